// The acid-catalysed dehydration of fructose to 5-hydroxymethylfurfural (HMF) in an isothermal plug-flow
// reactor. Kinetics: Swift et al., ACS Catal. 2014, 4, 259, as used in NEXTorch's example 11.
import { checkFinite } from "../core/checks.js";
import type { Problem } from "./problem.js";

/** J/(mol·K). */
const GAS_CONSTANT = 8.314;

/** The constants were fitted with this offset, not with 273.15. */
const KELVIN_AT_ZERO_CELSIUS = 273;

export interface ReactorConditions {
  /** °C. */
  readonly temperature: number;
  readonly ph: number;
  /** The residence time. */
  readonly minutes: number;
}

export interface ReactorOutput {
  /** HMF made, as a percentage of the fructose fed. */
  readonly yield: number;
  /** HMF made, as a percentage of the fructose consumed. */
  readonly selectivity: number;
}

/** The factor by which a constant with `energy` (J/mol) changes from `from` to `kelvin`. */
function arrhenius(energy: number, kelvin: number, from: number): number {
  return Math.exp((-energy / GAS_CONSTANT) * (1 / kelvin - 1 / from));
}

/** The share of fructose in its furanose forms, which are those that dehydrate. */
function furanoseFraction(kelvin: number): number {
  const furanose = 26.4 * arrhenius(-19_000, kelvin, 303) + 6.4 * arrhenius(-14_200, kelvin, 303);
  const pyranose = 59.2 * arrhenius(-30_200, kelvin, 303) + 0.6 * arrhenius(-5500, kelvin, 303);
  return furanose / (1 + furanose + pyranose);
}

/**
 * Every step is first order: F′ = −a F and H′ = c F − b H for fructose F and HMF H, so
 * H = c (e^(−bt) − e^(−at))/(a − b).
 */
function react({ temperature, ph, minutes }: ReactorConditions): ReactorOutput {
  const kelvin = checkFinite(temperature, '"temperature"') + KELVIN_AT_ZERO_CELSIUS;
  const acid = 10 ** -checkFinite(ph, '"ph"');
  checkFinite(minutes, '"minutes"');
  const water =
    47.522423477254065 + 0.06931572301966918 * kelvin - 0.00014440077466393135 * kelvin ** 2;
  const perMinute = (logRateAt381: number, energy: number): number =>
    acid * Math.exp(logRateAt381) * arrhenius(energy, kelvin, 381);

  const formation = (perMinute(1.44, 127_000) * furanoseFraction(kelvin)) / water;
  const fructoseLoss = formation + perMinute(-4.22, 133_000) + perMinute(-4.92, 129_000);
  const hmfLoss = perMinute(-3.25, 97_000) + perMinute(-5.14, 64_000);
  const gap = fructoseLoss - hmfLoss;
  const hmf = (formation * Math.exp(-hmfLoss * minutes) * -Math.expm1(-gap * minutes)) / gap;
  return { yield: 100 * hmf, selectivity: (100 * hmf) / -Math.expm1(-fructoseLoss * minutes) };
}

/** A reactor whose yield and selectivity pull against each other. The optimum is from a fine grid. */
export function reactor(): Problem<ReactorConditions, ReactorOutput> {
  return {
    definition: {
      variables: [
        { name: "temperature", type: "real", min: 140, max: 200, unit: "°C" },
        { name: "ph", type: "real", min: 0, max: 1 },
        { name: "minutes", type: "real", min: 0.01, max: 100, scale: "log" },
      ],
      objectives: [
        { name: "yield", goal: "maximize", reference: 10, unit: "%" },
        { name: "selectivity", goal: "maximize", reference: 10, unit: "%" },
      ],
    },
    evaluate: react,
    optimum: 2026.7,
  };
}

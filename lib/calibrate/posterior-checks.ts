// How far to trust a posterior: whether its chains mixed, and how its predictions meet the observations.
import { at, show, showAll } from "../core/checks.js";
import { type Abortable, runJob } from "../core/job.js";
import { type Matrix, selectRows } from "../core/matrix.js";
import { chiSquaredQuantile, normalQuantile } from "../core/normal.js";
import { Random } from "../core/random.js";
import {
  argMax,
  clamp,
  extent,
  moments,
  quantile,
  range,
  sum,
  thinned,
} from "../core/statistics.js";
import type { KrigeWarning } from "../core/warnings.js";
import { digits } from "../core/wording.js";
import { bindInputs } from "../emulate/binding.js";
import type { Emulator } from "../emulate/emulator.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Judge } from "./implausibility.js";
import type { Likelihood, Resolution } from "./likelihood.js";
import { columnsIn } from "./observed-model.js";
import type { CalibrationPosterior, PosteriorPrediction } from "./posterior.js";

/** The draws that are predicted: fewer, where their places would come to more numbers than this. */
const CHECKED_DRAWS = 1000;
const FEWEST_CHECKED_DRAWS = 100;
const CHECKED_NUMBERS = 2_000_000;

/** The bars of Vehtari et al. (2021). Short chains pass the first by chance, so it is raised for them. */
const GREATEST_R_HAT = 1.01;
const FEWEST_EFFECTIVE_PER_CHAIN = 100;

/** So that a share is known also where no prediction varies. */
const LEAST_WEIGHT = 1e-9;

function someOf(points: Matrix, most: number = CHECKED_DRAWS): Matrix {
  return selectRows(points, thinned(range(points.rows), most));
}

export function mixingWarnings(
  summary: CalibrationPosterior["summary"],
  { chains, drawsPerChain }: { readonly chains: number; readonly drawsPerChain: number },
  isComplete: boolean,
): KrigeWarning[] {
  const greatest = Math.max(GREATEST_R_HAT, 1 + 5 / drawsPerChain);
  const fewest = chains * Math.min(FEWEST_EFFECTIVE_PER_CHAIN, drawsPerChain / 4);
  const unmixed = Object.entries(summary).filter(
    ([, { rHat, effectiveDraws }]) =>
      !isComplete || !(rHat <= greatest && effectiveDraws >= fewest),
  );
  const rHat = extent(unmixed.map(([, own]) => own.rHat)).max;
  const effective = extent(unmixed.map(([, own]) => own.effectiveDraws)).min;
  const message =
    `The chains have not mixed in ${showAll(unmixed.map(([name]) => name))}: R̂ reaches ${rHat.toFixed(3)}, and there are as few as ${Math.round(effective)} effective draws. ` +
    "Do not rely on this posterior. Ask for more draws, run more waves, or allow a discrepancy.";
  return unmixed.length > 0 ? [{ code: "CHAINS_UNMIXED", message }] : [];
}

export async function predictionsOf(
  points: Matrix,
  { emulator, judge, space }: { emulator: Emulator; judge: Judge; space: SearchSpace },
  options: Abortable,
): Promise<PosteriorPrediction[]> {
  const { places } = judge;
  const most = clamp(
    Math.floor(CHECKED_NUMBERS / places.length),
    FEWEST_CHECKED_DRAWS,
    CHECKED_DRAWS,
  );
  const x = bindInputs(emulator.inputs, space)(someOf(points, most));
  const [columns, { isLog }] = [columnsIn(emulator, places), emulator];
  const components = await emulator.predictComponents(x, options);
  const { mean, stdDev } = await emulator.unscaled(components, options, columns);
  const errors = new Random(0).permutation(x.rows).map((k) => normalQuantile((k + 0.5) / x.rows));
  return places.map(({ name, mean: observed, variance }, j) => {
    const deviations = stdDev?.column(j);
    const values = mean
      .column(j)
      .map((value, row) => value + (deviations?.[row] ?? 0) * at(errors, row))
      .sort();
    const below = (share: number): number =>
      isLog[at(columns, j)] ? Math.exp(quantile(values, share)) : quantile(values, share);
    return {
      ...{ name, observed, observedStdDev: Math.sqrt(variance) },
      ...{ median: below(0.5), lower: below(0.05), upper: below(0.95) },
    };
  });
}

/** Each component counts by how much it varies over the posterior, since one that does not says nothing of the variables. */
function emulatorShareOf(predicted: Matrix, resolutions: readonly Resolution[]): number {
  const parts = resolutions.flatMap(({ observed, total }, k) => {
    const variance = total + moments(predicted.column(resolutions.length + k)).mean;
    const weight = LEAST_WEIGHT + moments(predicted.column(k)).stdDev ** 2 / variance;
    return variance > 0 && variance < Infinity ? [{ weight, share: 1 - observed / variance }] : [];
  });
  return (
    sum(parts.map(({ weight, share }) => weight * share)) /
      sum(parts.map(({ weight }) => weight)) || 0
  );
}

/** The misfit of the truth itself passes this once in 1,000, and that of the best draw less often. */
function greatestMisfit(observations: number): number {
  return chiSquaredQuantile(0.999, observations);
}

function unmatchedWarning(misfit: number, all: readonly PosteriorPrediction[]): KrigeWarning {
  const misses = all.map(
    ({ observed, observedStdDev, median, lower, upper }) =>
      Math.abs(observed - median) / Math.hypot(observedStdDev, (upper - lower) / 3.29),
  );
  const { name, observed, median } = at(all, argMax(misses));
  return {
    code: "OBSERVATIONS_UNMATCHED",
    message:
      `No draw matches the observations: the least χ² is ${digits(misfit, 3)}, where chance allows ${digits(greatestMisfit(all.length), 3)}. ` +
      `Furthest off is ${show(name)}, at ${digits(median, 4)} against ${digits(observed, 4)}. The posterior is only the least bad compromise, and too narrow. ` +
      "Check the observations and priors, widen the variables or allow a discrepancy.",
  };
}

export async function checkFit(
  points: Matrix,
  { groups, resolutions, momentsAt }: Likelihood,
  predictions: readonly PosteriorPrediction[],
  { signal }: Abortable,
): Promise<Pick<CalibrationPosterior, "emulatorShare" | "warnings">> {
  const predicted = await momentsAt(someOf(points), { signal });
  const { misfit } = await runJob(
    (engine) => engine.scoreLikelihood({ groups, moments: predicted }),
    signal,
  );
  const [least, emulatorShare] = [extent(misfit).min, emulatorShareOf(predicted, resolutions)];
  const warnings: KrigeWarning[] = [];
  if (least > greatestMisfit(predictions.length)) {
    warnings.push(unmatchedWarning(least, predictions));
  }
  if (emulatorShare > 0.5) {
    warnings.push({
      code: "EMULATOR_DOMINATES",
      message:
        `${Math.round(100 * emulatorShare)} % of the likelihood's variance is the emulator's, so the posterior shows mostly what the emulator does not know. ` +
        "Run more waves to narrow it. If an observation has an error, give its variance.",
    });
  }
  return { emulatorShare, warnings };
}

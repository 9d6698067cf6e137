// Simulators to emulate. Their equations and constants are those of AutoEmulate's tutorials.
import { at, checkFinite, checkKeys, checkWhole, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { MOST_PLACES } from "../core/places.js";
import { range } from "../core/statistics.js";

/** Real variables, named outputs and a function, as `simulate` takes them. */
export interface TestSimulator<Input extends string, Output extends string> {
  readonly variables: readonly {
    readonly name: Input;
    readonly type: "real";
    readonly min: number;
    readonly max: number;
    readonly unit?: string;
  }[];
  readonly outputs: readonly Output[];
  readonly evaluate: (params: Readonly<Record<Input, number>>) => Record<Output, number>;
}

type State = readonly number[];

/** One step of the classical fourth-order Runge–Kutta method. */
function advance(rates: (state: State) => State, state: State, step: number): State {
  const ahead = (slopes: State, share: number): State =>
    state.map((value, i) => value + share * step * (slopes[i] ?? NaN));
  const first = rates(state);
  const second = rates(ahead(first, 0.5));
  const third = rates(ahead(second, 0.5));
  const fourth = rates(ahead(third, 1));
  return ahead(
    first.map(
      (slope, i) => slope + 2 * (second[i] ?? NaN) + 2 * (third[i] ?? NaN) + (fourth[i] ?? NaN),
    ),
    1 / 6,
  );
}

function checkBetween(value: unknown, name: string, above: number, below: number): number {
  const number = checkFinite(value, name);
  if (number <= above || number >= below) {
    throw invalidArgument(`${name} must be above ${above} and below ${below}, not ${show(value)}.`);
  }
  return number;
}

const DAYS = 160;

interface Outbreak {
  readonly population?: number;
  readonly infected?: number;
}

const EPIDEMIC_VARIABLES = [
  { name: "beta", type: "real", min: 0.1, max: 0.5, unit: "1/day" },
  { name: "gamma", type: "real", min: 0.01, max: 0.2, unit: "1/day" },
] as const;

function firstShareOf(outbreak: Outbreak): number {
  const population = checkBetween(outbreak.population ?? 1000, "population", 0, Infinity);
  return checkBetween(outbreak.infected ?? 1, "infected", 0, population) / population;
}

/** The share that is infected, at `times` even times from day 0 to day 160. */
function* infectedShares(
  params: Readonly<Record<"beta" | "gamma", number>>,
  start: number,
  times: number,
): Generator<number> {
  const [beta, gamma] = [
    checkBetween(params.beta, "beta", 0, 100),
    checkBetween(params.gamma, "gamma", 0, 100),
  ];
  const rates = ([well = NaN, ill = NaN]: State): State => [
    -beta * well * ill,
    (beta * well - gamma) * ill,
  ];
  const steps = Math.ceil(50 * Math.max(beta, gamma) * ((DAYS - 1) / (times - 1)));
  let state: State = [1 - start, start];
  yield start;
  for (let time = 1; time < times; time++) {
    for (let k = 0; k < steps; k++) {
      state = advance(rates, state, DAYS / (times - 1) / steps);
    }
    yield at(state, 1);
  }
}

/** An SIR epidemic. Its output is the largest share that is infected, at 160 even times from day 0 to day 160. */
export function epidemic(
  options: { readonly population?: number; readonly infected?: number } = {},
): TestSimulator<"beta" | "gamma", "infection_rate"> {
  checkKeys(options, ["population", "infected"], "options");
  const start = firstShareOf(options);
  return {
    variables: EPIDEMIC_VARIABLES.map((variable) => ({ ...variable })),
    outputs: ["infection_rate"],
    evaluate(params) {
      let peak = start;
      // There is one peak, so the first fall ends the search.
      for (const share of infectedShares(params, start, DAYS)) {
        if (!(share >= peak)) {
          break;
        }
        peak = share;
      }
      return { infection_rate: peak };
    },
  };
}

/** As a {@link TestSimulator}, with one output that is a curve. */
export interface CurveSimulator<Input extends string, Output extends string> {
  readonly variables: TestSimulator<Input, Output>["variables"];
  readonly outputs: readonly { readonly name: Output; readonly at: readonly number[] }[];
  readonly evaluate: (params: Readonly<Record<Input, number>>) => Record<Output, number[]>;
}

/** The same epidemic's whole curve: the share that is `infected` at `places` even times from day 0 to day 160, by default daily. */
export function epidemicCurve(
  options: {
    readonly population?: number;
    readonly infected?: number;
    readonly places?: number;
  } = {},
): CurveSimulator<"beta" | "gamma", "infected"> {
  checkKeys(options, ["population", "infected", "places"], "options");
  const start = firstShareOf(options);
  const places = checkWhole(options.places ?? DAYS + 1, "places", 2, MOST_PLACES);
  return {
    variables: EPIDEMIC_VARIABLES.map((variable) => ({ ...variable })),
    outputs: [{ name: "infected", at: range(places).map((k) => (DAYS * k) / (places - 1)) }],
    evaluate: (params) => ({ infected: [...infectedShares(params, start, places)] }),
  };
}

const GRAVITY = 9.8;

/** A throw at 45° from 2 m up, at speed `v0`, against a drag of 10^`c` times the speed squared. */
export function projectile(): TestSimulator<"c" | "v0", "distance" | "impact_velocity"> {
  return {
    variables: [
      { name: "c", type: "real", min: -5, max: 1 },
      { name: "v0", type: "real", min: 0, max: 1000, unit: "m/s" },
    ],
    outputs: ["distance", "impact_velocity"],
    evaluate(params) {
      const drag = 10 ** checkBetween(params.c, "c", -100, 3);
      const along = checkBetween(params.v0, "v0", 0, 1e9) / Math.SQRT2;
      const speedOf = (own: State): number => Math.hypot(at(own, 0), at(own, 1));
      const rates = (own: State): State => {
        const [across = NaN, up = NaN] = own;
        const braking = drag * Math.sqrt(across ** 2 + up ** 2);
        return [-braking * across, -GRAVITY - braking * up, across, up];
      };
      let state: State = [along, along, 0, 2];
      while (at(state, 3) > 0) {
        // A hundredth of the time in which drag or gravity would change the velocity altogether.
        const speed = speedOf(state) + 1e-6;
        state = advance(rates, state, 0.01 / (drag * speed + GRAVITY / speed));
      }
      // Newton's method steps back to the ground.
      for (let round = 0; round < 4; round++) {
        state = advance(rates, state, -at(state, 3) / at(state, 1));
      }
      return { distance: at(state, 2), impact_velocity: speedOf(state) };
    },
  };
}

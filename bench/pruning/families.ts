// Simulated trials that report as they go. Each input lies from 0 to 1.
import { hartmann } from "krige/problems";

import { levy, shapeOf } from "../answers/functions.js";

export const STEPS = 40;

export interface Family {
  readonly name: string;
  readonly inputs: number;
  /** A search has the steps of this many whole trials. @defaultValue 30 */
  readonly trials?: number;
  /** The best true end, where a grid would be too large to find it. */
  readonly optimum?: number;
  readonly goal: "maximize" | "minimize";
  /** The deviation of each reported value. */
  readonly noise: number;
  /** The true value at a share `t` of the whole trial. */
  readonly truth: (x: readonly number[], t: number) => number;
}

const bump = (x: number, centre: number, width: number): number =>
  Math.exp(-(((x - centre) / width) ** 2));

const HARTMANN = shapeOf(hartmann(6));

/** From 0 to 1. */
const peaks = (x: readonly number[]): number => (HARTMANN.truth(x)[0] ?? NaN) / HARTMANN.optimum;

/** From 0 at the optimum, and about 1 for a typical setting. */
const valleys = (x: readonly number[]): number =>
  Math.sqrt(levy(x.map((share, c) => 1 + 10 * (share - 0.3 - 0.06 * c))) / 10);

export function budgetOf({ trials = 30 }: Family): number {
  return trials * STEPS;
}

export const FAMILIES: readonly Family[] = [
  {
    // A validation loss falls by a power law. A high rate falls sooner to a worse floor, and a large model with little
    // regularisation turns up again.
    name: "Learning curves",
    inputs: 5,
    goal: "minimize",
    noise: 0.004,
    truth([rate = 0, momentum = 0, size = 0, dropout = 0, decay = 0], t) {
      const stride = 10 ** (2.5 * (rate - 0.6) + 0.8 * (momentum - 0.5));
      const floor =
        0.2 +
        0.35 * (1 - size * (1 - 0.6 * dropout)) ** 2 +
        0.12 * Math.log1p(stride) +
        0.5 * (decay - 0.35) ** 2 +
        0.3 * (momentum - 0.65) ** 2;
      const overfit = 0.5 * size * Math.exp(-4 * dropout - 2 * decay) * t * Math.min(1, stride);
      return floor + (2.3 - floor) * (1 + 60 * stride * t) ** -0.8 + overfit;
    },
  },
  {
    // The yield of P, in percent, where A → P → D and A → S are of the first order. A hot run peaks early and decays.
    name: "Reaction kinetics",
    inputs: 4,
    goal: "maximize",
    noise: 0.5,
    truth([heat = 0, catalyst = 0, base = 0, water = 0], t) {
      const arrhenius = (kilojoules: number): number =>
        Math.exp((kilojoules / 8.314e-3) * (1 / 353 - 1 / (313 + 80 * heat)));
      const forming = 6 * arrhenius(55) * (0.1 + catalyst) * (0.15 + bump(base, 0.6, 0.3));
      const side = 0.4 * arrhenius(40) * (0.2 + 3 * catalyst ** 2 + 12 * (water - 0.3) ** 2);
      const decay = 0.12 * arrhenius(95) * (0.3 + base + 2 * water);
      const spent = forming + side;
      return ((100 * forming) / (spent - decay)) * (Math.exp(-decay * t) - Math.exp(-spent * t));
    },
  },
  {
    // A culture's titre follows a Gompertz curve. Cool and rich cultures lag longest and end highest, so the
    // early order of the curves is about the reverse of their final one.
    name: "Slow starters, long lags",
    inputs: 4,
    goal: "maximize",
    noise: 0.05,
    truth([warmth = 0, feed = 0, acidity = 0, inducer = 0], t) {
      const health = bump(acidity, 0.55, 0.45) * bump(inducer, 0.25 + 0.4 * feed, 0.55);
      const capacity = 12 * (0.25 + 0.75 * feed) * (1 - 0.65 * warmth) * (0.2 + 0.8 * health);
      const lag = 0.02 + 0.4 * (1 - warmth) ** 2 + 0.25 * feed ** 3;
      const speed = 3 + 11 * warmth;
      return capacity * Math.exp(-Math.exp(1 - speed * (t - lag)));
    },
  },
  {
    // A precursor turns into the catalyst, which then dies. A bulky ligand in excess slows both, so the runs that
    // end highest have an induction period, and lag for about the first quarter.
    name: "Slow starters, induction",
    inputs: 4,
    goal: "maximize",
    noise: 0.5,
    truth([heat = 0, bulk = 0, excess = 0, base = 0], t) {
      const waking = 60 * Math.exp(1.5 * heat - 2.2 * bulk - 1.3 * excess);
      const dying = 0.8 + 14 * Math.exp(1.5 * heat - 2.5 * bulk - 1.5 * excess);
      const pace = 7 * Math.exp(1.2 * heat - 0.8 * excess) * (0.25 + bump(base, 0.45, 0.35));
      const lived = (rate: number): number => -Math.expm1(-rate * t) / rate;
      const work = (waking / (waking - dying)) * (lived(dying) - lived(waking));
      const selectivity = 1 - 0.35 * heat ** 2 - 0.6 * (bulk - 0.7) ** 2 - 0.15 * base;
      return -100 * selectivity * Math.expm1(-pace * work);
    },
  },
  {
    // A cell's capacity, in percent, fades with the root of its cycles, and then falls off a knee. The cells
    // that start highest meet it first.
    name: "Battery ageing",
    inputs: 4,
    goal: "maximize",
    noise: 0.15,
    truth([voltage = 0, current = 0, warmth = 0, additive = 0], t) {
      const start = 84 + 16 * voltage - 5 * additive ** 2 - 6 * (1 - warmth) ** 2;
      const film = 5 * Math.exp(1.4 * warmth + 0.7 * voltage - 1.2 * additive) * (1.4 - current);
      const knee = 1.7 - 0.7 * voltage ** 2 - 1.1 * current * (1.2 - warmth);
      return start - film * Math.sqrt(t) - 4 * Math.log1p(Math.exp(8 * (t - knee)));
    },
  },
  // The rule's constants were not chosen on the rest, whose optima are harder to find.
  {
    // A conversion levels off at a pace that has nothing to do with where it ends.
    name: "Plateaus, 6 inputs",
    inputs: 6,
    trials: 60,
    optimum: 100,
    goal: "maximize",
    noise: 0.5,
    truth: (x, t) => -100 * peaks(x) * Math.expm1(-(5 + 10 * (x[2] ?? 0)) * t),
  },
  {
    // A loss falls by a power law to a floor with many valleys.
    name: "Learning curves, 8 inputs",
    inputs: 8,
    trials: 60,
    optimum: 0.2 + 2 * 41 ** -0.9,
    goal: "minimize",
    noise: 0.01,
    truth: (x, t) =>
      0.2 + valleys(x) + 2 * (1 + 40 * t) ** -0.9 + 0.4 * (1 - t) ** 3 * ((x[0] ?? 0) - 0.5),
  },
  {
    // The lower a loss ends, the more slowly it falls, so the best curves are the worst for the first fifth.
    name: "Slow starters, 8 inputs",
    inputs: 8,
    trials: 60,
    optimum: 0.2 + 2.8 * Math.exp(-4),
    goal: "minimize",
    noise: 0.01,
    truth(x, t) {
      const floor = 0.2 + Math.min(2, valleys(x));
      return floor + (3 - floor) * Math.exp(-(4 + 12 * (floor - 0.2)) * t);
    },
  },
];

/** The best true end, by a grid and then a compass search. */
export function optimumOf({ inputs, goal, truth }: Family): number {
  const sign = goal === "maximize" ? 1 : -1;
  let [best, top] = [[] as number[], -Infinity];
  const tryAt = (x: number[]): void => {
    [best, top] = sign * truth(x, 1) > top ? [x, sign * truth(x, 1)] : [best, top];
  };
  for (let k = 0; k < 9 ** inputs; k++) {
    tryAt(Array.from({ length: inputs }, (_, c) => (Math.floor(k / 9 ** c) % 9) / 8));
  }
  for (let stride = 0.1; stride > 1e-7; stride *= 0.98) {
    for (let k = 0; k < 2 * inputs; k++) {
      const moved = (best[k >> 1] ?? NaN) + (k % 2 ? stride : -stride);
      tryAt(best.with(k >> 1, Math.min(1, Math.max(0, moved))));
    }
  }
  return sign * top;
}

// Whether an emulator may rule settings out by a curve: had one of its held-out runs been the truth, would that be kept?
// What the components cut off is smooth, and larger in some runs than in others, so the places' own checks cannot tell.
import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { fromRows, Matrix } from "../core/matrix.js";
import { Random } from "../core/random.js";
import { extent, range } from "../core/statistics.js";
import type { HeldOut } from "../emulate/held-out.js";
import { deviateOf } from "./implausibility.js";
import { jointImplausibility } from "./joint.js";
import type { ObservedModel } from "./observed-model.js";

/** The runs nearest to the observation are tried: this share of all, and at least this many. The truth is like those. */
const TRIED_SHARE = 0.25;
const FEWEST_TRIED = 25;

/** A run beyond the first fails the emulator, which is then widened until all are within the second. The true worst is larger. */
const LARGEST_DEVIATE = 3;
const LARGEST_AFTER = 2;

/** Each widening is by this much more, up to about a millionfold. */
const STEP = 1.2;
const MOST_STEPS = 75;

/**
 * The factor by which the deviations must grow, or 1 if they pass.
 * @param runs - With their places' deviations before `model.factors`.
 */
export async function jointWidening(
  model: ObservedModel,
  runs: readonly HeldOut[],
  isReduced: boolean,
  options: Abortable,
): Promise<number> {
  const { columns, observed, variance, factors } = model;
  const random = new Random(0);
  const all = runs.flatMap(({ y, mean, stdDev, componentVariance }) =>
    range(stdDev ? y.rows : 0).map((row) => {
      const pick = (matrix: Matrix = y): Float64Array =>
        Float64Array.from(columns, (j) => matrix.data[row * matrix.columns + j] ?? NaN);
      const [actual, predicted] = [pick(y), pick(mean)];
      // Noise of one size and a random sign weighs what a measurement's would, without the luck of its draw.
      const noise = variance.map((own) => (random.below(2) === 0 ? 1 : -1) * Math.sqrt(own));
      return {
        gap: actual.reduce((total, value, c) => total + (value - at(observed, c)) ** 2, 0),
        errors: actual.map((value, c) => value - at(predicted, c) + at(noise, c)),
        spread: isReduced ? (componentVariance?.row(row) ?? []) : pick(stdDev),
      };
    }),
  );
  const tried = all
    .sort((a, b) => a.gap - b.gap)
    .slice(0, Math.max(FEWEST_TRIED, TRIED_SHARE * all.length));
  const scoresAt = async (widening: number): Promise<Iterable<number>> => {
    if (!isReduced) {
      const distances = tried.map(({ errors, spread }) =>
        errors.reduce((total, error, c) => {
          const own = (widening * at(factors, c) * at(spread, c)) ** 2;
          return total + (error ** 2 / (own + at(variance, c)) || 0);
        }, 0),
      );
      return distances.map((distance) => deviateOf(distance, columns.length));
    }
    const gather = (key: "errors" | "spread"): Matrix =>
      fromRows(
        tried.map((run) => run[key]),
        at(tried, 0)[key].length,
      );
    const moments = {
      mean: new Matrix(tried.length, model.loadings.rows),
      variance: gather("spread"),
    };
    return jointImplausibility(model, gather("errors"), moments, { ...options, widening });
  };
  const worstAt = async (widening: number): Promise<number> => extent(await scoresAt(widening)).max;
  if (tried.length === 0 || (await worstAt(1)) <= LARGEST_DEVIATE) {
    return 1;
  }
  let steps = 1;
  while (steps < MOST_STEPS && (await worstAt(STEP ** steps)) > LARGEST_AFTER) {
    steps++;
  }
  return STEP ** steps;
}

// On a large table of an exact simulator, a Gaussian process's errors are often far below what it expects. So many rows
// show that beyond doubt, but only for points that are as near to the rows as those are to each other.
import { at } from "../../core/checks.js";
import type { Abortable } from "../../core/job.js";
import { INTERVAL } from "../../core/normal.js";
import { Random } from "../../core/random.js";
import { clamp, quantile, range } from "../../core/statistics.js";
import type { VecchiaProcess } from "../../models/gp/vecchia.js";

/** They pin the coverage to half a percent. */
const TESTED_ROWS = 2000;

/** Where nearly all rows lie on a plateau, their errors are 0, and would leave no interval for the rest. */
const LEAST_SHARE = 1e-4;

/** Of a new result's variance, the part up to `checked` is multiplied by `share`. */
export interface Narrowing {
  readonly share: number;
  readonly checked: number;
}

/** From the errors at a sample of the model's `rows`, each left out in turn. None if they are too few. */
export async function narrowingOf(
  model: VecchiaProcess,
  rows: number,
  options: Abortable,
): Promise<Narrowing | undefined> {
  if (rows < TESTED_ROWS) {
    return undefined;
  }
  const random = new Random(0);
  const tested = range(TESTED_ROWS).map(() => [random.below(rows)]);
  const { error, variance } = await model.leaveOneOut(tested, options);
  const checked = quantile(variance.toSorted(), 0.95);
  // The share at which each error would just be within its interval.
  const needed = variance.map(
    (own, k) => 1 + ((at(error, k) / INTERVAL) ** 2 - own) / Math.min(own, checked) || 0,
  );
  return { share: clamp(quantile(needed.sort(), 0.95) || 0, LEAST_SHARE, 1), checked };
}

export function narrowed(variance: Float64Array, narrowing: Narrowing | undefined): Float64Array {
  return narrowing
    ? variance.map((own) => own - (1 - narrowing.share) * Math.min(own, narrowing.checked))
    : variance;
}

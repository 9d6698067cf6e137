import { type Matrix, selectRows } from "../core/matrix.js";
import { extent, median } from "../core/statistics.js";
import type { KrigeWarning } from "../core/warnings.js";
import { paretoIndices } from "./fronts.js";

const MARGIN = 0.1;

export const REFERENCE_NOT_DOMINATED: KrigeWarning = {
  code: "REFERENCE_NOT_DOMINATED",
  message:
    "No result is better than the reference point in every objective, so the hypervolume is 0. " +
    "The search goes on from a looser point until one is. Check each objective's reference and goal.",
};

/**
 * A reference point a little worse than the front's worst value in each objective, so that the ends
 * of the front count too (Ishibuchi et al. 2018). The margin is a tenth of the front's range, or of
 * the distance from the best value to the median if that is more, as it is for a front of one point.
 *
 * @param values - At least one row, to maximise.
 * @param options - `spread` is all the results, where `values` is only the feasible ones.
 */
export async function inferReference(
  values: Matrix,
  { spread = values, margin = MARGIN }: { readonly spread?: Matrix; readonly margin?: number } = {},
): Promise<number[]> {
  const front = selectRows(values, await paretoIndices(values, { goal: "maximize" }));
  return Array.from({ length: values.columns }, (_, j) => {
    const all = spread.column(j);
    const { min: worst, max: best } = extent(front.column(j));
    const range =
      Math.max(best - worst, Math.abs(best - median(all))) ||
      best - extent(all).min ||
      Math.abs(best) ||
      1;
    return worst - margin * range;
  });
}

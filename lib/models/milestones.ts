// A few more results hardly move hyperparameters that were learned from many, and learning them is most
// of a suggestion's cost. So they are learned at milestones, which depend on the results alone.
import type { Matrix } from "../core/matrix.js";
import { extent, range } from "../core/statistics.js";

/** Below this, every result is a milestone. Above, there are 8 to each doubling. */
const FEWEST_SKIPPED = 64;
const PER_DOUBLING = 8;

/** A value is a milestone too if it lies this share of the earlier ones' range outside that range. */
const SURPRISE = 0.25;

/** How many of the first results to learn from. `values` has a column for each output, and NaN in the gaps. */
export function lastMilestone(values: Matrix): number {
  const { rows } = values;
  if (rows < FEWEST_SKIPPED) {
    return rows;
  }
  const regular = rows - (rows % (2 ** (31 - Math.clz32(rows)) / PER_DOUBLING));
  const surprises = range(values.columns).map((j) => {
    const column = values.column(j);
    let { min, max } = extent(column.subarray(0, regular).filter((value) => !Number.isNaN(value)));
    let last = regular;
    for (let row = regular; row < rows; row++) {
      const value = column[row] ?? NaN;
      const margin = min < max ? SURPRISE * (max - min) : 0;
      if (value < min - margin || value > max + margin) {
        [min, max, last] = [Math.min(min, value), Math.max(max, value), row + 1];
      }
    }
    return last;
  });
  return Math.max(...surprises);
}

// Outputs that saturate, as a yield does at 0 and 100 %. A smooth model overshoots beside such a plateau, and would
// predict values that cannot be.
import { at } from "../core/checks.js";
import type { Matrix } from "../core/matrix.js";
import { extent, range } from "../core/statistics.js";

/** A plateau has at least this many rows, and this share of all. */
const FEWEST_ROWS = 3;
const LEAST_SHARE = 0.02;

/** Values within this share of their range count as equal. */
const TOLERANCE = 1e-9;

/** What an output is known never to pass. Infinite on a side that has no plateau. */
export interface Limits {
  readonly floor: number;
  readonly ceiling: number;
}

export const NO_LIMITS: Limits = { floor: -Infinity, ceiling: Infinity };

/**
 * An extreme value is a plateau if several rows share it, and they differ in every input. Rows on one face of a
 * grid may share a value too, but they have an input in common.
 */
export function limitsOf(x: Matrix, values: Float64Array): Limits {
  const { min, max } = extent(values);
  const isPlateau = (level: number): boolean => {
    const rows: number[] = [];
    for (let row = 0; row < x.rows; row++) {
      if (Math.abs((values[row] ?? NaN) - level) <= TOLERANCE * (max - min)) {
        rows.push(row);
      }
    }
    const varies = (column: Float64Array): boolean =>
      new Set(rows.map((row) => at(column, row))).size >=
      Math.min(FEWEST_ROWS, new Set(column).size);
    return (
      min < max &&
      rows.length >= Math.max(FEWEST_ROWS, LEAST_SHARE * x.rows) &&
      range(x.columns).every((c) => varies(x.column(c)))
    );
  };
  return { floor: isPlateau(min) ? min : -Infinity, ceiling: isPlateau(max) ? max : Infinity };
}

// Rows that repeat a setting. A model that has seen one of them knows the others, so they are held out together.
import { at } from "./checks.js";
import { columnWidths, type Matrix } from "./matrix.js";
import { range } from "./statistics.js";

/** Inputs closer than this share of their range are the same. */
const SAME_POINT = 1e-9;

/** The values that are within `gap` of another. Numbers sort many times faster than rows, and most have no such twin. */
function crowdedAmong(values: Float64Array, gap: number): Set<number> {
  const crowded = new Set<number>();
  values.toSorted().forEach((value, k, sorted) => {
    if (k > 0 && !(value - at(sorted, k - 1) > gap)) {
      crowded.add(value).add(at(sorted, k - 1));
    }
  });
  return crowded;
}

/** The rows of each setting, rising, with the settings in order of first appearance. */
export function replicateGroups(x: Matrix, rows: readonly number[] = range(x.rows)): number[][] {
  const widths = columnWidths(x);
  const firsts = Float64Array.from(rows, (row) => x.data[row * x.columns] ?? 0);
  const crowded = crowdedAmong(firsts, SAME_POINT * (widths[0] ?? 0));
  const alone = rows.filter((_, k) => !crowded.has(at(firsts, k))).map((row) => [row]);
  let groups = crowded.size > 0 ? [rows.filter((_, k) => crowded.has(at(firsts, k)))] : [];
  widths.forEach((width, column) => {
    if (groups.length === 0) {
      return;
    }
    const values = x.column(column);
    const runs: number[][] = [];
    for (const group of groups) {
      let previous = -Infinity;
      for (const row of group.sort((a, b) => at(values, a) - at(values, b))) {
        if (at(values, row) - previous > SAME_POINT * width) {
          runs.push([]);
        }
        at(runs, runs.length - 1).push(row);
        previous = at(values, row);
      }
    }
    groups = [];
    for (const run of runs) {
      (run.length > 1 ? groups : alone).push(run);
    }
  });
  return [...alone, ...groups.map((group) => group.sort((a, b) => a - b))].sort(
    (a, b) => at(a, 0) - at(b, 0),
  );
}

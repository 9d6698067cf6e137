// Rows that repeat a setting. A model that has seen one of them knows the others, so they are held out together.
import { at } from "./checks.js";
import { columnWidths, type Matrix } from "./matrix.js";
import { range } from "./statistics.js";

/** Inputs closer than this share of their range are the same. */
const SAME_POINT = 1e-9;

/** The rows of each setting, rising, with the settings in order of first appearance. */
export function replicateGroups(x: Matrix, rows: readonly number[] = range(x.rows)): number[][] {
  const alone: number[][] = [];
  let groups = rows.length > 0 ? [[...rows]] : [];
  columnWidths(x).forEach((width, column) => {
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

import { at } from "../core/checks.js";
import { fromRows, type Matrix } from "../core/matrix.js";
import { argMax, extent, range } from "../core/statistics.js";
import type { SearchSpace } from "../space/search-space.js";

/**
 * Up to `count` of `candidates`, each as far as it can be from those before it and from `taken`. None is a repeat.
 * Distances are in shares of what the candidates span, so a narrow variable is covered as well as a wide one.
 */
export function spreadOut(
  space: SearchSpace,
  candidates: Matrix,
  taken: readonly (readonly number[])[],
  count: number,
): number[][] {
  const { columns } = space.layout;
  const points = space.encode(candidates);
  const spans = range(points.columns).map((c) => {
    const { min, max } = extent(points.column(c));
    return max - min || 1;
  });
  const hasLabels = columns.map(({ labels }) => labels !== undefined);
  const nearest = new Float64Array(points.rows).fill(Infinity);
  const avoid = (other: Float64Array): void => {
    for (let k = 0; k < points.rows; k++) {
      let squared = 0;
      for (let c = 0; c < points.columns; c++) {
        const gap = (points.data[k * points.columns + c] ?? NaN) - (other[c] ?? NaN);
        squared += hasLabels[c] ? Number(gap !== 0) : (gap / (spans[c] ?? NaN)) ** 2;
      }
      nearest[k] = Math.min(nearest[k] ?? NaN, squared);
    }
  };
  const known = space.encode(fromRows(taken, columns.length));
  range(known.rows).forEach((row) => {
    avoid(known.row(row));
  });
  const chosen: number[][] = [];
  for (let next = argMax(nearest); chosen.length < count && at(nearest, next) > 0;) {
    chosen.push([...candidates.row(next)]);
    avoid(points.row(next));
    next = argMax(nearest);
  }
  return chosen;
}

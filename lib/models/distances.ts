// Distances between points whose inputs are scaled to about [0, 1].
import type { Matrix } from "../core/matrix.js";
import { range } from "../core/statistics.js";

/** From `centre` to each of `points`. Two different labels are 1 apart. */
export function squaredDistances(
  { rows, columns, data }: Matrix,
  centre: Float64Array,
  categorical: readonly number[],
): Float64Array {
  const isLabel = range(columns).map((c) => categorical.includes(c));
  const distances = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    let total = 0;
    for (let c = 0; c < columns; c++) {
      const gap = (data[row * columns + c] ?? 0) - (centre[c] ?? 0);
      total += isLabel[c] ? Number(gap !== 0) : gap * gap;
    }
    distances[row] = total;
  }
  return distances;
}

/** The index of the first least of `distances`. */
export function nearestOf(distances: Float64Array): number {
  let [nearest, least] = [0, Infinity];
  for (let row = 0; row < distances.length; row++) {
    const distance = distances[row] ?? Infinity;
    if (distance < least) {
      nearest = row;
      least = distance;
    }
  }
  return nearest;
}

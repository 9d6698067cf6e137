import { at } from "./checks.js";

/** The least and the greatest of any number of values. */
export function extent(values: Iterable<number>): { min: number; max: number } {
  let min = Infinity;
  let max = -Infinity;
  for (const value of values) {
    min = Math.min(min, value);
    max = Math.max(max, value);
  }
  return { min, max };
}

/** The mean and the population standard deviation, with no overflow or underflow in the squares. */
export function moments(values: Float64Array): { mean: number; stdDev: number } {
  const { min, max } = extent(values);
  if (min === max) {
    return { mean: min, stdDev: 0 };
  }
  const size = Math.max(-min, max);
  let [total, squares] = [0, 0];
  for (const value of values) {
    total += value / size;
  }
  const mean = total / values.length;
  for (const value of values) {
    squares += (value / size - mean) ** 2;
  }
  return { mean: mean * size, stdDev: Math.sqrt(squares / values.length) * size };
}

export function median(values: ArrayLike<number>): number {
  const sorted = Float64Array.from(values).sort();
  return at(sorted, (sorted.length - 1) >> 1) / 2 + at(sorted, sorted.length >> 1) / 2;
}

/** The index of the first greatest value, or −1 if there are none. */
export function argMax(values: ArrayLike<number>): number {
  let best = values.length > 0 ? 0 : -1;
  for (let i = 1; i < values.length; i++) {
    best = at(values, i) > at(values, best) ? i : best;
  }
  return best;
}

export function clamp(value: number, min: number, max: number): number {
  return Math.min(Math.max(value, min), max);
}

/** 0, 1, …, `count` − 1. */
export function range(count: number): number[] {
  const indices: number[] = [];
  for (let index = 0; index < count; index++) {
    indices.push(index);
  }
  return indices;
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** Of at least one value in rising order, between the two nearest. */
export function quantile(sorted: ArrayLike<number>, share: number): number {
  const place = share * (sorted.length - 1);
  const [below, above] = [at(sorted, Math.floor(place)), at(sorted, Math.ceil(place))];
  return below + (place % 1) * (above - below);
}

/** The share of the variance of `actual` that `predicted` explains. */
export function rSquared(actual: Float64Array, predicted: Float64Array): number {
  const errors = moments(actual.map((value, k) => at(predicted, k) - value));
  const rmse = Math.hypot(errors.mean, errors.stdDev);
  const { mean, stdDev } = moments(actual);
  // A constant has no variance to explain: it is met, or it is not.
  return stdDev > 0 ? 1 - (rmse / stdDev) ** 2 : Number(rmse <= 1e-9 * Math.abs(mean));
}

/** At most `count` of `items`, at even steps. */
export function thinned<T>(items: readonly T[], count: number): T[] {
  const step = Math.max(1, items.length / count);
  return range(Math.min(count, items.length)).map((k) => items[Math.floor(k * step)] as T);
}

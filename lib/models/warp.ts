// A few values that are orders of magnitude from the rest would set a model's whole scale, and hide
// the differences that matter. A warp compresses that tail.
import { at } from "../core/checks.js";
import { argMax, extent, moments } from "../core/statistics.js";

/**
 * Logarithmic along a tail and linear on the other side of `pivot`, with a continuous slope:
 * ± offset · log(1 + t/offset), where t is how far a value lies from the pivot towards the tail.
 */
export class Warp {
  readonly #pivot: number;
  /** −1 if the tail is towards low values, and 1 if towards high ones. */
  readonly side: number;
  readonly #offset: number;
  /** The logarithm at the tail's furthest value. */
  readonly #end: number;

  /** @param values - The least and the greatest that have been seen. */
  constructor({ min, max }: { min: number; max: number }, side: number, offset: number) {
    this.#pivot = side < 0 ? max : min;
    this.side = side;
    this.#offset = offset;
    this.#end = Math.log1p((max - min) / offset);
  }

  #distance(value: number): number {
    return (this.side * (value - this.#pivot)) / this.#offset;
  }

  /** The straight line that the warp follows up to the pivot, where both are 0. */
  linear(value: number): number {
    return this.side * this.#distance(value);
  }

  apply(value: number): number {
    const distance = this.#distance(value);
    return this.side * (distance > 0 ? Math.log1p(distance) : distance);
  }

  invert(warped: number): number {
    const distance = this.side * warped;
    return (
      this.#pivot + this.side * this.#offset * (distance > 0 ? Math.expm1(distance) : distance)
    );
  }

  /** {@link invert}, but straight beyond the furthest value seen. No result says that the tail goes on growing exponentially. */
  invertCautiously(warped: number): number {
    const beyond = this.side * warped - this.#end;
    return beyond > 0
      ? this.invert(this.side * this.#end) + this.side * this.#offset * Math.exp(this.#end) * beyond
      : this.invert(warped);
  }

  slope(value: number): number {
    return 1 / (this.#offset * (1 + Math.max(0, this.#distance(value))));
  }
}

const FEWEST_VALUES = 6;

/** The log-likelihood that a warp must add to each value, seen as an independent normal draw, to be tried. */
const LEAST_GAIN = 0.1;

/** The warp that makes `values` most nearly normal, if one helps. Its offset is a quantile of the tail's distances. */
export function proposeWarp(values: Float64Array): Warp | undefined {
  const { min, max } = extent(values);
  if (new Set(values).size < FEWEST_VALUES) {
    return undefined;
  }
  const candidates = [-1, 1].flatMap((side) => {
    const pivot = side < 0 ? max : min;
    const distances = values
      .map((value) => side * (value - pivot))
      .filter((distance) => distance > 0)
      .sort();
    const quantile = (share: number): number => at(distances, Math.floor(share * distances.length));
    const offsets = [quantile(0.25), quantile(0.5), 4 * quantile(0.5)];
    return offsets
      .filter((offset) => offset > 1e-100 * (max - min))
      .map((offset) => new Warp({ min, max }, side, offset));
  });
  const spread = moments(values).stdDev;
  const gains = candidates.map((warp) => {
    const meanLogSlope =
      values.reduce((total, value) => total + Math.log(warp.slope(value)), 0) / values.length;
    return (
      meanLogSlope - Math.log(moments(values.map((value) => warp.apply(value))).stdDev / spread)
    );
  });
  const best = argMax(gains);
  return (gains[best] ?? 0) > LEAST_GAIN ? candidates[best] : undefined;
}

/** A smaller offset suits outputs of more decades, and magnifies errors in the tail more. */
const MILD_OFFSET = 0.02;

/**
 * A warp whose offset is a fixed share of the range, and so does not collapse as trials gather. Its tail is on the
 * side to which the values are skewed, under these weights.
 */
export function mildWarp(values: Float64Array, weights: Float64Array): Warp | undefined {
  const { min, max } = extent(values);
  const average = (term: (value: number) => number): number =>
    values.reduce((total, value, k) => total + at(weights, k) * term(value), 0);
  const mean = average((value) => value);
  const skew = average((value) => ((value - mean) / (max - min)) ** 3);
  return new Set(values).size < FEWEST_VALUES
    ? undefined
    : new Warp({ min, max }, skew > 0 ? 1 : -1, MILD_OFFSET * (max - min));
}

import { at } from "../core/checks.js";
import { normalDensity } from "../core/normal.js";
import { type Goal, signOf } from "../core/objective.js";
import { extent, moments, range, sum } from "../core/statistics.js";
import type { Prediction } from "./model.js";
import { mildWarp, proposeWarp, type Warp } from "./warp.js";

/** A prediction in an outcome's own units and sign, measurement noise left out. */
export interface Estimate {
  readonly mean: number;
  readonly stdDev: number;
}

/** The trapezoid rule for a standard normal, which converges very fast on smooth functions. */
const NODES = Float64Array.from(range(25), (index) => (index - 12) / 2.4);
const DENSITIES = NODES.map(normalDensity);
const WEIGHTS = DENSITIES.map((density) => density / sum([...DENSITIES]));

/** The mean and deviation of a normal variable, once `warp` is undone. */
function unwarped(warp: Warp, centre: number, spread: number): Estimate {
  const middle = warp.invertCautiously(centre);
  let [shift, squares] = [0, 0];
  for (let k = 0; k < NODES.length; k++) {
    const gap = warp.invertCautiously(centre + at(NODES, k) * spread) - middle;
    shift += at(WEIGHTS, k) * gap;
    squares += at(WEIGHTS, k) * gap * gap;
  }
  return { mean: middle + shift, stdDev: Math.sqrt(Math.max(0, squares - shift * shift)) };
}

function unitOf(values: Float64Array, goal: Goal): number {
  const largest = extent(values.map(Math.abs)).max || 1;
  return signOf(goal) * 2 ** Math.min(1023, Math.floor(Math.log2(largest)));
}

/**
 * The one place where an outcome's units and sign are changed: to *scores* of mean 0 and variance 1 over
 * the data, of which higher is better. Values, noise, bounds and reference points all pass here.
 */
export class OutputScale {
  /** A power of two near the largest value, so that nothing overflows or is rounded. Negative to minimise. */
  readonly #unit: number;
  readonly #warp: Warp | undefined;
  readonly #centre: number;
  readonly #spread: number;

  private constructor(values: Float64Array, unit: number, warp: Warp | undefined) {
    this.#unit = unit;
    this.#warp = warp;
    const { mean, stdDev } = moments(values.map((value) => this.#warped(value)));
    this.#centre = mean;
    // Values that differ only in their last digits are flat, and their rounding is not a signal.
    this.#spread = stdDev > 4 * Number.EPSILON * Math.abs(mean) ? stdDev : Math.abs(mean) || 1;
  }

  /** The plain scale of at least one value and, if they are skewed, a warped one to compare it with. */
  static candidates(values: Float64Array, goal: Goal): OutputScale[] {
    const unit = unitOf(values, goal);
    const warp = proposeWarp(values.map((value) => value / unit));
    return [undefined, ...(warp ? [warp] : [])].map((own) => new OutputScale(values, unit, own));
  }

  static plain(values: Float64Array, goal: Goal): OutputScale {
    return new OutputScale(values, unitOf(values, goal), undefined);
  }

  /** One under a {@link mildWarp}, unless there are too few values. `weights` sum to 1. */
  static mild(values: Float64Array, weights: Float64Array, goal: Goal): OutputScale | undefined {
    const unit = unitOf(values, goal);
    const warp = mildWarp(
      values.map((value) => value / unit),
      weights,
    );
    return warp && new OutputScale(values, unit, warp);
  }

  get isWarped(): boolean {
    return this.#warp !== undefined;
  }

  /** The size of the values. In multiples of this, their squares neither overflow nor underflow. */
  get magnitude(): number {
    return Math.abs(this.#unit);
  }

  #warped(value: number): number {
    return this.#warp?.apply(value / this.#unit) ?? value / this.#unit;
  }

  toScore(value: number): number {
    return (this.#warped(value) - this.#centre) / this.#spread;
  }

  /** Undoes {@link toScore}. */
  toValue(score: number): number {
    const warped = this.#centre + score * this.#spread;
    return (this.#warp?.invert(warped) ?? warped) * this.#unit;
  }

  /** The score as it would be if the warp never bent: linear in the value, and so right for volumes. */
  toLinearScore(value: number): number {
    return this.#warp
      ? (this.#warp.linear(value / this.#unit) - this.#centre) / this.#spread
      : this.toScore(value);
  }

  /** How the engine gets from scores to linear scores. */
  get unwarp(): [pivot: number, rate: number] {
    return this.#warp ? [-this.#centre / this.#spread, this.#warp.side * this.#spread] : [0, 0];
  }

  /** The log of |d score / d value|, with the value in multiples of {@link magnitude}. */
  logSlope(value: number): number {
    return Math.log((this.#warp?.slope(value / this.#unit) ?? 1) / this.#spread);
  }

  /** The variance of the score of `value`, given its own. */
  toScoreVariance(variance: number, value: number): number {
    return Number.isNaN(variance)
      ? NaN
      : ((Math.sqrt(variance) / this.#unit) * Math.exp(this.logSlope(value))) ** 2;
  }

  toEstimates({ mean, variance }: Prediction): Estimate[] {
    return Array.from(mean, (score, index) => {
      const centre = this.#centre + score * this.#spread;
      const spread = Math.sqrt(Math.max(0, at(variance, index))) * this.#spread;
      const own = this.#warp
        ? unwarped(this.#warp, centre, spread)
        : { mean: centre, stdDev: spread };
      return { mean: own.mean * this.#unit, stdDev: own.stdDev * this.magnitude };
    });
  }
}

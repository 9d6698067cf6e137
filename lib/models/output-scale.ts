import { at } from "../core/checks.js";
import { type Goal, signOf } from "../core/objective.js";
import { extent, moments, range, sum } from "../core/statistics.js";
import type { Prediction } from "./model.js";
import { proposeWarp, type Warp } from "./warp.js";

/** A prediction in an outcome's own units and sign, measurement noise left out. */
export interface Estimate {
  readonly mean: number;
  readonly stdDev: number;
}

/** The trapezoid rule for a standard normal, which converges very fast on smooth functions. */
const NODES = range(49).map((index) => (index - 24) / 4);
const WEIGHTS = NODES.map((z) => Math.exp(-0.5 * z * z) / Math.sqrt(32 * Math.PI));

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
    const largest = extent(values.map(Math.abs)).max || 1;
    const unit = signOf(goal) * 2 ** Math.min(1023, Math.floor(Math.log2(largest)));
    const warp = proposeWarp(values.map((value) => value / unit));
    return [undefined, ...(warp ? [warp] : [])].map((own) => new OutputScale(values, unit, own));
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

  /** The log of |d score / d value|, up to a constant that the candidates share. */
  logSlope(value: number): number {
    return Math.log((this.#warp?.slope(value / this.#unit) ?? 1) / this.#spread);
  }

  /** The variance of the score of `value`, given its own. */
  toScoreVariance(variance: number, value: number): number {
    return ((Math.sqrt(variance) / this.#unit) * Math.exp(this.logSlope(value))) ** 2;
  }

  toEstimates({ mean, variance }: Prediction): Estimate[] {
    const warp = this.#warp;
    return Array.from(mean, (score, index) => {
      let centre = this.#centre + score * this.#spread;
      let stdDev = Math.sqrt(Math.max(0, at(variance, index))) * this.#spread;
      if (warp) {
        const values = NODES.map((z) => warp.invert(centre + z * stdDev));
        centre = sum(values.map((value, k) => at(WEIGHTS, k) * value)) / sum(WEIGHTS);
        stdDev = Math.sqrt(sum(values.map((value, k) => at(WEIGHTS, k) * (value - centre) ** 2)));
      }
      return { mean: centre * this.#unit, stdDev: stdDev * Math.abs(this.#unit) };
    });
  }
}

import { type Goal, signOf } from "../core/objective.js";
import { moments } from "../core/statistics.js";
import type { Prediction } from "./model.js";

/** A prediction in an objective's own units and sign, measurement noise left out. */
export interface Estimate {
  readonly mean: number;
  readonly stdDev: number;
}

/**
 * The one place where an objective's units and sign are changed: to *scores* of mean 0 and variance
 * 1 over the data, of which higher is better. Values, noise and reference points all pass here.
 */
export class OutputScale {
  readonly #centre: number;
  /** Negative for an objective to minimise. */
  readonly #spread: number;

  constructor(values: Float64Array, goal: Goal) {
    const { mean, stdDev } = moments(values);
    this.#centre = mean;
    this.#spread = signOf(goal) * (stdDev || Math.abs(mean) || 1);
  }

  toScore(value: number): number {
    // Halved first, since the difference of two finite numbers can overflow.
    return 2 * ((value / 2 - this.#centre / 2) / this.#spread);
  }

  toScoreVariance(variance: number): number {
    return (Math.sqrt(variance) / this.#spread) ** 2;
  }

  toEstimates({ mean, variance }: Prediction): Estimate[] {
    return Array.from(mean, (score, index) => ({
      mean: this.#centre + score * this.#spread,
      stdDev: Math.sqrt(variance[index] ?? NaN) * Math.abs(this.#spread),
    }));
  }
}

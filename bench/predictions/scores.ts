// How well means and deviations describe the truth.
import type { Estimate } from "krige";

import { mean } from "../lab/seeds.js";

/** Half the width of a normal distribution's central 95 %, in deviations. */
const INTERVAL = 1.959964;

/** The first two are measured in the truth's own standard deviation. */
export interface Scores {
  /** The root mean square. */
  readonly error: number;
  /** The mean, of a normal distribution with each mean and deviation. */
  readonly logDensity: number;
  readonly coverage: number;
  readonly largestDeviation: number;
}

export function scoresOf(estimates: readonly Estimate[], truths: readonly number[]): Scores {
  const centre = mean(truths);
  const spread = Math.sqrt(mean(truths.map((truth) => (truth - centre) ** 2)));
  const misses = estimates.map((own, k) => ({
    miss: own.mean - (truths[k] ?? NaN),
    width: own.stdDev,
  }));
  return {
    error: Math.sqrt(mean(misses.map(({ miss }) => miss ** 2))) / spread,
    logDensity: mean(
      misses.map(
        ({ miss, width }) =>
          -0.5 * (miss / width) ** 2 - Math.log((Math.sqrt(2 * Math.PI) * width) / spread),
      ),
    ),
    coverage: mean(misses.map(({ miss, width }) => Number(Math.abs(miss) <= INTERVAL * width))),
    largestDeviation: Math.max(...misses.map(({ width }) => width)),
  };
}

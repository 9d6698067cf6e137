// Acquisitions for a target that a trial measures only in part.
import type { AcquisitionFunction } from "../acquisition/acquisition.js";
import { addon } from "../core/addon.js";
import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { extent, range, sum } from "../core/statistics.js";
import type { Prediction } from "../models/model.js";
import type { Posterior } from "../models/posterior.js";
import type { Rows } from "../space/region.js";
import type { Target } from "./target.js";
import type { Tiers } from "./tiers.js";

const MAXIMA = 5;
const BISECTIONS = 24;
const LEAST_VARIANCE = 1e-12;

/** The logarithm of the chance that each prediction is below `level`. */
function logChanceBelow(level: number, { mean, variance }: Prediction): Float64Array {
  const formula = { kind: "logProbability", best: -level, beta: 0 } as const;
  return addon().scoreMoments({ mean: mean.map((own) => -own), variance, formula });
}

/** Evenly spaced quantiles of the greatest of these predictions, taken as independent (Wang and Jegelka 2017). */
function maximaOf(prediction: Prediction): number[] {
  const { mean, variance } = prediction;
  return range(MAXIMA).map((k) => {
    let [low, high] = [
      extent(mean).max,
      extent(mean.map((own, i) => own + 6 * Math.sqrt(at(variance, i)))).max,
    ];
    for (let round = 0; round < BISECTIONS; round++) {
      const middle = (low + high) / 2;
      const logChance = logChanceBelow(middle, prediction).reduce((total, own) => total + own);
      [low, high] = logChance < Math.log((k + 0.5) / MAXIMA) ? [middle, high] : [low, middle];
    }
    return high;
  });
}

/**
 * Max-value entropy search, as the logarithm of information for each unit of cost. With ρ the correlation between a
 * trial's result and the target, γ = (maximum − mean) / stdDev of the target, and r = φ(γ) / Φ(γ), the information is
 * at least −½ log(1 − ρ² r (γ + r)). Moss, Leslie, González and Rayson (2021), "GIBBON", JMLR 22.
 *
 * @param support - Rows that cover the space, from which the maximum's distribution is estimated.
 */
export function entropySearch(
  target: Target,
  tiers: Tiers | undefined,
  support: Rows,
  options: Abortable,
): AcquisitionFunction {
  const known = new WeakMap<Posterior, Promise<number[]>>();
  return async (rows, posterior) => {
    const finding =
      known.get(posterior) ??
      target
        .averages(posterior, 0, [...support, ...posterior.parts.results.rows], options)
        .then(maximaOf);
    known.set(posterior, finding);
    const [maxima, averages] = await Promise.all([
      finding,
      target.averages(posterior, 0, rows, options),
    ]);
    const { mean, probeVariance, covariance } = averages;
    const variance = averages.variance.map((own) => Math.max(own, LEAST_VARIANCE));
    const logChances = maxima.map((maximum) => logChanceBelow(maximum, { mean, variance }));
    const noise = at(posterior.models, 0).typicalNoise ?? 0;
    return rows.map((row, k) => {
      const spread = at(variance, k) * (at(probeVariance, k) + noise + LEAST_VARIANCE);
      const explained = Math.min(at(covariance, k) ** 2 / spread, 1);
      const gains = maxima.map((maximum, m) => {
        const gamma = (maximum - at(mean, k)) / Math.sqrt(at(variance, k));
        const ratio =
          Math.exp(-0.5 * gamma ** 2 - at(at(logChances, m), k)) / Math.sqrt(2 * Math.PI);
        return (
          -0.5 * Math.log1p(-explained * Math.min(Math.max(0, ratio * (gamma + ratio)), 1 - 1e-9))
        );
      });
      return Math.log(sum(gains) / MAXIMA / (tiers?.costAt(at(row, tiers.index)) ?? 1));
    });
  };
}

/** The log of the target's expected improvement over the best true result. */
export function improvementAtTruth(
  target: Target,
  tiers: Tiers,
  options: Abortable,
): AcquisitionFunction {
  return async (rows, posterior) => {
    const { indices, scores } = posterior.incumbents;
    const isTrue = (_: number, k: number): boolean =>
      at(posterior.parts.results.rows, at(indices, k))[tiers.index] === tiers.truthNumber;
    const results = scores.column(0).filter(isTrue);
    const best = results.length > 0 ? extent(results).max : 0;
    const { mean, variance } = await target.averages(posterior, 0, rows, options);
    return addon().scoreMoments({
      mean,
      variance,
      formula: { kind: "logImprovement", best, beta: 0 },
    });
  };
}

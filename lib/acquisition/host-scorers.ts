// Acquisitions that JavaScript computes: users' own, and formulas over models that are not the engine's.
import type { NativeFormula, NativeMerit } from "../core/addon-scores.js";
import { addon } from "../core/addon.js";
import { at, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { fromRows, isVectorLike } from "../core/matrix.js";
import { clamp } from "../core/statistics.js";
import type { Posterior } from "../models/posterior.js";
import type { AcquisitionFunction } from "./acquisition.js";
import { logWeightsOf } from "./requirements.js";

/** A score for each row, in the user's units. */
export type Scorer = (rows: number[][], posterior: Posterior) => Promise<Float64Array>;

/** Far below any real score, with room left to rank by the chance of being feasible. */
const RULED_OUT = -1e100;

function add(a: Float64Array, b: Float64Array): Float64Array {
  return a.map((value, index) => value + at(b, index));
}

/**
 * A score of unknown scale cannot be weighted by a chance. Instead, a point that is likelier to miss a
 * requirement than to meet it ranks below all that are not.
 */
function withRequirements(scorer: Scorer, isLogarithm: boolean, { signal }: Abortable): Scorer {
  return async (rows, posterior) => {
    const scores = await scorer(rows, posterior);
    const shortfall = await logWeightsOf(rows, posterior, isLogarithm ? 1 : 0.5, { signal });
    return isLogarithm
      ? add(scores, shortfall)
      : scores.map((score, row) =>
          at(shortfall, row) < 0 ? Math.min(score, RULED_OUT * (1 - at(shortfall, row))) : score,
        );
  };
}

export function userScorer(acquisition: AcquisitionFunction, options: Abortable): Scorer {
  const checked: Scorer = async (rows, posterior) => {
    const scores: unknown = await acquisition(
      rows.map((row) => [...row]),
      posterior.searchView,
    );
    if (!isVectorLike(scores) || scores.length !== rows.length) {
      throw invalidArgument(
        `The acquisition must return a score for each of its ${rows.length} points, not ${show(scores)}.`,
      );
    }
    return Float64Array.from(scores, (score) => {
      if (typeof score !== "number" || Number.isNaN(score)) {
        throw invalidArgument(
          `The acquisition returned ${show(score)}. Return -Infinity for a point to rank last.`,
        );
      }
      return score;
    });
  };
  return withRequirements(checked, false, options);
}

/** The merit of each objective's mean, made better by up to `reach` deviations, and negated: a trade-off from nothing but means and variances. */
export function meritScorer(merit: NativeMerit, reach: number, options: Abortable): Scorer {
  const plain: Scorer = async (rows, posterior) => {
    const { objectives, parts } = posterior;
    const predictions = await posterior.predictScores(parts.features.of(rows), options);
    const bounds = rows.map((_, row) =>
      objectives.map((_, j) => {
        const { mean, variance } = at(predictions, j);
        const [{ scale }, { target }] = [at(parts.outputs, j), at(objectives, j)];
        const stride = reach * Math.sqrt(Math.max(0, at(variance, row)));
        const aim = target === undefined ? Infinity : scale.toScore(target);
        const bound = clamp(aim, at(mean, row) - stride, at(mean, row) + stride);
        return clamp(posterior.scoreOf(j, scale.toValue(bound)), RULED_OUT, -RULED_OUT);
      }),
    );
    return addon()
      .scoreMerits({ merit, values: fromRows(bounds, objectives.length) })
      .map((value) => -value);
  };
  return withRequirements(plain, false, options);
}

/** @param outputs - The models whose scores are added up. */
export function formulaScorer(
  formula: NativeFormula,
  outputs: readonly number[],
  isLogarithm: boolean,
  options: Abortable,
): Scorer {
  const plain: Scorer = async (rows, posterior) => {
    const predictions = await posterior.predictScores(posterior.parts.features.of(rows), options);
    return outputs
      .map((output) => addon().scoreMoments({ ...at(predictions, output), formula }))
      .reduce(add);
  };
  return withRequirements(plain, isLogarithm, options);
}

// Acquisitions that JavaScript computes: users' own, and formulas over models that are not the engine's.
import type { NativeFormula } from "../core/addon-types.js";
import { addon } from "../core/addon.js";
import { at, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { type Abortable, runJob } from "../core/job.js";
import { isVectorLike } from "../core/matrix.js";
import { Random } from "../core/random.js";
import { sum } from "../core/statistics.js";
import type { Posterior } from "../models/posterior.js";
import type { AcquisitionFunction } from "./acquisition.js";
import { requirementsOf } from "./requirements.js";

/** A score for each row, in the user's units. */
export type Scorer = (rows: number[][], posterior: Posterior) => Promise<Float64Array>;

/** Far below any real score, with room left to rank by the chance of being feasible. */
const RULED_OUT = -1e100;

/** Better than any standardised result is likely to be. */
const IDEAL_SCORE = 3;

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
    const requirements = requirementsOf(posterior, isLogarithm ? 1 : 0.5);
    if (requirements.length === 0) {
      return scores;
    }
    const { features, classifier } = posterior.parts;
    const model = classifier?.model;
    const points = features.of(rows);
    const predictions = await posterior.predictScores(points, { signal });
    if (model) {
      predictions.push(
        await runJob((engine) => engine.predict({ model, points, gradients: false }), signal),
      );
    }
    const shortfalls = requirements.map((requirement) => {
      const { mean, variance } = at(predictions, requirement.output ?? posterior.models.length);
      return addon().scoreMoments({ mean, variance, requirement });
    });
    const shortfall = shortfalls.reduce(add);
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

/** ParEGO on upper bounds: trades objectives off with nothing but means and variances. Weights follow `seed`. */
export function optimisticScorer(seed: number, options: Abortable): Scorer {
  const plain: Scorer = async (rows, posterior) => {
    const random = new Random(seed);
    const weights = posterior.objectives.map(() => -Math.log(random.uniform()));
    const predictions = await posterior.predictScores(posterior.parts.features.of(rows), options);
    return Float64Array.from(rows, (_, row) => {
      const terms = weights.map((weight, j) => {
        const { mean, variance } = at(predictions, j);
        return (
          weight * (at(mean, row) + 2 * Math.sqrt(Math.max(0, at(variance, row))) - IDEAL_SCORE)
        );
      });
      return Math.min(...terms) + 0.05 * sum(terms);
    });
  };
  return withRequirements(plain, false, options);
}

/** @param outputs - The models whose scores are added up. */
export function formulaScorer(
  formula: NativeFormula,
  outputs: readonly number[],
  options: Abortable,
): Scorer {
  const plain: Scorer = async (rows, posterior) => {
    const predictions = await posterior.predictScores(posterior.parts.features.of(rows), options);
    return outputs
      .map((output) => addon().scoreMoments({ ...at(predictions, output), formula }))
      .reduce(add);
  };
  return withRequirements(plain, formula.kind !== "upperBound", options);
}

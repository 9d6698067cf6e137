import { at, own } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { onSideOf, type Objective, signOf } from "../core/objective.js";
import { moments, range, sum } from "../core/statistics.js";
import { latinHypercube } from "../design/space-filling.js";
import { byName } from "../models/forecast.js";
import type { Estimate } from "../models/output-scale.js";
import type { Posterior } from "../models/posterior.js";
import type { Rows } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Robustness } from "./definition.js";
import { quantileOf } from "./input-noise.js";

/** Of the noise, for each trial. A search needs its robust values at every ask, and less exactly than users do. */
const DRAWS = 64;
const SEARCH_DRAWS = 32;

/** The deviation of a mean takes time in the square of its points, and this many show it well enough. */
const MOST_AVERAGED = 2000;

/** A log scale has no values at or below 0, so noise stops at this share of its least. */
const LEAST_OF_LOG = 1e-3;

/** For each row, the settings that noise on the inputs may really give. */
function reachedFrom(
  { layout }: SearchSpace,
  rows: Rows,
  { noise }: Robustness,
  count: number = DRAWS,
): number[][] {
  const noisy = Object.entries(noise).map(([name, spread]) => ({
    c: layout.indexOf(name),
    spread,
  }));
  // Every row gets the same draws, so that the values are smooth in the row.
  const draws = latinHypercube(count, noisy.length, 0).toArray();
  return rows.flatMap((row) => {
    const quantiles = noisy.map(({ c, spread }) =>
      quantileOf(spread, at(layout.columns, c), at(row, c)),
    );
    return draws.map((shares) => {
      const real = [...row];
      noisy.forEach(({ c }, k) => {
        const [{ isLog, min }, number] = [at(layout.columns, c), at(quantiles, k)(at(shares, k))];
        real[c] = isLog ? Math.max(number, LEAST_OF_LOG * min) : number;
      });
      return real;
    });
  });
}

/** A target's is always put above it. On its own side it would jump at the target, and no model could follow that. */
function worsened({ goal, target = NaN }: Objective, value: number, amount: number): number {
  return goal === "target"
    ? target + Math.abs(value - target) + amount
    : value - signOf(goal) * amount;
}

/**
 * For each row, each output's mean under the noise on the inputs, as the model sees it, with the penalty on an objective's
 * spread. Golem integrates over regression trees. A Gaussian process also bridges the gaps between results.
 */
export async function robustValues(
  posterior: Posterior,
  rows: Rows,
  robust: Robustness,
  { signal }: Abortable,
): Promise<number[][]> {
  const { penalty = 0 } = robust;
  const { isSearchView, features, outputs, problem } = posterior.parts;
  const count = isSearchView ? SEARCH_DRAWS : DRAWS;
  const reached = reachedFrom(posterior.space, rows, robust, count);
  const medians = async (): Promise<Float64Array[]> =>
    (await posterior.predictScores(features.of(reached), { signal })).map(({ mean }, j) =>
      mean.map((score) => at(outputs, j).scale.toValue(score)),
    );
  const means = async (): Promise<Float64Array[]> => {
    const estimates = await posterior.predict(reached, { signal });
    return problem.outputs.map(({ name }) =>
      Float64Array.from(estimates, (estimate) => own(estimate, name)?.mean ?? NaN),
    );
  };
  const predicted = await (isSearchView ? medians() : means());
  return range(rows.length).map((row) =>
    predicted.map((values, j) => {
      const { mean, stdDev } = moments(values.subarray(row * count, (row + 1) * count));
      const objective = posterior.objectives[j];
      return objective && penalty > 0 ? worsened(objective, mean, penalty * stdDev) : mean;
    }),
  );
}

/** Each output's mean over `rows`, or that of their robust values, and how unsure the model of the results is of it. */
export async function estimateOver(
  posterior: Posterior,
  rows: Rows,
  robust: Robustness | undefined,
  options: Abortable,
): Promise<Record<string, Estimate>> {
  const { parts, space } = posterior;
  const { predictors } = await posterior.forecast(options);
  const reached = robust ? reachedFrom(space, rows, robust) : rows;
  const step = Math.ceil(reached.length / MOST_AVERAGED);
  const points = parts.features.of(reached.filter((_, k) => !robust || k % step === 0));
  const values = robust && (await robustValues(posterior, rows, robust, options));
  const estimates = predictors.map(async (predictor, j) => {
    const estimate = await predictor.estimateAverage(points, options);
    if (values === undefined) {
      return [estimate];
    }
    const [mean, objective] = [
      sum(values.map((row) => at(row, j))) / rows.length,
      posterior.objectives[j],
    ];
    return [
      {
        ...estimate,
        mean: objective && robust?.penalty ? onSideOf(estimate.mean, objective, mean) : mean,
      },
    ];
  });
  return at(byName(parts, await Promise.all(estimates)), 0);
}

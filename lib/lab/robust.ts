import { at, own } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { signOf } from "../core/objective.js";
import { moments, range } from "../core/statistics.js";
import { latinHypercube } from "../design/space-filling.js";
import type { Posterior } from "../models/posterior.js";
import type { Rows } from "../space/region.js";
import type { Robustness } from "./definition.js";
import { quantileOf } from "./input-noise.js";

const DRAWS = 64;

/** A log scale has no values at or below 0, so noise stops at this share of its least. */
const LEAST_OF_LOG = 1e-3;

/**
 * For each row, each output's mean under the noise on the inputs, as the model sees it, with the penalty on an objective's
 * spread. Golem integrates over regression trees. A Gaussian process also bridges the gaps between results.
 */
export async function robustValues(
  posterior: Posterior,
  rows: Rows,
  { noise, penalty = 0 }: Robustness,
  { signal }: Abortable,
): Promise<number[][]> {
  const { layout } = posterior.space;
  const noisy = Object.entries(noise).map(([name, spread]) => ({
    c: layout.indexOf(name),
    spread,
  }));
  // Every row gets the same draws, so that the values are smooth in the row.
  const draws = latinHypercube(DRAWS, noisy.length, 0).toArray();
  const reached = rows.flatMap((row) => {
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
  const estimates = await posterior.predict(reached, { signal });
  return range(rows.length).map((row) =>
    posterior.parts.problem.outputs.map(({ name }, j) => {
      const some = estimates.slice(row * DRAWS, (row + 1) * DRAWS);
      const { mean, stdDev } = moments(
        Float64Array.from(some, (byName) => own(byName, name)?.mean ?? NaN),
      );
      const goal = posterior.objectives[j]?.goal;
      return goal ? mean - signOf(goal) * penalty * stdDev : mean;
    }),
  );
}

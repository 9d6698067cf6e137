// How well a study's models predict results that they have not seen.
import { at } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { fromRows } from "../core/matrix.js";
import { pauseFor } from "../core/pause.js";
import { Random } from "../core/random.js";
import { replicateGroups } from "../core/replicates.js";
import { range, thinned } from "../core/statistics.js";
import type { Estimate } from "./output-scale.js";
import { MOST_FITTED_TOGETHER } from "./predictor.js";
import {
  asPredicted,
  outputData,
  type Results,
  selectResults,
  withoutSuspects,
} from "./results.js";
import type { Surrogate } from "./surrogate.js";
import type { Rows } from "../space/region.js";

const FEWEST_SETTINGS = 3;

/** Enough to keep every thread busy, since each fold fits several models. */
const FOLDS_AT_ONCE = 5;

/** A long study is judged on as many of the five folds as hold this many trials, and on at most this many of a fold. */
export const ENOUGH_HELD_OUT = 400;
export const MOST_HELD_OUT = 1000;

/** One measured value, and what a model that had not seen it predicted. */
export interface HeldOut extends Estimate {
  /** The trial's. */
  readonly id: number;
  readonly output: string;
  readonly actual: number;
}

export interface ValidationOptions extends Abortable {
  readonly folds: number;
  /** No further fold is tested once this many trials have been. @defaultValue no limit */
  readonly enough?: number;
}

/** The places of each fold's rows. Those of one setting share a fold. */
function foldsOf(rows: Rows, count: number, seed: number): number[][] {
  const groups = replicateGroups(fromRows(rows, rows[0]?.length ?? 0));
  if (groups.length < FEWEST_SETTINGS) {
    const what = groups.length < rows.length ? "results at different settings" : "results";
    throw new KrigeError(
      "NO_DATA",
      `Cross-validation needs ${FEWEST_SETTINGS} ${what}, and there are ${groups.length}. Tell or add more.`,
    );
  }
  const places = new Random(seed).permutation(groups.length);
  return range(Math.min(count, groups.length)).map((fold) =>
    groups.filter((_, g) => at(places, g) % count === fold).flat(),
  );
}

/** With gaps for the values that predictions leave out. A fold of a short study may have too few results to find them again. */
async function withoutSlips(
  results: Results,
  surrogate: Surrogate,
  options: Abortable,
): Promise<Results> {
  if (results.rows.length > MOST_FITTED_TOGETHER) {
    return results;
  }
  const { suspects } = await (await surrogate.fitApart(results, options)).forecast(options);
  return withoutSuspects(results, range(results.rows.length), suspects);
}

/** @param results - With no failures among them. */
export async function crossValidate(
  results: Results,
  surrogate: Surrogate,
  seed: number,
  { folds, enough = Infinity, signal }: ValidationOptions,
): Promise<HeldOut[]> {
  const count = results.rows.length;
  const tested = foldsOf(results.rows, folds, seed).slice(0, Math.ceil((folds * enough) / count));
  const trusted = await withoutSlips(results, surrogate, { signal });
  const test = async (places: readonly number[]): Promise<HeldOut[]> => {
    const predicted = enough < Infinity ? thinned(places, MOST_HELD_OUT) : places;
    const [held, isHeld] = [selectResults(results, predicted), new Set(places)];
    // A row with no value at all would count as a failure.
    const others = range(count).filter(
      (row) => !isHeld.has(row) && !trusted.values.row(row).every(Number.isNaN),
    );
    await pauseFor(count);
    const posterior = await surrogate.fitApart(selectResults(trusted, others), { signal });
    const [{ predictors }, { problem, features }] = [
      await posterior.forecast({ signal }),
      posterior.parts,
    ];
    const points = features.of(asPredicted(problem, held.rows));
    const byOutput = problem.outputs.map(async ({ name: output }, j) => {
      const { values, noise } = outputData(problem, held, points, j);
      const estimates = await at(predictors, j).estimate(points, { signal }, noise);
      return estimates
        .map((estimate, row) => ({
          id: at(held.ids ?? [], row),
          output,
          actual: at(values, row),
          ...estimate,
        }))
        .filter(({ actual, mean }) => !Number.isNaN(actual + mean));
    });
    return (await Promise.all(byOutput)).flat();
  };
  const [found, step] = [[] as HeldOut[][], count > MOST_FITTED_TOGETHER ? 1 : FOLDS_AT_ONCE];
  for (let first = 0; first < tested.length; first += step) {
    found.push(...(await Promise.all(tested.slice(first, first + step).map(test))));
  }
  return found.flat().sort((a, b) => a.id - b.id);
}

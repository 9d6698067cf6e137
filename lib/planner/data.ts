// Step 1: from trials to the rows that a model learns from. Each option's piece takes results, and returns results.
import { at, own } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { fromRows, Matrix } from "../core/matrix.js";
import {
  isBounded,
  meetsBounds,
  onSideOf,
  type Objective,
  type Outcome,
  outputsOf,
  valueWorth,
  worthOf,
} from "../core/objective.js";
import { extent, range } from "../core/statistics.js";
import type { Robustness } from "../lab/definition.js";
import { robustValues } from "../lab/robust.js";
import { fixedScalarizer, meritsOf, type Scalarizer } from "../lab/scalarize.js";
import type { Step } from "../lab/soft-bounds.js";
import { Tiers } from "../lab/tiers.js";
import type { Posterior } from "../models/posterior.js";
import { type Results, selectResults } from "../models/results.js";
import type { Rows } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";
import type { PlannerDefinition } from "./definition.js";

function numbersOf(
  records: readonly (Readonly<Record<string, unknown>> | undefined)[],
  outputs: readonly Outcome[],
): Matrix {
  const numbers = new Matrix(records.length, outputs.length);
  outputs.forEach(({ name }, j) => {
    for (let k = 0; k < records.length; k++) {
      const value = records[k]?.[name];
      numbers.data[k * outputs.length + j] = typeof value === "number" ? value : NaN;
    }
  });
  return numbers;
}

/** The results of some rows, with no known noise. */
function computed({ rows, ids }: Pick<Results, "rows" | "ids">, values: Matrix): Results {
  return {
    rows,
    ids,
    values,
    noise: new Matrix(
      values.rows,
      values.columns,
      values.data.map(() => NaN),
    ),
  };
}

function isFailure({ values }: Results, row: number): boolean {
  return values.row(row).every(Number.isNaN);
}

/** @param finished - Trials that are not pending. A failed one is a row of gaps. */
export function measuredResults(
  finished: readonly Trial[],
  space: SearchSpace,
  outputs: readonly Outcome[],
): Results {
  return {
    rows: finished.map(({ params }) => space.toRow(params)),
    ids: finished.map(({ id }) => id),
    predicted: finished.filter((trial) => "isPredicted" in trial).map(({ id }) => id),
    values: numbersOf(
      finished.map(({ values }) => values),
      outputs,
    ),
    noise: numbersOf(
      finished.map((trial) => trial.values && trial.noiseVariance),
      outputs,
    ),
  };
}

export function earlierResults(space: SearchSpace, definition: PlannerDefinition): Results[] {
  return (definition.transfer?.studies ?? []).map(({ rows }) =>
    computed({ rows: rows.map((row) => space.toRow(row)) }, numbersOf(rows, outputsOf(definition))),
  );
}

/** Each value gives way to its mean under the noise on the inputs, as `posterior` predicts it. */
export async function withRobustValues(
  results: Results,
  posterior: Posterior,
  robust: Robustness,
  options: Abortable,
): Promise<Results> {
  const { rows, columns, data } = results.values;
  const means = (await robustValues(posterior, results.rows, robust, options)).flat();
  return computed(
    results,
    new Matrix(
      rows,
      columns,
      data.map((value, k) => (Number.isNaN(value) ? NaN : at(means, k))),
    ),
  );
}

/**
 * Failures get made-up objectives: what `posterior` predicts, or the worst so far.
 * @param posterior - Also says on which side of a target the worst goes. On the other, it would seem to cross the target.
 */
export async function withFailuresFilled(
  results: Results,
  objectives: readonly Objective[],
  filling: "worst" | "predicted",
  posterior: Posterior | undefined,
): Promise<Results> {
  const { rows, columns, data } = results.values;
  const values = new Matrix(rows, columns, data.slice());
  const worst = objectives.map((objective, j) => {
    const worths = values.column(j).map((value) => worthOf(objective, value));
    return valueWorth(objective, extent(worths.filter(Number.isFinite)).min);
  });
  const failed = range(rows).filter((row) => isFailure(results, row));
  const predicted = await posterior?.predict(failed.map((row) => at(results.rows, row)));
  failed.forEach((row, k) => {
    const filled = objectives.map((objective, j) => {
      const mean = own(predicted?.[k] ?? {}, objective.name)?.mean ?? NaN;
      return filling === "predicted" ? mean : onSideOf(mean, objective, at(worst, j));
    });
    values.row(row).set(filled.every(Number.isFinite) ? filled : []);
  });
  return { ...results, values };
}

/** What a search on one merit models: that, and whatever has bounds. */
export function meritOutputs(definition: PlannerDefinition): {
  objectives: Objective[];
  outcomes: Outcome[];
} {
  const outcomes = outputsOf(definition)
    .filter(isBounded)
    .map(({ name, min, max, noise_variance }) => ({ name, min, max, noise_variance }));
  let name = "merit";
  while (outcomes.some((outcome) => outcome.name === name)) {
    name += "'";
  }
  return { objectives: [{ name, goal: "minimize" }], outcomes };
}

/** With the columns of {@link meritOutputs}. A row that lacks an objective has no merit yet, and is left out. */
export function withMerit(
  given: Results,
  definition: PlannerDefinition,
  scalarizer: Scalarizer,
  seed: number,
): Results {
  const { objectives } = definition;
  const objectivesOf = (results: Results, row: number): Float64Array =>
    results.values.row(row).subarray(0, objectives.length);
  const results = selectResults(
    given,
    range(given.rows.length).filter(
      (row) => isFailure(given, row) || !objectivesOf(given, row).some(Number.isNaN),
    ),
  );
  const all = range(results.rows.length);
  const whole = all.filter((row) => !isFailure(results, row));
  const merits = meritsOf(
    fromRows(
      whole.map((row) => objectivesOf(results, row)),
      objectives.length,
    ),
    objectives,
    scalarizer,
    seed,
  );
  const byRow = new Map(whole.map((row, k) => [row, at(merits, k)]));
  const bounded = outputsOf(definition).flatMap((outcome, j) => (isBounded(outcome) ? [j] : []));
  const values = all.map((row) => [
    byRow.get(row) ?? NaN,
    ...bounded.map((j) => results.values.get(row, j)),
  ]);
  return computed(results, fromRows(values, 1 + bounded.length));
}

/** The rows whose results are still to come: wholly or, where only a merit is modelled, in any objective. */
export function pendingRows(
  trials: readonly Trial[],
  space: SearchSpace,
  needed: readonly Objective[],
): Rows {
  return trials
    .filter(
      ({ state, values }) =>
        state === "pending" ||
        (values !== undefined && needed.some(({ name }) => own(values, name) === undefined)),
    )
    .map(({ params }) => space.toRow(params));
}

/** The complete and the failed results in turn, with the scores of those that count, for soft bounds to follow. */
export function rankedSteps(given: Results, definition: PlannerDefinition): Step[] {
  const [scalarizer, tiers] = [fixedScalarizer(definition), Tiers.of(definition)];
  const whole = selectResults(
    given,
    range(given.rows.length).filter(
      (row) => isFailure(given, row) || !given.values.row(row).some(Number.isNaN),
    ),
  );
  const [results, ranked] = scalarizer
    ? [withMerit(whole, definition, scalarizer, 0), meritOutputs(definition)]
    : [whole, definition];
  return results.rows.map((row, k) => {
    const counts =
      !isFailure(results, k) &&
      meetsBounds(outputsOf(ranked), results.values.row(k)) &&
      (!tiers || row[tiers.index] === tiers.truthNumber);
    const scores = ranked.objectives.map((objective, j) =>
      worthOf(objective, results.values.get(k, j)),
    );
    return { id: at(results.ids ?? [], k), row, scores: counts ? scores : undefined };
  });
}

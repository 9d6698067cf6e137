// What is modelled: a problem, and its results in the user's units.
import { at, show } from "../core/checks.js";
import { Matrix, selectRows } from "../core/matrix.js";
import { directionOf, type Objective, type Outcome, worthOf } from "../core/objective.js";
import type { WarningHandler } from "../core/warnings.js";
import type { Rows } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import type { FailureRule } from "./classifier.js";
import type { Features } from "./features.js";
import { type Learner, ROLE } from "./model.js";
import type { Suspect } from "./outliers.js";
import type { Fitting, OutputData } from "./output-model.js";

/** Where some rows are of a cheap source or fidelity: the column that tells, and its number in the rows that count as results. */
export interface Truth {
  readonly column: number;
  readonly number: number;
  /** Whether users are told of the truth, whatever a point names. */
  readonly isAlwaysPredicted: boolean;
}

export function isTrue({ truth }: Problem, row: readonly number[]): boolean {
  return truth === undefined || row[truth.column] === truth.number;
}

export function atTruth({ truth }: Problem, rows: Rows): Rows {
  return truth ? rows.map((row) => row.with(truth.column, truth.number)) : rows;
}

/** The rows that users are told of when they ask about these. */
export function asPredicted(problem: Problem, rows: Rows): Rows {
  return problem.truth?.isAlwaysPredicted ? atTruth(problem, rows) : rows;
}

/** What is modelled, and how. */
export interface Problem {
  readonly space: SearchSpace;
  readonly objectives: readonly Objective[];
  /** The objectives, and then the other outcomes. */
  readonly outputs: readonly Outcome[];
  readonly learner: Learner;
  /** With more results than this, only some are modelled. */
  readonly mostRows: number;
  readonly feasibility?: FailureRule;
  /** Whether the values are computed ones, which no one can have mistyped. */
  readonly areComputed?: boolean;
  readonly truth?: Truth;
  readonly onWarning: WarningHandler;
}

/** Trials in the user's units. `values` and `noise` have a column for each output, and NaN in the gaps. */
export interface Results {
  readonly rows: Rows;
  readonly values: Matrix;
  readonly noise: Matrix;
  /** Each row's trial, in a study. */
  readonly ids?: readonly number[];
  /** The ids of the stopped trials, whose values are predictions that no one can check. */
  readonly predicted?: readonly number[];
}

/** A suspect value of one output, by its row among all the results. */
export interface SuspectResult extends Suspect {
  readonly output: number;
  /** Whether the models leave it out. */
  readonly isSetAside: boolean;
}

export function selectResults(
  { rows, values, noise, ids }: Results,
  kept: readonly number[],
): Results {
  return {
    rows: kept.map((row) => at(rows, row)),
    values: selectRows(values, kept),
    noise: selectRows(noise, kept),
    ids: ids && kept.map((row) => at(ids, row)),
  };
}

/** `results`, which are the rows `kept` of all, with gaps for the suspects that are set aside. */
export function withoutSuspects(
  results: Results,
  kept: readonly number[],
  suspects: readonly SuspectResult[],
): Results {
  if (suspects.length === 0) {
    return results;
  }
  const { rows, columns, data } = results.values;
  const values = new Matrix(rows, columns, data.slice());
  for (const { row, output, isSetAside } of suspects) {
    if (isSetAside && kept.includes(row)) {
      values.row(kept.indexOf(row))[output] = NaN;
    }
  }
  return { ...results, values };
}

export function outputData(
  problem: Problem,
  results: Results,
  features: Matrix,
  output: number,
): OutputData {
  const declared = at(problem.outputs, output).noise_variance ?? NaN;
  const noise = results.noise
    .column(output)
    .map((variance) => (Number.isNaN(variance) ? declared : variance));
  const objective = problem.objectives[output];
  return {
    ...{ features, values: results.values.column(output), noise, goal: directionOf(objective) },
    isBetter: (value, other) =>
      objective ? worthOf(objective, value) > worthOf(objective, other) : value > other,
  };
}

export function fittingOf(
  { learner }: Problem,
  features: Features,
  output: number,
  signal: AbortSignal | undefined,
): Fitting {
  return { learner, categorical: features.categorical, signal, [ROLE]: { output, features } };
}

export function warnOfSuspects(
  problem: Problem,
  all: Results,
  suspects: readonly SuspectResult[],
): void {
  for (const { row, output, meant, mayBePeak, isSetAside } of suspects) {
    if (all.predicted?.includes(at(all.ids ?? [], row))) {
      continue;
    }
    const where = all.ids ? `trial ${at(all.ids, row)}` : `row ${row} (counting from 0)`;
    const sentences = [
      `The ${show(at(problem.outputs, output).name)} of ${where}, ${all.values.get(row, output)}, is far from what the other results predict.`,
      meant === undefined ? "Check it." : `Was ${meant} meant?`,
      isSetAside ? "Predictions leave it out." : "Predictions still use it.",
      mayBePeak
        ? "If it is right, repeat the trial: it may be a narrow peak."
        : "If it is right, repeat the trial.",
    ];
    problem.onWarning({ code: "SUSPECT_RESULT", message: sentences.join(" ") });
  }
}

// How far a prediction is from what was observed, in standard deviations of everything that is uncertain:
// I = |z − μ| / √(σ² + observation variance + discrepancy). Craig, Goldstein, Seheult and Smith (1997).
import * as z from "zod";

import { at, checkFinite, isList, isRecord, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { fromRows, Matrix } from "../core/matrix.js";
import { nameSchema, parseWith, strictObject } from "../core/schema.js";
import type { Estimate } from "../models/output-scale.js";

export interface Observation {
  readonly mean: number;
  /** Of the measurement, in the output's units squared. @defaultValue 0 */
  readonly variance?: number;
  /** For this output, in place of the general one. */
  readonly discrepancy?: number;
  readonly unit?: string;
}

/** What counts as agreeing with the observations. */
export interface Criterion {
  /** By the output's name. A bare number is exact. */
  readonly observations: Readonly<Record<string, number | Observation>>;
  /** The variance of the simulator's own error, at its best setting. @defaultValue 0 */
  readonly discrepancy?: number;
  /** A setting is ruled out above this. Any unimodal error exceeds 3 less than once in 20. @defaultValue 3 */
  readonly threshold?: number;
  /** 1 judges by the worst output, 2 by the second worst, and so on. @defaultValue 1 */
  readonly rank?: number;
}

export interface Assessment {
  /** Of the output that `rank` picks. */
  readonly implausibility: number;
  /** Of each observed output. */
  readonly outputs: Readonly<Record<string, number>>;
  readonly isPlausible: boolean;
}

const variance = z.number().nonnegative().optional();

export const criterionShape = {
  observations: z.record(
    nameSchema,
    z.preprocess(
      (value) => (typeof value === "number" ? { mean: value } : value),
      strictObject({
        mean: z.number(),
        variance,
        discrepancy: variance,
        unit: z.string().optional(),
      }),
    ),
  ),
  discrepancy: variance,
  threshold: z.number().positive().optional(),
  rank: z.int().min(1).optional(),
};

export function checkRank({ observations, rank = 1 }: Criterion, context: z.RefinementCtx): void {
  const count = Object.keys(observations).length;
  if (count === 0) {
    context.addIssue("observations is empty. Give one, such as { mean: 0.15, variance: 0.0025 }.");
  } else if (rank > count) {
    context.addIssue(`rank is ${rank}, but only ${count} outputs are observed. Lower it.`);
  }
}

/** A criterion, ready to apply to many points. */
export class Judge {
  /** The observed outputs. */
  readonly names: readonly string[];
  readonly observations: readonly Observation[];
  readonly threshold: number;
  readonly rank: number;
  /** Of each observation, with its discrepancy. */
  readonly variances: readonly number[];

  constructor({ observations, discrepancy = 0, threshold = 3, rank = 1 }: Criterion) {
    this.names = Object.keys(observations);
    this.observations = Object.values(observations).map((given) =>
      typeof given === "number" ? { mean: given } : given,
    );
    this.variances = this.observations.map(
      (observed) => (observed.variance ?? 0) + (observed.discrepancy ?? discrepancy),
    );
    this.threshold = threshold;
    this.rank = rank;
  }

  /**
   * @param columns - Where each observed output is in `mean` and `stdDev`.
   * @returns Points × observed outputs. With no uncertainty at all, a miss is infinitely implausible.
   */
  byOutput(mean: Matrix, stdDev: Matrix | undefined, columns?: readonly number[]): Matrix {
    const result = new Matrix(mean.rows, this.names.length);
    this.observations.forEach(({ mean: observed }, j) => {
      const [column, floor] = [columns?.[j] ?? j, at(this.variances, j)];
      for (let row = 0; row < mean.rows; row++) {
        const place = row * mean.columns + column;
        const miss = Math.abs(observed - (mean.data[place] ?? NaN));
        result.data[row * result.columns + j] =
          miss === 0 ? 0 : miss / Math.sqrt((stdDev?.data[place] ?? 0) ** 2 + floor);
      }
    });
    return result;
  }

  /** For each point, the implausibility that decides. */
  deciding(byOutput: Matrix): Float64Array {
    const { rows, columns, data } = byOutput;
    if (columns === 1) {
      return data;
    }
    const [result, sorted] = [new Float64Array(rows), new Float64Array(columns)];
    for (let row = 0; row < rows; row++) {
      sorted.set(data.subarray(row * columns, (row + 1) * columns));
      result[row] = sorted.sort()[columns - this.rank] ?? NaN;
    }
    return result;
  }

  assess(byOutput: Matrix): Assessment[] {
    return Array.from(this.deciding(byOutput), (implausibility, row) => ({
      implausibility,
      outputs: Object.fromEntries(this.names.map((name, j) => [name, byOutput.get(row, j)])),
      isPlausible: implausibility <= this.threshold,
    }));
  }
}

/** Judges predictions, as `Study.predict` gives them, or exact values, against observations of the same names. */
export function implausibility(
  predictions: readonly Readonly<Record<string, number | Estimate>>[],
  criterion: Criterion,
): Assessment[] {
  const schema = strictObject(criterionShape).superRefine(checkRank);
  const judge = new Judge(parseWith(schema, criterion, "The criterion", "INVALID_ARGUMENT"));
  if (!isList(predictions) || !predictions.every(isRecord)) {
    throw invalidArgument(`predictions must be a list of objects, not ${show(predictions)}.`);
  }
  const gather = (key: keyof Estimate): Matrix => {
    const rows = predictions.map((byName, row) =>
      judge.names.map((name) => {
        const given = own(byName, name);
        const estimate = isRecord(given) ? given : { mean: given, stdDev: 0 };
        return checkFinite(estimate[key], `The ${key} of ${show(name)} in predictions[${row}]`);
      }),
    );
    return fromRows(rows, judge.names.length);
  };
  return judge.assess(judge.byOutput(gather("mean"), gather("stdDev")));
}

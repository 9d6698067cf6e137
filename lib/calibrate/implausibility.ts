// How far a prediction is from what was observed, in standard deviations of everything that is uncertain:
// I = |z − μ| / √(σ² + observation variance + discrepancy). Craig, Goldstein, Seheult and Smith (1997).
import * as z from "zod";

import { at, checkFinite, isList, isRecord, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { fromRows, mapMatrix, Matrix } from "../core/matrix.js";
import { normalDistribution, normalQuantile } from "../core/normal.js";
import type { Output } from "../core/places.js";
import { nameSchema, parseWith, strictObject } from "../core/schema.js";
import type { Estimate } from "../models/output-scale.js";
import {
  type CurveObservation,
  mismatchOf,
  type Observation,
  observationSchema,
  type ObservedPlace,
  outputOf,
  placesOf,
  varianceSchema,
} from "./observations.js";

/** Beyond this many deviations, the normal distribution's series has too few digits. */
const FAR_TAIL = 5;

/** What counts as agreeing with the observations. */
export interface Criterion {
  /** By the output's name. A bare number, or a bare list for a curve, is exact. */
  readonly observations: Readonly<
    Record<string, number | Observation | readonly (number | null)[] | CurveObservation>
  >;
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
  /** Of each observed output. The places of a curve are judged jointly. */
  readonly outputs: Readonly<Record<string, number>>;
  readonly isPlausible: boolean;
}

export const criterionShape = {
  observations: z.record(nameSchema, observationSchema),
  discrepancy: varianceSchema.optional(),
  threshold: z.number().positive().optional(),
  rank: z.int().min(1).optional(),
};

export function checkCriterion(
  criterion: Criterion & { readonly outputs?: readonly Output[] },
  context: z.RefinementCtx,
): void {
  const { observations, rank = 1 } = criterion;
  const judge = new Judge(criterion);
  judge.observations.forEach((observed, j) => {
    const mismatch = mismatchOf(at(judge.outputs, j), observed);
    if (mismatch !== undefined) {
      context.addIssue(mismatch);
    }
  });
  const count = Object.keys(observations).length;
  if (count === 0) {
    context.addIssue("observations is empty. Give one, such as { mean: 0.15, variance: 0.0025 }.");
  } else if (rank > count) {
    context.addIssue(`rank is ${rank}, but only ${count} outputs are observed. Lower it.`);
  }
}

/**
 * The implausibility of a squared distance over several places: the number of deviations that one normal error passes as
 * rarely as χ² passes this. The cube root of χ² is nearly normal (Wilson and Hilferty 1931), which gives that chance.
 */
export function deviateOf(distance: number, places: number): number {
  if (places === 1) {
    return Math.sqrt(distance);
  }
  const variance = 2 / (9 * places);
  const oneSided = (Math.cbrt(distance / places) - 1 + variance) / Math.sqrt(variance);
  // Far out, halving a tail moves its start by log 2 over that start.
  return oneSided > FAR_TAIL
    ? oneSided + Math.LN2 / oneSided
    : Math.abs(normalQuantile(normalDistribution(-oneSided) / 2));
}

/** A criterion, ready to apply to many points. */
export class Judge {
  /** The observed outputs. A curve is one. */
  readonly names: readonly string[];
  readonly outputs: readonly Output[];
  readonly observations: readonly (Observation | CurveObservation)[];
  /** Every measured number, output by output. */
  readonly places: readonly ObservedPlace[];
  readonly threshold: number;
  readonly rank: number;

  constructor(criterion: Criterion & { readonly outputs?: readonly Output[] }) {
    const { observations, outputs, discrepancy = 0, threshold = 3, rank = 1 } = criterion;
    this.names = Object.keys(observations);
    this.observations = Object.values(observations).map((given) =>
      typeof given === "number" || isList(given) ? ({ mean: given } as Observation) : given,
    );
    this.outputs = this.observations.map((own, j) => outputOf(at(this.names, j), own, outputs));
    this.places = this.observations.flatMap((own, j) =>
      placesOf(at(this.outputs, j), j, own, discrepancy),
    );
    this.threshold = threshold;
    this.rank = rank;
  }

  /**
   * Takes the errors of a curve's places to be independent.
   * @param places - Those that `mean` and `stdDev` have a column for. An output that has none of them gets 0.
   * @returns Points × observed outputs. With no uncertainty at all, a miss is infinitely implausible.
   */
  byOutput(
    mean: Matrix,
    stdDev: Matrix | undefined,
    places: readonly ObservedPlace[] = this.places,
  ): Matrix {
    const result = new Matrix(mean.rows, this.names.length);
    const counts = this.names.map((_, j) => places.filter(({ output }) => output === j).length);
    places.forEach(({ output, mean: observed, variance }, column) => {
      const power = counts[output] === 1 ? 1 : 2;
      for (let row = 0; row < mean.rows; row++) {
        const [from, to] = [row * mean.columns + column, row * result.columns + output];
        const miss = Math.abs(observed - (mean.data[from] ?? NaN));
        const score = miss === 0 ? 0 : miss / Math.sqrt((stdDev?.data[from] ?? 0) ** 2 + variance);
        result.data[to] = (result.data[to] ?? NaN) + score ** power;
      }
    });
    return mapMatrix(result, (total, j) =>
      at(counts, j) > 1 ? deviateOf(total, at(counts, j)) : total,
    );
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

/** Judges predictions, as `Study.predict` gives them, or exact values, against observations of the same names. A curve's are a list. */
export function implausibility(
  predictions: readonly Readonly<
    Record<string, number | Estimate | readonly (number | Estimate)[]>
  >[],
  criterion: Criterion,
): Assessment[] {
  const schema = strictObject(criterionShape).superRefine(checkCriterion, {
    when: ({ issues }) => issues.length === 0,
  });
  const judge = new Judge(parseWith(schema, criterion, "The criterion", "INVALID_ARGUMENT"));
  if (!isList(predictions) || !predictions.every(isRecord)) {
    throw invalidArgument(`predictions must be a list of objects, not ${show(predictions)}.`);
  }
  const gather = (key: keyof Estimate): Matrix => {
    const rows = predictions.map((byName, row) =>
      judge.places.map(({ name, output, place }) => {
        const whole = own(byName, at(judge.names, output));
        const given = isList(whole) && name !== judge.names[output] ? whole[place] : whole;
        const estimate = isRecord(given) ? given : { mean: given, stdDev: 0 };
        return checkFinite(estimate[key], `The ${key} of ${show(name)} in predictions[${row}]`);
      }),
    );
    return fromRows(rows, judge.places.length);
  };
  return judge.assess(judge.byOutput(gather("mean"), gather("stdDev")));
}

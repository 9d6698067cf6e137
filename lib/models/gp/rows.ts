// Checks a Gaussian process's training data, and repairs noise that the data contradicts.
import { at, checkFinite, checkKeys, showAll } from "../../core/checks.js";
import { invalidArgument, KrigeError } from "../../core/errors.js";
import {
  joinVectors,
  Matrix,
  sliceRows,
  stackRows,
  toMatrix,
  toVector,
} from "../../core/matrix.js";
import { replicateGroups } from "../../core/replicates.js";
import { moments, range } from "../../core/statistics.js";
import type { KrigeWarning } from "../../core/warnings.js";
import type { Dataset } from "../model.js";

/** The engine's mark for a row that takes the model's own noise variance. */
export const UNKNOWN_NOISE = -1;

/** Scatter below this share of the output's is rounding, which jitter absorbs. */
const NEGLIGIBLE_SCATTER = 1e-6;

/** Scatter this many times the declared variance (ten standard deviations) refutes it. */
const REFUTING_RATIO = 100;

export interface Rows {
  readonly x: Matrix;
  readonly y: Float64Array;
  readonly knownNoise: Float64Array;
}

/** A checked copy of `data`, so that the caller may go on to change its arrays. */
export function toRows(data: Dataset, inputs?: number): Rows {
  checkKeys(data, ["x", "y", "noiseVariance"], "The data");
  const given = toMatrix(data.x, "x", inputs);
  if (given.rows === 0) {
    throw new KrigeError("NO_DATA", "x has no rows. A model needs at least one.");
  }
  const x = given === data.x ? new Matrix(given.rows, given.columns, given.data.slice()) : given;
  const y = toVector(data.y, "y", x.rows);
  const { noiseVariance } = data;
  if (noiseVariance === undefined) {
    return { x, y, knownNoise: new Float64Array(x.rows).fill(UNKNOWN_NOISE) };
  }
  const each = typeof noiseVariance === "number" ? y.map(() => noiseVariance) : noiseVariance;
  const knownNoise = toVector(each, "noiseVariance", x.rows, true);
  const infinite = knownNoise.findIndex(
    (variance, row) => Number.isNaN(variance) && !Number.isNaN(each[row]),
  );
  if (infinite >= 0) {
    checkFinite(each[infinite], `noiseVariance[${infinite}]`);
  }
  const negative = knownNoise.findIndex((variance) => variance < 0);
  if (negative >= 0) {
    throw invalidArgument(
      `noiseVariance[${negative}] is ${at(knownNoise, negative)}, but a variance cannot be negative.`,
    );
  }
  return {
    x,
    y,
    knownNoise: knownNoise.map((variance) => (Number.isNaN(variance) ? UNKNOWN_NOISE : variance)),
  };
}

/** The mean over the rows. */
export function typicalNoiseOf(knownNoise: Float64Array, learned: number): number {
  return (
    knownNoise.reduce((total, own) => total + (own < 0 ? learned : own), 0) / knownNoise.length
  );
}

export function joinRows(first: Rows, second: Rows): Rows {
  return {
    x: stackRows(first.x, second.x),
    y: joinVectors(first.y, second.y),
    knownNoise: joinVectors(first.knownNoise, second.knownNoise),
  };
}

/** The rows that `all` has beyond `old`, or `undefined` unless it begins with exactly those. */
export function rowsAfter(old: Rows, all: Rows): Rows | undefined {
  const begins = (head: Float64Array, whole: Float64Array): boolean =>
    head.every((value, index) => value === whole[index]);
  if (
    !begins(old.x.data, all.x.data) ||
    !begins(old.y, all.y) ||
    !begins(old.knownNoise, all.knownNoise)
  ) {
    return undefined;
  }
  const first = old.x.rows;
  return {
    x: sliceRows(all.x, first, all.x.rows - first),
    y: all.y.subarray(first),
    knownNoise: all.knownNoise.subarray(first),
  };
}

/**
 * Rows at one point whose values differ by far more than their declared noise cannot all be true,
 * and fitting them as declared would ruin the model everywhere. They get their own scatter as noise.
 *
 * @param fixedNoise - The noise of rows with none of their own, if it is not learned.
 */
export function reconcile(
  rows: Rows,
  fixedNoise: number | undefined,
): { rows: Rows; warnings: KrigeWarning[] } {
  const declared = rows.knownNoise.map((known) => (known >= 0 ? known : (fixedNoise ?? Infinity)));
  const strict = range(declared.length).filter((row) => declared[row] !== Infinity);
  if (strict.length < 2) {
    return { rows, warnings: [] };
  }
  const floor = (NEGLIGIBLE_SCATTER * moments(rows.y).stdDev) ** 2;
  const knownNoise = rows.knownNoise.slice();
  const contradictory: number[] = [];
  for (const group of replicateGroups(rows.x, strict).filter(({ length }) => length > 1)) {
    const { stdDev } = moments(Float64Array.from(group, (row) => at(rows.y, row)));
    const scatter = (stdDev ** 2 * group.length) / (group.length - 1);
    if (scatter > floor && group.every((row) => scatter > REFUTING_RATIO * at(declared, row))) {
      for (const row of group) {
        knownNoise[row] = scatter;
        contradictory.push(row);
      }
    }
  }
  if (contradictory.length === 0) {
    return { rows, warnings: [] };
  }
  const message =
    `Rows ${showAll(contradictory.sort((a, b) => a - b))} (counting from 0) repeat a point with values that ` +
    "the declared noise cannot explain. All are kept, with their scatter as their noise. " +
    "Declare more noise, or leave it to be learned.";
  return { rows: { ...rows, knownNoise }, warnings: [{ code: "CONTRADICTORY_ROWS", message }] };
}

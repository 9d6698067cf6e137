// Which rows are held out, and which each fold trains and tests on.
import * as z from "zod";

import { isList, showAll } from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import { Random } from "../core/random.js";
import { strictObject } from "../core/schema.js";
import { range } from "../core/statistics.js";

/** Row numbers, from 0. */
export interface Fold {
  readonly test: readonly number[];
  /** @defaultValue every other row that is not held out */
  readonly train?: readonly number[];
}

export interface SplitOptions {
  /** The share of rows, or the rows themselves, that no fit and no choice sees. @defaultValue 0.2, or none if `folds` is a list */
  readonly holdOut?: number | readonly number[];
  /** How many folds to deal the other rows into, or the folds themselves. @defaultValue 5 */
  readonly folds?: number | readonly Fold[];
  /** Without it, the last rows are held out and each fold is a run of rows. @defaultValue true */
  readonly shuffle?: boolean;
}

const rowsSchema = z.array(z.int().nonnegative());

export const splitShape = {
  holdOut: z
    .union(
      [z.number().min(0).lt(1), rowsSchema],
      "must be a share from 0 to below 1, or a list of rows.",
    )
    .optional(),
  folds: z
    .union(
      [
        z.int().min(2),
        z
          .array(strictObject({ test: rowsSchema.min(1), train: rowsSchema.min(1).optional() }))
          .min(1),
      ],
      "must be a whole number from 2, or a list of { test, train }.",
    )
    .optional(),
  shuffle: z.boolean().optional(),
};

export interface Split {
  readonly holdOut: readonly number[];
  readonly training: readonly number[];
  readonly folds: readonly Required<Fold>[];
}

const rising = (rows: readonly number[]): number[] => rows.toSorted((a, b) => a - b);

function without(rows: readonly number[], others: readonly number[]): number[] {
  const barred = new Set(others);
  return rows.filter((row) => !barred.has(row));
}

function checkAmong(rows: readonly number[], allowed: readonly number[], fault: string): void {
  const wrong = without(rows, allowed);
  if (wrong.length > 0) {
    throw invalidArgument(`${fault}: ${showAll(wrong)}. Rows count from 0.`);
  }
}

export function splitRows(count: number, options: SplitOptions, seed: number): Split {
  const { folds = 5, holdOut = isList(folds) ? 0 : 0.2, shuffle = true } = options;
  const order = shuffle ? new Random(seed).permutation(count) : range(count);
  const held = isList(holdOut)
    ? [...new Set(holdOut)]
    : order.slice(count - Math.ceil(holdOut * count - 1e-9));
  checkAmong(held, order, "holdOut lists rows that the data lacks");
  const rest = without(order, held);
  const tooFew = (least: number): KrigeError =>
    new KrigeError(
      "NO_DATA",
      `There are ${rest.length} rows beside the hold-out, and these folds need ${least}. Give more rows, or use fewer folds.`,
    );
  if (!isList(folds) && rest.length < Math.max(folds, 4)) {
    throw tooFew(Math.max(folds, 4));
  }
  const listed: readonly Fold[] = isList(folds)
    ? folds
    : range(folds).map((k) => ({
        test: rising(
          rest.slice(
            Math.ceil((k * rest.length) / folds),
            Math.ceil(((k + 1) * rest.length) / folds),
          ),
        ),
      }));
  const training = rising(rest);
  return {
    holdOut: rising(held),
    training,
    folds: listed.map(({ test, train }, k) => {
      const others = without(training, test);
      checkAmong(test, training, `Fold ${k} tests rows that are held out, or that the data lacks`);
      checkAmong(
        train ?? [],
        others,
        `Fold ${k} trains on rows that it tests, that are held out, or that the data lacks`,
      );
      if (others.length === 0) {
        throw tooFew(test.length + 1);
      }
      return { test, train: train ?? others };
    }),
  };
}

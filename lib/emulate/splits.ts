// Which rows are held out, and which each fold trains and tests on.
import * as z from "zod";

import { at, isList, showAll } from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import { Random } from "../core/random.js";
import { replicateGroups } from "../core/replicates.js";
import { strictObject } from "../core/schema.js";
import { range } from "../core/statistics.js";
import type { KrigeWarning } from "../core/warnings.js";
import type { Table } from "./data.js";

/** One to hold out, one to test and one to train on. With fewer, replicates have to be parted. */
const FEWEST_SETTINGS = 3;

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

/**
 * The rows that are held out together: the replicates of each setting. Where the table has every combination of its
 * labels and no other input, all that can be asked is another replicate, and so each row is by itself.
 */
export function settingGroups({ x, inputs }: Table): number[][] {
  const groups = replicateGroups(x);
  const combinations = inputs.reduce(
    (count, { labels }) => count * (labels?.length ?? Infinity),
    1,
  );
  return groups.length < combinations ? groups : range(x.rows).map((row) => [row]);
}

/** The last groups, as many as it takes to hold `count` rows. */
function lastRows(groups: readonly (readonly number[])[], count: number): number[] {
  const rows: number[] = [];
  for (let g = groups.length - 1; rows.length < count; g--) {
    at(groups, g).forEach((row) => rows.push(row));
  }
  return rows;
}

/** Runs of groups, or single ones if there are fewer than `count`. */
function dealt(groups: readonly (readonly number[])[], count: number): Fold[] {
  const folds = Math.min(count, groups.length);
  const start = (k: number): number => Math.ceil((k * groups.length) / folds);
  return range(folds).map((k) => ({ test: rising(groups.slice(start(k), start(k + 1)).flat()) }));
}

/** Of replicates that are parted, by rows that users list or for want of settings. */
export function splitWarnings(table: Table, { holdOut, training, folds }: Split): KrigeWarning[] {
  const groups = settingGroups(table).filter(({ length }) => length > 1);
  const parted = [{ test: holdOut, train: training }, ...folds].flatMap(({ test, train }) => {
    const [tested, trained] = [new Set(test), new Set(train)];
    return groups.filter(
      (rows) => rows.some((row) => tested.has(row)) && rows.some((row) => trained.has(row)),
    );
  });
  const message =
    `Rows ${showAll(parted[0] ?? [])} (counting from 0) repeat one setting, and some test a model that others train. ` +
    "Its scores will be better than at a new setting. List replicates together, or add rows at other settings.";
  return parted.length > 0 ? [{ code: "REPLICATES_SPLIT", message }] : [];
}

export function splitRows(table: Table, options: SplitOptions, seed: number): Split {
  const { folds = 5, holdOut = isList(folds) ? 0 : 0.2, shuffle = true } = options;
  const settings = settingGroups(table);
  const found =
    settings.length < FEWEST_SETTINGS ? range(table.x.rows).map((row) => [row]) : settings;
  const groups = shuffle
    ? new Random(seed).permutation(found.length).map((g) => at(found, g))
    : found;
  const order = groups.flat();
  const held = isList(holdOut)
    ? [...new Set(holdOut)]
    : lastRows(groups, Math.ceil(holdOut * order.length - 1e-9));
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
  const isHeld = new Set(held);
  const left = groups
    .map((rows) => rows.filter((row) => !isHeld.has(row)))
    .filter(({ length }) => length > 0);
  const listed: readonly Fold[] = isList(folds)
    ? folds
    : dealt(left.length > 1 ? left : rest.map((row) => [row]), folds);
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

// Examples as users give them, and as numbers.
import {
  at,
  checkFinite,
  checkKeys,
  isList,
  isRecord,
  own,
  show,
  showAll,
} from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import {
  fromRows,
  isVectorLike,
  Matrix,
  type MatrixLike,
  selectRows,
  toColumns,
  toMatrix,
  type VectorLike,
} from "../core/matrix.js";
import { type Output, outputsSchema } from "../core/places.js";
import { parseWith } from "../core/schema.js";
import { range } from "../core/statistics.js";
import { checkValueCount, type Columns, layoutOf } from "./curves.js";
import type { Examples } from "./model-type.js";

const MOST_LABELS = 1000;

/** One point a row: its values in order, or by name. Text is a label. */
export type InputRows =
  Matrix | readonly (ArrayLike<number | string> | Readonly<Record<string, unknown>>)[];

export interface EmulatorData {
  readonly x: InputRows;
  /** A row of outputs for each point or, with one output, a list. */
  readonly y: MatrixLike | VectorLike;
  /** @defaultValue the keys of the first point, or x1, x2, … */
  readonly inputs?: readonly string[];
  /** A curve or a field takes a column of `y` for each place. @defaultValue y, or y1, y2, … */
  readonly outputs?: readonly Output[];
  /** Inputs that models see the logarithm of. @defaultValue none */
  readonly logInputs?: readonly string[];
}

export interface Input {
  readonly name: string;
  /** If it takes labels and not numbers. */
  readonly labels?: readonly string[];
  readonly scale?: "log";
}

/** In `x`, a label is its position among its input's. */
export interface Table extends Examples, Columns {
  readonly inputs: readonly Input[];
}

function namesFor(given: unknown, defaults: readonly string[], what: string): readonly string[] {
  const names = given ?? defaults;
  if (
    !isList(names) ||
    !names.every((name) => typeof name === "string") ||
    new Set(names).size !== defaults.length ||
    names.length !== defaults.length
  ) {
    throw invalidArgument(
      `${what} must be ${defaults.length} different names, one for each column, not ${show(given)}.`,
    );
  }
  return [...names];
}

function cellsOf(points: unknown, names: readonly string[], what: string): unknown[][] {
  if (!isList(points)) {
    throw invalidArgument(`${what} must be an array of rows, or a Matrix, not ${show(points)}.`);
  }
  return Array.from(points, (row, i) => {
    if (isVectorLike(row) ? row.length !== names.length : !isRecord(row)) {
      throw invalidArgument(
        `${what}[${i}] must have a value for each of ${showAll(names)}, not ${show(row)}.`,
      );
    }
    return names.map((name, c) =>
      isVectorLike(row) ? row[c] : own(row as Record<string, unknown>, name),
    );
  });
}

export function toPoints(points: unknown, inputs: readonly Input[], what: string): Matrix {
  const areRows = points instanceof Matrix || (isList(points) && points.every(isVectorLike));
  if (areRows && !inputs.some(({ labels }) => labels)) {
    return toMatrix(points, what, inputs.length);
  }
  const rows = cellsOf(
    points,
    inputs.map(({ name }) => name),
    what,
  ).map((cells, i) =>
    inputs.map(({ name, labels }, c) => {
      const cell = cells[c];
      const number =
        labels?.indexOf(String(cell)) ??
        (Number.isFinite(cell)
          ? Number(cell)
          : checkFinite(cell, `${show(name)} of ${what}[${i}]`));
      if (labels && number < 0) {
        throw invalidArgument(
          `${show(name)} of ${what}[${i}] is ${show(cell)}, which is not among its labels: ${showAll(labels)}.`,
        );
      }
      return number;
    }),
  );
  return fromRows(rows, inputs.length);
}

function inputsOf({ x, inputs, logInputs = [] }: EmulatorData): Input[] {
  const first: unknown = x instanceof Matrix ? range(x.columns) : isList(x) ? x[0] : undefined;
  if (!isVectorLike(first) && !isRecord(first)) {
    throw invalidArgument(
      `x must be an array of rows, or a Matrix, not ${show(x)}. Even one column needs rows: [[1], [2]].`,
    );
  }
  const defaults = isVectorLike(first)
    ? range(first.length).map((c) => `x${c + 1}`)
    : isList(inputs)
      ? inputs
      : Object.keys(first);
  const names = namesFor(inputs, defaults, "inputs");
  if (!isList(logInputs) || !logInputs.every((name) => names.includes(name))) {
    throw invalidArgument(`logInputs must list some of ${showAll(names)}, not ${show(logInputs)}.`);
  }
  const isLabel = (cell: unknown): boolean => typeof cell === "string" || typeof cell === "boolean";
  const rows = Object.values(first).some(isLabel) ? cellsOf(x, names, "x") : [];
  return names.map((name, c) => {
    if (rows.length === 0 || !rows.every((row) => isLabel(row[c]))) {
      return logInputs.includes(name) ? { name, scale: "log" } : { name };
    }
    const labels = [...new Set(rows.map((row) => String(row[c])))].sort();
    if (labels.length > MOST_LABELS) {
      throw new KrigeError(
        "LIMIT_EXCEEDED",
        `${show(name)} has ${labels.length} labels, and the limit is ${MOST_LABELS}. Leave it out, or give numbers.`,
      );
    }
    return { name, labels };
  });
}

function columnsFor(declared: unknown, { rows, columns }: Matrix): Columns {
  if (!isList(declared) || !declared.some(isRecord)) {
    const defaults = columns === 1 ? ["y"] : range(columns).map((j) => `y${j + 1}`);
    return { outputs: namesFor(declared, defaults, "outputs") };
  }
  const layout = layoutOf(parseWith(outputsSchema, declared, "outputs", "INVALID_ARGUMENT"));
  if (layout.outputs.length !== columns) {
    throw invalidArgument(
      `y has ${columns} columns, but outputs needs ${layout.outputs.length}: one for each number, and for each place.`,
    );
  }
  checkValueCount(rows, layout.curves);
  return layout;
}

/** A checked copy. */
export function toTable(data: EmulatorData): Table {
  if (!isRecord(data)) {
    throw invalidArgument(`The data must be an object with x and y, not ${show(data)}.`);
  }
  checkKeys(data, ["x", "y", "inputs", "outputs", "logInputs", "failures"], "The data");
  const given = toColumns(data.y, "y");
  if (given.rows === 0) {
    throw new KrigeError("NO_DATA", "y has no rows. An emulator needs at least one.");
  }
  const inputs = inputsOf(data);
  const x = toPoints(data.x, inputs, "x");
  if (x.rows !== given.rows || x.columns === 0) {
    throw invalidArgument(
      `x is ${x.rows} × ${x.columns} but y has ${given.rows} rows. Give inputs for each.`,
    );
  }
  return rowsOf({ inputs, ...columnsFor(data.outputs, given), x, y: given }, range(x.rows));
}

export function rowsOf(table: Table, rows: readonly number[]): Table {
  return { ...table, x: selectRows(table.x, rows), y: selectRows(table.y, rows) };
}

/** A row of `x` as the user knows it. */
export function valuesOf(row: ArrayLike<number>, inputs: readonly Input[]): (number | string)[] {
  return inputs.map(({ labels }, c) => (labels ? at(labels, at(row, c)) : at(row, c)));
}

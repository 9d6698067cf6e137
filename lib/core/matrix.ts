import { at, checkFinite, checkWhole, isList, show } from "./checks.js";
import { invalidArgument } from "./errors.js";
import { isFloat64Array, isTypedArray } from "./realms.js";
import { extent, range, sum } from "./statistics.js";

/** Numbers in a plain or a typed array. */
export type VectorLike = ArrayLike<number>;

/** One point a row: a {@link Matrix}, or an array of plain or typed arrays. */
export type MatrixLike = Matrix | readonly VectorLike[];

/** Rows of numbers in one typed array, row after row. */
export class Matrix {
  readonly rows: number;
  readonly columns: number;
  readonly data: Float64Array;

  /** @param data - `rows × columns` numbers, used without a copy. Zeros if left out. */
  constructor(rows: number, columns: number, data?: Float64Array) {
    this.rows = checkWhole(rows, "rows", 0);
    this.columns = checkWhole(columns, "columns", 0);
    this.data = data ?? new Float64Array(rows * columns);
    if (!isFloat64Array(this.data) || this.data.length !== rows * columns) {
      throw invalidArgument(
        `A ${rows} × ${columns} matrix needs a Float64Array of ${rows * columns} numbers, not ${show(data)}.`,
      );
    }
  }

  get(row: number, column: number): number {
    checkWhole(column, "column", 0, this.columns - 1);
    return at(this.data, checkWhole(row, "row", 0, this.rows - 1) * this.columns + column);
  }

  /** A view of one row, not a copy. */
  row(index: number): Float64Array {
    checkWhole(index, "row", 0, this.rows - 1);
    return this.data.subarray(index * this.columns, (index + 1) * this.columns);
  }

  /** A copy of one column. */
  column(index: number): Float64Array {
    checkWhole(index, "column", 0, this.columns - 1);
    const values = new Float64Array(this.rows);
    for (let row = 0; row < this.rows; row++) {
      values[row] = this.data[row * this.columns + index] ?? NaN;
    }
    return values;
  }

  toArray(): number[][] {
    return range(this.rows).map((row) => toList(this.data, row * this.columns, this.columns));
  }
}

/** A run of `numbers` as a plain array. `Array.from` goes through an iterator, and is many times slower. */
export function toList(
  numbers: Float64Array,
  first: number = 0,
  count: number = numbers.length,
): number[] {
  const list: number[] = [];
  for (let i = first; i < first + count; i++) {
    list.push(numbers[i] ?? NaN);
  }
  return list;
}

export function isVectorLike(value: unknown): value is ArrayLike<unknown> {
  return isList(value) || isTypedArray(value);
}

/** Copies finite numbers into `target`. `name` is called only to word an error. */
function copyFinite(
  source: ArrayLike<unknown>,
  target: Float64Array | number[],
  offset: number,
  name: () => string,
  allowsGaps: boolean,
): void {
  for (let i = 0; i < source.length; i++) {
    const value = source[i];
    target[offset + i] = Number.isFinite(value)
      ? Number(value)
      : allowsGaps && isGap(value)
        ? NaN
        : checkFinite(value, `${name()}[${i}]`);
  }
}

function checkVector(value: unknown, name: string, length: number | undefined): ArrayLike<unknown> {
  if (!isVectorLike(value)) {
    throw invalidArgument(`${name} must be an array of numbers, not ${show(value)}.`);
  }
  if (length !== undefined && value.length !== length) {
    throw invalidArgument(`${name} has ${value.length} numbers, but needs ${length}.`);
  }
  return value;
}

/** A checked copy of finite numbers, with NaN for each gap if those are allowed. */
export function toVector(
  value: unknown,
  name: string,
  length?: number,
  allowsGaps: boolean = false,
): Float64Array {
  const given = checkVector(value, name, length);
  const vector = new Float64Array(given.length);
  copyFinite(given, vector, 0, () => name, allowsGaps);
  return vector;
}

/** A checked matrix of finite numbers. A {@link Matrix} is passed through, not copied. */
export function toMatrix(value: unknown, name: string, columns?: number): Matrix {
  return value instanceof Matrix
    ? checkMatrix(value, name, columns)
    : copyRows(value, name, columns, false);
}

function copyRows(
  value: unknown,
  name: string,
  columns: number | undefined,
  allowsGaps: boolean,
): Matrix {
  if (!isList(value)) {
    throw invalidArgument(`${name} must be an array of rows, or a Matrix, not ${show(value)}.`);
  }
  const first = value[0];
  const width = columns ?? (isVectorLike(first) ? first.length : 0);
  const matrix = new Matrix(value.length, width);
  for (let i = 0; i < value.length; i++) {
    const row = value[i];
    if (!isVectorLike(row)) {
      throw invalidArgument(
        `${name}[${i}] must be an array of numbers, not ${show(row)}. Even one column needs rows: [[1], [2]].`,
      );
    }
    if (row.length !== width || width === 0) {
      throw invalidArgument(
        `${name}[${i}] has ${row.length} numbers, but needs ${width || "at least 1"}.`,
      );
    }
    copyFinite(row, matrix.data, i * width, () => `${name}[${i}]`, allowsGaps);
  }
  return matrix;
}

function checkMatrix(matrix: Matrix, name: string, columns: number = matrix.columns): Matrix {
  const { data, rows } = matrix;
  if (matrix.columns !== columns) {
    throw invalidArgument(`${name} has ${matrix.columns} columns, but needs ${columns}.`);
  }
  if (data.length !== rows * columns) {
    throw invalidArgument(`${name} has lost its numbers: its buffer was transferred. Pass a copy.`);
  }
  for (let i = 0; i < data.length; i++) {
    if (!Number.isFinite(data[i])) {
      checkFinite(data[i], `${name}[${Math.floor(i / columns)}][${i % columns}]`);
    }
  }
  return matrix;
}

/** Measurements, one row a trial. A gap is NaN, an infinity, `null` or `undefined`. */
export type MeasurementsLike = Matrix | readonly ArrayLike<number | null | undefined>[];

function isGap(entry: unknown): boolean {
  return (
    entry === null || entry === undefined || (typeof entry === "number" && !Number.isFinite(entry))
  );
}

/** A checked copy of measurements, with NaN for each gap. */
export function toMeasurements(value: unknown, name: string, columns?: number): Matrix {
  return copyRows(value instanceof Matrix ? value.toArray() : value, name, columns, true);
}

/** A checked copy in a plain array, with NaN for each gap if those are allowed. */
export function toNumbers(
  value: unknown,
  name: string,
  length: number | undefined,
  allowsGaps: boolean,
): number[] {
  const numbers: number[] = [];
  copyFinite(checkVector(value, name, length), numbers, 0, () => name, allowsGaps);
  return numbers;
}

/** Rows that the caller knows to be `columns` wide. */
export function fromRows(rows: readonly VectorLike[], columns: number): Matrix {
  const matrix = new Matrix(rows.length, columns);
  rows.forEach((row, index) => {
    matrix.data.set(row, index * columns);
  });
  return matrix;
}

export function joinVectors(first: Float64Array, second: Float64Array): Float64Array {
  const both = new Float64Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/** `top` followed by the rows of `bottom`. */
export function stackRows(top: Matrix, bottom: Matrix): Matrix {
  return new Matrix(top.rows + bottom.rows, top.columns, joinVectors(top.data, bottom.data));
}

/** A view of `count` rows. */
export function sliceRows(matrix: Matrix, first: number, count: number): Matrix {
  const { columns, data } = matrix;
  return new Matrix(count, columns, data.subarray(first * columns, (first + count) * columns));
}

export function selectRows(matrix: Matrix, indices: readonly number[]): Matrix {
  const { columns, data } = matrix;
  const selected = new Float64Array(indices.length * columns);
  indices.forEach((index, row) => {
    for (let c = 0; c < columns; c++) {
      selected[row * columns + c] = data[index * columns + c] ?? NaN;
    }
  });
  return new Matrix(indices.length, columns, selected);
}

export function selectColumns(matrix: Matrix, indices: readonly number[]): Matrix {
  const { rows, columns, data } = matrix;
  const selected = new Float64Array(rows * indices.length);
  for (let row = 0; row < rows; row++) {
    for (let c = 0; c < indices.length; c++) {
      selected[row * indices.length + c] = data[row * columns + (indices[c] ?? NaN)] ?? NaN;
    }
  }
  return new Matrix(rows, indices.length, selected);
}

export function mapMatrix(matrix: Matrix, map: (value: number, column: number) => number): Matrix {
  const { rows, columns, data } = matrix;
  const mapped = new Float64Array(data.length);
  for (let i = 0; i < data.length; i += columns) {
    for (let column = 0; column < columns; column++) {
      mapped[i + column] = map(data[i + column] ?? NaN, column);
    }
  }
  return new Matrix(rows, columns, mapped);
}

/** The width of each column's values, or 1 where they are all equal. */
export function columnWidths(x: Matrix): number[] {
  return range(x.columns).map((column) => {
    const { min, max } = extent(x.column(column));
    return max - min || 1;
  });
}

/** Whether `data` is a plain list of numbers, rather than of rows. */
export function isVector(data: unknown): data is VectorLike {
  return isVectorLike(data) && !(isList(data) && typeof data[0] !== "number");
}

/** {@link toMatrix}, which takes a plain list of numbers as one column. */
export function toColumns(data: unknown, name: string, columns?: number): Matrix {
  return toMatrix(
    isVector(data) ? new Matrix(data.length, 1, toVector(data, name)) : data,
    name,
    columns,
  );
}

/** Matrices of equal height, side by side. */
export function joinColumns(parts: readonly Matrix[]): Matrix {
  const joined = new Matrix(at(parts, 0).rows, sum(parts.map(({ columns }) => columns)));
  let first = 0;
  for (const { columns, data } of parts) {
    data.forEach((value, k) => {
      joined.data[Math.floor(k / columns) * joined.columns + first + (k % columns)] = value;
    });
    first += columns;
  }
  return joined;
}

import { at, checkFinite, checkWhole, isList, show } from "./checks.js";
import { invalidArgument } from "./errors.js";
import { range } from "./statistics.js";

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
    if (!(this.data instanceof Float64Array) || this.data.length !== rows * columns) {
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
      values[row] = at(this.data, row * this.columns + index);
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
  return isList(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));
}

/** Copies finite numbers into `target`. `name` is called only to word an error. */
function copyFinite(
  source: ArrayLike<unknown>,
  target: Float64Array,
  offset: number,
  name: () => string,
): void {
  for (let i = 0; i < source.length; i++) {
    const value = source[i];
    target[offset + i] = Number.isFinite(value)
      ? Number(value)
      : checkFinite(value, `${name()}[${i}]`);
  }
}

/** A checked copy of finite numbers. */
export function toVector(value: unknown, name: string, length?: number): Float64Array {
  if (!isVectorLike(value)) {
    throw invalidArgument(`${name} must be an array of numbers, not ${show(value)}.`);
  }
  if (length !== undefined && value.length !== length) {
    throw invalidArgument(`${name} has ${value.length} numbers, but needs ${length}.`);
  }
  const vector = new Float64Array(value.length);
  copyFinite(value, vector, 0, () => name);
  return vector;
}

/** A checked matrix of finite numbers. A {@link Matrix} is passed through, not copied. */
export function toMatrix(value: unknown, name: string, columns?: number): Matrix {
  if (value instanceof Matrix) {
    return checkMatrix(value, name, columns);
  }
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
    copyFinite(row, matrix.data, i * width, () => `${name}[${i}]`);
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

/** A checked copy of measurements, with NaN for each gap. */
export function toMeasurements(value: unknown, name: string, columns?: number): Matrix {
  const isGap = (entry: unknown): boolean =>
    entry === null || entry === undefined || (typeof entry === "number" && !Number.isFinite(entry));
  const rows = value instanceof Matrix ? value.toArray() : value;
  const filled = isList(rows)
    ? rows.map((row) =>
        isVectorLike(row) ? range(row.length).map((j) => (isGap(row[j]) ? 0 : row[j])) : row,
      )
    : rows;
  const matrix = toMatrix(filled, name, columns);
  (rows as readonly ArrayLike<unknown>[]).forEach((row, i) => {
    for (let j = 0; j < row.length; j++) {
      if (isGap(row[j])) {
        matrix.data[i * matrix.columns + j] = NaN;
      }
    }
  });
  return matrix;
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
  return fromRows(
    indices.map((index) => matrix.row(index)),
    matrix.columns,
  );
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

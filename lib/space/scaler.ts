import { at } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import {
  isVector,
  mapMatrix,
  type Matrix,
  type MatrixLike,
  toColumns,
  type VectorLike,
} from "../core/matrix.js";
import { extent, moments, range } from "../core/statistics.js";

/** Shifts and scales each column, and back. A plain vector is one column, and comes back as a vector. */
export class Scaler {
  /** A scaled value is (value − offset) / scale. A column with no spread has a scale of 1. */
  readonly offsets: readonly number[];
  readonly scales: readonly number[];

  private constructor(
    data: MatrixLike | VectorLike,
    measure: (column: Float64Array) => [offset: number, scale: number],
  ) {
    const matrix = toColumns(data, "data");
    if (matrix.rows === 0) {
      throw invalidArgument("data is empty. A scaler needs at least one row.");
    }
    const measures = range(matrix.columns).map((column) => measure(matrix.column(column)));
    this.offsets = measures.map(([offset]) => offset);
    this.scales = measures.map(([, scale]) => scale || 1);
  }

  /** Maps each column's range in `data` to [0, 1]. For known ranges, give two rows: the lower ends and the upper. */
  static unit(data: MatrixLike | VectorLike): Scaler {
    return new Scaler(data, (column) => {
      const { min, max } = extent(column);
      return [min, max - min];
    });
  }

  /** Gives each column of `data` a mean of 0 and a population standard deviation of 1. */
  static standard(data: MatrixLike | VectorLike): Scaler {
    return new Scaler(data, (column) => {
      const { mean, stdDev } = moments(column);
      return [mean, stdDev];
    });
  }

  apply(data: MatrixLike): Matrix;
  apply(data: VectorLike): Float64Array;
  apply(data: MatrixLike | VectorLike): Matrix | Float64Array {
    return this.#map(data, (value, c) => (value - at(this.offsets, c)) / at(this.scales, c));
  }

  invert(data: MatrixLike): Matrix;
  invert(data: VectorLike): Float64Array;
  invert(data: MatrixLike | VectorLike): Matrix | Float64Array {
    return this.#map(data, (value, c) => value * at(this.scales, c) + at(this.offsets, c));
  }

  #map(
    data: MatrixLike | VectorLike,
    map: (value: number, column: number) => number,
  ): Matrix | Float64Array {
    const mapped = mapMatrix(toColumns(data, "data", this.scales.length), map);
    return isVector(data) ? mapped.data : mapped;
  }
}

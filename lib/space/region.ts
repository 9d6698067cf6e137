import { at } from "../core/checks.js";
import { mapMatrix, type Matrix } from "../core/matrix.js";
import type { WarningHandler } from "../core/warnings.js";
import type { Params, SearchSpace } from "./search-space.js";
import { toUnit } from "./variable.js";

/** The part of a space that one request may search: all of it, less what a context fixes. */
export class Region {
  /** Bounds in the unit cube, equal where a variable is fixed. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly #space: SearchSpace;
  readonly #fixed: ReadonlyMap<number, number>;

  constructor(space: SearchSpace, context: Params | undefined, onWarning: WarningHandler) {
    this.#space = space;
    this.#fixed = space.fixedColumns(context ?? {}, onWarning);
    this.lower = new Float64Array(space.names.length);
    this.upper = new Float64Array(space.names.length).fill(1);
    for (const [column, value] of this.#fixed) {
      this.lower[column] = this.upper[column] = toUnit(at(space.variables, column), value);
    }
  }

  /** Rows in the user's units, with the fixed values exactly as they were given. */
  decode(points: Matrix): number[][] {
    const rows = this.#space.decode(points);
    return mapMatrix(rows, (value, column) => this.#fixed.get(column) ?? value).toArray();
  }
}

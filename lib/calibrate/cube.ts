import { at } from "../core/checks.js";
import { Matrix } from "../core/matrix.js";
import type { Random } from "../core/random.js";
import type { Column } from "../space/column.js";
import type { Region } from "../space/region.js";

/**
 * A region's free variables as a unit cube, whose points are called *shares*. Equal volumes of the cube are equal
 * shares of each variable's range, on its own scale, or of its levels.
 */
export class Cube {
  readonly region: Region;
  /** One for each axis. */
  readonly columns: readonly Column[];

  constructor(region: Region) {
    this.region = region;
    this.columns = region.freeColumns.map((c) => at(region.space.layout.columns, c));
  }

  /** Rows of the space, in the user's units. */
  toRows({ rows: count, columns: axes, data }: Matrix): Matrix {
    const { space, freeColumns } = this.region;
    const rows = new Matrix(count, space.names.length);
    const hasConditions = space.layout.conditions.some(({ length }) => length > 0);
    const axisOf = space.names.map((_, c) => freeColumns.indexOf(c));
    const numberOf = (point: number, c: number): number => {
      const axis = axisOf[c] ?? NaN;
      return at(this.columns, axis).fromShare(data[point * axes + axis] ?? NaN);
    };
    let row: number[] | undefined;
    for (let point = 0; point < count; point++) {
      if (row === undefined || hasConditions) {
        row = this.region.build((c) => numberOf(point, c));
      } else {
        for (const c of freeColumns) {
          row[c] = numberOf(point, c);
        }
      }
      for (let c = 0; c < row.length; c++) {
        rows.data[point * row.length + c] = row[c] ?? NaN;
      }
    }
    return rows;
  }

  /** Where many shares give the same row, as with levels and inactive variables, one is drawn. */
  toShares(rows: Matrix, random: Random): Matrix {
    const { space, freeColumns } = this.region;
    const shares = new Matrix(rows.rows, this.columns.length);
    for (let point = 0; point < rows.rows; point++) {
      const row = rows.row(point);
      const { active } = space.layout.build((_, c) => at(row, c));
      this.columns.forEach((column, axis) => {
        const [c, along] = [at(freeColumns, axis), random.uniform()];
        shares.data[point * shares.columns + axis] = active[c]
          ? column.toShare(at(row, c), along)
          : along;
      });
    }
    return shares;
  }

  /** The indices of the rows that keep to the space's constraints. */
  allowed(rows: Matrix): number[] {
    const isFree = this.region.space.rules.length === 0;
    const indices: number[] = [];
    for (let row = 0; row < rows.rows; row++) {
      if (isFree || this.region.violations([...rows.row(row)]).length === 0) {
        indices.push(row);
      }
    }
    return indices;
  }
}

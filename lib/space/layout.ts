import { at, isRecord, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { Matrix } from "../core/matrix.js";
import { clamp } from "../core/statistics.js";
import { Column } from "./column.js";
import type { Constraint } from "./constraint.js";
import { amountsIn } from "./linear-parts.js";
import { conditionsOf } from "./definition.js";
import type { Params, ParamValue, Variable } from "./variable.js";

export interface Condition {
  readonly parent: number;
  /** The parent's numbers that make the variable active. */
  readonly numbers: readonly number[];
}

/** How params become rows: a column for each variable, and one fixed number for each that is inactive. */
export class Layout {
  readonly columns: readonly Column[];
  readonly conditions: readonly (readonly Condition[])[];
  /** Whether a constraint adds up or counts the column. Then it is 0 while inactive. */
  readonly isAmount: readonly boolean[];
  /** The number that a column holds while inactive, so that it can affect nothing. */
  readonly inactive: readonly number[];
  readonly #indices: ReadonlyMap<string, number>;
  readonly #hasConditions: boolean;

  constructor(variables: readonly Variable[], constraints: readonly Constraint[]) {
    this.columns = variables.map((variable) => new Column(variable));
    this.#indices = new Map(variables.map(({ name }, index) => [name, index]));
    this.conditions = variables.map((variable) =>
      conditionsOf(variable).map(([name, values]) => {
        const parent = this.indexOf(name);
        return {
          parent,
          numbers: values.map((value) => at(this.columns, parent).toNumber(value, "when")),
        };
      }),
    );
    this.#hasConditions = this.conditions.some(({ length }) => length > 0);
    const amounts = new Set(constraints.flatMap(amountsIn));
    this.isAmount = variables.map(({ name }) => amounts.has(name));
    this.inactive = this.columns.map((column, c) =>
      this.isAmount[c] || column.labels ? 0 : column.fromUnit(0.5),
    );
  }

  /** −1 if there is no such variable. */
  indexOf(name: string): number {
    return this.#indices.get(name) ?? -1;
  }

  /** Builds a row from the left, asking `numberOf` for the active columns only. */
  build(numberOf: (column: Column, index: number) => number): { row: number[]; active: boolean[] } {
    const row: number[] = [];
    const active: boolean[] = [];
    const holds = ({ parent, numbers }: Condition): boolean =>
      active[parent] === true && numbers.includes(at(row, parent));
    this.columns.forEach((column, c) => {
      const isActive = this.conditions[c]?.every(holds) ?? true;
      active.push(isActive);
      row.push(isActive ? numberOf(column, c) : at(this.inactive, c));
    });
    return { row, active };
  }

  toRow(params: unknown, source: string): number[] {
    if (!isRecord(params)) {
      throw invalidArgument(
        `${source} must be an object with a value for each variable, not ${show(params)}.`,
      );
    }
    const numberOf = (column: Column): number => {
      const value = params[column.name];
      return column.toNumber(typeof value === "number" ? value : own(params, column.name), source);
    };
    return this.#hasConditions ? this.build(numberOf).row : this.columns.map(numberOf);
  }

  /** `rows` scaled by `columns`, with the fixed number of each column that is inactive. */
  toUnits(rows: readonly (readonly number[])[], columns: readonly Column[]): Matrix {
    const points = new Matrix(rows.length, columns.length);
    const whole = this.#hasConditions
      ? rows.map((row) => this.build((_, c) => at(row, c)).row)
      : rows;
    columns.forEach((column, c) => {
      for (let k = 0; k < whole.length; k++) {
        points.data[k * columns.length + c] = column.toUnit(whole[k]?.[c] ?? NaN);
      }
    });
    return points;
  }

  toParams(row: ArrayLike<number>): Params {
    const params: Record<string, ParamValue> = {};
    this.build((column, c) => {
      params[column.name] = column.toValue(at(row, c));
      return at(row, c);
    });
    return params;
  }

  /** Unit values. That of an inactive amount is kept within [0, 1], although its 0 may be out of bounds. */
  encode(given: ArrayLike<number>): number[] {
    const { row, active } = this.build((column, c) => column.check(at(given, c), "rows"));
    return this.columns.map((column, c) => {
      const unit = column.toUnit(at(row, c));
      return active[c] ? unit : clamp(unit, 0, 1);
    });
  }
}

import { at, checkFinite, checkKeys, isRecord, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import {
  mapMatrix,
  type Matrix,
  type MatrixLike,
  toMatrix,
  toVector,
  type VectorLike,
} from "../core/matrix.js";
import { parseWith, strictObject } from "../core/schema.js";
import type { WarningHandler } from "../core/warnings.js";
import { fromUnit, toUnit, type Variable, variablesSchema } from "./variable.js";

/** A value for each variable, by name. */
export type Params = Readonly<Record<string, number>>;

export interface SpaceDefinition {
  readonly variables: readonly Variable[];
}

const spaceSchema = strictObject({ variables: variablesSchema });

/**
 * The variables of a study, and the three forms that a point takes: *params* by name, a *row* of
 * numbers in the user's units and the variables' order, and that row *encoded* in the unit cube,
 * which is all that models and searches see.
 */
export class SearchSpace {
  readonly variables: readonly Variable[];
  readonly names: readonly string[];

  constructor(definition: SpaceDefinition) {
    this.variables = parseWith(spaceSchema, definition, "The search space").variables;
    this.names = this.variables.map(({ name }) => name);
  }

  /**
   * Keys that name no variable are ignored.
   * @param label - What to call `params` in an error.
   */
  toRow(params: Params, label: string = "params"): number[] {
    if (!isRecord(params)) {
      throw invalidArgument(
        `${label} must be an object with a value for each variable, not ${show(params)}.`,
      );
    }
    return this.variables.map((variable) =>
      checkValue(variable, own(params, variable.name), label),
    );
  }

  toParams(row: VectorLike): Params {
    const values = toVector(row, "row", this.names.length);
    return Object.fromEntries(this.names.map((name, column) => [name, at(values, column)]));
  }

  /** From rows to the unit cube. Values outside the bounds land outside it. */
  encode(rows: MatrixLike): Matrix {
    return mapMatrix(toMatrix(rows, "rows", this.names.length), (value, column) => {
      const variable = at(this.variables, column);
      return toUnit(variable, checkValue(variable, value, "rows"));
    });
  }

  /** From the unit cube to rows, all within the bounds. */
  decode(points: MatrixLike): Matrix {
    return mapMatrix(toMatrix(points, "points", this.names.length), (unit, column) =>
      fromUnit(at(this.variables, column), unit),
    );
  }

  /** @internal Warns if a value is outside its variable's bounds. It is still used. */
  warnOutside(column: number, value: number, onWarning: WarningHandler): void {
    const { name, min, max } = at(this.variables, column);
    if (value < min || value > max) {
      onWarning({
        code: "OUTSIDE_BOUNDS",
        message: `${show(name)} is ${value}, outside its bounds of ${min} to ${max}. It is used as given.`,
      });
    }
  }

  /** @internal The values that `context` fixes, by column. */
  fixedColumns(context: Params, onWarning: WarningHandler): Map<number, number> {
    checkKeys(context, this.names, "context");
    const fixed = new Map<number, number>();
    this.variables.forEach((variable, column) => {
      const value = own(context, variable.name);
      if (value !== undefined) {
        fixed.set(column, checkValue(variable, value, "context"));
        this.warnOutside(column, value, onWarning);
      }
    });
    return fixed;
  }
}

function checkValue({ name, scale }: Variable, value: unknown, label: string): number {
  if (value === undefined) {
    throw invalidArgument(`${label} has no value for ${show(name)}.`);
  }
  const number = Number.isFinite(value)
    ? Number(value)
    : checkFinite(value, `${show(name)} in ${label}`);
  if (scale === "log" && number <= 0) {
    throw invalidArgument(
      `${show(name)} in ${label} is ${number}, but a log scale needs values above 0.`,
    );
  }
  return number;
}

export function checkSpace(space: unknown): SearchSpace {
  if (!(space instanceof SearchSpace)) {
    throw invalidArgument(
      `Expected a SearchSpace, not ${show(space)}. Use new SearchSpace({ variables }).`,
    );
  }
  return space;
}

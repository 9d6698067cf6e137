import { at, checkFunction, checkKeys, hint, isList, own, show, showAll } from "../core/checks.js";
import { invalidArgument, KrigeError, messageOf } from "../core/errors.js";
import {
  fromRows,
  type Matrix,
  type MatrixLike,
  toMatrix,
  toVector,
  type VectorLike,
} from "../core/matrix.js";
import { parseWith } from "../core/schema.js";
import { emitWarning, oncePerCode, type WarningHandler } from "../core/warnings.js";
import type { Constraint } from "./constraint.js";
import { constraintName, type SpaceDefinition, spaceSchema } from "./definition.js";
import { withDescriptors } from "./descriptors.js";
import { Coordinates } from "./domain.js";
import { Layout } from "./layout.js";
import { breaks, Registry, type Rule, toRules } from "./rules.js";
import type { DerivedVariable, Params, ParamValue, Variable } from "./variable.js";

/** Recorded amounts are rounded, so a trial may miss an equality, or pass an inequality, by this share of its terms. */
const RECORDING_ERROR = { equality: 0.01, inequality: 0.001 };

const STILL_USED = "It is used as given, but cannot be the best.";

/** Params lack an inactive variable, but every object has a `constructor`. */
function isValue(value: unknown): value is ParamValue {
  return value !== undefined && typeof value !== "function";
}

function isRecordedBreach(rule: Rule, row: readonly number[]): boolean {
  const isEquality = rule.type === "linear" && rule.isEquality;
  return breaks(rule, row, RECORDING_ERROR[isEquality ? "equality" : "inequality"]);
}

/**
 * The variables and constraints of a study, and the three forms that a point takes:
 *
 * - *params*, by name, without the inactive variables;
 * - a *row* of numbers in the order of {@link names}, where a label or a boolean is its position;
 * - that row *encoded*, with each column scaled to [0, 1].
 */
export class SearchSpace {
  /** As declared, in one spelling: a discrete range is listed out. */
  readonly variables: readonly Variable[];
  /** As declared, each with its name. */
  readonly constraints: readonly Constraint[];
  /** The variables, in the order of a row. */
  readonly names: readonly string[];
  /** @internal */
  readonly layout: Layout;
  /** @internal */
  readonly coordinates: Coordinates;
  /** @internal */
  readonly rules: readonly Rule[];
  /** @internal */
  registry = new Registry();
  /** @internal The rows of the list of candidates, if there is one, with 0 for context. */
  readonly candidates: readonly (readonly number[])[] | undefined;
  readonly #derived: readonly DerivedVariable[];
  readonly #candidateKeys: ReadonlySet<string>;

  /** @param definition - A definition, or just its list of variables. Both are ALchemist's formats. */
  constructor(definition: SpaceDefinition | readonly Variable[]) {
    const whole = isList(definition) ? { variables: definition } : definition;
    const {
      variables,
      constraints = [],
      derived_variables: derived = [],
    } = parseWith(spaceSchema, whole, "The search space");
    this.variables = variables;
    this.constraints = constraints.map((own, position) => ({
      ...own,
      name: constraintName(own, position),
    }));
    this.names = variables.map(({ name }) => name);
    this.#derived = derived;
    this.layout = new Layout(variables, constraints);
    this.coordinates = new Coordinates(this.layout);
    this.rules = toRules(constraints, this.layout);
    for (const { name, compute } of derived) {
      this.registry.declare(name, compute);
    }
    constraints.forEach((own, position) => {
      if (own.type === "predicate") {
        this.registry.declare(constraintName(own, position), own.test);
      }
    });

    const conflict = this.coordinates.conflict(this.rules, new Map());
    if (conflict.length > 0) {
      throw contradiction(conflict.map(({ name }) => name));
    }
    const list = this.rules.find((rule) => rule.type === "candidates");
    this.candidates = list?.rows.map((params, index) =>
      this.#listedRow(params, `${show(list.name)}, row ${index},`),
    );
    this.#candidateKeys = new Set(this.candidates?.map((row) => this.#keyOf(row)));
  }

  /** As the constructor, but it also computes the descriptors of variables that give `smiles`, which models need. */
  static async create(
    definition: SpaceDefinition | readonly Variable[],
    options: { readonly onWarning?: WarningHandler } = {},
  ): Promise<SearchSpace> {
    checkKeys(options, ["onWarning"], "options");
    const whole = isList(definition) ? { variables: definition } : definition;
    const parsed = parseWith(spaceSchema, whole, "The search space");
    return new SearchSpace(
      await withDescriptors(parsed, oncePerCode(options.onWarning ?? emitWarning)),
    );
  }

  /** The variables that a study chooses, which are all but the context. */
  get tunableNames(): string[] {
    return this.variables.filter(({ type }) => type !== "context").map(({ name }) => name);
  }

  get contextNames(): string[] {
    return this.namesOfType("context");
  }

  get derivedNames(): string[] {
    return this.#derived.map(({ name }) => name);
  }

  namesOfType(type: Variable["type"]): string[] {
    return this.variables.filter((variable) => variable.type === type).map(({ name }) => name);
  }

  /** Gives a derived variable or a predicate its function, as after loading a file. */
  register(name: string, compute: (params: Params) => number | boolean): void {
    const { names } = this.registry;
    if (!names.includes(name)) {
      throw invalidArgument(
        `There is no derived variable or predicate ${show(name)}. ${names.length > 0 ? hint(name, names) : "Declare it first."}`,
      );
    }
    checkFunction(compute, `What is registered for ${show(name)}`);
    this.registry.declare(name, compute);
  }

  /**
   * Values of inactive variables, and keys that name no variable, are ignored.
   * @param source - What to call `params` in an error.
   */
  toRow(params: Params, source: string = "params"): number[] {
    return this.layout.toRow(params, source);
  }

  toParams(row: VectorLike): Params {
    return this.layout.toParams(toVector(row, "row", this.names.length));
  }

  /** From rows to the unit cube. Values out of bounds land outside it, and a context number stays as it is. */
  encode(rows: MatrixLike): Matrix {
    return this.#mapRows(rows, "rows", (row) => this.layout.encode(row));
  }

  /** From the unit cube to rows, with each variable at its nearest allowed value, or the lower of two. */
  decode(points: MatrixLike): Matrix {
    return this.#mapRows(
      points,
      "points",
      (point) => this.layout.build((column, c) => column.fromUnit(at(point, c))).row,
    );
  }

  /** The names of the variables whose values `params` does not keep to, and of the constraints that it breaks. */
  violations(params: Params): string[] {
    return this.violationsOf(this.toRow(params));
  }

  /** @internal Columns in `exempt` may be out of bounds. */
  violationsOf(row: readonly number[], exempt?: ReadonlyMap<number, number>): string[] {
    const broken = this.rules.filter((rule) => {
      if (rule.type === "predicate") {
        return this.registry.violation(rule.name, this.layout.toParams(row)) > 0;
      }
      return rule.type === "candidates"
        ? !this.#candidateKeys.has(this.#keyOf(row))
        : breaks(rule, row);
    });
    const outside = this.#outside(row).filter((c) => !exempt?.has(c));
    return [...outside.map((c) => at(this.names, c)), ...new Set(broken.map(({ name }) => name))];
  }

  /**
   * @internal Whether a trial lies in the space, but for rounding. A list of candidates says what to try next, and so does not count.
   * @param exempt - Variables that may be out of bounds.
   */
  holds(params: Params, exempt: readonly string[] = []): boolean {
    for (const column of this.layout.columns) {
      const value = params[column.name];
      if (isValue(value) && !column.holds(value) && !exempt.includes(column.name)) {
        return false;
      }
    }
    const row = this.rules.length > 0 ? this.toRow(params) : [];
    return !this.rules.some((rule) =>
      rule.type === "predicate"
        ? this.registry.has(rule.name) && this.registry.violation(rule.name, params) > 0
        : isRecordedBreach(rule, row),
    );
  }

  /** @internal Whether a trial has a row. After a revision to a log scale, one at 0 has none. */
  hasRow(params: Params): boolean {
    return !this.layout.columns.some(({ name, isLog }) => isLog && Number(params[name]) <= 0);
  }

  /** @internal Warns about a recorded setting that the space would not have allowed. */
  remark(row: readonly number[], source: string, onWarning: WarningHandler): void {
    for (const c of this.#outside(row)) {
      const column = at(this.layout.columns, c);
      if (!column.holds(column.toValue(at(row, c)))) {
        const message = `${column.misfit(at(row, c), source)} ${STILL_USED}`;
        onWarning({ code: "OUTSIDE_BOUNDS", message });
      }
    }
    for (const { name } of this.rules.filter((rule) => isRecordedBreach(rule, row))) {
      const message = `${source} breaks ${show(name)}. ${STILL_USED}`;
      onWarning({ code: "CONSTRAINT_VIOLATED", message });
    }
  }

  /** @internal The same space and functions, with other ranges for some real or integer variables. */
  within(
    ranges: Readonly<Record<string, { readonly min: number; readonly max: number }>>,
  ): SearchSpace {
    const variables = this.variables.map((variable) => ({
      ...variable,
      ...own(ranges, variable.name),
    }));
    const space = new SearchSpace({
      variables,
      constraints: this.constraints,
      derived_variables: this.#derived,
    });
    space.registry = this.registry;
    return space;
  }

  /** @internal The same variables, with no constraints. */
  unconstrained(): SearchSpace {
    return this.rules.length === 0 ? this : new SearchSpace(this.variables);
  }

  /** The definition, which `JSON.stringify` writes and the constructor reads. Functions become stubs. */
  toJSON(): Required<SpaceDefinition> {
    const definition = {
      version: 1,
      variables: this.variables,
      constraints: this.constraints,
      derived_variables: this.#derived,
    };
    return JSON.parse(JSON.stringify(definition)) as Required<SpaceDefinition>;
  }

  #mapRows(given: MatrixLike, name: string, map: (row: Float64Array) => number[]): Matrix {
    const matrix = toMatrix(given, name, this.names.length);
    return fromRows(
      Array.from({ length: matrix.rows }, (_, index) => map(matrix.row(index))),
      matrix.columns,
    );
  }

  #outside(row: readonly number[]): number[] {
    const { active } = this.layout.build((_, c) => at(row, c));
    return this.layout.columns.flatMap((column, c) =>
      active[c] && !column.allows(at(row, c)) ? [c] : [],
    );
  }

  #keyOf(row: readonly number[]): string {
    return row.filter((_, c) => !at(this.layout.columns, c).isContext).join();
  }

  #listedRow(params: Params, source: string): number[] {
    try {
      checkKeys(params, this.tunableNames, source);
      const { row } = this.layout.build((column) =>
        column.isContext ? 0 : column.toNumber(params[column.name], source),
      );
      const [outside] = this.#outside(row);
      if (outside !== undefined) {
        throw invalidArgument(at(this.layout.columns, outside).misfit(at(row, outside), source));
      }
      return row;
    } catch (error) {
      throw new KrigeError("INVALID_DEFINITION", messageOf(error));
    }
  }
}

export function contradiction(names: readonly string[]): KrigeError {
  const together = names.length > 1 ? " together" : "";
  return new KrigeError(
    "CONTRADICTORY_CONSTRAINTS",
    `No setting of the variables meets ${showAll(names)}${together}. Loosen a constraint, or widen the variables.`,
  );
}

export function checkSpace(space: unknown): SearchSpace {
  if (!(space instanceof SearchSpace)) {
    throw invalidArgument(
      `Expected a SearchSpace, not ${show(space)}. Use new SearchSpace({ variables }).`,
    );
  }
  return space;
}

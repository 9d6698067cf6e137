// A space's constraints in terms of columns, and the judgement of a row by them.
import { at, show } from "../core/checks.js";
import { invalidArgument, KrigeError, messageOf } from "../core/errors.js";
import { sum } from "../core/statistics.js";
import type { Constraint, LinearConstraint } from "./constraint.js";
import { linearParts } from "./linear-parts.js";
import { constraintName } from "./definition.js";
import type { Layout } from "./layout.js";
import type { Params } from "./variable.js";

/** What rounding can account for: a share of the size of the terms, and a share of their range. */
const ROUNDING = 1e-12;
const SEARCH_ERROR = 2e-11;

export type Rule = { readonly name: string } & (
  | {
      readonly type: "linear";
      readonly terms: readonly (readonly [column: number, coefficient: number])[];
      readonly rhs: number;
      readonly isEquality: boolean;
      /** How far the sum can range, which is the scale of a search's rounding. */
      readonly span: number;
    }
  | { readonly type: "at_most"; readonly columns: readonly number[]; readonly count: number }
  | { readonly type: "predicate"; readonly example: Params | undefined }
  | { readonly type: "candidates"; readonly rows: readonly Params[] }
);

function linearRule(
  { type, coefficients, rhs }: LinearConstraint,
  name: string,
  layout: Layout,
): Rule {
  const terms = Object.entries(coefficients).map(
    ([variable, value]) => [layout.indexOf(variable), value] as const,
  );
  const widths = terms.map(
    ([c, value]) => Math.abs(value) * (at(layout.columns, c).max - at(layout.columns, c).min),
  );
  const span = sum(widths.filter(Number.isFinite));
  return { name, type: "linear", terms, rhs, span, isEquality: type === "equality" };
}

export function toRules(constraints: readonly Constraint[], layout: Layout): Rule[] {
  return constraints.flatMap((constraint, position): Rule[] => {
    const name = constraintName(constraint, position);
    switch (constraint.type) {
      case "at_most": {
        const columns = constraint.variables.map((variable) => layout.indexOf(variable));
        return [{ name, type: "at_most", columns, count: constraint.count }];
      }
      case "predicate":
        return [{ name, type: "predicate", example: constraint.example }];
      case "candidates":
        return [{ name, type: "candidates", rows: constraint.rows }];
      default:
        return linearParts(constraint).map((part) => linearRule(part, name, layout));
    }
  });
}

/** Whether `row` breaks a linear or an at-most rule. The other kinds need more than the row. */
export function breaks(rule: Rule, row: ArrayLike<number>, tolerance: number = ROUNDING): boolean {
  if (rule.type === "at_most") {
    return rule.columns.filter((column) => row[column] !== 0).length > rule.count;
  }
  if (rule.type !== "linear") {
    return false;
  }
  const terms = rule.terms.map(([column, coefficient]) => coefficient * at(row, column));
  const excess = sum(terms) - rule.rhs;
  return (
    (rule.isEquality ? Math.abs(excess) : excess) >
    tolerance * sum(terms.map(Math.abs)) + SEARCH_ERROR * rule.span
  );
}

/** The functions of a space's derived variables and predicates, by name. Files hold only the names. */
export class Registry {
  readonly #functions = new Map<string, ((params: Params) => unknown) | undefined>();
  /** Rises with each change, so that a model of the old functions can be told from a current one. */
  revision = 0;

  declare(name: string, given: ((params: Params) => unknown) | undefined): void {
    this.#functions.set(name, given);
    this.revision += 1;
  }

  get names(): string[] {
    return [...this.#functions.keys()];
  }

  has(name: string): boolean {
    return this.#functions.get(name) !== undefined;
  }

  functionOf(name: string): ((params: Params) => unknown) | undefined {
    return this.#functions.get(name);
  }

  derive(name: string, params: Params): number {
    const value = this.#call(name, params);
    if (typeof value !== "number" || !Number.isFinite(value)) {
      throw invalidArgument(
        `The derived variable ${show(name)} is ${show(value)} at ${show(params)}. It must be a finite number everywhere.`,
      );
    }
    return value;
  }

  /** 0 if the predicate allows `params`, and otherwise by how much it does not. */
  violation(name: string, params: Params): number {
    const answer = this.#call(name, params);
    if (typeof answer !== "boolean" && typeof answer !== "number") {
      throw invalidArgument(
        `The predicate ${show(name)} must return true, false or a number, not ${show(answer)}.`,
      );
    }
    return typeof answer === "boolean"
      ? Number(!answer)
      : Number.isNaN(answer)
        ? Infinity
        : Math.max(answer, 0);
  }

  #call(name: string, params: Params): unknown {
    const call = this.#functions.get(name);
    if (call === undefined) {
      throw new KrigeError(
        "UNREGISTERED_FUNCTION",
        `${show(name)} has no function, since files cannot hold one. Call space.register(${show(name)}, …) first.`,
      );
    }
    try {
      return call(params);
    } catch (cause) {
      throw new KrigeError(
        "INVALID_ARGUMENT",
        `${show(name)} threw at ${show(params)}: ${messageOf(cause)}`,
        { cause },
      );
    }
  }
}

// A space in the terms of other tools. Context and derived variables appear in none but ALchemist's.
import * as z from "zod";

import { checkKeys, isList, show, showAll } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { parseWith } from "../core/schema.js";
import { isAxSymbol, isLogInAx, MOST_AX_CHOICES } from "./ax-limits.js";
import type { Column } from "./column.js";
import type { LinearConstraint } from "./constraint.js";
import { linearParts } from "./linear-parts.js";
import { conditionsOf, ordersLabels, type SpaceDefinition } from "./definition.js";
import { checkSpace, SearchSpace } from "./search-space.js";
import type { ParamValue, Variable } from "./variable.js";

/** The class and keyword arguments of a dimension of scikit-optimize. */
export type SkoptDimension = { readonly name: string } & (
  | {
      readonly type: "Real" | "Integer";
      readonly low: number;
      readonly high: number;
      readonly prior?: "uniform" | "log-uniform";
    }
  | { readonly type: "Categorical"; readonly categories: readonly ParamValue[] }
);

/** A parameter as Ax's `create_experiment` takes it. */
export type AxParameter = {
  readonly name: string;
  readonly value_type: "float" | "int" | "str" | "bool";
} & (
  | {
      readonly type: "range";
      readonly bounds: readonly [number, number];
      readonly log_scale?: true;
    }
  | {
      readonly type: "choice";
      readonly values: readonly ParamValue[];
      readonly is_ordered: boolean;
    }
);

export interface AxSpace {
  readonly parameters: Readonly<Record<string, AxParameter>>;
  readonly parameter_constraints: readonly string[];
}

export interface AxArguments extends Omit<AxSpace, "parameters"> {
  readonly parameters: readonly AxParameter[];
}

/** Σ coefficients · x[indices] **≥** rhs or, among the equalities, = rhs. */
export type BoTorchConstraint = readonly [indices: number[], coefficients: number[], rhs: number];

/** The arguments of BoTorch's `optimize_acqf`, in the variables' own units. */
export interface BoTorchSpace {
  /** The variable of each column. */
  readonly names: readonly string[];
  /** `2 × d`: the lower bounds, then the upper. */
  readonly bounds: readonly [lower: number[], upper: number[]];
  readonly inequality_constraints: readonly BoTorchConstraint[];
  readonly equality_constraints: readonly BoTorchConstraint[];
}

/** Leaving out what a tool cannot express would describe a larger region, so that is refused. */
function linearConstraints(space: SearchSpace, tool: string): LinearConstraint[] {
  const conditional = checkSpace(space).variables.filter(
    (variable) => conditionsOf(variable).length > 0,
  );
  const other = space.constraints.filter(
    (constraint) =>
      linearParts(constraint).length === 0 || ordersLabels(constraint, space.variables),
  );
  if (conditional.length + other.length > 0) {
    throw invalidArgument(
      `${tool} has no form for ${showAll([...conditional, ...other].map(({ name }) => name))}: only linear ` +
        "constraints and unconditional variables convert. Convert a space without them.",
    );
  }
  return space.constraints.flatMap(linearParts);
}

function tunableColumns(space: SearchSpace): Column[] {
  return checkSpace(space).layout.columns.filter(({ isContext }) => !isContext);
}

/** What ALchemist's `load_from_json` reads. Booleans become 0 or 1; log scales, descriptors and SMILES are left out. */
export function toAlchemist(
  space: SearchSpace,
): Pick<Required<SpaceDefinition>, "variables" | "constraints"> {
  const constraints = linearConstraints(space, "ALchemist");
  const variables = space.toJSON().variables.map((variable) => {
    if (variable.type === "context" && variable.values) {
      return { ...variable, type: "categorical", role: "observed" };
    }
    const kept = Object.entries(variable).filter(
      ([key]) => !["scale", "descriptors", "smiles", "computed"].includes(key),
    );
    return {
      ...Object.fromEntries(kept),
      ...(variable.type === "boolean" && { type: "discrete", allowed_values: [0, 1] }),
    };
  });
  return { variables: variables as Variable[], constraints };
}

/** The dimensions alone: scikit-optimize has no place for constraints or conditions. */
export function toSkopt(space: SearchSpace): SkoptDimension[] {
  return tunableColumns(space).map(({ name, labels, levels, min, max, isLog, hasLevels }) => {
    const categories = labels ?? levels;
    return categories
      ? { type: "Categorical", name, categories: [...categories] }
      : {
          type: hasLevels ? "Integer" : "Real",
          name,
          low: min,
          high: max,
          prior: isLog ? "log-uniform" : "uniform",
        };
  });
}

const dimensionsSchema: z.ZodType<SkoptDimension[]> = z.array(
  z.discriminatedUnion("type", [
    z.object({
      type: z.enum(["Real", "Integer"]),
      name: z.string(),
      low: z.number(),
      high: z.number(),
      prior: z.enum(["uniform", "log-uniform"]).optional(),
    }),
    z.object({
      type: z.literal("Categorical"),
      name: z.string(),
      categories: z.array(z.union([z.number(), z.string(), z.boolean()])),
    }),
  ]),
);

/** A `Categorical` of numbers becomes discrete, and one of true and false becomes boolean. */
export function fromSkopt(dimensions: readonly SkoptDimension[]): SearchSpace {
  const variables = parseWith(dimensionsSchema, dimensions, "The list of dimensions").map(
    (dimension): Variable => {
      const { name } = dimension;
      if (dimension.type !== "Categorical") {
        const { type, low: min, high: max, prior } = dimension;
        return {
          name,
          type: type === "Real" ? "real" : "integer",
          min,
          max,
          ...(prior === "log-uniform" && { scale: "log" }),
        };
      }
      const { categories } = dimension;
      if (categories.length === 2 && categories.includes(true) && categories.includes(false)) {
        return { name, type: "boolean" };
      }
      // Text counts as a number only if writing it back loses nothing, so "007" stays a label.
      const numeric = categories.every(
        (entry) =>
          Number.isFinite(Number(entry)) &&
          [`${Number(entry)}`, `${Number(entry)}.0`].includes(String(entry)),
      );
      return numeric && categories.length > 1
        ? { name, type: "discrete", allowed_values: categories.map(Number) }
        : { name, type: "categorical", values: categories.map(String) };
    },
  );
  return new SearchSpace({ variables });
}

function toAxParameter({
  variable,
  name,
  labels,
  levels,
  min,
  max,
  isLog,
  hasLevels,
}: Column): AxParameter {
  if (labels) {
    const isBoolean = variable.type === "boolean";
    return {
      name,
      type: "choice",
      values: isBoolean ? labels : labels.map(String),
      is_ordered: isBoolean,
      value_type: isBoolean ? "bool" : "str",
    };
  }
  return levels
    ? { name, type: "choice", values: [...levels], is_ordered: true, value_type: "float" }
    : {
        name,
        type: "range",
        bounds: [min, max],
        value_type: hasLevels ? "int" : "float",
        ...(isLog && { log_scale: true }),
      };
}

/** @param options.list - Gives the parameters as a list, so that the whole is the arguments of Ax's `create_experiment`. */
export function toAx(space: SearchSpace, options?: { readonly list?: false }): AxSpace;
export function toAx(space: SearchSpace, options: { readonly list: true }): AxArguments;
export function toAx(
  space: SearchSpace,
  options: { readonly list?: boolean } = {},
): AxSpace | AxArguments {
  checkKeys(options, ["list"], "options");
  const constraints = linearConstraints(space, "Ax").map(({ name, type, coefficients, rhs }) => {
    const terms = Object.entries(coefficients).map(([variable, coefficient]) => {
      const column = space.layout.columns[space.layout.indexOf(variable)];
      if (!isAxSymbol(variable)) {
        throw invalidArgument(
          `Ax cannot take ${show(variable)} in ${show(name)}: it needs a plain name that is not one of Python's or SymPy's. Rename it.`,
        );
      }
      if (column?.isContext || column?.labels || column?.isLog || isLogInAx(column?.levels ?? [])) {
        throw invalidArgument(
          `Ax cannot take ${show(variable)} in ${show(name)}: it needs a number on a linear scale that is not context, and it puts values that look like powers, or span decades, on a log scale.`,
        );
      }
      return `${coefficient < 0 ? "-" : "+"} ${Math.abs(coefficient)}*${variable}`;
    });
    return `${terms.join(" ").replace(/^\+ |(?<=^-) /, "")} ${type === "equality" ? "==" : "<="} ${rhs}`;
  });
  const list = tunableColumns(space).map(toAxParameter);
  const long = list.find((own) => own.type === "choice" && own.values.length > MOST_AX_CHOICES);
  if (long) {
    throw invalidArgument(
      `Ax takes ${MOST_AX_CHOICES} values at most, and ${show(long.name)} has more. Make it a real or an integer.`,
    );
  }
  return options.list
    ? { parameters: list, parameter_constraints: constraints }
    : {
        parameters: Object.fromEntries(list.map((own) => [own.name, own])),
        parameter_constraints: constraints,
      };
}

/**
 * Krige's inequalities are ≤ and BoTorch's are ≥, so their signs are reversed. A variable with levels
 * gets the bounds of those.
 *
 * @param names - The columns of BoTorch's inputs. By default, every tunable variable that is not categorical.
 */
export function toBoTorch(space: SearchSpace, names?: readonly string[]): BoTorchSpace {
  const constraints = linearConstraints(space, "BoTorch");
  if (names !== undefined && !isList(names)) {
    throw invalidArgument(`names must be a list of variables, not ${show(names)}.`);
  }
  const numeric = tunableColumns(space).filter(({ variable }) => variable.type !== "categorical");
  const columns = (names ?? numeric.map(({ name }) => name)).map((name) => {
    const column = numeric.find((each) => each.name === name);
    if (column === undefined) {
      throw invalidArgument(
        `${show(name)} has no bounds. Choose from ${showAll(numeric.map((each) => each.name))}.`,
      );
    }
    return column;
  });
  const order = columns.map(({ name }) => name);
  const convert = (wanted: LinearConstraint["type"], sign: number): BoTorchConstraint[] =>
    constraints
      .filter(({ type }) => type === wanted)
      .map(({ name, coefficients, rhs }) => {
        const variables = Object.keys(coefficients);
        const missing = variables.find((variable) => !order.includes(variable));
        if (missing !== undefined) {
          throw invalidArgument(
            `${show(name)} needs ${show(missing)}, which is not among BoTorch's columns.`,
          );
        }
        return [
          variables.map((variable) => order.indexOf(variable)),
          Object.values(coefficients).map((value) => sign * value),
          sign * rhs + 0,
        ];
      });
  return {
    names: order,
    bounds: [columns.map(({ min }) => min), columns.map(({ max }) => max)],
    inequality_constraints: convert("inequality", -1),
    equality_constraints: convert("equality", 1),
  };
}

// Kernels that users write as functions. An expression holds only the name, so it is still plain data.
import * as z from "zod";

import { at, checkKeys, own, show } from "../core/checks.js";
import { invalidArgument, KrigeError, messageOf } from "../core/errors.js";
import { addHostKernel } from "../core/host-kernels.js";
import { Matrix } from "../core/matrix.js";
import { nameSchema, parseWith, strictObject } from "../core/schema.js";
import { range } from "../core/statistics.js";
import { columnsOf, type CompiledKernel, type DataScale } from "./compiled.js";
import type { CustomKernel } from "./expression.js";
import { around, type Hyperparameter, hyperparameterSchema, settle } from "./hyperparameter.js";

export interface KernelDefinition<Name extends string = string> {
  readonly name: string;
  /** Its hyperparameters, all positive. One that is learned starts from its `initial`, or from 1. @defaultValue none */
  readonly parameters?: Readonly<Record<Name, Hyperparameter>>;
  /** It has to be symmetric and positive semi-definite. Its derivatives are found by finite differences. */
  readonly covariance: (
    a: Float64Array,
    b: Float64Array,
    parameters: Readonly<Record<Name, number>>,
  ) => number;
}

const defined = new Map<
  string,
  { number: number; parameters: Readonly<Record<string, Hyperparameter>> }
>();

/** Makes a function into a kernel, which combines with any other. A later one of the same name takes its place. */
export function defineKernel<Name extends string = never>(
  definition: KernelDefinition<Name>,
): CustomKernel {
  const schema = strictObject({
    name: nameSchema,
    parameters: z.record(nameSchema, hyperparameterSchema(z.number().positive())).default({}),
    covariance: z.custom((value) => typeof value === "function", "must be a function."),
  });
  const { name, parameters } = parseWith(schema, definition, "The kernel", "INVALID_ARGUMENT");
  const { covariance } = definition;
  const number = addHostKernel((a, b, values) => {
    const named = namedValues(parameters, values) as Record<Name, number>;
    const others = range(b.rows).map((row) => b.row(row));
    const block = new Matrix(a.rows, b.rows);
    try {
      for (let i = 0; i < a.rows; i++) {
        const point = a.row(i);
        others.forEach((other, j) => {
          const value: unknown = covariance(point, other, named);
          if (typeof value !== "number" || !Number.isFinite(value)) {
            throw new Error(`it returned ${show(value)} for ${show(point)} and ${show(other)}.`);
          }
          block.data[i * b.rows + j] = value;
        });
      }
    } catch (error) {
      throw invalidArgument(`The kernel ${show(name)} failed: ${messageOf(error)}`);
    }
    return block;
  });
  defined.set(name, { number, parameters });
  return { type: "custom", name };
}

function namedValues(parameters: object, values: Float64Array): Record<string, number> {
  return Object.fromEntries(Object.keys(parameters).map((key, k) => [key, at(values, k)]));
}

export function compileCustom(
  { name, columns, parameters: given = {} }: CustomKernel,
  scale: DataScale,
): CompiledKernel {
  const definition = defined.get(name);
  if (definition === undefined) {
    throw new KrigeError(
      "UNREGISTERED_FUNCTION",
      `No kernel is called ${show(name)}. Call defineKernel with that name first.`,
    );
  }
  if (scale.classes) {
    throw invalidArgument(
      `${show(name)} cannot be within an invariant kernel, since it may not treat like distances alike.`,
    );
  }
  const { number, parameters } = definition;
  checkKeys(given, Object.keys(parameters), `The parameters of ${show(name)}`);
  const { native, described } = columnsOf(columns, scale);
  const settings = Object.entries(parameters).map(([key, declared]) => {
    const setting = own(given, key) ?? declared;
    const initial = typeof setting === "number" ? setting : (setting.initial ?? 1);
    return settle(setting, around(initial, 2), key);
  });
  return {
    native: { type: "custom", ...native, function: number, parameters: settings.length },
    settings,
    describe: (values) => ({
      type: "custom",
      name,
      ...described,
      parameters: namedValues(parameters, values),
    }),
  };
}

import * as z from "zod";

import { invalidArgument } from "../core/errors.js";
import { strictObject } from "../core/schema.js";
import { clamp } from "../core/statistics.js";

/** A prior density over the value of a hyperparameter, or of a variable that is calibrated. */
export type Prior =
  | { readonly type: "flat" }
  | { readonly type: "normal"; readonly mean: number; readonly stdDev: number }
  | { readonly type: "logNormal"; readonly logMean: number; readonly logStdDev: number }
  | { readonly type: "gamma"; readonly shape: number; readonly rate: number };

/** How to learn a hyperparameter. What is left out follows the scale of the data. */
export interface LearnedHyperparameter {
  readonly initial?: number;
  readonly min?: number;
  readonly max?: number;
  readonly prior?: Prior;
}

/** A number fixes the hyperparameter at that value. Otherwise it is learned. */
export type Hyperparameter = number | LearnedHyperparameter;

export const priorSchema = z.discriminatedUnion("type", [
  strictObject({ type: z.literal("flat") }),
  strictObject({ type: z.literal("normal"), mean: z.number(), stdDev: z.number().positive() }),
  strictObject({
    type: z.literal("logNormal"),
    logMean: z.number(),
    logStdDev: z.number().positive(),
  }),
  strictObject({
    type: z.literal("gamma"),
    shape: z.number().positive(),
    rate: z.number().positive(),
  }),
]) satisfies z.ZodType<Prior>;

/** @param fixed - The values that it may be fixed at. @param bound - Those that it may be learned in. */
export function hyperparameterSchema(
  fixed: z.ZodNumber,
  bound: z.ZodNumber = fixed,
): z.ZodType<Hyperparameter> {
  return z.union([
    fixed,
    strictObject({
      initial: bound.optional(),
      min: bound.optional(),
      max: bound.optional(),
      prior: priorSchema.optional(),
    }),
  ]);
}

/** A hyperparameter with nothing left out. */
export interface Setting extends Required<LearnedHyperparameter> {
  /** For one that may be negative, a change that matters. The others are searched by their logarithms. */
  readonly unit?: number;
}

/** Fills in what `given` leaves out. Default bounds give way to what the user asked for. */
export function settle(
  given: Hyperparameter | undefined,
  defaults: Setting,
  name: string,
): Setting {
  if (typeof given === "number") {
    return { initial: given, min: given, max: given, prior: { type: "flat" } };
  }
  const { initial, prior = defaults.prior } = given ?? {};
  const min = given?.min ?? Math.min(defaults.min, initial ?? Infinity, given?.max ?? Infinity);
  const max = given?.max ?? Math.max(defaults.max, initial ?? -Infinity, min);
  if (min > max || (initial !== undefined && (initial < min || initial > max))) {
    throw invalidArgument(
      `${name} needs min ≤ initial ≤ max, but has ${min}, ${initial ?? "none"} and ${max}.`,
    );
  }
  return { initial: initial ?? clamp(defaults.initial, min, max), min, max, prior };
}

/** The log-normal prior whose density peaks at `mode`. */
export function logNormalAround(mode: number, logStdDev: number): Prior {
  return { type: "logNormal", logMean: Math.log(mode) + logStdDev ** 2, logStdDev };
}

/** A positive hyperparameter that is likely near `typical`, and within a factor `reach` of it. */
export function around(typical: number, logStdDev: number, reach: number = 1e3): Setting {
  return {
    initial: typical,
    min: typical / reach,
    max: typical * reach,
    prior: logNormalAround(typical, logStdDev),
  };
}

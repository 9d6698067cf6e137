import * as z from "zod";

import { isList, isRecord } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import { strictObject } from "../core/schema.js";
import { type Hyperparameter, hyperparameterSchema } from "./hyperparameter.js";

const STATIONARY_TYPES = ["rbf", "matern12", "matern32", "matern52"] as const;
const MOST_PARTS = 256;

/**
 * From the smoothest to the roughest: `rbf`, `matern52`, `matern32`, `matern12`. Choose a rougher
 * one for a function with kinks or steps.
 */
export type StationaryType = (typeof STATIONARY_TYPES)[number];

/** `variance · shape(r)`, where r² = Σ ((a − b) / lengthscale)² over the columns. */
export interface StationaryKernel {
  readonly type: StationaryType;
  /** The inputs that it reads, from 0. @defaultValue all */
  readonly columns?: readonly number[];
  /** In the inputs' units. Each column has its own; give one setting for all, or a list. */
  readonly lengthscale?: Hyperparameter | readonly Hyperparameter[];
  /** In the output's units squared. */
  readonly variance?: Hyperparameter;
}

export interface CompositeKernel {
  readonly type: "sum" | "product";
  readonly kernels: readonly Kernel[];
}

/** A covariance function, as plain data that the engine runs. A bare name takes every default. */
export type Kernel = StationaryType | StationaryKernel | CompositeKernel;

/** A kernel with a number for every hyperparameter. It is itself a {@link Kernel}, with all fixed. */
export type FittedKernel =
  | {
      readonly type: StationaryType;
      readonly columns: readonly number[];
      readonly lengthscale: readonly number[];
      readonly variance: number;
    }
  | { readonly type: "sum" | "product"; readonly kernels: readonly FittedKernel[] };

const positive = hyperparameterSchema(z.number().positive());

export const kernelSchema: z.ZodType<Kernel> = z.preprocess(
  (kernel) => (typeof kernel === "string" ? { type: kernel } : kernel),
  z.discriminatedUnion("type", [
    strictObject({
      type: z.enum(STATIONARY_TYPES),
      columns: z.array(z.int().nonnegative()).min(1).optional(),
      lengthscale: z.union([positive, z.array(positive)]).optional(),
      variance: positive.optional(),
    }),
    strictObject({
      type: z.enum(["sum", "product"]),
      kernels: z.array(z.lazy(() => kernelSchema)).min(1),
    }),
  ]),
);

/** Runs before the schema, which would recurse without end into a kernel that contains itself. */
export function checkKernelSize(kernel: unknown): void {
  const parts = [kernel];
  for (const part of parts) {
    if (isRecord(part) && isList(part.kernels)) {
      parts.push(...part.kernels.slice(0, MOST_PARTS));
    }
    if (parts.length > MOST_PARTS) {
      throw new KrigeError(
        "LIMIT_EXCEEDED",
        `A kernel may have at most ${MOST_PARTS} parts. Simplify it.`,
      );
    }
  }
}

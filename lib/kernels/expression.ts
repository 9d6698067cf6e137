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

/** One setting for every column, or a list with one for each. */
export type ByColumn = Hyperparameter | readonly Hyperparameter[];

interface Leaf {
  /** The inputs that it reads, from 0. @defaultValue all */
  readonly columns?: readonly number[];
}

interface GroupedLeaf extends Leaf {
  /** Whether all columns share one value of each hyperparameter, rather than each learning its own. @defaultValue false */
  readonly shared?: boolean;
}

/** `variance · shape(r)`, where r² = Σ ((a − b) / lengthscale)² over the columns. */
export interface StationaryKernel extends GroupedLeaf {
  readonly type: StationaryType;
  /** In the inputs' units. */
  readonly lengthscale?: ByColumn;
  /** In the output's units squared. */
  readonly variance?: Hyperparameter;
}

/** `variance · (1 + r²/2α)^−α`, for a function that varies on many scales. */
export interface RationalQuadraticKernel extends Omit<StationaryKernel, "type"> {
  readonly type: "rationalQuadratic";
  readonly alpha?: Hyperparameter;
}

/** `variance · exp(−2 Σ sin²(π (a − b) / period) / lengthscale²)`. Its lengthscale has no unit. */
export interface PeriodicKernel extends Omit<StationaryKernel, "type"> {
  readonly type: "periodic";
  /** The likelihood has a peak at every multiple of the true period, so give an `initial` near it. */
  readonly period?: ByColumn;
}

/** `Σ variance · a · b`. */
export interface LinearKernel extends GroupedLeaf {
  readonly type: "linear";
  readonly variance?: ByColumn;
}

/** `(Σ variance · a · b + offset)^degree`. */
export interface PolynomialKernel extends Omit<LinearKernel, "type"> {
  readonly type: "polynomial";
  /** @defaultValue 2 */
  readonly degree?: number;
  readonly offset?: Hyperparameter;
}

/** `variance` between any two points or, for molecular fingerprints, `variance · a·b / (|a|² + |b|² − a·b)`. */
export interface PlainKernel extends Leaf {
  readonly type: "constant" | "tanimoto";
  readonly variance?: Hyperparameter;
}

/** One that {@link defineKernel} has named. */
export interface CustomKernel extends Leaf {
  readonly type: "custom";
  readonly name: string;
  /** In place of the definition's. */
  readonly parameters?: Readonly<Record<string, Hyperparameter>>;
}

export interface CompositeKernel {
  readonly type: "sum" | "product";
  readonly kernels: readonly Kernel[];
}

/** `variance · kernel`. */
export interface ScaledKernel {
  readonly type: "scale";
  readonly kernel: Kernel;
  readonly variance?: Hyperparameter;
}

/**
 * For rows of Cartesian coordinates, x₀ y₀ z₀ x₁ …: `kernel` on the distances between atoms, averaged over the
 * exchanges of like atoms. Within it, a column is a class of like distances.
 */
export interface InvariantKernel {
  readonly type: "invariant";
  readonly kernel: Kernel;
  /** Groups of atoms that can be exchanged, counted from 0. @defaultValue none */
  readonly equivalent?: readonly (readonly number[])[];
  /** What `kernel` sees of a distance r: 1/r, exp(−r) or r. @defaultValue "inverseDistance" */
  readonly representation?: "inverseDistance" | "morse" | "distance";
  /** Which distances to keep, in whole classes, counted in the order (0, 1), (0, 2), …, (1, 2), …. @defaultValue all */
  readonly distances?: readonly number[];
}

export type LeafKernel =
  | StationaryKernel
  | RationalQuadraticKernel
  | PeriodicKernel
  | LinearKernel
  | PolynomialKernel
  | PlainKernel;

/** A kernel written out. In a fitted model's, every hyperparameter is a number, or a list of them by column. */
export type KernelExpression =
  LeafKernel | CustomKernel | CompositeKernel | ScaledKernel | InvariantKernel;

/** A covariance function, as plain data that the engine runs. A bare name takes every default. */
export type Kernel = LeafKernel["type"] | KernelExpression;

/** Building these takes as long as a small fit does, and most programs never name a kernel. */
export const kernelSchema: z.ZodType<Kernel> = z.lazy(() => {
  const positive = hyperparameterSchema(z.number().positive());
  const [single, byColumn] = [
    positive.optional(),
    z.union([positive, z.array(positive)]).optional(),
  ];
  const indices = z.array(z.int().nonnegative()).min(1);
  const leaf = { columns: indices.optional() };
  const grouped = { ...leaf, shared: z.boolean().optional() };
  const stationary = { ...grouped, lengthscale: byColumn, variance: single };
  return z.preprocess(
    (kernel) => (typeof kernel === "string" ? { type: kernel } : kernel),
    z.discriminatedUnion("type", [
      strictObject({ type: z.enum(STATIONARY_TYPES), ...stationary }),
      strictObject({ type: z.literal("rationalQuadratic"), ...stationary, alpha: single }),
      strictObject({ type: z.literal("periodic"), ...stationary, period: byColumn }),
      strictObject({ type: z.literal("linear"), ...grouped, variance: byColumn }),
      strictObject({
        type: z.literal("polynomial"),
        ...grouped,
        variance: byColumn,
        degree: z.int().min(1).max(20).optional(),
        offset: single,
      }),
      strictObject({ type: z.enum(["constant", "tanimoto"]), ...leaf, variance: single }),
      strictObject({
        type: z.literal("custom"),
        ...leaf,
        name: z.string(),
        parameters: z.record(z.string(), positive).optional(),
      }),
      strictObject({ type: z.enum(["sum", "product"]), kernels: z.array(kernelSchema).min(1) }),
      strictObject({ type: z.literal("scale"), kernel: kernelSchema, variance: single }),
      strictObject({
        type: z.literal("invariant"),
        kernel: kernelSchema,
        equivalent: z.array(indices).optional(),
        representation: z.enum(["inverseDistance", "morse", "distance"]).optional(),
        distances: indices.optional(),
      }),
    ]),
  );
});

/**
 * The kernel and all within it. It runs before the schema, which would recurse without end into a kernel that
 * contains itself.
 */
export function partsOf(kernel: unknown): unknown[] {
  const parts = [kernel];
  for (const part of parts) {
    if (isRecord(part)) {
      parts.push(...(isList(part.kernels) ? part.kernels.slice(0, MOST_PARTS) : []));
      parts.push(...(part.kernel === undefined ? [] : [part.kernel]));
    }
    if (parts.length > MOST_PARTS) {
      throw new KrigeError(
        "LIMIT_EXCEEDED",
        `A kernel may have at most ${MOST_PARTS} parts. Simplify it.`,
      );
    }
  }
  return parts;
}

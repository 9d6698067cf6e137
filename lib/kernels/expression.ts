import * as z from "zod";

import { at, isList, isRecord } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import { strictObject } from "../core/schema.js";
import { type Hyperparameter, hyperparameterSchema } from "./hyperparameter.js";
import { type ByColumn, type Leaf, type LeafKernel, leafShapes } from "./leaves.js";

const MOST_PARTS = 256;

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

/**
 * For results of several fidelities or sources. A cheap one is ρᵘ f(x) + u δ(x), where f is the truth, with the covariance
 * `kernel`, and δ a bias with the covariance `variance · bias + offset`. u is 0 at the truth, and 1 at each of `others`.
 */
export interface TieredKernel {
  readonly type: "tiered";
  /** The input that says which a result is of, and its value at the truth. */
  readonly column: number;
  readonly truth: number;
  /** Its value at each other source. Each has a ρ and a δ of its own. */
  readonly others: readonly number[];
  /** Whether it may lie anywhere between the truth and the one other value, with u in step. @defaultValue false */
  readonly continuous?: boolean;
  /** @defaultValue "matern52", on the other inputs */
  readonly kernel?: Kernel;
  /** @defaultValue a linear trend, plus "matern52" with one lengthscale for all inputs */
  readonly bias?: Kernel;
  /** ρ. This and the next two take one setting for all of `others`, or a list. */
  readonly scale?: ByColumn;
  readonly variance?: ByColumn;
  readonly offset?: ByColumn;
}

/** A kernel written out. In a fitted model's, every hyperparameter is a number, or a list of them by column. */
export type KernelExpression =
  LeafKernel | CustomKernel | CompositeKernel | ScaledKernel | InvariantKernel | TieredKernel;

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
  const shapes = leafShapes(single, byColumn);
  const [firstShape, otherShapes] = [at(shapes, 0), shapes.slice(1)];
  return z.preprocess(
    (kernel) => (typeof kernel === "string" ? { type: kernel } : kernel),
    z.discriminatedUnion("type", [
      strictObject({ ...leaf, ...firstShape }),
      ...otherShapes.map((shape) => strictObject({ ...leaf, ...shape })),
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
      strictObject({
        ...{ type: z.literal("tiered"), column: z.int().nonnegative(), truth: z.number() },
        ...{ others: z.array(z.number()).min(1).max(100), continuous: z.boolean().optional() },
        ...{ kernel: kernelSchema.optional(), bias: kernelSchema.optional() },
        ...{ scale: byColumn, variance: byColumn, offset: byColumn },
      }),
    ]),
  ) as z.ZodType<Kernel>;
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
      parts.push(...[part.kernel, part.bias].filter((inner) => inner !== undefined));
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

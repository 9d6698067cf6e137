// The kinds of constraint on a trial's params, as users write them.
import * as z from "zod";

import { functionSchema, nameSchema, strictObject } from "../core/schema.js";
import { type Params, paramsSchema } from "./variable.js";

export interface ConstraintBase {
  /** What errors call it. @defaultValue `constraint_` and its position, from 0 */
  readonly name?: string;
}

/** Σ coefficient · variable ≤ `rhs`, or = `rhs`, in the variables' own units. An inactive variable counts as 0. */
export interface LinearConstraint extends ConstraintBase {
  readonly type: "inequality" | "equality";
  readonly coefficients: Readonly<Record<string, number>>;
  readonly rhs: number;
}

/** The variables sum to `total`. */
export interface MixtureConstraint extends ConstraintBase {
  readonly type: "mixture";
  readonly variables: readonly string[];
  /** @defaultValue 1 */
  readonly total?: number;
}

/** At most `count` of the variables differ from 0. The others are exactly 0. */
export interface AtMostConstraint extends ConstraintBase {
  readonly type: "at_most";
  readonly count: number;
  readonly variables: readonly string[];
}

/** No variable is above the next. They are all numbers, or all labels of one list, which count by their position. */
export interface OrderedConstraint extends ConstraintBase {
  readonly type: "ordered";
  readonly variables: readonly string[];
}

/** Any other rule. */
export interface PredicateConstraint extends ConstraintBase {
  readonly type: "predicate";
  /**
   * True if `params` are allowed; or a number that is at most 0 if they are, and says how far off they
   * are if not, which leads the search into a region of any size. Left out, as in a file, it has to be
   * registered before use.
   */
  test?(this: void, params: Params): boolean | number;
  /** Allowed params, for a true-or-false test whose region is too small to find by chance. */
  readonly example?: Params;
}

/** Only these settings may be tried. Each gives every active variable that is not context. */
export interface CandidatesConstraint extends ConstraintBase {
  readonly type: "candidates";
  readonly rows: readonly Params[];
}

export type Constraint =
  | LinearConstraint
  | MixtureConstraint
  | AtMostConstraint
  | OrderedConstraint
  | PredicateConstraint
  | CandidatesConstraint;

const name = nameSchema.nullish().transform((given) => given ?? undefined);
const variables = z
  .array(z.string())
  .min(1)
  .refine((names) => new Set(names).size === names.length, "lists a variable twice.");

export const constraintSchema: z.ZodType<Constraint> = z.discriminatedUnion("type", [
  strictObject({
    name,
    type: z.enum(["inequality", "equality"]),
    coefficients: z
      .record(z.string(), z.number())
      .refine(
        (terms) => Object.values(terms).some((value) => value !== 0),
        "must have one that is not 0.",
      ),
    rhs: z.number(),
  }),
  strictObject({ name, type: z.literal("mixture"), variables, total: z.number().optional() }),
  strictObject({ name, type: z.literal("ordered"), variables: variables.min(2) }),
  strictObject({ name, type: z.literal("at_most"), count: z.int().nonnegative(), variables }),
  strictObject({
    name,
    type: z.literal("predicate"),
    test: functionSchema<(params: Params) => boolean | number>(),
    example: paramsSchema.optional(),
  }),
  strictObject({
    name,
    type: z.literal("candidates"),
    rows: z.array(paramsSchema).min(1).max(1_000_000),
  }),
]);

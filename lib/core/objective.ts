import * as z from "zod";

import { nameSchema, strictObject } from "./schema.js";

export type Goal = "maximize" | "minimize";

/** Something that a trial measures. With `min` or `max`, a trial outside them is not feasible. */
export interface Outcome {
  readonly name: string;
  readonly unit?: string;
  readonly min?: number;
  readonly max?: number;
  /** The variance of the measurement noise, in its own units squared. Left out, it is learned. */
  readonly noise_variance?: number;
}

/** An outcome that a study tries to improve. */
export interface Objective extends Outcome {
  readonly goal: Goal;
  /**
   * The worst value that is still of interest. With several objectives, the hypervolume is
   * measured from here. Left out, it is inferred from the results.
   */
  readonly reference?: number;
}

export const goalSchema = z.enum(["maximize", "minimize"]);

const outcomeShape = {
  name: nameSchema,
  unit: z.string().optional(),
  min: z.number().optional(),
  max: z.number().optional(),
  noise_variance: z.number().nonnegative().optional(),
};

function hasRoom({ min = -Infinity, max = Infinity }: Outcome): boolean {
  return min < max;
}

export const outcomesSchema: z.ZodType<Outcome[]> = z
  .array(strictObject(outcomeShape).refine(hasRoom, "min must be below max."))
  .max(100);

export const objectivesSchema: z.ZodType<Objective[]> = z
  .array(
    strictObject({ ...outcomeShape, goal: goalSchema, reference: z.number().optional() }).refine(
      hasRoom,
      "min must be below max.",
    ),
  )
  .min(1)
  .max(100);

export function isBounded({ min, max }: Outcome): boolean {
  return min !== undefined || max !== undefined;
}

/** Whether each bounded outcome has a value, and it is within the bounds. NaN is no value. */
export function meetsBounds(outcomes: readonly Outcome[], values: ArrayLike<number>): boolean {
  return outcomes.every((outcome, j) => {
    const value = values[j] ?? NaN;
    return (
      !isBounded(outcome) ||
      (value >= (outcome.min ?? -Infinity) && value <= (outcome.max ?? Infinity))
    );
  });
}

/** The worst value of interest, where the objective says: its reference, or else its bound on that side. */
export function referenceOf({ reference, goal, min, max }: Objective): number | undefined {
  return reference ?? (goal === "maximize" ? min : max);
}

/** The factor that turns a value into one to maximise. */
export function signOf(goal: Goal): 1 | -1 {
  return goal === "maximize" ? 1 : -1;
}

/** The objectives, and then the other outcomes. */
export function outputsOf({
  objectives,
  outcomes = [],
}: {
  readonly objectives: readonly Objective[];
  readonly outcomes?: readonly Outcome[];
}): Outcome[] {
  return [...objectives, ...outcomes];
}

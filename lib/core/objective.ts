import * as z from "zod";

import { columnsOf, MOST_PLACES, type Output } from "./places.js";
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
  /** @internal In the study that keeps a simulator's runs: the curve or field of which this is one place. */
  readonly array?: string;
}

/** An outcome that a study tries to improve. */
export interface Objective extends Outcome {
  readonly goal: Goal | "target";
  /** With the goal `"target"`, the value to reach. */
  readonly target?: number;
  /** Results within this distance of the target are equally good. @defaultValue 0 */
  readonly tolerance?: number;
  /**
   * The worst value that is still of interest. With several objectives, the hypervolume is
   * measured from here. Left out, it is inferred from the results. A target's may lie on either side of it.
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

/** What is wrong with an objective's target, if anything. */
function targetFault(objective: Objective): string | undefined {
  const { goal, target, tolerance, reference, min = -Infinity, max = Infinity } = objective;
  if (goal !== "target") {
    return (target ?? tolerance) === undefined
      ? undefined
      : `a target and a tolerance need the goal "target", not "${goal}".`;
  }
  if (target === undefined) {
    return 'the goal "target" needs the value to reach, such as target: 7.';
  }
  if (target < min || target > max) {
    return `the target, ${target}, must lie within min and max.`;
  }
  return reference !== undefined && worthOf(objective, reference) === 0
    ? "reference is the worst value of interest, so it must be farther from the target than the tolerance."
    : undefined;
}

export const objectivesSchema: z.ZodType<Objective[]> = z
  .array(
    strictObject({
      ...outcomeShape,
      goal: z.enum([...goalSchema.options, "target"]),
      target: z.number().optional(),
      tolerance: z.number().nonnegative().optional(),
      reference: z.number().optional(),
      array: nameSchema.optional(),
    })
      .refine(hasRoom, "min must be below max.")
      .superRefine((objective, context) => {
        const fault = targetFault(objective);
        if (fault !== undefined) {
          context.addIssue(fault);
        }
      }),
  )
  .min(1)
  .superRefine((objectives, context) => {
    const plain = objectives.filter(({ array }) => array === undefined);
    const [maximum, input] = plain.length > 100 ? [100, plain] : [100 + MOST_PLACES, objectives];
    if (input.length > maximum) {
      context.addIssue({ code: "too_big", origin: "array", maximum, inclusive: true, input });
    }
  });

/** Those of a study that only keeps a simulator's runs. It is never asked for any, so its goals mean nothing. */
export function objectivesFor(outputs: readonly Output[]): Objective[] {
  const goal = "maximize";
  return outputs.flatMap((output): Objective[] =>
    typeof output === "object"
      ? columnsOf(output).map((name) => ({ name, goal, unit: output.unit, array: output.name }))
      : [{ name: output, goal }],
  );
}

export function isTarget({ goal }: Objective): boolean {
  return goal === "target";
}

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

/** The worst value of interest, where the objective says: its reference, or else the worst that its bounds allow. */
export function referenceOf(objective: Objective): number | undefined {
  const { reference, goal, min, max } = objective;
  if (goal !== "target") {
    return reference ?? (goal === "maximize" ? min : max);
  }
  if (reference !== undefined || min === undefined || max === undefined) {
    return reference;
  }
  const farther = worthOf(objective, min) < worthOf(objective, max) ? min : max;
  return worthOf(objective, farther) < 0 ? farther : undefined;
}

/** The factor that turns a value into one to maximise. */
export function signOf(goal: Goal): 1 | -1 {
  return goal === "maximize" ? 1 : -1;
}

/**
 * How good a value is, in the objective's units, and higher is better: the value, its negative or, for a target, minus
 * its distance beyond the tolerance. NaN stays NaN.
 */
export function worthOf({ goal, target = NaN, tolerance = 0 }: Objective, value: number): number {
  if (goal !== "target") {
    return signOf(goal) * value;
  }
  const miss = Math.min(Math.abs(value - target) - tolerance, Number.MAX_VALUE);
  // 0.8 is within 0.1 of 0.7, though not in binary.
  return miss <= Number.EPSILON * (Math.abs(target) + tolerance) ? 0 : -miss;
}

/** Undoes {@link worthOf}. Of a target's two values, this is the one above it. */
export function valueWorth(
  { goal, target = NaN, tolerance = 0 }: Objective,
  worth: number,
): number {
  return goal === "target" ? target + tolerance - worth : signOf(goal) * worth;
}

/** `value`, mirrored in the objective's target if that lies between it and `other`. */
export function onSideOf(other: number, { target = NaN }: Objective, value: number): number {
  return (other - target) * (value - target) < 0 ? target - (value - target) : value;
}

/** Which way an output's model has it rise. A target's value is modelled as it stands, as any other outcome is. */
export function directionOf(objective: Objective | undefined): Goal {
  return objective?.goal === "minimize" ? "minimize" : "maximize";
}

/** With nothing to trade a target against, a search aims at its middle, which leaves most room for error. */
export function asSearched(objectives: readonly Objective[]): readonly Objective[] {
  return objectives.length > 1
    ? objectives
    : objectives.map((objective) => ({ ...objective, tolerance: undefined }));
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

import { z } from "zod";

import { nameSchema, refuseRepeats, strictObject } from "../core/schema.js";
import { clamp } from "../core/statistics.js";

/** A number anywhere from `min` to `max`. */
export interface RealVariable {
  readonly name: string;
  readonly type: "real";
  readonly min: number;
  readonly max: number;
  /** On a log scale, each factor of ten gets equal attention. @defaultValue "linear" */
  readonly scale?: "linear" | "log";
  readonly unit?: string;
}

/** A setting that a study may change. */
export type Variable = RealVariable;

const realSchema = strictObject({
  name: nameSchema,
  type: z.literal("real"),
  min: z.number(),
  max: z.number(),
  scale: z.enum(["linear", "log"]).optional(),
  unit: z.string().optional(),
}).superRefine(({ min, max, scale }, context) => {
  if (min >= max) {
    context.addIssue(`min (${min}) must be below max (${max}).`);
  } else if (!Number.isFinite(max - min)) {
    context.addIssue("the range is too wide to compute with. Narrow it.");
  }
  if (scale === "log" && min <= 0) {
    context.addIssue(
      `it is on a log scale but min is ${min}. Raise it above 0 or set scale: "linear".`,
    );
  }
});

export const variablesSchema: z.ZodType<Variable[]> = z
  .array(z.discriminatedUnion("type", [realSchema]))
  .min(1)
  .max(1000)
  .superRefine((variables, context) => {
    refuseRepeats(
      variables.map(({ name }) => name),
      context,
    );
  });

/** 0 at `min` and 1 at `max`. Values outside the bounds map outside that range. */
export function toUnit({ min, max, scale }: Variable, value: number): number {
  return scale === "log"
    ? (Math.log(value) - Math.log(min)) / (Math.log(max) - Math.log(min))
    : (value - min) / (max - min);
}

/** The inverse of {@link toUnit}, exact at the bounds and never outside them. */
export function fromUnit({ min, max, scale }: Variable, unit: number): number {
  if (unit <= 0 || unit >= 1) {
    return unit <= 0 ? min : max;
  }
  const value =
    scale === "log"
      ? Math.exp(Math.log(min) + unit * (Math.log(max) - Math.log(min)))
      : min + unit * (max - min);
  return clamp(value, min, max);
}

import { z } from "zod";

import { nameSchema, strictObject } from "./schema.js";

export type Goal = "maximize" | "minimize";

/** A measured result that a study tries to improve. */
export interface Objective {
  readonly name: string;
  readonly goal: Goal;
  readonly unit?: string;
  /**
   * The worst value that is still of interest. With several objectives, the hypervolume is
   * measured from here. Left out, it is inferred from the results.
   */
  readonly reference?: number;
  /** The variance of the measurement noise, in the objective's units squared. Left out, it is learned. */
  readonly noise_variance?: number;
}

export const goalSchema = z.enum(["maximize", "minimize"]);

export const objectivesSchema: z.ZodType<Objective[]> = z
  .array(
    strictObject({
      name: nameSchema,
      goal: goalSchema,
      unit: z.string().optional(),
      reference: z.number().optional(),
      noise_variance: z.number().nonnegative().optional(),
    }),
  )
  .min(1)
  .max(100);

/** The factor that turns a value into one to maximise. */
export function signOf(goal: Goal): 1 | -1 {
  return goal === "maximize" ? 1 : -1;
}

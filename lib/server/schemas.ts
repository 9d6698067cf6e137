// The shapes that several routes share.
import * as z from "zod";

import { paramsSchema } from "../space/variable.js";
import { STATES } from "../storage/trial.js";
import { curveSchema } from "../study/curves.js";
import { stoppedShape } from "../study/read-result.js";
import { LIMITS } from "./limits.js";
import { flag } from "./route.js";

export const text = z.string().max(LIMITS.text);

/** From a variable's name to its value. Other keys are kept beside it, and null is as good as absent. */
export const point = z.record(z.string(), z.union([z.number(), text, z.boolean(), z.null()]));
export type Point = z.infer<typeof point>;

export const params = paramsSchema;
export const anyObject = z.record(z.string(), z.unknown());
export const numbers = z.array(z.number());
export const time = z.string().nullable();
export const noise = z.number().nonnegative();
export const goal = z.enum(["maximize", "minimize"]);

export const backend = z.enum(["sklearn", "botorch"]);

export const trainQuery = z.object({
  auto_train: flag,
  training_backend: backend.optional(),
  training_kernel: text.optional(),
});
export type TrainQuery = z.infer<typeof trainQuery>;

export const trains = ({ auto_train: trained }: TrainQuery): boolean => trained;

export const trainedShape = {
  model_trained: z.boolean(),
  training_metrics: z
    .object({ rmse: z.number().nullable(), r2: z.number().nullable(), backend: z.string() })
    .nullable(),
};

export const metrics = z.object({
  rmse: z.number().optional(),
  mae: z.number().optional(),
  r2: z.number().optional(),
});

export const modelReply = z.object({
  backend: z.string().nullable(),
  hyperparameters: anyObject.nullable(),
  metrics: metrics.nullable(),
  is_trained: z.boolean(),
});

export const summaryReply = z.object({
  n_experiments: z.int(),
  has_data: z.boolean(),
  has_noise: z.boolean(),
  target_stats: z
    .object({ min: z.number(), max: z.number(), mean: z.number(), std: z.number().nullable() })
    .nullable(),
  feature_names: z.array(z.string()),
});

export const createdReply = z.object({
  session_id: z.string(),
  created_at: time,
  expires_at: z.null(),
});

export const leaseSeconds = z.number().min(0.001).max(31_536_000);

export const warningsReply = z.array(z.object({ code: z.string(), message: z.string() }));

/** How a trial was really run. */
export const asRunShape = {
  params: params.optional(),
  metadata: z.record(text, z.union([text, z.number(), z.null()])).optional(),
};

export const resultBody = z.union([
  z.number(),
  z.record(z.string(), z.number().nullable()),
  z.null(),
]);
export const noiseBody = z.union([noise, z.record(z.string(), noise)]);

export const trialReply = z.object({
  id: z.int(),
  state: z.enum(STATES),
  params,
  suggested: params.optional(),
  excluded: z.literal(true).optional(),
  values: z.record(z.string(), z.number().optional()).optional(),
  noiseVariance: z.record(z.string(), z.number().optional()).optional(),
  reason: z.string().optional(),
  curve: curveSchema.optional(),
  ...z.object(stoppedShape).partial().shape,
  metadata: z.record(z.string(), z.union([z.string(), z.number()])).optional(),
});

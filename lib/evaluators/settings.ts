// An evaluator as a study file writes it.
import * as z from "zod";

import { strictObject } from "../core/schema.js";
import { commandEvaluator, commandShape } from "./command.js";
import { comsolEvaluator, comsolShape } from "./comsol.js";
import type { ManagedEvaluator } from "./limits.js";
import { moduleEvaluator, moduleShape, threadEvaluator } from "./module.js";
import { queueEvaluator, queueShape } from "./queue.js";

const local = [
  strictObject({ type: z.enum(["function", "threads"]), ...moduleShape }),
  strictObject({ type: z.literal("command"), ...commandShape }),
  strictObject({ type: z.literal("comsol"), ...comsolShape }),
] as const;

export const evaluatorSchema = z.discriminatedUnion("type", [
  ...local,
  strictObject({
    type: z.literal("queue"),
    ...queueShape,
    worker: z.discriminatedUnion("type", local).optional(),
  }),
]);

export type EvaluatorSettings = z.infer<typeof evaluatorSchema>;

/**
 * @param base - The study file's folder.
 * @param folder - Where trials get their folders, unless the settings say.
 */
export function evaluatorFrom(
  settings: EvaluatorSettings,
  base: string,
  folder: string,
): ManagedEvaluator {
  switch (settings.type) {
    case "function":
      return moduleEvaluator({ ...without(settings, "type"), base });
    case "threads":
      return threadEvaluator({ ...without(settings, "type"), base });
    case "command":
      return commandEvaluator({ folder, ...without(settings, "type"), base });
    case "comsol":
      return comsolEvaluator({ folder, ...without(settings, "type"), base });
    case "queue":
      return queueEvaluator(without(settings, "type", "worker"));
  }
}

function without<T extends object, Key extends keyof T>(record: T, ...keys: Key[]): Omit<T, Key> {
  return Object.fromEntries(
    Object.entries(record).filter(([key]) => !keys.includes(key as Key)),
  ) as Omit<T, Key>;
}

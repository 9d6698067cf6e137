import * as z from "zod";

import { hint, show } from "../core/checks.js";
import { objectivesFor } from "../core/objective.js";
import { columnsOf, nameOf, type Output, outputsSchema } from "../core/places.js";
import { parseWith, refuseRepeats, strictObject } from "../core/schema.js";
import type { Settings } from "../emulate/model-type.js";
import { checkReferences, type SpaceDefinition, spaceShape } from "../space/definition.js";
import { type Params, paramsSchema } from "../space/variable.js";
import { spaceOf, type StudyDefinition } from "../study/definition.js";
import { checkCriterion, type Criterion, criterionShape, Judge } from "./implausibility.js";

/** What a calibration is, as plain data. Code and JSON or YAML files use the same form. */
export interface CalibrationDefinition extends SpaceDefinition, Criterion {
  /** All that the simulator returns. Only the observed ones are emulated. @defaultValue the observed ones */
  readonly outputs?: readonly Output[];
  /** The variables that the emulator sees. It takes the effect of any others for noise. @defaultValue all */
  readonly inputs?: readonly string[];
  /** Variables to hold at these values. */
  readonly context?: Params;
  /** The emulator's. It must give an uncertainty. @defaultValue that of the `emulator` option, or else "gp" */
  readonly model?: string | { readonly model: string; readonly settings?: Settings };
  /** How many runs fill the space before the first wave. Added ones count. What a poor first emulator rules out by mistake stays out. @defaultValue 10 for each variable, and at least 100 */
  readonly initial_trials?: number;
  /** @defaultValue 0 */
  readonly seed?: number;
}

const definitionShape = {
  ...spaceShape,
  ...criterionShape,
  outputs: outputsSchema
    .refine(({ length }) => length <= 100, "is longer than the limit of 100.")
    .optional(),
  inputs: z.array(z.string()).min(1).optional(),
  context: paramsSchema.optional(),
  model: z
    .union([
      z.string(),
      strictObject({ model: z.string(), settings: z.looseObject({}).optional() }),
    ])
    .optional(),
  initial_trials: z.int().min(2).max(10_000).optional(),
  seed: z.int().nonnegative().optional(),
};

export const CALIBRATION_KEYS = Object.keys(definitionShape);

const definitionSchema: z.ZodType<CalibrationDefinition> = strictObject(
  definitionShape,
).superRefine(
  (definition, context) => {
    checkReferences(definition, context);
    checkCriterion(definition, context);
    const observed = Object.keys(definition.observations);
    const { outputs: declared = new Judge(definition).outputs, inputs = [] } = definition;
    const outputs = declared.map(nameOf);
    const places = declared.flatMap((output) =>
      typeof output === "string" ? [] : columnsOf(output),
    );
    const variables = definition.variables.map(({ name }) => name);
    refuseRepeats([...new Set(variables), ...outputs, ...places], context);
    refuseRepeats(inputs, context);
    for (const name of observed.filter((own) => !outputs.includes(own))) {
      context.addIssue(`${show(name)} is observed, but is not an output. ${hint(name, outputs)}`);
    }
    for (const name of inputs.filter((own) => !variables.includes(own))) {
      context.addIssue(`the input ${show(name)} is not a variable. ${hint(name, variables)}`);
    }
  },
  { when: ({ issues }) => issues.length === 0 },
);

export function parseCalibration(
  definition: unknown,
  subject: string = "The calibration",
): CalibrationDefinition {
  return parseWith(definitionSchema, definition, subject);
}

/** The study that keeps a calibration's trials. */
export function ledgerOf(definition: CalibrationDefinition): StudyDefinition {
  const { names, outputs, observations } = new Judge(definition);
  return {
    ...spaceOf(definition),
    objectives: objectivesFor(definition.outputs ?? outputs).map((objective) => ({
      ...objective,
      unit: objective.unit ?? observations[names.indexOf(objective.array ?? objective.name)]?.unit,
    })),
  };
}

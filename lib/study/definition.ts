import { z } from "zod";

import {
  type AcquisitionName,
  acquisitionSchema,
  type AcquisitionSettings,
} from "../acquisition/acquisition.js";
import { type Objective, objectivesSchema } from "../core/objective.js";
import { parseWith, refuseRepeats, strictObject } from "../core/schema.js";
import type { SpaceDefinition } from "../space/search-space.js";
import { variablesSchema } from "../space/variable.js";

/** What a study is, as plain data. Code and JSON or YAML files use the same form. */
export interface StudyDefinition extends SpaceDefinition {
  /** The version of this format. @defaultValue 1 */
  readonly version?: 1;
  readonly objectives: readonly Objective[];
  /** Suggestions are a function of this and the trials so far. @defaultValue 0 */
  readonly seed?: number;
  /**
   * How many trials fill the space before a model chooses. Added results count, and failures do not.
   * @defaultValue twice the number of variables plus 2, from 6 to 20
   */
  readonly initial_trials?: number;
  /** @defaultValue "qLogNEI", or "qLogNEHVI" for several objectives */
  readonly acquisition?: AcquisitionName | AcquisitionSettings;
}

/** The params of a definition's trials, with a key for each of its variables. */
export type ParamsOf<D extends SpaceDefinition> = {
  readonly [V in D["variables"][number] as V["name"]]: number;
};

/** Something for each of a definition's objectives: by default, its value. */
export type ValuesOf<D extends StudyDefinition, T = number> = {
  readonly [O in D["objectives"][number] as O["name"]]: T;
};

const definitionSchema: z.ZodType<StudyDefinition> = strictObject({
  version: z.literal(1, "this Krige reads version 1. Upgrade it to open a later one.").optional(),
  variables: variablesSchema,
  objectives: objectivesSchema,
  seed: z.int().nonnegative().optional(),
  initial_trials: z.int().positive().optional(),
  acquisition: acquisitionSchema.optional(),
}).superRefine(({ variables, objectives }, context) => {
  const variableNames = new Set(variables.map(({ name }) => name));
  refuseRepeats([...variableNames, ...objectives.map(({ name }) => name)], context);
});

export function parseDefinition(
  definition: unknown,
  subject: string = "The study",
): StudyDefinition {
  return parseWith(definitionSchema, definition, subject);
}

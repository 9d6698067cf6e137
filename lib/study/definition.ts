import * as z from "zod";

import {
  type AcquisitionName,
  acquisitionSchema,
  type AcquisitionSettings,
} from "../acquisition/acquisition.js";
import { isDeepEqual } from "../core/equality.js";
import {
  type Objective,
  objectivesSchema,
  type Outcome,
  outcomesSchema,
  outputsOf,
} from "../core/objective.js";
import { parseWith, refuseRepeats, strictObject } from "../core/schema.js";
import { checkLab } from "../lab/checks.js";
import { type LabOptions, labShape } from "../lab/definition.js";
import type { Pruning } from "../planner/definition.js";
import { checkReferences, type SpaceDefinition, spaceShape } from "../space/definition.js";
import type { Params, ParamValue } from "../space/variable.js";

/** What a study is, as plain data. Code and JSON or YAML files use the same form. */
export interface StudyDefinition extends SpaceDefinition, LabOptions {
  readonly objectives: readonly Objective[];
  /** What else each trial measures. Bounds on these make constraints that only a result can check. */
  readonly outcomes?: readonly Outcome[];
  /** Suggestions are a function of this and the trials so far. @defaultValue 0 */
  readonly seed?: number;
  /**
   * How many trials fill the space before a model chooses. Added results count, and failures do not.
   * @defaultValue twice the number of variables plus 2, from 6 to 20; for one target, their number plus 2, from 4
   */
  readonly initial_trials?: number;
  /** @defaultValue "qLogNEI"; "qLogNEHVI" for several objectives, and "qLogNParEGO" for many */
  readonly acquisition?: AcquisitionName | AcquisitionSettings;
  /** Whether a setting may be suggested again, which helps where results are noisy. @defaultValue false */
  readonly replicates?: boolean;
  /** Stops trials early, by where their curves are heading. It takes one objective. */
  readonly pruning?: Pruning;
}

/** Each report stores its trial's whole curve. */
const MOST_STEPS = 1000;

/** The type of one variable's value. */
export type ValueOf<V> = V extends { readonly values: readonly (infer Label)[] }
  ? Label
  : V extends { readonly type: "boolean" }
    ? boolean
    : V extends { readonly type: "real" | "integer" | "discrete" | "context" }
      ? number
      : ParamValue;

/** The params of a definition's trials, with a key for each variable. A conditional one may be absent. */
export type ParamsOf<D extends SpaceDefinition> = string extends D["variables"][number]["name"]
  ? D["variables"][number] extends { readonly type: "real" }
    ? Readonly<Record<string, number>>
    : Params
  : {
      readonly [
        V in D["variables"][number] as V extends { readonly when: object } ? never : V["name"]
      ]: ValueOf<V>;
    } & {
      readonly [
        V in D["variables"][number] as V extends { readonly when: object } ? V["name"] : never
      ]?: ValueOf<V>;
    };

/** Something for each of a definition's objectives and other outcomes: by default, its value. */
export type ValuesOf<D extends StudyDefinition, T = number> = Readonly<
  Record<
    | D["objectives"][number]["name"]
    | (D extends { readonly outcomes: readonly (infer O extends Outcome)[] } ? O["name"] : never),
    T
  >
>;

const definitionShape = {
  ...spaceShape,
  objectives: objectivesSchema,
  outcomes: outcomesSchema.optional(),
  seed: z.int().nonnegative().optional(),
  initial_trials: z.int().positive().optional(),
  acquisition: acquisitionSchema.optional(),
  replicates: z.boolean().optional(),
  pruning: strictObject({
    steps: z
      .int()
      .min(3)
      .max(MOST_STEPS, `may be at most ${MOST_STEPS}. Let one step stand for several.`),
  }).optional(),
  ...labShape,
};

export const DEFINITION_KEYS = Object.keys(definitionShape);

const definitionSchema: z.ZodType<StudyDefinition> = strictObject(definitionShape).superRefine(
  (definition, context) => {
    checkReferences(definition, context);
    const variableNames = new Set(definition.variables.map(({ name }) => name));
    refuseRepeats([...variableNames, ...outputsOf(definition).map(({ name }) => name)], context);
    checkLab(definition, context);
    if (definition.pruning && definition.objectives.length > 1) {
      context.addIssue({
        code: "custom",
        path: ["pruning"],
        message:
          "it takes one objective, since a trial that is poor in one of several may still be on the front. Make the others outcomes with bounds, or remove it.",
      });
    }
  },
  { when: ({ issues }) => issues.length === 0 },
);

export function parseDefinition(
  definition: unknown,
  subject: string = "The study",
): StudyDefinition {
  return parseWith(definitionSchema, definition, subject);
}

/** The part of a study's definition that describes its space. */
export function spaceOf({
  variables,
  constraints,
  derived_variables,
}: SpaceDefinition): SpaceDefinition {
  return { variables, constraints, derived_variables };
}

/** The definition as a store or a file keeps it: versioned, and with stubs for functions. */
export function storedForm<D extends SpaceDefinition>(definition: D): D {
  return JSON.parse(JSON.stringify({ ...definition, version: 1 })) as D;
}

/** The keys under which two parsed definitions would be stored differently. */
export function changedKeys(first: SpaceDefinition, second: SpaceDefinition): string[] {
  const [a, b] = [first, second].map((own) => new Map(Object.entries(storedForm(own))));
  const keys = new Set([...(a?.keys() ?? []), ...(b?.keys() ?? [])]);
  return [...keys].filter((key) => !isDeepEqual(a?.get(key), b?.get(key)));
}

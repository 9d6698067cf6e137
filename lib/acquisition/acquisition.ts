import * as z from "zod";

import { show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { VectorLike } from "../core/matrix.js";
import { isTarget, type Objective } from "../core/objective.js";
import { parseWith, strictObject } from "../core/schema.js";
import type { Posterior } from "../models/posterior.js";
import { type AcquisitionName, type AcquisitionTuning, CATALOGUE } from "./catalogue.js";

export type { AcquisitionName };

export interface AcquisitionSettings extends AcquisitionTuning {
  readonly name: AcquisitionName;
}

/**
 * A user's own acquisition. It gets many points at once, one a row in the user's units, and returns
 * a score for each; higher is better. Pending trials are already in `posterior`, at their means.
 */
export type AcquisitionFunction = (
  points: number[][],
  posterior: Posterior,
) => VectorLike | Promise<VectorLike>;

/** Scores where to try next. */
export type Acquisition = AcquisitionName | AcquisitionSettings | AcquisitionFunction;

export const acquisitionSchema: z.ZodType<AcquisitionSettings> = z.preprocess(
  (value) => (typeof value === "string" ? { name: value } : value),
  strictObject({
    name: z.enum(Object.keys(CATALOGUE) as AcquisitionName[]),
    samples: z.int().min(1).max(65_536).optional(),
    tempered: z.boolean().optional(),
    beta: z.number().nonnegative().optional(),
    xi: z.number().nonnegative().optional(),
  }).superRefine(({ name, ...settings }, context) => {
    for (const key of ["samples", "tempered", "beta", "xi"] as const) {
      if (settings[key] !== undefined && !CATALOGUE[name].settings.includes(key)) {
        context.addIssue(`${name} has no setting ${key}. Remove it.`);
      }
    }
  }),
);

/** Refuses an acquisition that takes more to be better, for an objective with a target. */
export function checkDirection(
  acquisition: AcquisitionSettings | AcquisitionFunction | undefined,
  objectives: readonly Objective[],
): void {
  const aimed = objectives.find(isTarget);
  if (aimed && typeof acquisition === "object" && CATALOGUE[acquisition.name].needsDirection) {
    const others =
      acquisition.name === "augmentedUCB" ? ", with no beta or reliability in sources" : "";
    throw invalidArgument(
      `${acquisition.name} looks for a maximum or a minimum, but ${show(aimed.name)} has a target. Use the default acquisition${others}.`,
    );
  }
}

/** Checks `acquisition` against the number of objectives. `undefined` leaves the choice open. */
export function checkAcquisition(
  acquisition: Acquisition | undefined,
  objectives: number,
): AcquisitionSettings | AcquisitionFunction | undefined {
  if (acquisition === undefined || typeof acquisition === "function") {
    return acquisition;
  }
  const settings = parseWith(acquisitionSchema, acquisition, "The acquisition", "INVALID_ARGUMENT");
  const { name } = settings;
  const { objectives: suits, mostObjectives = Infinity } = CATALOGUE[name];
  if (suits === (objectives > 1 ? "one" : "several")) {
    throw invalidArgument(
      objectives > 1
        ? `${name} is for one objective, but there are ${objectives}. Use "qLogNEHVI".`
        : `${name} is for several objectives, but there is one. Use "qLogNEI".`,
    );
  }
  if (objectives > mostObjectives) {
    throw invalidArgument(
      `${name} takes at most ${mostObjectives} objectives, not ${objectives}. Use "qLogNParEGO".`,
    );
  }
  return settings;
}

import { z } from "zod";

import { invalidArgument } from "../core/errors.js";
import type { VectorLike } from "../core/matrix.js";
import { parseWith, strictObject } from "../core/schema.js";
import type { Posterior } from "../models/posterior.js";

const NAMES = ["logEI", "qLogNEI", "qLogEHVI", "qLogNEHVI"] as const;

/** Boxes multiply exponentially with the objectives. */
const MOST_OBJECTIVES = 8;

/** `docs/acquisitions.md` says when to choose which. */
export type AcquisitionName = (typeof NAMES)[number];

export interface AcquisitionSettings {
  readonly name: AcquisitionName;
  /** Posterior draws of a Monte Carlo acquisition. Time grows in step. @defaultValue 512, or 128 for several objectives */
  readonly samples?: number;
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
  strictObject({ name: z.enum(NAMES), samples: z.int().min(1).max(65_536).optional() }),
);

/** Checks `acquisition` against the number of objectives. `undefined` leaves the choice open. */
export function checkAcquisition(
  acquisition: Acquisition | undefined,
  objectives: number,
): AcquisitionSettings | AcquisitionFunction | undefined {
  if (typeof acquisition === "function") {
    return acquisition;
  }
  if (objectives > MOST_OBJECTIVES) {
    throw invalidArgument(
      `The built-in acquisitions take at most ${MOST_OBJECTIVES} objectives, not ${objectives}. Combine some, or give your own function.`,
    );
  }
  if (acquisition === undefined) {
    return undefined;
  }
  const settings = parseWith(acquisitionSchema, acquisition, "The acquisition", "INVALID_ARGUMENT");
  if (settings.name.endsWith("HVI") !== objectives > 1) {
    throw invalidArgument(
      objectives > 1
        ? `${settings.name} is for one objective, but there are ${objectives}. Use "qLogNEHVI".`
        : `${settings.name} is for several objectives, but there is one. Use "qLogNEI".`,
    );
  }
  return settings;
}

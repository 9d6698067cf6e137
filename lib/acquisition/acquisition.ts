import * as z from "zod";

import { invalidArgument } from "../core/errors.js";
import type { VectorLike } from "../core/matrix.js";
import { parseWith, strictObject } from "../core/schema.js";
import type { Posterior } from "../models/posterior.js";

export type Method =
  | "logImprovement"
  | "logProbability"
  | "upperBound"
  | "logVariance"
  | "sampledImprovement"
  | "noisyImprovement"
  | "sampledProbability"
  | "sampledUpperBound"
  | "chebyshev"
  | "thompson"
  | "varianceReduction";

interface Entry {
  readonly method: Method;
  readonly objectives: "one" | "several" | "any";
  /** Whether the engine's score is the logarithm of this one. It has the same peak, and can be climbed from afar. */
  readonly searchedAsLog?: true;
}

export const CATALOGUE = {
  EI: { method: "logImprovement", objectives: "one", searchedAsLog: true },
  logEI: { method: "logImprovement", objectives: "one" },
  PI: { method: "logProbability", objectives: "one", searchedAsLog: true },
  logPI: { method: "logProbability", objectives: "one" },
  UCB: { method: "upperBound", objectives: "one" },
  qEI: { method: "sampledImprovement", objectives: "one", searchedAsLog: true },
  qLogEI: { method: "sampledImprovement", objectives: "one" },
  qNEI: { method: "noisyImprovement", objectives: "one", searchedAsLog: true },
  qLogNEI: { method: "noisyImprovement", objectives: "one" },
  qPI: { method: "sampledProbability", objectives: "one", searchedAsLog: true },
  qLogPI: { method: "sampledProbability", objectives: "one" },
  qUCB: { method: "sampledUpperBound", objectives: "one" },
  thompson: { method: "thompson", objectives: "one" },
  variance: { method: "logVariance", objectives: "any", searchedAsLog: true },
  integratedVariance: { method: "varianceReduction", objectives: "any", searchedAsLog: true },
  qEHVI: { method: "sampledImprovement", objectives: "several", searchedAsLog: true },
  qLogEHVI: { method: "sampledImprovement", objectives: "several" },
  qNEHVI: { method: "noisyImprovement", objectives: "several", searchedAsLog: true },
  qLogNEHVI: { method: "noisyImprovement", objectives: "several" },
  qLogNParEGO: { method: "chebyshev", objectives: "several" },
} as const satisfies Record<string, Entry>;

/** `docs/acquisitions.md` says when to choose which. */
export type AcquisitionName = keyof typeof CATALOGUE;

/** Boxes multiply exponentially with the objectives. */
const MOST_BOX_OBJECTIVES = 8;

export interface AcquisitionSettings {
  readonly name: AcquisitionName;
  /** Posterior draws of a Monte Carlo acquisition. Time grows in step. @defaultValue 256, or 64 for several objectives */
  readonly samples?: number;
  /**
   * Narrows a Monte Carlo acquisition's draws, by up to half, while the model's recent errors are smaller than it
   * expected. @defaultValue false, but true in the acquisition that is used when none is named
   */
  readonly tempered?: boolean;
  /** UCB is mean + √beta · stdDev. More explores more. @defaultValue 4 */
  readonly beta?: number;
  /** The least improvement that counts for EI and PI, in standard deviations of the results. @defaultValue 0, and 0.01 for PI */
  readonly xi?: number;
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

export function entryOf(name: AcquisitionName): Entry {
  return CATALOGUE[name];
}

export const acquisitionSchema: z.ZodType<AcquisitionSettings> = z.preprocess(
  (value) => (typeof value === "string" ? { name: value } : value),
  strictObject({
    name: z.enum(Object.keys(CATALOGUE) as AcquisitionName[]),
    samples: z.int().min(1).max(65_536).optional(),
    tempered: z.boolean().optional(),
    beta: z.number().nonnegative().optional(),
    xi: z.number().nonnegative().optional(),
  }).superRefine(({ name, ...settings }, context) => {
    const applies = {
      samples: name.startsWith("q"),
      tempered: name.startsWith("q"),
      beta: name.endsWith("UCB"),
      xi: /(?<!N)[EP]I$/.test(name),
    };
    for (const key of ["samples", "tempered", "beta", "xi"] as const) {
      if (settings[key] !== undefined && !applies[key]) {
        context.addIssue(`${name} has no setting ${key}. Remove it.`);
      }
    }
  }),
);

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
  if (entryOf(name).objectives === (objectives > 1 ? "one" : "several")) {
    throw invalidArgument(
      objectives > 1
        ? `${name} is for one objective, but there are ${objectives}. Use "qLogNEHVI".`
        : `${name} is for several objectives, but there is one. Use "qLogNEI".`,
    );
  }
  if (name.endsWith("HVI") && objectives > MOST_BOX_OBJECTIVES) {
    throw invalidArgument(
      `${name} takes at most ${MOST_BOX_OBJECTIVES} objectives, not ${objectives}. Use "qLogNParEGO".`,
    );
  }
  return settings;
}

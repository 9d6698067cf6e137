// Step 4: which acquisition a study has, and what that asks of its data and its model. acquisition/score.ts builds it.
import {
  type AcquisitionFunction,
  type AcquisitionSettings,
  acquisitionSchema,
  checkAcquisition,
  checkDirection,
} from "../acquisition/acquisition.js";
import { CATALOGUE } from "../acquisition/catalogue.js";
import { invalidArgument } from "../core/errors.js";
import { goalKeys } from "../lab/checks.js";
import type { Scalarizer } from "../lab/scalarize.js";
import { isLearner } from "../models/learner.js";
import type { PlannerDefinition, StrategyOptions } from "./definition.js";

export interface Scoring {
  /** `undefined` leaves the choice to each ask. */
  readonly acquisition: AcquisitionSettings | AcquisitionFunction | undefined;
  readonly isAugmented: boolean;
  /** A scalariser is one of these. Its merit is modelled if the acquisition takes one objective, and else is taken of their draws. */
  readonly modelledMerit: Scalarizer | undefined;
  readonly drawnMerit: Scalarizer | undefined;
}

function checkOwnParts(
  definition: PlannerDefinition,
  { model, acquisition, calculator }: StrategyOptions,
): void {
  const [goalKey] = goalKeys(definition);
  if ((goalKey ?? definition.transfer) && isLearner(model)) {
    throw invalidArgument(
      `${goalKey ?? "transfer"} builds on a Gaussian process. Give options for one as model, in place of a learner.`,
    );
  }
  if (goalKey && (typeof acquisition === "function" || calculator)) {
    throw invalidArgument(
      `${goalKey} needs a built-in acquisition, to choose how each trial is measured. Name one, and remove yours from the options.`,
    );
  }
}

export function scoringOf(definition: PlannerDefinition, options: StrategyOptions): Scoring {
  checkOwnParts(definition, options);
  const { sources, scalarizer, objectives } = definition;
  const tunesAugmented = (sources?.beta ?? sources?.reliability) !== undefined;
  const given =
    options.acquisition ?? definition.acquisition ?? (tunesAugmented ? "augmentedUCB" : undefined);
  const name = acquisitionSchema.safeParse(given).data?.name;
  const entry = name && CATALOGUE[name];
  const isAugmented = entry?.needsAugmentedModel ?? false;
  if (isAugmented ? sources === undefined : tunesAugmented) {
    throw invalidArgument(
      isAugmented
        ? `${name} chooses among sources. Add sources to the definition.`
        : "The beta and reliability of sources belong to augmentedUCB. Remove them, or the other acquisition.",
    );
  }
  const isMeritModelled =
    scalarizer !== undefined &&
    (given ?? options.calculator) !== undefined &&
    entry?.objectives !== "several";
  const acquisition = checkAcquisition(given, isMeritModelled ? 1 : objectives.length);
  checkDirection(acquisition, isMeritModelled ? [] : objectives);
  return {
    acquisition:
      isAugmented && typeof acquisition === "object"
        ? { beta: sources?.beta, ...acquisition }
        : acquisition,
    isAugmented,
    modelledMerit: isMeritModelled ? scalarizer : undefined,
    drawnMerit: isMeritModelled ? undefined : scalarizer,
  };
}

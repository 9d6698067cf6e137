// What a trial must meet, beyond the space's own constraints: bounds on outcomes, and not failing.
import type { NativeRequirement } from "../core/addon-types.js";
import { at } from "../core/checks.js";
import { isBounded } from "../core/objective.js";
import { clamp } from "../core/statistics.js";
import type { Posterior } from "../models/posterior.js";

/**
 * With this chance of success, failures no longer count against a point. Where even successful trials
 * had less, as when failures come at random, somewhat less than theirs is enough.
 */
const SAFE_ENOUGH = 0.75;
const SHARE_OF_TYPICAL = 0.8;

/**
 * Failed trials teach the objective's model nothing, so it goes on promising large gains where they lie, and
 * a probit's chance falls too slowly to outweigh that. A power of it does. The clearer the pattern in the
 * failures, the higher the power, up to this.
 */
const STEEPEST = 40;

export interface Requirement extends NativeRequirement {
  /** The index of the outcome's model. The classifier has none. */
  readonly output?: number;
}

/** @param enough - A chance of meeting a requirement that is as good as certainty. */
export function requirementsOf(posterior: Posterior, enough: number = 1): Requirement[] {
  const { problem, outputs, classifier } = posterior.parts;
  const bounds = problem.outputs.flatMap((outcome, output) => {
    const { scale, measured } = at(outputs, output);
    if (!isBounded(outcome) || measured === 0) {
      return [];
    }
    const [min, max] = [outcome.min, outcome.max].map((bound) =>
      bound === undefined ? undefined : scale.toScore(bound),
    );
    const [lower, upper] =
      posterior.objectives[output]?.goal === "minimize" ? [max, min] : [min, max];
    return [{ output, lower, upper, isClassifier: false, enough, power: 1 }];
  });
  if (classifier === undefined) {
    return bounds;
  }
  const safe = Math.min(enough, SAFE_ENOUGH, SHARE_OF_TYPICAL * classifier.typicalChance);
  return [
    ...bounds,
    {
      lower: 0,
      isClassifier: true,
      enough: safe,
      power: clamp(Math.exp(classifier.evidence), 2, STEEPEST),
    },
  ];
}

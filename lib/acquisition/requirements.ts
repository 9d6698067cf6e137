// What a trial must meet, beyond the space's own constraints: bounds on outcomes, and not failing.
import type { NativeRequirement } from "../core/addon-scores.js";
import { addon } from "../core/addon.js";
import { at } from "../core/checks.js";
import { type Abortable, runJob } from "../core/job.js";
import { isBounded } from "../core/objective.js";
import { clamp } from "../core/statistics.js";
import type { Classifier, FailureRule } from "../models/classifier.js";
import { predictWith } from "../models/output-model.js";
import type { Posterior } from "../models/posterior.js";
import type { Rows } from "../space/region.js";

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

/**
 * Near an edge, every gain lies where the chance is about even, and a step past the best trial is as long as the power
 * is low. So where failures have a pattern, each one too many shortens the step and lowers the risk that is accepted,
 * and successes undo that, as in the one-fifth rule of evolution strategies. Faster decay fails less, and stops farther off.
 */
const STEP_DECAY = 0.8;
const RISK_DECAY = 0.2;

/** Failures that come at random gather where the search does, and often show this much of a pattern. */
const EVIDENCE_BY_CHANCE = 2;

export interface Requirement extends NativeRequirement {
  /** The index of the outcome's model. The classifier has none. */
  readonly output?: number;
}

/** So steep that the weight is a wall. */
const WALL = 1000;

/**
 * A point's weight is its chance of success, as a share of what is `enough`, to a `power`. Every rule multiplies, so that
 * it means the same whatever the acquisition's scale.
 */
function avoidance(
  classifier: Classifier,
  rule: FailureRule | undefined,
): Pick<Requirement, "enough" | "power"> {
  const { chances, failedShare, excessFailures, typicalChance, evidence } = classifier;
  const steepness = clamp(Math.exp(evidence), 2, STEEPEST);
  const caution = rule?.caution ?? 0.95;
  // gain^(1 − w) · chance^w has the same peak as gain · chance^(w / (1 − w)).
  const blended = (weight: number): Pick<Requirement, "enough" | "power"> => ({
    enough: chances.max,
    power: clamp((steepness * weight) / (1 - weight), 1e-9, WALL),
  });
  switch (rule?.strategy) {
    case "weighted":
      return blended(caution);
    case "interpolated":
      return blended(failedShare ** (1 / caution - 1) || 0);
    case "constrained":
      return {
        enough: Math.max(1e-9, chances.min + caution * (chances.max - chances.min)),
        power: WALL,
      };
    default: {
      const excess = excessFailures * clamp((evidence - EVIDENCE_BY_CHANCE) / 2, 0, 1);
      const raised = (1 - SAFE_ENOUGH) * (1 - Math.exp(-RISK_DECAY * excess));
      return {
        enough: Math.min(SAFE_ENOUGH + raised, (SHARE_OF_TYPICAL + raised) * typicalChance),
        power: steepness * Math.exp(STEP_DECAY * excess),
      };
    }
  }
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
  const rule = avoidance(classifier, problem.feasibility);
  return [
    ...bounds,
    { lower: 0, isClassifier: true, ...rule, enough: Math.min(enough, rule.enough) },
  ];
}

/** The log of the weight that each row gets for its chances, as the engine's scores have it. */
export async function logWeightsOf(
  rows: Rows,
  posterior: Posterior,
  enough: number,
  { signal }: Abortable,
): Promise<Float64Array> {
  const { features, classifier } = posterior.parts;
  let total = new Float64Array(rows.length);
  for (const requirement of requirementsOf(posterior, enough)) {
    const points = features.of(rows);
    const { mean, variance } = await (classifier && requirement.isClassifier
      ? runJob(
          (engine) => engine.predict({ model: classifier.model, points, gradients: false }),
          signal,
        )
      : predictWith(at(posterior.models, requirement.output ?? 0), points, { signal }));
    const logWeights = addon().scoreMoments({ mean, variance, requirement });
    total = total.map((sum, row) => sum + at(logWeights, row));
  }
  return total;
}

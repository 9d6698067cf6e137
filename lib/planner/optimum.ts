// The setting that the models expect to be best.
import { expectationOf } from "../acquisition/score.js";
import { findBatch } from "../acquisition/search.js";
import { type Situation, substituted } from "../acquisition/situation.js";
import { at, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { asSearched, meetsBounds, outputsOf, worthOf } from "../core/objective.js";
import { argMax } from "../core/statistics.js";
import { estimateOver } from "../lab/robust.js";
import { Tiers } from "../lab/tiers.js";
import type { Estimate } from "../models/output-scale.js";
import type { Posterior } from "../models/posterior.js";
import type { Params } from "../space/variable.js";
import type { PlannerDefinition } from "./definition.js";

/** A predicted optimum has to be this likely to meet each requirement, and gains nothing by being safer. */
const CHANCES_OF_FEASIBILITY = [0.6, 0.8, 0.95, 0.999];

/**
 * An evolution strategy gathers trials more closely than a global model can follow, and beside them it sees dips that are
 * not there. So settings are then compared by a value this many standard deviations worse than their prediction.
 */
const CAUTION_AFTER_HANDOVER = 2;

export interface Recommendation {
  readonly params: Params;
  readonly values: Record<string, Estimate>;
}

/** The true tier, and no general variable held. */
export function contextOfGoal(definition: PlannerDefinition, given: Params | undefined): Params {
  const [{ general = [] }, tiers] = [definition, Tiers.of(definition)];
  const context = { ...tiers?.atTruth, ...given };
  const held =
    tiers?.isTruth(context) === false
      ? tiers.column.name
      : general.find((name) => own(context, name) !== undefined);
  if (held !== undefined) {
    throw invalidArgument(
      `The optimum is that of the ${general.includes(held) ? "mean over every" : "true"} ${show(held)}. Leave that out of context.`,
    );
  }
  return context;
}

/**
 * @param objective - Left out, it is the goal's merit, or else the first.
 * @param measured - The posterior that users read.
 */
export async function recommend(
  definition: PlannerDefinition,
  objective: number | undefined,
  situation: Situation,
  measured: Posterior,
  isHandedOver: boolean,
): Promise<Recommendation | undefined> {
  const [{ general = [], robust, objectives }, { goal, region }] = [definition, situation];
  const outputs = outputsOf(definition);
  const judge = async (
    row: readonly number[],
  ): Promise<Recommendation & { isFeasible: boolean; worth: number }> => {
    const related = goal?.related?.map((substitution) => substituted(row, substitution)) ?? [row];
    const values = await estimateOver(measured, related, robust, { signal: situation.signal });
    const means = outputs.map(({ name }) => own(values, name)?.mean ?? NaN);
    const ranked = at(asSearched(objectives), objective ?? 0);
    const doubt = isHandedOver
      ? CAUTION_AFTER_HANDOVER * (own(values, ranked.name)?.stdDev ?? 0)
      : 0;
    const params = Object.entries(region.space.toParams(row)).filter(
      ([name]) => !general.includes(name),
    );
    return {
      params: Object.fromEntries(params),
      values,
      isFeasible: meetsBounds(outputs, means),
      worth: worthOf(ranked, at(means, objective ?? 0)) - doubt,
    };
  };
  // While what users would be told breaks a bound, a safer setting is looked for.
  for (const enough of CHANCES_OF_FEASIBILITY) {
    const score = await expectationOf(objective, enough, situation);
    const [row] = (await findBatch(score, { count: 1, replicates: true })).rows;
    if (row === undefined) {
      break;
    }
    const found = await judge(row);
    // The search's model can overshoot beside trials that have gathered closely, so the best of those competes too.
    const { rows, scores } = score.situation.incumbents;
    const leader =
      objective === undefined && goal?.merit
        ? undefined
        : rows[argMax(scores.column(objective ?? 0))];
    const tried = leader && region.violations(leader).length === 0 ? await judge(leader) : found;
    const { params, values, isFeasible } =
      tried.isFeasible && tried.worth > found.worth ? tried : found;
    if (isFeasible) {
      return { params, values };
    }
  }
  return undefined;
}

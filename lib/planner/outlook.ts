// How much a study still stands to gain, and whether that can be said at all.
import type { Situation } from "../acquisition/situation.js";
import { at, own } from "../core/checks.js";
import type { Diagnosis } from "../core/diagnosis.js";
import { isBounded, meetsBounds, outputsOf, worthOf } from "../core/objective.js";
import { amountOf, listOf } from "../core/wording.js";
import { fixedScalarizer } from "../lab/scalarize.js";
import type { Posterior } from "../models/posterior.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import type { PlannerDefinition } from "./definition.js";
import {
  type Contest,
  type Gain,
  gainInHypervolume,
  gainInMerit,
  gainInObjective,
} from "./gain.js";
import { relatedSettings } from "./goal.js";
import { type Plausible, plausibleUnder, type Predict } from "./plausible.js";
import type { Ranking } from "./ranking.js";

/** A model of fewer results is often sure, and wrong. */
const FEWEST_RESULTS = 10;

/** How much better than the best so far any setting could plausibly be. */
export interface Outlook<P = Params> {
  /** Only an `"estimated"` gain, or the 0 of an `"exhausted"` space, is one to act on. */
  readonly status: "estimated" | "unreliable" | "exhausted" | "too few results" | "none feasible";
  /** Left out while there are too few results, or none is feasible. */
  readonly gain?: number;
  /** What `gain` is in: the one objective's units, the front's hypervolume, or a scalariser's merit, whose range so far is 1. */
  readonly measure: "objective" | "hypervolume" | "merit";
  /** The setting that could gain so much. A gain in hypervolume takes many. */
  readonly params?: P;
  /** The same, in plain words. */
  readonly summary: string;
}

/** What an outlook is made from. Models are fitted only if they are needed. */
export interface Evidence extends Omit<Situation, "posterior" | "pending"> {
  readonly definition: PlannerDefinition;
  readonly trials: readonly Trial[];
  /** How many more results the initial design wants. */
  readonly designLeft: number;
  readonly ranking: Ranking;
  readonly posterior: () => Promise<Posterior>;
  readonly diagnose: () => Promise<Record<string, Diagnosis>>;
}

function measureOf(definition: PlannerDefinition): Outlook["measure"] {
  return definition.objectives.length === 1
    ? "objective"
    : fixedScalarizer(definition)
      ? "merit"
      : "hypervolume";
}

async function isExhausted({ definition, trials, region, signal }: Evidence): Promise<boolean> {
  const { layout, candidates } = region.space;
  const isFinite =
    candidates !== undefined || region.freeColumns.every((c) => at(layout.columns, c).hasLevels);
  if (!isFinite || definition.replicates) {
    return false;
  }
  const taken = trials
    .filter(({ state }) => state !== "pending" && state !== "partial")
    .map(({ params }) => region.space.toRow(params));
  return (await region.sample(1, { seed: 0, spread: true, taken, signal })).length === 0;
}

/** No one trial measures an average, or a setting in today's context, so there the model judges every tried setting. */
async function leadersOf(
  { definition, trials, region, ranking }: Evidence,
  predict: Predict,
): Promise<Plausible[]> {
  const { space } = region;
  if (definition.general === undefined && space.contextNames.length === 0) {
    const best =
      measureOf(definition) === "hypervolume" ? undefined : await ranking.best(undefined);
    const leaders = best ? [best] : await ranking.front();
    return predict(leaders.map(({ params }) => space.toRow(params)));
  }
  const rows = trials
    .filter(({ state }) => state === "completed")
    .map(({ params }) => space.toRow(params))
    .map((row) => region.build((c) => at(row, c)))
    .filter((row) => region.holds(row));
  return (rows.length > 0 ? await predict(rows) : []).filter(({ intervals }) =>
    meetsBounds(
      outputsOf(definition),
      intervals.map(({ middle }) => middle),
    ),
  );
}

async function gainOf({ definition, ranking }: Evidence, contest: Contest): Promise<Gain> {
  const [{ objectives }, scalarizer] = [definition, fixedScalarizer(definition)];
  if (objectives.length === 1) {
    return gainInObjective(contest);
  }
  if (scalarizer) {
    return gainInMerit(contest, scalarizer, ranking.worths);
  }
  const reference = (await ranking.referencePoint()) ?? {};
  return gainInHypervolume(
    contest,
    objectives.map((objective) => worthOf(objective, own(reference, objective.name) ?? NaN)),
  );
}

function describeGain(gain: number, definition: PlannerDefinition): string {
  const objective = at(definition.objectives, 0);
  if (gain === 0) {
    return "No setting is likely to improve on the best so far.";
  }
  // A gain of "13 %" in a yield would read as a share of the best so far.
  const unit = objective.unit === "%" ? "percentage points" : objective.unit;
  return {
    objective: `No setting is likely to improve on the best ${objective.name} so far by more than ${amountOf(gain, unit)}.`,
    hypervolume: `Further trials are not likely to add more than ${amountOf(gain)} to the front's hypervolume.`,
    merit: `No setting is likely to improve on the best merit so far by more than ${amountOf(100 * gain, "%")} of its range.`,
  }[measureOf(definition)];
}

/** Why the gain is not to be relied on, if it is not. */
async function doubtOf({ definition, ranking, diagnose }: Evidence): Promise<string | undefined> {
  const diagnoses = await diagnose();
  const judged = outputsOf(definition)
    .filter((outcome, j) => j < definition.objectives.length || isBounded(outcome))
    .map(({ name }) => ({ name, ...own(diagnoses, name) }));
  const poor = judged.filter(({ verdict }) => verdict === "poor").map(({ name }) => name);
  if (poor.length > 0) {
    return `The model of ${listOf(poor)} is poor, so it cannot say how much is left to gain. Results from across the space will help, unless noise or an unrecorded variable decides them.`;
  }
  const suspect = (await ranking.front()).find(({ id }) =>
    judged.some(({ suspects }) => suspects?.includes(id)),
  );
  return (
    suspect &&
    `Trial ${suspect.id} leads, but is far from what the other results predict. Check or repeat it before judging how much is left to gain.`
  );
}

/** @param limit - A gain of this or more is of no interest, and its model is not checked, which takes far longer than finding it. */
export async function outlookOf(evidence: Evidence, limit: number = Infinity): Promise<Outlook> {
  const { definition, trials, designLeft, ranking, region } = evidence;
  const measure = measureOf(definition);
  const noneFeasible = {
    status: "none feasible",
    measure,
    summary: "No result is feasible yet, so there is no best to improve on.",
  } as const;
  if (ranking.status === "none feasible") {
    return noneFeasible;
  }
  if (ranking.status === "found" && (await isExhausted(evidence))) {
    const summary = "Every allowed setting has been tried, so none is left that could do better.";
    return { status: "exhausted", gain: 0, measure, summary };
  }
  const results = trials.filter(({ state }) => state === "completed").length;
  const wanted = Math.max(FEWEST_RESULTS - results, designLeft, Number(ranking.status !== "found"));
  if (wanted > 0) {
    const summary = `There are too few results to say how much is left to gain. That takes at least ${wanted} more.`;
    return { status: "too few results", measure, summary };
  }
  const posterior = await evidence.posterior();
  const predict = await plausibleUnder(
    posterior,
    relatedSettings(region.space, definition),
    evidence,
  );
  const leaders = await leadersOf(evidence, predict);
  if (leaders.length === 0) {
    return noneFeasible;
  }
  const contest = { ...evidence, posterior, pending: [], predict, leaders };
  const { gain, row } = await gainOf(evidence, contest);
  const doubt = gain < limit ? await doubtOf(evidence) : undefined;
  const settings = Object.entries(row ? region.space.toParams(row) : {}).filter(
    ([name]) => !definition.general?.includes(name),
  );
  return {
    status: doubt === undefined ? "estimated" : "unreliable",
    gain,
    measure,
    ...(row && { params: Object.fromEntries(settings) }),
    summary: doubt ?? describeGain(gain, definition),
  };
}

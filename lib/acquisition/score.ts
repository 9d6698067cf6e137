// The score of a trial: the log of a gain, plus the log chances of success and of meeting bounds, less the log of its cost.
import type { NativeAcquisition } from "../core/addon-scores.js";
import { at } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { deriveSeed } from "../core/random.js";
import { extent, range } from "../core/statistics.js";
import type { Posterior } from "../models/posterior.js";
import { paretoIndices } from "../pareto/fronts.js";
import {
  type AcquisitionFunction,
  type AcquisitionSettings,
  checkDirection,
} from "./acquisition.js";
import {
  type AcquisitionTuning,
  CATALOGUE,
  type Entry,
  MERIT_IMPROVEMENT,
  meritOf,
  type OnEngine,
  randomChebyshev,
  samplingOf,
} from "./catalogue.js";
import { type EngineViews, engineViews } from "./engine-views.js";
import { formulaScorer, meritScorer, type Scorer, userScorer } from "./host-scorers.js";
import { bestScore, floorsOf, incumbentsOf, MEAN } from "./incumbents.js";
import { requirementsOf } from "./requirements.js";
import type { Prepared, Situation } from "./situation.js";

/** Past these, a hypervolume acquisition has more than about a thousand boxes in each draw. */
const MOST_DEFAULT_BOX_OBJECTIVES = 4;
const MOST_FRONT_POINTS_AT_FOUR = 150;

/** With a model that gives no joint draws, several objectives are traded at this many deviations above their means. */
const OPTIMISM = 2;

export type Score = Pick<Entry, "isLogarithm" | "reportsGain"> & {
  readonly situation: Prepared;
} & (
    | { readonly native: NativeAcquisition; readonly views: EngineViews }
    | {
        /** For users' functions and models. The posterior has the pending trials at their means. */
        readonly scorerFor: (posterior: Posterior) => Promise<Scorer>;
      }
  );

async function prepare(situation: Situation, needsReading: boolean): Promise<Prepared> {
  const related = situation.goal?.related ?? (needsReading ? [new Map()] : undefined);
  const views = await engineViews(situation.posterior, related, situation);
  return { ...situation, views, ...(await incumbentsOf(situation, views)) };
}

async function defaultEntry({
  posterior,
  goal,
  incumbents,
  views,
  onWarning,
}: Prepared): Promise<Entry> {
  const count = posterior.objectives.length;
  if (count === 1) {
    // An average is learned fastest by entropy search, which alone would go on refining its best guess. So they take turns.
    const seeksEntropy =
      posterior.targets[0] === undefined &&
      (goal?.related?.length ?? 1) > 1 &&
      posterior.parts.all.rows.length % 2 === 1;
    return views === undefined
      ? CATALOGUE.logEI
      : seeksEntropy
        ? CATALOGUE.logGIBBON
        : CATALOGUE.qLogNEI;
  }
  if (goal?.merit ?? views === undefined) {
    return MERIT_IMPROVEMENT;
  }
  const front = await paretoIndices(incumbents.scores, { goal: "maximize" });
  if (
    count < MOST_DEFAULT_BOX_OBJECTIVES ||
    (count === MOST_DEFAULT_BOX_OBJECTIVES && front.length <= MOST_FRONT_POINTS_AT_FOUR)
  ) {
    return CATALOGUE.qLogNEHVI;
  }
  onWarning({
    code: "ACQUISITION_SWITCHED",
    message: `With ${count} objectives and ${front.length} trials on the front, hypervolume improvement is too costly, so trials are chosen by qLogNParEGO.`,
  });
  return CATALOGUE.qLogNParEGO;
}

/**
 * What every score for the engine has.
 * @param enough - A chance of meeting a requirement that is as good as certainty.
 */
async function frameOf(
  situation: OnEngine,
  enough?: number,
): Promise<Omit<NativeAcquisition, "type"> & Pick<NativeAcquisition, "models">> {
  const { posterior, views, pending } = situation;
  const { classifier } = posterior.parts;
  const requirements = requirementsOf(posterior, enough).map(({ output, ...requirement }) => ({
    ...requirement,
    ...(output === undefined && classifier
      ? views.ofTrial(classifier)
      : views.ofGoal(at(views.models, output ?? 0))),
  }));
  return {
    models: posterior.targets.map((target, j) => ({
      ...views.ofGoal(at(views.models, j)),
      target,
    })),
    width: views.width,
    pending: pending.length > 0 ? await views.pointsOf(pending) : undefined,
    requirements: requirements.length > 0 ? requirements : undefined,
    floor: extent(floorsOf(situation)).min,
  };
}

async function inEngine(
  entry: Entry,
  tuning: AcquisitionTuning,
  situation: OnEngine,
): Promise<NativeAcquisition> {
  const { related, cost } = situation.goal ?? {};
  const weighsRelevance = related !== undefined && entry.includes === undefined;
  const { targets } = situation.posterior;
  const forTarget = targets.length === 1 && targets[0] && entry.describeForTarget;
  return {
    ...(await frameOf(situation)),
    ...(forTarget
      ? await forTarget(tuning, situation)
      : "formula" in entry
        ? { type: "formula", ...entry.formula(tuning, situation) }
        : await entry.describe(tuning, situation)),
    cost: entry.includes === "relevance and cost" ? undefined : cost,
    // Beside a cost, a bound has to be worth its excess over the best, as a gain is.
    ...(weighsRelevance && { weighsRelevance, floor: bestScore(situation) }),
  };
}

/** @param acquisition - Left out, it is the default for the situation. */
export async function scoreOf(
  acquisition: AcquisitionSettings | AcquisitionFunction | undefined,
  given: Situation,
): Promise<Score> {
  checkDirection(acquisition, given.posterior.objectives);
  const named = typeof acquisition === "object" ? CATALOGUE[acquisition.name] : undefined;
  const situation = await prepare(given, named?.includes !== undefined);
  if (typeof acquisition === "function") {
    return {
      situation,
      isLogarithm: false,
      scorerFor: async () => Promise.resolve(userScorer(acquisition, situation)),
    };
  }
  const [entry, tuning, { views }] = [
    named ?? (await defaultEntry(situation)),
    acquisition ?? { tempered: true },
    situation,
  ];
  const { isLogarithm, reportsGain } = entry;
  if (views) {
    const native = await inEngine(entry, tuning, { ...situation, views });
    return {
      situation,
      views,
      native,
      reportsGain,
      isLogarithm: isLogarithm || (native.requirements ?? native.weighsRelevance) !== undefined,
    };
  }
  if ("formula" in entry) {
    const outputs = range(situation.posterior.objectives.length);
    const scorerFor = async (posterior: Posterior): Promise<Scorer> => {
      const formula = entry.formula(tuning, { ...situation, posterior });
      // A pending trial is believed to be on target, so its neighbours would look like certain hits. A bound looks elsewhere.
      const looksElsewhere = formula.target && entry.describeForTarget && posterior.parts.believed;
      return Promise.resolve(
        looksElsewhere
          ? formulaScorer({ ...formula, kind: "upperBound" }, outputs, false, situation)
          : formulaScorer(formula, outputs, isLogarithm, situation),
      );
    };
    return { situation, isLogarithm, reportsGain, scorerFor };
  }
  if (acquisition) {
    throw invalidArgument(
      `${acquisition.name} needs Gaussian processes. With another model, use the default, your own function, variance or, for one objective, EI, PI or UCB.`,
    );
  }
  const scorerFor = async ({ parts }: Posterior): Promise<Scorer> => {
    const seed = deriveSeed(situation.seed, parts.believed?.points.rows ?? 0);
    const merit = meritOf(situation) ?? (await randomChebyshev({ ...situation, seed }));
    return meritScorer(merit, OPTIMISM, situation);
  };
  return { situation, isLogarithm: false, scorerFor };
}

/**
 * Highest where the model expects the best, among the settings with `enough` chance of being feasible.
 * @param objective - Left out, it is the goal's merit.
 */
export async function expectationOf(
  objective: number | undefined,
  enough: number,
  given: Situation,
): Promise<Score> {
  const situation = await prepare({ ...given, pending: [] }, false);
  const [{ views }, merit] = [situation, objective === undefined ? meritOf(situation) : undefined];
  const expected = { ...MEAN, target: situation.posterior.targets[objective ?? 0] };
  if (views === undefined) {
    const scorer = merit
      ? meritScorer(merit, 0, situation)
      : formulaScorer(expected, [objective ?? 0], false, situation);
    return { situation, isLogarithm: false, scorerFor: async () => Promise.resolve(scorer) };
  }
  const frame = await frameOf({ ...situation, views }, enough);
  const native = merit
    ? { ...frame, type: "merit", ...samplingOf({ samples: 0 }, situation), merit }
    : { ...frame, type: "formula", ...expected, models: [at(frame.models, objective ?? 0)] };
  return { situation, views, native, isLogarithm: false };
}

// Every built-in acquisition is a row of one table: what it needs, what its scores are, and how it is put to the engine.
import type {
  NativeFormula,
  NativeMerit,
  NativeSampling,
  NativeScore,
} from "../core/addon-scores.js";
import { at } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { unlessEmpty } from "../core/job.js";
import { fromRows, type Matrix } from "../core/matrix.js";
import { deriveSeed } from "../core/random.js";
import { extent } from "../core/statistics.js";
import { leadingIndices } from "../pareto/fronts.js";
import { inferReference } from "../pareto/reference.js";
import type { Rows } from "../space/region.js";
import type { EngineViews } from "./engine-views.js";
import { bestScore, floorsOf, rangeScores, searchReference } from "./incumbents.js";
import { logWeightsOf } from "./requirements.js";
import type { Prepared } from "./situation.js";

/** The points on which Thompson sampling draws, over which variance is integrated, and among which a maximum is sought. */
const SUPPORT_POINTS = 512;

/** Each trial to beat costs the square of the number of related rows. This many of those products take about as long as the rest. */
const MOST_BASELINE_WORK = 20_000;
const FEWEST_IN_BASELINE = 8;

/** Each draw costs a closed form, which leaves only the earlier trials' values to sample. */
const TARGET_SAMPLES = 32;

/** Boxes multiply exponentially with the objectives. */
const MOST_BOX_OBJECTIVES = 8;

/** `docs/acquisitions.md` says when to choose which. */
export type AcquisitionName =
  | `${"" | "log" | "q" | "qLog"}${"EI" | "PI"}`
  | `${"q" | "qLog"}${"NEI" | "EHVI" | "NEHVI"}`
  | "UCB"
  | "qUCB"
  | "thompson"
  | "variance"
  | "integratedVariance"
  | "qLogNParEGO"
  | "logGIBBON"
  | "augmentedUCB";

/** What an acquisition may be given beside its name. */
export interface AcquisitionTuning {
  /** Posterior draws of a Monte Carlo acquisition. Time grows in step. @defaultValue 256; 64 for several objectives, and 32 for one target */
  readonly samples?: number;
  /**
   * Narrows a Monte Carlo acquisition's draws, by up to half, while the model's recent errors are smaller than it
   * expected. @defaultValue false, but true in the acquisition that is used when none is named
   */
  readonly tempered?: boolean;
  /** UCB is mean + √beta · stdDev. More explores more. @defaultValue 4, and 3 for augmentedUCB */
  readonly beta?: number;
  /** The least improvement that counts for EI and PI, in standard deviations of the results. @defaultValue 0, and 0.01 for PI */
  readonly xi?: number;
}

export type OnEngine = Prepared & { readonly views: EngineViews };

type Describe = (tuning: AcquisitionTuning, situation: OnEngine) => Promise<NativeScore>;

export type Entry = {
  readonly objectives: "one" | "several" | "any";
  readonly mostObjectives?: number;
  readonly settings: readonly (keyof AcquisitionTuning)[];
  /** Whether the engine's score is the logarithm of a gain. That has the same peak, and can be climbed from afar. */
  readonly isLogarithm: boolean;
  /** Whether users are told the gain itself. */
  readonly reportsGain?: boolean;
  /** Whether its score already allows for how much a trial tells of the goal, or for that and its cost. */
  readonly includes?: "relevance" | "relevance and cost";
  readonly needsAugmentedModel?: boolean;
  /** Whether it has no meaning for a target. */
  readonly needsDirection?: boolean;
  /** Takes the place of `formula` or `describe`, for one objective with a target. */
  readonly describeForTarget?: Describe;
} & (
  | {
      /** A function of a mean and a variance, which suits any model. */
      readonly formula: (tuning: AcquisitionTuning, situation: Prepared) => NativeFormula;
    }
  | { readonly describe: Describe }
);

export function samplingOf(
  { samples, tempered }: AcquisitionTuning,
  { posterior, seed }: Prepared,
): NativeSampling {
  const { objectives, parts } = posterior;
  const unwarps = fromRows(
    parts.outputs.slice(0, objectives.length).map(({ scale }) => scale.unwarp),
    2,
  );
  return objectives.length > 1
    ? { seed, tempered, samples: samples ?? 64, unwarps }
    : { seed, tempered, samples: samples ?? 256 };
}

/** With the incumbents as a baseline, so that noise in their results is allowed for. */
async function noisySamplingOf(
  tuning: AcquisitionTuning,
  situation: OnEngine,
): Promise<NativeSampling> {
  const {
    incumbents: { rows, scores },
    goal,
    views,
  } = situation;
  const most = Math.max(FEWEST_IN_BASELINE, MOST_BASELINE_WORK / (goal?.related?.length ?? 1) ** 2);
  const kept =
    rows.length > most
      ? (await leadingIndices(scores, most)).slice(0, most).map((k) => at(rows, k))
      : rows;
  return {
    ...samplingOf(tuning, situation),
    baseline: kept.length > 0 ? await views.pointsOf(kept) : undefined,
  };
}

/** Settings that are spread over the region, and not yet tried. */
async function untriedRows(
  { posterior, region, seed, signal }: Prepared,
  count: number,
): Promise<Rows> {
  const taken = posterior.parts.results.rows;
  return region.sample(count, { seed: deriveSeed(seed, 2), spread: false, taken, signal });
}

async function supportOf(situation: OnEngine): Promise<Matrix> {
  return situation.views.pointsOf(await untriedRows(situation, SUPPORT_POINTS));
}

/** ParEGO's merit, whose weights the engine draws for each trial. */
export async function randomChebyshev(situation: Prepared): Promise<NativeMerit> {
  const scores = rangeScores(situation, situation.incumbents);
  const nadir = await inferReference(scores);
  const ideal = Float64Array.from(nadir, (_, j) => extent(scores.column(j)).max);
  return {
    kind: "chebyshev",
    ideal,
    ranges: ideal.map((best, j) => best - at(nadir, j)),
    seed: situation.seed,
  };
}

/** The goal's own merit, if it has one. */
export function meritOf(situation: Prepared): NativeMerit | undefined {
  return situation.goal?.merit?.(rangeScores(situation), (j, value) =>
    situation.posterior.scoreOf(j, value),
  );
}

function closedForm(
  kind: string,
  defaultXi: number = 0,
): Pick<Extract<Entry, { formula: unknown }>, "formula"> {
  return {
    formula: ({ xi = defaultXi, beta = 4 }, situation) => ({
      kind,
      best: bestScore(situation) + xi,
      beta,
      target: situation.posterior.targets[0],
    }),
  };
}

/** A closed form towards a target, over draws of the pending trials and, if `isNoisy`, of the results. */
function targetGain(kind: string, isNoisy: boolean, defaultXi: number = 0): Describe {
  return async ({ samples = TARGET_SAMPLES, tempered, xi = defaultXi }, situation) => ({
    type: "targetGain",
    ...(await (isNoisy ? noisySamplingOf : samplingOf)({ samples, tempered }, situation)),
    ...{ kind, beta: 0, target: situation.posterior.targets[0] },
    best: isNoisy ? at(floorsOf(situation), 0) : bestScore(situation) + xi,
  });
}

const SAMPLED = ["samples", "tempered"] as const;
const PI_MARGIN = 0.01;

const logEI: Entry = {
  objectives: "one",
  settings: ["xi"],
  isLogarithm: true,
  ...closedForm("logImprovement"),
  describeForTarget: targetGain("logImprovement", false),
};
const logPI: Entry = {
  ...logEI,
  ...closedForm("logProbability", PI_MARGIN),
  describeForTarget: targetGain("logProbability", false, PI_MARGIN),
};

const qLogEI: Entry = {
  ...{ objectives: "one", settings: [...SAMPLED, "xi"], isLogarithm: true },
  describeForTarget: logEI.describeForTarget,
  describe: async (tuning, situation) =>
    Promise.resolve({
      type: "improvement",
      ...samplingOf(tuning, situation),
      reference: Float64Array.of(bestScore(situation) + (tuning.xi ?? 0)),
    }),
};

const qLogNEI: Entry = {
  ...{ objectives: "one", settings: SAMPLED, isLogarithm: true },
  describeForTarget: targetGain("logImprovement", true),
  describe: async (tuning, situation) => ({
    type: "improvement",
    ...(await noisySamplingOf(tuning, situation)),
    reference: await searchReference(situation),
  }),
};

const qLogPI: Entry = {
  ...qLogEI,
  describeForTarget: logPI.describeForTarget,
  describe: async (tuning, situation) =>
    Promise.resolve({
      type: "probability",
      ...samplingOf(tuning, situation),
      best: bestScore(situation) + (tuning.xi ?? PI_MARGIN),
    }),
};

const qLogNEHVI: Entry = { ...qLogNEI, objectives: "several", mostObjectives: MOST_BOX_OBJECTIVES };

const qLogEHVI: Entry = {
  ...qLogNEHVI,
  describe: async (tuning, situation) => ({
    ...{ type: "improvement", ...samplingOf(tuning, situation) },
    ...{
      reference: await searchReference(situation),
      values: unlessEmpty(situation.incumbents.scores),
    },
  }),
};

/** @internal The improvement in a scalariser's merit. */
export const MERIT_IMPROVEMENT: Entry = {
  ...{ objectives: "several", settings: SAMPLED, isLogarithm: true },
  describe: async (tuning, situation) => ({
    ...{ type: "merit", ...(await noisySamplingOf(tuning, situation)) },
    merit: meritOf(situation) ?? (await randomChebyshev(situation)),
  }),
};

const asGain = (entry: Entry): Entry => ({ ...entry, reportsGain: true });

/** @internal */
export const CATALOGUE: Readonly<Record<AcquisitionName, Entry>> = {
  EI: asGain(logEI),
  logEI,
  PI: asGain(logPI),
  logPI,
  UCB: { objectives: "one", settings: ["beta"], isLogarithm: false, ...closedForm("upperBound") },
  qEI: asGain(qLogEI),
  qLogEI,
  qNEI: asGain(qLogNEI),
  qLogNEI,
  qPI: asGain(qLogPI),
  qLogPI,
  qUCB: {
    ...{ objectives: "one", settings: [...SAMPLED, "beta"], isLogarithm: false },
    describe: async (tuning, situation) =>
      Promise.resolve({
        type: "upperBound",
        ...samplingOf(tuning, situation),
        beta: tuning.beta ?? 4,
      }),
  },
  thompson: {
    ...{ objectives: "one", settings: [], isLogarithm: false },
    describe: async (_, situation) => ({
      type: "thompson",
      support: await supportOf(situation),
      seed: situation.seed,
    }),
  },
  variance: asGain({
    objectives: "any",
    settings: [],
    isLogarithm: true,
    ...closedForm("logVariance"),
  }),
  integratedVariance: asGain({
    ...{ objectives: "any", settings: [], isLogarithm: true },
    describe: async (_, situation) => ({
      type: "varianceReduction",
      support: await supportOf(situation),
    }),
  }),
  qEHVI: asGain(qLogEHVI),
  qLogEHVI,
  qNEHVI: asGain(qLogNEHVI),
  qLogNEHVI,
  qLogNParEGO: {
    ...MERIT_IMPROVEMENT,
    describe: async (tuning, situation) => ({
      type: "merit",
      ...(await noisySamplingOf(tuning, situation)),
      merit: await randomChebyshev(situation),
    }),
  },
  logGIBBON: {
    ...{
      objectives: "one",
      settings: [],
      isLogarithm: true,
      includes: "relevance",
      needsDirection: true,
    },
    async describe(_, situation) {
      const { posterior, views } = situation;
      const rows = [
        ...(await untriedRows(situation, SUPPORT_POINTS / 2)),
        ...posterior.parts.results.rows,
      ];
      // The maximum that matters is the feasible one. Beside any other, every feasible trial would seem to tell nothing.
      const logWeights = await logWeightsOf(rows, posterior, 1, situation);
      const least = extent(logWeights).max - Math.LN2;
      const support = await views.pointsOf(rows.filter((_, row) => at(logWeights, row) >= least));
      return { type: "maxValueEntropy", support };
    },
  },
  augmentedUCB: {
    ...{
      objectives: "one",
      settings: ["beta"],
      isLogarithm: false,
      includes: "relevance and cost",
      needsAugmentedModel: true,
      needsDirection: true,
    },
    async describe({ beta = 3 }, { views, goal }) {
      const augmented = at(views.models, 0);
      if (augmented.sources === undefined || goal?.cost === undefined) {
        throw invalidArgument(
          "augmentedUCB needs a study that has sources, and names it as its acquisition.",
        );
      }
      const { best, models } = augmented.sources;
      // A source that has no result yet is not known to differ.
      const bySource = Array.from(goal.cost.levels, (level) => models.get(level) ?? augmented);
      return Promise.resolve({
        type: "augmentedBound",
        models: [augmented, ...bySource].map(views.ofGoal),
        sources: goal.cost,
        best,
        beta,
      });
    },
  },
};

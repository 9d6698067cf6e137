// How far the most hopeful settings could be ahead of the best so far: the bound on regret of Makarova et al. (2022),
// "Automatic termination for hyperparameter optimization". Its two sides are the top of one interval and the bottom of another.
import { incumbentsOf } from "../acquisition/incumbents.js";
import { findBatch } from "../acquisition/search.js";
import type { Situation } from "../acquisition/situation.js";
import { at } from "../core/checks.js";
import { fromRows, type Matrix, selectRows } from "../core/matrix.js";
import { type Objective, type Outcome, worthOf } from "../core/objective.js";
import { deriveSeed } from "../core/random.js";
import { argMax, clamp, extent, range, sum } from "../core/statistics.js";
import { meritMeasure, type Scalarizer } from "../lab/scalarize.js";
import { paretoIndices } from "../pareto/fronts.js";
import { estimateHypervolume, hypervolume } from "../pareto/hypervolume.js";
import type { Interval, Plausible, Predict } from "./plausible.js";

/** What missing a bound by the range of its results costs a search, in ranges of the objective. */
const PENALTY = 100;

/** A front is searched in this many directions at most. Each search also scores a thousand settings on its way. */
const MOST_DIRECTIONS = 7;

/** With more objectives, a front of thousands of hopes has its volume estimated, along the same rays as the one it is compared with. */
const MOST_EXACT_OBJECTIVES = 3;
const RAYS = 2 ** 13;

export interface Gain {
  readonly gain: number;
  /** Where it could be had, unless it takes a whole front. */
  readonly row?: readonly number[];
}

export interface Contest extends Situation {
  readonly predict: Predict;
  /** The best so far, or those of which it is the best. */
  readonly leaders: readonly Plausible[];
}

/** From each setting's worth in every objective to one number to maximise. */
type Measure = (worths: Matrix) => Float64Array;

/** The best worth in an interval, within the objective's own bounds. */
function hopeOf(objective: Objective, { low, high }: Interval): number {
  const { min = -Infinity, max = Infinity, target = high } = objective;
  const values = [low, high, clamp(target, low, high)];
  return Math.max(...values.map((value) => worthOf(objective, clamp(value, min, max))));
}

function fearOf(objective: Objective, { low, high }: Interval): number {
  return Math.min(worthOf(objective, low), worthOf(objective, high));
}

function worthsOf(
  settings: readonly Plausible[],
  { posterior: { objectives } }: Contest,
  choose: typeof hopeOf,
): Matrix {
  return fromRows(
    settings.map(({ intervals }) => objectives.map((own, j) => choose(own, at(intervals, j)))),
    objectives.length,
  );
}

function missOf({ min = -Infinity, max = Infinity }: Outcome, { low, high }: Interval): number {
  return Math.max(0, min - high, low - max);
}

function rangeOf(values: Float64Array): number {
  const { min, max } = extent(values.filter(Number.isFinite));
  return max > min ? max - min : 1;
}

/**
 * Maximises each measure of hope, and returns every allowed setting on the way that could plausibly succeed.
 * @param measures - Each has a range of about 1 over the results.
 */
async function hopefulSettings(
  contest: Contest,
  measures: readonly Measure[],
): Promise<Plausible[]> {
  const { posterior, region, predict, leaders, seed } = contest;
  const { outputs } = posterior.parts.problem;
  const ranges = outputs.map((_, j) => rangeOf(posterior.parts.results.values.column(j)));
  const shortfallOf = ({ intervals, hopelessness }: Plausible): number =>
    hopelessness + sum(outputs.map((own, j) => missOf(own, at(intervals, j)) / at(ranges, j)));
  const situation = { ...contest, views: undefined, ...(await incumbentsOf(contest, undefined)) };
  const seen: Plausible[][] = [];
  for (const [k, measure] of measures.entries()) {
    const scorer = async (rows: number[][]): Promise<Float64Array> => {
      const settings = await predict(rows);
      const shortfalls = settings.map(shortfallOf);
      seen.push(settings.filter((_, row) => shortfalls[row] === 0));
      return measure(worthsOf(settings, contest, hopeOf)).map(
        (hope, row) => hope - PENALTY * at(shortfalls, row),
      );
    };
    await findBatch(
      {
        situation: { ...situation, seed: deriveSeed(seed, k) },
        isLogarithm: false,
        scorerFor: async () => Promise.resolve(scorer),
      },
      { count: 1, replicates: true, starts: measures.length > 1 ? 2 : 8 },
    );
  }
  return [...leaders, ...seen.flat()].filter(({ row }) => region.violations(row).length === 0);
}

async function gainIn(measure: Measure, unit: number, contest: Contest): Promise<Gain> {
  const fears = measure(worthsOf(contest.leaders, contest, fearOf));
  const [bar, leader] = [extent(fears).max, String(at(contest.leaders, argMax(fears)).row)];
  const scaled: Measure = (worths) => measure(worths).map((own) => (own - bar) / unit);
  // However unsure its value, the best cannot beat itself.
  const rivals = (await hopefulSettings(contest, [scaled])).filter(
    ({ row }) => String(row) !== leader,
  );
  const hopes = rivals.length > 0 ? measure(worthsOf(rivals, contest, hopeOf)) : [];
  const gain = extent(hopes).max - bar;
  return gain > 0 ? { gain, row: at(rivals, argMax(hopes)).row } : { gain: 0 };
}

/** In the one objective's own units. */
export async function gainInObjective(contest: Contest): Promise<Gain> {
  const unit = rangeOf(contest.posterior.parts.results.values.column(0));
  return gainIn((worths) => worths.column(0), unit, contest);
}

/**
 * As a share of the way from the worst merit so far to the best.
 * @param ranked - The worths of the trials that are ranked.
 */
export async function gainInMerit(
  contest: Contest,
  scalarizer: Scalarizer,
  ranked: Matrix,
): Promise<Gain> {
  return gainIn(meritMeasure(scalarizer, contest.posterior.objectives, ranked), 1, contest);
}

/**
 * What all hopeful settings together could add to the front.
 * @param reference - In worths.
 */
export async function gainInHypervolume(
  contest: Contest,
  reference: readonly number[],
): Promise<Gain> {
  const { posterior, leaders, signal } = contest;
  const [fears, count] = [worthsOf(leaders, contest, fearOf), reference.length];
  const spans = reference.map(
    (worst, j) =>
      Math.max(0, extent(fears.column(j)).max - worst) ||
      rangeOf(posterior.parts.results.values.column(j)),
  );
  // How far along a ray from the reference point a setting reaches. Each objective in turn leads, and then none does.
  const along =
    (leading: number, others: number): Measure =>
    (worths) =>
      Float64Array.from(range(worths.rows), (row) =>
        Math.min(
          ...reference.map(
            (worst, j) =>
              (worths.get(row, j) - worst) / at(spans, j) / (j === leading ? 1 : others),
          ),
        ),
      );
  const rays = [0.05, 0.5].flatMap((others) => range(count).map((j) => along(j, others)));
  const settings = await hopefulSettings(contest, [along(0, 1), ...rays].slice(0, MOST_DIRECTIONS));
  const hopes = worthsOf([...leaders, ...settings], contest, hopeOf);
  const options = { goal: "maximize", signal } as const;
  const volumeOf = async (worths: Matrix): Promise<number> => {
    const front = selectRows(worths, await paretoIndices(worths, options));
    return count <= MOST_EXACT_OBJECTIVES
      ? hypervolume(front, reference, options)
      : (await estimateHypervolume(front, reference, { ...options, samples: RAYS })).value;
  };
  return { gain: Math.max(0, (await volumeOf(hopes)) - (await volumeOf(fears))) };
}

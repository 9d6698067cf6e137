// From a score to the points that it likes best.
import type { NativeSearch } from "../core/addon-types.js";
import { at } from "../core/checks.js";
import { secondsLeft, withDeadline } from "../core/deadline.js";
import { fromNative, runJob, runJobWithCallback, unlessEmpty } from "../core/job.js";
import { Matrix, stackRows } from "../core/matrix.js";
import { deriveSeed } from "../core/random.js";
import { leadingIndices } from "../pareto/fronts.js";
import type { Rows } from "../space/region.js";
import type { Score } from "./score.js";
import type { Prepared } from "./situation.js";

/** How hard to search for each point. Time grows in step with both. */
export interface SearchEffort {
  /** Points scored to choose where to start: half spread evenly, half near the best results. @defaultValue 1024 */
  readonly candidates?: number;
  /** Starts that are improved by local search. @defaultValue 16 */
  readonly starts?: number;
}

export interface BatchRequest extends SearchEffort {
  readonly count: number;
  /** Whether a point that has given a result, or is pending, may be chosen again. */
  readonly replicates: boolean;
}

export interface Batch {
  readonly rows: number[][];
  /** What each adds to those before it. */
  readonly scores: readonly number[];
}

/** Whole fronts are taken as centres of the local search until there are this many. */
const FEWEST_CENTRES = 3;

async function leadingRows({ incumbents: { rows, scores }, posterior }: Prepared): Promise<Rows> {
  const leaders = await leadingIndices(scores, FEWEST_CENTRES);
  return rows.length === 0 ? posterior.parts.results.rows : leaders.map((k) => at(rows, k));
}

async function planSearch(situation: Prepared, request: BatchRequest): Promise<NativeSearch> {
  const [{ posterior, region, pending }, { replicates, candidates = 1024, starts = 16 }] = [
    situation,
    request,
  ];
  const { rows, values } = posterior.parts.all;
  const taken = replicates
    ? rows.filter((_, row) => values.row(row).every(Number.isNaN))
    : [...rows, ...pending];
  return {
    domain: region.domain,
    centres: stackRows(region.encode(await leadingRows(situation)), region.examples),
    taken: unlessEmpty(region.encode(taken)),
    candidates,
    starts,
    seed: deriveSeed(situation.seed, 1),
  };
}

async function searchInEngine(
  { native, views, situation }: Extract<Score, { native: unknown }>,
  request: BatchRequest,
): Promise<Batch> {
  const [{ region, signal }, { count, replicates }] = [situation, request];
  const search = await planSearch(situation, request);
  const { points, values } = await runJobWithCallback(
    (engine, callback) =>
      engine.findBatch({
        acquisition: native,
        search,
        count,
        replicates,
        hasFeatures: !views.areCoordinates,
        callback,
      }),
    {
      ...region.functions,
      features: async (coordinates) => views.pointsOf(region.decode(coordinates)),
    },
    signal,
  );
  return points
    ? { rows: region.decode(fromNative(points)), scores: [...values] }
    : { rows: [], scores: [] };
}

/** Each point is chosen as if those before it had returned their predicted means: the Kriging believer. */
async function searchThroughCallback(
  { scorerFor, situation }: Extract<Score, { scorerFor: unknown }>,
  request: BatchRequest,
): Promise<Batch> {
  const { region, signal } = situation;
  const [rows, scores]: [number[][], number[]] = [[], []];
  let { posterior, pending: unseen } = situation;
  while (rows.length < request.count) {
    const believed =
      unseen.length > 0 ? await posterior.withBelievedMeans(unseen, { signal }) : posterior;
    const scorer = await scorerFor(believed);
    const search = await planSearch(
      {
        ...situation,
        pending: [...situation.pending, ...rows],
        seed: deriveSeed(situation.seed, rows.length),
      },
      request,
    );
    const { points, value } = await runJobWithCallback(
      (engine, callback) => engine.maximizeCallback({ search, callback }),
      {
        ...region.functions,
        score: async (coordinates) =>
          new Matrix(coordinates.rows, 1, await scorer(region.decode(coordinates), believed)),
      },
      withDeadline(signal, secondsLeft(signal) / (request.count - rows.length)),
    );
    if (points === undefined) {
      break;
    }
    [posterior, unseen] = [believed, region.decode(fromNative(points))];
    rows.push([...at(unseen, 0)]);
    scores.push(at(value, 0));
  }
  return { rows, scores };
}

/** @returns `count` rows, or fewer if the region runs out. */
export async function findBatch(score: Score, request: BatchRequest): Promise<Batch> {
  return "native" in score ? searchInEngine(score, request) : searchThroughCallback(score, request);
}

/** The acquisition's value at each of some rows. */
export async function scoreRows(score: Score, rows: number[][]): Promise<number[]> {
  const { posterior, pending, signal } = score.situation;
  let scores: Float64Array;
  if ("native" in score) {
    const query = {
      acquisition: score.native,
      points: await score.views.pointsOf(rows),
      gradients: false,
    };
    scores = (await runJob((engine) => engine.scorePoints(query), signal)).values;
  } else {
    const believed =
      pending.length > 0 ? await posterior.withBelievedMeans(pending, { signal }) : posterior;
    scores = await (await score.scorerFor(believed))(rows, believed);
  }
  return Array.from(scores, (value) => (score.reportsGain ? Math.exp(value) : value));
}

// Finds the points that an acquisition likes best.
import type { NativeAcquisition, NativeSearch } from "../core/addon-types.js";
import { at } from "../core/checks.js";
import { secondsLeft, withDeadline } from "../core/deadline.js";
import { invalidArgument } from "../core/errors.js";
import { fromNative, runJob, runJobWithCallback, unlessEmpty } from "../core/job.js";
import { Matrix, stackRows } from "../core/matrix.js";
import { deriveSeed } from "../core/random.js";
import { range } from "../core/statistics.js";
import type { Posterior } from "../models/posterior.js";
import { leadingIndices } from "../pareto/fronts.js";
import type { Rows } from "../space/region.js";
import { type AcquisitionFunction, type AcquisitionSettings, entryOf } from "./acquisition.js";
import {
  defaultAcquisition,
  describeAcquisition,
  formulaOf,
  handlesOf,
  nativeRequirements,
  type Situation,
} from "./describe.js";
import { formulaScorer, optimisticScorer, type Scorer, userScorer } from "./scorers.js";

/** How hard to search for each point. Time grows in step with both. */
export interface SearchEffort {
  /** Points scored to choose where to start: half spread evenly, half near the best results. @defaultValue 1024 */
  readonly candidates?: number;
  /** Starts that are improved by local search. @defaultValue 16 */
  readonly starts?: number;
}

export interface ScoreRequest extends Situation {
  readonly acquisition: AcquisitionSettings | AcquisitionFunction | undefined;
}

export interface BatchRequest extends ScoreRequest, SearchEffort {
  readonly count: number;
  /** Whether a point that has given a result, or is pending, may be chosen again. */
  readonly replicates: boolean;
}

/** Whole fronts are taken as centres of the local search until there are this many. */
const FEWEST_CENTRES = 3;

async function leadingRows(posterior: Posterior): Promise<Rows> {
  const { indices, scores } = posterior.incumbents;
  const leaders = await leadingIndices(scores, FEWEST_CENTRES);
  const { rows } = posterior.parts.results;
  return indices.length === 0 ? rows : leaders.map((k) => at(rows, at(indices, k)));
}

async function planSearch(request: Omit<BatchRequest, "acquisition">): Promise<NativeSearch> {
  const { posterior, region, pending, replicates, candidates = 1024, starts = 16 } = request;
  const { rows, values } = posterior.parts.all;
  const taken = replicates
    ? rows.filter((_, row) => values.row(row).every(Number.isNaN))
    : [...rows, ...pending];
  return {
    domain: region.domain,
    centres: stackRows(region.encode(await leadingRows(posterior)), region.examples),
    taken: unlessEmpty(region.encode(taken)),
    candidates,
    starts,
    seed: deriveSeed(request.seed, 1),
  };
}

async function searchInEngine(
  acquisition: NativeAcquisition,
  request: Omit<BatchRequest, "acquisition">,
): Promise<number[][]> {
  const { posterior, region, count, replicates, signal } = request;
  const { features } = posterior.parts;
  const native = {
    acquisition,
    search: await planSearch(request),
    count,
    replicates,
    hasFeatures: !features.areCoordinates,
  };
  const { points } = await runJobWithCallback(
    (engine, callback) => engine.findBatch({ ...native, callback }),
    { ...region.functions, features: (coordinates) => features.of(region.decode(coordinates)) },
    signal,
  );
  return points ? region.decode(fromNative(points)) : [];
}

/** Each point is chosen as if those before it had returned their predicted means. */
async function searchThroughCallback(
  scorerFor: (posterior: Posterior) => Scorer,
  request: Omit<BatchRequest, "acquisition">,
): Promise<number[][]> {
  const { region, count, signal } = request;
  const batch: number[][] = [];
  let { posterior, pending: unseen } = request;
  while (batch.length < count) {
    const believed = unseen.length > 0 ? await posterior.believing(unseen, { signal }) : posterior;
    const scorer = scorerFor(believed);
    const search = await planSearch({
      ...request,
      pending: [...request.pending, ...batch],
      seed: deriveSeed(request.seed, batch.length),
    });
    const { points } = await runJobWithCallback(
      (engine, callback) => engine.maximizeCallback({ search, callback }),
      {
        ...region.functions,
        score: async (coordinates) =>
          new Matrix(coordinates.rows, 1, await scorer(region.decode(coordinates), believed)),
      },
      withDeadline(signal, secondsLeft(signal) / (count - batch.length)),
    );
    if (points === undefined) {
      break;
    }
    [posterior, unseen] = [believed, region.decode(fromNative(points))];
    batch.push([...at(unseen, 0)]);
  }
  return batch;
}

type Resolved = { readonly searchedAsLog: boolean } & (
  { readonly native: NativeAcquisition } | { readonly scorerFor: (posterior: Posterior) => Scorer }
);

async function resolve(request: ScoreRequest): Promise<Resolved> {
  const { posterior, signal } = request;
  if (
    request.acquisition === undefined &&
    posterior.objectives.length > 1 &&
    !handlesOf(posterior)
  ) {
    const scorerFor = ({ parts }: Posterior): Scorer =>
      optimisticScorer(deriveSeed(request.seed, parts.believed?.points.rows ?? 0), { signal });
    return { searchedAsLog: false, scorerFor };
  }
  const acquisition = request.acquisition ?? (await defaultAcquisition(request));
  if (typeof acquisition === "function") {
    return { searchedAsLog: false, scorerFor: () => userScorer(acquisition, { signal }) };
  }
  const searchedAsLog = entryOf(acquisition.name).searchedAsLog ?? false;
  const handles = handlesOf(posterior);
  if (handles) {
    return { searchedAsLog, native: await describeAcquisition(acquisition, handles, request) };
  }
  const scorerFor = (believed: Posterior): Scorer => {
    const formula = formulaOf(acquisition, believed);
    if (formula === undefined) {
      throw invalidArgument(
        `${acquisition.name} needs Gaussian processes. With another model, use the default, your own function, variance or, for one objective, EI, PI or UCB.`,
      );
    }
    return formulaScorer(formula, range(posterior.objectives.length), { signal });
  };
  return { searchedAsLog, scorerFor };
}

/** @returns `count` rows, or fewer if the region runs out. */
export async function findBatch(request: BatchRequest): Promise<number[][]> {
  const resolved = await resolve(request);
  return "native" in resolved
    ? searchInEngine(resolved.native, request)
    : searchThroughCallback(resolved.scorerFor, request);
}

/** The acquisition's value at each of some rows. */
export async function scoreRows(rows: number[][], request: ScoreRequest): Promise<number[]> {
  const { posterior, pending, signal } = request;
  const resolved = await resolve(request);
  let scores: Float64Array;
  if ("native" in resolved) {
    const query = {
      acquisition: resolved.native,
      points: posterior.parts.features.of(rows),
      gradients: false,
    };
    scores = (await runJob((engine) => engine.scorePoints(query), signal)).values;
  } else {
    const believed =
      pending.length > 0 ? await posterior.believing(pending, { signal }) : posterior;
    scores = await resolved.scorerFor(believed)(rows, believed);
  }
  return Array.from(scores, (score) => (resolved.searchedAsLog ? Math.exp(score) : score));
}

/** The row where the model expects the best value of one objective, among those with `enough` chance of being feasible. */
export async function findOptimum(
  objective: number,
  enough: number,
  situation: Situation,
): Promise<number[] | undefined> {
  const { posterior, signal } = situation;
  const request = { ...situation, pending: [], count: 1, replicates: true };
  const formula = { kind: "upperBound", best: 0, beta: 0 } as const;
  const handles = handlesOf(posterior);
  const rows = await (handles
    ? searchInEngine(
        {
          type: "formula",
          ...formula,
          models: [at(handles, objective)],
          ...nativeRequirements(posterior, handles, enough),
        },
        request,
      )
    : searchThroughCallback(() => formulaScorer(formula, [objective], { signal }), request));
  return rows[0];
}

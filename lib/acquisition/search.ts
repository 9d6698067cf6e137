// Finds the batch of points that an acquisition likes best.
import type { NativeSearch } from "../core/addon-types.js";
import { addon } from "../core/addon.js";
import { at, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import {
  type Abortable,
  fromNative,
  runJob,
  runJobWithCallback,
  unlessEmpty,
} from "../core/job.js";
import { isVectorLike, Matrix, selectRows, sliceRows, stackRows } from "../core/matrix.js";
import { deriveSeed } from "../core/random.js";
import { extent } from "../core/statistics.js";
import { GaussianProcess } from "../models/gp/gaussian-process.js";
import type { Posterior } from "../models/posterior.js";
import { paretoRanks } from "../pareto/fronts.js";
import type { Region } from "../space/region.js";
import type { AcquisitionFunction, AcquisitionSettings } from "./acquisition.js";
import { describeAcquisition, type Situation } from "./describe.js";

/** How hard to search for each point. Time grows in step with both. */
export interface SearchEffort {
  /** Points scored to choose where to start: half spread evenly, half near the best results. @defaultValue 1024 */
  readonly candidates?: number;
  /** Starts that are climbed along the gradient. @defaultValue 16 */
  readonly starts?: number;
}

export interface BatchRequest extends Situation, SearchEffort, Abortable {
  readonly acquisition: AcquisitionSettings | AcquisitionFunction | undefined;
  readonly region: Region;
  readonly count: number;
  /** Points of the unit cube not to suggest, beyond the results and the pending trials. */
  readonly failed: Matrix;
}

/** Whole fronts are taken as centres of the local search until there are this many. */
const FEWEST_CENTRES = 3;

async function planSearch(request: BatchRequest): Promise<NativeSearch> {
  const { posterior, region, pending, failed, candidates = 1024, starts = 16 } = request;
  const ranks = await paretoRanks(posterior.scores, { goal: "maximize" });
  const lastRank = at(Float64Array.from(ranks).sort(), Math.min(FEWEST_CENTRES, ranks.length) - 1);
  const leaders = ranks.flatMap((rank, row) => (rank <= lastRank ? [row] : []));
  return {
    lower: region.lower,
    upper: region.upper,
    centres: selectRows(posterior.points, leaders),
    taken: unlessEmpty(stackRows(stackRows(posterior.points, pending), failed)),
    candidates,
    starts,
    seed: deriveSeed(request.seed, 1),
  };
}

type Scorer = (points: Matrix, posterior: Posterior) => Promise<Float64Array>;

function userScorer(acquisition: AcquisitionFunction, region: Region): Scorer {
  return async (points, posterior) => {
    const scores: unknown = await acquisition(region.decode(points), posterior);
    if (!isVectorLike(scores) || scores.length !== points.rows) {
      throw invalidArgument(
        `The acquisition must return a score for each of its ${points.rows} points, not ${show(scores)}.`,
      );
    }
    return Float64Array.from(scores, (score) => {
      if (typeof score !== "number" || Number.isNaN(score)) {
        throw invalidArgument(
          `The acquisition returned ${show(score)}. Return -Infinity for a point to avoid.`,
        );
      }
      return score;
    });
  };
}

/** Log EI needs only a mean and a variance, so it works with any model. */
function logEiScorer(options: Abortable): Scorer {
  return async (points, posterior) => {
    const prediction = at(await posterior.predictScores(points, options), 0);
    return addon().logImprovement({ ...prediction, best: extent(posterior.scores.data).max });
  };
}

/** Each point is chosen as if those before it had returned their predicted means. */
async function searchThroughCallback(
  scorer: Scorer,
  search: NativeSearch,
  request: BatchRequest,
): Promise<Matrix> {
  const { count, signal } = request;
  const batch = new Matrix(count, search.lower.length);
  let { posterior, pending: unseen } = request;
  for (let index = 0; index < count; index++) {
    const believed = unseen.rows > 0 ? await posterior.believing(unseen, { signal }) : posterior;
    const chosen = sliceRows(batch, 0, index);
    const own = {
      ...search,
      taken: search.taken ? stackRows(fromNative(search.taken), chosen) : unlessEmpty(chosen),
      seed: deriveSeed(search.seed, index),
    };
    const { point } = await runJobWithCallback(
      (engine, score) => engine.maximizeCallback({ search: own, score }),
      async (points) => new Matrix(points.rows, 1, await scorer(points, believed)),
      signal,
    );
    batch.row(index).set(point);
    posterior = believed;
    unseen = sliceRows(batch, index, 1);
  }
  return batch;
}

/** @returns `count` points of the unit cube. */
export async function findBatch(request: BatchRequest): Promise<Matrix> {
  const { acquisition, posterior, region, count, signal } = request;
  const search = await planSearch(request);
  if (typeof acquisition === "function") {
    return searchThroughCallback(userScorer(acquisition, region), search, request);
  }
  const { models } = posterior;
  if (models.every((model) => model instanceof GaussianProcess)) {
    const settings = acquisition ?? { name: models.length > 1 ? "qLogNEHVI" : "qLogNEI" };
    const native = await describeAcquisition(
      settings,
      models.map(({ handle }) => handle),
      request,
    );
    const batch = await runJob(
      (engine) => engine.findBatch({ acquisition: native, search, count }),
      signal,
    );
    return fromNative(batch.points);
  }
  if (models.length > 1 || (acquisition !== undefined && acquisition.name !== "logEI")) {
    throw invalidArgument(
      'Monte Carlo acquisitions need Gaussian processes. With another model, use "logEI" for one objective, or your own function.',
    );
  }
  return searchThroughCallback(logEiScorer({ signal }), search, request);
}

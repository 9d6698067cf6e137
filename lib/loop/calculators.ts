import { type Acquisition, checkAcquisition } from "../acquisition/acquisition.js";
import { scoreOf } from "../acquisition/score.js";
import { findBatch, type SearchEffort } from "../acquisition/search.js";
import { checkKeys, checkWhole } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { type Matrix, type MatrixLike, toMatrix } from "../core/matrix.js";
import { checkSeed, deriveSeed } from "../core/random.js";
import { emitWarning, oncePerCode, type WarningHandler } from "../core/warnings.js";
import { fillRegion } from "../design/fill.js";
import { sobolPoints, uniformPoints } from "../design/space-filling.js";
import { checkSurrogate, type Surrogate } from "../models/surrogate.js";
import { Region } from "../space/region.js";
import { checkSpace, type SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import { checkState, type LoopState } from "./loop-state.js";

/** The most points in one batch. */
export const MOST_POINTS = 1000;

/** What one call of a calculator is asked for. Points are rows in the user's units. */
export interface PointRequest extends Abortable {
  /** Variables to hold at these values. */
  readonly context?: Params;
  /** How many points are wanted, in place of the calculator's own batch size. It may give fewer. */
  readonly count?: number;
  /** Points that are being evaluated. */
  readonly pending?: MatrixLike;
  /** Whether a point that has given a result, or is pending, may be chosen again. @defaultValue false */
  readonly replicates?: boolean;
  /** Makes the answer a function of the request and the state alone. */
  readonly seed?: number;
}

/** Chooses where to evaluate next. */
export interface PointCalculator {
  /** Rows in the user's units and the space's order. None means that the space is used up. */
  nextPoints(state: LoopState, request?: PointRequest): number[][] | Promise<number[][]>;
}

export function checkRequest(state: LoopState, request: PointRequest): void {
  checkState(state);
  checkKeys(request, ["context", "count", "pending", "replicates", "seed", "signal"], "request");
}

/** Gives each request its own seed: the request's, or else the next of a sequence. */
function seedSequence(seed: number): (request: PointRequest) => number {
  checkSeed(seed);
  let calls = 0;
  return (request) =>
    request.seed === undefined ? deriveSeed(seed, calls++) : checkSeed(request.seed);
}

function pendingRows(space: SearchSpace, { pending = [] }: PointRequest): number[][] {
  return toMatrix(pending, "pending", space.names.length).toArray();
}

/** Rows for `points` of the unit cube. A context that fixes everything comes back, tried or not. */
async function withoutModel(
  region: Region,
  state: LoopState,
  points: Matrix,
  request: PointRequest & { seed: number },
): Promise<number[][]> {
  const { seed, replicates = false, signal } = request;
  const taken =
    replicates || region.isOnePoint ? [] : [...state.x, ...pendingRows(region.space, request)];
  return fillRegion(region, points, {
    seed,
    taken,
    repeatExcept: replicates || region.isOnePoint ? [] : undefined,
    signal,
  });
}

export interface RandomCalculatorOptions {
  /** @defaultValue 0 */
  readonly seed?: number;
  /** Hears the first warning of each kind. @defaultValue Node's `process.emitWarning` */
  readonly onWarning?: WarningHandler;
}

/** A random feasible point, uniform on each variable's own scale. */
export class RandomCalculator implements PointCalculator {
  readonly #space: SearchSpace;
  readonly #seedOf: (request: PointRequest) => number;
  readonly #onWarning: WarningHandler;

  constructor(space: SearchSpace, options: RandomCalculatorOptions = {}) {
    checkKeys(options, ["seed", "onWarning"], "options");
    this.#space = checkSpace(space);
    this.#seedOf = seedSequence(options.seed ?? 0);
    this.#onWarning = oncePerCode(options.onWarning ?? emitWarning);
  }

  async nextPoints(state: LoopState, request: PointRequest = {}): Promise<number[][]> {
    checkRequest(state, request);
    const count = checkWhole(request.count ?? 1, "count", 1, MOST_POINTS);
    const region = new Region(this.#space, request.context, this.#onWarning);
    const seed = this.#seedOf(request);
    return withoutModel(region, state, uniformPoints(count, region.freeColumns.length, seed), {
      ...request,
      seed,
    });
  }
}

export interface SequentialOptions extends SearchEffort {
  /** @defaultValue "qLogNEI", or "qLogNEHVI" for several objectives */
  readonly acquisition?: Acquisition;
  /** @defaultValue 0 */
  readonly seed?: number;
}

export interface GreedyBatchOptions extends SequentialOptions {
  /** @defaultValue 1 */
  readonly batchSize?: number;
}

const SEQUENTIAL_KEYS = ["acquisition", "seed", "candidates", "starts"];

/**
 * A batch, chosen a point at a time with each counted as pending for the next. Monte Carlo
 * acquisitions average over what a pending point may return. The others take it to return its
 * predicted mean. Neither the surrogate nor the state ever holds those invented values.
 */
export class GreedyBatchCalculator implements PointCalculator {
  readonly #surrogate: Surrogate;
  readonly #batchSize: number;
  readonly #acquisition: ReturnType<typeof checkAcquisition>;
  readonly #effort: SearchEffort;
  readonly #seedOf: (request: PointRequest) => number;

  constructor(surrogate: Surrogate, options: GreedyBatchOptions = {}) {
    checkKeys(options, [...SEQUENTIAL_KEYS, "batchSize"], "options");
    const { acquisition, batchSize = 1, seed = 0, candidates, starts } = options;
    this.#surrogate = checkSurrogate(surrogate);
    this.#batchSize = checkWhole(batchSize, "batchSize", 1, MOST_POINTS);
    this.#acquisition = checkAcquisition(acquisition, surrogate.objectives.length);
    this.#effort = {
      candidates:
        candidates === undefined ? undefined : checkWhole(candidates, "candidates", 1, 1_000_000),
      starts: starts === undefined ? undefined : checkWhole(starts, "starts", 1, 1024),
    };
    this.#seedOf = seedSequence(seed);
  }

  /** A surrogate that was never fitted is fitted on `state`. With no results, the points fill the space. */
  async nextPoints(state: LoopState, request: PointRequest = {}): Promise<number[][]> {
    checkRequest(state, request);
    const { context, replicates = false, signal } = request;
    const { space, onWarning } = this.#surrogate;
    const count = checkWhole(request.count ?? this.#batchSize, "count", 1, MOST_POINTS);
    const region = new Region(space, context, onWarning);
    const seed = this.#seedOf(request);
    if (
      region.isOnePoint ||
      (this.#surrogate.posterior === undefined && state.results.length === 0)
    ) {
      const points = await sobolPoints(count, Math.max(1, region.freeColumns.length), seed);
      return withoutModel(region, state, points, { ...request, seed });
    }
    const posterior = this.#surrogate.posterior ?? (await this.#surrogate.fit(state, { signal }));
    const score = await scoreOf(this.#acquisition, {
      posterior,
      pending: pendingRows(space, request),
      region,
      seed,
      onWarning,
      signal,
    });
    return (await findBatch(score, { ...this.#effort, count, replicates })).rows;
  }
}

/** The one point that maximises the acquisition. */
export class SequentialCalculator implements PointCalculator {
  readonly #batch: GreedyBatchCalculator;

  constructor(surrogate: Surrogate, options: SequentialOptions = {}) {
    checkKeys(options, SEQUENTIAL_KEYS, "options");
    this.#batch = new GreedyBatchCalculator(surrogate, options);
  }

  async nextPoints(state: LoopState, request: PointRequest = {}): Promise<number[][]> {
    return this.#batch.nextPoints(state, { ...request, count: 1 });
  }
}

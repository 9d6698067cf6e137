// How a study chooses trials: a space-filling start, then the loop's own parts.
import { type Acquisition, checkAcquisition } from "../acquisition/acquisition.js";
import type { Situation } from "../acquisition/describe.js";
import { findBatch, findOptimum, type ScoreRequest, scoreRows } from "../acquisition/search.js";
import { Cached } from "../core/cached.js";
import { at, hasMethod, own, show, showAll } from "../core/checks.js";
import { secondsLeft, withDeadline } from "../core/deadline.js";
import { invalidArgument, KrigeError, throwIfAborted } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { toMatrix } from "../core/matrix.js";
import { meetsBounds } from "../core/objective.js";
import { deriveSeed } from "../core/random.js";
import { clamp } from "../core/statistics.js";
import { fillRegion } from "../design/fill.js";
import { sobolPoints } from "../design/space-filling.js";
import { GreedyBatchCalculator, type PointCalculator } from "../loop/calculators.js";
import { LoopState } from "../loop/loop-state.js";
import type { Estimate } from "../models/output-scale.js";
import type { Posterior } from "../models/posterior.js";
import { Surrogate, type SurrogateOptions } from "../models/surrogate.js";
import { Region, type Rows } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import { outputsOf, type StudyDefinition } from "./definition.js";
import { Standings } from "./standings.js";
import { stateOf } from "./state.js";
import { crossValidate, type HeldOut, type ValidationOptions } from "./validation.js";

/** The parts of a study that can be replaced. */
export interface StrategyOptions extends Pick<SurrogateOptions, "model" | "onWarning"> {
  /** In place of the definition's. Here it may also be a function. */
  readonly acquisition?: Acquisition;
  /** Makes the calculator that chooses trials after the initial ones. The study keeps `surrogate` fitted. */
  readonly calculator?: (surrogate: Surrogate) => PointCalculator;
}

export interface Request extends Abortable {
  readonly context?: Params;
  /** For this request, in place of the strategy's own. */
  readonly acquisition?: ScoreRequest["acquisition"];
  /** Whether to use the model as soon as there can be one, whatever the initial design still wants. */
  readonly skipsDesign?: boolean;
}

/** The setting that the model expects to be best. */
export interface Recommendation {
  readonly params: Params;
  readonly values: Record<string, Estimate>;
}

/** All that a study asks about its trials. */
export type Planner = Pick<
  Strategy,
  "initialTrialsLeft" | "propose" | "posterior" | "crossValidate" | "judged" | "score" | "optimum"
>;

/** A predicted optimum has to be this likely to meet each requirement, and gains nothing by being safer. */
const CHANCES_OF_FEASIBILITY = [0.6, 0.8, 0.95, 0.999];

export function defaultInitialTrials(space: SearchSpace): number {
  return clamp(2 * space.tunableNames.length + 2, 6, 20);
}

/** Suggestions depend on the definition and the trials alone: what is kept here only saves time. */
export class Strategy {
  readonly #definition: StudyDefinition;
  readonly #surrogate: Surrogate;
  readonly #calculator: PointCalculator;
  readonly #acquisition: ScoreRequest["acquisition"];
  readonly #seed: number;
  readonly #initialTrials: number;
  /** What the surrogate was last fitted on. */
  #fitted = { trials: [] as readonly Trial[], revision: -1, state: new LoopState() };
  readonly #validation = new Cached<readonly HeldOut[]>();

  constructor(
    space: SearchSpace,
    definition: StudyDefinition,
    options: StrategyOptions & Pick<SurrogateOptions, "areComputed">,
  ) {
    const { model, onWarning, acquisition = definition.acquisition, calculator } = options;
    this.#definition = definition;
    this.#surrogate = new Surrogate(space, definition.objectives, {
      model,
      outcomes: definition.outcomes,
      feasibility: definition.feasibility,
      areComputed: options.areComputed,
      onWarning,
    });
    this.#acquisition = checkAcquisition(acquisition, definition.objectives.length);
    this.#calculator =
      typeof calculator === "function"
        ? calculator(this.#surrogate)
        : new GreedyBatchCalculator(this.#surrogate, { acquisition });
    if (
      (calculator && typeof calculator !== "function") ||
      !hasMethod(this.#calculator, "nextPoints")
    ) {
      throw invalidArgument(
        `calculator must be a function from a surrogate to an object with a nextPoints method, not ${show(calculator)}.`,
      );
    }
    this.#seed = definition.seed ?? 0;
    this.#initialTrials = definition.initial_trials ?? defaultInitialTrials(space);
  }

  /** How many more trials the initial design wants. */
  initialTrialsLeft(trials: readonly Trial[]): number {
    return Math.max(
      0,
      this.#initialTrials - trials.filter(({ state }) => state !== "failed").length,
    );
  }

  /** Whether {@link score} gives the logarithm of a gain. */
  get scoresAreLogarithms(): boolean {
    const given = this.#acquisition;
    return given === undefined || (typeof given !== "function" && /log/i.test(given.name));
  }

  /** The trials with the values that they are ranked by. */
  async judged(trials: readonly Trial[], options: Abortable): Promise<readonly Trial[]> {
    throwIfAborted(options.signal);
    return Promise.resolve(trials);
  }

  /** @returns `count` rows in the user's units, or fewer if the space runs out. */
  async propose(trials: readonly Trial[], count: number, request: Request): Promise<number[][]> {
    const region = this.#regionOf(request);
    const designed = this.#designed(trials, count, region, request);
    const rows = designed > 0 ? await this.#fill(trials, designed, region, request) : [];
    if (rows.length === designed && designed < count) {
      rows.push(...(await this.#modelled(trials, count - designed, rows, region, request)));
    }
    return rows;
  }

  /** One row chosen without a model: the first of `preferred` that is allowed and new, or else one that fills the space. */
  async design(trials: readonly Trial[], request: Request, preferred: Rows): Promise<number[][]> {
    const region = this.#regionOf(request);
    const tried = new Set(trials.map(({ params }) => String(region.space.toRow(params))));
    const found = preferred
      .map((row) => region.build((c) => at(row, c)))
      .find((row) => !tried.has(String(row)) && region.violations(row).length === 0);
    return found ? [found] : this.#fill(trials, 1, region, request);
  }

  #regionOf({ context }: Request): Region {
    return new Region(this.#surrogate.space, context, this.#surrogate.onWarning);
  }

  async #fill(
    trials: readonly Trial[],
    count: number,
    region: Region,
    { signal }: Abortable,
  ): Promise<number[][]> {
    const taken = trials.map(({ params }) => region.space.toRow(params));
    const repeatExcept = this.#definition.replicates
      ? taken.filter((_, index) => trials[index]?.state === "failed")
      : undefined;
    const axes = Math.max(1, region.freeColumns.length);
    const points = await sobolPoints(count, axes, this.#seed, trials.length);
    const seed = deriveSeed(this.#seed, trials.length);
    return fillRegion(region, points, { seed, taken, repeatExcept, signal });
  }

  /** How many of the next `count` trials are chosen without a model. */
  #designed(
    trials: readonly Trial[],
    count: number,
    region: Region,
    { skipsDesign }: Request,
  ): number {
    // One result has no spread, and a model of it says nothing about where to go.
    const canModel =
      trials.filter(({ values }) => values !== undefined).length >=
      Math.min(2, this.#initialTrials);
    // Where most trials fail, the design would go on for long, and the failures are worth learning from.
    const isDragging = trials.length >= 2 * this.#initialTrials;
    return !canModel || region.isOnePoint
      ? count
      : isDragging || skipsDesign
        ? 0
        : Math.min(count, this.initialTrialsLeft(trials));
  }

  async #modelled(
    trials: readonly Trial[],
    count: number,
    designed: readonly number[][],
    region: Region,
    request: Request,
  ): Promise<number[][]> {
    const { space, objectives, onWarning } = this.#surrogate;
    const { replicates } = this.#definition;
    await this.#refresh(trials, withDeadline(request.signal, secondsLeft(request.signal) / 2));
    if (objectives.length > 1) {
      await new Standings(trials, this.#definition, onWarning).referencePoint(); // Reports it, if inferred.
    }
    const { context, signal, acquisition } = request;
    const calculator = acquisition
      ? new GreedyBatchCalculator(this.#surrogate, { acquisition })
      : this.#calculator;
    const rows: number[][] = [];
    while (rows.length < count) {
      const points = await calculator.nextPoints(this.#fitted.state, {
        context,
        signal,
        count: count - rows.length,
        pending: [...this.#pendingRows(trials), ...designed, ...rows],
        replicates,
        seed: deriveSeed(this.#seed, trials.length + designed.length + rows.length),
      });
      const more = toMatrix(points, "The calculator's points", space.names.length).toArray();
      if (more.length === 0) {
        break;
      }
      for (const row of more.slice(0, count - rows.length)) {
        const broken = region.violations(row);
        if (broken.length > 0) {
          throw invalidArgument(
            `The calculator returned ${show(row)}, which does not keep to ${showAll(broken)}.`,
          );
        }
        rows.push(row);
      }
    }
    return rows;
  }

  async posterior(trials: readonly Trial[], { signal }: Abortable): Promise<Posterior> {
    await this.#refresh(trials, signal);
    const { posterior } = this.#surrogate;
    if (posterior === undefined || trials.every(({ values }) => values === undefined)) {
      throw new KrigeError(
        "NO_DATA",
        "There is nothing to predict from yet. Tell or add a result first.",
      );
    }
    return posterior;
  }

  async crossValidate(trials: readonly Trial[], options: ValidationOptions): Promise<HeldOut[]> {
    const results = trials.filter(({ values }) => values !== undefined);
    const { folds, enough = Infinity } = options;
    const { revision } = this.#surrogate.space.registry;
    const key = [folds, Math.min(enough, results.length), revision, ...results];
    const rows = await this.#validation.get(key, options, async () =>
      crossValidate(results, this.#surrogate, this.#definition, options),
    );
    return rows.map((row) => ({ ...row }));
  }

  /** The acquisition at `rows`, as the next `ask` would see it. */
  async score(trials: readonly Trial[], rows: number[][], request: Request): Promise<number[]> {
    return scoreRows(rows, {
      ...(await this.#situation(trials, request)),
      acquisition: request.acquisition ?? this.#acquisition,
    });
  }

  /** Where the model expects the best value of an objective, the first by default. */
  async optimum(
    trials: readonly Trial[],
    objective: number | undefined,
    request: Request,
  ): Promise<Recommendation | undefined> {
    const posterior = await this.posterior(trials, request);
    return this.recommend(trials, objective ?? 0, request, async (row) =>
      at(await posterior.predict([row], { signal: request.signal }), 0),
    );
  }

  /**
   * The setting where an objective's mean is best, or else the request's acquisition. It may have been tried.
   * @param valuesAt - What users are told of a row. While that breaks a bound, a safer setting is looked for.
   */
  async recommend(
    trials: readonly Trial[],
    objective: number,
    request: Request,
    valuesAt: (row: number[]) => Promise<Record<string, Estimate>>,
  ): Promise<Recommendation | undefined> {
    const given = await this.#situation(trials, request);
    const situation = { ...given, posterior: await given.posterior.trusted(request) };
    const { acquisition } = request;
    const outputs = outputsOf(this.#definition);
    for (const enough of acquisition
      ? CHANCES_OF_FEASIBILITY.slice(0, 1)
      : CHANCES_OF_FEASIBILITY) {
      const row = acquisition
        ? (
            await findBatch({ ...situation, acquisition, pending: [], count: 1, replicates: true })
          )[0]
        : await findOptimum(objective, enough, situation);
      if (row === undefined) {
        break;
      }
      const values = await valuesAt(row);
      if (
        meetsBounds(
          outputs,
          outputs.map(({ name }) => own(values, name)?.mean ?? NaN),
        )
      ) {
        return { params: this.#surrogate.space.toParams(row), values };
      }
    }
    return undefined;
  }

  async #situation(trials: readonly Trial[], { context, signal }: Request): Promise<Situation> {
    const { space, onWarning } = this.#surrogate;
    return {
      region: new Region(space, context, onWarning),
      posterior: await this.posterior(trials, { signal }),
      pending: this.#pendingRows(trials),
      seed: deriveSeed(this.#seed, trials.length),
      onWarning,
      signal,
    };
  }

  #pendingRows(trials: readonly Trial[]): number[][] {
    return trials
      .filter(({ state }) => state === "pending")
      .map(({ params }) => this.#surrogate.space.toRow(params));
  }

  async #refresh(all: readonly Trial[], signal: AbortSignal | undefined): Promise<void> {
    const { space } = this.#surrogate;
    const { revision } = space.registry;
    const trials = all.filter(({ state }) => state !== "pending");
    if (
      revision === this.#fitted.revision &&
      trials.length === this.#fitted.trials.length &&
      trials.every((trial, index) => trial === this.#fitted.trials[index])
    ) {
      return;
    }
    const state = stateOf(trials, space, this.#definition);
    if (trials.length > 0) {
      await this.#surrogate.updateTrials(
        state,
        trials.map(({ id }) => id),
        { signal },
      );
    }
    // A fit that was cut short serves only the ask that was in a hurry.
    this.#fitted = { trials, revision: secondsLeft(signal) > 0 ? revision : -1, state };
  }
}

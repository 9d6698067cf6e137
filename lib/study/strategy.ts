// How a study chooses trials: a space-filling start, then the loop's own parts.
import { type Acquisition, checkAcquisition } from "../acquisition/acquisition.js";
import type { Situation } from "../acquisition/describe.js";
import { findOptimum, type ScoreRequest, scoreRows } from "../acquisition/search.js";
import { at, hasMethod, show, showAll } from "../core/checks.js";
import { secondsLeft, withDeadline } from "../core/deadline.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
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
import { Region } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import { outputsOf, type StudyDefinition } from "./definition.js";
import { Standings } from "./standings.js";
import { stateOf } from "./state.js";
import { crossValidate, type HeldOut } from "./validation.js";

/** The parts of a study that can be replaced. */
export interface StrategyOptions extends Omit<SurrogateOptions, "outcomes"> {
  /** In place of the definition's. Here it may also be a function. */
  readonly acquisition?: Acquisition;
  /** Makes the calculator that chooses trials after the initial ones. The study keeps `surrogate` fitted. */
  readonly calculator?: (surrogate: Surrogate) => PointCalculator;
}

export interface Request extends Abortable {
  readonly context?: Params;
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

  constructor(space: SearchSpace, definition: StudyDefinition, options: StrategyOptions) {
    const { model, onWarning, acquisition = definition.acquisition, calculator } = options;
    this.#definition = definition;
    this.#surrogate = new Surrogate(space, definition.objectives, {
      model,
      outcomes: definition.outcomes,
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
    this.#initialTrials =
      definition.initial_trials ?? clamp(2 * space.tunableNames.length + 2, 6, 20);
  }

  /** How many more trials the initial design wants. */
  initialTrialsLeft(trials: readonly Trial[]): number {
    return Math.max(
      0,
      this.#initialTrials - trials.filter(({ state }) => state !== "failed").length,
    );
  }

  /** @returns `count` rows in the user's units, or fewer if the space runs out. */
  async propose(trials: readonly Trial[], count: number, request: Request): Promise<number[][]> {
    const { space, onWarning } = this.#surrogate;
    const { replicates = false } = this.#definition;
    const region = new Region(space, request.context, onWarning);
    const tried = trials.map(({ params }) => space.toRow(params));
    const repeatExcept = replicates
      ? tried.filter((_, index) => trials[index]?.state === "failed")
      : undefined;
    const designed = this.#designed(trials, count, region);
    const rows: number[][] = [];
    if (designed > 0) {
      const points = await sobolPoints(
        designed,
        Math.max(1, region.freeColumns.length),
        this.#seed,
        trials.length,
      );
      const seed = deriveSeed(this.#seed, trials.length);
      rows.push(
        ...(await fillRegion(region, points, {
          seed,
          taken: tried,
          repeatExcept,
          signal: request.signal,
        })),
      );
    }
    if (rows.length === designed && designed < count) {
      rows.push(...(await this.#modelled(trials, count - designed, rows, region, request)));
    }
    return rows;
  }

  /** How many of the next `count` trials are chosen without a model. */
  #designed(trials: readonly Trial[], count: number, region: Region): number {
    // One result has no spread, and a model of it says nothing about where to go.
    const canModel =
      trials.filter(({ values }) => values !== undefined).length >=
      Math.min(2, this.#initialTrials);
    // Where most trials fail, the design would go on for long, and the failures are worth learning from.
    const isDragging = trials.length >= 2 * this.#initialTrials;
    return !canModel || region.isOnePoint
      ? count
      : isDragging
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
    const rows: number[][] = [];
    while (rows.length < count) {
      const points = await this.#calculator.nextPoints(this.#fitted.state, {
        ...request,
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

  async crossValidate(
    trials: readonly Trial[],
    folds: number,
    options: Abortable,
  ): Promise<HeldOut[]> {
    return crossValidate(trials, this.#surrogate, this.#definition, { ...options, folds });
  }

  /** The acquisition at `rows`, as the next `ask` would see it. */
  async score(trials: readonly Trial[], rows: number[][], request: Request): Promise<number[]> {
    return scoreRows(rows, {
      ...(await this.#situation(trials, request)),
      acquisition: this.#acquisition,
    });
  }

  /** Where the model expects the best value of an objective, unless it expects to break a bound there. */
  async optimum(
    trials: readonly Trial[],
    objective: number,
    request: Request,
  ): Promise<{ params: Params; values: Record<string, Estimate> } | undefined> {
    const situation = await this.#situation(trials, request);
    const row = await findOptimum(objective, situation);
    if (row === undefined) {
      return undefined;
    }
    const values = at(await situation.posterior.predict([row], request), 0);
    const outputs = outputsOf(this.#definition);
    const means = outputs.map(({ name }) => values[name]?.mean ?? NaN);
    return meetsBounds(outputs, means)
      ? { params: this.#surrogate.space.toParams(row), values }
      : undefined;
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
      trials.every((trial, index) => trial === this.#fitted.trials[index])
    ) {
      return;
    }
    const state = stateOf(trials, space, this.#definition);
    if (trials.length > 0) {
      await this.#surrogate.update(state, { signal });
    }
    // A fit that was cut short serves only the ask that was in a hurry.
    this.#fitted = { trials, revision: secondsLeft(signal) > 0 ? revision : -1, state };
  }
}

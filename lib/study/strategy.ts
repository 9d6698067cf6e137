// How a study chooses trials: a space-filling start, then the loop's own parts.
import type { Acquisition } from "../acquisition/acquisition.js";
import { hasMethod, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { toMatrix } from "../core/matrix.js";
import { deriveSeed } from "../core/random.js";
import { clamp } from "../core/statistics.js";
import { sobolPoints } from "../design/space-filling.js";
import { GreedyBatchCalculator, type PointCalculator } from "../loop/calculators.js";
import { LoopState } from "../loop/loop-state.js";
import { FixedIntervalUpdater, type ModelUpdater } from "../loop/updaters.js";
import type { Posterior } from "../models/posterior.js";
import { Surrogate, type SurrogateOptions } from "../models/surrogate.js";
import { Region } from "../space/region.js";
import type { Params, SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/store.js";
import type { StudyDefinition } from "./definition.js";
import { isCompleted, Standings, valueRow } from "./standings.js";

/** The parts of a study that can be replaced. */
export interface StrategyOptions extends SurrogateOptions {
  /** In place of the definition's. Here it may also be a function. */
  readonly acquisition?: Acquisition;
  /** Makes the calculator that chooses trials after the initial ones. The study keeps `surrogate` fitted. */
  readonly calculator?: (surrogate: Surrogate) => PointCalculator;
}

/** Suggestions depend on the definition and the trials alone: what is kept here only saves time. */
export class Strategy {
  readonly #surrogate: Surrogate;
  readonly #updater: ModelUpdater;
  readonly #calculator: PointCalculator;
  readonly #seed: number;
  readonly #initialTrials: number;
  /** What the surrogate was last fitted on. */
  #state = new LoopState();

  constructor(space: SearchSpace, definition: StudyDefinition, options: StrategyOptions) {
    const { model, onWarning, acquisition = definition.acquisition, calculator } = options;
    this.#surrogate = new Surrogate(space, definition.objectives, { model, onWarning });
    this.#updater = new FixedIntervalUpdater(this.#surrogate);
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
    this.#initialTrials = definition.initial_trials ?? clamp(2 * space.names.length + 2, 6, 20);
  }

  /** How many more trials the initial design wants. */
  initialTrialsLeft(trials: readonly Trial[]): number {
    return Math.max(
      0,
      this.#initialTrials - trials.filter(({ state }) => state !== "failed").length,
    );
  }

  /** @returns `count` rows in the user's units. */
  async propose(
    trials: readonly Trial[],
    count: number,
    { context, signal }: Abortable & { readonly context?: Params },
  ): Promise<number[][]> {
    const { space, objectives, onWarning } = this.#surrogate;
    const region = new Region(space, context, onWarning);
    // One result has no spread, and a model of it says nothing about where to go.
    const canModel = trials.filter(isCompleted).length >= Math.min(2, this.#initialTrials);
    const designed = canModel ? Math.min(count, this.initialTrialsLeft(trials)) : count;
    const rows =
      designed > 0
        ? region.decode(await sobolPoints(designed, space.names.length, this.#seed, trials.length))
        : [];
    if (rows.length === count) {
      return rows;
    }

    await this.#refresh(trials, signal);
    if (objectives.length > 1) {
      await new Standings(trials, objectives, onWarning).referencePoint(); // Reports it, if inferred.
    }
    const rowsOf = (state: Trial["state"]): number[][] =>
      trials.filter((trial) => trial.state === state).map(({ params }) => space.toRow(params));
    while (rows.length < count) {
      const points = await this.#calculator.nextPoints(this.#state, {
        count: count - rows.length,
        pending: [...rowsOf("pending"), ...rows],
        failed: rowsOf("failed"),
        seed: deriveSeed(this.#seed, trials.length + rows.length),
        context,
        signal,
      });
      const checked = toMatrix(points, "The calculator's points", space.names.length).toArray();
      if (checked.length === 0) {
        throw invalidArgument("The calculator returned no points. It must return at least one.");
      }
      rows.push(...checked.slice(0, count - rows.length));
    }
    return rows;
  }

  /** `undefined` while no trial is completed. */
  async posterior(trials: readonly Trial[], { signal }: Abortable): Promise<Posterior | undefined> {
    await this.#refresh(trials, signal);
    return this.#surrogate.posterior;
  }

  async #refresh(trials: readonly Trial[], signal: AbortSignal | undefined): Promise<void> {
    const { space, objectives } = this.#surrogate;
    const completed = trials.filter(isCompleted);
    // A completed trial never changes, so the count tells whether anything is new.
    if (completed.length !== this.#state.results.length) {
      const state = new LoopState(
        completed.map((trial) => ({
          x: space.toRow(trial.params),
          y: valueRow(trial, objectives),
        })),
      );
      await this.#updater.update(state, { signal });
      this.#state = state;
    }
  }
}

import { checkKeys, checkWhole, hint, isList, show } from "../core/checks.js";
import { invalidArgument, KrigeError, throwIfAborted } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { emitWarning, oncePerCode, type WarningHandler } from "../core/warnings.js";
import { MOST_POINTS } from "../loop/calculators.js";
import type { Estimate } from "../models/output-scale.js";
import { type Params, SearchSpace } from "../space/search-space.js";
import { MemoryStore } from "../storage/memory-store.js";
import type { CompletedTrial, NewTrial, Outcome, Trial, TrialStore } from "../storage/store.js";
import {
  type ParamsOf,
  parseDefinition,
  type StudyDefinition,
  type ValuesOf,
} from "./definition.js";
import { agrees, toOutcome } from "./outcomes.js";
import {
  type Evaluate,
  type Evaluator,
  type Result,
  type Runnable,
  type RunOptions,
  runStudy,
} from "./run.js";
import { Standings } from "./standings.js";
import { Strategy, type StrategyOptions } from "./strategy.js";

export type StudyOptions = StrategyOptions;

export interface AskOptions<P = Params> extends Abortable {
  /** Variables to hold at these values, for this call. */
  readonly context?: Partial<P>;
}

/** A trial of the study that `D` defines. */
export type TrialOf<D extends StudyDefinition> = Trial<ParamsOf<D>, ValuesOf<D>>;

/** A trial of the study that `D` defines, with its values. */
export type CompletedTrialOf<D extends StudyDefinition> = CompletedTrial<ParamsOf<D>, ValuesOf<D>>;

/**
 * A search for the best settings: ask for trials, try them, and tell the results.
 *
 * Calls may overlap. Asks take turns, so that each sees the trials of those before it as pending.
 */
export class Study<D extends StudyDefinition = StudyDefinition> {
  /** A checked copy of the definition. */
  readonly definition: StudyDefinition;
  readonly space: SearchSpace;
  readonly #strategy: Strategy;
  readonly #onWarning: WarningHandler;
  #openStore: TrialStore | undefined = new MemoryStore();
  /** Settles when every call that has taken a turn so far is done. */
  #lastTurn: Promise<unknown> = Promise.resolve();

  private constructor(definition: StudyDefinition, options: StudyOptions) {
    this.definition = definition;
    this.space = new SearchSpace({ variables: definition.variables });
    this.#onWarning = oncePerCode(options.onWarning ?? emitWarning);
    this.#strategy = new Strategy(this.space, definition, {
      ...options,
      onWarning: this.#onWarning,
    });
  }

  /** Starts a study, in memory. Params and values are typed from `definition`. */
  static async create<const D extends StudyDefinition>(
    definition: D,
    options: StudyOptions = {},
  ): Promise<Study<D>> {
    checkKeys(options, ["model", "acquisition", "calculator", "onWarning"], "options");
    return Promise.resolve(new Study<D>(parseDefinition(definition), options));
  }

  /** New trials to try. They count as pending, and later asks go elsewhere, until they are told. */
  async ask(count: number = 1, options: AskOptions<ParamsOf<D>> = {}): Promise<TrialOf<D>[]> {
    checkWhole(count, "count", 1, MOST_POINTS);
    checkKeys(options, ["context", "signal"], "options");
    const { signal, context } = options as AskOptions & { context?: Params };
    return this.#inTurn(async (store) => {
      throwIfAborted(signal);
      const rows = await this.#strategy.propose(await store.trials(), count, { context, signal });
      const trials = rows.map((row): NewTrial => ({
        state: "pending",
        params: this.space.toParams(row),
      }));
      return (await store.append(trials)) as TrialOf<D>[];
    });
  }

  /** Records a trial's result. Telling the same again is harmless; telling otherwise is refused. */
  async tell(id: number, values: Result<ValuesOf<D>>): Promise<TrialOf<D>> {
    return this.#finish(id, toOutcome(values, this.definition.objectives, "The result"));
  }

  /** Records that a trial gave no result. */
  async fail(id: number, reason: string = "No reason was given."): Promise<TrialOf<D>> {
    if (typeof reason !== "string") {
      throw invalidArgument(`reason must be text, not ${show(reason)}.`);
    }
    return this.#finish(id, { state: "failed", reason });
  }

  /**
   * Adds earlier results: all of them or, if one is not valid, none.
   * @param rows - Each is one flat object of params and values. Other keys are ignored.
   */
  async add(
    rows: readonly (ParamsOf<D> & Exclude<Result<ValuesOf<D>>, number | null>)[],
  ): Promise<TrialOf<D>[]> {
    if (!isList(rows)) {
      throw invalidArgument(`add takes a list of rows, not ${show(rows)}.`);
    }
    const { objectives } = this.definition;
    const trials = (rows as readonly Params[]).map((row, index): NewTrial => {
      const point = this.space.toRow(row, `rows[${index}]`);
      point.forEach((value, column) => {
        this.space.warnOutside(column, value, this.#onWarning);
      });
      const values = Object.fromEntries(objectives.map(({ name }) => [name, row[name]]));
      return {
        params: this.space.toParams(point),
        ...toOutcome(values, objectives, `rows[${index}]`),
      };
    });
    return this.#inTurn(async (store) => (await store.append(trials)) as TrialOf<D>[]);
  }

  /** Asks, evaluates and tells until the study holds `options.trials` finished trials. */
  async run(
    evaluate: Evaluate<ParamsOf<D>, ValuesOf<D>> | Evaluator<ParamsOf<D>, ValuesOf<D>>,
    options: RunOptions<ParamsOf<D>, ValuesOf<D>>,
  ): Promise<void> {
    const study = this as unknown as Study;
    const runnable: Runnable = {
      trials: async () => study.trials(),
      initialTrialsLeft: (trials) => this.#strategy.initialTrialsLeft(trials),
      ask: async (count, askOptions) => study.ask(count, askOptions),
      tell: async (id, result) => study.tell(id, result),
      fail: async (id, reason) => study.fail(id, reason),
      onWarning: this.#onWarning,
    };
    return runStudy(runnable, evaluate as Evaluate, options as RunOptions);
  }

  /** Every trial, by rising id. */
  async trials(): Promise<TrialOf<D>[]> {
    return [...(await this.#store.trials())] as TrialOf<D>[];
  }

  /**
   * The completed trial with the best value of `objective`. With several objectives and none named,
   * it is the compromise: the trial that alone dominates the largest volume.
   */
  async best(objective?: keyof ValuesOf<D> & string): Promise<CompletedTrialOf<D> | undefined> {
    const names = this.definition.objectives.map(({ name }) => name);
    const index = objective === undefined ? 0 : names.indexOf(objective);
    if (index < 0) {
      throw invalidArgument(
        `There is no objective ${show(objective)}. ${hint(String(objective), names)}`,
      );
    }
    const standings = await this.#standings();
    const best =
      objective === undefined && names.length > 1
        ? await standings.bestCompromise()
        : standings.bestIn(index);
    return best as CompletedTrialOf<D> | undefined;
  }

  /** The completed trials that no other dominates, from the best in the first objective to the worst. */
  async paretoFront(): Promise<CompletedTrialOf<D>[]> {
    return (await (await this.#standings()).front()) as CompletedTrialOf<D>[];
  }

  /** Each objective's `reference`, or else one inferred from the results; `undefined` if there are none. */
  async referencePoint(): Promise<ValuesOf<D> | undefined> {
    return (await (await this.#standings()).referencePoint()) as ValuesOf<D> | undefined;
  }

  /** The volume that the completed trials dominate, out to the {@link referencePoint}. */
  async hypervolume({ signal }: Abortable = {}): Promise<number> {
    return (await this.#standings()).hypervolume(signal);
  }

  /** What the model expects at each point, in each objective's own units, measurement noise left out. */
  async predict(
    points: readonly ParamsOf<D>[],
    { signal }: Abortable = {},
  ): Promise<ValuesOf<D, Estimate>[]> {
    if (!isList(points)) {
      throw invalidArgument(`predict takes a list of params, not ${show(points)}.`);
    }
    const rows = points.map((params, index) => this.space.toRow(params, `points[${index}]`));
    const posterior = await this.#inTurn(async (store) =>
      this.#strategy.posterior(await store.trials(), { signal }),
    );
    if (posterior === undefined) {
      throw new KrigeError(
        "NO_DATA",
        "There is nothing to predict from yet. Tell or add a result first.",
      );
    }
    return (await posterior.predict(rows, { signal })) as ValuesOf<D, Estimate>[];
  }

  /** Waits for the calls under way and releases the store. Later calls fail with `STUDY_CLOSED`. */
  async close(): Promise<void> {
    const store = this.#openStore;
    this.#openStore = undefined;
    await this.#lastTurn;
    await store?.close();
  }

  get #store(): TrialStore {
    if (this.#openStore === undefined) {
      throw new KrigeError(
        "STUDY_CLOSED",
        "The study is closed. Close it only when you are done with it.",
      );
    }
    return this.#openStore;
  }

  async #inTurn<T>(work: (store: TrialStore) => Promise<T>): Promise<T> {
    const store = this.#store;
    const turn = this.#lastTurn.then(async () => work(store));
    this.#lastTurn = turn.catch(() => undefined);
    return turn;
  }

  async #standings(): Promise<Standings> {
    return new Standings(await this.#store.trials(), this.definition.objectives, this.#onWarning);
  }

  async #finish(id: number, outcome: Outcome): Promise<TrialOf<D>> {
    const trial = Number.isInteger(id) ? await this.#store.finish(id, outcome) : undefined;
    if (trial === undefined) {
      throw new KrigeError(
        "UNKNOWN_TRIAL",
        `There is no trial ${show(id)}. Pass the id of a trial that ask returned.`,
      );
    }
    if (!agrees(trial, outcome)) {
      const before = trial.state === "failed" ? "failed" : `gave ${show(trial.values)}`;
      throw new KrigeError(
        "CONFLICTING_RESULT",
        `Trial ${id} already ${before}, and that is kept. Record a repeated measurement with add.`,
      );
    }
    return trial as TrialOf<D>;
  }
}

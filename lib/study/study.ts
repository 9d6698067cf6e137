import { checkKeys, checkWhole, isList, show, showAll } from "../core/checks.js";
import { invalidArgument, KrigeError, throwIfAborted } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { emitWarning, oncePerCode, type WarningHandler } from "../core/warnings.js";
import { MOST_POINTS } from "../loop/calculators.js";
import type { Estimate } from "../models/output-scale.js";
import { Region } from "../space/region.js";
import { SearchSpace } from "../space/search-space.js";
import type { Params, ParamValue } from "../space/variable.js";
import { MemoryStore } from "../storage/memory-store.js";
import type { CompletedTrial, NewTrial, Progress, Trial, TrialStore } from "../storage/store.js";
import {
  outputsOf,
  type ParamsOf,
  parseDefinition,
  spaceOf,
  type StudyDefinition,
  type ValuesOf,
} from "./definition.js";
import { advance, type NoiseVariance, readResult, readRow } from "./reports.js";
import {
  type Evaluate,
  type Evaluator,
  type Result,
  type Runnable,
  type RunOptions,
  runStudy,
} from "./run.js";
import { Standings, type Status } from "./standings.js";
import { type Request, Strategy, type StrategyOptions } from "./strategy.js";

export type StudyOptions = StrategyOptions;

export interface AskOptions<P = Params> extends Abortable {
  /** Variables to hold at these values, for this call. Every context variable needs one. */
  readonly context?: Partial<P>;
}

/** A trial of the study that `D` defines. */
export type TrialOf<D extends StudyDefinition> = Trial<ParamsOf<D>, ValuesOf<D>>;

/** A trial of the study that `D` defines, with its values. */
export type CompletedTrialOf<D extends StudyDefinition> = CompletedTrial<ParamsOf<D>, ValuesOf<D>>;

/** An earlier result: params, the values that were measured, and perhaps their known noise. */
export type RowOf<D extends StudyDefinition> = string extends keyof ParamsOf<D>
  ? Readonly<Record<string, ParamValue | NoiseVariance | null | undefined>>
  : ParamsOf<D> &
      Exclude<Result<ValuesOf<D>>, number | null> & {
        readonly noiseVariance?: NoiseVariance<ValuesOf<D>>;
      };

/** The best that was seen, beside the best that the model expects. */
export interface Optimum<D extends StudyDefinition = StudyDefinition> {
  /** Whether there is an `observed` one, and if not, why. */
  readonly status: Status;
  readonly observed: CompletedTrialOf<D> | undefined;
  /** `undefined` while there are no results, or if the model expects no setting to be feasible. */
  readonly predicted:
    { readonly params: ParamsOf<D>; readonly values: ValuesOf<D, Estimate> } | undefined;
}

/**
 * A search for the best settings: ask for trials, try them, and tell the results.
 *
 * Calls may overlap. Asks take turns, so that each sees the trials of those before it as pending.
 */
export class Study<D extends StudyDefinition = StudyDefinition> {
  /** A checked copy of the definition. */
  readonly definition: StudyDefinition;
  readonly space: SearchSpace;
  /** The objectives, and then the other outcomes. */
  readonly #names: readonly string[];
  readonly #strategy: Strategy;
  readonly #onWarning: WarningHandler;
  #openStore: TrialStore | undefined = new MemoryStore();
  /** Settles when every call that has taken a turn so far is done. */
  #lastTurn: Promise<unknown> = Promise.resolve();

  private constructor(definition: StudyDefinition, options: StudyOptions) {
    this.definition = definition;
    this.space = new SearchSpace(spaceOf(definition));
    this.#names = outputsOf(definition).map(({ name }) => name);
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
    const study = new Study<D>(parseDefinition(definition), options);
    const { space } = study;
    const predicates = space.rules.filter(({ type }) => type === "predicate");
    // Predicates and lists can be tried out now, unless they wait for a context or a function.
    if (
      space.rules.length > 0 &&
      space.contextNames.length === 0 &&
      predicates.every(({ name }) => space.registry.has(name))
    ) {
      await new Region(space, {}, study.#onWarning).sample(1, { seed: 0, spread: true });
    }
    return study;
  }

  /** @internal How many trials fill the space before a model chooses. */
  get initialTrials(): number {
    return this.#strategy.initialTrialsLeft([]);
  }

  /**
   * New trials to try. They count as pending, and later asks go elsewhere, until they are told. There are
   * fewer than `count` when a finite space runs out, and `SPACE_EXHAUSTED` is thrown when none is left.
   */
  async ask(count: number = 1, options: AskOptions<ParamsOf<D>> = {}): Promise<TrialOf<D>[]> {
    checkWhole(count, "count", 1, MOST_POINTS);
    const request = toRequest(options);
    return this.#inTurn(async (store) => {
      throwIfAborted(request.signal);
      const history = await store.trials();
      const rows = await this.#strategy.propose(history, count, request);
      if (rows.length === 0) {
        throw exhausted(await this.#bestOf(history), request);
      }
      const trials = rows.map((row): NewTrial => ({
        state: "pending",
        params: this.space.toParams(row),
      }));
      return (await store.append(trials)) as TrialOf<D>[];
    });
  }

  /**
   * Records a trial's result, or the part of it that is known so far. Telling the same again is
   * harmless; telling otherwise is refused.
   */
  async tell(
    id: number,
    values: Result<ValuesOf<D>>,
    options: { readonly noiseVariance?: NoiseVariance<ValuesOf<D>> } = {},
  ): Promise<TrialOf<D>> {
    checkKeys(options, ["noiseVariance"], "options");
    return this.#record(id, readResult(values, options.noiseVariance, this.#names, "The result"));
  }

  /** Records that a trial gave no result. */
  async fail(id: number, reason: string = "No reason was given."): Promise<TrialOf<D>> {
    if (typeof reason !== "string") {
      throw invalidArgument(`reason must be text, not ${show(reason)}.`);
    }
    return this.#record(id, { state: "failed", reason });
  }

  /**
   * Adds earlier results: all of them or, if one is not valid, none.
   * @param rows - Each is one flat object of params and values. One with no values is a pending trial.
   */
  async add(rows: readonly RowOf<D>[]): Promise<TrialOf<D>[]> {
    if (!isList(rows)) {
      throw invalidArgument(`add takes a list of rows, not ${show(rows)}.`);
    }
    const trials = (rows as readonly Params[]).map((given, index): NewTrial => {
      const source = `rows[${index}]`;
      const row = this.space.toRow(given, source);
      this.space.remark(row, source, this.#onWarning);
      return {
        params: this.space.toParams(row),
        ...readRow(given, this.space.names, this.#names, source),
      };
    });
    return this.#inTurn(async (store) => (await store.append(trials)) as TrialOf<D>[]);
  }

  /** Asks, evaluates and tells until the study holds `options.trials` finished trials, or the space runs out. */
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
   * The completed, feasible trial with the best value of `objective`. With several objectives and none named,
   * it is the compromise: the trial that alone dominates the largest volume.
   */
  async best(
    objective?: D["objectives"][number]["name"],
  ): Promise<CompletedTrialOf<D> | undefined> {
    return (await this.#bestOf(await this.#store.trials(), objective)) as
      CompletedTrialOf<D> | undefined;
  }

  /** The best trial in one objective, the first by default, beside the setting that the model expects to be best. */
  async optimum(
    options: AskOptions<ParamsOf<D>> & {
      readonly objective?: D["objectives"][number]["name"];
    } = {},
  ): Promise<Optimum<D>> {
    const { objective, ...rest } = options;
    const [index, request] = [this.#indexOf(objective), toRequest(rest)];
    return this.#inTurn(async (store) => {
      const trials = await store.trials();
      const standings = new Standings(trials, this.definition, this.#onWarning);
      const predicted = trials.some(({ values }) => values !== undefined)
        ? await this.#strategy.optimum(trials, index, request)
        : undefined;
      return {
        status: standings.status,
        observed: standings.bestIn(index),
        predicted,
      } as Optimum<D>;
    });
  }

  /** The feasible trials that no other dominates, from the best in the first objective to the worst. */
  async paretoFront(): Promise<CompletedTrialOf<D>[]> {
    return (await (await this.#standings()).front()) as CompletedTrialOf<D>[];
  }

  /** Each objective's `reference`, or else one inferred from the results; `undefined` if there are none. */
  async referencePoint(): Promise<ValuesOf<D> | undefined> {
    return await (await this.#standings()).referencePoint();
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
    const rows = this.#rowsOf(points);
    const posterior = await this.#inTurn(async (store) =>
      this.#strategy.posterior(await store.trials(), { signal }),
    );
    return (await posterior.predict(rows, { signal })) as ValuesOf<D, Estimate>[];
  }

  /** The acquisition at each point, as the next `ask` would see it, in standard deviations of the results. */
  async score(
    points: readonly ParamsOf<D>[],
    options: AskOptions<ParamsOf<D>> = {},
  ): Promise<number[]> {
    const [rows, request] = [this.#rowsOf(points), toRequest(options)];
    return rows.length === 0
      ? []
      : this.#inTurn(async (store) => this.#strategy.score(await store.trials(), rows, request));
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
    return new Standings(await this.#store.trials(), this.definition, this.#onWarning);
  }

  #rowsOf(points: unknown): number[][] {
    if (!isList(points)) {
      throw invalidArgument(`points must be a list of params, not ${show(points)}.`);
    }
    return points.map((params, index) => this.space.toRow(params as Params, `points[${index}]`));
  }

  #indexOf(objective: string | undefined): number {
    const names = this.definition.objectives.map(({ name }) => name);
    if (objective !== undefined && !names.includes(objective)) {
      throw invalidArgument(
        `There is no objective ${show(objective)}. Choose from ${showAll(names)}.`,
      );
    }
    return objective === undefined ? 0 : names.indexOf(objective);
  }

  async #bestOf(trials: readonly Trial[], objective?: string): Promise<CompletedTrial | undefined> {
    const standings = new Standings(trials, this.definition, this.#onWarning);
    const isCompromise = objective === undefined && this.definition.objectives.length > 1;
    return isCompromise ? standings.bestCompromise() : standings.bestIn(this.#indexOf(objective));
  }

  async #record(id: number, report: Progress): Promise<TrialOf<D>> {
    const trial = Number.isInteger(id)
      ? await this.#store.update(id, (stored) => advance(stored, report, this.#names))
      : undefined;
    if (trial === undefined) {
      throw new KrigeError(
        "UNKNOWN_TRIAL",
        `There is no trial ${show(id)}. Pass the id of a trial that ask returned.`,
      );
    }
    return trial as TrialOf<D>;
  }
}

function toRequest(options: Abortable): Request {
  checkKeys(options, ["context", "signal"], "options");
  return options;
}

function exhausted(best: CompletedTrial | undefined, { context = {} }: Request): KrigeError {
  const scope = Object.keys(context).length > 0 ? " with this context" : "";
  const result = best
    ? ` The best is trial ${best.id}: ${show(best.params)} gave ${show(best.values)}.`
    : "";
  return new KrigeError(
    "SPACE_EXHAUSTED",
    `The space is exhausted: every allowed setting${scope} has been tried or is pending.${result} To repeat some, set replicates: true.`,
  );
}

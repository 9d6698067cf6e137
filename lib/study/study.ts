import { checkKeys, checkWhole, isList, show, showAll } from "../core/checks.js";
import { checkSeconds, withDeadline } from "../core/deadline.js";
import type { Diagnosis } from "../core/diagnosis.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import { type Abortable, signalOf } from "../core/job.js";
import { Turns } from "../core/turns.js";
import { fixedScalarizer } from "../lab/scalarize.js";
import { MOST_POINTS } from "../loop/calculators.js";
import type { Estimate } from "../models/output-scale.js";
import type { Posterior } from "../models/posterior.js";
import { ENOUGH_HELD_OUT, type HeldOut, MOST_HELD_OUT } from "../models/cross-validation.js";
import type { Request } from "../planner/definition.js";
import { diagnose } from "../models/diagnosis.js";
import type { CampaignState } from "../planner/planner.js";
import type { Ranking } from "../planner/ranking.js";
import { Region } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import { listStudies } from "../storage/open.js";
import type { Trial } from "../storage/trial.js";
import { TrialLog } from "../storage/trial-log.js";
import { ARCHIVE_FORMAT, ARCHIVE_VERSION, type StudyArchive } from "./archive.js";
import { type ParamsOf, storedForm, type StudyDefinition, type ValuesOf } from "./definition.js";
import { Dispatcher, type Order } from "./dispatcher.js";
import type { Evaluate, Result } from "./evaluator.js";
import { LAPSED } from "./leases.js";
import { Recorder } from "./recorder.js";
import type { NoiseVariance } from "./read-result.js";
import { Run, type RunOptions, SWEEP_KEYS, type SweepOptions, toLeaseMs } from "./run.js";
import { assemble, createParts, importParts, openParts, type Parts } from "./setup.js";
import { budgetSupply, limitsOf, listSupply } from "./supplies.js";
import type {
  AskOptions,
  CompletedTrialOf,
  ContextOptions,
  CrossValidationOptions,
  EvaluatorOf,
  OpenOptions,
  Optimum,
  PreviewOptions,
  RowOf,
  ScoreOptions,
  StudyOptions,
  TrialOf,
} from "./types.js";

/**
 * A search for the best settings: ask for trials, try them, and tell the results.
 *
 * Calls may overlap, and processes may share a store. Each ask sees the trials of those before it as pending.
 */
export class Study<D extends StudyDefinition = StudyDefinition> {
  /** What it is called in its store. */
  readonly name: string;
  /** A checked copy of the definition. */
  readonly definition: StudyDefinition;
  readonly space: SearchSpace;
  readonly #parts: Parts;
  readonly #log: TrialLog;
  /** @internal */
  readonly recorder: Recorder;
  readonly #dispatcher: Dispatcher;
  /** The calls under way, which `close` waits for. */
  readonly #calls = new Set<Promise<unknown>>();
  #closing: Promise<void> | undefined;
  /** Calls that use the model take turns at it. */
  readonly #turns = new Turns();

  private constructor(parts: Parts, log: TrialLog = new TrialLog(parts.journal)) {
    this.name = parts.journal.name;
    this.definition = parts.definition;
    this.space = parts.space;
    this.#parts = parts;
    this.#log = log;
    this.recorder = new Recorder(this.#log, parts.space, parts.names, parts.onWarning);
    this.#dispatcher = new Dispatcher(this.#log, parts.space, parts.planner);
  }

  /** Starts a study. Params and values are typed from `definition`. */
  static async create<const D extends StudyDefinition>(
    definition: D,
    options: StudyOptions = {},
  ): Promise<Study<D>> {
    return new Study<D>(await createParts(definition, options));
  }

  /** Goes on with a stored study. Its derived variables and predicates have to be registered again. */
  static async open(storage: string, options: OpenOptions = {}): Promise<Study> {
    return new Study(await openParts(storage, options));
  }

  /** Makes a new study from what {@link export} gave: all of it or, if any is not valid, none. */
  static async import(
    archive: unknown,
    options: Omit<StudyOptions, "resume"> = {},
  ): Promise<Study> {
    return new Study(await importParts(archive, options));
  }

  /** The names of a store's studies, oldest first. */
  static async list(storage: string): Promise<string[]> {
    return listStudies(storage);
  }

  /** @internal A study over a log that someone else holds, and closes. */
  static over(log: TrialLog, definition: StudyDefinition, options: OpenOptions): Study {
    return new Study({ ...assemble(definition, options), journal: log.journal }, log);
  }

  /** @internal Suggests, and lets the order store the trials within a larger change. */
  async suggest(order: Order): Promise<Trial[] | undefined> {
    return this.#inTurn(async () => this.#dispatcher.suggest(order));
  }

  /** @internal The error for a request that no allowed setting is left for. */
  async exhaustion({ context = {} }: Pick<Request, "context">): Promise<KrigeError> {
    const best = await (await this.#ranking()).best(undefined);
    const scope = Object.keys(context).length > 0 ? " with this context" : "";
    const result = best
      ? ` The best is trial ${best.id}: ${show(best.params)} gave ${show(best.values)}.`
      : "";
    const cure = this.definition.replicates ? "" : " To repeat some, set replicates: true.";
    const pending = this.#log.entries.filter(({ trial }) => trial.state === "pending").length;
    const untried =
      pending > 0
        ? ` ${pending} have no result, and count as under way: withdraw them, or leave them out of the table, to have them suggested.`
        : "";
    return new KrigeError(
      "SPACE_EXHAUSTED",
      `The space is exhausted: every allowed setting${scope} has been tried or is pending.${result}${cure}${untried}`,
    );
  }

  /** @internal Whether these are the trials of a stored calibration. */
  async isCalibration(): Promise<boolean> {
    await this.#log.refresh();
    return "calibration" in (this.#log.head.document ?? {});
  }

  /** @internal How many trials fill the space before a model chooses. */
  get initialTrials(): number {
    return this.#parts.planner.initialTrialsLeft([]);
  }

  /**
   * Trials to try: first any whose leases have lapsed, and then new ones. They count as pending, and later
   * asks go elsewhere, until they are told. There are fewer than `count` when a finite space runs out, and
   * `SPACE_EXHAUSTED` is thrown when none is left.
   */
  async ask(count: number = 1, options: AskOptions<ParamsOf<D>> = {}): Promise<TrialOf<D>[]> {
    checkWhole(count, "count", 1, MOST_POINTS);
    const { context, signal } = this.#request(options, ["leaseSeconds", "budgetSeconds"]);
    const seconds =
      options.budgetSeconds === undefined
        ? Infinity
        : checkSeconds(options.budgetSeconds, "budgetSeconds");
    const request = { context, signal: withDeadline(signal, seconds) };
    const order = {
      ...request,
      count,
      leaseMs: options.leaseSeconds === undefined ? undefined : toLeaseMs(options.leaseSeconds),
    };
    return this.#inTurn(async () => {
      const trials = await this.#dispatcher.issue(order);
      if (trials.length === 0) {
        throw await this.exhaustion(request);
      }
      return trials as TrialOf<D>[];
    });
  }

  /** The settings that `ask` would suggest next. Nothing is stored. */
  async preview(
    count: number = 1,
    options: PreviewOptions<ParamsOf<D>> = {},
  ): Promise<ParamsOf<D>[]> {
    checkWhole(count, "count", 1, MOST_POINTS);
    const request = {
      ...this.#request(options, ["acquisition", "skipDesign"]),
      acquisition: options.acquisition,
      skipDesign: options.skipDesign,
    };
    return this.#inTurn(async () => {
      const rows = await this.#parts.planner.propose(await this.#log.trials(), count, request);
      if (rows.length === 0) {
        throw await this.exhaustion(request);
      }
      return rows.map((row) => this.space.toParams(row) as ParamsOf<D>);
    });
  }

  /**
   * Records a trial's result, or the part of it that is known so far, and resolves once that is durable.
   * Telling the same again is harmless; telling otherwise is refused.
   */
  async tell(
    id: number,
    values: Result<ValuesOf<D>>,
    options: { readonly noiseVariance?: NoiseVariance<ValuesOf<D>> } = {},
  ): Promise<TrialOf<D>> {
    checkKeys(options, ["noiseVariance"], "options");
    return this.#call(
      async () =>
        (await this.recorder.record(id, this.recorder.read(values, options.noiseVariance)))
          .trial as TrialOf<D>,
    );
  }

  /** Records that a trial gave no result. */
  async fail(id: number, reason: string = "No reason was given."): Promise<TrialOf<D>> {
    if (typeof reason !== "string") {
      throw invalidArgument(`reason must be text, not ${show(reason)}.`);
    }
    return this.#call(
      async () => (await this.recorder.record(id, { state: "failed", reason })).trial as TrialOf<D>,
    );
  }

  /** Removes a trial, as if it had never been: one that will not be tried after all, or whose result was a mistake. */
  async withdraw(id: number): Promise<void> {
    return this.#call(async () =>
      this.#log.transact((draft) => {
        draft.withdraw(id);
      }),
    );
  }

  /** Holds a pending trial for this much longer. */
  async renew(id: number, leaseSeconds: number): Promise<void> {
    return this.#call(async () =>
      this.#dispatcher.renew([id], { leaseMs: toLeaseMs(leaseSeconds) }),
    );
  }

  /**
   * Adds earlier results: all of them or, if one is not valid, none.
   * @param rows - Each is one flat object of params and values. One with no values is a pending trial.
   * @param options - With `merge`, rows that the study already has are skipped, and rows complete the pending
   *   or partial trials of the same params. A table that grows can then be added again and again.
   */
  async add(
    rows: readonly RowOf<D>[],
    options: { readonly merge?: boolean } = {},
  ): Promise<TrialOf<D>[]> {
    checkKeys(options, ["merge"], "options");
    const trials = this.recorder.readRows(rows, "rows");
    return this.#inTurn(
      async () =>
        (await (options.merge
          ? this.recorder.merge(trials)
          : this.recorder.append(trials))) as TrialOf<D>[],
    );
  }

  /** Asks, evaluates and tells until the study holds `options.trials` finished trials, `options.cost` is spent, or the space runs out. */
  async run(
    evaluate: EvaluatorOf<D>,
    options: RunOptions<ParamsOf<D>, ValuesOf<D>>,
  ): Promise<void> {
    const request = this.#request(options, ["trials", "cost", ...SWEEP_KEYS]);
    const { planner, onWarning } = this.#parts;
    const supply = budgetSupply(this.#log, this.#dispatcher, {
      ...limitsOf(options, this.definition),
      context: request.context,
      initialTrialsLeft: (trials) =>
        this.definition.shared ? 0 : planner.initialTrialsLeft(trials),
      suggest: async (order) => this.#turns.take(async () => this.#dispatcher.suggest(order)),
      onExhausted: async () => {
        onWarning({ code: "SPACE_EXHAUSTED", message: (await this.exhaustion(request)).message });
      },
    });
    const run = this.#newRun(evaluate, options);
    return this.#call(async () => run.drain(supply));
  }

  /** Evaluates these points, with no model. Those that the study already has are not evaluated again. */
  async sweep(
    evaluate: EvaluatorOf<D>,
    points: readonly ParamsOf<D>[],
    options: SweepOptions<ParamsOf<D>, ValuesOf<D>> = {},
  ): Promise<void> {
    checkKeys(options, SWEEP_KEYS, "options");
    const run = this.#newRun(evaluate, options);
    return this.#call(async () => {
      const trials = await this.recorder.merge(this.recorder.readRows(points, "points"), LAPSED);
      const ids = new Set(trials.splice(0).map(({ id }) => id));
      await run.drain(listSupply(this.#log, this.#dispatcher, ids));
    });
  }

  /** Every trial, by rising id. */
  async trials(): Promise<TrialOf<D>[]> {
    return this.#call(async () => (await this.#log.trials()) as TrialOf<D>[]);
  }

  /**
   * The completed, feasible trial with the best value of `objective`. With several objectives and none named,
   * it is the best under the scalariser or else the compromise: the trial with the largest hypervolume of its own.
   */
  async best(
    objective?: D["objectives"][number]["name"],
  ): Promise<CompletedTrialOf<D> | undefined> {
    const index = this.#indexOf(objective);
    return this.#judge(
      async (ranking) => (await ranking.best(index)) as CompletedTrialOf<D> | undefined,
    );
  }

  /** The best trial in one objective, the first by default, beside the setting that the model expects to be best. */
  async optimum(
    options: ContextOptions<ParamsOf<D>> & {
      readonly objective?: D["objectives"][number]["name"];
    } = {},
  ): Promise<Optimum<D>> {
    const request = this.#request(options, ["objective"]);
    const index = this.#indexOf(options.objective);
    const { planner, definition } = this.#parts;
    return this.#inTurn(async () => {
      const trials = await this.#log.trials();
      const ranking = await planner.rank(trials, request);
      return {
        status: ranking.status,
        observed: await ranking.best(fixedScalarizer(definition) ? index : (index ?? 0)),
        predicted: trials.some(({ values }) => values !== undefined)
          ? await planner.optimum(trials, index, request)
          : undefined,
      } as unknown as Optimum<D>;
    });
  }

  /** What has been spent, where soft bounds are, and how much earlier studies count. */
  async campaign(options: Abortable = {}): Promise<CampaignState> {
    const signal = signalOf(options);
    return this.#inTurn(async () =>
      this.#parts.planner.state(await this.#log.trials(), { signal }),
    );
  }

  /** The feasible trials that no other dominates, from the best in the first objective to the worst. */
  async paretoFront(): Promise<CompletedTrialOf<D>[]> {
    return this.#judge(async (ranking) => (await ranking.front()) as CompletedTrialOf<D>[]);
  }

  /** Each objective's `reference`, or else one inferred from the results; `undefined` if there are none. */
  async referencePoint(): Promise<ValuesOf<D> | undefined> {
    return this.#judge(
      async (ranking) => (await ranking.referencePoint()) as ValuesOf<D> | undefined,
    );
  }

  /** The volume that the completed trials dominate, out to the {@link referencePoint}. */
  async hypervolume(options: Abortable = {}): Promise<number> {
    const signal = signalOf(options);
    return this.#judge(async (ranking) => ranking.hypervolume(signal));
  }

  /** What the model expects at each point, in each outcome's own units, measurement noise left out. */
  async predict(
    points: readonly ParamsOf<D>[],
    options: Abortable = {},
  ): Promise<ValuesOf<D, Estimate>[]> {
    const signal = signalOf(options);
    const rows = this.#rowsOf(points);
    return this.#withPosterior(
      signal,
      async (posterior) => (await posterior.predict(rows, { signal })) as ValuesOf<D, Estimate>[],
    );
  }

  /** Each result beside its prediction, noise included, by models that were fitted without its fold. Replicates share a fold. */
  async crossValidate(options: CrossValidationOptions = {}): Promise<HeldOut[]> {
    checkKeys(options, ["folds", "trials", "signal"], "options");
    const { folds = 5, trials: ids, signal } = options;
    checkWhole(folds, "folds", 2, 1000);
    if (ids !== undefined && !isList(ids)) {
      throw invalidArgument(`trials must be a list of ids, not ${show(ids)}.`);
    }
    const chosen = ids && new Set(ids);
    return this.#call(async () => {
      const trials = (await this.#log.trials()).filter(({ id }) => chosen?.has(id) ?? true);
      return this.#parts.planner.crossValidate(trials, { folds, signal });
    });
  }

  /** @internal For plots: all five folds or, of a long study, the results that its verdict rests on. */
  async heldOut({ signal }: Abortable): Promise<HeldOut[]> {
    return this.#call(async () => {
      const trials = await this.#log.trials();
      const enough = trials.length > MOST_HELD_OUT ? ENOUGH_HELD_OUT : undefined;
      return this.#parts.planner.crossValidate(trials, { folds: 5, enough, signal });
    });
  }

  /** The fitted models, with their hyperparameters. Later results do not change them. */
  async posterior(options: Abortable = {}): Promise<Posterior> {
    return this.#withPosterior(signalOf(options), async (posterior) => Promise.resolve(posterior));
  }

  /** For each outcome: how well its model predicts results that it has not seen, a verdict, and the trials to check. */
  async diagnose(options: Abortable = {}): Promise<ValuesOf<D, Diagnosis>> {
    const signal = signalOf(options);
    return this.#withPosterior(
      signal,
      async (posterior, trials) =>
        (await diagnose(
          posterior,
          async (folds) => this.#parts.planner.crossValidate(trials, folds),
          { signal },
        )) as ValuesOf<D, Diagnosis>,
    );
  }

  /** The acquisition at each point, as the next `ask` would see it, in standard deviations of the results. */
  async score(
    points: readonly ParamsOf<D>[],
    options: ScoreOptions<ParamsOf<D>> = {},
  ): Promise<number[]> {
    const rows = this.#rowsOf(points);
    const request = {
      ...this.#request(options, ["acquisition"]),
      acquisition: options.acquisition,
    };
    return rows.length === 0
      ? []
      : this.#inTurn(async () =>
          this.#parts.planner.score(await this.#log.trials(), rows, request),
        );
  }

  /** The whole study as plain data, for `JSON.stringify` and {@link import}. */
  async export(): Promise<StudyArchive> {
    return this.#call(async () => {
      const trials = await this.#log.trials();
      const definition = storedForm(this.definition);
      return {
        format: ARCHIVE_FORMAT,
        version: ARCHIVE_VERSION,
        name: this.name,
        definition,
        trials,
        queued: this.#log.leasedIds,
        withdrawn: this.#log.withdrawnIds,
      };
    });
  }

  /** Waits for the calls under way, runs too, and releases the store. Later calls fail with `STUDY_CLOSED`. */
  async close(): Promise<void> {
    this.#closing ??= Promise.allSettled(this.#calls).then(async () => this.#log.close());
    return this.#closing;
  }

  async #call<T>(work: () => Promise<T>): Promise<T> {
    if (this.#closing) {
      throw new KrigeError(
        "STUDY_CLOSED",
        "The study is closed. Close it only when you are done with it.",
      );
    }
    const call = work();
    this.#calls.add(call);
    return call.finally(() => this.#calls.delete(call));
  }

  async #inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.#call(async () => this.#turns.take(work));
  }

  /** Only the search's fit takes a turn, so that asks do not wait for the models that users read. */
  async #withPosterior<T>(
    signal: AbortSignal | undefined,
    work: (posterior: Posterior, trials: readonly Trial[]) => Promise<T>,
  ): Promise<T> {
    return this.#call(async () => {
      const [posterior, trials] = await this.#turns.take(async () => {
        const now = await this.#log.trials();
        return [await this.#parts.planner.posterior(now, { signal }), now] as const;
      });
      return work(posterior, trials);
    });
  }

  /** Checks the context here, so that a bad one is refused before any trial is issued under it. */
  #request(options: ContextOptions<ParamsOf<D>>, otherKeys: readonly string[]): Request {
    checkKeys(options, ["context", "signal", ...otherKeys], "options");
    const { context, signal } = options as Request;
    Region.fixedBy(this.space, context, this.#parts.onWarning);
    return { context, signal };
  }

  #newRun(evaluate: EvaluatorOf<D>, options: SweepOptions<ParamsOf<D>, ValuesOf<D>>): Run {
    const { journal, definition, onWarning } = this.#parts;
    const study = { name: journal.name, uid: journal.uid, definition };
    return new Run(
      { dispatcher: this.#dispatcher, recorder: this.recorder, study, onWarning },
      evaluate as Evaluate,
      options as SweepOptions,
    );
  }

  async #ranking(options: Abortable = {}): Promise<Ranking> {
    return this.#parts.planner.rank(await this.#log.trials(), options);
  }

  /** Only robust values need the model, and so have to wait for a turn at it. */
  async #judge<T>(work: (ranking: Ranking) => Promise<T>): Promise<T> {
    const judge = async (): Promise<T> => work(await this.#ranking());
    return this.definition.robust ? this.#inTurn(judge) : this.#call(judge);
  }

  #rowsOf(points: unknown): number[][] {
    if (!isList(points)) {
      throw invalidArgument(`points must be a list of params, not ${show(points)}.`);
    }
    return points.map((params, index) => this.space.toRow(params as Params, `points[${index}]`));
  }

  #indexOf(objective: string | undefined): number | undefined {
    const names = this.definition.objectives.map(({ name }) => name);
    if (objective !== undefined && !names.includes(objective)) {
      throw invalidArgument(
        `There is no objective ${show(objective)}. Choose from ${showAll(names)}.`,
      );
    }
    return objective === undefined ? undefined : names.indexOf(objective);
  }
}

import { checkKeys, checkWhole, isRecord } from "../core/checks.js";
import { checkSeconds, withDeadline } from "../core/deadline.js";
import type { Diagnosis } from "../core/diagnosis.js";
import type { KrigeError } from "../core/errors.js";
import { type Abortable, signalOf } from "../core/job.js";
import { fixedScalarizer } from "../lab/scalarize.js";
import { MOST_POINTS } from "../loop/calculators.js";
import type { Estimate } from "../models/output-scale.js";
import type { Posterior } from "../models/posterior.js";
import { ENOUGH_HELD_OUT, type HeldOut, MOST_HELD_OUT } from "../models/cross-validation.js";
import type { Request } from "../planner/definition.js";
import type { Explanation } from "../planner/explanation.js";
import type { Outlook } from "../planner/outlook.js";
import type { CampaignState } from "../planner/planner.js";
import type { SearchSpace } from "../space/search-space.js";
import type { HistoryEntry } from "../storage/history.js";
import { listStudies } from "../storage/open.js";
import type { Trial } from "../storage/trial.js";
import { TrialLog } from "../storage/trial-log.js";
import { archiveOf, type StudyArchive } from "./archive.js";
import { checkIds, objectiveIndex, reasonIn, requestOf, rowsOf } from "./arguments.js";
import { Calls } from "./calls.js";
import type { AsRun, Correction } from "./changes/correction.js";
import { revise, type RevisionOptions, type RevisionPreview } from "./changes/revision.js";
import { Curves } from "./curves.js";
import type { ParamsOf, StudyDefinition, ValuesOf } from "./definition.js";
import { Dispatcher, type Order } from "./dispatcher.js";
import type { ReportingEvaluate, Result } from "./evaluator.js";
import { exhaustionOf } from "./exhaustion.js";
import { Explainer } from "./explainer.js";
import type { ImportTableOptions, TableReport } from "./import/types.js";
import { LAPSED } from "./leases.js";
import { Recorder } from "./recorder.js";
import { readReason } from "./read-result.js";
import { Run, type RunOptions, SWEEP_KEYS, type SweepOptions, toLeaseMs } from "./run.js";
import {
  assemble,
  createParts,
  importParts,
  openParts,
  type Parts,
  type Setup,
  Setups,
} from "./setup.js";
import { type RunEnd, StopRule } from "./stop-rule.js";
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
  ReasonOptions,
  RowOf,
  ScoreOptions,
  StudyOptions,
  TellOptions,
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
  readonly #setups: Setups;
  readonly #log: TrialLog;
  /** @internal */
  readonly recorder: Recorder;
  readonly #dispatcher: Dispatcher;
  readonly #explainer: Explainer;
  readonly #curves: Curves;
  readonly #calls: Calls;

  private constructor({ journal, setups }: Parts, log: TrialLog = new TrialLog(journal)) {
    this.name = journal.name;
    this.#setups = setups;
    this.#log = log;
    this.#calls = new Calls(log, setups);
    this.recorder = new Recorder(log, setups);
    this.#dispatcher = new Dispatcher(log, setups);
    this.#explainer = new Explainer(log, setups);
    this.#curves = new Curves(log, setups, this.recorder, this.#calls.turns);
  }

  /** A checked copy of the definition, as of the last call. */
  get definition(): StudyDefinition {
    return this.#setup.definition;
  }

  get space(): SearchSpace {
    return this.#setup.space;
  }

  get #setup(): Setup {
    return this.#setups.of(this.#log.head);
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

  /** @internal A study over a log that someone else holds, and closes. It keeps to this definition. */
  static over(log: TrialLog, definition: StudyDefinition, options: OpenOptions): Study {
    return new Study(
      { journal: log.journal, setups: new Setups(definition, assemble(definition, options)) },
      log,
    );
  }

  /** @internal Suggests, and lets the order store the trials within a larger change. */
  async suggest(order: Order): Promise<Trial[] | undefined> {
    return this.#calls.inTurn(async () => this.#dispatcher.suggest(order));
  }

  /** @internal The error for a request that no allowed setting is left for. */
  async exhaustion({ context = {} }: Pick<Request, "context">): Promise<KrigeError> {
    const { setup, trials } = await this.#calls.present();
    return exhaustionOf(setup, trials, context);
  }

  /** @internal Whether these are the trials of a stored calibration. */
  async isCalibration(): Promise<boolean> {
    await this.#log.refresh();
    return "calibration" in (this.#log.head.document ?? {});
  }

  /** @internal What people call it, if it was made on a server, where `name` is an id. */
  async givenName(): Promise<string | undefined> {
    await this.#log.refresh();
    return (this.#log.head.document as { readonly name?: string } | undefined)?.name;
  }

  /** @internal How many trials fill the space before a model chooses. */
  get initialTrials(): number {
    return this.#setup.planner.initialTrialsLeft([]);
  }

  /**
   * Trials to try: first any whose leases have lapsed, and then new ones. They count as pending, and later
   * asks go elsewhere, until they are told. There are fewer than `count` when a finite space runs out, and
   * `SPACE_EXHAUSTED` is thrown when none is left.
   */
  async ask(count: number = 1, options: AskOptions<ParamsOf<D>> = {}): Promise<TrialOf<D>[]> {
    checkWhole(count, "count", 1, MOST_POINTS);
    const { context, signal } = requestOf(options, ["leaseSeconds", "budgetSeconds"]);
    const seconds =
      options.budgetSeconds === undefined
        ? Infinity
        : checkSeconds(options.budgetSeconds, "budgetSeconds");
    const request = { context, signal: withDeadline(signal, seconds) };
    const order = {
      ...request,
      count,
      checksContext: true,
      leaseMs: options.leaseSeconds === undefined ? undefined : toLeaseMs(options.leaseSeconds),
    };
    return this.#calls.inTurn(async () => {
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
      ...requestOf(options, ["acquisition", "skipDesign"]),
      acquisition: options.acquisition,
      skipDesign: options.skipDesign,
    };
    return this.#calls.plan(request, async ({ setup, trials }) => {
      const rows = await setup.planner.propose(trials, count, request);
      if (rows.length === 0) {
        throw await this.exhaustion(request);
      }
      return rows.map((row) => setup.space.toParams(row) as ParamsOf<D>);
    });
  }

  /**
   * Records a trial's result, or the part of it that is known so far, and resolves once that is durable.
   * Telling the same again is harmless; telling otherwise is refused.
   */
  async tell(
    id: number,
    values: Result<ValuesOf<D>>,
    options: TellOptions<ParamsOf<D>, ValuesOf<D>> = {},
  ): Promise<TrialOf<D>> {
    checkKeys(options, ["noiseVariance", "params", "metadata"], "options");
    const result = isRecord(values) ? { ...values } : values;
    return this.#calls.change((draft) => {
      const report = this.recorder.read(result, options.noiseVariance, draft.head);
      return this.recorder.apply(draft, id, report, options) as TrialOf<D>;
    });
  }

  /**
   * With `pruning`: records the objective's value at a step, from 1. NaN, an infinity or null fails the trial.
   * @returns Whether to go on. If not, the trial is already recorded as stopped, and needs no `tell`.
   */
  async report(id: number, step: number, value: number | null): Promise<boolean> {
    return this.#calls.run(async () => this.#curves.report(id, step, value));
  }

  /** Records that a trial gave no result. */
  async fail(
    id: number,
    reason: string = "No reason was given.",
    options: AsRun<ParamsOf<D>> = {},
  ): Promise<TrialOf<D>> {
    checkKeys(options, ["params", "metadata"], "options");
    readReason(reason);
    return this.#calls.change(
      (draft) => this.recorder.apply(draft, id, { state: "failed", reason }, options) as TrialOf<D>,
    );
  }

  /** Changes a trial, and keeps its id. The history keeps what stood before. */
  async correct(id: number, correction: Correction<ParamsOf<D>, ValuesOf<D>>): Promise<TrialOf<D>> {
    return this.#calls.change(
      (draft) => this.recorder.correct(draft, id, correction) as TrialOf<D>,
    );
  }

  /**
   * Makes failed or stopped trials pending again. The next `ask` or `run` issues them.
   * @param ids - Left out, all the failed ones that lie in the present space and are not excluded.
   */
  async retry(ids?: readonly number[], options: ReasonOptions = {}): Promise<TrialOf<D>[]> {
    const [chosen, reason] = [checkIds(ids, "ids"), reasonIn(options)];
    return this.#calls.change(
      (draft) => this.recorder.retry(draft, chosen, reason) as TrialOf<D>[],
    );
  }

  /** Removes a trial that will not be tried after all. Only the history keeps it. */
  async withdraw(id: number, options: ReasonOptions = {}): Promise<void> {
    const reason = reasonIn(options);
    return this.#calls.change((draft) => {
      draft.withdraw(id, reason);
    });
  }

  /**
   * Replaces the definition, and keeps every trial. One that is not valid changes nothing. Other processes on the
   * store take it up at their next call.
   * @returns This study, typed by the new definition.
   */
  async revise<const E extends StudyDefinition>(
    definition: E,
    options: RevisionOptions = {},
  ): Promise<Study<E>> {
    await this.#calls.inTurn(async () =>
      revise(this.#log, this.#setups, definition, options, "apply"),
    );
    return this as unknown as Study<E>;
  }

  /** What {@link revise} would change, and what that would mean for the trials. Nothing is stored. */
  async previewRevision(
    definition: StudyDefinition,
    options: RevisionOptions = {},
  ): Promise<RevisionPreview> {
    return this.#calls.run(async () =>
      revise(this.#log, this.#setups, definition, options, "preview"),
    );
  }

  /** Every revision, correction, withdrawal and retry, oldest first. */
  async history(): Promise<HistoryEntry<StudyDefinition>[]> {
    return this.#calls.read(
      () => structuredClone(this.#log.history) as HistoryEntry<StudyDefinition>[],
    );
  }

  /** Holds a pending trial for this much longer. */
  async renew(id: number, leaseSeconds: number): Promise<void> {
    return this.#calls.run(async () =>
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
    return this.#calls.inTurn(
      async () => (await this.recorder.add(rows, "rows", Boolean(options.merge))) as TrialOf<D>[],
    );
  }

  /**
   * Takes in a CSV, TSV or xlsx table, by its path or its bytes: all of it or, if a cell is bad, none. New rows are added, and
   * rows complete their trials. One that says otherwise than its trial is listed, and applied only with `correct`.
   */
  async importTable(
    table: string | Uint8Array | Blob,
    options: ImportTableOptions = {},
  ): Promise<TableReport> {
    const host = { isPreview: false, onWarning: this.#setup.onWarning };
    return this.#calls.inTurn(async () => this.recorder.importTable(table, options, host));
  }

  /** What {@link importTable} would report. Nothing is stored. */
  async previewTable(
    table: string | Uint8Array | Blob,
    options: ImportTableOptions = {},
  ): Promise<TableReport> {
    return this.#calls.run(async () =>
      this.recorder.importTable(table, options, { isPreview: true }),
    );
  }

  /** As without `stopBelow`, but it also ends once less than that is left to gain, and says why it ended. */
  run(
    evaluate: EvaluatorOf<D>,
    options: RunOptions<ParamsOf<D>, ValuesOf<D>> & { readonly stopBelow: number },
  ): Promise<RunEnd<ParamsOf<D>>>;
  /** Asks, evaluates and tells until the study holds `options.trials` finished trials, `options.cost` is spent, or the space runs out. */
  run(evaluate: EvaluatorOf<D>, options: RunOptions<ParamsOf<D>, ValuesOf<D>>): Promise<void>;
  async run(
    evaluate: EvaluatorOf<D>,
    options: RunOptions<ParamsOf<D>, ValuesOf<D>>,
  ): Promise<unknown> {
    const request = requestOf(options, ["trials", "cost", "stopBelow", ...SWEEP_KEYS]);
    const run = this.#newRun(evaluate, options);
    return this.#calls.run(async () => {
      // The run itself waits for a store that is away, or says what is wrong with it.
      await this.#log.refresh().catch(() => undefined);
      const stopRule = StopRule.of(options, this.#log, this.#setups, request);
      let stoppedBy: RunEnd["stoppedBy"] = "trials";
      await run.drain(
        budgetSupply(this.#log, this.#dispatcher, {
          ...limitsOf(options, this.definition),
          context: request.context,
          stopRule,
          initialTrialsLeft: (trials) =>
            this.definition.shared
              ? 0
              : this.#setup.planner.initialTrialsLeft(trials, request.context),
          suggest: async (order) =>
            this.#calls.turns.take(async () => this.#dispatcher.suggest(order)),
          onEnd: async (cause) => {
            stoppedBy = cause;
            if (cause === "space") {
              const { message } = await this.exhaustion(request);
              this.#setup.onWarning({ code: "SPACE_EXHAUSTED", message });
            }
          },
        }),
      );
      return stopRule?.end(stoppedBy);
    });
  }

  /** Evaluates these points, with no model. Those that the study already has are not evaluated again. */
  async sweep(
    evaluate: EvaluatorOf<D>,
    points: readonly ParamsOf<D>[],
    options: SweepOptions<ParamsOf<D>, ValuesOf<D>> = {},
  ): Promise<void> {
    checkKeys(options, SWEEP_KEYS, "options");
    const run = this.#newRun(evaluate, options);
    return this.#calls.run(async () => {
      const trials = await this.recorder.add(points, "points", true, LAPSED);
      const ids = new Set(trials.splice(0).map(({ id }) => id));
      await run.drain(listSupply(this.#log, this.#dispatcher, ids));
    });
  }

  /** Every trial, by rising id. */
  async trials(): Promise<TrialOf<D>[]> {
    return this.#calls.run(async () => (await this.#log.trials()) as TrialOf<D>[]);
  }

  /** @internal Those that the models see, for plots. */
  async modelledTrials(): Promise<readonly Trial[]> {
    return this.#calls.read(({ setup, trials }) => setup.planner.modelled(trials));
  }

  /**
   * The completed, feasible trial with the best value of `objective`. With several objectives and none named,
   * it is the best under the scalariser or else the compromise: the trial with the largest hypervolume of its own.
   */
  async best(
    objective?: D["objectives"][number]["name"],
  ): Promise<CompletedTrialOf<D> | undefined> {
    return this.#calls.judge(
      async (ranking, setup) =>
        (await ranking.best(objectiveIndex(setup, objective))) as CompletedTrialOf<D> | undefined,
    );
  }

  /** The best trial in one objective, the first by default, beside the setting that the model expects to be best. */
  async optimum(
    options: ContextOptions<ParamsOf<D>> & {
      readonly objective?: D["objectives"][number]["name"];
    } = {},
  ): Promise<Optimum<D>> {
    const request = requestOf(options, ["objective"]);
    return this.#calls.plan(request, async ({ setup, trials }) => {
      const { planner, definition } = setup;
      const index = objectiveIndex(setup, options.objective);
      const ranking = await planner.rank(trials, request);
      return {
        status: ranking.status,
        observed: await ranking.best(fixedScalarizer(definition) ? index : (index ?? 0)),
        predicted: await planner.optimum(trials, index, request),
      } as unknown as Optimum<D>;
    });
  }

  /** How much better than the best so far any setting could plausibly be. */
  async outlook(options: ContextOptions<ParamsOf<D>> = {}): Promise<Outlook<ParamsOf<D>>> {
    const request = requestOf(options, []);
    return this.#calls.plan(
      request,
      async ({ setup, trials }) =>
        (await setup.planner.outlook(trials, request)) as Outlook<ParamsOf<D>>,
    );
  }

  /** Why a trial was suggested, and what was expected of it then. Nothing that happens later changes the answer. */
  async explain(id: number, options: Abortable = {}): Promise<Explanation<ValuesOf<D, Estimate>>> {
    const signal = signalOf(options);
    return this.#calls.read(
      async () =>
        (await this.#explainer.explain(id, { signal })) as Explanation<ValuesOf<D, Estimate>>,
    );
  }

  /** What has been spent, where soft bounds are, and how much earlier studies count. */
  async campaign(options: Abortable = {}): Promise<CampaignState> {
    const signal = signalOf(options);
    return this.#calls.plan(undefined, async ({ setup, trials }) =>
      setup.planner.state(trials, { signal }),
    );
  }

  /** The feasible trials that no other dominates, from the best in the first objective to the worst. */
  async paretoFront(): Promise<CompletedTrialOf<D>[]> {
    return this.#calls.judge(async (ranking) => (await ranking.front()) as CompletedTrialOf<D>[]);
  }

  /** Each objective's `reference`, or else one inferred from the results; `undefined` if there are none. */
  async referencePoint(): Promise<ValuesOf<D> | undefined> {
    return this.#calls.judge(
      async (ranking) => (await ranking.referencePoint()) as ValuesOf<D> | undefined,
    );
  }

  /** The volume that the completed trials dominate, out to the {@link referencePoint}. */
  async hypervolume(options: Abortable = {}): Promise<number> {
    const signal = signalOf(options);
    return this.#calls.judge(async (ranking) => ranking.hypervolume(signal));
  }

  /** What the model expects at each point, in each outcome's own units, measurement noise left out. */
  async predict(
    points: readonly ParamsOf<D>[],
    options: Abortable = {},
  ): Promise<ValuesOf<D, Estimate>[]> {
    const signal = signalOf(options);
    return this.#calls.withPosterior(
      signal,
      async (posterior, { setup }) =>
        (await posterior.predict(rowsOf(setup, points), { signal })) as ValuesOf<D, Estimate>[],
    );
  }

  /** Each result beside its prediction, noise included, by models that were fitted without its fold. Replicates share a fold. */
  async crossValidate(options: CrossValidationOptions = {}): Promise<HeldOut[]> {
    checkKeys(options, ["folds", "trials", "signal"], "options");
    const { folds = 5, signal } = options;
    checkWhole(folds, "folds", 2, 1000);
    const chosen = options.trials && new Set(checkIds(options.trials, "trials"));
    return this.#calls.read(async ({ setup, trials }) =>
      setup.planner.crossValidate(
        trials.filter(({ id }) => chosen?.has(id) ?? true),
        { folds, signal },
      ),
    );
  }

  /** @internal For plots: all five folds or, of a long study, the results that its verdict rests on. */
  async heldOut({ signal }: Abortable): Promise<HeldOut[]> {
    return this.#calls.read(async ({ setup, trials }) => {
      const enough = trials.length > MOST_HELD_OUT ? ENOUGH_HELD_OUT : undefined;
      return setup.planner.crossValidate(trials, { folds: 5, enough, signal });
    });
  }

  /** The search's fitted models, with their hyperparameters. Later results do not change them. @internal */
  async posterior(options: Abortable = {}): Promise<Posterior> {
    return this.#calls.withPosterior(signalOf(options), async (posterior) =>
      Promise.resolve(posterior),
    );
  }

  /** For each outcome: how well its model predicts results that it has not seen, a verdict, and the trials to check. */
  async diagnose(options: Abortable = {}): Promise<ValuesOf<D, Diagnosis>> {
    const signal = signalOf(options);
    return this.#calls.withPosterior(
      signal,
      async (_, { setup, trials }) =>
        (await setup.planner.diagnose(trials, { signal })) as ValuesOf<D, Diagnosis>,
    );
  }

  /** The acquisition at each point, as the next `ask` would see it, in standard deviations of the results. */
  async score(
    points: readonly ParamsOf<D>[],
    options: ScoreOptions<ParamsOf<D>> = {},
  ): Promise<number[]> {
    const request = { ...requestOf(options, ["acquisition"]), acquisition: options.acquisition };
    return this.#calls.plan(request, async ({ setup, trials }) => {
      const rows = rowsOf(setup, points);
      return rows.length === 0 ? [] : setup.planner.score(trials, rows, request);
    });
  }

  /** The whole study as plain data, for `JSON.stringify` and {@link import}. */
  async export(): Promise<StudyArchive> {
    return this.#calls.read(() => archiveOf(this.#log, this.definition));
  }

  /** Waits for the calls under way, runs too, and releases the store. Later calls fail with `STUDY_CLOSED`. */
  async close(): Promise<void> {
    return this.#calls.close();
  }

  #newRun(evaluate: EvaluatorOf<D>, options: SweepOptions<ParamsOf<D>, ValuesOf<D>>): Run {
    const [{ name, uid }, setup] = [this.#log.journal, (): Setup => this.#setup];
    const study = {
      name,
      uid,
      get definition(): StudyDefinition {
        return setup().definition;
      },
    };
    return new Run(
      {
        dispatcher: this.#dispatcher,
        recorder: this.recorder,
        curves: this.#curves,
        study,
        onWarning: setup().onWarning,
      },
      evaluate as ReportingEvaluate,
      options as SweepOptions,
    );
  }
}

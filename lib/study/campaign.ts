// How a study with laboratory options chooses trials: by plain strategies, each on a view of the trials.
import type { AcquisitionFunction } from "../acquisition/acquisition.js";
import { at, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { meetsBounds, signOf } from "../core/objective.js";
import { deriveSeed } from "../core/random.js";
import { emitWarning, type WarningHandler } from "../core/warnings.js";
import { augmentedUpperBound } from "../lab/augmented.js";
import { steeringKeys } from "../lab/checks.js";
import { EnsembleModel } from "../lab/ensemble.js";
import { entropySearch, improvementAtTruth } from "../lab/entropy.js";
import { meritImprovement, predictedMerit } from "../lab/merit-improvement.js";
import { estimateOver } from "../lab/robust.js";
import { fixedScalarizer } from "../lab/scalarize.js";
import { type BoundChange, type Range, replayBounds } from "../lab/soft-bounds.js";
import { Target } from "../lab/target.js";
import { Tiers } from "../lab/tiers.js";
import { isLearner } from "../models/learner.js";
import type { Posterior } from "../models/posterior.js";
import { Region } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import { oneByOne, sharedBatch, withPending } from "./batches.js";
import { outputsOf, type StudyDefinition } from "./definition.js";
import { Stages } from "./stages.js";
import {
  defaultInitialTrials,
  type Planner,
  type Recommendation,
  type Request,
  type Strategy,
  type StrategyOptions,
} from "./strategy.js";
import { meritDefinition, meritView } from "./views.js";
import type { HeldOut, ValidationOptions } from "./validation.js";

/** Random settings from which the distribution of the best value is estimated. */
const SUPPORT_POINTS = 256;

/** The best of the earlier studies take the place of a space-filling start, so few are needed. */
const TRANSFER_INITIAL_TRIALS = 3;

/** Where a study's laboratory options stand. Each field is there only with its option. */
export interface CampaignState {
  /** Of all trials, pending and failed ones too. */
  readonly cost?: number;
  /** The soft bounds now, and every change so far. */
  readonly bounds?: Readonly<Record<string, Range>>;
  readonly changes?: readonly BoundChange[];
  /** Of each earlier study in the ensemble of the first objective. 0 means that it is dropped. */
  readonly weights?: Readonly<Record<string, number>>;
}

export class Campaign implements Planner {
  readonly #space: SearchSpace;
  readonly #definition: StudyDefinition;
  readonly #stages: Stages;
  readonly #tiers: Tiers | undefined;
  readonly #target: Target | undefined;
  readonly #initialTrials: number;
  readonly #onWarning: WarningHandler;
  /** How many changes of the bounds there were at the last ask. */
  #reported: number | undefined;

  constructor(space: SearchSpace, definition: StudyDefinition, options: StrategyOptions) {
    const { general, fidelity, transfer } = definition;
    const [steering] = steeringKeys(definition);
    if (
      ((steering ?? transfer) && isLearner(options.model)) ||
      (steering && (options.acquisition ?? options.calculator))
    ) {
      throw invalidArgument(
        `${steering ?? "transfer"} brings its own model${steering ? ", acquisition and calculator" : ""}. Remove yours from the options.`,
      );
    }
    this.#space = space;
    this.#definition = definition;
    this.#tiers = Tiers.of(definition);
    this.#target =
      (general ?? fidelity) ? new Target(space, general ?? [], this.#tiers) : undefined;
    const plain = defaultInitialTrials(space);
    this.#initialTrials =
      definition.initial_trials ??
      (this.#tiers ? Math.ceil(1.25 * plain) : transfer ? TRANSFER_INITIAL_TRIALS : plain);
    this.#onWarning = options.onWarning ?? emitWarning;
    this.#stages = new Stages(space, definition, options);
    this.#stages.chooser(definition.soft_bounds?.start); // Finds a constraint that the first bounds contradict.
  }

  initialTrialsLeft(trials: readonly Trial[]): number {
    const tried = trials.filter(({ state }) => state !== "failed").map(({ params }) => params);
    return (
      this.#tiers?.stillToDesign(tried, this.#initialTrials).length ??
      Math.max(0, this.#initialTrials - tried.length)
    );
  }

  async propose(trials: readonly Trial[], count: number, request: Request): Promise<number[][]> {
    const judged = await this.#stages.judged(trials, "search", request);
    const seen = await this.#stages.searched(judged, request);
    const { bounds, changes } = this.#replay(judged);
    this.#report(changes ?? []);
    const free = Object.entries(bounds ?? {}).filter(
      ([name]) => own(request.context ?? {}, name) === undefined,
    );
    const within = await this.#batch(
      this.#stages.chooser(bounds && Object.fromEntries(free)),
      seen,
      count,
      request,
    );
    // Whole numbers between narrow bounds can run out.
    return within.length === 0 && bounds
      ? this.#batch(this.#stages.chooser(), seen, count, request)
      : within;
  }

  async posterior(trials: readonly Trial[], options: Abortable): Promise<Posterior> {
    return this.#stages.measured.posterior(trials, options);
  }

  async crossValidate(trials: readonly Trial[], options: ValidationOptions): Promise<HeldOut[]> {
    return this.#stages.measured.crossValidate(trials, options);
  }

  async judged(trials: readonly Trial[], options: Abortable): Promise<readonly Trial[]> {
    return this.#stages.judged(trials, "users", options);
  }

  async score(trials: readonly Trial[], rows: number[][], request: Request): Promise<number[]> {
    const seen = await this.#stages.searched(
      await this.#stages.judged(trials, "search", request),
      request,
    );
    return this.#stages.chooser().score(seen, rows, await this.#steered(seen, request));
  }

  async optimum(
    trials: readonly Trial[],
    objective: number | undefined,
    given: Request,
  ): Promise<Recommendation | undefined> {
    const { general = [] } = this.#definition;
    const request = { ...given, context: { ...this.#tiers?.atTruth, ...given.context } };
    const held =
      this.#tiers?.isTruth(request.context) === false
        ? this.#tiers.column.name
        : general.find((name) => own(request.context, name) !== undefined);
    if (held !== undefined) {
      throw invalidArgument(
        `The optimum is that of the ${general.includes(held) ? "mean over every" : "true"} ${show(held)}. Leave that out of context.`,
      );
    }
    const judged = await this.judged(trials, request);
    const { estimator } = this.#stages;
    const scalarizer = objective === undefined ? fixedScalarizer(this.#definition) : undefined;
    const onMerit = scalarizer !== undefined && this.#stages.modelsMerit;
    const [strategy, seen] = onMerit
      ? [this.#stages.chooser(), meritView(judged, this.#definition, 0)]
      : [estimator, judged];
    const target = this.#target;
    const acquisition: AcquisitionFunction | undefined = target
      ? async (rows, posterior) =>
          (await target.averages(posterior, objective ?? 0, rows, request)).mean
      : scalarizer && !onMerit
        ? predictedMerit(scalarizer, request)
        : undefined;
    const posterior = await this.posterior(trials, request);
    const found = await strategy.recommend(
      seen,
      objective ?? 0,
      { ...request, acquisition },
      async (row) =>
        estimateOver(posterior, target?.rowsOf(row) ?? [row], this.#definition.robust, request),
    );
    const params = Object.entries(found?.params ?? {}).filter(([name]) => !general.includes(name));
    return found && { ...found, params: Object.fromEntries(params) };
  }

  async state(trials: readonly Trial[], options: Abortable): Promise<CampaignState> {
    const { transfer, soft_bounds: soft } = this.#definition;
    const tiers = this.#tiers;
    const isWeighted = transfer && trials.some(({ values }) => values !== undefined);
    const model = isWeighted ? (await this.posterior(trials, options)).models[0] : undefined;
    const names = transfer?.studies.map(({ name }, k) => name ?? String(k + 1)) ?? [];
    return {
      ...(tiers && { cost: trials.reduce((total, { params }) => total + tiers.costOf(params), 0) }),
      ...(soft && this.#replay(await this.#stages.judged(trials, "search", options))),
      ...(model instanceof EnsembleModel && {
        weights: Object.fromEntries(names.map((name, k) => [name, at(model.weights, k)])),
      }),
    };
  }

  #replay(judged: readonly Trial[]): Pick<CampaignState, "bounds" | "changes"> {
    const { soft_bounds: soft } = this.#definition;
    if (soft === undefined) {
      return {};
    }
    const byMerit = fixedScalarizer(this.#definition) !== undefined;
    const definition = byMerit ? meritDefinition(this.#definition) : this.#definition;
    const outputs = outputsOf(definition);
    const steps = (byMerit ? meritView(judged, this.#definition, 0) : judged)
      .filter(({ state }) => state === "completed" || state === "failed")
      .map(({ id, params, values }) => {
        const row = outputs.map(({ name }) => own(values ?? {}, name) ?? NaN);
        const counts =
          values !== undefined &&
          meetsBounds(outputs, row) &&
          this.#tiers?.isTruth(params) !== false;
        const scores = counts
          ? definition.objectives.map(({ goal }, j) => signOf(goal) * at(row, j))
          : undefined;
        return { id, row: this.#space.toRow(params), scores };
      });
    return replayBounds(this.#space, soft, steps, this.#initialTrials);
  }

  /** A process that takes a study up reports only the latest of the changes before it. */
  #report(changes: readonly BoundChange[]): void {
    const first =
      this.#reported ?? changes.findIndex(({ trial }) => trial === changes.at(-1)?.trial);
    for (const { trial, variable, reason, min, max } of changes.slice(first)) {
      const range = [min, max].map((bound) => Number(bound.toPrecision(6))).join(" to ");
      this.#onWarning({
        code: "BOUNDS_MOVED",
        message: `After trial ${trial}, the bounds of ${JSON.stringify(variable)} ${reason}: now ${range}.`,
      });
    }
    this.#reported = changes.length;
  }

  async #batch(
    chooser: Strategy,
    seen: readonly Trial[],
    count: number,
    request: Request,
  ): Promise<number[][]> {
    const { shared } = this.#definition;
    const propose = async (some: number, held: Params): Promise<number[][]> =>
      this.#unshared(chooser, seen, some, { ...request, context: { ...request.context, ...held } });
    if (shared === undefined) {
      return propose(count, {});
    }
    const gain = async (row: number[], before: readonly number[][]): Promise<number> =>
      at(
        await chooser.score(
          withPending(seen, before, this.#space),
          [row],
          await this.#steered(seen, request),
        ),
        0,
      );
    return sharedBatch(count, {
      ...{ space: this.#space, shared, propose },
      gain: this.#isDesigning(seen) ? undefined : gain,
      gainsAreLogarithms:
        this.#target !== undefined || (!this.#definition.sources && chooser.scoresAreLogarithms),
    });
  }

  #isDesigning(seen: readonly Trial[]): boolean {
    const results = seen.filter(({ values }) => values !== undefined).length;
    return (
      results < Math.min(2, this.#initialTrials) ||
      (this.initialTrialsLeft(seen) > 0 && seen.length < 2 * this.#initialTrials)
    );
  }

  async #unshared(
    chooser: Strategy,
    seen: readonly Trial[],
    count: number,
    request: Request,
  ): Promise<number[][]> {
    const tiers = this.#tiers;
    // Each trial of a batch gets its own tier, and from ParEGO its own weights.
    if (
      tiers === undefined &&
      this.#definition.scalarizer?.type !== "parego" &&
      !this.#isDesigning(seen)
    ) {
      return chooser.propose(seen, count, await this.#steered(seen, request));
    }
    return oneByOne(seen, count, this.#space, async (trials) => {
      const isDesigning = this.#isDesigning(trials);
      const next = async (held?: Params): Promise<number[][]> => {
        const own = { ...request, context: { ...held, ...request.context } };
        return isDesigning
          ? chooser.design(trials, own, this.#stages.promising)
          : chooser.propose(trials, 1, await this.#steered(trials, own));
      };
      const tried = trials.filter(({ state }) => state !== "failed").map(({ params }) => params);
      const [planned] = isDesigning ? (tiers?.stillToDesign(tried, this.#initialTrials) ?? []) : [];
      const held =
        tiers && planned !== undefined
          ? { [tiers.column.name]: planned }
          : tiers?.isTruthDue(tried)
            ? tiers.atTruth
            : undefined;
      const rows = await next(held);
      // One tier of a finite space can run out before the others do.
      return rows.length === 0 && held ? next() : rows;
    });
  }

  /** `request`, with the acquisition of whichever option has its own. */
  async #steered(trials: readonly Trial[], request: Request): Promise<Request> {
    const { sources, general, scalarizer, seed = 0 } = this.#definition;
    const [tiers, target, { context = {}, signal }] = [this.#tiers, this.#target, request];
    if (tiers && sources) {
      return { ...request, acquisition: augmentedUpperBound(tiers, sources, { signal }) };
    }
    if (scalarizer && !this.#stages.modelsMerit) {
      return {
        ...request,
        acquisition: meritImprovement(scalarizer, deriveSeed(seed, trials.length), { signal }),
      };
    }
    if (target === undefined) {
      return request;
    }
    if (tiers?.isTruth(context) && general === undefined) {
      return { ...request, acquisition: improvementAtTruth(target, tiers, { signal }) };
    }
    const support = await new Region(this.#space, context, this.#onWarning).sample(SUPPORT_POINTS, {
      ...{ seed: deriveSeed(seed, trials.length), spread: false, signal },
      taken: trials.map(({ params }) => this.#space.toRow(params)),
    });
    return { ...request, acquisition: entropySearch(target, tiers, support, { signal }) };
  }
}

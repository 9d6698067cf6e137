// How a study chooses trials, in five steps: data, model, goal, score and search. A plain study takes the default of each.
// An option supplies a piece to one or two, and knows of no other option.
import { scoreRows } from "../acquisition/search.js";
import { Cached } from "../core/cached.js";
import { at, own } from "../core/checks.js";
import type { Diagnosis } from "../core/diagnosis.js";
import type { Abortable } from "../core/job.js";
import { deriveSeed } from "../core/random.js";
import { extent, sum } from "../core/statistics.js";
import { outputsOf } from "../core/objective.js";
import type { WarningHandler } from "../core/warnings.js";
import { fixedScalarizer } from "../lab/scalarize.js";
import { type BoundChange, type Range, replayBounds, reportChanges } from "../lab/soft-bounds.js";
import { Tiers } from "../lab/tiers.js";
import { diagnose } from "../models/diagnosis.js";
import type { Estimate } from "../models/output-scale.js";
import type { Posterior } from "../models/posterior.js";
import type { Results } from "../models/results.js";
import { Region } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import { crossValidate, type HeldOut, type ValidationOptions } from "../models/cross-validation.js";
import { Admission } from "./admission.js";
import { rankedSteps } from "./data.js";
import type { PlannerDefinition, Request, StrategyOptions } from "./definition.js";
import { EvolutionSearch } from "./evolution.js";
import { type Explanation, explanationOf } from "./explanation.js";
import { goalOf } from "./goal.js";
import { handoverIn, mayEvolve } from "./handover.js";
import { farResults } from "./far-results.js";
import { InitialDesign } from "./initial-design.js";
import { type Bounds, Models } from "./models.js";
import { contextOfGoal, recommend, type Recommendation } from "./optimum.js";
import { type Outlook, outlookOf } from "./outlook.js";
import { Pruner } from "./pruning.js";
import { Ranking } from "./ranking.js";
import { scoringOf } from "./score.js";
import { Search } from "./search.js";
import { sharedBatch } from "./shared-batch.js";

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

/** In a longer study no one types the results, and an ask would be slower for a look at them all. */
const MOST_SCREENED = 300;

/** Suggestions depend on the definition and the trials alone: what is kept here only saves time. */
export class Planner {
  readonly #space: SearchSpace;
  readonly #definition: PlannerDefinition;
  readonly #onWarning: WarningHandler;
  readonly #admission: Admission;
  readonly #pruner: Pruner;
  readonly #models: Models;
  readonly #design: InitialDesign;
  readonly #search: Search;
  readonly #evolution: EvolutionSearch | undefined;
  readonly #validation = new Cached<readonly HeldOut[]>();
  /** How many changes of the soft bounds there were at the last ask. */
  #reportedChanges: number | undefined;

  constructor(
    space: SearchSpace,
    definition: PlannerDefinition,
    options: StrategyOptions & { readonly onWarning: WarningHandler },
  ) {
    const { model, calculator, onWarning } = options;
    const scoring = scoringOf(definition, options);
    const { isAugmented, modelledMerit } = scoring;
    this.#space = space;
    this.#definition = definition;
    this.#onWarning = onWarning;
    this.#admission = new Admission(space, at(definition.objectives, 0).name);
    this.#pruner = new Pruner(space, definition);
    this.#models = new Models(space, definition, { model, onWarning, isAugmented, modelledMerit });
    this.#design = new InitialDesign(space, definition, this.#models.earlier);
    this.#evolution = mayEvolve(space, definition, options)
      ? new EvolutionSearch(new Region(space, {}, onWarning), definition)
      : undefined;
    this.#search = new Search({
      definition,
      scoring,
      calculator,
      models: this.#models,
      design: this.#design,
    });
  }

  /** Those that models and plots see: all but the excluded ones, and any that a revision has left with nothing to model. */
  modelled(trials: readonly Trial[]): readonly Trial[] {
    return this.#admission.of(trials);
  }

  /** How many more trials the initial design wants. */
  initialTrialsLeft(trials: readonly Trial[], context?: Params): number {
    return this.#design.stageAfter(this.modelled(trials), context).left;
  }

  /** @returns `count` rows in the user's units, or fewer if the space runs out. */
  async propose(all: readonly Trial[], count: number, request: Request): Promise<number[][]> {
    const admitted = this.modelled(all);
    if (admitted.length <= MOST_SCREENED) {
      for (const { warning } of farResults(admitted, outputsOf(this.#definition))) {
        this.#onWarning(warning);
      }
    }
    const isPlain =
      request.acquisition === undefined && Object.keys(request.context ?? {}).length === 0;
    const evolved =
      isPlain &&
      this.#evolution &&
      this.#design.stageAfter(admitted).left === 0 &&
      (await this.#evolution.propose(admitted, count, request));
    if (evolved) {
      return evolved;
    }
    const trials = await this.#pruner.withPredictedEnds(admitted, request);
    const { shared, objectives, scalarizer } = this.#definition;
    if (
      objectives.length > 1 &&
      scalarizer === undefined &&
      !this.#search.isDesigning(trials, request)
    ) {
      await this.#ranking(trials).referencePoint(); // Reports it, if inferred.
    }
    const within = async (bounds: Bounds | undefined): Promise<number[][]> =>
      shared
        ? sharedBatch({ search: this.#search, space: this.#space, shared }, trials, count, {
            ...request,
            bounds,
          })
        : (await this.#search.propose(trials, count, { ...request, bounds })).rows;
    const { bounds, changes = [] } = await this.#softBounds(trials, request);
    reportChanges(changes, this.#reportedChanges, this.#onWarning);
    this.#reportedChanges = changes.length;
    const free = Object.entries(bounds ?? {}).filter(
      ([name]) => own(request.context ?? {}, name) === undefined,
    );
    const rows = await within(bounds && Object.fromEntries(free));
    // Whole numbers between narrow bounds can run out.
    return rows.length === 0 && bounds ? within(undefined) : rows;
  }

  /** The acquisition at `rows`, as the next `ask` would see it. */
  async score(trials: readonly Trial[], rows: number[][], request: Request): Promise<number[]> {
    return scoreRows(
      await this.#search.scoreAfter(await this.#learned(trials, request), request),
      rows,
    );
  }

  /** Of the results as they were measured. */
  async posterior(trials: readonly Trial[], options: Abortable): Promise<Posterior> {
    return this.#models.ofMeasured(await this.#learned(trials, options), options);
  }

  async crossValidate(trials: readonly Trial[], options: ValidationOptions): Promise<HeldOut[]> {
    const measured = this.modelled(trials).filter(({ values }) => values !== undefined);
    const { folds, enough = Infinity } = options;
    const key = [
      folds,
      Math.min(enough, measured.length),
      this.#space.registry.revision,
      ...measured,
    ];
    const rows = await this.#validation.get(key, options, async () =>
      crossValidate(
        this.#models.measuredResults(measured),
        this.#models.measured.surrogate,
        this.#definition.seed ?? 0,
        options,
      ),
    );
    return rows.map((row) => ({ ...row }));
  }

  /** By their robust values, if they have any. */
  async rank(all: readonly Trial[], options: Abortable): Promise<Ranking> {
    const trials = this.modelled(all);
    return this.#ranking(trials, await this.#robustResults(trials, "users", options));
  }

  /** The predicted end of a trial under way, if that is no match for the best of its rivals. */
  async hopelessEnd(trial: Trial, all: readonly Trial[]): Promise<Estimate | undefined> {
    const trials = this.modelled(all);
    const ranking = new Ranking(
      this.#pruner.rivalsOf(trial, trials),
      { ...this.#definition, sources: undefined, fidelity: undefined },
      () => undefined,
      {
        ranked: await this.#robustResults(trials, "search", {}),
        isInside: ({ params }) => this.#space.holds(params),
      },
    );
    return ranking.status === "found" && this.#space.hasRow(trial.params)
      ? this.#pruner.hopelessEnd(trial, trials, extent(ranking.worths.column(0)).max, {})
      : undefined;
  }

  /** Where the model expects the best value of an objective: by default a fixed scalariser's merit, or else the first. */
  async optimum(
    all: readonly Trial[],
    objective: number | undefined,
    { context, signal }: Request,
  ): Promise<Recommendation | undefined> {
    const trials = await this.#learned(all, { signal });
    if (trials.every(({ values }) => values === undefined)) {
      return undefined;
    }
    const [space, definition, onWarning] = [this.#space, this.#definition, this.#onWarning];
    const situation = {
      ...{ signal, onWarning, pending: [], seed: deriveSeed(definition.seed ?? 0, trials.length) },
      goal: goalOf(space, definition, fixedScalarizer(definition), 0),
      region: new Region(space, contextOfGoal(definition, context), onWarning),
      posterior: await this.#models.ofRanked(trials, { signal }),
    };
    const isHandedOver =
      (this.#evolution && handoverIn(this.modelled(all), space, definition)) !== undefined;
    const measured = await this.posterior(all, { signal });
    return recommend(definition, objective, situation, measured, isHandedOver);
  }

  async diagnose(trials: readonly Trial[], options: Abortable): Promise<Record<string, Diagnosis>> {
    const posterior = await this.posterior(trials, options);
    return diagnose(posterior, async (folds) => this.crossValidate(trials, folds), options);
  }

  /** @param limit - A gain of this or more comes without a check of its model. */
  async outlook(all: readonly Trial[], request: Request, limit?: number): Promise<Outlook> {
    const trials = this.modelled(all).filter(({ state }) => state !== "pending");
    const [definition, onWarning, { signal }] = [this.#definition, this.#onWarning, request];
    const context = contextOfGoal(definition, request.context);
    const evidence = {
      ...{ definition, trials, signal, onWarning },
      seed: deriveSeed(definition.seed ?? 0, trials.length),
      region: new Region(this.#space, context, onWarning),
      designLeft: this.#design.stageAfter(trials, context).left,
      ranking: await this.rank(trials, { signal }),
      posterior: async () =>
        definition.robust
          ? this.#models.ofRanked(await this.#learned(trials, { signal }), { signal })
          : this.posterior(trials, { signal }),
      diagnose: async () => this.diagnose(trials, { signal }),
    };
    return outlookOf(evidence, limit);
  }

  /** @param all - Those before `trial`, as they stood when it was suggested. */
  async explain(all: readonly Trial[], trial: Trial, options: Abortable): Promise<Explanation> {
    const trials = this.modelled(all);
    const held = this.#space.contextNames.map((name) => [name, own(trial.params, name)]);
    return explanationOf(trial, {
      ...{ definition: this.#definition, trials, signal: options.signal },
      isDesigned: this.#search.isDesigning(trials, { context: Object.fromEntries(held) as Params }),
      ranking: await this.rank(trials, options),
      posterior: async () => this.posterior(trials, options),
    });
  }

  async state(all: readonly Trial[], options: Abortable): Promise<CampaignState> {
    const trials = await this.#learned(all, options);
    const [{ transfer }, tiers] = [this.#definition, Tiers.of(this.#definition)];
    const isWeighted = transfer && trials.some(({ values }) => values !== undefined);
    const weights = isWeighted
      ? (await this.posterior(all, options)).models[0]?.engine?.weights
      : undefined;
    const names = transfer?.studies.map(({ name }, k) => name ?? String(k + 1)) ?? [];
    return {
      ...(tiers && { cost: sum(all.map(({ params }) => tiers.costOf(params))) }),
      ...(await this.#softBounds(trials, options)),
      ...(weights && {
        weights: Object.fromEntries(names.map((name, k) => [name, at(weights, k)])),
      }),
    };
  }

  /** Those that are modelled, with a value for each stopped one. */
  async #learned(all: readonly Trial[], options: Abortable): Promise<readonly Trial[]> {
    return this.#pruner.withPredictedEnds(this.modelled(all), options);
  }

  async #robustResults(
    trials: readonly Trial[],
    reader: "users" | "search",
    options: Abortable,
  ): Promise<Results | undefined> {
    if (this.#definition.robust === undefined) {
      return undefined;
    }
    const finished = trials.filter(({ state }) => state !== "pending");
    return this.#models.rankedResults(await this.#learned(finished, options), reader, options);
  }

  #ranking(trials: readonly Trial[], ranked?: Results): Ranking {
    const isInside = ({ params }: Trial): boolean => this.#space.holds(params);
    return new Ranking(trials, this.#definition, this.#onWarning, { ranked, isInside });
  }

  async #softBounds(
    trials: readonly Trial[],
    options: Abortable,
  ): Promise<Pick<CampaignState, "bounds" | "changes">> {
    const { soft_bounds: soft } = this.#definition;
    if (soft === undefined) {
      return {};
    }
    const results = await this.#models.rankedResults(
      trials.filter(({ state }) => state !== "pending"),
      "search",
      options,
    );
    return replayBounds(
      this.#space,
      soft,
      rankedSteps(results, this.#definition),
      this.#design.size,
    );
  }
}

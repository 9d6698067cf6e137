// A planner's models, each with the pieces of the data step that its rows go through. A plain study has one.
import { Cached } from "../core/cached.js";
import { isDeepEqual } from "../core/equality.js";
import type { Abortable } from "../core/job.js";
import { isTarget, outputsOf } from "../core/objective.js";
import type { Scalarizer } from "../lab/scalarize.js";
import type { Range } from "../lab/soft-bounds.js";
import type { Posterior } from "../models/posterior.js";
import type { Results } from "../models/results.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";
import {
  earlierResults,
  measuredResults,
  meritOutputs,
  withFailuresFilled,
  withMerit,
  withRobustValues,
} from "./data.js";
import type { PlannerDefinition, StrategyOptions } from "./definition.js";
import { Modeller, type Subject } from "./model.js";

export type Bounds = Readonly<Record<string, Range>>;

export interface ModelOptions
  extends Pick<StrategyOptions, "model" | "onWarning">, Pick<Subject, "isAugmented"> {
  /** If the search is on one model of a merit, as an acquisition for one objective needs. */
  readonly modelledMerit: Scalarizer | undefined;
}

export class Models {
  /** Of the results as they were measured. */
  readonly measured: Modeller;
  readonly earlier: readonly Results[];
  readonly #definition: PlannerDefinition;
  readonly #subject: Subject;
  readonly #merit: Scalarizer | undefined;
  readonly #robustValues = { users: new Cached<Results>(), search: new Cached<Results>() };
  #ofRobustValues: Modeller | undefined;
  #ofSearch: { readonly key: unknown; readonly modeller: Modeller } | undefined;

  constructor(
    space: SearchSpace,
    definition: PlannerDefinition,
    { modelledMerit, ...options }: ModelOptions,
  ) {
    const { objectives, outcomes } = definition;
    this.earlier = earlierResults(space, definition);
    this.#definition = definition;
    this.#subject = { ...options, space, objectives, outcomes, earlier: this.earlier };
    this.#merit = modelledMerit;
    this.measured = new Modeller(this.#subject, definition);
  }

  measuredResults(finished: readonly Trial[]): Results {
    return measuredResults(finished, this.#subject.space, outputsOf(this.#definition));
  }

  async ofMeasured(trials: readonly Trial[], { signal }: Abortable): Promise<Posterior> {
    return this.measured.posterior(trials, (finished) => this.measuredResults(finished), {
      signal,
    });
  }

  /** The values that trials are ranked by: for users, or sooner and less truly for the search. */
  async rankedResults(
    finished: readonly Trial[],
    reader: "users" | "search",
    options: Abortable,
  ): Promise<Results> {
    const { robust } = this.#definition;
    if (robust === undefined || finished.every(({ values }) => values === undefined)) {
      return this.measuredResults(finished);
    }
    return this.#robustValues[reader].get(
      [this.#subject.space.registry.revision, ...finished],
      options,
      async () => {
        const posterior = await this.ofMeasured(finished, options);
        return withRobustValues(
          this.measuredResults(finished),
          reader === "search" ? posterior.searchView : posterior,
          robust,
          options,
        );
      },
    );
  }

  /** Of the values that users rank trials by, without any that is probably mistyped. */
  async ofRanked(trials: readonly Trial[], { signal }: Abortable): Promise<Posterior> {
    if (this.#definition.robust === undefined) {
      return (await this.ofMeasured(trials, { signal })).trusted({ signal });
    }
    this.#ofRobustValues ??= new Modeller(
      { ...this.#subject, areComputed: true },
      this.#definition,
    );
    return this.#ofRobustValues.posterior(
      trials,
      async (finished) => this.rankedResults(finished, "users", { signal }),
      { signal },
    );
  }

  /**
   * The search's, whose inputs are scaled to the soft bounds.
   * @param seed - Of ParEGO's weights.
   */
  searching(bounds: Bounds | undefined, seed: number): Modeller {
    const [definition, subject, merit] = [this.#definition, this.#subject, this.#merit];
    const areComputed = (merit ?? definition.robust ?? this.#filling) !== undefined;
    if (!areComputed && bounds === undefined) {
      return this.measured;
    }
    const key = { bounds, seed: subject.earlier.length > 0 ? this.#variant(seed) : undefined };
    if (this.#ofSearch === undefined || !isDeepEqual(this.#ofSearch.key, key)) {
      const ofMerit = merit && {
        ...meritOutputs(definition),
        earlier: subject.earlier.map((results) => withMerit(results, definition, merit, seed)),
      };
      const space = bounds ? subject.space.within(bounds) : subject.space;
      this.#ofSearch = {
        key,
        modeller: new Modeller({ ...subject, ...ofMerit, space, areComputed }, definition),
      };
    }
    return this.#ofSearch.modeller;
  }

  async ofSearch(
    trials: readonly Trial[],
    bounds: Bounds | undefined,
    seed: number,
    { signal }: Abortable,
  ): Promise<Posterior> {
    const [definition, merit, filling] = [this.#definition, this.#merit, this.#filling];
    const resultsOf = async (finished: readonly Trial[]): Promise<Results> => {
      const ranked = await this.rankedResults(finished, "search", { signal });
      const predictor =
        filling === "predicted" || (filling && definition.objectives.some(isTarget))
          ? (await this.ofMeasured(finished, { signal })).searchView
          : undefined;
      const filled = filling
        ? await withFailuresFilled(ranked, definition.objectives, filling, predictor)
        : ranked;
      return merit ? withMerit(filled, definition, merit, seed) : filled;
    };
    return this.searching(bounds, seed).posterior(trials, resultsOf, {
      signal,
      variant: this.#variant(seed),
    });
  }

  get #filling(): "worst" | "predicted" | undefined {
    const strategy = this.#definition.feasibility?.strategy;
    return strategy === "worst" || strategy === "predicted" ? strategy : undefined;
  }

  #variant(seed: number): number | undefined {
    return this.#merit?.type === "parego" ? seed : undefined;
  }
}

// The strategies of a campaign, and the view of the trials that each works on. Without the option that calls for it, a
// stage is the one before.
import { isDeepStrictEqual } from "node:util";

import { Cached } from "../core/cached.js";
import { at, own } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { signOf } from "../core/objective.js";
import { deriveSeed } from "../core/random.js";
import { range } from "../core/statistics.js";
import { steeringKeys } from "../lab/checks.js";
import { labLearner } from "../lab/learner.js";
import type { Range } from "../lab/soft-bounds.js";
import { isLearner } from "../models/learner.js";
import type { SurrogateOptions } from "../models/surrogate.js";
import type { Rows } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";
import type { StudyDefinition } from "./definition.js";
import { Strategy, type StrategyOptions } from "./strategy.js";
import {
  earlierTrials,
  imputedView,
  meritDefinition,
  meritView,
  robustView,
  toEarlier,
} from "./views.js";

/** Of each earlier study's best settings, this many are candidates for the first trials. */
const MOST_PROMISING = 20;

type Bounds = Readonly<Record<string, Range>>;

export class Stages {
  /** Of the results as they were measured. */
  readonly measured: Strategy;
  /** Of their robust values. */
  readonly estimator: Strategy;
  /** The best rows of the earlier studies, taking the studies in turn. */
  readonly promising: Rows;
  /** Whether the search is on one model of the merit, as an acquisition for one objective needs. */
  readonly modelsMerit: boolean;
  readonly #space: SearchSpace;
  readonly #definition: StudyDefinition;
  readonly #options: StrategyOptions;
  /** The definition that the search works to, and the earlier studies under it. */
  readonly #searched: {
    readonly definition: StudyDefinition;
    readonly earlier: readonly Trial[][];
  };
  #chooser: { readonly bounds: Bounds | undefined; readonly strategy: Strategy } | undefined;
  readonly #robust = {
    users: new Cached<readonly Trial[]>(),
    search: new Cached<readonly Trial[]>(),
  };

  constructor(space: SearchSpace, definition: StudyDefinition, options: StrategyOptions) {
    this.#space = space;
    this.#definition = definition;
    this.#options = options;
    const earlier = earlierTrials(space, definition);
    const chosen = options.acquisition ?? options.calculator ?? definition.acquisition;
    this.modelsMerit =
      definition.scalarizer !== undefined &&
      (chosen !== undefined || steeringKeys(definition).length > 0);
    const ranking = definition.scalarizer
      ? {
          definition: meritDefinition(definition),
          earlier: earlier.map((trials) => meritView(trials, definition, 0)),
        }
      : { definition, earlier };
    this.#searched = this.modelsMerit ? ranking : { definition, earlier };
    // These only predict, and an acquisition for one merit would not suit their several objectives.
    const predicting = { model: options.model, onWarning: options.onWarning };
    const predictor = (areComputed: boolean): Strategy =>
      this.#build(
        space,
        { definition: { ...definition, acquisition: undefined }, earlier },
        { ...predicting, areComputed },
      );
    this.measured = this.#searchesMeasured
      ? this.#build(space, this.#searched, options)
      : predictor(false);
    this.estimator = definition.robust ? predictor(true) : this.measured;
    const { name, goal } = at(ranking.definition.objectives, 0);
    const scoreOf = ({ values = {} }: Trial): number => signOf(goal) * (own(values, name) ?? NaN);
    const ranked = ranking.earlier.map((trials) =>
      trials.toSorted((a, b) => scoreOf(b) - scoreOf(a)),
    );
    this.promising = range(MOST_PROMISING)
      .flatMap((place) => ranked.flatMap((trials) => trials[place] ?? []))
      .map(({ params }) => space.toRow(params));
  }

  get #imputes(): boolean {
    return ["worst", "predicted"].includes(this.#definition.feasibility?.strategy ?? "");
  }

  get #searchesMeasured(): boolean {
    return !this.modelsMerit && !this.#definition.robust && !this.#imputes;
  }

  /** The strategy that chooses trials, within these bounds. */
  chooser(bounds?: Bounds): Strategy {
    if (!bounds && this.#searchesMeasured) {
      return this.measured;
    }
    if (this.#chooser === undefined || !isDeepStrictEqual(this.#chooser.bounds, bounds)) {
      const space = bounds ? this.#space.within(bounds) : this.#space;
      const options = { ...this.#options, areComputed: !this.#searchesMeasured };
      this.#chooser = { bounds, strategy: this.#build(space, this.#searched, options) };
    }
    return this.#chooser.strategy;
  }

  /** The trials with the values that they are ranked by: for users, or sooner and less truly for the search. */
  async judged(
    trials: readonly Trial[],
    reader: "users" | "search",
    options: Abortable,
  ): Promise<readonly Trial[]> {
    const { robust } = this.#definition;
    if (robust === undefined || trials.every(({ values }) => values === undefined)) {
      return trials;
    }
    return this.#robust[reader].get(
      [this.#space.registry.revision, ...trials],
      options,
      async () => {
        const posterior = await this.measured.posterior(trials, options);
        return robustView(
          trials,
          reader === "search" ? posterior.searchView : posterior,
          robust,
          options,
        );
      },
    );
  }

  /** The trials as {@link chooser} takes them. */
  async searched(judged: readonly Trial[], options: Abortable): Promise<readonly Trial[]> {
    const { feasibility, seed = 0 } = this.#definition;
    const predicts =
      feasibility?.strategy === "predicted" && judged.some(({ values }) => values !== undefined);
    const posterior = predicts ? await this.estimator.posterior(judged, options) : undefined;
    const imputed = this.#imputes
      ? await imputedView(judged, this.#definition, posterior?.searchView)
      : judged;
    return this.modelsMerit
      ? meritView(imputed, this.#definition, deriveSeed(seed, judged.length))
      : imputed;
  }

  #build(
    space: SearchSpace,
    {
      definition,
      earlier,
    }: { readonly definition: StudyDefinition; readonly earlier: readonly Trial[][] },
    options: StrategyOptions & Pick<SurrogateOptions, "areComputed">,
  ): Strategy {
    const { model = {} } = options;
    const studies = earlier.map((trials) => toEarlier(trials, space, definition));
    const learner = isLearner(model) ? model : labLearner(space, definition, studies, model);
    // The campaign decides how long the initial design is.
    return new Strategy(
      space,
      { ...definition, initial_trials: 1 },
      { ...options, model: learner ?? model },
    );
  }
}

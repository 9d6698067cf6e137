// Step 2: from rows to a posterior for each outcome. An option supplies a kernel, a prior mean or a choice of rows.
import { Cached } from "../core/cached.js";
import { KrigeError } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { directionOf, type Objective, type Outcome } from "../core/objective.js";
import type { Kernel } from "../kernels/expression.js";
import { augmentedLearner } from "../lab/augmented.js";
import { deepKernelLearner } from "../lab/deep-kernel.js";
import { ensembleLearner } from "../lab/ensemble.js";
import { Tiers } from "../lab/tiers.js";
import { gaussianLearner, isLearner } from "../models/learner.js";
import type { Learner } from "../models/model.js";
import type { Posterior } from "../models/posterior.js";
import type { Results } from "../models/results.js";
import { Surrogate } from "../models/surrogate.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";
import type { PlannerDefinition, StrategyOptions } from "./definition.js";

/** What is to be modelled. */
export interface Subject extends Pick<StrategyOptions, "model" | "onWarning"> {
  readonly space: SearchSpace;
  readonly objectives: readonly Objective[];
  readonly outcomes?: readonly Outcome[];
  /** The earlier studies' results, with the same columns. */
  readonly earlier: readonly Results[];
  /** Whether sources have the Augmented GP, and not one kernel for all. */
  readonly isAugmented: boolean;
  /** Whether the values are computed ones, which no one can have mistyped. */
  readonly areComputed?: boolean;
}

function learnerFor(
  { space, objectives, earlier, isAugmented, model = {} }: Subject,
  definition: PlannerDefinition,
): Learner {
  if (isLearner(model)) {
    return model;
  }
  const { sources, general, transfer } = definition;
  const [tiers, goals] = [Tiers.of(definition), objectives.map(directionOf)];
  const around = (inner: (base: Kernel | undefined) => Kernel | undefined): Learner =>
    gaussianLearner(model, (base) =>
      tiers && !isAugmented ? tiers.kernelAround(inner(base)) : inner(base),
    );
  const plain = around((base) => base);
  const informed =
    transfer === undefined
      ? plain
      : transfer.method === "deep_kernel"
        ? deepKernelLearner(space, earlier, goals, around)
        : ensembleLearner(earlier, goals, plain);
  const learner =
    tiers && isAugmented ? augmentedLearner(tiers, sources?.reliability ?? 1, informed) : informed;
  // The mean of warped values is not the warp of their mean.
  return general ? { ...learner, mayWarp: false } : learner;
}

/** A surrogate that is fitted again only when the finished trials have changed. */
export class Modeller {
  readonly surrogate: Surrogate;
  readonly #posterior = new Cached<Posterior>();

  constructor(subject: Subject, definition: PlannerDefinition) {
    const { space, objectives, outcomes, areComputed, onWarning } = subject;
    const tiers = Tiers.of(definition);
    this.surrogate = new Surrogate(space, objectives, {
      ...{ outcomes, areComputed, onWarning, feasibility: definition.feasibility },
      model: learnerFor(subject, definition),
      truth: tiers && {
        column: tiers.index,
        number: tiers.truthNumber,
        isAlwaysPredicted: definition.sources !== undefined,
      },
    });
  }

  /**
   * @param resultsOf - Makes the rows from the finished trials.
   * @param variant - Whatever else those rows depend on.
   */
  async posterior(
    trials: readonly Trial[],
    resultsOf: (finished: readonly Trial[]) => Results | Promise<Results>,
    { signal, variant }: Abortable & { readonly variant?: number },
  ): Promise<Posterior> {
    const finished = trials.filter(({ state }) => state !== "pending");
    const key = [variant, this.surrogate.space.registry.revision, ...finished];
    return this.#posterior.get(key, { signal }, async () => {
      const results = finished.some(({ values }) => values !== undefined)
        ? await resultsOf(finished)
        : undefined;
      if (results === undefined || results.rows.length === 0) {
        throw new KrigeError(
          "NO_DATA",
          "There is nothing to predict from yet. Tell or add a result first.",
        );
      }
      return this.surrogate.updateResults(results, { signal });
    });
  }
}

import type { Goal } from "../core/objective.js";
import type { GaussianProcessOptions } from "../models/gp/options.js";
import { gaussianLearner } from "../models/learner.js";
import type { Learner } from "../models/model.js";
import type { SearchSpace } from "../space/search-space.js";
import { augmentedLearner } from "./augmented.js";
import type { LabDefinition } from "./checks.js";
import { deepKernelLearner } from "./deep-kernel.js";
import type { Earlier } from "./earlier.js";
import { ensembleLearner } from "./ensemble.js";
import { fidelityLearner } from "./fidelity.js";
import { Tiers } from "./tiers.js";

/** The model that a campaign's options call for, or `undefined` if a plain Gaussian process will do. */
export function labLearner(
  space: SearchSpace,
  definition: LabDefinition,
  earlier: readonly Earlier[],
  options: GaussianProcessOptions,
): Learner | undefined {
  const { sources, fidelity, general, transfer, objectives } = definition;
  const tiers = Tiers.of(definition);
  const goals: Goal[] = objectives.map(({ goal }) => goal);
  if (tiers && sources) {
    return augmentedLearner(tiers, sources, gaussianLearner(options));
  }
  if (transfer?.method === "deep_kernel") {
    return deepKernelLearner(space, earlier, goals, options);
  }
  const base = tiers ? fidelityLearner(tiers, options) : gaussianLearner(options);
  if (transfer) {
    return ensembleLearner(earlier, goals, base);
  }
  // The mean of warped values is not the warp of their mean.
  return general ? { ...base, mayWarp: false } : fidelity && base;
}

import { hasMethod } from "../core/checks.js";
import { clamp } from "../core/statistics.js";
import { GaussianProcess } from "./gp/gaussian-process.js";
import { type GaussianProcessOptions, parseOptions } from "./gp/options.js";
import type { Learner } from "./model.js";

/** A finer search moves the hyperparameters by less than the next result will. */
const SEARCH_TOLERANCE = 5e-4;

/** Enough rows in a block to show every lengthscale. */
function blockRowsFor(inputs: number): number {
  return clamp(24 * inputs, 144, 1000);
}

export function isLearner(model: unknown): model is Learner {
  return hasMethod(model, "fit");
}

/** Gaussian processes for a search, on inputs that are scaled to about [0, 1]. */
export function gaussianLearner(given: GaussianProcessOptions): Learner {
  const options = parseOptions(given);
  return {
    fit: async (data, { signal, categorical }) =>
      GaussianProcess.fitParsed(
        data,
        {
          inputWidths: Array<number>(data.x.columns).fill(1),
          categorical,
          blockRows: blockRowsFor(data.x.columns),
          tolerance: SEARCH_TOLERANCE,
          ...options,
        },
        signal,
      ),
  };
}

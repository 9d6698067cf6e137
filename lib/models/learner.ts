import { hasMethod } from "../core/checks.js";
import { clamp, range } from "../core/statistics.js";
import type { Kernel } from "../kernels/expression.js";
import { logNormalAround } from "../kernels/hyperparameter.js";
import { GaussianProcess } from "./gp/gaussian-process.js";
import { type GaussianProcessOptions, parseOptions } from "./gp/options.js";
import { VecchiaProcess } from "./gp/vecchia.js";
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

/** An additive kernel costs as much as this many others. */
const MOST_ADDITIVE_INPUTS = 24;

/**
 * A quadratic trend, and what it leaves. The likelihood has one peak where the trend explains nearly all and one where it
 * explains nothing. The other kernels stand for the second, so this one starts near the first.
 */
const RESPONSE_SURFACE: Kernel = {
  type: "sum",
  kernels: [
    { type: "polynomial", degree: 2, variance: { initial: 3 }, offset: { initial: 3 } },
    { type: "matern52", variance: { initial: 1e-3, min: 1e-8, prior: logNormalAround(0.1, 3) } },
  ],
};

/**
 * Few of a search's trials lie far from its best, so what a model assumes decides what it predicts there. These assume
 * a very smooth function, a curved trend, inputs that matter alike, and inputs whose effects add up.
 */
function kernelsFor(inputs: number): Kernel[] {
  const isotropic: Kernel = { type: "matern52", shared: true };
  const effects = range(inputs).map((c): Kernel => ({ type: "matern52", columns: [c] }));
  const additive: Kernel = { type: "sum", kernels: [...effects, isotropic] };
  return [
    "rbf",
    RESPONSE_SURFACE,
    isotropic,
    ...(inputs > 1 && inputs <= MOST_ADDITIVE_INPUTS ? [additive] : []),
  ];
}

function learnerOf(options: GaussianProcessOptions): Learner {
  const optionsFor = (inputs: number, categorical: readonly number[]): GaussianProcessOptions => ({
    inputWidths: Array<number>(inputs).fill(1),
    categorical,
    blockRows: blockRowsFor(inputs),
    tolerance: SEARCH_TOLERANCE,
    ...options,
  });
  return {
    isBuiltIn: true,
    fit: async (data, { signal, categorical }) =>
      GaussianProcess.fitParsed(data, optionsFor(data.x.columns, categorical), signal),
    fitLarge: async (data, { signal, categorical }) =>
      VecchiaProcess.fit(data, { ...optionsFor(data.x.columns, categorical), signal }),
  };
}

/**
 * Gaussian processes for a search, on inputs that are scaled to about [0, 1].
 * @param around - Makes the whole kernel, of which the user's, if there is one, is the base.
 */
export function gaussianLearner(
  given: GaussianProcessOptions,
  around: (base: Kernel | undefined) => Kernel | undefined = (base) => base,
): Learner {
  const options = parseOptions(given);
  const withKernel = (kernel: Kernel | undefined): Learner =>
    learnerOf({ ...options, kernel: around(kernel) });
  return {
    ...withKernel(options.kernel),
    ...(options.kernel === undefined && {
      variants: (inputs) => ({
        plain: kernelsFor(inputs).map(withKernel),
        warped: [withKernel("matern52"), withKernel("rbf")],
      }),
    }),
  };
}

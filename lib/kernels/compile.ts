// Turns a kernel expression into the engine's form, with defaults that follow the scale of the data.
import type { NativeKernel } from "../core/addon-types.js";
import { at, isList } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { range } from "../core/statistics.js";
import type { CompositeKernel, FittedKernel, Kernel, StationaryKernel } from "./expression.js";
import { logNormalAround, type Setting, settle } from "./hyperparameter.js";

/** Two labels are 1 apart, and two points of a range typically a third of its width. */
const LABEL_WIDTH = 3;

/** With fewer columns, there are soon enough rows to tell each one's lengthscale. */
const FEWEST_POOLED = 10;

export interface DataScale {
  /** The width of each input's range. */
  readonly widths: readonly number[];
  /** The inputs whose values are labels. */
  readonly categorical: readonly number[];
  /** The variance that the kernel has to explain. */
  readonly variance: number;
}

export interface CompiledKernel {
  readonly native: NativeKernel;
  /** Leaf by leaf from the left: a lengthscale for each column, then the variance. */
  readonly settings: readonly Setting[];
  /** Which of the settings are lengthscales that may well be alike. */
  readonly pool?: readonly number[];
  /** The expression with `values`, listed as `settings` is, in place of its hyperparameters. */
  describe(values: Float64Array): FittedKernel;
}

/**
 * Typical distances grow as √inputs, so the prior's lengthscale does too. Without that, a model of
 * many inputs sees every point as unrelated. Hvarfner, Hellsten and Nardi (2024), "Vanilla Bayesian
 * optimization performs great in high dimensions": LogNormal(√2 + ½ log inputs, √3) on the unit cube.
 */
function defaultLengthscale(width: number, inputs: number): Setting {
  const mode = width * Math.sqrt(inputs) * Math.exp(Math.SQRT2 - 3);
  return {
    initial: mode,
    min: 1e-3 * width,
    max: 1e3 * width,
    prior: logNormalAround(mode, Math.sqrt(3)),
  };
}

/** A smooth trend needs far more variance than its samples show, so the range reaches well up. */
function defaultVariance(variance: number): Setting {
  return {
    initial: variance,
    min: 1e-3 * variance,
    max: 1e3 * variance,
    prior: logNormalAround(variance, 1),
  };
}

function compileLeaf(
  kernel: StationaryKernel,
  { widths, categorical, variance }: DataScale,
): CompiledKernel {
  const { type, columns = widths.map((_, column) => column), lengthscale } = kernel;
  const missing = columns.find((column) => column >= widths.length);
  if (missing !== undefined) {
    throw invalidArgument(
      `The kernel reads column ${missing}, but x has columns 0 to ${widths.length - 1}.`,
    );
  }
  if (isList(lengthscale) && lengthscale.length !== columns.length) {
    throw invalidArgument(
      `The kernel has ${lengthscale.length} lengthscales for ${columns.length} columns. Give one for each, or one for all.`,
    );
  }
  const lengthscales = columns.map((column, index) =>
    settle(
      isList(lengthscale) ? lengthscale[index] : lengthscale,
      defaultLengthscale(
        categorical.includes(column) ? LABEL_WIDTH : at(widths, column),
        columns.length,
      ),
      "lengthscale",
    ),
  );
  return {
    native: {
      type,
      columns: Float64Array.from(columns),
      categorical: Float64Array.from(columns, (column) => Number(categorical.includes(column))),
    },
    settings: [...lengthscales, settle(kernel.variance, defaultVariance(variance), "variance")],
    pool:
      lengthscale === undefined && columns.length >= FEWEST_POOLED
        ? range(columns.length)
        : undefined,
    describe: (values) => ({
      type,
      columns: [...columns],
      lengthscale: Array.from(values.subarray(0, columns.length)),
      variance: at(values, columns.length),
    }),
  };
}

function compileComposite({ type, kernels }: CompositeKernel, scale: DataScale): CompiledKernel {
  // The terms of a sum share the variance. In a product, the first factor carries all of it.
  const parts = kernels.map((kernel, index) => {
    const share =
      type === "sum" ? scale.variance / kernels.length : index === 0 ? scale.variance : 1;
    return compileKernel(kernel, { ...scale, variance: share });
  });
  return {
    native: { type, kernels: parts.map(({ native }) => native) },
    settings: parts.flatMap(({ settings }) => settings),
    describe: (values) => {
      let used = 0;
      const described = parts.map((part) => {
        used += part.settings.length;
        return part.describe(values.subarray(used - part.settings.length));
      });
      return { type, kernels: described };
    },
  };
}

export function compileKernel(kernel: Kernel, scale: DataScale): CompiledKernel {
  if (typeof kernel === "string") {
    return compileLeaf({ type: kernel }, scale);
  }
  return "kernels" in kernel ? compileComposite(kernel, scale) : compileLeaf(kernel, scale);
}

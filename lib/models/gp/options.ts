// A Gaussian process's options, and the search for hyperparameters that they describe.
import * as z from "zod";

import type { FitRequest } from "../../core/addon-types.js";
import { at, isRecord } from "../../core/checks.js";
import { invalidArgument } from "../../core/errors.js";
import { columnWidths, Matrix, toList } from "../../core/matrix.js";
import { Random } from "../../core/random.js";
import { parseWith, strictObject } from "../../core/schema.js";
import { moments } from "../../core/statistics.js";
import { compileKernel } from "../../kernels/compile.js";
import {
  type Kernel,
  type KernelExpression,
  kernelSchema,
  partsOf,
} from "../../kernels/expression.js";
import {
  around,
  type Hyperparameter,
  hyperparameterSchema,
  type Setting,
  settle,
} from "../../kernels/hyperparameter.js";
import { compileMean, type Mean, meanSchema, type Trend } from "./mean.js";
import { type Rows, UNKNOWN_NOISE } from "./rows.js";

export interface GaussianProcessOptions {
  /** @defaultValue "matern52" */
  readonly kernel?: Kernel;
  /** The noise of rows that bring none of their own, in the output's units squared. Learned by default. */
  readonly noiseVariance?: Hyperparameter;
  /** @defaultValue "constant", which is learned */
  readonly mean?: Mean;
  /** The width of each input's range, which scales the default priors. @defaultValue that of the data */
  readonly inputWidths?: readonly number[];
  /** The columns whose numbers stand for labels, which are only equal or different. @defaultValue none */
  readonly categorical?: readonly number[];
  /** Starts of the likelihood search. More escape poor optima; time grows in step. @defaultValue 2 */
  readonly starts?: number;
  /** The search stops when its steps gain less log density than this for each row. @defaultValue 1e-4 */
  readonly tolerance?: number;
  /** With more rows than this, hyperparameters are learned from blocks of neighbours, in linear time. The model is still exact. @defaultValue no limit */
  readonly blockRows?: number;
}

export const optionsShape = {
  kernel: kernelSchema.optional(),
  noiseVariance: hyperparameterSchema(z.number().nonnegative(), z.number().positive()).optional(),
  mean: meanSchema.optional(),
  inputWidths: z.array(z.number().positive()).optional(),
  categorical: z.array(z.int().nonnegative()).optional(),
  starts: z.int().min(1).max(1000).optional(),
  tolerance: z.number().min(1e-12).max(1).optional(),
  blockRows: z.int().min(2).max(1e9).optional(),
};

const optionsSchema: z.ZodType<GaussianProcessOptions> = strictObject(optionsShape);

/** @param schema - Of these options, and perhaps more. */
export function parseOptionsWith<Options>(schema: z.ZodType<Options>, options: unknown): Options {
  partsOf(isRecord(options) ? options.kernel : undefined);
  return parseWith(schema, options, "The Gaussian process", "INVALID_ARGUMENT");
}

export function parseOptions(options: unknown): GaussianProcessOptions {
  return parseOptionsWith(optionsSchema, options);
}

/**
 * The prior is wide, so that exact simulators reach the floor and noisy benches are believed. The
 * floor keeps the covariance matrix well enough conditioned for its gradient to be right.
 */
function defaultNoise(variance: number): Setting {
  return {
    ...around(1e-3 * variance, 3),
    initial: 1e-2 * variance,
    min: 1e-8 * variance,
    max: 10 * variance,
  };
}

/**
 * The likelihood often has one peak that explains the data as signal and another that explains it as
 * a smooth trend plus noise. The second start leans towards the other one; the rest are random.
 */
function startsOf(settings: readonly Setting[], count: number, noiseAt: number): Matrix {
  const starts = new Matrix(count, settings.length);
  const random = new Random(0);
  for (let start = 0; start < count; start++) {
    const values = settings.map(({ initial, unit }, index) => {
      if (start === 0 || unit !== undefined) {
        return initial;
      }
      return initial * (start > 1 ? Math.exp(1.5 * random.normal()) : index === noiseAt ? 10 : 3);
    });
    starts.row(start).set(values);
  }
  return starts;
}

/** In the data's own units. Given to {@link GaussianProcess.fit} as options, they fix every one. */
export interface Hyperparameters {
  readonly kernel: KernelExpression;
  readonly noiseVariance: number;
  readonly mean: number | Trend;
}

export interface Search {
  readonly request: Omit<FitRequest, keyof Rows | "classify">;
  /** Puts names to the engine's list of values. */
  readonly describe: (values: Float64Array) => Hyperparameters;
}

export function planSearch(rows: Rows, options: GaussianProcessOptions): Search {
  const {
    kernel = "matern52",
    inputWidths = columnWidths(rows.x),
    categorical = [],
    starts = 2,
    tolerance = 1e-4,
    blockRows = rows.x.rows,
  } = options;
  if (categorical.some((column) => column >= rows.x.columns)) {
    throw invalidArgument(`categorical may list only columns 0 to ${rows.x.columns - 1}.`);
  }
  if (inputWidths.length !== rows.x.columns) {
    throw invalidArgument(
      `inputWidths has ${inputWidths.length} numbers, but x has ${rows.x.columns} columns.`,
    );
  }
  const { mean, stdDev } = moments(rows.y);
  const scale = stdDev || Math.abs(mean) || 1;
  if (scale < 1e-100 || scale > 1e100) {
    throw invalidArgument(
      `y varies by about ${scale}, whose square cannot be computed with. Change its units.`,
    );
  }
  const compiled = compileKernel(kernel, {
    x: rows.x,
    widths: inputWidths,
    categorical,
    variance: scale ** 2,
  });
  const prior = compileMean(options.mean ?? "constant", rows.x, inputWidths, { mean, scale });
  const unused = rows.knownNoise.includes(UNKNOWN_NOISE) ? undefined : 0;
  // The order of `HyperparameterLayout`, in native/gp/form.hpp.
  const settings = [
    ...compiled.settings,
    ...prior.coefficients,
    settle(options.noiseVariance ?? unused, defaultNoise(scale ** 2), "noiseVariance"),
    prior.constant,
  ];
  const noiseAt = compiled.settings.length + prior.coefficients.length;
  return {
    request: {
      kernel: compiled.native,
      trend: prior.trend,
      hyperparameters: settings.map(({ min, max, unit, prior: own }) => ({
        min,
        max,
        unit,
        prior: own.type === "flat" ? undefined : own,
      })),
      starts: startsOf(settings, starts, noiseAt),
      pool: compiled.pool && Float64Array.from(compiled.pool),
      tolerance: tolerance * rows.x.rows,
      blockRows,
    },
    describe: (values) => ({
      kernel: compiled.describe(values),
      noiseVariance: at(values, noiseAt),
      mean: prior.describe(
        at(values, noiseAt + 1),
        toList(values, compiled.settings.length, prior.coefficients.length),
      ),
    }),
  };
}

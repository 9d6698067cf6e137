import type { FitResult, ModelHandle, NativeMatrix, Query } from "../../core/addon-types.js";
import { at, checkKeys, checkRecord, checkWhole } from "../../core/checks.js";
import { invalidArgument } from "../../core/errors.js";
import { type Abortable, fromNative, runJob, signalOf } from "../../core/job.js";
import { type Matrix, type MatrixLike, sliceRows, toMatrix } from "../../core/matrix.js";
import { checkSeed } from "../../core/random.js";
import { extent, range } from "../../core/statistics.js";
import type { KrigeWarning } from "../../core/warnings.js";
import type { Dataset, EngineModel, HeldOutErrors, Model, Prediction } from "../model.js";
import {
  type GaussianProcessOptions,
  type Hyperparameters,
  parseOptions,
  planSearch,
  type Search,
} from "./options.js";
import { joinRows, reconcile, type Rows, rowsAfter, toRows, typicalNoiseOf } from "./rows.js";

export interface PredictOptions extends Abortable {
  /** Also return derivatives in the inputs. */
  readonly gradients?: boolean;
}

const PREDICT_KEYS = ["gradients", "signal"];

export interface GaussianPrediction extends Prediction {
  /** `m × d`, if `gradients` was set. */
  readonly meanGradient?: Matrix;
  /** `m × d`, if `gradients` was set. */
  readonly varianceGradient?: Matrix;
}

export interface JointPrediction {
  /** `m`. */
  readonly mean: Float64Array;
  /** `m × m`, measurement noise left out. */
  readonly covariance: Matrix;
  /**
   * If `gradients` was set, an `m × m` matrix for each input c. Entry (i, j) is the derivative of
   * cov(xᵢ, xⱼ) in input c of its first argument, so a variance's derivative is twice the diagonal.
   */
  readonly covarianceGradient?: readonly Matrix[];
}

export interface SampleOptions extends PredictOptions {
  /** @defaultValue 1 */
  readonly count?: number;
  /** @defaultValue 0 */
  readonly seed?: number;
}

export interface JointSamples {
  /** `count × m`, one draw of the function a row. */
  readonly values: Matrix;
  /** If `gradients` was set, `gradient[k][c]` is the derivative of `values` in input c of point k. */
  readonly gradient?: readonly (readonly Matrix[])[];
}

/** Cuts a matrix into `count` of equal height. */
function blocksOf(stacked: NativeMatrix, count: number): Matrix[] {
  const height = stacked.rows / count;
  return Array.from({ length: count }, (_, block) =>
    sliceRows(fromNative(stacked), block * height, height),
  );
}

/**
 * An exact Gaussian process for one output, in the data's own units. It never changes.
 *
 * Fitting n rows takes time in n³ and memory in n², which suits up to a few thousand.
 */
export class GaussianProcess implements Model {
  readonly hyperparameters: Hyperparameters;
  /** The log marginal likelihood of the data, priors left out. */
  readonly logLikelihood: number;
  /** The variance that had to be added to the noise to factorise the covariance. Usually 0. */
  readonly jitter: number;
  /** What the fit had to work around. */
  readonly warnings: readonly KrigeWarning[];
  /** @internal */
  readonly handle: ModelHandle;
  readonly #origin: Origin;
  #typicalNoise: number | undefined;

  private constructor(result: FitResult, origin: Origin, warnings: readonly KrigeWarning[]) {
    this.handle = result.model;
    this.#origin = origin;
    this.hyperparameters = this.#origin.describe(result.hyperparameters);
    this.logLikelihood = result.logLikelihood;
    this.jitter = result.jitter;
    const message =
      `The covariance matrix was singular, so a variance of ${result.jitter.toPrecision(2)} was added ` +
      "to the noise. Noiseless rows are very close together; declaring a little noise avoids this.";
    this.warnings = result.jitter > 0 ? [...warnings, { code: "JITTER_ADDED", message }] : warnings;
  }

  /** Learns the hyperparameters that are not fixed, by maximising their posterior density. */
  static async fit(
    data: Dataset,
    options: GaussianProcessOptions & Abortable = {},
  ): Promise<GaussianProcess> {
    const { signal, ...rest } = checkRecord(options, "options");
    return GaussianProcess.fitParsed(data, parseOptions(rest), signal);
  }

  /** @internal */
  static async fitParsed(
    data: Dataset,
    parsed: GaussianProcessOptions,
    signal: AbortSignal | undefined,
  ): Promise<GaussianProcess> {
    const fixedNoise = typeof parsed.noiseVariance === "number" ? parsed.noiseVariance : undefined;
    return GaussianProcess.#fitRows(toRows(data), parsed, fixedNoise, signal);
  }

  static async #fitRows(
    given: Rows,
    options: GaussianProcessOptions,
    fixedNoise: number | undefined,
    signal: AbortSignal | undefined,
  ): Promise<GaussianProcess> {
    const { rows, warnings } = reconcile(given, fixedNoise);
    const { describe, request } = planSearch(rows, options);
    const result = await runJob(
      (engine) => engine.fitModel({ ...rows, ...request, classify: false }),
      signal,
    );
    return new GaussianProcess(
      result,
      { describe, rows: given, fixedNoise, categorical: options.categorical },
      warnings,
    );
  }

  /** The number of training rows. */
  get rows(): number {
    return this.#origin.rows.x.rows;
  }

  /** @internal */
  get typicalNoise(): number {
    const { knownNoise } = this.#origin.rows;
    return (this.#typicalNoise ??= typicalNoiseOf(knownNoise, this.hyperparameters.noiseVariance));
  }

  /** The model with these rows too, and the same hyperparameters. Each row costs n², not n³. */
  async append(data: Dataset, options: Abortable = {}): Promise<GaussianProcess> {
    const signal = signalOf(options);
    return this.#withRows(
      joinRows(this.#origin.rows, toRows(data, this.#origin.rows.x.columns)),
      signal,
    );
  }

  /** The model with this data in place of its own, and the same hyperparameters. */
  async withData(data: Dataset, options: Abortable = {}): Promise<GaussianProcess> {
    const signal = signalOf(options);
    return this.#withRows(toRows(data, this.#origin.rows.x.columns), signal);
  }

  async #withRows(given: Rows, signal: AbortSignal | undefined): Promise<GaussianProcess> {
    const { fixedNoise, categorical } = this.#origin;
    const { rows, warnings } = reconcile(given, fixedNoise);
    const added = rowsAfter(reconcile(this.#origin.rows, fixedNoise).rows, rows);
    if (added === undefined) {
      return GaussianProcess.#fitRows(
        given,
        { ...this.hyperparameters, categorical },
        fixedNoise,
        signal,
      );
    }
    if (added.x.rows === 0) {
      return this;
    }
    const result = await runJob(
      (engine) => engine.appendRows({ model: this.handle, ...added }),
      signal,
    );
    return new GaussianProcess(result, { ...this.#origin, rows: given }, warnings);
  }

  /** @param points - `m × d`, one point a row. */
  async predict(points: MatrixLike, options: PredictOptions = {}): Promise<GaussianPrediction> {
    const query = this.#query(points, options);
    const { mean, variance, meanGradient, varianceGradient } = await runJob(
      (engine) => engine.predict(query),
      options.signal,
    );
    return meanGradient && varianceGradient
      ? {
          mean,
          variance,
          meanGradient: fromNative(meanGradient),
          varianceGradient: fromNative(varianceGradient),
        }
      : { mean, variance };
  }

  /** The mean and the covariance between all of `points`. */
  async predictJoint(points: MatrixLike, options: PredictOptions = {}): Promise<JointPrediction> {
    const query = this.#query(points, options);
    const result = await runJob((engine) => engine.predictJointly(query), options.signal);
    const joint = { mean: result.mean, covariance: fromNative(result.covariance) };
    return result.covarianceGradient
      ? { ...joint, covarianceGradient: blocksOf(result.covarianceGradient, query.points.columns) }
      : joint;
  }

  /** @internal */
  get engine(): EngineModel {
    return { model: this.handle };
  }

  /** @internal */
  async leaveOneOut(
    groups: readonly (readonly number[])[],
    { signal }: Abortable,
  ): Promise<HeldOutErrors> {
    // The engine wants every row to have a setting, numbered in order of first appearance.
    const firstRows = range(this.rows);
    for (const group of groups.filter(({ length }) => length > 1)) {
      const { min } = extent(group);
      group.forEach((row) => (firstRows[row] = min));
    }
    const settings = new Float64Array(this.rows);
    let count = 0;
    firstRows.forEach(
      (first, row) => (settings[row] = first < row ? at(settings, first) : count++),
    );
    const { error, variance } = await runJob(
      (engine) => engine.predictHeldOut({ model: this.handle, settings }),
      signal,
    );
    const byGroup = (values: Float64Array): Float64Array =>
      new Float64Array(groups.map((group) => at(values, at(settings, at(group, 0)))));
    return { error: byGroup(error), variance: byGroup(variance) };
  }

  /** Draws of the noise-free function, each at all of `points` jointly. */
  async sample(points: MatrixLike, options: SampleOptions = {}): Promise<JointSamples> {
    checkKeys(options, ["count", "seed", ...PREDICT_KEYS], "options");
    const { count = 1, seed = 0, gradients, signal } = options;
    const query = {
      ...this.#query(points, { gradients }),
      count: checkWhole(count, "count", 1),
      seed: checkSeed(seed),
    };
    const result = await runJob((engine) => engine.sample(query), signal);
    const values = fromNative(result.values);
    if (!result.gradient) {
      return { values };
    }
    const byPoint = blocksOf(result.gradient, query.points.rows);
    return { values, gradient: byPoint.map((block) => blocksOf(block, query.points.columns)) };
  }

  /** The derivative of {@link logLikelihood} in the mean's numbers, and in the logarithm of each of the others. */
  async logLikelihoodGradient(options: Abortable = {}): Promise<Hyperparameters> {
    const signal = signalOf(options);
    return this.#origin.describe(
      await runJob((engine) => engine.likelihoodGradient({ model: this.handle }), signal),
    );
  }

  #query(points: MatrixLike, options: PredictOptions): Query {
    checkKeys(options, PREDICT_KEYS, "options");
    const { gradients = false } = options;
    const matrix = toMatrix(points, "points", this.#origin.rows.x.columns);
    if (matrix.rows === 0) {
      throw invalidArgument("points is empty. Give at least one.");
    }
    return { model: this.handle, points: matrix, gradients };
  }
}

interface Origin {
  readonly describe: Search["describe"];
  /** As the user gave them, before any contradiction was repaired. */
  readonly rows: Rows;
  readonly categorical: readonly number[] | undefined;
  /** The noise variance, if the user fixed it. */
  readonly fixedNoise: number | undefined;
}

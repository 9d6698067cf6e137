import type { VecchiaHandle, VecchiaResult } from "../../core/addon-types.js";
import { type Abortable, fromNative, runJob } from "../../core/job.js";
import type { Matrix } from "../../core/matrix.js";
import type { Dataset, HeldOutErrors, Model } from "../model.js";
import type { GaussianPrediction, PredictOptions } from "./gaussian-process.js";
import {
  type GaussianProcessOptions,
  type Hyperparameters,
  planSearch,
  type Search,
} from "./options.js";
import { reconcile, toRows, typicalNoiseOf } from "./rows.js";

/** Six whole panels of the widest registers. Twice as many cut the error by up to a third, and take three times as long. */
export const NEIGHBOURS = 144;

export const MOST_NEIGHBOURS = 1000;

export interface VecchiaOptions extends GaussianProcessOptions, Abortable {
  /** How many of the nearest rows a prediction is conditioned on. */
  readonly neighbours?: number;
  /** The most settings that are averaged into one neighbour. @defaultValue whatever suits the noise */
  readonly cellSites?: number;
}

/** A Gaussian process of any number of rows, by the scaled Vecchia approximation of native/vecchia. It never changes. */
export class VecchiaProcess implements Model {
  readonly hyperparameters: Hyperparameters;
  readonly cellSites: number;
  readonly typicalNoise: number;
  readonly handle: VecchiaHandle;
  readonly #describe: Search["describe"];

  private constructor(
    fitted: VecchiaResult,
    describe: Search["describe"],
    knownNoise: Float64Array,
  ) {
    this.handle = fitted.model;
    this.cellSites = fitted.cellSites;
    this.#describe = describe;
    this.hyperparameters = describe(fitted.hyperparameters);
    this.typicalNoise = typicalNoiseOf(knownNoise, this.hyperparameters.noiseVariance);
  }

  static async fit(
    data: Dataset,
    { neighbours = NEIGHBOURS, cellSites, signal, ...options }: VecchiaOptions = {},
  ): Promise<VecchiaProcess> {
    const fixedNoise =
      typeof options.noiseVariance === "number" ? options.noiseVariance : undefined;
    const { rows } = reconcile(toRows(data), fixedNoise);
    const { describe, request } = planSearch(rows, options);
    // The engine climbs a sample of the rows' terms, and takes the tolerance for one.
    const tolerance = request.tolerance / rows.x.rows;
    const fitted = await runJob(
      (engine) => engine.fitVecchiaModel({ ...rows, ...request, tolerance, neighbours, cellSites }),
      signal,
    );
    return new VecchiaProcess(fitted, describe, rows.knownNoise);
  }

  async predict(
    points: Matrix,
    { gradients = false, signal }: PredictOptions = {},
  ): Promise<GaussianPrediction> {
    const { mean, variance, meanGradient, varianceGradient } = await runJob(
      (engine) => engine.predictVecchia({ model: this.handle, points, gradients }),
      signal,
    );
    return {
      mean,
      variance,
      meanGradient: meanGradient && fromNative(meanGradient),
      varianceGradient: varianceGradient && fromNative(varianceGradient),
    };
  }

  /** Each group costs a prediction. */
  async leaveOneOut(
    groups: readonly (readonly number[])[],
    { signal }: Abortable,
  ): Promise<HeldOutErrors> {
    const rows = Float64Array.from(groups.flat());
    const sizes = Float64Array.from(groups, ({ length }) => length);
    return runJob(
      (engine) => engine.predictVecchiaHeldOut({ model: this.handle, rows, sizes }),
      signal,
    );
  }

  /** Vecchia's, over every row, and its derivatives as `GaussianProcess.logLikelihoodGradient` gives them. */
  async likelihood({ signal }: Abortable = {}): Promise<{
    value: number;
    gradient: Hyperparameters;
  }> {
    const { value, gradient } = await runJob(
      (engine) => engine.vecchiaLikelihood({ model: this.handle }),
      signal,
    );
    return { value, gradient: this.#describe(gradient) };
  }
}

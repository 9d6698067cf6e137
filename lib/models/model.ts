import type { Abortable } from "../core/job.js";
import type { Matrix, MatrixLike, VectorLike } from "../core/matrix.js";
import type { KrigeWarning } from "../core/warnings.js";

/** Training data for one output. */
export interface Dataset {
  /** `n × d`, one point a row. */
  readonly x: MatrixLike;
  /** `n` values. */
  readonly y: VectorLike;
  /** The known noise, in `y`'s units squared: one variance for all rows, or one for each, NaN where unknown. */
  readonly noiseVariance?: number | VectorLike;
}

/** The posterior at `m` points, measurement noise left out. */
export interface Prediction {
  /** `m`, in the output's units. */
  readonly mean: Float64Array;
  /** `m`, in those units squared. Never negative. */
  readonly variance: Float64Array;
}

/** A fitted model of one output. It never changes: new data gives a new model. */
export interface Model {
  predict(points: Matrix, options?: Abortable): Promise<Prediction>;
  /** The model with the same hyperparameters and this data. Without it, new data means a new fit. */
  withData?(data: Dataset, options?: Abortable): Promise<Model>;
  /** With it, a study can compare fits, and so decide whether to warp a skewed output. */
  readonly logLikelihood?: number;
  readonly warnings?: readonly KrigeWarning[];
}

/** Fits models. In a study it sees inputs scaled to about [0, 1], and a standardised output to maximise. */
export interface Learner {
  /** `options.categorical` lists the columns of `x` whose numbers stand for labels. */
  fit(
    data: Dataset & { readonly x: Matrix },
    options: Abortable & { readonly categorical: readonly number[] },
  ): Promise<Model>;
}

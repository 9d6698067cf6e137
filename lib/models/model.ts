import type { NativeView } from "../core/addon-scores.js";
import { at } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { type Matrix, type MatrixLike, selectRows, type VectorLike } from "../core/matrix.js";
import type { KrigeWarning } from "../core/warnings.js";
import type { Features } from "./features.js";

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

/** For each group of rows: their mean less what the other rows predict for it, and the variance expected of that, noise included. */
export interface HeldOutErrors {
  readonly error: Float64Array;
  readonly variance: Float64Array;
}

/** From features to the inputs of a model. */
export type Mapping = (points: Matrix, options: Abortable) => Promise<Matrix>;

/** A model as data for the engine. */
export interface EngineModel extends Pick<NativeView, "model" | "earlier"> {
  /** Makes its inputs, if they are more than the features. Those come first. */
  readonly extend?: Mapping;
  /** Of each earlier study, in an ensemble. */
  readonly weights?: readonly number[];
  /** Of an augmented model: the best score that it has, and each source's own model, by its encoded value. */
  readonly sources?: { readonly best: number; readonly models: ReadonlyMap<number, EngineModel> };
}

/** A fitted model of one output. It never changes: new data gives a new model. */
export interface Model {
  predict(points: Matrix, options?: Abortable): Promise<Prediction>;
  /** The model with the same hyperparameters and this data. Without it, new data means a new fit. */
  withData?(data: Dataset, options?: Abortable): Promise<Model>;
  /** With it, a study can compare fits, and so decide whether to warp a skewed output. */
  readonly logLikelihood?: number;
  readonly warnings?: readonly KrigeWarning[];
  /** @internal The noise variance to expect in a new result. */
  readonly typicalNoise?: number;
  /** @internal With it, every acquisition runs in the engine. */
  readonly engine?: EngineModel;
  /** @internal Each group has the training rows of one setting. NaN for a group that the model does not claim to predict. */
  leaveOneOut?(groups: readonly (readonly number[])[], options: Abortable): Promise<HeldOutErrors>;
}

/** @internal A symbol, so that a learner may hand its context on as the options of a fit. */
export const ROLE = Symbol("role");

export interface LearningContext extends Abortable {
  /** The columns of `x` whose numbers stand for labels. */
  readonly categorical: readonly number[];
  /** @internal Which of the outputs it is, and how rows become `x`. */
  readonly [ROLE]?: { readonly output: number; readonly features: Features };
}

/** Fits models. In a study it sees inputs scaled to about [0, 1], and a standardised output to maximise. */
export interface Learner {
  fit(data: Dataset & { readonly x: Matrix }, options: LearningContext): Promise<Model>;
  /** @internal Whether its models are exact Gaussian processes, which take more rows without a new fit, up to a cap. */
  readonly isBuiltIn?: boolean;
  /** @internal Whether a skewed output may be warped. @defaultValue true */
  readonly mayWarp?: boolean;
  /** @internal Fits an approximate model to more rows than `fit` takes. */
  readonly fitLarge?: Learner["fit"];
  /** @internal Learners to average in its place for predictions, on the output's own scale and on a warped one. */
  variants?(inputs: number): Record<"plain" | "warped", readonly Learner[]>;
}

export async function leaveOneOutOf(
  model: Model,
  groups: readonly (readonly number[])[],
  options: Abortable,
): Promise<HeldOutErrors> {
  if (model.leaveOneOut === undefined) {
    throw new KrigeError("INTERNAL", "The model leaves no row out. Please report this.");
  }
  return model.leaveOneOut(groups, options);
}

export function selectData(
  { x, y, noiseVariance: noise }: Dataset & { readonly x: Matrix },
  rows: readonly number[],
): Dataset & { readonly x: Matrix } {
  const some = (values: VectorLike): number[] => rows.map((row) => at(values, row));
  return {
    x: selectRows(x, rows),
    y: some(y),
    noiseVariance: typeof noise === "object" ? some(noise) : noise,
  };
}

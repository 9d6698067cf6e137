// The functions of the addon, as bindings/ defines them. Arrays are never empty: leave them out.

export interface NativeMatrix {
  readonly rows: number;
  readonly columns: number;
  readonly data: Float64Array;
}

/** Work that runs on the engine's threads. */
export interface Job<Result> {
  readonly result: Promise<Result>;
  readonly cancel: () => void;
}

declare const brand: unique symbol;

/** A fitted, immutable Gaussian process in the engine's memory. */
export interface ModelHandle {
  readonly [brand]: "model";
}

export type NativeKernel =
  | { readonly type: string; readonly columns: Float64Array }
  | { readonly type: string; readonly kernels: readonly NativeKernel[] };

export interface NativeRows {
  readonly x: NativeMatrix;
  readonly y: Float64Array;
  /** A variance for each row, negative where it is unknown. */
  readonly knownNoise: Float64Array;
}

export interface FitRequest extends NativeRows {
  readonly kernel: NativeKernel;
  /** The kernel's, then the noise variance, then the mean. Equal bounds freeze one. */
  readonly hyperparameters: readonly { min: number; max: number; prior?: object }[];
  readonly starts: NativeMatrix;
  readonly meanScale: number;
}

export interface FitResult {
  readonly model: ModelHandle;
  readonly hyperparameters: Float64Array;
  readonly logLikelihood: number;
  readonly jitter: number;
}

export interface Query {
  readonly model: ModelHandle;
  readonly points: NativeMatrix;
  readonly gradients: boolean;
}

export type NativeAcquisition = {
  readonly models: readonly ModelHandle[];
  readonly pending?: NativeMatrix;
} & (
  | { readonly type: "analytic"; readonly best: number }
  | {
      readonly type: "sampled";
      readonly reference: Float64Array;
      /** Incumbents taken as exact. */
      readonly values?: NativeMatrix;
      /** Points of the incumbents that are uncertain. */
      readonly baseline?: NativeMatrix;
      readonly samples: number;
      readonly seed: number;
    }
);

export interface NativeSearch {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly centres?: NativeMatrix;
  readonly taken?: NativeMatrix;
  readonly candidates: number;
  readonly starts: number;
  readonly seed: number;
}

/** Must sooner or later call `answer`, or cancel its job. */
export type NativeCallback = (
  points: NativeMatrix,
  answer: (reply: { values: NativeMatrix }) => void,
) => void;

interface Front {
  readonly values: NativeMatrix;
  readonly reference: Float64Array;
}

export interface Addon {
  start(request: { threads: number }): { instructionSet: string; threads: number; eigen: string };

  fitModel(request: FitRequest): Job<FitResult>;
  appendRows(request: NativeRows & { model: ModelHandle }): Job<FitResult>;
  likelihoodGradient(request: { model: ModelHandle }): Job<Float64Array>;

  predict(request: Query): Job<{
    mean: Float64Array;
    variance: Float64Array;
    meanGradient?: NativeMatrix;
    varianceGradient?: NativeMatrix;
  }>;
  predictJointly(
    request: Query,
  ): Job<{ mean: Float64Array; covariance: NativeMatrix; covarianceGradient?: NativeMatrix }>;
  sample(
    request: Query & { count: number; seed: number },
  ): Job<{ values: NativeMatrix; gradient?: NativeMatrix }>;

  logImprovement(request: {
    mean: Float64Array;
    variance: Float64Array;
    best: number;
  }): Float64Array;
  scorePoints(request: {
    acquisition: NativeAcquisition;
    points: NativeMatrix;
    gradients: boolean;
  }): Job<{ values: Float64Array; gradients?: NativeMatrix }>;
  findBatch(request: {
    acquisition: NativeAcquisition;
    search: NativeSearch;
    count: number;
  }): Job<{ points: NativeMatrix; values: Float64Array }>;
  maximizeCallback(request: {
    search: NativeSearch;
    score: NativeCallback;
  }): Job<{ point: Float64Array; value: number }>;

  rankFronts(request: { values: NativeMatrix }): Job<Float64Array>;
  exactHypervolume(request: Front): Job<number>;
  sampledHypervolume(
    request: Front & { samples: number; seed: number },
  ): Job<{ value: number; standardError: number }>;

  sobol(request: {
    count: number;
    dimensions: number;
    first: number;
    seed: number;
  }): Job<NativeMatrix>;
}

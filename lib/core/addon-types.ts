// The functions of the addon, as bindings/ defines them. Arrays are never empty: leave them out.
import type { DesignFunctions } from "./addon-designs.js";
import type {
  NativeAcquisition,
  NativeFormula,
  NativeMerit,
  NativeRequirement,
} from "./addon-scores.js";

export interface NativeMatrix {
  readonly rows: number;
  readonly columns: number;
  readonly data: Float64Array;
}

/** Work that runs on the engine's threads. */
export interface Job<Result> {
  readonly result: Promise<Result>;
  readonly cancel: () => void;
  /** Its searches return the best that they have after this long. */
  readonly hurry: (request: { seconds: number }) => void;
}

/** Work that is done at once, where that is quicker than handing it to a thread. */
export type QuickJob<Result> = Job<Result> | { readonly now: Result };

declare const brand: unique symbol;

/** A fitted, immutable Gaussian process in the engine's memory. */
export interface ModelHandle {
  readonly [brand]: "model";
}

/** The same, of one that predicts from each point's nearest rows. */
export interface VecchiaHandle {
  readonly [brand]: "vecchia";
}

/** native/kernels/expression.hpp describes each part. */
export type NativeKernel =
  | {
      readonly type: string;
      readonly columns: Float64Array;
      readonly categorical: Float64Array;
      readonly groups?: Float64Array;
      readonly degree?: number;
      readonly function?: number;
      readonly parameters?: number;
    }
  | { readonly type: "sum" | "product"; readonly kernels: readonly NativeKernel[] }
  | {
      readonly type: "tiered";
      readonly kernels: readonly [truth: NativeKernel, bias: NativeKernel];
      readonly column: number;
      readonly truth: number;
      readonly others: Float64Array;
      readonly isContinuous: boolean;
    }
  | {
      readonly type: "invariant";
      readonly kernels: readonly [NativeKernel];
      readonly atoms: number;
      readonly representation: string;
      readonly pairs: Float64Array;
      readonly orders: Float64Array;
    };

/** Must call `answer` before it returns. */
export type KernelCallback = (
  request: NativeMatrix,
  answer: (reply: { values: NativeMatrix } | { error: string }) => void,
) => void;

/** The models that the engine trains, other than Gaussian processes. bindings/learning.cpp reads their settings. */
export type LearnerKind =
  | "polynomial"
  | "radialBasis"
  | "supportVectors"
  | "forest"
  | "boosting"
  | "histogramBoosting"
  | "perceptron"
  | "deepKernel"
  | "neuralProcess";

export interface NativeRows {
  readonly x: NativeMatrix;
  readonly y: Float64Array;
  /** A variance for each row, negative where it is unknown. */
  readonly knownNoise: Float64Array;
}

export interface FitRequest extends NativeRows {
  readonly kernel: NativeKernel;
  readonly trend?: { readonly degree: number; readonly origin: Float64Array };
  /** The kernel's, the trend's, the noise variance and the constant. Equal bounds freeze one. */
  readonly hyperparameters: readonly { min: number; max: number; unit?: number; prior?: object }[];
  readonly starts: NativeMatrix;
  /** Lengthscales that the second start draws towards each other. */
  readonly pool?: Float64Array;
  /** The gain in log density below which a climb ends. */
  readonly tolerance: number;
  /** With more rows than this, the search treats blocks of neighbours as independent. */
  readonly blockRows: number;
  /** Takes `y` as labels, +1 or −1, and fits a classifier's latent function. */
  readonly classify: boolean;
}

export interface VecchiaResult {
  readonly model: VecchiaHandle;
  readonly hyperparameters: Float64Array;
  readonly cellSites: number;
}

interface NativeMarginals {
  readonly mean: Float64Array;
  readonly variance: Float64Array;
  readonly meanGradient?: NativeMatrix;
  readonly varianceGradient?: NativeMatrix;
}

export interface FitResult {
  readonly model: ModelHandle;
  readonly hyperparameters: Float64Array;
  /** For a classifier, that of each label given all the others. */
  readonly logLikelihood: number;
  readonly jitter: number;
}

export interface Query {
  readonly model: ModelHandle;
  readonly points: NativeMatrix;
  readonly gradients: boolean;
}

export interface NativeAxis {
  readonly kind: "continuous" | "ordered" | "unordered";
  readonly count?: number;
  readonly levels?: Float64Array;
  readonly logRatio?: number;
  readonly skew?: number;
  readonly conditions?: readonly { readonly parent: number; readonly levels: Float64Array }[];
  readonly inactive?: number;
}

/** native/search/domain.hpp describes each part. */
export interface NativeDomain {
  readonly axes: readonly NativeAxis[];
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly normals?: NativeMatrix;
  readonly limits?: Float64Array;
  readonly sparsities?: readonly { columns: Float64Array; zeros: Float64Array; most: number }[];
  readonly listed?: NativeMatrix;
  readonly hasPredicates: boolean;
}

export interface NativeSearch {
  readonly domain: NativeDomain;
  readonly centres?: NativeMatrix;
  readonly taken?: NativeMatrix;
  readonly candidates: number;
  readonly starts: number;
  readonly seed: number;
}

/** What a job may ask JavaScript to compute for a batch of points. */
export type CallbackName = "score" | "features" | "violation" | "moments" | "progress";

/** Must sooner or later call `answer`, or cancel its job. */
export type NativeCallback = (
  name: CallbackName,
  points: NativeMatrix,
  answer: (reply: { values: NativeMatrix }) => void,
) => void;

interface Front {
  readonly values: NativeMatrix;
  readonly reference: Float64Array;
}

/** An evolution strategy that has absorbed some results. It never changes. */
export interface EvolutionHandle {
  readonly [brand]: "evolution";
}

/** The objectives to minimise, and then the excess over each bound. An infinite first one is a failure. */
export interface NativeLosses {
  readonly points: NativeMatrix;
  readonly losses: NativeMatrix;
}

interface Draw {
  readonly evolution: EvolutionHandle;
  readonly count: number;
  readonly seed: number;
}

/** native/inference/normal_likelihood.hpp describes each part. */
export interface NativeObservations {
  readonly observed: Float64Array;
  readonly variances: Float64Array;
  readonly loadings?: NativeMatrix;
}

/** A Windows job object, which holds a process and all that it starts. Until it is released, they end with this process. */
export interface ProcessJob {
  readonly end: () => void;
  readonly release: () => void;
  readonly isRunning: () => boolean;
}

export interface Addon extends DesignFunctions {
  /** The x86-64 levels above the baseline that this processor runs, the fastest first. */
  fasterLevels(request: object): string[];
  /** Only on Windows. */
  holdProcessTree(request: { pid: number }): ProcessJob;
  start(request: { threads: number }): { instructionSet: string; threads: number; eigen: string };

  setKernelCallback(request: { callback: KernelCallback }): boolean;
  fitModel(request: FitRequest): Job<FitResult>;
  appendRows(request: NativeRows & { model: ModelHandle }): Job<FitResult>;
  likelihoodGradient(request: { model: ModelHandle }): Job<Float64Array>;

  /** Its `tolerance` is for each row. */
  fitVecchiaModel(
    request: Omit<FitRequest, "classify"> & { neighbours: number; cellSites?: number },
  ): Job<VecchiaResult>;
  predictVecchia(request: Omit<Query, "model"> & { model: VecchiaHandle }): Job<NativeMarginals>;
  /** `rows` holds the groups end to end. */
  predictVecchiaHeldOut(request: {
    model: VecchiaHandle;
    rows: Float64Array;
    sizes: Float64Array;
  }): Job<Record<"error" | "variance", Float64Array>>;
  vecchiaLikelihood(request: {
    model: VecchiaHandle;
  }): Job<{ value: number; gradient: Float64Array }>;

  predict(request: Query): Job<NativeMarginals>;
  predictJointly(
    request: Query,
  ): Job<{ mean: Float64Array; covariance: NativeMatrix; covarianceGradient?: NativeMatrix }>;
  /** native/gp/leave_one_out.hpp describes the settings, and the result. */
  predictHeldOut(request: {
    model: ModelHandle;
    settings: Float64Array;
  }): Job<Record<"error" | "variance", Float64Array>>;
  sample(
    request: Query & { count: number; seed: number },
  ): Job<{ values: NativeMatrix; gradient?: NativeMatrix }>;

  scoreMoments(
    request: { mean: Float64Array; variance: Float64Array } & (
      { formula: NativeFormula } | { requirement: NativeRequirement }
    ),
  ): Float64Array;
  scoreMerits(request: { merit: NativeMerit; values: NativeMatrix }): Float64Array;
  scorePoints(request: {
    acquisition: NativeAcquisition;
    points: NativeMatrix;
    gradients: boolean;
  }): Job<{ values: Float64Array; gradients?: NativeMatrix }>;
  findBatch(request: {
    acquisition: NativeAcquisition;
    search: NativeSearch;
    count: number;
    replicates: boolean;
    hasFeatures: boolean;
    callback: NativeCallback;
  }): Job<{ points?: NativeMatrix; values: Float64Array }>;
  maximizeCallback(request: {
    search: NativeSearch;
    callback: NativeCallback;
  }): Job<{ points?: NativeMatrix; value: Float64Array }>;

  /** True only if a short, complete search shows that the domain has no point. */
  isContradictory(request: { domain: NativeDomain }): boolean;
  startDifferentialEvolution(
    request: NativeLosses & { domain: NativeDomain; reference: Float64Array; bounds: number },
  ): Job<{ evolution: EvolutionHandle }>;
  startCmaEs(
    request: NativeLosses & { modelled: number; seed: number },
  ): Job<{ evolution: EvolutionHandle }>;
  absorbResults(
    request: NativeLosses & { evolution: EvolutionHandle },
  ): QuickJob<{ evolution: EvolutionHandle }>;
  proposePoints(request: Draw & { callback: NativeCallback }): Job<{ points?: NativeMatrix }>;
  proposePoints(request: Draw): QuickJob<{ points?: NativeMatrix }>;

  feasiblePoints(request: {
    domain: NativeDomain;
    taken?: NativeMatrix;
    /** Points that may well meet the predicates. */
    hints?: NativeMatrix;
    count: number;
    /** Distinct, untaken and far apart, rather than a plain sample. */
    spread: boolean;
    /** A plain sample that is fit for averages, and may be smaller. */
    evenly?: boolean;
    seed: number;
    callback: NativeCallback;
  }): Job<{ points?: NativeMatrix }>;

  /** The callback's "moments" are each component's mean, then each one's variance, and last the log prior. */
  drawPosterior(request: {
    groups: readonly NativeObservations[];
    starts: NativeMatrix;
    chains: number;
    drawsPerChain: number;
    seed: number;
    callback: NativeCallback;
  }): Job<{ points: NativeMatrix; isComplete: boolean }>;
  scoreLikelihood(request: {
    groups: readonly NativeObservations[];
    moments: NativeMatrix;
  }): Job<Record<"logLikelihood" | "misfit", Float64Array>>;
  /** `draws` has a row for each chain. */
  diagnoseChains(request: { draws: NativeMatrix }): Job<{ rHat: number; effectiveDraws: number }>;

  rankFronts(request: { values: NativeMatrix }): QuickJob<Float64Array>;
  exactHypervolume(request: Front): QuickJob<number>;
  sampledHypervolume(
    request: Front & { samples: number; seed: number },
  ): Job<{ value: number; standardError: number }>;

  train(request: {
    kind: LearnerKind;
    settings: object;
    x: NativeMatrix;
    y: NativeMatrix;
  }): QuickJob<Float64Array>;
  infer(request: {
    kind: LearnerKind;
    state: Float64Array;
    points: NativeMatrix;
  }): Job<{ mean: NativeMatrix; variance?: NativeMatrix }>;
  principalAxes(request: {
    points: NativeMatrix;
  }): Job<{ axes: NativeMatrix; variances: Float64Array }>;
  multiply(request: {
    left: NativeMatrix;
    right: NativeMatrix;
    transposed: boolean;
  }): Job<NativeMatrix>;
  leadingAxes(request: {
    rows: NativeMatrix;
    count: number;
  }): Job<{ axes: NativeMatrix | undefined; variances: Float64Array }>;
  heldOutRemainders(request: {
    rows: NativeMatrix;
    folds: Float64Array;
    count: number;
  }): Job<NativeMatrix>;
  jointDistances(request: {
    loadings: NativeMatrix;
    diagonal: Float64Array;
    observed: NativeMatrix;
    means: NativeMatrix;
    variances: NativeMatrix;
  }): Job<{ inside: Float64Array; outside: Float64Array; rank: number }>;

  sobol(request: {
    count: number;
    dimensions: number;
    first: number;
    seed: number;
  }): Job<NativeMatrix>;
}

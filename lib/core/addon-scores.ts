// Acquisitions as native/acquisition/catalogue.cpp reads them: on features and standardised scores, to maximise.
import type { ModelHandle, NativeMatrix } from "./addon-types.js";

/** native/acquisition/target.hpp describes each part. */
export type NativeTarget = Readonly<Record<"lower" | "upper" | "pivot" | "rate", number>>;

export interface NativeFormula {
  /** A row of the table in native/acquisition/closed_form.cpp. */
  readonly kind: string;
  readonly best: number;
  readonly beta: number;
  readonly target?: NativeTarget;
}

export interface NativeRequirement {
  readonly lower?: number;
  readonly upper?: number;
  readonly isClassifier: boolean;
  /** A higher chance of meeting it earns nothing more. */
  readonly enough: number;
  /** A point's weight is its chance to this power. */
  readonly power: number;
}

/** native/acquisition/merit.hpp describes each part. */
export type NativeMerit = { readonly ideal: Float64Array; readonly ranges: Float64Array } & (
  | { readonly kind: "weightedSum" | "chebyshev"; readonly weights: Float64Array }
  | { readonly kind: "chebyshev"; readonly seed: number }
  | { readonly kind: "ownVolume" }
  | ({ readonly kind: "chimera" } & Record<"order" | "shifts" | "thresholds", Float64Array>)
);

/** native/gp/view.hpp describes each part. */
export interface NativeView {
  readonly model: ModelHandle;
  readonly earlier?: readonly { readonly model: ModelHandle; readonly weight: number }[];
  readonly columns?: NativeMatrix;
  readonly constants?: NativeMatrix;
}

/** A trial's cost at each of the rising `levels` of one feature. */
export interface NativeCost {
  readonly column: number;
  readonly levels: Float64Array;
  readonly costs: Float64Array;
}

export interface NativeSampling {
  /** With 0, the mean is the only draw. */
  readonly samples: number;
  readonly seed: number;
  readonly tempered?: boolean;
  /** For each model, the pivot and rate of native/acquisition/unwarp.hpp. */
  readonly unwarps?: NativeMatrix;
  /** Points of the trials to beat, whose true values are uncertain. */
  readonly baseline?: NativeMatrix;
}

/** `type` is a row of the engine's table, whose reader says what else it needs. */
export interface NativeScore {
  readonly type: string;
  readonly [setting: string]: unknown;
}

export interface NativeAcquisition extends NativeScore {
  readonly models: readonly (NativeView & { readonly target?: NativeTarget })[];
  /** Of the points, if the views pick their inputs from them. */
  readonly width?: number;
  readonly pending?: NativeMatrix;
  readonly requirements?: readonly (NativeRequirement & NativeView)[];
  readonly weighsRelevance?: boolean;
  readonly cost?: NativeCost;
  /** With any of the last three: the score of a trial that is of no use. */
  readonly floor?: number;
}

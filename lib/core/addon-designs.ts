// The addon's functions for optimal designs, as bindings/optimal_designs.cpp defines them.
import type { Job, NativeCallback, NativeDomain, NativeMatrix } from "./addon-types.js";

/** A value for each level of an axis, or a line in its coordinate. */
export type NativeFactor = { readonly axis: number } & (
  | { readonly contrast: Float64Array }
  | { readonly offset: number; readonly slope: number; readonly logRatio?: number }
);

/** A model on a region, and some runs there. */
export interface NativeRegression {
  readonly domain: NativeDomain;
  readonly factors: readonly NativeFactor[];
  /** Each is a product of factors. That of none is the intercept. */
  readonly columns: readonly { readonly factors?: Float64Array }[];
  /** Spread evenly over the region. */
  readonly sample: NativeMatrix;
  readonly runs?: NativeMatrix;
  /** How many consecutive runs each batch has. */
  readonly runBatches?: Float64Array;
  readonly varianceRatio?: number;
}

export interface NativeRating {
  readonly logDeterminant: number;
  readonly coefficientVariance: number;
  readonly meanVariance: number;
  /** From 0 to 100. */
  readonly variancePercentiles: Float64Array;
}

export interface DesignFunctions {
  /** 1 for each column that the region tells from those before it, and the rank that the runs have in those. */
  estimableColumns(request: NativeRegression): Job<{ isKept: Float64Array; rank: number }>;
  /** New runs to add to `runs`, or none if every design that was found is singular. */
  searchDesign(
    request: NativeRegression & {
      criterion: string;
      batches: Float64Array;
      shared?: Float64Array;
      start?: NativeMatrix;
      restarts: number;
      seed: number;
      callback: NativeCallback;
    },
  ): Job<{ points?: NativeMatrix }>;
  /** `undefined` if the runs are singular. */
  rateDesign(
    request: NativeRegression & { callback: NativeCallback },
  ): Job<NativeRating | undefined>;
}

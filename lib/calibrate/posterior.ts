// What a posterior is asked for, and what it holds.
import * as z from "zod";

import type { Abortable } from "../core/job.js";
import type { Matrix } from "../core/matrix.js";
import { functionSchema, strictObject } from "../core/schema.js";
import type { KrigeWarning } from "../core/warnings.js";
import { priorsSchema, type VariablePrior } from "./priors.js";
import { type Refit, waveShape } from "./wave.js";

export interface PosteriorOptions extends Abortable {
  /** Over all chains, and rounded up to the same number for each. @defaultValue 1,000 for each chain */
  readonly draws?: number;
  /** Separate runs of the sampler, whose agreement R̂ measures. @defaultValue 4 */
  readonly chains?: number;
  /** By variable. @defaultValue uniform on each one's own scale */
  readonly priors?: Readonly<Record<string, VariablePrior>>;
  /** What the emulator learns from, as for a wave. @defaultValue "all" */
  readonly refit?: Refit;
  /** @defaultValue the definition's */
  readonly seed?: number;
  /** Hears what share of the work is done, from 0 to 1. */
  readonly onProgress?: (share: number) => void;
}

export const posteriorShape = {
  draws: z.int().min(1).max(1_000_000).optional(),
  chains: z.int().min(2).max(64).optional(),
  priors: priorsSchema.optional(),
  seed: z.int().nonnegative().optional(),
};

export const posteriorSchema = strictObject({
  ...posteriorShape,
  refit: waveShape.refit,
  onProgress: functionSchema<NonNullable<PosteriorOptions["onProgress"]>>(),
  signal: z.instanceof(AbortSignal).optional(),
});

export const QUANTILES = [0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975] as const;

/** Of one variable, over the draws in which it is active. Labels have no mean, deviation or quantiles, so theirs are NaN. */
export interface VariableSummary {
  readonly mean: number;
  readonly stdDev: number;
  /** By the share of the draws below it, as in `quantiles[0.5]`. */
  readonly quantiles: Readonly<Record<0.025 | 0.05 | 0.25 | 0.5 | 0.75 | 0.95 | 0.975, number>>;
  /** Of each label, if it has labels. */
  readonly probabilities?: Readonly<Record<string, number>>;
  /** The share of the draws in which it is active, if it has a condition. */
  readonly activeShare?: number;
  /** Split R̂, of ranks. It is near 1 when the chains agree. */
  readonly rHat: number;
  /** How many independent draws would say as much. */
  readonly effectiveDraws: number;
}

/** What the emulator predicts of an observed value, over the posterior. */
export interface PosteriorPrediction {
  /** Of the output or, for a place of a curve, of its column. */
  readonly name: string;
  readonly observed: number;
  /** Of the observation, with its discrepancy. */
  readonly observedStdDev: number;
  readonly median: number;
  /** The central 90 % of the simulator's output, the emulator's uncertainty included. */
  readonly lower: number;
  readonly upper: number;
}

export interface CalibrationPosterior {
  /** A row for each draw, chain after chain, which `space.toParams` turns into params. */
  readonly points: Matrix;
  /** By each variable that the context leaves free. */
  readonly summary: Readonly<Record<string, VariableSummary>>;
  /** One for each number that was observed. */
  readonly predictions: readonly PosteriorPrediction[];
  /** The share of the likelihood's variance that is the emulator's, and so that more runs can remove. */
  readonly emulatorShare: number;
  readonly chains: number;
  readonly priors: Readonly<Record<string, VariablePrior>>;
  /** Those that it came with. */
  readonly warnings: readonly KrigeWarning[];
}

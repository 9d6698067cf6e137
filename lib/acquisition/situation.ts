// All that an acquisition is given.
import type { NativeCost, NativeMerit } from "../core/addon-scores.js";
import type { Abortable } from "../core/job.js";
import type { Matrix } from "../core/matrix.js";
import type { WarningHandler } from "../core/warnings.js";
import type { Posterior, Scored } from "../models/posterior.js";
import type { Region, Rows } from "../space/region.js";
import type { EngineViews } from "./engine-views.js";

/** The numbers that a related row has in place of a row's own, by column. */
export type Substitution = ReadonlyMap<number, number>;

/** What is optimised, where that is more than the objectives as a trial measures them. */
export interface SearchGoal {
  /** Each output is averaged over these related rows. */
  readonly related?: readonly Substitution[];
  /** Turns the objectives into one. It gets the results' scores, and the function from an objective's value to its score. */
  readonly merit?: (
    scores: Matrix,
    scoreOf: (objective: number, value: number) => number,
  ) => NativeMerit;
  readonly cost?: NativeCost;
}

export interface Situation extends Abortable {
  readonly posterior: Posterior;
  readonly goal?: SearchGoal;
  readonly region: Region;
  readonly pending: Rows;
  readonly seed: number;
  readonly onWarning: WarningHandler;
}

/** A situation, in terms of its goal. */
export interface Prepared extends Situation {
  /** The results to beat, and all that have every objective, feasible or not. */
  readonly incumbents: Scored;
  readonly complete: Scored;
  /** `undefined` unless every model is the engine's. */
  readonly views: EngineViews | undefined;
}

export function substituted(row: readonly number[], substitution: Substitution): number[] {
  return row.map((number, c) => substitution.get(c) ?? number);
}

import type { Estimate } from "../models/output-scale.js";
import type { Params } from "../space/variable.js";

/** A value for each outcome, by name. */
export type Values = Readonly<Record<string, number>>;

interface Measured<V> {
  /** The known noise variance of those values that have one. */
  readonly noiseVariance?: Partial<V>;
}

/** Where a trial stands. A partial one has some of its values, and can be told the rest later. */
export type Progress<V = Values> =
  | { readonly state: "pending"; readonly values?: undefined }
  | ({ readonly state: "partial"; readonly values: Partial<V> } & Measured<V>)
  | ({ readonly state: "completed"; readonly values: V } & Measured<V>)
  | { readonly state: "failed"; readonly values?: undefined; readonly reason: string }
  | {
      /** It was not worth finishing, which is no failure. */
      readonly state: "stopped";
      readonly values?: undefined;
      readonly step: number;
      /** Where its objective was heading, as predicted at that step. */
      readonly predicted: { readonly [Name in keyof V]?: Estimate };
    };

export const STATES = ["pending", "partial", "completed", "failed", "stopped"] as const;

/** What a trial reported as it went. */
export interface LearningCurve {
  /** The objective, and the steps of a whole trial, as they were when it began. */
  readonly outcome: string;
  readonly length: number;
  /** Rising, with a value for each. */
  readonly steps: readonly number[];
  readonly values: readonly number[];
}

/** Notes that stay with a trial, and that no model reads, such as a table's `Iteration` and `Reason`. */
export type Metadata = Readonly<Record<string, string | number>>;

export type NewTrial<P = Params, V = Values> = {
  /** The settings that were really used, or until then those that are planned. */
  readonly params: P;
  /** What was suggested, if something else was run. */
  readonly suggested?: P;
  readonly metadata?: Metadata;
  /** It is listed, but no model, best or front sees it. */
  readonly excluded?: true;
  readonly curve?: LearningCurve;
} & Progress<V>;

/** One try: `params` in, `values` out. Ids count from 1, in the order of creation. */
export type Trial<P = Params, V = Values> = { readonly id: number } & NewTrial<P, V>;

export type CompletedTrial<P = Params, V = Values> = Trial<P, V> & { readonly state: "completed" };

/** A trial with other progress in place of its own. */
export function withProgress(trial: Trial, progress: Progress): Trial {
  const { id, params, suggested, metadata, excluded, curve } = trial;
  return {
    id,
    params,
    ...(suggested && { suggested }),
    ...(metadata && { metadata }),
    ...(excluded && { excluded }),
    ...(curve && { curve }),
    ...progress,
  };
}

/** A trial as it is issued again: its curve starts afresh. */
export function restarted(trial: Trial): Trial {
  return trial.state === "pending" && trial.curve === undefined
    ? trial
    : withProgress({ ...trial, curve: undefined }, { state: "pending" });
}

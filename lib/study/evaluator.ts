import type { Abortable } from "../core/job.js";
import type { Params } from "../space/variable.js";
import type { Values } from "../storage/trial.js";
import type { StudyDefinition } from "./definition.js";

/**
 * What a trial gave: values by outcome, or a bare number for one. NaN, an infinity or null is a failure.
 * An outcome that is left out can be told later.
 */
export type Result<V = Values> = { readonly [Name in keyof V]?: number | null } | number | null;

/** What an evaluation is told beside its params. Its signal says that the result is no longer waited for. */
export interface EvaluationContext extends Abortable {
  /** The trial's id. */
  readonly id: number;
  readonly study: {
    readonly name: string;
    /** The same in every process that opens this study, and in no other. */
    readonly uid: string;
    readonly definition: StudyDefinition;
  };
}

/** What a run gives each evaluation. */
export interface ReportingContext extends EvaluationContext {
  /**
   * With `pruning`: records the objective's value at a step, from 1. Once that resolves to `false`, the trial is
   * not worth finishing, and the evaluation should return nothing.
   */
  readonly report: (step: number, value: number) => Promise<boolean>;
}

/**
 * Runs one trial. Throwing marks the trial failed, and the run goes on. A `KrigeError` with the code
 * `EVALUATOR_UNAVAILABLE` says that no trial could run: it ends the run, and the trial is kept for later.
 */
export type Evaluate<P = Params, V = Values> = (
  params: P,
  context: EvaluationContext,
) => Result<V> | Promise<Result<V>>;

/** The same, but it may report its steps, and returns nothing once it is stopped. */
export type ReportingEvaluate<P = Params, V = Values> = (
  params: P,
  context: ReportingContext,
) => Result<V> | undefined | Promise<Result<V> | undefined>;

/** Something that runs trials. `krige/evaluators` has some. */
export interface Evaluator<P = Params, V = Values> {
  readonly evaluate: Evaluate<P, V>;
  /** How many trials it can run at once, which is a run's default batch size. */
  readonly concurrency?: number;
  /** `false` if it cannot pass on a trial's steps, so that a study with `pruning` says so. */
  readonly reportsSteps?: boolean;
}

export interface ReportingEvaluator<P = Params, V = Values> extends Omit<
  Evaluator<P, V>,
  "evaluate"
> {
  readonly evaluate: ReportingEvaluate<P, V>;
}

/** The `report` of an evaluation that no study listens to. */
export async function goOn(): Promise<boolean> {
  return Promise.resolve(true);
}

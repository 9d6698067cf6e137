// The options and results of a study's calls.
import type { Acquisition } from "../acquisition/acquisition.js";
import type { Abortable } from "../core/job.js";
import type { Estimate } from "../models/output-scale.js";
import type { StrategyOptions } from "../planner/definition.js";
import type { Status } from "../planner/ranking.js";
import type { Params, ParamValue } from "../space/variable.js";
import type { CompletedTrial, Metadata, Trial, Values } from "../storage/trial.js";
import type { AsRun } from "./changes/correction.js";
import type { ParamsOf, StudyDefinition, ValuesOf } from "./definition.js";
import type { ReportingEvaluate, ReportingEvaluator, Result } from "./evaluator.js";
import type { NoiseVariance } from "./read-result.js";

export interface OpenOptions extends StrategyOptions {
  /** Which of the store's studies. It may be left out when there is only one. */
  readonly name?: string;
}

export interface StudyOptions extends StrategyOptions {
  /** The path of a SQLite file, or a `postgres://` address. @defaultValue memory */
  readonly storage?: string;
  /** What the study is called in its store. @defaultValue "default" */
  readonly name?: string;
  /** Goes on with the stored study of that name, if there is one and its definition is the same. @defaultValue false */
  readonly resume?: boolean;
}

export interface ContextOptions<P = Params> extends Abortable {
  /** Variables to hold at these values, for this call. Every context variable needs one. */
  readonly context?: Partial<P>;
}

export interface AskOptions<P = Params> extends ContextOptions<P> {
  /** If a trial is neither told nor renewed in this time, it is issued again. @defaultValue never */
  readonly leaseSeconds?: number;
  /** The fit and the search settle for the best they have by then, so the trials depend on the machine's speed. @defaultValue none */
  readonly budgetSeconds?: number;
}

/** A trial of the study that `D` defines. */
export type TrialOf<D extends StudyDefinition> = Trial<ParamsOf<D>, ValuesOf<D>>;

/** A trial of the study that `D` defines, with its values. */
export type CompletedTrialOf<D extends StudyDefinition> = CompletedTrial<ParamsOf<D>, ValuesOf<D>>;

/** What a row says of a trial that was stopped early. */
export type StoppedRow = Pick<Trial & { state: "stopped" }, "step" | "predicted">;

/** An earlier result: params, the values that were measured, and perhaps more. */
export type RowOf<D extends StudyDefinition> = string extends keyof ParamsOf<D>
  ? Readonly<Record<string, ParamValue | NoiseVariance | Metadata | StoppedRow | null | undefined>>
  : ParamsOf<D> &
      Exclude<Result<ValuesOf<D>>, number | null> & {
        readonly noiseVariance?: NoiseVariance<ValuesOf<D>>;
        /** Why the trial failed, if it did. */
        readonly failure?: string;
        /** Where it was stopped early, if it was. */
        readonly stopped?: StoppedRow;
        readonly metadata?: Metadata;
        /** It is listed, but no model, best or front sees it. */
        readonly excluded?: boolean;
      };

/** The best that was seen, beside the best that the model expects. */
export interface Optimum<D extends StudyDefinition = StudyDefinition> {
  /** Whether there is an `observed` one, and if not, why. */
  readonly status: Status;
  readonly observed: CompletedTrialOf<D> | undefined;
  /** `undefined` while there are no results, or if the model expects no setting to be feasible. */
  readonly predicted:
    { readonly params: ParamsOf<D>; readonly values: ValuesOf<D, Estimate> } | undefined;
}

/** What runs a study's trials: a function of their params, or an evaluator. */
export type EvaluatorOf<D extends StudyDefinition> =
  ReportingEvaluate<ParamsOf<D>, ValuesOf<D>> | ReportingEvaluator<ParamsOf<D>, ValuesOf<D>>;

export interface TellOptions<P = Params, V = Values> extends AsRun<P> {
  readonly noiseVariance?: NoiseVariance<V>;
}

export interface ReasonOptions {
  /** Why, for the history. */
  readonly reason?: string;
}

export interface ScoreOptions<P> extends ContextOptions<P> {
  /** For this call, in place of the study's own. */
  readonly acquisition?: Acquisition;
}

export interface PreviewOptions<P> extends ScoreOptions<P> {
  /** Whether to use the model as soon as there can be one, whatever the initial design still wants. @defaultValue false */
  readonly skipDesign?: boolean;
}

export interface CrossValidationOptions extends Abortable {
  /** @defaultValue 5 */
  readonly folds?: number;
  /** The ids of the only trials to use. @defaultValue all */
  readonly trials?: readonly number[];
}

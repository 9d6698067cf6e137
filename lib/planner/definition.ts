// What a planner is given, and what it is asked.
import type {
  Acquisition,
  AcquisitionName,
  AcquisitionSettings,
} from "../acquisition/acquisition.js";
import type { Abortable } from "../core/job.js";
import type { Outcome } from "../core/objective.js";
import type { LabDefinition } from "../lab/checks.js";
import type { PointCalculator } from "../loop/calculators.js";
import type { Surrogate, SurrogateOptions } from "../models/surrogate.js";
import type { Params } from "../space/variable.js";

/** Trials report their objective as they go, and those that are not worth finishing are stopped. */
export interface Pruning {
  /** How many steps a whole trial has, such as epochs or samples. */
  readonly steps: number;
}

/** As `StudyDefinition` describes it. */
export interface PlannerDefinition extends LabDefinition {
  readonly outcomes?: readonly Outcome[];
  readonly seed?: number;
  readonly initial_trials?: number;
  readonly acquisition?: AcquisitionName | AcquisitionSettings;
  readonly replicates?: boolean;
  readonly pruning?: Pruning;
}

/** The parts of a study that can be replaced. */
export interface StrategyOptions extends Pick<SurrogateOptions, "model" | "onWarning"> {
  /** In place of the definition's. Here it may also be a function. */
  readonly acquisition?: Acquisition;
  /** Makes the calculator that chooses trials after the initial ones. The study keeps `surrogate` fitted. */
  readonly calculator?: (surrogate: Surrogate) => PointCalculator;
}

export interface Request extends Abortable {
  readonly context?: Params;
  /** For this request, in place of the study's own. */
  readonly acquisition?: Acquisition;
  /** Whether to use the model as soon as there can be one, whatever the initial design still wants. */
  readonly skipDesign?: boolean;
}

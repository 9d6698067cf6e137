/**
 * Bayesian optimisation and Gaussian processes.
 * @module krige
 */
export type {
  Acquisition,
  AcquisitionFunction,
  AcquisitionName,
  AcquisitionSettings,
} from "./acquisition/acquisition.js";
export type { AcquisitionTuning } from "./acquisition/catalogue.js";
export type { SearchEffort } from "./acquisition/search.js";
export { type EngineInfo, engineInfo } from "./core/addon.js";
export type { Diagnosis } from "./core/diagnosis.js";
export { type ErrorCode, KrigeError } from "./core/errors.js";
export type { Abortable } from "./core/job.js";
export { Matrix, type MatrixLike, type MeasurementsLike, type VectorLike } from "./core/matrix.js";
export type { Goal, Objective, Outcome } from "./core/objective.js";
export type { KrigeWarning, WarningCode, WarningHandler } from "./core/warnings.js";
export {
  type ClassicalPlan,
  design,
  type DesignOptions,
  type SpaceFillingPlan,
} from "./design/design.js";
export {
  type OptimalDesign,
  optimalDesign,
  type OptimalPlan,
  rateDesign,
} from "./design/optimal.js";
export type {
  DesignEfficiency,
  DesignRating,
  DesignSettings,
  RegressionPlan,
} from "./design/regression.js";
export type { AxialDistance } from "./design/response-surface.js";
export type { DesignModel } from "./design/terms.js";
export { defineKernel, type KernelDefinition } from "./kernels/custom.js";
export type {
  CompositeKernel,
  CustomKernel,
  InvariantKernel,
  Kernel,
  KernelExpression,
  ScaledKernel,
  TieredKernel,
} from "./kernels/expression.js";
export type { Hyperparameter, LearnedHyperparameter, Prior } from "./kernels/hyperparameter.js";
export type {
  ByColumn,
  LeafKernel,
  LinearKernel,
  PeriodicKernel,
  PlainKernel,
  PolynomialKernel,
  RationalQuadraticKernel,
  StationaryKernel,
  StationaryType,
} from "./kernels/leaves.js";
export type {
  EarlierStudy,
  Feasibility,
  Fidelity,
  LabOptions,
  Robustness,
  SoftBounds,
  Sources,
  Transfer,
} from "./lab/definition.js";
export type { InputNoise } from "./lab/input-noise.js";
export { type Priority, scalarize, type Scalarizer } from "./lab/scalarize.js";
export type { BoundChange } from "./lab/soft-bounds.js";
export {
  GreedyBatchCalculator,
  type GreedyBatchOptions,
  type PointCalculator,
  type PointRequest,
  RandomCalculator,
  type RandomCalculatorOptions,
  SequentialCalculator,
  type SequentialOptions,
} from "./loop/calculators.js";
export { type LoopData, type LoopResult, LoopState } from "./loop/loop-state.js";
export {
  type LoopEvent,
  type LoopHandler,
  type LoopParts,
  type LoopRunOptions,
  OuterLoop,
} from "./loop/outer-loop.js";
export { StoppingCondition, type StoppingRule } from "./loop/stopping.js";
export {
  type FixedIntervalOptions,
  FixedIntervalUpdater,
  type ModelUpdater,
  NoopUpdater,
} from "./loop/updaters.js";
export {
  type BatchFunction,
  type FunctionOutput,
  type WrapSourcesOptions,
  type UserFunction,
  wrapFunction,
  type WrapOptions,
  wrapSources,
} from "./loop/user-function.js";
export {
  type GaussianPrediction,
  GaussianProcess,
  type JointPrediction,
  type JointSamples,
  type PredictOptions,
  type SampleOptions,
} from "./models/gp/gaussian-process.js";
export type { Mean, Trend } from "./models/gp/mean.js";
export type { GaussianProcessOptions, Hyperparameters } from "./models/gp/options.js";
export type { Dataset, Learner, LearningContext, Model, Prediction } from "./models/model.js";
export type { Estimate } from "./models/output-scale.js";
export type { Posterior } from "./models/posterior.js";
export { type SurrogateData, Surrogate, type SurrogateOptions } from "./models/surrogate.js";
export { type FrontOptions, paretoIndices, paretoRanks } from "./pareto/fronts.js";
export {
  estimateHypervolume,
  type HypervolumeEstimateOptions,
  hypervolume,
  type HypervolumeEstimate,
} from "./pareto/hypervolume.js";
export type { HeldOut } from "./models/cross-validation.js";
export type { Explanation } from "./planner/explanation.js";
export type { Outlook } from "./planner/outlook.js";
export type { CampaignState } from "./planner/planner.js";
export type {
  AtMostConstraint,
  CandidatesConstraint,
  Constraint,
  LinearConstraint,
  MixtureConstraint,
  OrderedConstraint,
  PredicateConstraint,
} from "./space/constraint.js";
export {
  type AxArguments,
  type AxParameter,
  type AxSpace,
  type BoTorchConstraint,
  type BoTorchSpace,
  fromSkopt,
  type SkoptDimension,
  toAlchemist,
  toAx,
  toBoTorch,
  toSkopt,
} from "./space/convert.js";
export type { SpaceDefinition } from "./space/definition.js";
export { type Mesh, mesh, type MeshOptions } from "./space/mesh.js";
export { Scaler } from "./space/scaler.js";
export { SearchSpace } from "./space/search-space.js";
export type {
  BooleanVariable,
  CategoricalVariable,
  ComputedDescriptors,
  ContextVariable,
  DerivedVariable,
  DiscreteVariable,
  Label,
  Params,
  ParamValue,
  RangeVariable,
  Variable,
} from "./space/variable.js";
export type {
  CompletedTrial,
  Metadata,
  NewTrial,
  Progress,
  Trial,
  Values,
  LearningCurve,
} from "./storage/trial.js";
export type { Pruning } from "./planner/definition.js";
export type {
  Change,
  HistoryEntry,
  Provenance,
  RevisionChange,
  TrialChange,
} from "./storage/history.js";
export type { StudyArchive } from "./study/archive.js";
export type { AsRun, Correction } from "./study/changes/correction.js";
export type { RevisionOptions, RevisionPreview } from "./study/changes/revision.js";
export type { ParamsOf, StudyDefinition, ValuesOf } from "./study/definition.js";
export type {
  Evaluate,
  EvaluationContext,
  Evaluator,
  ReportingContext,
  ReportingEvaluate,
  ReportingEvaluator,
  Result,
} from "./study/evaluator.js";
export type {
  ImportTableOptions,
  RowReport,
  RowStatus,
  TableReport,
} from "./study/import/types.js";
export type { NoiseVariance } from "./study/read-result.js";
export type { RunOptions, SweepOptions } from "./study/run.js";
export type { RunEnd } from "./study/stop-rule.js";
export { Study } from "./study/study.js";
export {
  readTable,
  type ReadTableOptions,
  type TableOptions,
  toCsv,
  toXlsx,
} from "./study/table.js";
export type {
  AskOptions,
  CompletedTrialOf,
  ContextOptions,
  CrossValidationOptions,
  EvaluatorOf,
  OpenOptions,
  Optimum,
  PreviewOptions,
  ReasonOptions,
  RowOf,
  StoppedRow,
  ScoreOptions,
  StudyOptions,
  TellOptions,
  TrialOf,
} from "./study/types.js";
export {
  type WeightedOptimum,
  type WeightedSumOptions,
  weightedSumSweep,
} from "./study/weighted-sum.js";

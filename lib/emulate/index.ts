/**
 * Emulators: fast stand-ins for simulators, and their comparison.
 * @module krige/emulate
 */
export type { ArrayOutput, Output, Places } from "../core/places.js";
export type { ModelChoice } from "./catalogue.js";
export { compareEmulators, type CompareOptions } from "./compare.js";
export type { Comparison, ModelFailure, ModelKey, ModelSummary, TestedRow } from "./comparison.js";
export type { Curve } from "./curves.js";
export type { EmulatorData, Input, InputRows } from "./data.js";
export {
  type CustomOptions,
  Emulator,
  type EmulatorOptions,
  type EmulatorPrediction,
  type EmulatorPredictOptions,
} from "./emulator.js";
export { asLearner } from "./learner.js";
export {
  defineModel,
  type Examples,
  type FitContext,
  type ModelPrediction,
  type ModelType,
  type Settings,
} from "./model-type.js";
export {
  defineGaussianProcess,
  type GaussianProcessDefinition,
} from "./models/gaussian-process.js";
export { defineNetwork, type Layer, type NetworkDefinition } from "./models/networks.js";
export { loadPlugins } from "./plugins.js";
export type { Scores, ScoresWithErrors } from "./scores.js";
export {
  type ArrayResult,
  type ArrayValues,
  type EvaluateArrays,
  simulate,
  type SimulateOptions,
  type Simulations,
  type Simulator,
} from "./simulate.js";
export type { Fold, SplitOptions } from "./splits.js";
export { type ExampleOptions, readExamples } from "./table.js";
export type { TransformOptions } from "./transform.js";
export type { TuningRange, TuningSpace } from "./tuning.js";

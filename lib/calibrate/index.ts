/**
 * History matching, posteriors, and sensitivity analysis.
 * @module krige/calibrate
 */
export type { Subject, SubjectOptions } from "../emulate/response.js";
export {
  Calibration,
  type CalibrationOptions,
  type CalibrationRunOptions,
  type CalibrationLoadOptions,
  type CalibrationOpenOptions,
} from "./calibration.js";
export type { CalibrationDefinition } from "./definition.js";
export type { Interval, ModelVerdict, SensitivityOptions } from "./factors.js";
export { type Assessment, type Criterion, implausibility } from "./implausibility.js";
export { type MorrisEffect, type MorrisOptions, morrisScreening } from "./morris.js";
export { type ObservationOptions, readObservation } from "./observation-table.js";
export type { CurveObservation, Observation } from "./observations.js";
export type {
  CalibrationPosterior,
  PosteriorOptions,
  PosteriorPrediction,
  VariableSummary,
} from "./posterior.js";
export type { VariablePrior } from "./priors.js";
export { type SobolIndices, sobolIndices, type SobolOptions } from "./sobol.js";
export type { Extent, Refit, Samples, Wave, WaveOptions } from "./wave.js";

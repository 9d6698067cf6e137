/**
 * Plots as Vega-Lite specifications, their rendering, and reports.
 * @module krige/plots
 */
export { comparisonPlot, type ComparisonPlotOptions } from "./comparison.js";
export type { CurveViewOptions } from "./curve-views.js";
export { curvePlot, type CurvePlotOptions } from "./curve.js";
export { designPlot, type DesignPlotOptions } from "./design.js";
export { designVariancePlot } from "./design-variance.js";
export { heatMapPlot, type HeatMapPlotOptions } from "./heat-map.js";
export { importancePlot, type ImportancePlotOptions } from "./importance.js";
export type { PlotOptions } from "./options.js";
export { parallelPlot, type ParallelPlotOptions } from "./parallel.js";
export { paretoPlot, type ParetoPlotOptions } from "./pareto.js";
export {
  cornerPlot,
  type CornerPlotOptions,
  predictivePlot,
  type PredictivePlotOptions,
} from "./posterior.js";
export { hypervolumePlot, progressPlot, type ProgressPlotOptions } from "./progress.js";
export { renderSvg } from "./render.js";
export { report, type ReportOptions } from "./report/index.js";
export type { SectionOptions } from "./section.js";
export type { ShadingOptions } from "./shading.js";
export { slicePlot, type SlicePlotOptions } from "./slice.js";
export { ternaryPlot, type TernaryPlotOptions } from "./ternary.js";
export { coveragePlot, parityPlot, type ValidationPlotOptions } from "./validation.js";
export {
  wavePlot,
  type WavePlotOptions,
  waveProgressPlot,
  type WaveProgressPlotOptions,
} from "./waves.js";

/**
 * Plots as Vega-Lite specifications, and their rendering.
 * @module krige/plots
 */
export { comparisonPlot, type ComparisonPlotOptions } from "./comparison-plot.js";
export { paretoPlot, type ParetoPlotOptions } from "./pareto-plot.js";
export { renderSvg } from "./render.js";

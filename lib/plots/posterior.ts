// A calibration's posterior, and what it predicts of the observations.
import type { TopLevelSpec } from "vega-lite";

import type { Calibration } from "../calibrate/calibration.js";
import type { CalibrationDefinition } from "../calibrate/definition.js";
import type { CalibrationPosterior, PosteriorPrediction } from "../calibrate/posterior.js";
import { at, own } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { normalQuantile } from "../core/normal.js";
import type { ArrayOutput } from "../core/places.js";
import { clamp, extent, thinned } from "../core/statistics.js";
import { listOf } from "../core/wording.js";
import { Column } from "../space/column.js";
import type { Params } from "../space/variable.js";
import { named, plotOptions, type PlotOptions, variablesOption } from "./options.js";
import { dotsFor, pairGrid } from "./pairs.js";
import { BLUE, described, finish, keyed, MOST_DOTS, ORANGE, position } from "./style.js";
import {
  checkCalibration,
  shownColumns,
  type WaveProgressPlotOptions,
  wavesShape,
} from "./waves.js";

const MOST_DEFAULT_OUTPUTS = 12;
const MOST_ERROR_BARS = 60;

/** On each side of the draws, as a share of their range. */
const MARGIN = 0.04;

export type CornerPlotOptions = WaveProgressPlotOptions;

export interface PredictivePlotOptions extends PlotOptions {
  /** @defaultValue the first twelve that are observed */
  readonly outputs?: readonly string[];
}

function posteriorOf({ lastPosterior }: Calibration): CalibrationPosterior {
  if (lastPosterior === undefined) {
    throw invalidArgument(
      "The calibration has no posterior since its last wave. Call posterior first.",
    );
  }
  return lastPosterior;
}

/** A real variable with its bounds drawn in to these points, since a posterior may fill a thousandth of its range. */
function narrowed(column: Column, points: readonly Params[]): Column {
  const { variable, name } = column;
  const units = points.map((params) => column.toUnit(Number(own(params, name))));
  const { min, max } = extent(units.filter(Number.isFinite));
  const margin = MARGIN * (max - min);
  if (variable.type !== "real" || !(min < max)) {
    return column;
  }
  const bounds = { min: column.fromUnit(min - margin), max: column.fromUnit(max + margin) };
  // A logarithmic axis over less than a decade may get no labels.
  return new Column({ ...variable, ...bounds }, bounds.max < 10 * bounds.min);
}

/** The last posterior's draws in every pair of variables, and a histogram of each. */
export function cornerPlot<D extends CalibrationDefinition>(
  calibration: Calibration<D>,
  options: CornerPlotOptions = {},
): TopLevelSpec {
  const checked = checkCalibration(calibration);
  const parsed = plotOptions(wavesShape, options);
  const points = posteriorOf(checked)
    .points.toArray()
    .map((row) => checked.space.layout.toParams(row));
  const shown = [...points, parsed.truth ?? {}];
  const columns = shownColumns(checked, parsed).map((column) => narrowed(column, shown));
  const grid = pairGrid({
    ...{ columns, points, extras: [], mostDots: dotsFor(columns), marked: parsed.truth },
    encoding: { color: { value: BLUE }, opacity: { value: 0.3 } },
  });
  return finish(grid, parsed.title, `The posterior, from ${points.length} draws`);
}

const KINDS = { Observed: ORANGE, Predicted: BLUE };
const KEY = { ...keyed(KINDS), legend: { symbolOpacity: 1, symbolType: "circle" } };
const KIND = { field: "kind", type: "nominal", ...KEY };

/** The central 90 % of an observation's error. */
function rangeOf({ observed, observedStdDev }: PosteriorPrediction): [number, number] {
  const reach = normalQuantile(0.95) * observedStdDev;
  return [observed - reach, observed + reach];
}

/** The observation and its prediction, each with its central 90 %. */
function intervalsOf(prediction: PosteriorPrediction): object[] {
  const { observed, median, lower, upper } = prediction;
  const [least, most] = rangeOf(prediction);
  return [
    { kind: "Observed", centre: observed, lower: least, upper: most },
    { kind: "Predicted", centre: median, lower, upper },
  ];
}

function valuePanel(prediction: PosteriorPrediction, unit: string | undefined): object {
  const along = (field: string): object => position(field, { name: prediction.name, unit });
  return {
    ...{ width: 260, height: 56 },
    data: { values: intervalsOf(prediction) },
    encoding: { y: { field: "kind", type: "nominal", axis: null }, color: KIND },
    layer: [
      {
        mark: { type: "rule", strokeWidth: 2 },
        encoding: { x: along("lower"), x2: { field: "upper" } },
      },
      {
        mark: { type: "point", filled: true, size: 70, opacity: 1 },
        encoding: { x: along("centre") },
      },
    ],
  };
}

/** Observations as dots over the prediction's band. A field's go along their predictions, since it has no one axis. */
function placesPanel(
  output: ArrayOutput,
  predictions: readonly (PosteriorPrediction & { readonly place: number })[],
  unit: string | undefined,
): object {
  const { name, at: places } = output;
  const isField = "shape" in places;
  const values = thinned(predictions, MOST_DOTS).map((prediction) => {
    const { place, observed, median, lower, upper } = prediction;
    const [least, most] = rangeOf(prediction);
    return {
      observed,
      least,
      most,
      median,
      lower,
      upper,
      along: isField ? median : at(places, place),
    };
  });
  const up = (field: string): object => position(field, { name, unit });
  const colour = (datum: keyof typeof KINDS): object => ({ datum, ...KEY });
  const predicted = colour("Predicted");
  return {
    ...{ width: 400, height: 240, data: { values } },
    encoding: {
      x: position("along", isField ? { name: `Predicted ${name}`, unit } : { name: "Place" }),
    },
    layer: [
      {
        mark: { type: "area", opacity: 0.3 },
        encoding: { y: up("lower"), y2: { field: "upper" }, color: predicted },
      },
      ...(values.length <= MOST_ERROR_BARS
        ? [
            {
              mark: "rule",
              encoding: { y: up("least"), y2: { field: "most" }, color: colour("Observed") },
            },
          ]
        : []),
      { mark: { type: "line", strokeWidth: 1.5 }, encoding: { y: up("median"), color: predicted } },
      {
        mark: {
          type: "point",
          filled: true,
          size: clamp(3000 / values.length, 8, 40),
          opacity: 0.85,
        },
        encoding: { y: up("observed"), color: colour("Observed") },
      },
    ],
  };
}

/** What the last posterior predicts of each observed output, beside the observation. */
export function predictivePlot<D extends CalibrationDefinition>(
  calibration: Calibration<D>,
  options: PredictivePlotOptions = {},
): TopLevelSpec {
  const checked = checkCalibration(calibration);
  const { judge } = checked;
  const { outputs = judge.names.slice(0, MOST_DEFAULT_OUTPUTS), title } = plotOptions(
    { outputs: variablesOption },
    options,
  );
  const { predictions } = posteriorOf(checked);
  const observed = judge.names.map((name, j) => ({ name, j }));
  const concat = outputs.map((name) => {
    const { j } = named(observed, name, "observed output");
    const [output, { unit }] = [at(judge.outputs, j), at(judge.observations, j)];
    const places = judge.places.flatMap(({ output: owner, place }, k) =>
      owner === j ? [{ ...at(predictions, k), place }] : [],
    );
    return typeof output === "string"
      ? valuePanel(at(places, 0), unit)
      : placesPanel(output, places, unit);
  });
  const about = described(
    `The posterior's predictions of ${listOf(outputs)}, beside the observations.`,
  );
  return finish({ ...about, columns: 2, concat }, title, "Lines and bands span the central 90 %");
}

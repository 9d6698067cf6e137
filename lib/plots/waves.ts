// What a calibration's waves left.
import type { TopLevelSpec } from "vega-lite";
import * as z from "zod";

import { Calibration } from "../calibrate/calibration.js";
import type { CalibrationDefinition } from "../calibrate/definition.js";
import { at, checkKeys, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { type Matrix, sliceRows } from "../core/matrix.js";
import { quantile } from "../core/statistics.js";
import type { Column } from "../space/column.js";
import type { Params, ParamValue } from "../space/variable.js";
import {
  columnsOf,
  paramsOption,
  plotOptions,
  type PlotOptions,
  quantityOf,
  variablesOption,
} from "./options.js";
import { dotsFor, pairGrid } from "./pairs.js";
import { BLUE, described, finish, keyed, ORANGE, percent, position, shade } from "./style.js";

export interface WaveProgressPlotOptions extends PlotOptions {
  /** @defaultValue the first six that the context leaves free */
  readonly variables?: readonly string[];
  /** Known true values, to mark. */
  readonly truth?: Params;
}

export interface WavePlotOptions extends WaveProgressPlotOptions {
  /** Its number. @defaultValue the last */
  readonly wave?: number;
}

export const wavesShape = { variables: variablesOption, truth: paramsOption };

export function checkCalibration(calibration: unknown): Calibration {
  if (!(calibration instanceof Calibration)) {
    throw invalidArgument(`Expected a Calibration, not ${show(calibration)}.`);
  }
  return calibration as Calibration;
}

export function freeNames({ space, definition }: Calibration): string[] {
  return space.names.filter((name) => own(definition.context ?? {}, name) === undefined);
}

export function shownColumns(
  calibration: Calibration,
  { variables, truth }: WaveProgressPlotOptions,
): Column[] {
  checkKeys(truth ?? {}, calibration.space.names, "truth");
  return columnsOf(calibration.space, variables, freeNames(calibration));
}

function firstParams({ space }: Calibration, points: Matrix, most: number): Params[] {
  return sliceRows(points, 0, Math.min(points.rows, most))
    .toArray()
    .map((row) => space.layout.toParams(row));
}

/** A wave's plausible samples in every pair of variables, coloured by implausibility. */
export function wavePlot<D extends CalibrationDefinition>(
  calibration: Calibration<D>,
  options: WavePlotOptions = {},
): TopLevelSpec {
  const checked = checkCalibration(calibration);
  const parsed = plotOptions({ ...wavesShape, wave: z.int().optional() }, options);
  const { number, plausible, volume, isEmpty } = checked.waveOf(parsed.wave);
  const { judge } = checked;
  const columns = shownColumns(checked, parsed);
  const points = firstParams(checked, plausible.points, dotsFor(columns));
  const scores = judge.deciding(plausible.implausibility);
  const grid = pairGrid({
    columns,
    points,
    extras: points.map((_, k) => ({ score: at(scores, k) })),
    encoding: { color: shade("score", "Implausibility", { domain: [0, judge.threshold] }) },
    marked: parsed.truth,
  });
  const left = isEmpty ? "rules out every setting" : `leaves ${percent(volume)} of the space`;
  return finish(grid, parsed.title, `Wave ${number} ${left}`);
}

const WAVE = { field: "wave", type: "ordinal", title: "Wave", axis: { labelAngle: 0 } };

/** For a number, a box of its quartiles with whiskers to its extremes. For labels, the share of each. */
function changeIn(column: Column, waves: readonly Params[][], truth?: ParamValue): object {
  const seen = waves.map((points) => points.flatMap((params) => own(params, column.name) ?? []));
  const up = (field: string): object => position(field, quantityOf(column));
  if (column.labels) {
    const values = seen.flatMap((labels, k) =>
      [...new Set(labels)].map((label) => ({
        wave: k + 1,
        label: String(label),
        share: labels.filter((other) => other === label).length / labels.length,
      })),
    );
    const size = { field: "share", type: "quantitative", title: "Share", legend: { format: "%" } };
    const mark = { type: "square", color: BLUE };
    return { data: { values }, mark, encoding: { x: WAVE, y: up("label"), size } };
  }
  const values = seen.flatMap((numbers, k) => {
    const sorted = Float64Array.from(numbers as number[]).sort();
    const cuts = ["least", "lower", "median", "upper", "most"].map((name, quarter) => [
      name,
      sorted.length > 0 ? quantile(sorted, quarter / 4) : null,
    ]);
    return [{ wave: k + 1, ...(Object.fromEntries(cuts) as object) }];
  });
  const span = (mark: object, from: string, to: string): object => ({
    mark: { color: BLUE, ...mark },
    encoding: { x: WAVE, y: up(from), y2: { field: to } },
  });
  const marker = {
    data: { values: [{ truth }] },
    mark: { type: "rule", strokeDash: [5, 3], strokeWidth: 1.5 },
    encoding: {
      y: up("truth"),
      color: { datum: "True value", ...keyed({ "True value": ORANGE }) },
    },
  };
  const layer = [
    span({ type: "rule" }, "least", "most"),
    span({ type: "bar", width: { band: 0.5 } }, "lower", "upper"),
    { mark: { type: "tick", color: "white", opacity: 1 }, encoding: { x: WAVE, y: up("median") } },
    ...(truth === undefined ? [] : [marker]),
  ];
  return { data: { values }, layer };
}

/** The change across waves: the volume that is left, and the spread of each variable in it. */
export function waveProgressPlot<D extends CalibrationDefinition>(
  calibration: Calibration<D>,
  options: WaveProgressPlotOptions = {},
): TopLevelSpec {
  const checked = checkCalibration(calibration);
  const parsed = plotOptions(wavesShape, options);
  const waves = checked.waves.slice(0, checked.waveOf().number);
  const samples = waves.map(({ plausible }) => firstParams(checked, plausible.points, 10_000));
  const volumes = {
    data: {
      values: waves.map(({ number, volume }) => ({ wave: number, left: 100 * volume || null })),
    },
    mark: { type: "line", point: { color: BLUE, size: 50 }, color: BLUE },
    encoding: { x: WAVE, y: position("left", { name: "Space left", unit: "%", isLog: true }) },
  };
  const panels = shownColumns(checked, parsed).map((column) =>
    changeIn(column, samples, own(parsed.truth ?? {}, column.name)),
  );
  const size = { width: Math.max(180, 28 * waves.length), height: 200 };
  const concat = [volumes, ...panels].map((panel) => ({ ...size, ...panel }));
  const about = described(
    `The spread of each variable after each wave, and the space that is left: ${waves.map(({ volume }) => percent(volume)).join(", ")}.`,
  );
  return finish({ ...about, columns: 4, concat }, parsed.title);
}

import type { TopLevelSpec } from "vega-lite";
import * as z from "zod";

import type { Calibration } from "../calibrate/calibration.js";
import type { CalibrationDefinition } from "../calibrate/definition.js";
import { at } from "../core/checks.js";
import { INTERVAL } from "../core/normal.js";
import { extent, range, thinned } from "../core/statistics.js";
import type { Comparison } from "../emulate/comparison.js";
import type { Emulator } from "../emulate/emulator.js";
import { type View, type CurveViewOptions, type Views, viewsOf } from "./curve-views.js";
import { paramsOption, plotOptions, type PlotOptions } from "./options.js";
import { rasterOf } from "./raster.js";
import {
  BLUE,
  described,
  finish,
  keyed,
  MOST_DOTS,
  ORANGE,
  position,
  RAMP,
  shade,
  SIZE,
  TIP,
  titleOf,
} from "./style.js";

/** The longer side of a map, and the least that the shorter may be. */
const [MAP_SIZE, LEAST_MAP_SIZE] = [220, 80];

/** For errors of either sign. */
const DIVERGING = "blueorange";

export interface CurvePlotOptions extends PlotOptions, CurveViewOptions {}

const shape = {
  output: z.string().optional(),
  params: paramsOption,
  model: z.union([z.string(), z.int()]).optional(),
  signal: z.instanceof(AbortSignal).optional(),
};

const PREDICTED = "Predicted";

function linePanel(
  { caption, mean, stdDev, actual }: View,
  { curve, isLog, isObserved, views }: Views,
): object {
  const places = "shape" in curve.at ? range(curve.count) : curve.at;
  const order = range(curve.count).sort((a, b) => at(places, a) - at(places, b));
  const predicted = thinned(order, MOST_DOTS).map((c) => {
    const [centre, reach] = [at(mean, c), INTERVAL * (stdDev?.[c] ?? 0)];
    // The interval of a logarithm has this width, and the median as its geometric middle.
    const high = reach + (isLog ? Math.hypot(reach, centre) : centre);
    return { place: at(places, c), mean: centre, low: high - 2 * reach, high };
  });
  const known = order.filter((c) => !Number.isNaN(actual?.[c] ?? NaN));
  const values = thinned(known, MOST_DOTS).map((c) => ({ place: places[c], actual: actual?.[c] }));
  const truth = isObserved ? "Observed" : "Actual";
  const key = keyed({ [PREDICTED]: BLUE, ...(actual && { [truth]: ORANGE }) });
  const { min, max } = extent(places);
  const x = position("place", { name: "Place", range: min < max ? [min, max] : undefined });
  const up = (field: string): object => position(field, { name: curve.name, unit: curve.unit });
  const band = {
    mark: { type: "area", color: BLUE, opacity: 0.25 },
    encoding: { x, y: up("low"), y2: { field: "high" } },
  };
  const truthLayer = {
    data: { values },
    mark: isObserved
      ? { type: "circle", size: 24, opacity: 0.9, ...TIP }
      : { type: "line", strokeWidth: 1.5, strokeDash: [4, 3] },
    encoding: { x, y: up("actual"), color: { datum: truth, ...key } },
  };
  return {
    ...(views.length > 1 ? { width: 380, height: 260 } : SIZE),
    title: { text: caption, fontSize: 12, fontWeight: "normal" },
    data: { values: predicted },
    layer: [
      ...(stdDev ? [band] : []),
      {
        mark: { type: "line", strokeWidth: 1.5 },
        encoding: { x, y: up("mean"), color: { datum: PREDICTED, ...key } },
      },
      ...(actual ? [truthLayer] : []),
    ],
  };
}

interface Picture {
  readonly title: string;
  readonly values: readonly number[];
  readonly scheme: string;
  readonly domain: readonly [number, number];
}

/** Of a field with more than two indices, the plane through the middle of the leading ones. */
function planeOf(sizes: readonly number[]): { rows: number; columns: number; first: number } {
  const [rows = 1, columns = 1] = sizes.slice(-2);
  const plane = sizes
    .slice(0, -2)
    .reduce((before, size) => before * size + Math.floor(size / 2), 0);
  return { rows, columns, first: plane * rows * columns };
}

async function mapOf(
  picture: Picture,
  rows: number,
  columns: number,
  unit: string,
): Promise<object> {
  const { title, values, scheme, domain } = picture;
  const side = (size: number): number =>
    Math.max(LEAST_MAP_SIZE, Math.round((MAP_SIZE * size) / Math.max(rows, columns)));
  const [width, height] = [side(columns), side(rows)];
  const axis = (name: string, size: number, reverse: boolean): object => ({
    ...{ datum: -0.5, type: "quantitative", title: name },
    scale: { domain: [-0.5, size - 0.5], nice: false, zero: false, reverse },
    axis: { grid: false, tickMinStep: 1, format: "d" },
  });
  const legend = { orient: "right", titleOrient: "right", gradientLength: height };
  return {
    ...{ width, height, title: { text: title, fontSize: 12 } },
    layer: [
      {
        data: { values: [{ url: await rasterOf(values, columns, scheme, domain) }] },
        mark: {
          ...{ type: "image", width, height, align: "left", baseline: "top" },
          ...{ aspect: false, smooth: false },
        },
        encoding: {
          url: { field: "url" },
          x: axis("Column", columns, false),
          y: axis("Row", rows, true),
        },
      },
      // Nothing shows of this layer but its key.
      {
        data: { values: domain.map((value) => ({ value })) },
        mark: { type: "square", size: 0, opacity: 1 },
        encoding: { color: { ...shade("value", unit, { scheme, domain, nice: false }), legend } },
      },
    ],
  };
}

async function mapPanel(
  view: View,
  { curve, isObserved }: Views,
  sizes: readonly number[],
): Promise<object> {
  const { rows, columns, first } = planeOf(sizes);
  const [mean = [], stdDev, actual] = [view.mean, view.stdDev, view.actual].map((values) =>
    values?.slice(first, first + rows * columns),
  );
  const spanOf = (values: readonly number[]): [number, number] => {
    const { min, max } = extent(values.filter(Number.isFinite));
    return min <= max ? [min, max] : [0, 0];
  };
  const domain = spanOf([...mean, ...(actual ?? [])]);
  const errors = actual?.map((value, c) => at(mean, c) - value) ?? [];
  const [, largest] = spanOf(errors.map(Math.abs));
  const truth = isObserved ? "Observed" : "Actual";
  const pictures: (Picture | undefined)[] = [
    { title: PREDICTED, values: mean, scheme: RAMP, domain },
    actual && { title: truth, values: actual, scheme: RAMP, domain },
    stdDev && {
      title: "Deviation",
      values: stdDev,
      scheme: "greys",
      domain: spanOf([0, ...stdDev]),
    },
    actual && {
      ...{ title: `${PREDICTED} − ${truth.toLowerCase()}`, values: errors },
      ...{ scheme: DIVERGING, domain: [-largest, largest] as const },
    },
  ];
  const unit = titleOf({ name: curve.name, unit: curve.unit });
  const maps = pictures.flatMap((own) => (own ? [mapOf(own, rows, columns, unit)] : []));
  const middle = sizes.slice(0, -2).map((size) => Math.floor(size / 2));
  const plane = middle.length > 0 ? `. The plane [${middle.join(", ")}, row, column]` : "";
  return {
    title: { text: view.caption + plane, fontSize: 12, fontWeight: "normal" },
    columns: 2,
    concat: await Promise.all(maps),
    resolve: { scale: { color: "independent" } },
  };
}

/**
 * A predicted curve with its 95 % band, or a field as maps. Of a comparison, a typical run and the worst, as predicted
 * without their folds. Of a calibration, the last wave's emulator against the observations.
 */
export async function curvePlot<D extends CalibrationDefinition>(
  subject: Emulator | Comparison | Calibration<D>,
  options: CurvePlotOptions = {},
): Promise<TopLevelSpec> {
  const parsed = plotOptions(shape, options);
  const all = await viewsOf(subject, parsed);
  const { curve, views } = all;
  const sizes = "shape" in curve.at ? curve.at.shape : [];
  const captions = views.map(({ caption }) => caption).join(". ");
  const about = described(
    `The prediction of ${curve.name} at its ${curve.count} places. ${captions}.`,
    { place: "Place", actual: "Observed" },
    true,
  );
  const panels =
    sizes.length > 1
      ? {
          vconcat: await Promise.all(views.map(async (view) => mapPanel(view, all, sizes))),
          resolve: { scale: { color: "independent" } },
        }
      : { hconcat: views.map((view) => linePanel(view, all)) };
  return finish({ ...about, ...panels }, parsed.title);
}

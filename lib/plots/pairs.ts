// Points in many variables, as the lower triangle of a grid of scatter plots with histograms on its diagonal.
import { at, own } from "../core/checks.js";
import { clamp, range, thinned } from "../core/statistics.js";
import { listOf } from "../core/wording.js";
import type { Column } from "../space/column.js";
import type { Params } from "../space/variable.js";
import { cellOf, quantityOf } from "./options.js";
import { described, GREY, ORANGE, position, TIP, titleOf } from "./style.js";

const BINS = 24;

/** Over all the panels, and in each at least. */
const MOST_MARKS = 3000;
const FEWEST_POINTS = 400;

/** How many points of a large sample are worth drawing. */
export function dotsFor({ length }: readonly Column[]): number {
  const panels = (length * (length - 1)) / 2;
  return Math.max(FEWEST_POINTS, Math.floor(MOST_MARKS / Math.max(1, panels)));
}

export interface Pairs {
  readonly columns: readonly Column[];
  readonly points: readonly Params[];
  /** More fields for each point, and the channels that show them. */
  readonly extras: readonly object[];
  readonly encoding: object;
  /** The scatter plots show an even selection of this many points, which then have no extras. The histograms count all. */
  readonly mostDots?: number;
  /** A setting to mark in every panel. */
  readonly marked?: Params;
}

function fieldsOf(columns: readonly Column[], params: Params): object {
  return Object.fromEntries(
    columns.map((column, c) => [`v${c}`, cellOf(column, own(params, column.name))]),
  );
}

/** Even on the variable's own scale. */
function histogramOf(column: Column, points: readonly Params[], place: object): object {
  const values = points.map((params) => own(params, column.name));
  const y = { field: "count", type: "quantitative", axis: null };
  if (column.labels) {
    const counts = column.labels.map((label) => ({
      from: String(label),
      count: values.filter((value) => value === label).length,
    }));
    const encoding = { x: { ...place, field: "from" }, y };
    return { data: { values: counts }, mark: { type: "bar", color: GREY }, encoding };
  }
  const edges = range(BINS + 1).map((k) =>
    column.isLog
      ? column.min * (column.max / column.min) ** (k / BINS)
      : column.min + (k / BINS) * (column.max - column.min),
  );
  const bins = values.map((value) =>
    clamp(Math.floor(BINS * column.toUnit(Number(value))), 0, BINS - 1),
  );
  const counts = range(BINS).map((bin) => ({
    from: at(edges, bin),
    to: at(edges, bin + 1),
    count: bins.filter((own) => own === bin).length,
  }));
  return {
    data: { values: counts },
    mark: { type: "rect", color: GREY },
    encoding: { x: { ...place, field: "from" }, x2: { field: "to" }, y, y2: { datum: 0 } },
  };
}

export function pairGrid({ columns, points, extras, encoding, mostDots, marked }: Pairs): object {
  const dots = thinned(points, mostDots ?? points.length);
  const side = clamp(520 / columns.length, 120, 260);
  const places = columns.map((column, c) => position(`v${c}`, quantityOf(column, points)));
  const along = (c: number): object => at(places, c);
  const marker = (mark: object, channels: object): object[] =>
    marked ? [{ data: { values: [fieldsOf(columns, marked)] }, mark, encoding: channels }] : [];
  const layersOf = (row: number, c: number): object[] => {
    if (row === c) {
      const rule = { type: "rule", color: ORANGE, strokeWidth: 2 };
      return [histogramOf(at(columns, c), points, along(c)), ...marker(rule, { x: along(c) })];
    }
    const place = { x: along(c), y: along(row) };
    const size = clamp(6000 / dots.length, 9, 45);
    const cross = { type: "point", shape: "cross", filled: true, size: 180, opacity: 1 };
    return [
      {
        transform: [{ filter: `isValid(datum.v${c}) && isValid(datum.v${row})` }],
        mark: { type: "point", filled: true, size, opacity: 0.85, ...TIP },
        encoding: { ...place, ...encoding },
      },
      ...marker({ ...cross, color: ORANGE, stroke: "white", strokeWidth: 1 }, place),
    ];
  };
  const concat = columns.flatMap((_, row) =>
    columns.map((_, c) => {
      const blank = { data: { values: [] }, mark: "point", view: { stroke: null } };
      return {
        ...{ width: side, height: side },
        ...(c > row ? blank : { layer: layersOf(row, c) }),
      };
    }),
  );
  const names = columns.map(({ variable }) => titleOf(variable));
  return {
    ...described(
      `${points.length} settings, in each pair of ${listOf(names)}.`,
      Object.fromEntries(names.map((name, c) => [`v${c}`, name])),
      true,
    ),
    data: { values: dots.map((params, k) => ({ ...fieldsOf(columns, params), ...extras[k] })) },
    columns: columns.length,
    spacing: 8,
    concat,
  };
}

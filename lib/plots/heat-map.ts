import type { TopLevelSpec } from "vega-lite";
import * as z from "zod";

import { at, checkFinite, own } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { functionSchema } from "../core/schema.js";
import type { Subject } from "../emulate/response.js";
import type { Column } from "../space/column.js";
import type { Params, ParamValue } from "../space/variable.js";
import type { StudyDefinition } from "../study/definition.js";
import { cellOf, plotOptions, quantityOf } from "./options.js";
import { type Section, sectionOf, type SectionOptions, sectionShape } from "./section.js";
import { finish, INK, position, shade, titleOf } from "./style.js";

export interface HeatMapPlotOptions extends SectionOptions {
  /** @defaultValue the first two variables */
  readonly x?: string;
  readonly y?: string;
  /** The prediction, its uncertainty, its distance from `truth`, or that as a share of `truth`. @defaultValue "mean" */
  readonly show?: "mean" | "stdDev" | "error" | "relativeError";
  /** The output's true value, for the errors. */
  truth?(this: void, params: Params): number;
}

const shape = {
  ...sectionShape,
  x: z.string().optional(),
  y: z.string().optional(),
  show: z.enum(["mean", "stdDev", "error", "relativeError"]).default("mean"),
  truth: functionSchema<(params: Params) => number>(),
};

function colouring(
  { points, mean, stdDev, output }: Section,
  { show, truth }: HeatMapPlotOptions,
): { readonly title: string; readonly values: ArrayLike<number> } {
  if (show === "mean") {
    return { title: titleOf(output), values: mean };
  }
  if (show === "stdDev" && stdDev) {
    return { title: `Deviation of ${titleOf(output)}`, values: stdDev };
  }
  if (show === "stdDev" || truth === undefined) {
    throw invalidArgument(
      show === "stdDev"
        ? 'This has no uncertainty to show. Use show: "mean".'
        : "An error needs truth: a function from params to the output's true value.",
    );
  }
  const values = points.map((params, k) => {
    const actual = checkFinite(truth(params), "What truth returns");
    return Math.abs((at(mean, k) - actual) / (show === "error" ? 1 : actual / 100));
  });
  const unit = show === "error" ? output.unit : "%";
  return { title: `Error in ${titleOf({ name: output.name, unit })}`, values };
}

/** The fields of a tile on one axis. It reaches halfway to its neighbours, on the variable's own scale. */
function tileOn(axis: "x" | "y", column: Column, values: readonly ParamValue[], k: number): object {
  const halfway = (other: number): number => {
    const [here, there] = [Number(values[k]), Number(values[other] ?? values[k])];
    return column.isLog ? Math.sqrt(here * there) : (here + there) / 2;
  };
  return column.labels
    ? { [axis]: String(values[k]) }
    : { [axis]: halfway(k - 1), [`${axis}2`]: halfway(k + 1) };
}

/** An output over two variables. Settings that break a constraint are grey, and a study's trials are dots. */
export async function heatMapPlot<D extends StudyDefinition>(
  subject: Subject<D>,
  options: HeatMapPlotOptions = {},
): Promise<TopLevelSpec> {
  const parsed = plotOptions(shape, options);
  const section = await sectionOf(subject, [parsed.x, parsed.y], parsed);
  const [across, up] = [at(section.columns, 0), at(section.columns, 1)];
  const [xs, ys] = [at(section.axes, 0), at(section.axes, 1)];
  const { title, values } = colouring(section, parsed);
  // An equality or a list of candidates leaves almost none of a grid, and greying all of it would say nothing.
  const greys = section.isAllowed.filter(Boolean).length > section.points.length / 10;
  const tiles = section.points.map((_, k) => ({
    ...tileOn("x", across, xs, k % xs.length),
    ...tileOn("y", up, ys, Math.floor(k / xs.length)),
    value: Number.isFinite(values[k]) ? values[k] : null,
    isBarred: greys && !section.isAllowed[k],
  }));
  const tried = section.trials.map(({ params }) => params);
  const dots = tried
    .map((params) => ({
      x: cellOf(across, own(params, across.name)),
      y: cellOf(up, own(params, up.name)),
    }))
    .filter(({ x, y }) => x !== undefined && y !== undefined);
  const place = {
    x: position("x", quantityOf(across, tried)),
    y: position("y", quantityOf(up, tried)),
  };
  const layer = [
    {
      data: { values: tiles },
      // Tiles overlap a little, which hides the seams between them.
      mark: { type: "rect", x2Offset: 0.6, y2Offset: -0.6 },
      encoding: {
        ...place,
        ...(!across.labels && { x2: { field: "x2" } }),
        ...(!up.labels && { y2: { field: "y2" } }),
        color: {
          condition: { test: "datum.isBarred", value: "#e4e4e4" },
          ...shade("value", title),
        },
      },
    },
    {
      data: { values: dots },
      mark: { type: "point", size: 24, fill: "white", stroke: INK, strokeWidth: 1, opacity: 0.9 },
      encoding: place,
    },
  ];
  return finish({ width: 400, height: 360, layer }, parsed.title, section.caption);
}

import type { TopLevelSpec } from "vega-lite";
import * as z from "zod";

import { at, own } from "../core/checks.js";
import type { Subject } from "../emulate/response.js";
import type { Column } from "../space/column.js";
import type { ParamValue } from "../space/variable.js";
import type { StudyDefinition } from "../study/definition.js";
import { cellOf, plotOptions, quantityOf } from "./options.js";
import { sectionOf } from "./section.js";
import { shadingOf, type ShadingOptions, shadingShape, TRIAL_DOT, trialFields } from "./shading.js";
import { finish, position, TIP } from "./style.js";

export interface HeatMapPlotOptions extends ShadingOptions {
  /** @defaultValue the first two variables */
  readonly x?: string;
  readonly y?: string;
}

const shape = {
  ...shadingShape,
  x: z.string().optional(),
  y: z.string().optional(),
};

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

/** An output over two variables. The other parts of a mixture make up its total, settings that break a constraint are grey, and a study's trials are dots. */
export async function heatMapPlot<D extends StudyDefinition>(
  subject: Subject<D>,
  options: HeatMapPlotOptions = {},
): Promise<TopLevelSpec> {
  const parsed = plotOptions(shape, options);
  const section = await sectionOf(subject, [parsed.x, parsed.y], parsed);
  const [across, up] = [at(section.columns, 0), at(section.columns, 1)];
  const [xs, ys] = [at(section.axes, 0), at(section.axes, 1)];
  const { shades, color, about } = shadingOf(section, parsed, section.columns);
  const tiles = section.points.map((_, k) => ({
    ...tileOn("x", across, xs, k % xs.length),
    ...tileOn("y", up, ys, Math.floor(k / xs.length)),
    ...at(shades, k),
  }));
  const tried = section.trials.map(({ params }) => params);
  const dots = section.trials
    .map((trial) => ({
      ...trialFields(section, section.columns, trial),
      x: cellOf(across, own(trial.params, across.name)),
      y: cellOf(up, own(trial.params, up.name)),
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
      mark: { type: "rect", x2Offset: 0.6, y2Offset: -0.6, ...TIP },
      encoding: {
        ...place,
        ...(!across.labels && { x2: { field: "x2" } }),
        ...(!up.labels && { y2: { field: "y2" } }),
        color,
      },
    },
    {
      data: { values: dots },
      mark: TRIAL_DOT,
      encoding: place,
    },
  ];
  return finish({ ...about, width: 400, height: 360, layer }, parsed.title, ...section.caption);
}

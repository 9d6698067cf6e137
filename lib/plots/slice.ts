import type { TopLevelSpec } from "vega-lite";
import * as z from "zod";

import { at, own } from "../core/checks.js";
import { INTERVAL } from "../core/normal.js";
import type { Subject } from "../emulate/response.js";
import type { StudyDefinition } from "../study/definition.js";
import { cellOf, plotOptions, quantityOf } from "./options.js";
import { type Section, sectionOf, type SectionOptions, sectionShape, spanOf } from "./section.js";
import {
  BLUE,
  described,
  finish,
  GREY,
  keyed,
  ORANGE,
  position,
  SIZE,
  TIP,
  titleOf,
} from "./style.js";
import { targetLayers } from "./target.js";

export interface SlicePlotOptions extends SectionOptions {
  /** @defaultValue the first variable */
  readonly x?: string;
  /** For a study, whether to add its acquisition beneath. @defaultValue true */
  readonly acquisition?: boolean;
}

async function acquisitionPanel(
  section: Section,
  x: object,
  signal?: AbortSignal,
): Promise<object[]> {
  const { study, points, columns, axes, isAllowed } = section;
  if (study === undefined) {
    return [];
  }
  const column = at(columns, 0);
  const held = Object.entries(at(points, 0));
  const context = Object.fromEntries(
    held.filter(([name]) => study.space.contextNames.includes(name)),
  );
  const scores = await study.score(points, { context, signal });
  // Far from the best, a logarithm falls so steeply that it would flatten all the rest.
  const floor = Math.max(...scores.filter((_, k) => isAllowed[k])) - 30;
  const values = scores.map((score, k) => ({
    x: cellOf(column, at(axes, 0)[k]),
    score: isAllowed[k] ? Math.max(score, floor) : null,
  }));
  return [
    {
      ...{ ...SIZE, height: 110, data: { values } },
      mark: { type: column.labels ? "circle" : "line", color: ORANGE, opacity: 1 },
      encoding: { x, y: position("score", { name: "Acquisition" }) },
    },
  ];
}

/** An output along one variable, with its 95 % band, as far as the constraints allow. A study's trials are shown wherever their other variables lie. */
export async function slicePlot<D extends StudyDefinition>(
  subject: Subject<D>,
  options: SlicePlotOptions = {},
): Promise<TopLevelSpec> {
  const parsed = plotOptions(
    { ...sectionShape, x: z.string().optional(), acquisition: z.boolean().default(true) },
    options,
  );
  const section = await sectionOf(subject, [parsed.x], parsed);
  const { output, mean, stdDev, trials } = section;
  const column = at(section.columns, 0);
  const values = at(section.axes, 0).map((value, k) => {
    const reach = INTERVAL * (stdDev?.[k] ?? 0);
    const y = at(mean, k);
    const band = section.isAllowed[k]
      ? { y, low: y - reach, high: y + reach }
      : { y: null, low: null, high: null };
    return { x: cellOf(column, value), ...band };
  });
  const tried = trials
    .filter(({ params }) => own(params, column.name) !== undefined)
    .map(({ id, params, values: told = {} }) => ({
      id,
      x: cellOf(column, params[column.name]),
      y: own(told, output.name),
    }));
  const x = position(
    "x",
    quantityOf(
      column,
      trials.map(({ params }) => params),
    ),
  );
  const line = stdDev ? "Mean and 95 % band" : "Value";
  const key = keyed({ [line]: BLUE, ...(tried.length > 0 && { Trials: GREY }) });
  const objective = section.study?.definition.objectives.find(({ name }) => name === output.name);
  const layer = [
    ...targetLayers(objective, "y", (field) => position(field, output)),
    {
      mark: {
        color: BLUE,
        opacity: 0.2,
        ...(column.labels ? { type: "bar", size: 14 } : { type: "area" }),
      },
      encoding: { x, y: position("low", output), y2: { field: "high" } },
    },
    {
      data: { values: tried },
      mark: { type: "circle", size: 22, opacity: 0.7, ...TIP },
      encoding: { x, y: position("y", output), color: { datum: "Trials", ...key } },
    },
    {
      mark: column.labels ? { type: "square", size: 70, opacity: 1, ...TIP } : { type: "line" },
      encoding: { x, y: position("y", output), color: { datum: line, ...key } },
    },
  ];
  const vconcat = [
    { ...SIZE, data: { values }, layer },
    ...(parsed.acquisition ? await acquisitionPanel(section, x, parsed.signal) : []),
  ];
  const [across, up] = [titleOf(column.variable), titleOf(output)];
  const about = described(`${up} along ${across}. ${spanOf(section, mean, [column])}`, {
    id: "Trial",
    x: across,
    y: up,
  });
  return finish({ ...about, vconcat }, parsed.title, ...section.caption);
}

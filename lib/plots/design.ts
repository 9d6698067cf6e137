import type { TopLevelSpec } from "vega-lite";

import { isList, isRecord, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { checkSpace, type SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import { columnsOf, plotOptions, type PlotOptions, variablesOption } from "./options.js";
import { pairGrid } from "./pairs.js";
import { BLUE, finish, titleOf } from "./style.js";

export interface DesignPlotOptions extends PlotOptions {
  /** @defaultValue the first six */
  readonly variables?: readonly string[];
}

/** Settings in every pair of variables: one list, or several by name to compare them. */
export function designPlot(
  space: SearchSpace,
  designs: readonly Params[] | Readonly<Record<string, readonly Params[]>>,
  options: DesignPlotOptions = {},
): TopLevelSpec {
  const { title, variables } = plotOptions({ variables: variablesOption }, options);
  const lists = isRecord(designs) ? Object.entries(designs) : [["", designs] as const];
  if (!lists.every(([, points]) => isList(points))) {
    throw invalidArgument(`Give a list of params, or such lists by name, not ${show(designs)}.`);
  }
  const key = {
    field: "design",
    title: null,
    scale: { domain: lists.map(([name]) => titleOf({ name })) },
  };
  const grid = pairGrid({
    columns: columnsOf(checkSpace(space), variables),
    points: lists.flatMap(([, points]) => points.map((own) => space.toParams(space.toRow(own)))),
    extras: lists.flatMap(([name, points]) => points.map(() => ({ design: titleOf({ name }) }))),
    encoding: isList(designs) ? { color: { value: BLUE } } : { color: key, shape: key },
  });
  return finish(grid, title);
}

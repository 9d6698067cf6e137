import type { TopLevelSpec } from "vega-lite";
import * as z from "zod";

import { at, own } from "../core/checks.js";
import { outputsOf, worthOf } from "../core/objective.js";
import { extent } from "../core/statistics.js";
import { listOf, shortLabels } from "../core/wording.js";
import { Column } from "../space/column.js";
import type { StudyDefinition } from "../study/definition.js";
import type { Study } from "../study/study.js";
import {
  checkStudy,
  columnsOf,
  named,
  plotOptions,
  type PlotOptions,
  plottedTrials,
  variablesOption,
  withGoal,
} from "./options.js";
import { described, finish, INK, LABEL_LENGTH, rounded, shade, SIZE, titleOf } from "./style.js";

const MOST_LINES = 500;
const MOST_AXES = 12;
const MOST_TICKS = 14;

export interface ParallelPlotOptions extends PlotOptions {
  /** @defaultValue the first 12 */
  readonly variables?: readonly string[];
  /** The one that colours the lines. @defaultValue the first */
  readonly objective?: string;
}

/** A column over what `numbers` span, for something that has no range of its own. */
function spanning(name: string, unit: string | undefined, numbers: readonly number[]): Column {
  const { min, max } = extent(numbers.length > 0 ? numbers : [0, 1]);
  return new Column({ name, unit, type: "real", min, max });
}

/** Parallel coordinates: a line for each completed trial, through its params and values. Of many, the 500 best. */
export async function parallelPlot<D extends StudyDefinition>(
  study: Study<D>,
  options: ParallelPlotOptions = {},
): Promise<TopLevelSpec> {
  const checked = checkStudy(study);
  const { title, variables, ...names } = plotOptions(
    { variables: variablesOption, objective: z.string().optional() },
    options,
  );
  const { space, definition } = checked;
  const objective = named(definition.objectives, names.objective, "objective");
  const completed = (await plottedTrials(checked)).filter((trial) => trial.state === "completed");
  const trials = completed
    .map(({ params, values }) => ({
      cells: { ...params, ...values },
      value: own(values, objective.name) ?? NaN,
    }))
    .sort((a, b) => worthOf(objective, a.value) - worthOf(objective, b.value))
    .slice(-MOST_LINES);
  const seen = (name: string): number[] =>
    trials.map(({ cells }) => Number(own(cells, name))).filter(Number.isFinite);
  const columns = [
    ...columnsOf(space, variables ?? space.names.slice(0, MOST_AXES)).map((column) =>
      column.min === -Infinity
        ? spanning(column.name, column.variable.unit, seen(column.name))
        : column,
    ),
    ...outputsOf(definition).map(({ name, unit }) => spanning(name, unit, seen(name))),
  ];
  const { target } = objective;
  const legend =
    target === undefined
      ? withGoal(objective).name
      : `${titleOf(objective)}, distance from ${target}`;
  const lines = trials.flatMap(({ cells, value }, line) =>
    columns.map((column, axis) => {
      const cell = own(cells, column.name);
      const height = cell === undefined ? null : column.toUnit(column.toNumber(cell, "a trial"));
      return { line, axis, height, value: target === undefined ? value : Math.abs(value - target) };
    }),
  );
  const ticks = columns.flatMap((column, axis) => {
    const short = shortLabels(column.labels?.map(String) ?? [], LABEL_LENGTH);
    return column
      .spaced(5)
      .filter((_, k, { length }) => k % Math.ceil(length / MOST_TICKS) === 0)
      .map((number) => ({
        axis,
        height: column.toUnit(number),
        text: column.labels ? short.get(String(at(column.labels, number))) : rounded(number),
      }));
  });
  const axes = columns.map(({ variable }, axis) => ({ axis, text: titleOf(variable) }));
  const x = { field: "axis", type: "ordinal", axis: null };
  const y = { field: "height", type: "quantitative", axis: null, scale: { nice: false } };
  const text = { field: "text" };
  const tick = { type: "text", align: "right", dx: -4, fontSize: 10, limit: 135 };
  const layer = [
    {
      data: { values: lines },
      mark: { type: "line", strokeWidth: 1.2, opacity: 0.6, invalid: "break-paths-filter-domains" },
      encoding: {
        ...{ x, y, detail: { field: "line" } },
        color: shade("value", legend, { reverse: objective.goal !== "maximize" }),
      },
    },
    { data: { values: axes }, mark: { type: "rule", color: INK }, encoding: { x } },
    ...[{ stroke: "white", strokeWidth: 3, strokeJoin: "round" }, {}].map((halo) => ({
      data: { values: ticks },
      mark: { ...tick, ...halo },
      encoding: { x, y, text },
    })),
    {
      data: { values: axes },
      mark: { type: "text", y: -18, fontSize: 12, fontWeight: "bold", limit: 170 },
      encoding: { x, text },
    },
  ];
  const width = Math.max(SIZE.width, 140 * columns.length);
  const cut = completed.length > trials.length ? `The best ${trials.length} trials` : undefined;
  const about = described(
    `A line for each of ${trials.length} trials, through its ${listOf(axes.map(({ text }) => text))}, coloured by ${objective.name}.`,
    undefined,
    true,
  );
  return finish({ ...SIZE, ...about, width, view: { stroke: null }, layer }, title, cut);
}

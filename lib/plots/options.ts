// What the plots share in reading their arguments.
import * as z from "zod";

import { at, hint, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Objective } from "../core/objective.js";
import { parseArgument, strictObject } from "../core/schema.js";
import { extent } from "../core/statistics.js";
import type { Column } from "../space/column.js";
import type { SearchSpace } from "../space/search-space.js";
import { type Params, paramsSchema, type ParamValue } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import { Study } from "../study/study.js";
import { type Quantity, titleOf } from "./style.js";

/** More than this make a grid of pairs too small to read. */
const MOST_DEFAULT_VARIABLES = 6;

export interface PlotOptions {
  readonly title?: string;
}

export const variablesOption = z.array(z.string()).min(1).max(50).optional();
export const paramsOption = paramsSchema.optional();

export function plotOptions<Shape extends z.ZodRawShape>(
  shape: Shape,
  options: unknown,
): z.output<z.ZodObject<Shape>> & PlotOptions {
  const schema = strictObject({ ...shape, title: z.string().optional() });
  return parseArgument(schema, options) as z.output<z.ZodObject<Shape>> & PlotOptions;
}

/** The one of this name or, with no name, the first. */
export function named<T extends { readonly name: string }>(
  items: readonly T[],
  name: string | undefined,
  noun: string,
): T {
  const found = name === undefined ? at(items, 0) : items.find((item) => item.name === name);
  if (found === undefined) {
    const names = items.map((item) => item.name);
    throw invalidArgument(`There is no ${noun} ${show(name)}. ${hint(name ?? "", names)}`);
  }
  return found;
}

export function checkStudy(study: unknown): Study {
  if (!(study instanceof Study)) {
    throw invalidArgument(`Expected a Study, not ${show(study)}.`);
  }
  return study as Study;
}

/** The trials that have a place on the variables' axes: those that the models see, less any with a retired label. */
export async function plottedTrials(study: Study): Promise<readonly Trial[]> {
  const trials = await study.modelledTrials();
  const labelled = study.space.layout.columns.filter(({ labels }) => labels);
  return trials.filter(({ params }) =>
    labelled.every(
      (column) => !Object.hasOwn(params, column.name) || column.holds(params[column.name] ?? NaN),
    ),
  );
}

/** The columns of these names, or else the first few of `defaults`. */
export function columnsOf(
  space: SearchSpace,
  names: readonly string[] | undefined,
  defaults: readonly string[] = space.tunableNames,
): Column[] {
  const { layout } = space;
  return (names ?? defaults.slice(0, MOST_DEFAULT_VARIABLES)).map((name) =>
    named(layout.columns, name, "variable"),
  );
}

/** @param points - Those that will be shown. An added result may lie out of bounds, and the axis then reaches it. */
export function quantityOf(
  { name, variable, labels, min, max, isLog }: Column,
  points: readonly Params[] = [],
): Quantity {
  const shown = extent(
    [min, max, ...points.map((params) => Number(own(params, name)))].filter(Number.isFinite),
  );
  return {
    name,
    unit: variable.unit,
    labels: labels?.map(String),
    range: shown.min < shown.max ? [shown.min, shown.max] : undefined,
    isLog,
    isWhole: variable.type === "integer",
  };
}

/** A value as {@link quantityOf}'s axis takes it. */
export function cellOf({ labels }: Column, value: ParamValue | undefined): ParamValue | undefined {
  return labels && value !== undefined ? String(value) : value;
}

export function withGoal(objective: Objective): Quantity {
  const { goal, target, tolerance } = objective;
  const aim = {
    maximize: "higher is better",
    minimize: "lower is better",
    target: `target ${target}${tolerance ? ` ± ${tolerance}` : ""}`,
  };
  return { name: `${titleOf(objective)}, ${aim[goal]}` };
}

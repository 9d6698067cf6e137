// A line or a plane through a subject's space, with the other variables held still.
import * as z from "zod";

import { subjectShape } from "../calibrate/factors.js";
import { at, own } from "../core/checks.js";
import { fromRows } from "../core/matrix.js";
import type { Outcome } from "../core/objective.js";
import { type Response, responseOf, type SubjectOptions } from "../emulate/response.js";
import type { Column } from "../space/column.js";
import { type Mesh, mesh, type MeshOptions } from "../space/mesh.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import { Study } from "../study/study.js";
import { named, paramsOption, type PlotOptions } from "./options.js";
import { rounded } from "./style.js";

const MOST_STATED = 4;

export interface SectionOptions extends PlotOptions, SubjectOptions {
  /** @defaultValue the first */
  readonly output?: string;
  /** Along each axis. @defaultValue 101 for a slice, and 41 for a heat map */
  readonly points?: number;
  /** Values of other variables. */
  readonly fixed?: Params;
  /** Where the remaining variables stay. @defaultValue at a study's best trial, and otherwise "center" */
  readonly baseline?: MeshOptions["baseline"];
}

export const sectionShape = {
  ...subjectShape,
  output: z.string().optional(),
  points: z.int().min(2).max(400).optional(),
  fixed: paramsOption,
  baseline: z.enum(["left", "center", "right"]).optional(),
};

export interface Section extends Mesh {
  readonly columns: readonly Column[];
  readonly output: Outcome;
  /** At each point. */
  readonly mean: Float64Array;
  readonly stdDev: Float64Array | undefined;
  readonly isAllowed: readonly boolean[];
  /** The subject, if it is a study, and those of its trials that have the output. */
  readonly study: Study | undefined;
  readonly trials: readonly Trial[];
  /** Where the other variables are, in words. */
  readonly caption: string | undefined;
}

/** The best trial's params or, if there is none, the last one's context. */
async function anchorOf(study: Study, output: string, isWhole: boolean): Promise<Params> {
  const isObjective = study.definition.objectives.some(({ name }) => name === output);
  const best = await study.best(isObjective ? output : undefined);
  const params = (best ?? (await study.trials()).at(-1))?.params ?? {};
  const { contextNames } = study.space;
  return Object.fromEntries(
    Object.entries(params).filter(
      ([name]) => (isWhole && best !== undefined) || contextNames.includes(name),
    ),
  );
}

/** Values for the parents of conditional variables, under which these columns are active. */
function activating(
  { space: { layout } }: Response,
  names: readonly string[],
  held: Params,
): Params {
  const settings = { ...held };
  const activate = (c: number): void => {
    for (const { parent, numbers } of at(layout.conditions, c)) {
      const column = at(layout.columns, parent);
      const values = numbers.map((number) => column.toValue(number));
      settings[column.name] = values.find((value) => value === held[column.name]) ?? at(values, 0);
      activate(parent);
    }
  };
  names.map((name) => layout.indexOf(name)).forEach(activate);
  return settings;
}

function captionOf(held: Params, names: readonly string[]): string | undefined {
  const others = Object.entries(held)
    .filter(([name]) => !names.includes(name))
    .map(
      ([name, value]) => `${name} ${typeof value === "number" ? rounded(value) : String(value)}`,
    );
  const more = others.length > MOST_STATED ? `, and ${others.length - MOST_STATED} more` : "";
  return others.length > 0 ? `At ${others.slice(0, MOST_STATED).join(", ")}${more}` : undefined;
}

/** @param given - The name of each axis. One that is left out is the first variable not yet used. */
export async function sectionOf(
  subject: unknown,
  given: readonly (string | undefined)[],
  options: SectionOptions,
): Promise<Section> {
  const response = responseOf(subject, options);
  const { space, outputs } = response;
  const output = named(outputs, options.output, "output");
  const spare = space.tunableNames.filter((name) => !given.includes(name));
  const columns = given.map((name) =>
    named(space.layout.columns, name ?? spare.shift(), "variable"),
  );
  const names = columns.map(({ name }) => name);
  const study = subject instanceof Study ? (subject as Study) : undefined;
  const anchor = study && (await anchorOf(study, output.name, options.baseline === undefined));
  const grid = mesh(space, names as [string], {
    points: options.points ?? (names.length === 1 ? 101 : 41),
    baseline: options.baseline ?? "center",
    fixed: { ...activating(response, names, anchor ?? {}), ...options.fixed },
  });
  const rows = grid.points.map((params) => space.toRow(params));
  const { mean, stdDev } = await response.at(fromRows(rows, space.names.length));
  const j = outputs.indexOf(output);
  const isChecked = space.rules.every(
    ({ type, name }) => type !== "predicate" || space.registry.has(name),
  );
  const anyValue = new Map(space.names.map((_, c) => [c, 0]));
  return {
    ...{ ...grid, columns, output, study, mean: mean.column(j), stdDev: stdDev?.column(j) },
    isAllowed: rows.map((row) => !isChecked || space.violationsOf(row, anyValue).length === 0),
    trials: ((await study?.trials()) ?? []).filter(
      ({ values = {} }) => own(values, output.name) !== undefined,
    ),
    caption: captionOf(at(grid.points, 0), names),
  };
}

// A line, a plane or a mixture's triangle through a subject's space, with the other variables held still.
import * as z from "zod";

import { subjectShape } from "../calibrate/factors.js";
import { at, own } from "../core/checks.js";
import { briefVerdict } from "../core/diagnosis.js";
import { fromRows } from "../core/matrix.js";
import type { Outcome } from "../core/objective.js";
import { thinned } from "../core/statistics.js";
import { settingText, shortLabels } from "../core/wording.js";
import { constrainedMoves, equalitiesFor } from "../emulate/moves.js";
import { type Response, responseOf, type SubjectOptions } from "../emulate/response.js";
import type { Column } from "../space/column.js";
import { type Mesh, mesh, type MeshOptions } from "../space/mesh.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import { Study } from "../study/study.js";
import { named, paramsOption, type PlotOptions, plottedTrials } from "./options.js";
import { LABEL_LENGTH, MOST_DOTS, rounded, sampleCaption } from "./style.js";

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

/** What a section is cut from. */
export interface Source {
  readonly response: Response;
  readonly output: Outcome;
  /** The subject, if it is a study. */
  readonly study: Study | undefined;
  readonly options: SectionOptions;
}

/** An output at some settings. */
export interface Surface extends Source {
  readonly points: readonly Params[];
  /** At each point. */
  readonly mean: Float64Array;
  readonly stdDev: Float64Array | undefined;
  readonly isAllowed: readonly boolean[];
  /** Those of a study's trials that have the output. */
  readonly trials: readonly Trial[];
  /** Where the other variables are, and how far the model can be trusted, in words. */
  readonly caption: readonly (string | undefined)[];
}

export interface Section extends Surface, Pick<Mesh, "axes"> {
  readonly columns: readonly Column[];
}

/** The best trial's params or, if there is none, the last one's context. */
async function anchorOf(study: Study, output: string, isWhole: boolean): Promise<Params> {
  const isObjective = study.definition.objectives.some(({ name }) => name === output);
  const best = await study.best(isObjective ? output : undefined);
  const params = (best ?? (await plottedTrials(study)).at(-1))?.params ?? {};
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

/** @param names - The variables that the plot shows. */
function captionOf(
  { layout }: SearchSpace,
  points: readonly Params[],
  names: readonly string[],
): (string | undefined)[] {
  const others = Object.entries(points[0] ?? {}).filter(([name]) => !names.includes(name));
  const varies = ([name, value]: (typeof others)[number]): boolean =>
    typeof value === "number" &&
    points.some((params) => rounded(Number(own(params, name) ?? value)) !== rounded(value));
  const listed = (words: readonly string[]): string =>
    words.slice(0, MOST_STATED).join(", ") +
    (words.length > MOST_STATED ? `, and ${words.length - MOST_STATED} more` : "");
  const short = (name: string, label: string): string => {
    const labels = layout.columns[layout.indexOf(name)]?.labels?.map(String) ?? [];
    return shortLabels(labels, LABEL_LENGTH).get(label) ?? label;
  };
  const still = others
    .filter((entry) => !varies(entry))
    .map(
      ([name, value]) =>
        `${name} ${typeof value === "number" ? rounded(value) : short(name, String(value))}`,
    );
  const moving = others.filter(varies).map(([name]) => name);
  return [
    points.length === 0 ? "No setting here keeps to the constraints" : undefined,
    still.length > 0 ? `At ${listed(still)}` : undefined,
    moving.length > 0
      ? `The balance is ${listed(moving)}${moving.length > 1 ? ", in proportion" : ""}`
      : undefined,
  ];
}

/** A sentence on how far `values` range over the allowed points, and where they are highest. */
export function spanOf(
  { points, isAllowed }: Surface,
  values: ArrayLike<number>,
  columns: readonly Column[],
): string {
  const shown = points
    .map((params, k) => ({ params, value: at(values, k) }))
    .filter(({ value }, k) => isAllowed[k] && Number.isFinite(value))
    .sort((a, b) => a.value - b.value);
  const [least, most] = [shown[0], shown.at(-1)];
  const place = (params: Params): string =>
    columns
      .map(({ name, variable }) => `${name} ${settingText(own(params, name), variable)}`)
      .join(", ");
  return least && most
    ? `It runs from ${rounded(least.value)}, at ${place(least.params)}, to ${rounded(most.value)}, at ${place(most.params)}.`
    : "No setting here keeps to the constraints.";
}

export function sourceOf(subject: unknown, options: SectionOptions): Source {
  const response = responseOf(subject, options);
  const study = subject instanceof Study ? (subject as Study) : undefined;
  return { response, study, options, output: named(response.outputs, options.output, "output") };
}

/** What the options, or a study's best trial, say of the variables. Under them, those of these names are active. */
export async function fixedParams(
  { response, study, output, options }: Source,
  names: readonly string[],
): Promise<Params> {
  const anchor = study && (await anchorOf(study, output.name, options.baseline === undefined));
  return { ...activating(response, names, anchor ?? {}), ...options.fixed };
}

/** @param names - The variables that the plot shows. With the fixed ones, they stay as they are in `settings`. */
export async function surfaceOf(
  source: Source,
  settings: readonly Params[],
  names: readonly string[],
): Promise<Surface> {
  const { response, output, study, options } = source;
  const { space, outputs } = response;
  const held = [...names, ...Object.keys(options.fixed ?? {})].map((name) =>
    space.layout.indexOf(name),
  );
  const { rows, isAllowed } = constrainedMoves(
    response,
    settings.map((params) => space.toRow(params)),
    held,
  );
  const points = rows.map((row) => space.layout.toParams(row));
  const { mean, stdDev } = await response.at(fromRows(rows, space.names.length));
  const [j, diagnosis] = [outputs.indexOf(output), (await response.diagnose()).get(output.name)];
  const measured = (study ? await plottedTrials(study) : []).filter(
    ({ values = {} }) => own(values, output.name) !== undefined,
  );
  // Here the dots are only a background.
  const trials = thinned(measured, measured.length > MOST_DOTS ? MOST_DOTS / 4 : MOST_DOTS);
  return {
    ...{ ...source, points, isAllowed, mean: mean.column(j), stdDev: stdDev?.column(j) },
    trials,
    caption: [
      ...captionOf(
        space,
        points.filter((_, k) => isAllowed[k]),
        names,
      ),
      diagnosis && briefVerdict(diagnosis),
      sampleCaption(trials.length, measured.length),
    ],
  };
}

/** Whether an equality has no other variable, so that each of these two decides the other. */
export function areTied(response: Response, names: readonly (string | undefined)[]): boolean {
  return equalitiesFor(response).some(({ terms }) =>
    terms.every(([c]) => names.includes(response.space.names[c])),
  );
}

/** @param given - The name of each axis. One that is left out is the first variable not yet used. */
export async function sectionOf(
  subject: unknown,
  given: readonly (string | undefined)[],
  options: SectionOptions,
): Promise<Section> {
  const source = sourceOf(subject, options);
  const { space } = source.response;
  const columns: Column[] = [];
  for (const name of given) {
    const taken = [...given, ...columns.map((column) => column.name)];
    const spare = space.tunableNames.filter((own) => !taken.includes(own));
    const free = spare.find((own) => !areTied(source.response, [...taken, own]));
    columns.push(named(space.layout.columns, name ?? free ?? spare[0], "variable"));
  }
  const names = columns.map(({ name }) => name);
  const { axes, points } = mesh(space, names as [string], {
    points: options.points ?? (names.length === 1 ? 101 : 41),
    baseline: options.baseline ?? "center",
    fixed: await fixedParams(source, names),
  });
  return { ...(await surfaceOf(source, points, names)), axes, columns };
}

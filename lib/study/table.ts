// A study's trials to and from a table.
import * as z from "zod";

import { checkPath, checkRecord, isList, isRecord, own, show } from "../core/checks.js";
import { invalidArgument, KrigeError, messageOf } from "../core/errors.js";
import { outputsOf } from "../core/objective.js";
import { parseArgument, strictObject } from "../core/schema.js";
import { emitWarning, type WarningHandler } from "../core/warnings.js";
import type { Column } from "../space/column.js";
import { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import type { ColumnRequest } from "../tables/header.js";
import type { ReadOptions, Table, TableRow, TableSource } from "../tables/read-table.js";
import { writeCsv } from "../tables/write-csv.js";
import { noiseTitle } from "./changes/carry-over.js";
import { parseDefinition, spaceOf, type StudyDefinition } from "./definition.js";
import { readRow } from "./read-result.js";
import type { RowOf } from "./types.js";

export interface TableOptions extends ReadOptions {
  readonly onWarning?: WarningHandler;
}

/** The titles of the columns that are neither variables nor outcomes. The first three are ALchemist's. */
const NOISE = "Noise";
const ITERATION = "Iteration";
const REASON = "Reason";
const FAILURE = "Failure";
const TRIAL = "Trial";

export const readShape = {
  encoding: z.string().optional(),
  decimal: z.enum(["point", "comma"]).optional(),
  sheet: z.string().optional(),
};

/** The titles of columns that hold neither an input nor a result. */
export const NOT_DATA = new RegExp(
  `^(${[NOISE, `${NOISE} of .*`, ITERATION, REASON, FAILURE, TRIAL].join("|")})$`,
);

export function checkTableOptions(path: unknown, options: unknown): ReadOptions {
  checkPath(path);
  return parseArgument(strictObject(readShape), options);
}

export function requestFor({ name, knownLabels: labels, variable }: Column): ColumnRequest {
  return {
    name,
    labels,
    unit: variable.unit,
    kind: labels ? "label" : variable.type === "integer" ? "integer" : "number",
  };
}

function requestsOf(
  space: SearchSpace,
  definition: StudyDefinition,
): { main: ColumnRequest[]; extra: ColumnRequest[] } {
  const outputs = outputsOf(definition);
  const main = [
    ...space.layout.columns.map((column, c) => {
      const isConditional = space.layout.conditions[c]?.length !== 0;
      return { ...requestFor(column), mayBeBlank: isConditional, mayBeAbsent: isConditional };
    }),
    ...outputs.map(({ name, unit }, j): ColumnRequest => {
      const aliases = j === 0 && definition.objectives.length === 1 ? ["Output"] : [];
      return { name, unit, aliases, kind: "result", mayBeBlank: true };
    }),
  ];
  const optional = (name: string, kind: ColumnRequest["kind"]): ColumnRequest => ({
    name,
    kind,
    mayBeBlank: true,
    mayBeAbsent: true,
  });
  const extra = [
    ...[NOISE, ...outputs.map(({ name }) => noiseTitle(name))].map((name) =>
      optional(name, "number"),
    ),
    ...[ITERATION, REASON, FAILURE].map((name) => optional(name, "note")),
  ];
  return {
    main,
    extra: extra.filter(({ name }) => !main.some((request) => request.name === name)),
  };
}

/**
 * Reads earlier results from a CSV, TSV or xlsx file, as rows for `Study.add`. Cells are read as the types
 * that `definition` declares. A cell that is bad or ambiguous refuses the whole table, by row and column.
 */
export async function readTable<const D extends StudyDefinition>(
  path: string,
  definition: D,
  options: TableOptions = {},
): Promise<RowOf<D>[]> {
  const { onWarning = emitWarning, ...reading } = checkRecord(options, "options");
  const checked = { ...checkTableOptions(path, reading), onWarning };
  return (await readTrialRows(path, parseDefinition(definition), checked)).rows as RowOf<D>[];
}

/** With `keepsOthers`, the columns that the study does not know become metadata. */
export async function readTrialRows(
  source: TableSource,
  parsed: StudyDefinition,
  {
    onWarning,
    keepsOthers,
    ...reading
  }: Required<Pick<TableOptions, "onWarning">> & ReadOptions & { readonly keepsOthers?: boolean },
): Promise<Table<RowOf<StudyDefinition>>> {
  const space = new SearchSpace(spaceOf(parsed));
  const names = outputsOf(parsed).map(({ name }) => name);
  const { main, extra } = requestsOf(space, parsed);
  const mainNames = new Set(main.map(({ name }) => name));
  const known = new Set([TRIAL, ...mainNames, ...extra.map(({ name }) => name)]);
  const isFree = (key: string): boolean => !mainNames.has(key);

  const toRow = ({ values, place }: TableRow): object => {
    const entries = (requests: readonly ColumnRequest[]): [string, unknown][] =>
      requests.filter(({ name }) => values.has(name)).map(({ name }) => [name, values.get(name)]);
    const others = Object.fromEntries(entries(extra));
    const noise = names.flatMap((name) => {
      const variance = others[noiseTitle(name)] ?? others[NOISE];
      return variance === undefined ? [] : [[name, variance] as const];
    });
    const iteration = others[ITERATION];
    const strangers = keepsOthers ? [...values].filter(([title]) => !known.has(title)) : [];
    const notes = Object.entries({
      ...Object.fromEntries(
        strangers.map(([title, note]) => [
          title,
          String(Number(note)) === String(note).replace(/\.0+$/, "") &&
          Number.isFinite(Number(note))
            ? Number(note)
            : String(note),
        ]),
      ),
      iteration: /^\d+(\.0)?$/.test(String(iteration)) ? Number(iteration) : iteration,
      reason: others[REASON],
    }).filter(([, note]) => note !== undefined);
    const hasFailed =
      names.some((name) => Number.isNaN(values.get(name))) &&
      !names.some((name) => Number.isFinite(values.get(name)));
    const row = {
      ...Object.fromEntries(entries(main)),
      ...(noise.length > 0 && { noiseVariance: Object.fromEntries(noise) }),
      ...(hasFailed &&
        others[FAILURE] !== undefined &&
        isFree("failure") && { failure: others[FAILURE] }),
      ...(notes.length > 0 && isFree("metadata") && { metadata: Object.fromEntries(notes) }),
    };
    try {
      space.toRow(row as Params, "the row");
      readRow(row, space.names, names, "the row");
    } catch (cause) {
      throw new KrigeError("INVALID_TABLE", `${place}: ${messageOf(cause)}`, { cause });
    }
    return row;
  };
  const { readColumns, withOthers } = await import("../tables/read-table.js");
  const table = await readColumns(
    source,
    [...main, ...extra],
    reading,
    onWarning,
    keepsOthers ? withOthers : undefined,
  );
  return { ...table, rows: table.rows.map(toRow) as RowOf<StudyDefinition>[] };
}

/** Trials as CSV that {@link readTable} reads back unchanged, and in which no text can become a formula. */
export function toCsv(
  definition: StudyDefinition,
  trials: readonly Trial<object, object>[],
): string {
  type Getter = (trial: Trial) => number | string | boolean | undefined;
  const outputs = outputsOf(parseDefinition(definition));
  if (!isList(trials) || !trials.every((trial) => isRecord(trial) && isRecord(trial.params))) {
    throw invalidArgument(`trials must be a list of a study's trials, not ${show(trials)}.`);
  }
  const main = new Map<string, Getter>([
    ...definition.variables.map(({ name }): [string, Getter] => [
      name,
      ({ params }) => own(params, name),
    ]),
    ...outputs.map(({ name }): [string, Getter] => [
      name,
      ({ state, values = {} }) => (state === "failed" ? "NaN" : own(values, name)),
    ]),
  ]);
  const all = trials as readonly Trial[];
  const extra: [string, Getter][] = [
    ...outputs.map(({ name }): [string, Getter] => [
      noiseTitle(name),
      (trial) => ("noiseVariance" in trial ? own(trial.noiseVariance ?? {}, name) : undefined),
    ]),
    [ITERATION, ({ metadata }) => metadata?.iteration],
    [REASON, ({ metadata }) => metadata?.reason],
    [FAILURE, (trial) => (trial.state === "failed" ? trial.reason : undefined)],
  ];
  const isUsed = ([title, get]: [string, Getter]): boolean =>
    !main.has(title) && all.some((trial) => get(trial) !== undefined);
  const ids: [string, Getter][] = main.has(TRIAL) ? [] : [[TRIAL, ({ id }) => id]];
  const columns = [...ids, ...main, ...extra.filter(isUsed)];
  return writeCsv(
    columns.map(([title]) => title),
    all.map((trial) => columns.map(([, get]) => get(trial))),
  );
}

// A study's trials to and from a table.
import * as z from "zod";

import { at, checkPath, checkRecord, isList, isRecord, own, show } from "../core/checks.js";
import { invalidArgument, KrigeError, messageOf } from "../core/errors.js";
import { outputsOf } from "../core/objective.js";
import { parseArgument, strictObject } from "../core/schema.js";
import { emitWarning, type WarningHandler } from "../core/warnings.js";
import type { Column } from "../space/column.js";
import { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";
import { readCell } from "../tables/cells.js";
import type { ColumnRequest, Value } from "../tables/header.js";
import type { ReadOptions, Table, TableRow, TableSource } from "../tables/read-table.js";
import { fold, splitUnit, withUnitTitle } from "../tables/titles.js";
import { type CsvCell, writeCsv } from "../tables/write-csv.js";
import { noiseTitle } from "./changes/carry-over.js";
import { parseDefinition, spaceOf, type StudyDefinition } from "./definition.js";
import { readRow } from "./read-result.js";
import { STOPPED_TITLES, stoppedCells, stoppedColumns } from "./stopped-columns.js";
import type { RowOf } from "./types.js";

export interface TableOptions extends ReadOptions {
  readonly onWarning?: WarningHandler;
}

export interface ReadTableOptions extends TableOptions {
  /** Whether columns that the study does not know become each row's `metadata`. @defaultValue false */
  readonly notes?: boolean;
}

/** The titles of the columns that are neither variables nor outcomes. The first three are ALchemist's. */
const NOISE = "Noise";
const ITERATION = "Iteration";
const REASON = "Reason";
const FAILURE = "Failure";
export const EXCLUDED = "Excluded";
const TRIAL = "Trial";
const RESERVED = [NOISE, ITERATION, REASON, FAILURE, EXCLUDED, TRIAL, ...STOPPED_TITLES];

/** Before the name of a note that would be taken for another column. */
const NOTE = "Note: ";

export const readShape = {
  encoding: z.string().optional(),
  decimal: z.enum(["point", "comma"]).optional(),
  sheet: z.string().optional(),
};

/** The titles of columns that hold neither an input nor a result. */
export const NOT_DATA = new RegExp(`^(${[...RESERVED, `${NOISE} of .*`].join("|")})$`);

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

export function variableRequests(space: SearchSpace): ColumnRequest[] {
  const { layout } = space;
  return layout.columns.map((column, c) => {
    const isConditional = layout.conditions[c]?.length !== 0;
    return { ...requestFor(column), mayBeBlank: isConditional, mayBeAbsent: isConditional };
  });
}

function requestsOf(
  space: SearchSpace,
  definition: StudyDefinition,
): { main: ColumnRequest[]; extra: ColumnRequest[] } {
  const outputs = outputsOf(definition);
  const main = [
    ...variableRequests(space),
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
    ...[NOISE, ...STOPPED_TITLES, ...outputs.map(({ name }) => noiseTitle(name))].map((name) =>
      optional(name, "number"),
    ),
    ...[ITERATION, REASON, FAILURE, EXCLUDED, TRIAL].map((name) => optional(name, "note")),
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
  options: ReadTableOptions = {},
): Promise<RowOf<D>[]> {
  const { onWarning = emitWarning, notes, ...reading } = checkRecord(options, "options");
  const checked = { ...checkTableOptions(path, reading), onWarning, notes: Boolean(notes) };
  return (await readTrialRows(path, parseDefinition(definition), checked)).rows as RowOf<D>[];
}

/** A row for `add`, with where it stands in its table. */
interface Line {
  readonly cells: Readonly<Record<string, unknown>>;
  readonly number: number;
  readonly place: string;
  /** Its `Trial` cell, if that is a number that a trial could have. */
  readonly id: number | undefined;
  readonly failure: string | undefined;
}

export interface TrialTable extends Table<RowOf<StudyDefinition>> {
  readonly lines: readonly Line[];
  /** The notes that it has columns for. */
  readonly noteNames: readonly string[];
  readonly hasExcluded: boolean;
}

/** Text such as 007 stays text. */
function toNote(cell: Value): string | number {
  const number = Number(cell);
  return Number.isFinite(number) && String(number) === String(cell).replace(/\.0+$/, "")
    ? number
    : String(cell);
}

export function isExcluded(cell: Value | undefined): boolean {
  const labels = [true, false, "x"];
  const reading = readCell(cell ?? "", { name: EXCLUDED, kind: "label", labels, mayBeBlank: true });
  if ("fault" in reading) {
    throw invalidArgument(
      `${show(cell)} in the column ${EXCLUDED} is neither yes nor no. Write one of those, and the reason in a column of its own.`,
    );
  }
  return Boolean(reading.value);
}

/** @param options - With `isAsIs`, a setting need not be one that its scale can take, as a stored trial's need not. */
export async function readTrialRows(
  source: TableSource,
  parsed: StudyDefinition,
  options: ReadTableOptions & { readonly onWarning: WarningHandler; readonly isAsIs?: boolean },
): Promise<TrialTable> {
  const { onWarning, notes: keepsNotes, isAsIs, ...reading } = options;
  const space = new SearchSpace(spaceOf(parsed));
  const names = outputsOf(parsed).map(({ name }) => name);
  const { main, extra } = requestsOf(space, parsed);
  const mainNames = new Set(main.map(({ name }) => name));
  const known = new Set([...mainNames, ...extra.map(({ name }) => name)]);
  const isFree = (key: string): boolean => !mainNames.has(key);
  const { readColumns, withOthers } = await import("../tables/read-table.js");
  const refine = keepsNotes ? withOthers : undefined;
  const table = await readColumns(source, [...main, ...extra], reading, onWarning, refine);
  const has = (title: string): boolean => isFree(title) && table.positions.has(title);
  const noteColumns = new Map<string, string>([
    ...[...table.positions.keys()]
      .filter((title) => !known.has(title))
      .map((title) => [title.startsWith(NOTE) ? title.slice(NOTE.length) : title, title] as const),
    ...[ITERATION, REASON].filter(has).map((title) => [title.toLowerCase(), title] as const),
  ]);

  const toLine = ({ values, place, number }: TableRow): Line => {
    const other = (title: string): Value | undefined =>
      isFree(title) ? values.get(title) : undefined;
    const noise = names.flatMap((name) => {
      const variance = other(noiseTitle(name)) ?? other(NOISE);
      return variance === undefined ? [] : [[name, variance] as const];
    });
    const label = String(other(TRIAL) ?? "").trim();
    const digits = /^#?0*([1-9]\d*)(?:[.,]0+)?$/.exec(label)?.[1];
    const notes = [...noteColumns].flatMap(([name, title]) => {
      const cell = values.get(title);
      return cell === undefined ? [] : [[name, title === REASON ? cell : toNote(cell)] as const];
    });
    // A name of the user's own, such as B-17.
    if (keepsNotes && label !== "" && digits === undefined) {
      notes.push([TRIAL, label]);
    }
    const hasFailed =
      names.some((name) => Number.isNaN(values.get(name))) &&
      !names.some((name) => Number.isFinite(values.get(name)));
    const failure = hasFailed && isFree("failure") ? other(FAILURE)?.toString() : undefined;
    try {
      const cells = {
        ...Object.fromEntries(
          main.filter(({ name }) => values.has(name)).map(({ name }) => [name, values.get(name)]),
        ),
        ...(noise.length > 0 && { noiseVariance: Object.fromEntries(noise) }),
        ...(failure !== undefined && { failure }),
        ...(isFree("stopped") && stoppedCells(other, at(names, 0))),
        ...(notes.length > 0 && isFree("metadata") && { metadata: Object.fromEntries(notes) }),
        ...(has(EXCLUDED) && isExcluded(other(EXCLUDED)) && { excluded: true }),
      };
      if (cells.excluded && !isFree("excluded")) {
        throw invalidArgument(
          'it is excluded, which a row cannot say beside a variable or an outcome named "excluded". Delete the row.',
        );
      }
      space.layout.build((column) => {
        const cell = values.get(column.name);
        return isAsIs && !column.labels && typeof cell === "number"
          ? cell
          : column.toNumber(cell, "the row");
      });
      readRow(cells, space.names, names, "the row");
      return { cells, number, place, failure, id: digits ? Number(digits) : undefined };
    } catch (cause) {
      throw new KrigeError("INVALID_TABLE", `${place}: ${messageOf(cause)}`, { cause });
    }
  };
  const lines = table.rows.map(toLine);
  return {
    ...{ ...table, lines, rows: lines.map(({ cells }) => cells as RowOf<StudyDefinition>) },
    noteNames: isFree("metadata") ? [...noteColumns.keys()] : [],
    hasExcluded: has(EXCLUDED) && isFree("excluded"),
  };
}

/** The titles of notes, of which none can be read as one of the `others`. */
function noteTitles(names: Iterable<string>, others: readonly string[]): [string, string][] {
  const taken = new Set(others.map(fold));
  return [...names].map((name) => {
    const readings = [name, splitUnit(name.trim())?.name ?? name, name.replace(/\/.*/s, "")];
    const isMistakable = name.startsWith(NOTE) || readings.some((one) => taken.has(fold(one)));
    return [name, isMistakable ? NOTE + name : name];
  });
}

function tableOf(
  definition: StudyDefinition,
  trials: readonly Trial<object, object>[],
  hasUnits: boolean,
): [header: string[], rows: CsvCell[][]] {
  type Titled = readonly [title: string, get: (trial: Trial) => CsvCell];
  const outputs = outputsOf(parseDefinition(definition));
  if (!isList(trials) || !trials.every((trial) => isRecord(trial) && isRecord(trial.params))) {
    throw invalidArgument(`trials must be a list of a study's trials, not ${show(trials)}.`);
  }
  const all = trials as readonly Trial[];
  const names = [...definition.variables, ...outputs].map(({ name }) => name);
  const titleOf = ({ name, unit }: { name: string; unit?: string }): string =>
    hasUnits && !names.includes(withUnitTitle(name, unit)) ? withUnitTitle(name, unit) : name;
  const main = [
    ...definition.variables.map((variable): Titled => [
      titleOf(variable),
      ({ params }) => own(params, variable.name),
    ]),
    ...outputs.map((output): Titled => [
      titleOf(output),
      ({ state, values = {} }) => (state === "failed" ? "NaN" : own(values, output.name)),
    ]),
  ];
  const noteNames = new Set(all.flatMap(({ metadata }) => Object.keys(metadata ?? {})));
  noteNames.delete("iteration");
  noteNames.delete("reason");
  const others = [...names, ...main.map(([title]) => title), ...names.map(noiseTitle), ...RESERVED];
  const extra: Titled[] = [
    ...outputs.map(({ name }): Titled => [
      noiseTitle(name),
      (trial) => ("noiseVariance" in trial ? own(trial.noiseVariance ?? {}, name) : undefined),
    ]),
    [ITERATION, ({ metadata }) => metadata?.iteration],
    [REASON, ({ metadata }) => metadata?.reason],
    [FAILURE, (trial) => (trial.state === "failed" ? trial.reason : undefined)],
    ...stoppedColumns(at(outputs, 0).name),
    [EXCLUDED, ({ excluded }) => excluded],
    ...noteTitles(noteNames, others).map(([name, title]): Titled => [
      title,
      ({ metadata = {} }) => own(metadata, name),
    ]),
  ];
  const isUsed = ([title, get]: Titled): boolean =>
    !names.includes(title) && all.some((trial) => get(trial) !== undefined);
  const ids: Titled[] = names.includes(TRIAL) ? [] : [[TRIAL, ({ id }) => id]];
  const columns = [...ids, ...main, ...extra.filter(isUsed)];
  return [
    columns.map(([title]) => title),
    all.map((trial) => columns.map(([, get]) => get(trial))),
  ];
}

/** Trials, with their notes, as CSV that is read back unchanged, and in which no text can become a formula. */
export function toCsv(
  definition: StudyDefinition,
  trials: readonly Trial<object, object>[],
): string {
  return writeCsv(...tableOf(definition, trials, false));
}

/** The same as {@link toCsv}, as the bytes of an xlsx workbook, with units in its titles. */
export async function toXlsx(
  definition: StudyDefinition,
  trials: readonly Trial<object, object>[],
): Promise<Uint8Array> {
  const table = tableOf(definition, trials, true);
  const { writeXlsx } = await import("../tables/write-xlsx.js");
  return writeXlsx(...table);
}

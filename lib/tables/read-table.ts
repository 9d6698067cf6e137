// The one reader of tables: CSV, TSV or xlsx in, typed rows out.
import { at, show, showAll } from "../core/checks.js";
import { hasCode, KrigeError } from "../core/errors.js";
import type { WarningHandler } from "../core/warnings.js";
import { readCell, withoutUnit } from "./cells.js";
import {
  type Cell,
  cellGrid,
  type Grid,
  type GridRow,
  invalidTable,
  isWorkbook,
  textGrids,
  workbookGrids,
} from "./grid.js";
import {
  type ColumnRequest,
  findHeader,
  type Header,
  isBlank,
  isNearer,
  isSameUnit,
  type Placed,
  titleOf,
  type Value,
} from "./header.js";
import { certainMark, type DecimalMark, readNumber } from "./numbers.js";
import { readBytes, readingsOf } from "./text-file.js";

/** What a file cannot always say about itself. */
export interface ReadOptions {
  /** Such as `windows-1252` or `shift_jis`. Unicode is recognised, and other code pages are guessed. */
  readonly encoding?: string;
  /** The decimal mark, for tables whose numbers could be read two ways. */
  readonly decimal?: DecimalMark;
  /** For a workbook in which more than one sheet has the columns. */
  readonly sheet?: string;
  /** @internal A server's limits, which are lower than a program's. */
  readonly mostRows?: number;
  /** @internal */
  readonly mostUnpackedBytes?: number;
}

export interface TableRow {
  /** Where it is, fit for the start of a message. */
  readonly place: string;
  /** By the name of each column asked for, less the blanks. */
  readonly values: ReadonlyMap<string, Value>;
}

/** A file by its path, or what one holds, or cells that are already apart. */
export type TableSource =
  | string
  | { readonly name: string; readonly bytes: Buffer }
  | { readonly name: string; readonly cells: readonly (readonly Cell[])[] };

/** How a text file is written, as far as it shows. */
export interface Dialect {
  readonly encoding?: string;
  readonly delimiter?: string;
  readonly decimal?: DecimalMark;
}

/** A table's rows, and what it takes to add more like them. */
export interface Table<Row = TableRow> {
  readonly rows: Row[];
  /** Of each column that was asked for and found, by name. */
  readonly positions: ReadonlyMap<string, number>;
  readonly width: number;
  readonly dialect: Dialect;
}

function chooseHeader(
  grids: readonly Grid[],
  requests: readonly ColumnRequest[],
  source: string,
): Header {
  const headers = grids.flatMap((grid) => findHeader(grid, requests) ?? []);
  const whole = headers.filter(({ fault }) => fault === undefined);
  if (whole.length > 1 && whole[0]?.grid.sheet !== undefined) {
    throw invalidTable(
      `${source} has the columns in the sheets ${showAll(whole.map(({ grid }) => grid.sheet))}. Choose one with the option sheet.`,
    );
  }
  if (headers.length === 0) {
    const needed = requests.filter(({ mayBeAbsent }) => !mayBeAbsent).map(({ name }) => name);
    const titles = needed.length > 0 ? ` with ${showAll(needed)}` : "";
    throw invalidTable(`${source} is empty. It needs a header row${titles}.`);
  }
  const header = (whole.length > 0 ? whole : headers).reduce((best, other) =>
    isNearer(other, best) ? other : best,
  );
  if (header.fault !== undefined) {
    throw invalidTable(`${source} ${header.fault}`);
  }
  return header;
}

/** Empty rows, comments, the fence of a pasted block, and the header again where two files were joined. */
function isFiller({ cells }: GridRow, header: Header): boolean {
  const [first = "", ...rest] = cells;
  const isRemark = header.row.cells.length > 1 && /^(#|```)/.test(String(first).trim());
  return (
    (rest.every(isBlank) && (isBlank(first) || isRemark)) ||
    (header.columns.length > 0 &&
      header.columns.every(({ position }) => cells[position] === header.row.cells[position]))
  );
}

/** The units in the row below the header, if it is a row of units: a short word at most in each column. */
function unitsIn({ cells }: GridRow, columns: readonly Placed[]): Placed[] | undefined {
  const units = columns
    .filter(({ request }) => request.kind !== "note")
    .map((column) => ({
      ...column,
      unit: String(cells[column.position] ?? "")
        .trim()
        .replace(/^[([](.*)[)\]]$/s, "$1"),
    }));
  const isUnit = ({ request, position, unit }: Placed & { unit: string }): boolean =>
    /^-?$/.test(unit) ||
    (/^(1\/|[^\d+\-.,#])[^,;]{0,15}$/.test(unit) &&
      "fault" in readCell(cells[position] ?? "", { ...request, mayBeBlank: true }));
  const hasNumbers = units.some(({ request }) => request.kind !== "label" && !request.mayBeBlank);
  return hasNumbers && units.length > 1 && units.every(isUnit) ? units : undefined;
}

/** Krige converts no units, so a column in others than its variable's would be misread. */
function checkUnits(columns: readonly Placed[], source: string): void {
  for (const { request, unit } of columns) {
    if (unit && unit !== "-" && request.unit && !isSameUnit(unit, request.unit)) {
      throw invalidTable(
        `${source} gives ${show(request.name)} in ${show(unit)}, but the study has it in ${show(request.unit)}. Convert the column, or correct the unit.`,
      );
    }
  }
}

/** Gives the columns to read, having seen the rows below the header. */
export type Refine = (header: Header, rows: readonly GridRow[]) => readonly Placed[];

function readRows(
  header: Header,
  path: string,
  { decimal: declared, mostRows = Infinity }: ReadOptions,
  refine?: Refine,
): Table {
  const { grid } = header;
  const source = grid.sheet === undefined ? path : `${path}, sheet ${show(grid.sheet)}`;
  const below = grid
    .rows()
    .filter((row) => row.number > header.row.number && !isFiller(row, header));
  if (below.length > mostRows) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `${source} has ${below.length} rows, and the limit is ${mostRows}. Send it in parts.`,
    );
  }
  const columns = refine?.(header, below) ?? header.columns;
  const units = below.length > 0 ? unitsIn(at(below, 0), columns) : undefined;
  checkUnits([...columns, ...(units ?? [])], source);
  const rows = units ? below.slice(1) : below;

  const seen = new Set<DecimalMark>();
  for (const { request, position } of columns.filter(
    (column) => !["label", "note"].includes(column.request.kind),
  )) {
    for (const { cells } of rows) {
      const cell = cells[position];
      const mark = typeof cell === "string" ? certainMark(withoutUnit(cell, request)) : undefined;
      if (mark) {
        seen.add(mark);
      }
    }
  }
  const width = header.row.cells.findLastIndex((cell) => !isBlank(cell)) + 1;
  const read = rows.map(({ number, cells }) => {
    const place = `${source}, row ${number}`;
    if (grid.delimiter !== undefined && !cells.slice(width).every(isBlank)) {
      throw invalidTable(
        `${place}: there are more cells than the header has. Put quotes around any cell that holds the separator, as a decimal comma may.`,
      );
    }
    const values = new Map<string, Value>();
    for (const { request, position } of columns) {
      const reading = readCell(cells[position] ?? "", request, { declared, seen });
      if ("fault" in reading) {
        throw invalidTable(`${place}, column ${show(request.name)}: ${reading.fault}`);
      }
      if (reading.value !== undefined) {
        values.set(request.name, reading.value);
      }
    }
    return { place, values };
  });
  const { delimiter } = grid;
  // Spreadsheets part cells by semicolons where the decimal mark is a comma.
  const usesComma = seen.size > 0 ? !seen.has("point") : delimiter === ";";
  return {
    rows: read,
    positions: new Map(columns.map(({ request, position }) => [request.name, position])),
    width: header.row.cells.length,
    dialect: { delimiter, decimal: declared ?? (usesComma ? "comma" : "point") },
  };
}

/** Reads the columns asked for, and ignores the others. One bad cell refuses the whole table. */
export async function readColumns(
  source: TableSource,
  requests: readonly ColumnRequest[],
  options: ReadOptions,
  onWarning: WarningHandler,
  refine?: Refine,
): Promise<Table> {
  const path = typeof source === "string" ? source : source.name;
  const read = (grids: readonly Grid[]): Table =>
    readRows(chooseHeader(grids, requests, path), path, options, refine);
  if (typeof source !== "string" && "cells" in source) {
    return read([cellGrid(source.cells)]);
  }
  const bytes = typeof source === "string" ? await readBytes(source) : source.bytes;
  if (isWorkbook(bytes, path)) {
    return read(await workbookGrids(bytes, path, options.sheet, options.mostUnpackedBytes));
  }
  // Names and labels have to match the study's, so a wrong code page fails, and the next is tried.
  let firstFault: Error | undefined;
  for await (const { text, encoding, guess } of readingsOf(bytes, path, options.encoding)) {
    try {
      const table = read(textGrids(text, path));
      const { rows, dialect } = table;
      // What nothing was matched against is only as certain as the guess.
      const unmatched = refine
        ? rows.flatMap(({ values }) => [...values].flat())
        : requests
            .filter(({ kind }) => kind === "note")
            .flatMap(({ name }) => rows.map(({ values }) => values.get(name) ?? ""));
      if (guess !== undefined && /\P{ASCII}/u.test(unmatched.join())) {
        onWarning({
          code: "ENCODING_GUESSED",
          message: `${path} is not Unicode, and its ${refine ? "names and labels" : "notes"} were read as ${guess}. If they look wrong, name its encoding.`,
        });
      }
      return { ...table, dialect: { ...dialect, encoding } };
    } catch (error) {
      if (!hasCode(error, "INVALID_TABLE")) {
        throw error;
      }
      firstFault ??=
        guess === undefined
          ? error
          : invalidTable(
              `${error.message} The file is not Unicode: if its letters were misread, name its encoding.`,
            );
    }
  }
  throw firstFault ?? invalidTable(`${path} could not be read as text.`);
}

/** The header's columns, and every other that has a title, as a note. */
export function withOthers({ row, columns }: Header): Placed[] {
  const others = row.cells.flatMap((cell, position): Placed[] =>
    isBlank(cell) ||
    columns.some((column) => column.position === position || column.request.name === titleOf(cell))
      ? []
      : [{ position, request: { name: titleOf(cell), kind: "note", mayBeBlank: true } }],
  );
  return [...columns, ...others];
}

/**
 * A table's titles, and how many rows it has.
 * @param likely - Titles by which to tell the header from any rows above it. Without them all, it is the first row.
 */
export async function readOutline(
  source: TableSource,
  likely: readonly string[],
  options: ReadOptions,
): Promise<{ columns: { title: string; isNumeric: boolean }[]; rows: number }> {
  const read = async (names: readonly string[]): Promise<Table> => {
    const requests = names.map((name): ColumnRequest => ({ name, kind: "note", mayBeBlank: true }));
    return readColumns(source, requests, options, () => undefined, withOthers);
  };
  const { rows, positions } = await read(likely).catch(async () => read([]));
  const isNumber = (value: Value | undefined): boolean =>
    value === undefined || Object.values(readNumber(String(value))).some(Number.isFinite);
  const columns = [...positions]
    .sort(([, a], [, b]) => a - b)
    .map(([title]) => ({
      title,
      isNumeric: rows.every(({ values }) => isNumber(values.get(title))),
    }));
  return { columns, rows: rows.length };
}

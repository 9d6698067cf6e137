// The one reader of tables: CSV, TSV or xlsx in, typed rows out.
import { showAll } from "../core/checks.js";
import { hasCode } from "../core/errors.js";
import type { WarningHandler } from "../core/warnings.js";
import { looksLikeNumber } from "./cells.js";
import {
  type Cell,
  type Grid,
  gridOf,
  type GridRow,
  invalidTable,
  MOST_TITLE_ROWS,
  numbered,
} from "./grid.js";
import {
  type ColumnRequest,
  findHeader,
  type Header,
  isNearer,
  type Placed,
  titlesOf,
  type Value,
} from "./header.js";
import type { DecimalMark } from "./numbers.js";
import { isWorkbook, readBytes, readingsOf } from "./text-file.js";
import { delimitedGrids, spacedGrid } from "./text-grid.js";
import { readRows } from "./typed-rows.js";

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
  /** As a spreadsheet would number it. */
  readonly number: number;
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
  /** The number of the row that new runs belong after. */
  readonly lastRow: number;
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
    const isLong = header.columns.length === 0 && header.grid.top.length > MOST_TITLE_ROWS;
    const limit = isLong ? ` A header may have ${MOST_TITLE_ROWS} rows above it at most.` : "";
    throw invalidTable(`${source} ${header.fault}${limit}`);
  }
  return header;
}

/** Gives the columns to read, having seen the rows below the header. */
export type Refine = (header: Header, rows: readonly GridRow[]) => readonly Placed[];

/** Spaces part the cells only if no separator gives a header. */
function textGrids(text: string, requests: readonly ColumnRequest[], source: string): Grid[] {
  const hasHeader = (grid: Grid): boolean => {
    const header = findHeader(grid, requests);
    return header !== undefined && header.fault === undefined;
  };
  const grids = delimitedGrids(text, source);
  const spaced = grids.some(hasHeader) ? undefined : spacedGrid(text, source);
  return spaced && hasHeader(spaced) ? [spaced] : grids;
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
  const read = (grids: readonly Grid[]): Table => {
    const { warnings, ...table } = readRows(
      chooseHeader(grids, requests, path),
      path,
      options,
      refine,
    );
    warnings.forEach((warning) => {
      onWarning(warning);
    });
    return table;
  };
  if (typeof source !== "string" && "cells" in source) {
    return read([gridOf(numbered(source.cells))]);
  }
  const bytes = typeof source === "string" ? await readBytes(source) : source.bytes;
  if (isWorkbook(bytes, path)) {
    const { workbookGrids } = await import("./workbook.js");
    return read(await workbookGrids(bytes, path, options.sheet, options.mostUnpackedBytes));
  }
  // Names and labels have to match the study's, so a wrong code page fails, and the next is tried.
  let firstFault: Error | undefined;
  for await (const { text, encoding, guess } of readingsOf(bytes, path, options.encoding)) {
    try {
      const table = read(textGrids(text, requests, path));
      const { rows, dialect } = table;
      // What nothing was matched against is only as certain as the guess.
      const unmatched = (): unknown[] =>
        refine
          ? rows.flatMap(({ values }) => [...values].flat())
          : requests
              .filter(({ kind }) => kind === "note")
              .flatMap(({ name }) => rows.map(({ values }) => values.get(name) ?? ""));
      if (guess !== undefined && unmatched().some((word) => /\P{ASCII}/u.test(String(word)))) {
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

/** The header's columns, and every other that has a title, as a note. A title that recurs is numbered. */
export function withOthers({ row, columns }: Header): Placed[] {
  const seen = new Map<string, number>();
  const others = titlesOf(row).flatMap((title, position): Placed[] => {
    if (
      title === "" ||
      columns.some((column) => column.position === position || column.request.name === title)
    ) {
      return [];
    }
    const count = (seen.get(title) ?? 0) + 1;
    seen.set(title, count);
    const name = count > 1 ? `${title} ${count}` : title;
    return [{ position, request: { name, kind: "note", mayBeBlank: true } }];
  });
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
    value === undefined || looksLikeNumber(value);
  const columns = [...positions]
    .sort(([, a], [, b]) => a - b)
    .map(([title]) => ({
      title,
      isNumeric: rows.every(({ values }) => isNumber(values.get(title))),
    }));
  return { columns, rows: rows.length };
}

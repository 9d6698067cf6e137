// A file as rows of cells, before any of them has a meaning.
import { parse } from "csv-parse/sync";

import { show, showAll } from "../core/checks.js";
import { KrigeError, messageOf } from "../core/errors.js";

const DELIMITERS = [",", ";", "\t", "|"];

/** The header has to be within this many rows of the top. */
export const MOST_TITLE_ROWS = 100;

const MOST_UNPACKED_BYTES = 512 * 2 ** 20;

export type Cell = string | number | boolean | Date;

export interface GridRow {
  /** As a spreadsheet would number it, from 1. */
  readonly number: number;
  readonly cells: readonly Cell[];
}

/** One way to see a file as rows: a sheet of a workbook, or a text split by one delimiter. */
export interface Grid {
  /** The sheet's name, if it is one. */
  readonly sheet?: string;
  /** What splits it, if it is text. */
  readonly delimiter?: string;
  /** The first rows, as far as they can be read. */
  readonly top: readonly GridRow[];
  readonly rows: () => readonly GridRow[];
}

export function invalidTable(message: string, cause?: unknown): KrigeError {
  return new KrigeError("INVALID_TABLE", message, { cause });
}

function numbered(rows: readonly (readonly Cell[])[]): GridRow[] {
  return rows.map((cells, index) => ({ number: index + 1, cells }));
}

export function textGrids(text: string, source: string): Grid[] {
  const declared = /^"?sep=(.)"?\s*$/im.exec(text.slice(0, 10))?.[1];
  return (declared === undefined ? DELIMITERS : [declared]).map((delimiter) => {
    const options = {
      delimiter,
      record_delimiter: ["\r\n", "\n", "\r"],
      relax_column_count: true,
      relax_quotes: true,
      ltrim: true,
      rtrim: true,
    };
    const top = parse(text.slice(0, 2 ** 22), {
      ...options,
      to: MOST_TITLE_ROWS,
      skip_records_with_error: true,
    });
    const rows = (): GridRow[] => {
      try {
        return numbered(parse(text, options));
      } catch (error) {
        throw invalidTable(`${source} is not valid CSV. ${messageOf(error)}`, error);
      }
    };
    return { delimiter, top: numbered(top), rows };
  });
}

export function isWorkbook(bytes: Buffer, source: string): boolean {
  if (bytes.length >= 4 && bytes.readUInt32BE(0) === 0xd0cf11e0) {
    throw invalidTable(
      `${source} is an old .xls workbook, or has a password. Save it as plain xlsx or CSV.`,
    );
  }
  return bytes.length >= 4 && bytes.readUInt32BE(0) === 0x504b0304;
}

/** The sizes that a zip file's directory declares, added up. */
function unpackedSize(bytes: Buffer): number {
  const end = bytes.lastIndexOf("PK\x05\x06", undefined, "latin1");
  let total = 0;
  for (let at = bytes.readUInt32LE(end + 16); at < end && bytes.readUInt32BE(at) === 0x504b0102;) {
    total += bytes.readUInt32LE(at + 24);
    at +=
      46 + bytes.readUInt16LE(at + 28) + bytes.readUInt16LE(at + 30) + bytes.readUInt16LE(at + 32);
  }
  return total;
}

export async function workbookGrids(
  bytes: Buffer,
  source: string,
  wanted: string | undefined,
  mostBytes: number = MOST_UNPACKED_BYTES,
): Promise<Grid[]> {
  const { default: readWorkbook } = await import("read-excel-file/node");
  const read = async (): Promise<{ sheet: string; data: unknown[][] }[]> => {
    if (unpackedSize(bytes) > mostBytes) {
      throw new Error(`it unpacks to more than the limit of ${mostBytes / 2 ** 20} MiB`);
    }
    return readWorkbook(bytes, { trim: false });
  };
  const sheets = await read().catch((error: unknown) => {
    throw invalidTable(
      `${source} is not a readable xlsx workbook (${messageOf(error)}). Save it again, as xlsx or CSV.`,
      error,
    );
  });
  const chosen = sheets.filter(({ sheet }) => wanted === undefined || sheet === wanted);
  if (chosen.length === 0) {
    throw invalidTable(
      `${source} has no sheet ${show(wanted)}. Choose from ${showAll(sheets.map(({ sheet }) => sheet))}.`,
    );
  }
  return chosen.map(({ sheet, data }) => ({ sheet, ...cellGrid(data) }));
}

export function cellGrid(data: readonly (readonly unknown[])[]): Grid {
  const rows = numbered(data.map((cells) => cells.map((cell) => (cell ?? "") as Cell)));
  return { top: rows.slice(0, MOST_TITLE_ROWS), rows: () => rows };
}

import { stringify } from "csv-stringify/sync";

import type { DecimalMark } from "./numbers.js";

/** What a spreadsheet would run as a formula, and that after any apostrophes, so that guarding can be undone. */
const FORMULA = /^'*(\s*[=+\-@＝＋－＠]|[\t\r])/;

/** The pieces of so few rows die young, which keeps the time in step with the rows. */
const ROWS_AT_ONCE = 500;

/** Undoes the apostrophe that {@link writeCsv} puts before a would-be formula. */
export function unguard(text: string): string {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}

export type CsvCell = number | string | boolean | undefined;

export interface CsvStyle {
  readonly delimiter?: string;
  readonly decimal?: DecimalMark;
  readonly lineEnd?: string;
}

/** Numbers keep all their digits. Text that a spreadsheet would run as a formula gets an apostrophe first. */
export function writeRows(
  rows: readonly (readonly CsvCell[])[],
  { delimiter, decimal, lineEnd }: CsvStyle = {},
): string {
  const guarded = (row: readonly CsvCell[]): CsvCell[] =>
    row.map((cell) => (typeof cell === "string" && FORMULA.test(cell) ? `'${cell}` : cell));
  const number = (value: number): string =>
    decimal === "comma" ? String(value).replace(".", ",") : String(value);
  const options = {
    delimiter: delimiter ?? ",",
    record_delimiter: lineEnd ?? "\n",
    cast: { boolean: String, number },
    // Any separator is quoted, since a spreadsheet that splits at another one would start a cell there.
    quoted_match: /[;\t\r\n|]|^\s|\s$|,\D/,
  };
  const parts: Buffer[] = [];
  for (let first = 0; first < rows.length; first += ROWS_AT_ONCE) {
    parts.push(
      Buffer.from(stringify(rows.slice(first, first + ROWS_AT_ONCE).map(guarded), options)),
    );
  }
  return Buffer.concat(parts).toString();
}

export function writeCsv(header: readonly string[], rows: readonly (readonly CsvCell[])[]): string {
  return writeRows([header, ...rows]);
}

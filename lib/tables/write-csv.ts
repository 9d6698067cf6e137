import { stringify } from "csv-stringify/sync";

import type { DecimalMark } from "./numbers.js";

/** What a spreadsheet would run as a formula, and that after any apostrophes, so that guarding can be undone. */
const FORMULA = /^'*(\s*[=+\-@＝＋－＠]|[\t\r])/;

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
  const guarded = rows.map((row) =>
    row.map((cell) => (typeof cell === "string" && FORMULA.test(cell) ? `'${cell}` : cell)),
  );
  const number = (value: number): string =>
    String(value).replace(".", decimal === "comma" ? "," : ".");
  return stringify(guarded, {
    delimiter: delimiter ?? ",",
    record_delimiter: lineEnd ?? "\n",
    cast: { boolean: String, number },
    // Any separator is quoted, since a spreadsheet that splits at another one would start a cell there.
    quoted_match: /[;\t\r\n|]|^\s|\s$|,\D/,
  });
}

export function writeCsv(header: readonly string[], rows: readonly (readonly CsvCell[])[]): string {
  return writeRows([header, ...rows]);
}

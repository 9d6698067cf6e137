import { stringify } from "csv-stringify/sync";

/** What a spreadsheet would run as a formula, and that after any apostrophes, so that guarding can be undone. */
const FORMULA = /^'*(\s*[=+\-@＝＋－＠]|[\t\r])/;

/** Undoes the apostrophe that {@link writeCsv} puts before a would-be formula. */
export function unguard(text: string): string {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}

/** Numbers keep all their digits. Text that a spreadsheet would run as a formula gets an apostrophe first. */
export function writeCsv(
  header: readonly string[],
  rows: readonly (readonly (number | string | boolean | undefined)[])[],
): string {
  const guarded = [header, ...rows].map((row) =>
    row.map((cell) => (typeof cell === "string" && FORMULA.test(cell) ? `'${cell}` : cell)),
  );
  // Any separator is quoted, since a spreadsheet that splits at another one would start a cell there.
  return stringify(guarded, { cast: { boolean: String }, quoted_match: /[;\t\r|]|^\s|\s$/ });
}

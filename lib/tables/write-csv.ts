import { stringify } from "csv-stringify/sync";

/** Numbers keep all their digits. Text that a spreadsheet would run as a formula gets an apostrophe first. */
export function writeCsv(
  header: readonly string[],
  rows: readonly (readonly (number | string | boolean | undefined)[])[],
): string {
  const guarded = [header, ...rows].map((row) =>
    row.map((cell) => (typeof cell === "string" && /^[=+\-@\t\r]/.test(cell) ? `'${cell}` : cell)),
  );
  return stringify(guarded, { cast: { boolean: String } });
}

import { parse } from "csv-parse/sync";

import { at, show, showAll } from "../core/checks.js";
import { KrigeError, messageOf } from "../core/errors.js";

const DELIMITERS = [",", ";", "\t"];
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const NOT_FINITE = /^[+-]?(nan|inf|infinity)$/i;

export interface ColumnRequest {
  readonly name: string;
  /** Whether `NaN` or an infinity may stand in it, to mark a failed run. */
  readonly mayFail: boolean;
}

interface Line {
  readonly record: string[];
  readonly info: { readonly lines: number };
}

function fold(name: string): string {
  // An apostrophe before a sign is how a header is kept from becoming a formula.
  return name
    .normalize("NFKC")
    .trim()
    .toLowerCase()
    .replace(/^'(?=[=+\-@])/, "");
}

function invalidTable(message: string): KrigeError {
  return new KrigeError("INVALID_TABLE", message);
}

/** Splits with the delimiter that makes the header widest. Rows with nothing in them are dropped. */
function splitLines(text: string, source: string): Line[] {
  const header = /^.*[^\s,;].*$/m.exec(text)?.[0].replaceAll(/"[^"]*"/g, "") ?? "";
  const delimiter = DELIMITERS.reduce((a, b) =>
    header.split(b).length > header.split(a).length ? b : a,
  );
  try {
    const options = { delimiter, info: true, trim: true, relax_column_count: true };
    const lines = parse(text.replaceAll(/\r\n?/g, "\n"), options) as unknown as Line[];
    return lines.filter(({ record }) => record.some((cell) => cell !== ""));
  } catch (error) {
    throw invalidTable(`${source} is not valid CSV. ${messageOf(error)}`);
  }
}

function findColumn(header: readonly string[], name: string, source: string): number {
  const where = (matches: (cell: string) => boolean): number[] =>
    header.flatMap((cell, column) => (matches(cell) ? [column] : []));
  const exact = where((cell) => cell === name);
  const found = exact.length > 0 ? exact : where((cell) => fold(cell) === fold(name));
  if (found.length !== 1) {
    throw invalidTable(
      found.length === 0
        ? `${source} has no column ${show(name)}. Its first row, which must be the header, has ${showAll(header)}.`
        : `${source} has ${found.length} columns named ${show(name)}. Keep one.`,
    );
  }
  return at(found, 0);
}

/**
 * Reads the named columns of a CSV with a header row, and ignores the others.
 * @param source - What to call the text in an error.
 */
export function readCsv(
  text: string,
  columns: readonly ColumnRequest[],
  source: string,
): Record<string, number>[] {
  const [header, ...lines] = splitLines(text, source);
  if (header === undefined) {
    throw invalidTable(
      `${source} is empty. It needs a header row with ${showAll(columns.map(({ name }) => name))}.`,
    );
  }
  const positions = columns.map(({ name }) => findColumn(header.record, name, source));
  const width = header.record.findLastIndex((cell) => cell !== "") + 1;
  return lines.map(({ record, info }) => {
    if (record.slice(width).some((cell) => cell !== "")) {
      throw invalidTable(
        `${source}, line ${info.lines}: there are more cells than the header has. Write decimals with a point.`,
      );
    }
    const entries = columns.map(({ name, mayFail }, index) => {
      const cell = record[at(positions, index)]?.trim().replace("−", "-") ?? "";
      if (NUMBER.test(cell) && Number.isFinite(Number(cell))) {
        return [name, Number(cell)] as const;
      }
      if (mayFail && NOT_FINITE.test(cell)) {
        return [name, NaN] as const;
      }
      const problem = cell === "" ? "the cell is empty" : `${show(cell)} is not a number`;
      const cure = mayFail
        ? "Write a number such as 1.5, or NaN for a failed run"
        : "Write a number such as 1.5";
      throw invalidTable(
        `${source}, line ${info.lines}, column ${show(name)}: ${problem}. ${cure}.`,
      );
    });
    return Object.fromEntries(entries);
  });
}

import { parse } from "csv-parse/sync";

import { at, show, showAll } from "../core/checks.js";
import { KrigeError, messageOf } from "../core/errors.js";

const DELIMITERS = [",", ";", "\t"];
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const NOT_FINITE = /^[+-]?(nan|inf|infinity)$/i;

export type Cell = number | string | boolean;

export interface ColumnRequest {
  readonly name: string;
  /** The values that its cells may name. Without them, cells are numbers. */
  readonly labels?: readonly Cell[];
  /** Whether `NaN` or an infinity may stand in it, to mark a failed run. */
  readonly mayFail?: boolean;
  readonly mayBeBlank?: boolean;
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

/** The value of a cell, or what is wrong with it and the cure. */
export function readCell(
  cell: string,
  { labels, mayFail }: ColumnRequest,
): { value: Cell } | { fault: string } {
  const problem =
    cell === ""
      ? "the cell is empty"
      : `${show(cell)} is not ${labels ? "one of its values" : "a number"}`;
  if (labels) {
    const exact = labels.filter((label) => String(label) === cell);
    const [value, other] =
      exact.length > 0 ? exact : labels.filter((label) => fold(String(label)) === fold(cell));
    return value !== undefined && other === undefined
      ? { value }
      : { fault: `${problem}. Write one of ${showAll(labels)}.` };
  }
  const text = cell.replace("−", "-");
  if (NUMBER.test(text) && Number.isFinite(Number(text))) {
    return { value: Number(text) };
  }
  return mayFail && NOT_FINITE.test(text)
    ? { value: NaN }
    : {
        fault: `${problem}. Write a number such as 1.5${mayFail ? ", or NaN for a failed run" : ""}.`,
      };
}

/**
 * Reads the named columns of a CSV with a header row, and ignores the others.
 * @param source - What to call the text in an error.
 */
export function readCsv(
  text: string,
  columns: readonly ColumnRequest[],
  source: string,
): Record<string, Cell>[] {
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
    const entries = columns.flatMap((column, index) => {
      const cell = record[at(positions, index)]?.trim() ?? "";
      if (cell === "" && column.mayBeBlank) {
        return [];
      }
      const read = readCell(cell, column);
      if ("fault" in read) {
        throw invalidTable(
          `${source}, line ${info.lines}, column ${show(column.name)}: ${read.fault}`,
        );
      }
      return [[column.name, read.value] as const];
    });
    return Object.fromEntries(entries);
  });
}

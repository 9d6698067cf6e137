// Finds the row that names the columns, and which column is which.
import { show, showAll } from "../core/checks.js";
import type { Cell, Grid, GridRow } from "./grid.js";
import { unguard } from "./write-csv.js";

export type Value = number | string | boolean;

/** A column that a reader wants. */
export interface ColumnRequest {
  readonly name: string;
  /** Other titles that it may have, if none has its name. */
  readonly aliases?: readonly string[];
  readonly unit?: string;
  /** What its cells hold. A `result` is a number, or NaN for a failed run. A `note` is anything. */
  readonly kind: "number" | "integer" | "result" | "label" | "note";
  /** For labels: the values that its cells may name. */
  readonly labels?: readonly Value[];
  readonly mayBeBlank?: boolean;
  readonly mayBeAbsent?: boolean;
}

/** Text without what people vary freely: letter case, and spaces, underscores or hyphens between words. */
export function fold(text: string): string {
  return text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_\u200b-]+/g, " ")
    .trim();
}

/** Spellings of one unit. Anything else has to match as it is written, since mM is not mm. */
const UNIT_SPELLINGS = [
  ["°c", "ºc", "degc", "deg c", "celsius", "c"],
  ["%", "percent", "pct"],
  ["s", "sec", "secs", "second", "seconds"],
  ["min", "mins", "minute", "minutes"],
  ["h", "hr", "hrs", "hour", "hours"],
];

export function isSameUnit(a: string, b: string): boolean {
  const plain = (unit: string): string => {
    const spelt =
      UNIT_SPELLINGS.find((spellings) => spellings.includes(fold(unit)))?.[0] ??
      unit.normalize("NFKC");
    // The prefixes m and M differ by a billion, but no one means another unit by L or l, or by K or k.
    return spelt
      .replace(/\s/g, "")
      .replace("μ", "u")
      .replace(/[^mM]/g, (letter) => letter.toLowerCase());
  };
  return plain(a) === plain(b);
}

/** "Temperature (°C)", "time [min]", "T / K" and "Yield %" as a name and a unit. */
function splitUnit(title: string): { name: string; unit: string } | undefined {
  const [, name, round, square, slashed, percent] =
    /^(.*?\S)\s*(?:\((.*)\)|\[(.*)\]|(?:\s\/|,)\s+(\S+)|(%|°[CF]))$/s.exec(title.slice(0, 500)) ??
    [];
  return name === undefined
    ? undefined
    : { name, unit: (round ?? square ?? slashed ?? percent ?? "").trim() };
}

export interface Placed {
  readonly request: ColumnRequest;
  readonly position: number;
  /** The unit in its title, if there is one. */
  readonly unit?: string;
}

export interface Header {
  readonly grid: Grid;
  readonly row: GridRow;
  readonly columns: readonly Placed[];
  /** What keeps this row from being the header, if anything. */
  readonly fault?: string;
}

export function titleOf(cell: Cell): string {
  return unguard(String(cell)).trim();
}

/** Exact names are placed first, so that a loose match never takes the column of another name. */
function place(grid: Grid, row: GridRow, requests: readonly ColumnRequest[]): Header {
  const titles = row.cells.map((cell) => {
    const text = titleOf(cell);
    const split = splitUnit(text);
    return { text, folded: fold(text), bare: split && fold(split.name), unit: split?.unit };
  });
  const placed = new Map<ColumnRequest, Placed>();
  const taken = new Set<number>();
  let fault: string | undefined;
  for (const strictness of ["exact", "loose", "alias"]) {
    for (const request of requests.filter((own) => !placed.has(own))) {
      const names = (strictness === "alias" ? (request.aliases ?? []) : [request.name]).map(fold);
      const matches = titles.flatMap(({ text, folded, bare, unit }, position): Placed[] => {
        if (taken.has(position)) {
          return [];
        }
        if (strictness === "exact" ? text === request.name.trim() : names.includes(folded)) {
          return [{ request, position }];
        }
        return strictness !== "exact" && bare !== undefined && names.includes(bare)
          ? [{ request, position, unit }]
          : [];
      });
      const [first] = matches;
      if (first) {
        placed.set(request, first);
        taken.add(first.position);
        fault ??=
          matches.length > 1
            ? `has ${matches.length} columns for ${show(request.name)}. Keep one.`
            : undefined;
      }
    }
  }
  const missing = requests
    .filter((request) => !placed.has(request) && !request.mayBeAbsent)
    .map(({ name }) => name);
  if (missing.length > 0) {
    fault = `has no column ${showAll(missing)}. Its likeliest header, row ${row.number}, has ${showAll(row.cells)}.`;
  }
  return { grid, row, columns: [...placed.values()], fault };
}

export function isBlank(cell: Cell): boolean {
  return typeof cell === "string" && cell.trim() === "";
}

/** The first row that names every column needed or, if none does, the one that comes nearest. */
export function findHeader(grid: Grid, requests: readonly ColumnRequest[]): Header | undefined {
  let nearest: Header | undefined;
  for (const row of grid.top.filter(({ cells }) => !cells.every(isBlank))) {
    const header = place(grid, row, requests);
    if (header.fault === undefined) {
      return header;
    }
    nearest = nearest === undefined || isNearer(header, nearest) ? header : nearest;
  }
  return nearest;
}

export function isNearer(header: Header, than: Header): boolean {
  return (
    (header.columns.length - than.columns.length ||
      header.row.cells.length - than.row.cells.length) > 0
  );
}

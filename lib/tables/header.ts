// Finds the row that names the columns, and which column is which.
import { show, showAll } from "../core/checks.js";
import { type Cell, cellAt, type Grid, type GridRow, isBlank } from "./grid.js";
import { fold, isCommonUnit, isSameUnit, splitUnit, withUnitTitle } from "./titles.js";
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
  /** Whether a star in its name stands for any text, if no column has that very name. It then takes every column that fits and is free. */
  readonly gathers?: boolean;
  /** Of such a column: the name with the star. */
  readonly gatheredBy?: string;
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

/** numpy starts its header with a #. */
export function titlesOf({ cells }: GridRow): string[] {
  return cells.map((cell, position) =>
    position === 0 ? titleOf(cell).replace(/^#\s*(?=\S)/, "") : titleOf(cell),
  );
}

/** Unlike `fold`, it keeps hyphens, since one before a place is its minus sign. */
function loosely(text: string): string {
  return text.toLowerCase().replace(/\s/g, "_");
}

/** What the star of `pattern` stands for in `title`, whose unit may be left out. The rest is compared as `spell` writes it. */
export function starredPart(
  pattern: string,
  title: string,
  spell: (text: string) => string = loosely,
): string | undefined {
  const star = pattern.indexOf("*");
  const [before, after] = [pattern.slice(0, star), pattern.slice(star + 1)];
  const text = [splitUnit(title)?.name ?? title, title].find(
    (own) =>
      own.length > before.length + after.length &&
      spell(own.slice(0, before.length)) === spell(before) &&
      spell(own.slice(own.length - after.length)) === spell(after),
  );
  return text?.slice(before.length, text.length - after.length).trim();
}

/** Exact names are placed first, so that a loose match never takes the column of another name. */
function place(grid: Grid, row: GridRow, requests: readonly ColumnRequest[]): Header {
  const titles = titlesOf(row).map((title, position) => {
    const [text, split] = [titleOf(cellAt(row, position)), splitUnit(title)];
    const [, before, after] = /^([^/]+)\/(.+)$/s.exec(title) ?? [];
    return {
      ...{ text, folded: [fold(text), fold(title)] },
      ...{ bare: split && fold(split.name), unit: split?.unit },
      slashed: before && after ? { name: fold(before), unit: after.trim() } : undefined,
    };
  });
  const spellings = new Set(
    titles.flatMap(({ folded, bare, slashed }) => [...folded, bare, slashed?.name]),
  );
  const placed = new Map<ColumnRequest, Placed>();
  const taken = new Set<number>();
  let fault: string | undefined;
  for (const strictness of ["exact", "titled", "loose", "slashed", "alias"]) {
    for (const request of requests.filter(
      (own) => !placed.has(own) && (!own.gathers || strictness === "exact"),
    )) {
      const isExact = strictness === "exact" || strictness === "titled";
      const name = withUnitTitle(request.name, strictness === "titled" ? request.unit : undefined);
      const names = (strictness === "alias" ? (request.aliases ?? []) : [name]).map(fold);
      if (!names.some((own) => spellings.has(own))) {
        continue;
      }
      const matches = titles.flatMap(
        ({ text, folded, bare, unit, slashed }, position): Placed[] => {
          if (taken.has(position)) {
            return [];
          }
          // "Temp/°C" is a name and a unit, but "yield/cost" is another quantity.
          if (strictness === "slashed") {
            return slashed &&
              names.includes(slashed.name) &&
              (isCommonUnit(slashed.unit) || isSameUnit(slashed.unit, request.unit ?? ""))
              ? [{ request, position, unit: slashed.unit }]
              : [];
          }
          if (isExact ? text === name.trim() : folded.some((own) => names.includes(own))) {
            return [{ request, position }];
          }
          return !isExact && bare !== undefined && names.includes(bare)
            ? [{ request, position, unit }]
            : [];
        },
      );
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
  const gathered = new Map<ColumnRequest, Placed[]>();
  for (const request of requests.filter((own) => own.gathers && !placed.has(own))) {
    const fitting = titlesOf(row).flatMap((name, position): Placed[] =>
      taken.has(position) || starredPart(request.name, name) === undefined
        ? []
        : [{ position, request: { ...request, name, gatheredBy: request.name } }],
    );
    // T_* and t_* may be two curves, so a loose match counts only where none is exact.
    const exact = fitting.filter(
      (own) => starredPart(request.name, own.request.name, String) !== undefined,
    );
    const members = exact.length > 0 ? exact : fitting;
    members.forEach(({ position }) => taken.add(position));
    gathered.set(request, members);
  }
  const missing = requests
    .filter(
      (request) => !placed.has(request) && !gathered.get(request)?.length && !request.mayBeAbsent,
    )
    .map(({ name }) => name);
  if (missing.length > 0) {
    fault = `has no column ${showAll(missing)}. The header seems to be row ${row.number}, which has ${showAll(row.cells.map(titleOf))}.`;
  }
  return { grid, row, columns: [...placed.values(), ...[...gathered.values()].flat()], fault };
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

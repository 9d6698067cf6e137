// A file as rows of cells, before any of them has a meaning.
import { KrigeError } from "../core/errors.js";

/** The header may have this many rows above it. */
export const MOST_TITLE_ROWS = 100;

/** A table this large, and the trials that it makes, fit in a heap of 2 GB. */
const MOST_ROWS = 1_000_000;
const MOST_CELLS = 10_000_000;

/** A number that a spreadsheet keeps as 0.85 and shows as 85%. */
export class Percentage {
  readonly fraction: number;

  constructor(fraction: number) {
    this.fraction = fraction;
  }

  /** Moves the decimal point, since a product would end in a rounding error. */
  get percent(): number {
    const [digits = "", exponent] = this.fraction.toExponential().split("e");
    return Number(`${digits}e${Number(exponent) + 2}`);
  }

  toString(): string {
    return `${this.percent}%`;
  }
}

/** A formula that has no value. */
export class FormulaFault {
  /** Such as C5. */
  readonly address: string;
  /** Such as #DIV/0!, or `undefined` if it has never been computed. */
  readonly error: string | undefined;

  constructor(address: string, error: string | undefined) {
    this.address = address;
    this.error = error;
  }

  toString(): string {
    return this.error ?? "";
  }
}

export type Cell = string | number | boolean | Date | Percentage | FormulaFault;

export interface GridRow {
  /** As a spreadsheet would number it, from 1. */
  readonly number: number;
  readonly cells: readonly Cell[];
  /** The places of its formulas that sum up their own columns. */
  readonly aggregates?: readonly number[];
}

/** One way to see a file as rows: a sheet of a workbook, or a text split by one delimiter. */
export interface Grid {
  /** The sheet's name, if it is one. */
  readonly sheet?: string;
  /** What splits it, if it is text. */
  readonly delimiter?: string;
  /** The rows that may be the header, as far as they can be read. */
  readonly top: readonly GridRow[];
  /** Empty ones may be left out. */
  readonly rows: () => readonly GridRow[];
}

export function invalidTable(message: string, cause?: unknown): KrigeError {
  return new KrigeError("INVALID_TABLE", message, { cause });
}

export function cellAt({ cells }: GridRow, position: number): Cell {
  return cells[position] ?? "";
}

export function isBlank(cell: Cell): boolean {
  return typeof cell === "string" && cell.trim() === "";
}

/** The counts take in a header and its titles, for which there is room beside the limits. */
export function checkSize(rows: number, cells: number, source: string): void {
  const excess =
    rows > MOST_ROWS + MOST_TITLE_ROWS + 2
      ? "1,000,000 rows"
      : cells > 1.01 * MOST_CELLS
        ? "10,000,000 cells"
        : undefined;
  if (excess !== undefined) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `${source} has more than the limit of ${excess}. Delete what is not needed, or split it.`,
    );
  }
}

export function gridOf(rows: readonly GridRow[]): Grid {
  const top = rows
    .slice(0, MOST_TITLE_ROWS + 1)
    .filter(({ number }) => number <= MOST_TITLE_ROWS + 1);
  return { top, rows: () => rows };
}

export function numbered(rows: readonly (readonly Cell[])[]): GridRow[] {
  return rows.map((cells, index) => ({ number: index + 1, cells }));
}

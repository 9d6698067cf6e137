// The cells of one sheet of a workbook.
import { extent } from "../core/statistics.js";
import { type Cell, checkSize, FormulaFault, type GridRow, isBlank, Percentage } from "./grid.js";
import type { XmlHandlers } from "./zipped-xml.js";

export const MOST_COLUMNS = 16_384;
const DAY_MS = 86_400_000;

/** A function of a range of one column, or of a column of one of Excel's tables, perhaps rounded. */
const AGGREGATE =
  /^(?:(?:ROUND|IFERROR)\()?(?:_xlfn\.)?(?:SUM|AVERAGE|MEDIAN|MIN|MAX|COUNTA?|STDEV[.A-Z]*|VAR[.A-Z]*|SUBTOTAL)\((?:\d+,)?(?:\$?([A-Z]+)\$?\d+:\$?\1\$?\d+|[\w.]*\[[^@[\]]+\])\)(?:,[^()]*\))?$/;

export type NumberKind = "plain" | "percentage" | "date";

export interface WorkbookFacts {
  readonly source: string;
  readonly styles: readonly NumberKind[];
  readonly strings: readonly string[];
  readonly startsIn1904: boolean;
  /** Whether it asks to be computed on opening. The programs that say so store 0 for each formula, or nothing. */
  readonly isUncomputed: boolean;
  /** By all the sheets so far. */
  readonly spent: { rows: number; cells: number };
}

/** XML has no place for most control characters, so a workbook spells them out. */
export function unescaped(text: string): string {
  return text.includes("_x")
    ? text.replace(/_x([\da-f]{4})_/gi, (_, code: string) =>
        String.fromCharCode(parseInt(code, 16)),
      )
    : text;
}

/** From 0, for the A of A1. */
function columnOf(address: string): number {
  let column = 0;
  for (let at = 0; address.charCodeAt(at) > 64; at++) {
    column = 26 * column + (address.charCodeAt(at) & 31);
  }
  return column - 1;
}

export function lettersOf(column: number): string {
  const last = String.fromCharCode(65 + (column % 26));
  return column < 26 ? last : lettersOf(Math.floor(column / 26) - 1) + last;
}

interface SparseRow {
  readonly number: number;
  readonly columns: number[];
  readonly cells: Cell[];
  aggregates?: number[];
}

export class SheetReader implements XmlHandlers {
  readonly #facts: WorkbookFacts;
  readonly #rows: SparseRow[] = [];
  #row: SparseRow = { number: 0, columns: [], cells: [] };
  /** Of the rows, by their numbers. */
  #places: Map<number, number> | undefined;
  #column = -1;
  #type = "n";
  #style = 0;
  #value: string | undefined;
  #formula: string | undefined;
  #within = "";
  #isPhonetic = false;

  constructor(facts: WorkbookFacts) {
    this.#facts = facts;
  }

  readonly open = (name: string, attribute: (name: string) => string | undefined): void => {
    this.#within = name;
    if (name === "c") {
      const address = attribute("r");
      this.#column = address === undefined ? this.#column + 1 : columnOf(address);
      this.#type = attribute("t") ?? "n";
      this.#style = Number(attribute("s") ?? 0);
      this.#value = this.#formula = undefined;
    } else if (name === "row") {
      this.#row = {
        number: Number(attribute("r") ?? this.#row.number + 1),
        columns: [],
        cells: [],
      };
      this.#column = -1;
    } else if (name === "f") {
      this.#formula = "";
    } else if (name === "mergeCell") {
      this.#fillDown(attribute("ref") ?? "");
    }
    this.#isPhonetic ||= name === "rPh";
  };

  readonly text = (text: string): void => {
    if (this.#within === "v" || (this.#within === "t" && !this.#isPhonetic)) {
      this.#value = (this.#value ?? "") + text;
    } else if (this.#within === "f") {
      this.#formula = (this.#formula ?? "") + text;
    }
  };

  readonly close = (name: string): void => {
    const [{ spent, source }, row] = [this.#facts, this.#row];
    this.#within = "";
    this.#isPhonetic &&= name !== "rPh";
    const cell = name === "c" ? this.#cell() : "";
    if (isBlank(cell)) {
      return;
    }
    if (!(this.#column >= 0 && this.#column < MOST_COLUMNS) || row.cells.length >= MOST_COLUMNS) {
      throw new Error(`row ${row.number} has a cell beyond the last column`);
    }
    if (row.cells.push(cell) === 1) {
      this.#rows.push(row);
      spent.rows++;
    }
    row.columns.push(this.#column);
    checkSize(spent.rows, ++spent.cells, source);
    const aggregate = this.#formula ? AGGREGATE.exec(this.#formula) : null;
    if (aggregate && columnOf(aggregate[1] ?? lettersOf(this.#column)) === this.#column) {
      (row.aggregates ??= []).push(this.#column);
    }
  };

  /** Each run of columns that are empty throughout becomes one. */
  finish(): GridRow[] {
    const { spent, source } = this.#facts;
    const isUsed = new Uint8Array(MOST_COLUMNS);
    for (const { columns } of this.#rows) {
      columns.forEach((column) => (isUsed[column] = 1));
    }
    let next = 0;
    const positions = Array.from(isUsed, (own, column) =>
      own === 1 || isUsed[column - 1] === 1 ? next++ : 0,
    );
    return this.#rows.splice(0).map(({ number, columns, cells: filled, aggregates }) => {
      const width = (positions[extent(columns).max] ?? 0) + 1;
      checkSize(spent.rows, (spent.cells += width - filled.length), source);
      const cells = new Array<Cell>(width).fill("");
      columns.forEach((column, k) => (cells[positions[column] ?? 0] = filled[k] ?? ""));
      return { number, cells, aggregates: aggregates?.map((column) => positions[column] ?? 0) };
    });
  }

  /** Cells that are merged over several rows show their value in each, and keep it in the first alone. */
  #fillDown(range: string): void {
    const [, letters = "", first, last] = /^([A-Z]+)(\d+):[A-Z]+(\d+)$/.exec(range) ?? [];
    this.#places ??= new Map(this.#rows.map(({ number }, k) => [number, k]));
    const [column, start = Infinity] = [columnOf(letters), this.#places.get(Number(first))];
    const { spent, source } = this.#facts;
    const cell = this.#rows[start]?.cells[this.#rows[start].columns.indexOf(column)];
    for (let k = start + 1; cell !== undefined; k++) {
      const row = this.#rows[k];
      if (row === undefined || row.number > Number(last)) {
        break;
      }
      checkSize(spent.rows, ++spent.cells, source);
      row.columns.push(column);
      row.cells.push(cell);
    }
  }

  #cell(): Cell {
    const [{ strings, styles, startsIn1904, isUncomputed }, value] = [this.#facts, this.#value];
    const fault = (error?: string): Cell =>
      new FormulaFault(`${lettersOf(this.#column)}${this.#row.number}`, error);
    if (this.#formula !== undefined && this.#type === "n") {
      if (value === undefined || (isUncomputed && value === "0")) {
        return fault();
      }
    }
    if (value === undefined) {
      return "";
    }
    switch (this.#type) {
      case "s":
        return strings[Number(value)] ?? "";
      case "b":
        return value === "1" || value === "true";
      case "e":
        return value === "#N/A" ? value : fault(value);
      case "d":
        return Number.isNaN(Date.parse(value)) ? value : new Date(value);
      case "n":
        break;
      default:
        return unescaped(value);
    }
    const [number, kind] = [value.trim() === "" ? NaN : Number(value), styles[this.#style]];
    if (!Number.isFinite(number)) {
      return value;
    }
    if (kind === "date" && Math.abs(number) < 3e6) {
      return new Date(Math.round((number - (startsIn1904 ? 24_107 : 25_569)) * DAY_MS));
    }
    return kind === "percentage" ? new Percentage(number) : number;
  }
}

// The cells of one sheet of a workbook.
import { type Cell, checkSize, FormulaFault, type GridRow, isBlank, Percentage } from "./grid.js";
import type { XmlHandlers } from "./zipped-xml.js";

const MOST_COLUMNS = 16_384;
const DAY_MS = 86_400_000;

/** A function of one column's cells in two rows or more, and nothing else. */
const AGGREGATE =
  /^(?:_xlfn\.)?(?:SUM|AVERAGE|MEDIAN|MIN|MAX|COUNTA?|STDEV[.A-Z]*|VAR[.A-Z]*|SUBTOTAL)\((?:\d+,)?(?:\$?([A-Z]+)\$?\d+:\$?\1\$?(\d+)|[\w.]*\[[^@[\]]+\])\)$/;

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

function lettersOf(column: number): string {
  const last = String.fromCharCode(65 + (column % 26));
  return column < 26 ? last : lettersOf(Math.floor(column / 26) - 1) + last;
}

interface SparseRow {
  readonly number: number;
  readonly columns: number[];
  readonly cells: Cell[];
  isSummary?: boolean;
}

export class SheetReader implements XmlHandlers {
  readonly #facts: WorkbookFacts;
  readonly #rows: SparseRow[] = [];
  #row: SparseRow = { number: 0, columns: [], cells: [] };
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
    if (aggregate) {
      const [, letters = lettersOf(this.#column), last = 0] = aggregate;
      row.isSummary ||= columnOf(letters) === this.#column && Number(last) < row.number;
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
    return this.#rows.splice(0).map(({ number, columns, cells: filled, isSummary }) => {
      const width = (positions[Math.max(...columns)] ?? 0) + 1;
      checkSize(spent.rows, (spent.cells += width - filled.length), source);
      const cells = new Array<Cell>(width).fill("");
      columns.forEach((column, k) => (cells[positions[column] ?? 0] = filled[k] ?? ""));
      return { number, cells, isSummary };
    });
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

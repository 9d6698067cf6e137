// Tells the runs below a header from what else people put there: units, remarks, totals and footnotes.
import { showAll } from "../core/checks.js";
import { type Cell, cellAt, FormulaFault, type GridRow, invalidTable, isBlank } from "./grid.js";
import { type Header, titlesOf } from "./header.js";
import { type Key, keysOf } from "./keys.js";
import { endsInTotal, summaryTest } from "./summaries.js";
import { fold, isCommonUnit, isSameUnit, splitUnit } from "./titles.js";

const FOOTNOTE = /^(?:[*†‡§]|\[\w\]|\(?[a-z]\)|(?:notes?|source|nb|n\.b\.)\b)/i;

/** As a CSV file has it, or with Google's explanation after it. */
const FORMULA_ERROR = /^#(?:N\/A|[A-Z/0]+[!?])(?: \(|$)/;

/** The cells of Summit's second header row. */
const COLUMN_ROLE = /^(?:TYPE|DATA|METADATA)$/;

export interface Body {
  readonly runs: readonly GridRow[];
  /** From a row of units, by position. */
  readonly units: ReadonlyMap<number, string>;
  /** What was left out that someone may have meant as a run, fit for a message. */
  readonly skipped: readonly string[];
}

/** The header again, where two files were joined. */
function repeatsHeader({ cells }: GridRow, { columns, row }: Header): boolean {
  return (
    columns.length > 0 && columns.every(({ position }) => cells[position] === row.cells[position])
  );
}

/** Another header has two of the first one's titles or more, but in other places or units. */
function checkNoHeader(row: GridRow, header: Header, source: string): void {
  const nameOf = (title: string): string => fold(splitUnit(title)?.name ?? title);
  const names = new Set(titlesOf(header.row).filter(Boolean).map(nameOf));
  if (titlesOf(row).filter((title) => names.has(nameOf(title))).length > 1) {
    throw invalidTable(
      `${source}, row ${row.number}: a second header differs from the first. Give the rows below it the same columns and units, or a file of their own.`,
    );
  }
}

/** A line that starts with #, or the fence of a pasted block. #1 may also be a run's number, or a label. */
function isRemark(
  row: GridRow,
  keys: readonly Key[],
  { grid, row: { cells: titles } }: Header,
): boolean {
  const first = cellAt(row, 0);
  if (
    typeof first !== "string" ||
    !/^\s*(#|```)/.test(first) ||
    FORMULA_ERROR.test(first) ||
    titles.length < 2
  ) {
    return false;
  }
  const own = keys.find(
    ({ position, isDeclared, isNumeric }) => position === 0 && (isDeclared || isNumeric),
  );
  const isRun = own
    ? own.fits(first)
    : !/^\s*#\s+\D/.test(first) && keys.some(({ position, fits }) => fits(cellAt(row, position)));
  return grid.delimiter === " " || !isRun;
}

/** Nothing in the table's columns, but perhaps an unticked box, or a formula that was filled down beyond the runs. */
function isEmpty(row: GridRow, keys: readonly Key[]): boolean {
  const inputs = keys.filter(({ isResult }) => !isResult);
  const isUnticked = (cell: Cell): boolean =>
    (cell === false || cell === "FALSE") && inputs.some(({ isNumeric }) => isNumeric);
  return keys.length === 0
    ? row.cells.every(isBlank)
    : keys.every(({ position, isResult }) => {
        const cell = cellAt(row, position);
        const isFault =
          cell instanceof FormulaFault || (typeof cell === "string" && FORMULA_ERROR.test(cell));
        return isBlank(cell) || isUnticked(cell) || (isResult && isFault && inputs.length > 0);
      });
}

/** The units in a row that has a short word at most in each column, and whether they all look like units. */
function unitsIn(
  row: GridRow,
  keys: readonly Key[],
  header: Header,
): { units: Map<number, string>; areSure: boolean } | undefined {
  const units = new Map<number, string>();
  let areSure = true;
  for (const { position, unit: declared, fits } of keys) {
    const text = String(cellAt(row, position)).trim();
    const unit = text.replace(/^[([](.*)[)\]]$/s, "$1");
    // A title that is merged over both rows is in both.
    const isEmptyHere = /^-?$/.test(unit) || cellAt(row, position) === cellAt(header.row, position);
    if (fits(cellAt(row, position)) && !COLUMN_ROLE.test(unit)) {
      return undefined;
    }
    if (!isEmptyHere && !COLUMN_ROLE.test(unit)) {
      if (!/^(1\/|[^\d+\-.,#])[^,;]{0,15}$/.test(unit)) {
        return undefined;
      }
      units.set(position, unit);
      areSure &&= unit !== text || isCommonUnit(unit) || isSameUnit(unit, declared ?? "");
    }
  }
  return keys.length > 1 && keys.some(({ isNumeric, isResult }) => isNumeric && !isResult)
    ? { units, areSure }
    : undefined;
}

/** Words where a run has numbers are a note only if they stand alone, or apart from the runs. Otherwise they are an error. */
function isNote(row: GridRow, keys: readonly Key[], isApart: boolean): boolean {
  if (
    keys.length > 1 &&
    keys.some(({ isNeeded }) => isNeeded) &&
    keys.every(({ isNeeded, position, fits }) => !isNeeded || fits(cellAt(row, position)))
  ) {
    return false;
  }
  const filled = keys.filter(({ position }) => !isBlank(cellAt(row, position)));
  const first = row.cells.find((cell) => !isBlank(cell));
  const fitting = filled.filter(({ position, fits }) => fits(cellAt(row, position)));
  if (typeof first !== "string" || keys.length < 2) {
    return false;
  }
  const isSentence =
    filled.length === 1 &&
    /\p{L}\s+\p{L}.*\s\p{L}/u.test(String(cellAt(row, filled[0]?.position ?? 0)));
  const startsWithWords = !fitting.some(({ position }) => cellAt(row, position) === first);
  return (
    (isSentence &&
      keys.some(({ isNumeric, position }) => isNumeric && position === filled[0]?.position)) ||
    (fitting.length === 0 && (filled.length === 1 || isApart || FOOTNOTE.test(first.trim()))) ||
    (isApart && startsWithWords && !/\d/.test(first) && fitting.length === 1 && filled.length <= 2)
  );
}

export function bodyOf(header: Header, source: string): Body {
  const rows = header.grid
    .rows()
    .filter(
      (row) =>
        row.number > header.row.number && !row.cells.every(isBlank) && !repeatsHeader(row, header),
    );
  const keys = keysOf(header, rows);
  const isSummary = summaryTest(rows, keys);
  const [runs, skipped] = [[] as GridRow[], [] as string[]];
  const skip = ({ number, cells }: GridRow, what: string): void => {
    const start = cells.filter((cell) => !isBlank(cell)).slice(0, 3);
    skipped.push(`row ${number} (${showAll(start.map(String))}), as ${what}`);
  };
  let [units, headings, groupStart, endsGroup] = [new Map<number, string>(), 0, 0, false];
  for (const row of rows.filter((own) => !isEmpty(own, keys))) {
    if (isRemark(row, keys, header)) {
      if (header.grid.delimiter !== " " && !row.cells.slice(1).every(isBlank)) {
        skip(row, "a remark");
      }
      continue;
    }
    const heading = headings++ < 2 && runs.length === 0 ? unitsIn(row, keys, header) : undefined;
    if (heading && (heading.units.size === 0 || units.size === 0)) {
      units = heading.units.size > 0 ? heading.units : units;
      if (!heading.areSure) {
        skip(row, "a row of units");
      }
    } else if (isSummary(row, runs, groupStart)) {
      skip(row, "a summary");
      endsGroup = true;
    } else if (isNote(row, keys, runs.length > 0 && runs.at(-1)?.number !== row.number - 1)) {
      checkNoHeader(row, header, source);
      skip(row, "a note");
    } else {
      [groupStart, endsGroup] = [endsGroup ? runs.length : groupStart, false];
      runs.push(row);
    }
  }
  for (const row of endsInTotal(runs, keys) ? runs.splice(-1) : []) {
    skip(row, "a total");
  }
  return { runs, units, skipped };
}

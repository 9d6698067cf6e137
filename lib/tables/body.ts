// Tells the runs below a header from what else people put there: units, remarks, totals and footnotes.
import { showAll } from "../core/checks.js";
import { looksLikeNumber, readCell, saysNothing } from "./cells.js";
import { type Cell, FormulaFault, type GridRow, isBlank, Percentage } from "./grid.js";
import { type Header, type Placed, titlesOf } from "./header.js";
import { readNumber } from "./numbers.js";
import { fold, isCommonUnit, isSameUnit } from "./titles.js";

const SUMMARY =
  /^(?:(?:grand |sub ?)?totals?|sum(?:me|ma)?|gesamt|mean|average|avg|mittelwert|moyenne|promedio|median|[sr]?sd|sem|st(?:d|andard)?\.? ?(?:dev(?:iation)?|err(?:or)?)?|variance|count|合[计計]|平均)(?: \(.*\))?[.:]?$/;

/** These are also names and labels. */
const EXTREME = /^(?:min|max)(?:imum)?[.:]?$/;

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

/** A column that every run has a say in. */
interface Key {
  readonly position: number;
  readonly unit: string | undefined;
  readonly isNumeric: boolean;
  readonly isResult: boolean;
  readonly fits: (cell: Cell) => boolean;
}

function cellAt({ cells }: GridRow, position: number): Cell {
  return cells[position] ?? "";
}

/** How often each text occurs in a column, and how many cells are numbers. */
function profileOf(
  rows: readonly GridRow[],
  position: number,
): { words: Map<string, number>; numbers: number; filled: number } {
  const profile = { words: new Map<string, number>(), numbers: 0, filled: 0 };
  for (const row of rows) {
    const cell = cellAt(row, position);
    if (!saysNothing(cell)) {
      profile.filled++;
      if (looksLikeNumber(cell)) {
        profile.numbers++;
      } else {
        profile.words.set(String(cell), (profile.words.get(String(cell)) ?? 0) + 1);
      }
    }
  }
  return profile;
}

function declaredKey({ request, position }: Placed): Key {
  const isNumeric = request.kind !== "label";
  const isRead = (cell: Cell): boolean => !("fault" in readCell(cell, request));
  return {
    ...{ position, isNumeric, unit: request.unit, isResult: request.kind === "result" },
    // A number with a slip or a unit in it is still meant as one.
    fits: (cell) =>
      !saysNothing(cell) &&
      ((isNumeric &&
        (typeof cell !== "string" || /^[<>~≈ ]*[-+−]?[.,]?\d(?!\/[a-z])/.test(cell))) ||
        isRead(cell)),
  };
}

/** Where no definition says what the inputs are, they are the titled columns, and the most of their cells say what they hold. */
function keysOf(header: Header, rows: readonly GridRow[]): Key[] {
  const declared = header.columns.filter(({ request }) => request.kind !== "note");
  if (declared.some(({ request }) => request.kind !== "result")) {
    return declared.map(declaredKey);
  }
  const named = header.columns.filter(({ request }) => request.kind === "note");
  const inferred = titlesOf(header.row).flatMap((title, position): Key[] => {
    const isIn = (columns: readonly Placed[]): boolean =>
      columns.some((own) => own.position === position);
    if (
      title === "" ||
      isIn(declared) ||
      (named.length > 0 && declared.length > 0 && !isIn(named))
    ) {
      return [];
    }
    const { words, numbers, filled } = profileOf(rows, position);
    const isNumeric = 2 * numbers >= filled;
    const fits = (cell: Cell): boolean =>
      isNumeric ? looksLikeNumber(cell) : (words.get(String(cell)) ?? 0) > 1;
    return 2 * filled >= rows.length
      ? [{ position, isNumeric, fits, unit: undefined, isResult: false }]
      : [];
  });
  return [...declared.map(declaredKey), ...inferred];
}

/** Remarks, the fence of a pasted block, and the header again where two files were joined. */
function isFiller(row: GridRow, header: Header): boolean {
  const first = String(cellAt(row, 0)).trim();
  const isAlone = (): boolean =>
    header.grid.delimiter === " " || row.cells.slice(1).every((cell) => !looksLikeNumber(cell));
  return (
    (header.row.cells.length > 1 &&
      /^(#|```)/.test(first) &&
      !FORMULA_ERROR.test(first) &&
      isAlone()) ||
    (header.columns.length > 0 &&
      header.columns.every(({ position }) => row.cells[position] === header.row.cells[position]))
  );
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
): { units: Map<number, string>; areSure: boolean } | undefined {
  const units = new Map<number, string>();
  let areSure = true;
  for (const { position, unit: declared, fits } of keys) {
    const text = String(cellAt(row, position)).trim();
    const unit = text.replace(/^[([](.*)[)\]]$/s, "$1");
    if (!/^-?$/.test(unit) && !COLUMN_ROLE.test(unit)) {
      if (fits(cellAt(row, position)) || !/^(1\/|[^\d+\-.,#])[^,;]{0,15}$/.test(unit)) {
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

function amountOf(cell: Cell): number {
  if (typeof cell !== "string") {
    return cell instanceof Percentage ? cell.fraction : typeof cell === "number" ? cell : NaN;
  }
  const { point, comma } = readNumber(cell);
  return point ?? comma ?? NaN;
}

/** Whether each of the last row's numbers, of which there are two at least, is the sum of those above it. */
function isUnlabelledTotal(runs: readonly GridRow[], keys: readonly Key[]): boolean {
  const [last, above] = [runs.at(-1), runs.slice(0, -1)];
  const numeric = keys.filter(
    ({ isNumeric, position }) => isNumeric && last && !isBlank(cellAt(last, position)),
  );
  return (
    last !== undefined &&
    above.length >= 3 &&
    numeric.length >= 2 &&
    numeric.every(({ position }) => {
      const amounts = above.map((row) => amountOf(cellAt(row, position)) || 0);
      const [total, own] = [amounts.reduce((a, b) => a + b), amountOf(cellAt(last, position))];
      return (
        Math.abs(own - total) < 1e-4 * Math.abs(total) &&
        amounts.every((amount) => Math.abs(amount) < Math.abs(total))
      );
    })
  );
}

/** Says of a row whether its first cell, such as Total or SD, names a statistic and not a label. */
function summaryTest(rows: readonly GridRow[], header: Header): (row: GridRow) => boolean {
  const holdsLabels = new Map<number, boolean>();
  return (row) => {
    const position = row.cells.findIndex((cell) => !isBlank(cell));
    const cell = cellAt(row, position);
    const word =
      typeof cell === "string" && cell.length < 40 && !/^\d/.test(cell) ? fold(cell) : "";
    if (!SUMMARY.test(word) && !EXTREME.test(word)) {
      return false;
    }
    const { request } = header.columns.find((own) => own.position === position) ?? {};
    if (request?.kind === "label") {
      return "fault" in readCell(cell, request);
    }
    if (!holdsLabels.has(position)) {
      const { words, filled } = profileOf(rows, position);
      const recurring = [...words.values()].filter((count) => count > 1);
      holdsLabels.set(position, 2 * recurring.reduce((a, b) => a + b, 0) > filled);
    }
    const isOnly = (): boolean =>
      rows.every((other) => other === row || cellAt(other, position) !== cell);
    return !holdsLabels.get(position) || (SUMMARY.test(word) && isOnly());
  };
}

/** Words where a run has numbers are a note only if they stand alone, or apart from the runs. Otherwise they are an error. */
function isNote(row: GridRow, keys: readonly Key[], isApart: boolean): boolean {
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

export function bodyOf(header: Header): Body {
  const rows = header.grid
    .rows()
    .filter(
      (row) =>
        row.number > header.row.number && !row.cells.every(isBlank) && !isFiller(row, header),
    );
  const [keys, isSummary] = [keysOf(header, rows), summaryTest(rows, header)];
  const [runs, skipped] = [[] as GridRow[], [] as string[]];
  const skip = ({ number, cells }: GridRow, what: string): void => {
    skipped.push(
      `row ${number} (${showAll(
        cells
          .filter((cell) => !isBlank(cell))
          .slice(0, 3)
          .map(String),
      )}), as ${what}`,
    );
  };
  let units = new Map<number, string>();
  for (const [k, row] of rows.filter((own) => !isEmpty(own, keys)).entries()) {
    const heading = k < 2 && runs.length === 0 ? unitsIn(row, keys) : undefined;
    if (heading && (heading.units.size === 0 || units.size === 0)) {
      units = heading.units.size > 0 ? heading.units : units;
      if (!heading.areSure) {
        skip(row, "a row of units");
      }
    } else if (runs.length > 0 && (row.isSummary === true || isSummary(row))) {
      skip(row, "a summary");
    } else if (isNote(row, keys, runs.length > 0 && runs.at(-1)?.number !== row.number - 1)) {
      skip(row, "a note");
    } else {
      runs.push(row);
    }
  }
  for (const row of isUnlabelledTotal(runs, keys) ? runs.splice(-1) : []) {
    skip(row, "a total");
  }
  return { runs, units, skipped };
}

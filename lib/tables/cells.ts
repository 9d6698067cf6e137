// Reads one cell as the type that its column declares.
import { show, showAll } from "../core/checks.js";
import { isDate } from "../core/realms.js";
import { type Cell, FormulaFault, isBlank, Percentage } from "./grid.js";
import type { ColumnRequest, Value } from "./header.js";
import { type DecimalMark, readNumber, toNumber } from "./numbers.js";
import { isSameUnit } from "./titles.js";
import { unguard } from "./write-csv.js";

const NOT_MEASURED = /^(n\/?a|n\.a\.|#n\/a|null|none|todo|pending|tbd|[-–—]+)$/i;
const FAILED = /^([+-]?(nan|inf|infinity)|failed)$/i;
const TRUTHS = new Map([
  ...["true", "yes", "y", "1", "wahr", "vrai", "verdadero"].map((word) => [word, true] as const),
  ...["false", "no", "n", "0", "falsch", "faux", "falso"].map((word) => [word, false] as const),
]);

export interface NumberStyle {
  readonly declared?: DecimalMark;
  readonly seen: ReadonlySet<DecimalMark>;
}

/** A value, no value for a blank, or what is wrong and the cure. */
export type Reading = { readonly value?: Value } | { readonly fault: string };

export function saysNothing(cell: Cell): boolean {
  return isBlank(cell) || (typeof cell === "string" && NOT_MEASURED.test(cell.trim()));
}

export function looksLikeNumber(cell: Cell): boolean {
  return typeof cell === "string"
    ? Object.values(readNumber(cell.replace(/%\s*$/, ""))).some(Number.isFinite)
    : typeof cell === "number" || cell instanceof Percentage;
}

export function isInPercent({ unit }: ColumnRequest): boolean {
  return unit !== undefined && (isSameUnit(unit, "%") || /^[^/]*%[^/]*$|^% ?\(?[vw]\//.test(unit));
}

function shown(cell: Cell): string {
  return show(cell instanceof Percentage ? String(cell) : cell);
}

function loosely(text: string): string {
  return text.normalize("NFKC").trim().toLowerCase();
}

/** Each way of matching is tried in turn, and the first that matches anything has to match one label only. */
function findLabel(cell: Cell, labels: readonly Value[], style: NumberStyle): Value | undefined {
  const text = unguard(String(cell));
  const ways: ((label: Value) => boolean)[] = [
    (label) => String(label) === text,
    (label) => String(label) === text.trim(),
    (label) =>
      typeof label === "boolean"
        ? TRUTHS.get(loosely(text)) === label
        : loosely(String(label)) === loosely(text),
    (label) => typeof label === "number" && toNumber(text, style.declared, style.seen) === label,
    (label) => cell instanceof Percentage && String(label) === String(cell.fraction),
  ];
  const matches = ways.reduce<readonly Value[]>(
    (found, way) => (found.length > 0 ? found : labels.filter(way)),
    [],
  );
  return matches.length === 1 ? matches[0] : undefined;
}

function readLabel(
  cell: Cell,
  { labels = [], mayBeBlank }: ColumnRequest,
  style: NumberStyle,
): Reading {
  const value = findLabel(cell, labels, style);
  if (value !== undefined || (mayBeBlank && saysNothing(cell))) {
    return { value };
  }
  const mangled =
    isDate(cell) ||
    labels.some(
      (label) => typeof label === "string" && !isBlank(cell) && Number(label) === Number(cell),
    );
  const cure = mangled ? " A spreadsheet may have changed it: format the column as text." : "";
  return {
    fault: `${isBlank(cell) ? "the cell is empty" : `${shown(cell)} is not one of its values`}. Write one of ${showAll(labels)}.${cure}`,
  };
}

/** The text of a number, less its column's own unit if that follows it. */
export function withoutUnit(text: string, column: ColumnRequest): string {
  const trimmed = text.trim();
  const unit = isInPercent(column) && /^[^a-z]*%$/i.test(trimmed) ? "%" : column.unit;
  return unit && trimmed.endsWith(unit) && !/^\d/.test(unit)
    ? trimmed.slice(0, -unit.length)
    : trimmed;
}

function readAmount(cell: Cell, column: ColumnRequest, style: NumberStyle): Reading {
  if (saysNothing(cell) && column.mayBeBlank) {
    return {};
  }
  if (column.kind === "result" && typeof cell === "string" && FAILED.test(cell.trim())) {
    return { value: NaN };
  }
  const value =
    typeof cell === "string"
      ? toNumber(withoutUnit(cell, column), style.declared, style.seen)
      : cell instanceof Percentage
        ? cell[isInPercent(column) ? "percent" : "fraction"]
        : cell;
  if (value === undefined && typeof cell === "string" && /\d\s*%\s*$/.test(cell) && !column.unit) {
    return {
      fault: `${show(cell)} could be meant as a percentage or as a fraction. Give the unit %, in the definition or the column's title.`,
    };
  }
  if (value === "ambiguous") {
    return {
      fault: `${show(cell)} could have decimals or thousands. Say which mark is the decimal, with the option decimal: point or comma.`,
    };
  }
  if (typeof value === "number" && (column.kind !== "integer" || Number.isInteger(value))) {
    return { value };
  }
  const [kind, example] =
    column.kind === "integer"
      ? ["a whole number", "3"]
      : ["a number", style.declared === "comma" ? "1,5" : "1.5"];
  const others =
    column.kind === "result"
      ? ", NaN for a failed run, or nothing for one that is not measured yet"
      : "";
  return {
    fault: `${isBlank(cell) ? "the cell is empty" : `${shown(cell)} is not ${kind}`}. Write ${kind} such as ${example}${others}.`,
  };
}

export function readCell(
  cell: Cell,
  column: ColumnRequest,
  style: NumberStyle = { seen: new Set() },
): Reading {
  if (cell instanceof FormulaFault && column.kind !== "note") {
    return {
      fault:
        cell.error === undefined
          ? `cell ${cell.address} has a formula that has not been computed. Open the workbook in a spreadsheet program, and save it.`
          : `the formula in cell ${cell.address} gives ${cell.error}. Correct it, or clear the cell.`,
    };
  }
  if (column.kind !== "note") {
    return column.kind === "label"
      ? readLabel(cell, column, style)
      : readAmount(cell, column, style);
  }
  return String(cell) === ""
    ? {}
    : { value: isDate(cell) ? cell.toISOString() : unguard(String(cell)) };
}

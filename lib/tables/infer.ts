// Decides what a table's columns hold, where no definition says so.
import { show } from "../core/checks.js";
import { looksLikeNumber, saysNothing } from "./cells.js";
import { type Cell, cellAt, type GridRow, invalidTable } from "./grid.js";
import { type ColumnRequest, type Header, type Placed, titlesOf, type Value } from "./header.js";
import { fold } from "./titles.js";
import { unguard } from "./write-csv.js";

const REMARKS = /^(note|remark|comment)s?$/i;

/** With this many rows, a column in which no word recurs is a name or a remark. */
const FEWEST_TO_JUDGE = 12;

/** Mostly numbers make a column of numbers, so that a slip in one is an error and does not make all into labels. */
function requestFor(name: string, all: readonly Cell[], source: string): ColumnRequest {
  const cells = all.filter((cell) => !saysNothing(cell));
  if (2 * cells.filter(looksLikeNumber).length >= cells.length) {
    const isPercent = cells.every((cell) => typeof cell === "string" && cell.trim().endsWith("%"));
    return { name, kind: "number", unit: isPercent ? "%" : undefined };
  }
  // Among words, none is a level and Na an element.
  const words = all.filter(
    (cell) => !saysNothing(cell) || /^\s*([Nn]one|Na|-)\s*$/.test(String(cell)),
  );
  const texts = words.map((cell) => unguard(String(cell)).trim());
  const labels = [
    ...new Map(texts.toReversed().map((text) => [text.normalize("NFKC"), text])).values(),
  ].reverse();
  if (labels.length === words.length && words.length >= FEWEST_TO_JUDGE) {
    throw invalidTable(
      `${source}, column ${show(name)}: no two rows are alike, and they are not plain numbers, so it cannot be learned from. Correct it, or list the inputs without it.`,
    );
  }
  return { name, kind: "label", labels };
}

/** Two labels that differ only in letter case, spacing or a last full stop. Like CO and Co, they may be meant to. */
export function alikeLabels({ labels = [] }: ColumnRequest): Value[] | undefined {
  const seen = new Map<string, Value>();
  for (const label of labels) {
    const key = fold(String(label)).replace(/\.$/, "");
    const earlier = seen.get(key);
    if (earlier !== undefined) {
      return [earlier, label];
    }
    seen.set(key, label);
  }
  return undefined;
}

/**
 * The header's columns, with a kind for each that was asked for as a note.
 * @param ignored - If given, every other column is added too, unless it is empty, is titled as remarks, or has a title that this matches.
 */
export function inferInputs(
  header: Header,
  rows: readonly GridRow[],
  ignored: RegExp | undefined,
  source: string,
): Placed[] {
  const cellsAt = (position: number): Cell[] => rows.map((row) => cellAt(row, position));
  const filled = (position: number): Cell[] =>
    cellsAt(position).filter((cell) => !saysNothing(cell));
  const titles = titlesOf(header.row);
  // Beyond a column with no title, a few cells are a note beside the table.
  const isBeside = (position: number): boolean =>
    2 * filled(position).length < rows.length &&
    header.columns.every((own) =>
      titles.slice(Math.min(position, own.position), Math.max(position, own.position)).includes(""),
    );
  const taken = new Set(header.columns.map(({ position }) => position));
  const others = titles.flatMap((name, position): Placed[] => {
    const isWanted =
      !taken.has(position) &&
      ignored?.test(name) === false &&
      name !== "" &&
      !REMARKS.test(name) &&
      filled(position).length > 0 &&
      !isBeside(position);
    return isWanted ? [{ position, request: { name, kind: "note" } }] : [];
  });
  const columns = [...header.columns, ...others];
  const lastOf = new Map(columns.map((column) => [column.request.name, column]));
  return columns.map((column) => {
    const { name, kind } = column.request;
    if (lastOf.get(name) !== column) {
      throw invalidTable(`${source} has two columns for ${show(name)}. Keep one.`);
    }
    return kind === "note"
      ? { ...column, request: requestFor(name, cellsAt(column.position), source) }
      : column;
  });
}

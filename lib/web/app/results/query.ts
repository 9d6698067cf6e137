// Which rows the grid shows, and in what order.
import type { Trial } from "../../../storage/trial.js";
import { toNumber } from "../../../tables/numbers.js";
import { type Cell, type Column, wholeText } from "./columns.js";

export interface Order {
  readonly key: string;
  readonly isFalling: boolean;
}

/** What has been typed, by a column's key. */
export type Filters = ReadonlyMap<string, string>;

type Test = (cell: Cell) => boolean;

const collator = new Intl.Collator(undefined, { numeric: true });

function numberIn(text: string = ""): number {
  const number = toNumber(text, undefined, new Set());
  return typeof number === "number" ? number : NaN;
}

/** Reads `> 80`, `<= 5`, `40 to 60`, `40-60` and `72`. */
function numberTest(text: string, { textOf }: Column): ((value: number) => boolean) | undefined {
  const [, sign, rest] = /^(>=|<=|[<>≥≤=]?)\s*(.*)$/s.exec(text) ?? [];
  const limit = numberIn(rest);
  if (Number.isNaN(limit)) {
    const [, ...ends] = /^(.*?\d)\s*(?:to|\.\.|[-–])\s*(.+)$/.exec(text) ?? [];
    const [low, high] = [numberIn(ends[0]), numberIn(ends[1])];
    return Number.isNaN(low + high)
      ? undefined
      : (value) => value >= Math.min(low, high) && value <= Math.max(low, high);
  }
  switch (sign) {
    case ">":
      return (value) => value > limit;
    case "<":
      return (value) => value < limit;
    case ">=":
    case "≥":
      return (value) => value >= limit;
    case "<=":
    case "≤":
      return (value) => value <= limit;
    default: {
      // People type what they see, which is rounded. Rounding is slow, so only near values get that far.
      const reach = limit === 0 ? 1 : Math.abs(limit) / 2;
      const unit = Math.min(reach, 10 ** -(/\.(\d+)$/.exec(String(limit))?.[1]?.length ?? 0));
      return (value) =>
        value === limit || (Math.abs(value - limit) <= unit && Number(textOf(value)) === limit);
    }
  }
}

/** `undefined` if the text is no condition on a number, where one is needed. */
export function testOf(column: Column, typed: string): Test | undefined {
  const text = typed.trim().toLowerCase();
  if (text === "") {
    return () => true;
  }
  if (column.isNumeric) {
    const test = numberTest(text, column);
    return test && ((cell) => typeof cell === "number" && test(cell));
  }
  const known = new Map<Cell, boolean>();
  return (cell) => {
    let passes = known.get(cell);
    if (passes === undefined) {
      const whole = wholeText(cell).toLowerCase();
      passes = text.startsWith("=") ? whole === text.slice(1).trim() : whole.includes(text);
      known.set(cell, passes);
    }
    return passes;
  };
}

export function filtered(
  trials: readonly Trial[],
  columns: readonly Column[],
  filters: Filters,
): readonly Trial[] {
  return columns.reduce((rows, column) => {
    const typed = filters.get(column.key);
    const test = typed ? testOf(column, typed) : undefined;
    return test ? rows.filter((trial) => test(column.cellOf(trial))) : rows;
  }, trials);
}

/** Blanks come last either way, and ties stay in the order of their numbers. */
export function sorted(trials: readonly Trial[], column: Column, isFalling: boolean): Trial[] {
  const cells = trials.map(column.cellOf);
  // Comparing text is slow, so each different text is ranked once.
  const texts = column.isNumeric ? [] : [...new Set(cells)];
  texts.sort((a, b) => collator.compare(wholeText(a), wholeText(b)));
  const ranks = new Map(texts.map((cell, rank) => [cell, rank]));
  const keys = new Float64Array(cells.length);
  cells.forEach((cell, k) => {
    keys[k] = cell === null ? Infinity : (isFalling ? -1 : 1) * (ranks.get(cell) ?? Number(cell));
  });
  // The typed array's own sort calls no comparison in JavaScript. Each row then looks up its place.
  const rising = keys.toSorted();
  const [rows, taken] = [trials.slice(), new Uint32Array(keys.length)];
  trials.forEach((trial, k) => {
    const first = firstAtLeast(rising, keys[k] ?? 0);
    const ties = taken[first] ?? 0;
    rows[first + ties] = trial;
    taken[first] = ties + 1;
  });
  return rows;
}

function firstAtLeast(rising: Float64Array, key: number): number {
  let low = 0;
  for (let high = rising.length; low < high;) {
    const middle = (low + high) >>> 1;
    if ((rising[middle] ?? 0) < key) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

// The columns that every run has a say in, by which runs are told from other rows.
import { looksLikeNumber, readCell, saysNothing } from "./cells.js";
import { type Cell, cellAt, type GridRow } from "./grid.js";
import { type Header, type Placed, titlesOf } from "./header.js";

/** A number with a slip or a unit in it is still meant as one. */
const STARTS_AS_NUMBER = /^[<>~≈ ]*[-+−]?[.,]?\d(?!\/[a-z])/;

export interface Key {
  readonly position: number;
  readonly unit: string | undefined;
  readonly isNumeric: boolean;
  readonly isResult: boolean;
  /** Whether its kind is a definition's, and not a guess. */
  readonly isDeclared: boolean;
  /** Whether no run leaves it blank. */
  readonly isNeeded: boolean;
  /** Whether a run could have this cell, and it says something. */
  readonly fits: (cell: Cell) => boolean;
}

/** How often each text occurs in a column, and how many cells are numbers. */
export function profileOf(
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
  const hasValue = (cell: Cell): boolean => {
    const reading = readCell(cell, request);
    return !("fault" in reading) && reading.value !== undefined;
  };
  return {
    ...{ position, isNumeric, unit: request.unit, isResult: request.kind === "result" },
    ...{ isDeclared: true, isNeeded: !request.mayBeBlank },
    fits: (cell) =>
      (isNumeric && (typeof cell !== "string" || STARTS_AS_NUMBER.test(cell))) || hasValue(cell),
  };
}

/** Where no definition says what the inputs are, they are the titled columns, and most of their cells say what they hold. */
export function keysOf(header: Header, rows: readonly GridRow[]): Key[] {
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
      ? [
          {
            position,
            isNumeric,
            fits,
            unit: undefined,
            isResult: false,
            isDeclared: false,
            isNeeded: isNumeric,
          },
        ]
      : [];
  });
  return [...declared.map(declaredKey), ...inferred];
}

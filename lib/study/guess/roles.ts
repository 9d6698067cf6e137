// Which columns are settings, which are results, and which are only notes.
import type { SurveyedColumn } from "../../tables/survey.js";
import { NOT_DATA } from "../table.js";
import { isBookkeeping, isCount, isMeasured, isSet, isUnwanted, isWanted } from "./words.js";

export const ROLES = ["setting", "maximize", "minimize", "outcome", "note"] as const;

export interface Role {
  readonly role: (typeof ROLES)[number];
  /** Why, in a sentence. None for a setting. */
  readonly reason?: string;
  /** Whether nothing says that higher is better. */
  readonly isDirectionAssumed?: boolean;
}

/** With this many rows, words that never recur are names or remarks, and 1, 2, 3, … is a row's number. */
const FEWEST_TO_JUDGE = 6;

/** Of more results than this whose titles say nothing, only the last is taken for a goal. */
const MOST_GOALS = 3;

function valuesIn({ cells }: SurveyedColumn): Set<unknown> {
  return new Set(cells.filter((cell) => cell !== undefined));
}

/** "Stability" is a result, but "stability time" and "target temperature" may be settings. */
export function isNamedResult({ name, kind }: SurveyedColumn): boolean {
  return (
    kind === "number" && !isSet(name) && [isWanted, isUnwanted, isMeasured].some((is) => is(name))
  );
}

function whyPlainlyNote(column: SurveyedColumn, isFirst: boolean): string | undefined {
  const [{ name, kind, cells }, { size }] = [column, valuesIn(column)];
  if (NOT_DATA.test(name) || isBookkeeping(name, column.unit) || kind === "date") {
    return kind === "date" ? "It holds dates." : "Its title is that of a record or a remark.";
  }
  if (size < 2 && !isNamedResult(column)) {
    return size === 0 ? "It is empty." : "It never changes.";
  }
  const isCounting =
    size >= FEWEST_TO_JUDGE && cells.every((cell, r) => cell === r + Number(cells[0] !== 0));
  return isFirst && isCounting && !isSet(name) && !isCount(name)
    ? "It numbers the rows."
    : undefined;
}

/** The columns that are neither settings nor results, each with the reason. */
export function notesAmong(columns: readonly SurveyedColumn[]): Map<SurveyedColumn, string> {
  const notes = new Map<SurveyedColumn, string>();
  for (const column of columns) {
    const reason = whyPlainlyNote(column, column === columns[0] && columns.length > 2);
    if (reason !== undefined) {
      notes.set(column, reason);
    }
  }
  const rest = columns.filter((column) => !notes.has(column));
  const unique = rest.filter(
    (column) =>
      column.kind === "text" &&
      valuesIn(column).size >= Math.max(FEWEST_TO_JUDGE, column.cells.length),
  );
  // In a screen of ligands, each is tried once, and nothing else changes.
  const isScreen = rest.length - unique.length <= Math.max(1, rest.filter(isNamedResult).length);
  for (const column of unique.slice(Number(isScreen))) {
    notes.set(column, "No two rows are alike.");
  }
  return notes;
}

/**
 * Results come last, unless titles say otherwise. Settings recur, since someone chose them, and measurements hardly do.
 * So a column of ever new numbers is a result too, if those that recur already tell most runs apart.
 * So is one that is blank where another result is.
 */
function resultsAmong(
  columns: readonly SurveyedColumn[],
  mixed: ReadonlySet<string>,
): Set<SurveyedColumn> {
  const results = new Set(columns.filter(isNamedResult));
  const rows = columns[0]?.cells.map((_, r) => r) ?? [];
  const recurs = (column: SurveyedColumn): boolean => 2 * valuesIn(column).size <= rows.length;
  const chosen = columns.filter((column) => recurs(column) && !results.has(column));
  const settings = new Set(rows.map((r) => JSON.stringify(chosen.map(({ cells }) => cells[r]))));
  const isDesign = chosen.length > 1 && 3 * settings.size >= rows.length;
  const lacks = ({ cells }: SurveyedColumn, r: number): boolean => !Number.isFinite(cells[r]);
  const firstNamed = columns.findIndex(isNamedResult);
  const candidates = columns.slice(1).filter(({ kind }) => kind === "number");
  for (const column of candidates.reverse().filter((own) => !results.has(own))) {
    const hasGaps = rows.some((r) => lacks(column, r) && [...results].some((own) => lacks(own, r)));
    const followsResult = firstNamed > 0 && columns.indexOf(column) > firstNamed;
    const isLikely =
      !isSet(column.name) && (hasGaps || followsResult || (isDesign && !recurs(column)));
    if (mixed.has(column.name) || !(results.size === 0 || isLikely)) {
      break;
    }
    results.add(column);
  }
  return results;
}

/** @param columns - Those that are not notes. */
export function rolesOf(
  columns: readonly SurveyedColumn[],
  mixed: ReadonlySet<string>,
): Map<SurveyedColumn, Role> {
  const results = resultsAmong(columns, mixed);
  const hasDirection = ({ name }: SurveyedColumn): boolean => isUnwanted(name) || isWanted(name);
  const [last, hasGoal] = [
    columns.findLast((own) => results.has(own)),
    [...results].some(hasDirection),
  ];
  const roleOf = (column: SurveyedColumn): Role => {
    if (!results.has(column)) {
      return { role: "setting" };
    }
    if (hasDirection(column)) {
      return isUnwanted(column.name)
        ? { role: "minimize", reason: "By its title, lower is better." }
        : { role: "maximize", reason: "By its title, higher is better." };
    }
    return hasGoal || (results.size > MOST_GOALS && column !== last)
      ? { role: "outcome", reason: "It seems to be measured, but not to be a goal." }
      : {
          role: "maximize",
          reason: "Its title does not say which way is better.",
          isDirectionAssumed: true,
        };
  };
  return new Map(columns.map((column) => [column, roleOf(column)]));
}

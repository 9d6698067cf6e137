// Rows that sum up the runs, such as a total or each group's mean. They have numbers where a run has, and so could pass for one.
import { extent, median, moments, sum } from "../core/statistics.js";
import { type Cell, cellAt, type GridRow, isBlank, Percentage } from "./grid.js";
import { type Key, profileOf } from "./keys.js";
import { readNumber } from "./numbers.js";
import { fold } from "./titles.js";

/** These seldom mean anything else. */
const PLAIN_WORDS =
  /^(?:(?:grand |sub ?)?totals?|summe|gesamt|means?|averages?|avg|mittelwert|moyenne|promedio|median|overall|%? ?rsd|st(?:d|andard)?\.? ?(?:dev(?:iation)?|err(?:or)?)|variance|合[计計]|平均)(?: .*)?[.:]?$/;

/** These are also names, initials and labels. */
const OTHER_WORDS =
  /^(?:(?:min|max)(?:imum)?|sum|suma|sd|std|se|sem|best|worst|range|count|n)[.:]?$/;

function wordIn(cell: Cell): string {
  return typeof cell === "string" && cell.length < 40 && !/^-?\d/.test(cell) ? fold(cell) : "";
}

function isSummaryWord(word: string): boolean {
  return word !== "" && (PLAIN_WORDS.test(word) || OTHER_WORDS.test(word));
}

function amountOf(cell: Cell): number {
  if (typeof cell !== "string") {
    return cell instanceof Percentage ? cell.fraction : typeof cell === "number" ? cell : NaN;
  }
  const { point, comma } = readNumber(cell);
  return point ?? comma ?? NaN;
}

/** The total comes first. */
function statisticsOf(amounts: readonly number[]): number[] {
  const values = Float64Array.from(amounts);
  const [{ mean, stdDev }, { min, max }, count] = [moments(values), extent(values), values.length];
  const deviation = stdDev * Math.sqrt(count / (count - 1));
  return [
    sum(amounts),
    mean,
    median(values),
    min,
    max,
    max - min,
    count,
    stdDev,
    deviation,
    deviation / Math.sqrt(count),
  ];
}

/** Whether each of the row's numbers is the same statistic of `runs`, among the first `most`. */
function isStatistic(
  row: GridRow,
  runs: readonly GridRow[],
  keys: readonly Key[],
  most: number,
  tolerance: number,
): boolean {
  const columns = keys
    .filter(({ isNumeric }) => isNumeric)
    .map(({ position }) => ({
      own: amountOf(cellAt(row, position)),
      others: runs.map((run) => amountOf(cellAt(run, position))).filter(Number.isFinite),
    }));
  if (columns.length < 2 || columns.some(({ others }) => others.length < 2)) {
    return false;
  }
  const matches = columns.map(({ own, others }) =>
    statisticsOf(others).map(
      (statistic) => Math.abs(own - statistic) <= tolerance * Math.abs(statistic),
    ),
  );
  return (matches[0] ?? []).slice(0, most).some((_, k) => matches.every((column) => column[k]));
}

/** Whether the last row, with nothing to say so, is the sum of three others or more, to four digits and in every column. */
export function endsInTotal(runs: readonly GridRow[], keys: readonly Key[]): boolean {
  const last = runs.at(-1);
  return (
    last !== undefined && runs.length > 3 && isStatistic(last, runs.slice(0, -1), keys, 1, 1e-4)
  );
}

/** Checking a row against all the runs takes a pass over them, so only a table of up to this many gets that for each word. */
const MOST_COMPARED = 2000;

/** @returns A test of a row, given the runs above it and where the latest group of those began. */
export function summaryTest(
  rows: readonly GridRow[],
  keys: readonly Key[],
): (row: GridRow, runs: readonly GridRow[], groupStart: number) => boolean {
  const labelled = new Map<number, boolean>();
  /** A column whose other words recur, or which has little else than such words. */
  const holdsLabels = (position: number): boolean => {
    if (!labelled.has(position)) {
      const { words, filled } = profileOf(rows, position);
      const countOf = (wanted: (word: string, count: number) => boolean): number =>
        sum([...words].map(([word, count]) => (wanted(wordIn(word), count) ? count : 0)));
      const summaries = countOf(isSummaryWord);
      labelled.set(
        position,
        2 * countOf((word, count) => count > 1 && !isSummaryWord(word)) > filled - summaries ||
          summaries === filled,
      );
    }
    return labelled.get(position) === true;
  };
  const results = keys.filter(({ isResult }) => isResult);
  return (row, runs, groupStart) => {
    if (
      (results.length > 0 ? results : keys).some(({ position }) =>
        row.aggregates?.includes(position),
      )
    ) {
      return true;
    }
    const position = row.cells.findIndex(
      (cell, own) =>
        isSummaryWord(wordIn(cell)) &&
        !keys.some((key) => key.position === own && key.isDeclared && key.fits(cell)),
    );
    if (position < 0) {
      return false;
    }
    const isFirst = row.cells.slice(0, position).every(isBlank);
    const isIncomplete = keys.some(
      (key) =>
        key.isNeeded &&
        (key.isDeclared || key.position !== position) &&
        !key.fits(cellAt(row, key.position)),
    );
    const groups = [0, groupStart].filter((start) => runs.length - start <= MOST_COMPARED);
    return (
      (isFirst &&
        (isIncomplete ||
          (PLAIN_WORDS.test(wordIn(cellAt(row, position))) && !holdsLabels(position)))) ||
      groups.some((start) => isStatistic(row, runs.slice(start), keys, Infinity, 0.01))
    );
  };
}

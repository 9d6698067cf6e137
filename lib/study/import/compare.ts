// What a row says of its trial, less what a spreadsheet does to cells by itself.
import { own } from "../../core/checks.js";
import { isDeepEqual } from "../../core/equality.js";
import type { Params } from "../../space/variable.js";
import type { Entry } from "../../storage/journal.js";
import { type Progress, type Trial, type Values, withProgress } from "../../storage/trial.js";
import { fold } from "../../tables/titles.js";
import { asRun, corrected, type Correction } from "../changes/correction.js";
import { trialDifferences } from "../changes/differences.js";
import { isResaved, isSameSetting } from "../matching.js";
import { joined } from "../read-result.js";
import type { Setup } from "../setup.js";
import type { NumberedRow } from "./numbering.js";

type Note = string | number;

/** A spreadsheet counts days from the end of 1899. */
const [DAY_MS, DAYS_TO_1970] = [86_400_000, 25_569];

export interface SheetRow extends NumberedRow {
  /** Its `Failure` and `Excluded` cells. The last is `undefined` if there is no such column. */
  readonly failure: string | undefined;
  readonly excluded: boolean | undefined;
  /** The notes that the table has columns for. */
  readonly noteNames: readonly string[];
}

export interface Comparison {
  readonly status: "completed" | "corrected" | "outdated" | "unchanged";
  readonly correction: Correction;
  /** The trial, once the row is applied. */
  readonly after: Trial;
  readonly changes: readonly string[];
}

/** Whether `cell` is the day of an ISO date, as a spreadsheet saves that in its user's style, or as its count of days. */
function isSameDay(cell: string, stored: string): boolean {
  const day = /^\d{4}-\d\d-\d\d$/.test(stored) ? new Date(stored) : new Date(NaN);
  if (Number.isNaN(day.getTime()) || /^\d{4}-\d\d-\d\d$/.test(cell)) {
    return false;
  }
  const [y, m, d] = [day.getUTCFullYear(), day.getUTCMonth() + 1, day.getUTCDate()];
  const month = new RegExp(`${day.toUTCString().slice(8, 11)}[a-z]*`, "i");
  const parts = cell
    .replace(month, ` ${m} `)
    .trim()
    .split(/[-/., ]+/)
    .map(Number)
    .join();
  return [
    ...[y, y % 100].flatMap((year) => [
      [d, m, year],
      [m, d, year],
    ]),
    [y, m, d],
    [day.getTime() / DAY_MS + DAYS_TO_1970],
  ].some((form) => form.join() === parts);
}

/** A spreadsheet rounds numbers, makes 7 of 007, TRUE of true and a moment of a day, and has its own line ends. */
function isSameNote(cell: Note = "", stored: Note = ""): boolean {
  if (cell === stored) {
    return true;
  }
  const plain = (note: Note): string =>
    String(note)
      .normalize()
      .trim()
      .replace(/\r\n?/g, "\n")
      .replace(/^(true|false)$/i, (word) => word.toLowerCase())
      .replace(/T00:00:00\.000Z$/, "");
  const isNumeric = typeof cell === "number" || typeof stored === "number";
  const [short = NaN, long = NaN] = [cell, stored].map((note) =>
    plain(note) === "" ? NaN : Number(plain(note).replace(",", ".")),
  );
  return (
    plain(cell) === plain(stored) ||
    isSameDay(plain(cell), plain(stored)) ||
    (isNumeric && isResaved(short, long))
  );
}

/** `cells`, each with all the digits of the first of `versions` that it is the same as. */
function restored<T>(
  cells: Readonly<Partial<Record<string, T>>>,
  versions: readonly (Readonly<Partial<Record<string, T>>> | undefined)[],
  isSame: (cell: T | undefined, stored: T | undefined, name: string) => boolean,
): Partial<Record<string, T>> {
  const entries = Object.entries(cells).map(([name, cell]) => {
    const stored = versions.map((version = {}) => own(version, name));
    return [name, stored.find((one) => one !== undefined && isSame(cell, one, name)) ?? cell];
  });
  return Object.fromEntries(entries) as Partial<Record<string, T>>;
}

/** @param mayClear - Whether a blank removes a note. The server numbers the iterations itself, so never that one. */
function notesOf(
  { trial: { metadata: cells = {} }, noteNames }: SheetRow,
  { metadata: stored = {} }: Trial,
  mayClear: boolean,
): Record<string, Note | null> {
  const spellings = new Map(
    Object.keys(stored)
      .filter((name) => !noteNames.includes(name))
      .map((name) => [fold(name), name]),
  );
  const entries = noteNames.flatMap((title) => {
    const name = Object.hasOwn(stored, title) ? title : (spellings.get(fold(title)) ?? title);
    const cell = own(cells, title);
    const isBlank = isSameNote(cell, "");
    return isSameNote(cell, own(stored, name)) || (isBlank && (!mayClear || name === "iteration"))
      ? []
      : [[name, isBlank ? null : cell]];
  });
  return Object.fromEntries(entries) as Record<string, Note | null>;
}

/** A blank result erases nothing: the table may be older than the result. */
export function compare(
  row: SheetRow,
  entry: Entry,
  past: readonly Trial[],
  setup: Setup,
): Comparison {
  const [{ trial }, given] = [entry, row.trial];
  const versions = [trial, ...past];
  const columns = new Map(setup.space.layout.columns.map((column) => [column.name, column]));
  const params = restored(
    given.params,
    [...versions.map((version) => version.params), trial.suggested],
    (cell, stored, name) => isSameSetting(columns.get(name), cell, stored),
  ) as Params;
  const measured = given.values && {
    values: restored(
      given.values,
      versions.map(({ values }) => values),
      isResaved,
    ) as Values,
    noiseVariance: restored(
      given.noiseVariance ?? {},
      versions.map((version) => version.values && version.noiseVariance),
      isResaved,
    ),
  };
  const isSameFailure =
    trial.state === "failed" && isSameNote(row.failure ?? trial.reason, trial.reason);
  const hasResult =
    trial.state === "failed" ||
    trial.state === "stopped" ||
    Object.keys(trial.values ?? {}).length > 0;
  const isOlder = given.state === "pending" && hasResult;
  const metadata = notesOf(row, trial, !isOlder);
  const run = {
    ...(!(isOlder && isDeepEqual(params, trial.suggested)) && { params }),
    ...(Object.keys(metadata).length > 0 && { metadata }),
  };
  const correction: Correction = {
    ...run,
    ...measured,
    ...(given.state === "failed" && !isSameFailure && { failure: given.reason }),
    excluded: row.excluded,
  };
  const whole = corrected(entry, correction, setup);
  if (whole === trial) {
    return { status: "unchanged", correction, after: trial, changes: [] };
  }

  const progress = joined(trial, { ...given, ...measured } as Progress, setup.names);
  const isFirstResult = trial.state === "pending" && given.state !== "pending";
  const overwrites =
    !isDeepEqual(whole.params, trial.params) ||
    Object.keys(metadata).some((name) => !isSameNote(own(trial.metadata ?? {}, name), "")) ||
    (trial.state === "failed" && correction.failure !== undefined);
  const fills = progress && whole.excluded === trial.excluded && (isFirstResult || !overwrites);
  const after =
    fills && progress !== trial
      ? withProgress(asRun(entry, run, { ...setup, onWarning: () => undefined }), progress)
      : whole;
  const changes = trialDifferences(trial, after);
  const suggestion = trial.suggested ? [{ ...trial, params: trial.suggested }] : [];
  const undoings = new Set([...past, ...suggestion].flatMap((was) => trialDifferences(trial, was)));
  const isOutdated = changes.some((change) => undoings.has(change));
  return {
    status: isOutdated ? "outdated" : fills ? "completed" : "corrected",
    ...{ correction, after, changes },
  };
}

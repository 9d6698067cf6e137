// Tables that are uploaded, or that a session's file holds.
import { isRecord, own } from "../core/checks.js";
import type { WarningHandler } from "../core/warnings.js";
import type { Metadata, NewTrial } from "../storage/trial.js";
import type { Study } from "../study/study.js";
import { readTrialRows } from "../study/table.js";
import { overLimit } from "./errors.js";
import { LIMITS } from "./limits.js";

type Source = Parameters<typeof readTrialRows>[0];

/** A workbook is a few bytes for each of its cells, and would take long to unpack. */
const MOST_WORKBOOK_BYTES = 64 * 2 ** 20;

export const READING = { mostRows: LIMITS.rows, mostUnpackedBytes: MOST_WORKBOOK_BYTES };

export function checkRows(count: number): void {
  if (count > LIMITS.rows) {
    throw overLimit(
      `That is ${count} rows, and one request may bring ${LIMITS.rows}. Send them in parts.`,
    );
  }
}

function textsOf(trial: NewTrial): string[] {
  const notes = Object.entries(trial.metadata ?? {}).flat();
  return [...notes.map(String), trial.state === "failed" ? trial.reason : ""];
}

/** Notes and reasons are sent with every list of trials. Those that it had `before` may stay. */
export function checkNotesOf(trial: NewTrial, row: number, before?: NewTrial): void {
  const long = textsOf(trial).find(
    (text) => text.length > LIMITS.text && !(before && textsOf(before).includes(text)),
  );
  if (long !== undefined) {
    throw overLimit(
      `Row ${row} has a note of ${long.length} characters, and the limit is ${LIMITS.text}. Shorten it.`,
    );
  }
}

export function checkNotes<Row extends NewTrial>(trials: Row[]): Row[] {
  trials.forEach((trial, k) => {
    checkNotesOf(trial, k + 1);
  });
  return trials;
}

/** Columns that the study does not know are kept as notes. */
export async function trialsIn(
  source: Source,
  study: Study,
  defaults: Metadata,
  onWarning: WarningHandler = () => undefined,
): Promise<NewTrial[]> {
  const { rows } = await readTrialRows(source, study.definition, {
    ...READING,
    onWarning,
    notes: true,
  });
  return study.recorder
    .readRows(rows, "rows")
    .map((trial) => ({ ...trial, metadata: { ...defaults, ...trial.metadata } }));
}

/** Flat objects as a table, so that they are read by the same rules. */
export function toCells(rows: readonly unknown[]): (string | number | boolean)[][] {
  const records = rows.filter(isRecord);
  const columns = [...new Set(records.flatMap(Object.keys))].slice(0, 1000);
  const cellOf = (value: unknown): string | number | boolean =>
    typeof value === "string" || typeof value === "number" || typeof value === "boolean"
      ? value
      : "";
  return [columns, ...records.map((row) => columns.map((name) => cellOf(own(row, name))))];
}

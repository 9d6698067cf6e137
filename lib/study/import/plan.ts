// What a table would do to a study, row by row, and the doing of it.
import { at, own, show, showAll } from "../../core/checks.js";
import { KrigeError, messageOf } from "../../core/errors.js";
import type { KrigeWarning, WarningCode } from "../../core/warnings.js";
import type { Draft } from "../../storage/draft.js";
import type { HistoryEntry } from "../../storage/history.js";
import type { Entry, Lease } from "../../storage/journal.js";
import type { Trial } from "../../storage/trial.js";
import { correct, type Correction } from "../changes/correction.js";
import type { Setup } from "../setup.js";
import { compare, type SheetRow } from "./compare.js";
import { type Match, matchRows, type Past } from "./numbering.js";
import type { ImportTableOptions, RowReport } from "./types.js";

export interface PlacedRow extends SheetRow {
  readonly number: number;
  readonly place: string;
}

export interface Step {
  readonly report: RowReport;
  /** The trial as the row leaves it, if the row is applied. */
  readonly after?: Trial;
  readonly correction?: Correction;
}

function pastOf(history: readonly HistoryEntry[]): Past {
  const past = new Map<number, Trial[]>();
  for (const { type, before } of history) {
    if (type !== "revision") {
      past.set(before.id, [...(past.get(before.id) ?? []), before]);
    }
  }
  return past;
}

function skipped({ number, id = 0 }: PlacedRow, why: Extract<Match, string>): Step {
  const message = {
    withdrawn: `Row ${number} is left out, since trial ${id} was withdrawn. To add it as a new trial, clear its number.`,
    repeated: `Row ${number} is left out, since another row has the number ${id} too. Clear the number of any that is a run of its own, and delete any copy.`,
    unclear: `Row ${number} is left out: it has the number of trial ${id}, but other settings. If it is that trial, set the option numbers to match. If not, clear its number, or set numbers to ignore.`,
  }[why];
  const warnings = [{ code: "ROW_UNMATCHED", message } as const];
  return { report: { row: number, status: "skipped", changes: [], isApplied: false, warnings } };
}

/** What was blank in a numbered row, and is kept all the same. */
function keptOf({ trial: row, id }: PlacedRow, trial: Trial): string[] {
  return id !== trial.id || row.state === "failed"
    ? []
    : Object.keys(trial.values ?? {}).filter((name) => own(row.values ?? {}, name) === undefined);
}

function matched(
  row: PlacedRow,
  entry: Entry,
  past: Past,
  setup: Setup,
  { correct: asked = false }: ImportTableOptions,
): Step {
  const [{ id }, warnings] = [entry.trial, [] as KrigeWarning[]];
  const { status, correction, after, changes } = compare(row, entry, past.get(id) ?? [], {
    ...setup,
    onWarning: (warning) => warnings.push(warning),
  });
  const warn = (code: WarningCode, words: string): void => {
    warnings.push({ code, message: `Row ${row.number} ${words}` });
  };
  const isNamed = typeof asked === "object" && asked.includes(id);
  const isApplied =
    status === "completed" ||
    (status === "corrected" && (asked === true || isNamed)) ||
    (status === "outdated" && isNamed);
  if (status !== "unchanged" && !isApplied) {
    warn(
      "CORRECTION_UNAPPLIED",
      status === "outdated"
        ? `would undo a change to trial ${id}, and is not applied: ${changes.join(" ")} If the table is right, name that trial among those to correct.`
        : `differs from trial ${id}, and is not applied: ${changes.join(" ")} To apply it, use the option correct.`,
    );
  }
  const kept = keptOf(row, entry.trial);
  if (kept.length > 0) {
    warn(
      "RESULT_KEPT",
      `has no ${showAll(kept)}, and trial ${id} keeps what it has. To remove a result, correct or exclude the trial.`,
    );
  }
  return {
    report: { row: row.number, status, trial: id, changes, isApplied, warnings },
    ...(isApplied && { after, correction: status === "completed" ? undefined : correction }),
  };
}

/** @param twin - A trial of the same settings that no row stands for. */
function added(row: PlacedRow, id: number, twin: Trial | undefined, { space }: Setup): Step {
  const [{ params }, source, warnings] = [row.trial, `row ${row.number}`, [] as KrigeWarning[]];
  // An export may have a trial from before its scale was a log one. In any other table, that is a slip.
  if (row.id !== undefined && row.trial.state !== "pending" && !space.hasRow(params)) {
    const message = `Row ${row.number} has 0 or less on a log scale. It is kept, but not modelled.`;
    warnings.push({ code: "OUTSIDE_BOUNDS", message });
  } else {
    space.remark(space.toRow(params, "the row"), source, (warning) => warnings.push(warning));
  }
  if (twin && row.trial.values) {
    warnings.push({
      code: "ROW_REPEATS",
      message: `Row ${row.number} counts as a repeat of trial ${twin.id}, which gave ${show(twin.values)} and is not in the table. If it is a correction, it needs that number in a column Trial.`,
    });
  }
  return {
    report: { row: row.number, status: "new", trial: id, changes: [], isApplied: true, warnings },
    after: { id, ...row.trial },
  };
}

/** It stores nothing. Throws if a row could not be stored. */
export function planImport(
  rows: readonly PlacedRow[],
  draft: Draft,
  history: readonly HistoryEntry[],
  setup: Setup,
  options: ImportTableOptions,
): { steps: Step[]; warnings: KrigeWarning[] } {
  const past = pastOf(history);
  const { matches, isForeign } = matchRows(rows, draft, past, setup, options.numbers);
  const fresh = rows.filter((_, k) => matches[k] === undefined);
  // However an export was sorted, its trials are added in the order that they were made in.
  if (new Set(fresh.flatMap(({ id }) => id ?? [])).size === fresh.length) {
    fresh.sort((a, b) => Number(a.id) - Number(b.id));
  }
  const ids = new Map(fresh.map((row, k) => [row, draft.size + k + 1]));
  // Where a table has earlier results too, one that has gone from it may have been retyped.
  const known = new Set(matches.flatMap((match) => (typeof match === "object" ? match.trial : [])));
  const hasEarlier = fresh.length > 0 && [...known].some(({ values }) => values);
  const absent = new Map(
    (hasEarlier ? [...draft.entries()] : [])
      .filter(({ trial }) => trial.values && !known.has(trial))
      .map(({ trial }) => [JSON.stringify(trial.params), trial]),
  );
  const steps = rows.map((row, k) => {
    const match = matches[k];
    try {
      if (match === undefined) {
        const twin = hasEarlier ? absent.get(JSON.stringify(row.trial.params)) : undefined;
        return added(row, ids.get(row) ?? 0, twin, setup);
      }
      return typeof match === "string"
        ? skipped(row, match)
        : matched(row, match, past, setup, options);
    } catch (cause) {
      throw new KrigeError("INVALID_TABLE", `${at(rows, k).place}: ${messageOf(cause)}`, { cause });
    }
  });
  const message =
    "The numbers in the column Trial do not go with the settings of this study's trials, so they are passed over. If they are this study's, set the option numbers to match.";
  return { steps, warnings: isForeign ? [{ code: "NUMBERS_IGNORED", message }] : [] };
}

/** @param lease - For the new pending trials. */
export function applyImport(
  steps: readonly Step[],
  draft: Draft,
  setup: Setup,
  { reason = "From an imported table.", lease }: { reason?: string; lease?: Lease },
): void {
  const quiet = { ...setup, onWarning: () => undefined };
  const applied = steps.flatMap(({ after, correction }) => (after ? [{ after, correction }] : []));
  for (const { after, correction } of applied.sort((a, b) => a.after.id - b.after.id)) {
    const entry = draft.get(after.id);
    const waits = after.state === "pending" && !after.excluded;
    if (entry === undefined) {
      draft.append(after, waits ? lease : undefined, 0);
    } else if (correction) {
      correct(draft, after.id, { ...correction, reason }, quiet);
    } else {
      draft.put({ ...entry, trial: after, lease: waits ? entry.lease : undefined });
    }
  }
}

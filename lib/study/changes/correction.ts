// Changes to one trial: the settings that were really used, a correction, a retry.
import { at, checkKeys, checkRecord, isRecord, own, show } from "../../core/checks.js";
import { isDeepEqual } from "../../core/equality.js";
import { invalidArgument, KrigeError } from "../../core/errors.js";
import type { Params } from "../../space/variable.js";
import { type Draft, entryOf, isSuggestion } from "../../storage/draft.js";
import type { Entry } from "../../storage/journal.js";
import {
  type Progress,
  restarted,
  type Trial,
  type Values,
  withProgress,
} from "../../storage/trial.js";
import type { Result } from "../evaluator.js";
import { LAPSED } from "../leases.js";
import { type NoiseVariance, readMetadata, readReason, readResult } from "../read-result.js";
import type { Setup } from "../setup.js";
import { progressOf, progressUnder } from "./carry-over.js";
import { trialDifferences } from "./differences.js";

/** How a trial was really run. */
export interface AsRun<P = Params> {
  /** The settings that were used, in whole or in part. The model learns from these. */
  readonly params?: Partial<P>;
  /** Notes, which join those that it has. `null` removes one. */
  readonly metadata?: Readonly<Record<string, string | number | null>>;
}

/** What is left out stays as it is. */
export interface Correction<P = Params, V = Values> extends AsRun<P> {
  /** As in a row, `null` for an outcome is a blank, and NaN a failure. With every value blank, the trial is pending. */
  readonly values?: Result<V>;
  readonly noiseVariance?: NoiseVariance<V>;
  /** Marks it as failed, for this cause. */
  readonly failure?: string;
  /** An excluded trial is listed, but no model, best or front sees it. */
  readonly excluded?: boolean;
  /** Why, for the history. */
  readonly reason?: string;
  /**
   * What you last saw of it, by the name of a variable, an outcome or a note, with `null` for a blank. If someone has
   * changed one of those since, the correction is refused with `CONFLICTING_RESULT`.
   */
  readonly expected?: Readonly<Record<string, string | number | boolean | null>>;
}

const KEYS = [
  "params",
  "metadata",
  "values",
  "noiseVariance",
  "failure",
  "excluded",
  "reason",
  "expected",
];

/** `record` with `changes`, in which `undefined` changes nothing and `null` removes. */
function patched(record: object = {}, changes: object): Record<string, unknown> {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  const entries = Object.entries({ ...record, ...Object.fromEntries(given) });
  return Object.fromEntries(entries.filter(([, value]) => value !== null));
}

/** The trial itself if that changes nothing. A planned or suggested setting stays on record. */
export function asRun(entry: Entry, given: AsRun, { space, onWarning }: Setup): Trial {
  const { trial } = entry;
  if (given.params === undefined && given.metadata === undefined) {
    return trial;
  }
  const source = `trial ${trial.id}`;
  let { params, suggested, metadata } = trial;
  checkKeys(given.params ?? {}, space.names, "params");
  if (!isDeepEqual(patched(params, given.params ?? {}), params)) {
    const row = space.toRow(patched(params, given.params ?? {}) as Params, source);
    space.remark(row, source, onWarning);
    suggested ??= trial.state === "pending" || isSuggestion(entry) ? params : undefined;
    params = space.toParams(row);
    suggested = isDeepEqual(suggested, params) ? undefined : suggested;
  }
  if (given.metadata !== undefined) {
    const notes = patched(metadata, checkRecord(given.metadata, "metadata"));
    metadata = Object.keys(notes).length > 0 ? readMetadata(notes, source) : undefined;
  }
  const run = withProgress({ ...trial, params, suggested, metadata }, progressOf(trial));
  return trialDifferences(trial, run).length > 0 ? run : trial;
}

function correctedProgress(
  trial: Trial,
  { values, noiseVariance, failure }: Correction,
  { names, definition }: Setup,
): Progress {
  if (failure !== undefined) {
    if (typeof failure !== "string" || values !== undefined) {
      throw invalidArgument(
        `failure is ${show(failure)}. That must be text, and stand in place of the values.`,
      );
    }
    return { state: "failed", reason: failure };
  }
  if (values === undefined && noiseVariance === undefined) {
    return progressOf(trial);
  }
  const isBare = typeof values === "number" && names.length === 1;
  const changes = isBare ? { [at(names, 0)]: values } : values === undefined ? {} : values;
  if (!isRecord(changes)) {
    return readResult(changes, undefined, names, "values");
  }
  checkKeys(changes, names, "values");
  const merged = patched(trial.values, changes);
  if (Object.keys(merged).length === 0) {
    if (values === undefined) {
      throw invalidArgument(
        `Trial ${trial.id} has no values, so it has no noise. Give values too.`,
      );
    }
    const isBlanked = Object.keys(changes).length > 0 && trial.state !== "stopped";
    return isBlanked ? { state: "pending" } : progressOf(trial);
  }
  const known = trial.values && trial.noiseVariance;
  const noise = isRecord(noiseVariance) ? patched(known, noiseVariance) : (noiseVariance ?? known);
  const progress = readResult(merged, noise, names, "values");
  const isStillComplete = trial.state === "completed" && !Object.values(changes).includes(null);
  return isStillComplete && progress.state === "partial"
    ? progressUnder(definition, { ...progress, state: "completed" } as Progress, {}).progress
    : progress;
}

function checkExpected(trial: Trial, expected: unknown): void {
  const cells = { ...trial.metadata, ...trial.params, ...trial.values };
  for (const [name, seen] of Object.entries(checkRecord(expected, "expected"))) {
    const present = own(cells, name) ?? null;
    if (present !== seen) {
      const words = (cell: unknown): string => (cell === null ? "blank" : show(cell));
      throw new KrigeError(
        "CONFLICTING_RESULT",
        `${show(name)} of trial ${trial.id} is now ${words(present)}, not ${words(seen)}: someone else has changed it. Look at it, and correct it again if need be.`,
      );
    }
  }
}

/** What a correction would make of a trial: the trial itself if that is no change. */
export function corrected(entry: Entry, correction: Correction, setup: Setup): Trial {
  checkKeys(correction, KEYS, "The correction");
  const { excluded = entry.trial.excluded ?? false } = correction;
  if (typeof excluded !== "boolean") {
    throw invalidArgument(`excluded must be true or false, not ${show(excluded)}.`);
  }
  const trial = withProgress(
    { ...asRun(entry, correction, setup), excluded: excluded || undefined },
    correctedProgress(entry.trial, correction, setup),
  );
  return trialDifferences(entry.trial, trial).length > 0 ? trial : entry.trial;
}

export function correct(draft: Draft, id: number, correction: Correction, setup: Setup): Trial {
  const entry = entryOf(draft, id);
  const [before, trial] = [entry.trial, corrected(entry, correction, setup)];
  const reason = readReason(correction.reason);
  if (trial === before) {
    return trial;
  }
  checkExpected(before, correction.expected ?? {});
  const changes = trialDifferences(before, trial);
  draft.record({ type: "correction", trial: id, before, changes, reason });
  const staysQueued = trial.state === "pending" && !trial.excluded;
  return draft.put({ ...entry, trial, lease: staysQueued ? entry.lease : undefined });
}

/** Makes a failed or stopped trial wait to be issued again. */
export function requeue(draft: Draft, entry: Entry, reason: string | undefined): Trial {
  const before = entry.trial;
  draft.record({ type: "retry", trial: before.id, before, reason });
  return draft.put({ ...entry, trial: restarted(before), lease: LAPSED });
}

/** @param ids - Left out, every failed trial that lies in the space and is not excluded. */
export function retry(
  draft: Draft,
  ids: readonly number[] | undefined,
  reason: string | undefined,
  { space }: Setup,
): Trial[] {
  const entries = ids
    ? [...new Set(ids)].map((id) => entryOf(draft, id))
    : [...draft.entries()].filter(
        ({ trial }) => trial.state === "failed" && !trial.excluded && space.holds(trial.params),
      );
  return entries.map((entry) => {
    const { id, state, excluded, params } = entry.trial;
    if (state === "completed" || state === "partial") {
      throw invalidArgument(
        `Trial ${id} is ${state}, and only a failed or stopped one can be retried. To repeat it, add its settings as a new row.`,
      );
    }
    if (state !== "pending" && (excluded ?? !space.holds(params))) {
      throw invalidArgument(
        `Trial ${id} ${excluded ? "is excluded. Include it" : "lies outside the present space. Correct its settings"} first.`,
      );
    }
    return state !== "pending" ? requeue(draft, entry, reason) : entry.trial;
  });
}

// Puts results and earlier rows into a study's log.
import { at, isList, isRecord, show } from "../core/checks.js";
import { isDeepEqual } from "../core/equality.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import { outputsOf } from "../core/objective.js";
import { spreadArrays } from "../core/places.js";
import type { Params } from "../space/variable.js";
import { type Draft, entryOf } from "../storage/draft.js";
import type { Entry, Head, Lease } from "../storage/journal.js";
import type { TrialLog } from "../storage/trial-log.js";
import { type NewTrial, type Progress, type Trial, withProgress } from "../storage/trial.js";
import { progressUnder } from "./changes/carry-over.js";
import {
  type AsRun,
  asRun,
  correct,
  type Correction,
  requeue,
  retry,
} from "./changes/correction.js";
import type { StudyDefinition } from "./definition.js";
import { saysSame, Unmatched } from "./matching.js";
import type { ImportHost } from "./import/import-table.js";
import type { ImportTableOptions, TableReport } from "./import/types.js";
import { advance, joined, readEarlier, readResult } from "./read-result.js";
import type { Setups } from "./setup.js";

export interface Recorded {
  readonly trial: Trial;
  /** How many trials the study had finished, with this one. */
  readonly finished: number;
}

export class Recorder {
  readonly #log: TrialLog;
  readonly #setups: Setups;

  constructor(log: TrialLog, setups: Setups) {
    this.#log = log;
    this.#setups = setups;
  }

  /** A trial that began before a revision may report an outcome that has gone since. */
  read(result: unknown, noiseVariance?: unknown, head: Head = this.#log.head): Progress {
    const { names, arrays } = this.#setups.of(head);
    if (arrays.size > 0) {
      const spread = spreadArrays(result, arrays, "The result");
      return readResult(spread, noiseVariance, names, "The result");
    }
    const gone = Object.keys(isRecord(result) ? result : {}).filter(
      (name) => !names.includes(name) && this.#wasOutcome(name),
    );
    return readResult(result, noiseVariance, names.concat(gone), "The result");
  }

  #wasOutcome(outcome: string): boolean {
    return this.#log.history.some(
      ({ type, before }) =>
        type === "revision" &&
        outputsOf(before as StudyDefinition).some(({ name }) => name === outcome),
    );
  }

  async record(id: number, report: Progress): Promise<Recorded> {
    return this.#log.transact((draft) => ({
      trial: this.apply(draft, id, report),
      finished: draft.finished,
    }));
  }

  apply(draft: Draft, id: number, given: Progress, run: AsRun = {}): Trial {
    const [entry, setup] = [entryOf(draft, id), this.#setups.of(draft.head)];
    const { names, definition } = setup;
    const told = Object.keys(given.values ?? {});
    const { progress: report, notes } =
      told.every((name, j) => name === names[j]) &&
      (given.state !== "completed" || told.length === names.length)
        ? { progress: given, notes: undefined }
        : progressUnder(definition, { ...given, state: "partial" } as Progress, {});
    const metadata =
      notes && Object.keys(notes).length > 0 ? { ...notes, ...run.metadata } : run.metadata;
    const trial = asRun(entry, { params: run.params, metadata }, setup);
    if (entry.trial.state !== "pending" && !isDeepEqual(trial.params, entry.trial.params)) {
      throw new KrigeError(
        "CONFLICTING_RESULT",
        `Trial ${id} is already recorded as run at ${show(entry.trial.params)}, and that is kept. Mend a mistake with correct.`,
      );
    }
    // Of a trial that was issued twice, a real result outranks the other try's failure.
    const overrules = entry.issues > 1 && trial.state === "failed" && report.values !== undefined;
    const isFirst = trial.state === "pending" && report.values !== undefined;
    return put(draft, entry, trial, isFirst || overrules ? report : advance(trial, report, names));
  }

  correct(draft: Draft, id: number, correction: Correction): Trial {
    return correct(draft, id, correction, this.#setups.of(draft.head));
  }

  retry(draft: Draft, ids: readonly number[] | undefined, reason?: string): Trial[] {
    return retry(draft, ids, reason, this.#setups.of(draft.head));
  }

  /**
   * Takes back failures that were not the trials' own, so that those wait to be issued again.
   * @param firstWithdrawn - From this id on, they are withdrawn instead.
   */
  async reopen(
    ids: readonly number[],
    reason: string,
    firstWithdrawn: number = Infinity,
  ): Promise<void> {
    await this.#log.transact((draft) => {
      for (const entry of ids.map((id) => draft.get(id))) {
        if (entry?.trial.state === "failed" && entry.trial.id >= firstWithdrawn) {
          draft.withdraw(entry.trial.id, reason);
        } else if (entry?.trial.state === "failed") {
          requeue(draft, entry, reason);
        }
      }
    });
  }

  async lastId(): Promise<number> {
    return (await this.#log.snapshot()).size;
  }

  async lastCompleted(): Promise<Trial | undefined> {
    return (await this.#log.snapshot()).trials.findLast(({ values }) => values !== undefined);
  }

  /** Checks flat rows of params and values. */
  readRows(rows: unknown, label: string, head: Head = this.#log.head): NewTrial[] {
    if (!isList(rows)) {
      throw invalidArgument(`${label} must be a list of objects, not ${show(rows)}.`);
    }
    const { space, names, onWarning } = this.#setups.of(head);
    return rows.map((given, index) => {
      const source = `${label}[${index}]`;
      const row = space.toRow(given as Params, source);
      space.remark(row, source, onWarning);
      return {
        params: space.toParams(row),
        ...readEarlier(isRecord(given) ? given : {}, space.names, names, source),
      };
    });
  }

  /** Checks flat rows against the definition that the study has as they are stored, and adds all or none. */
  async add(rows: unknown, label: string, merges: boolean, lease?: Lease): Promise<Trial[]> {
    return this.#log.transact((draft) => {
      const trials = this.readRows(rows, label, draft.head);
      return merges
        ? this.mergeInto(draft, trials, lease)
        : trials.map((trial) => draft.append(trial, undefined, 0));
    });
  }

  async importTable(
    table: unknown,
    options: ImportTableOptions,
    host: ImportHost,
  ): Promise<TableReport> {
    const { importTable } = await import("./import/import-table.js");
    return importTable(this.#log, this.#setups, table, options, host);
  }

  /**
   * Adds only what is new. A row goes to a trial of the same params that says the same or, failing that, one
   * that it can add values to. Each trial takes one row, so repeats among the rows stay repeats. Its numbers may have been rounded.
   *
   * @param lease - For the pending trials among them that have none.
   */
  mergeInto(draft: Draft, trials: readonly NewTrial[], lease?: Lease): Trial[] {
    const { space, names } = this.#setups.of(draft.head);
    const unmatched = new Unmatched(draft.entries(), space);
    const isExtended = (row: NewTrial) => (trial: Trial) => joined(trial, row, names) !== undefined;
    const matches = trials
      .map((row) => unmatched.takeExact(row, saysSame(row)))
      .map((entry, k) => entry ?? unmatched.takeExact(at(trials, k), isExtended(at(trials, k))));
    return trials.map((row, index) => {
      const entry =
        matches[index] ??
        unmatched.takeRounded(row, (trial) => saysSame(row)(trial) || isExtended(row)(trial));
      const waits = (trial: NewTrial): boolean => trial.state === "pending" && !trial.excluded;
      if (entry === undefined) {
        return draft.append(row, waits(row) ? lease : undefined, 0);
      }
      const progress = joined(entry.trial, row, names) ?? entry.trial;
      const noted =
        row.metadata && progress !== entry.trial
          ? { ...entry.trial, metadata: { ...row.metadata, ...entry.trial.metadata } }
          : entry.trial;
      const trial = put(draft, entry, noted, progress);
      if (row.excluded) {
        return this.correct(draft, trial.id, { excluded: true, reason: "An added row said so." });
      }
      return lease && waits(trial) && !entry.lease ? draft.put({ ...entry, lease }) : trial;
    });
  }
}

/** Gives a trial new progress, which ends its lease. `progress` is `trial` itself if there is none. */
function put(draft: Draft, entry: Entry, trial: Trial, progress: Progress): Trial {
  if (progress !== trial) {
    return draft.put({
      trial: withProgress(trial, progress),
      issues: entry.issues,
      note: entry.note,
    });
  }
  return trial === entry.trial ? trial : draft.put({ ...entry, trial });
}

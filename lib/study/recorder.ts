// Puts results and earlier rows into a study's log.
import { at, isList, isRecord, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { WarningHandler } from "../core/warnings.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import type { Entry, Lease } from "../storage/journal.js";
import { type Draft, unknownTrial } from "../storage/draft.js";
import type { TrialLog } from "../storage/trial-log.js";
import type { NewTrial, Progress, Trial } from "../storage/trial.js";
import { LAPSED } from "./leases.js";
import { areRoundings, Unmatched } from "./matching.js";
import { advance, joined, readMetadata, readResult, readRow } from "./read-result.js";

export interface Recorded {
  readonly trial: Trial;
  /** How many trials the study had finished, with this one. */
  readonly finished: number;
}

export class Recorder {
  readonly #log: TrialLog;
  readonly #space: SearchSpace;
  /** The objectives, and then the other outcomes. */
  readonly #names: readonly string[];
  readonly #onWarning: WarningHandler;

  constructor(
    log: TrialLog,
    space: SearchSpace,
    names: readonly string[],
    onWarning: WarningHandler,
  ) {
    this.#log = log;
    this.#space = space;
    this.#names = names;
    this.#onWarning = onWarning;
  }

  read(result: unknown, noiseVariance?: unknown): Progress {
    return readResult(result, noiseVariance, this.#names, "The result");
  }

  async record(id: number, report: Progress): Promise<Recorded> {
    return this.#log.transact((draft) => ({
      trial: this.apply(draft, id, report),
      finished: draft.finished,
    }));
  }

  apply(draft: Draft, id: number, report: Progress): Trial {
    const entry = draft.get(id);
    if (entry === undefined) {
      throw unknownTrial(id);
    }
    // Of a trial that was issued twice, a real result outranks the other try's failure.
    const overrules =
      entry.issues > 1 && entry.trial.state === "failed" && report.values !== undefined;
    return put(draft, entry, overrules ? report : advance(entry.trial, report, this.#names));
  }

  /**
   * Makes failed trials wait to be issued again.
   * @param ids - Left out, all of them.
   * @param firstWithdrawn - From this id on, they are withdrawn instead.
   */
  async reopen(ids?: readonly number[], firstWithdrawn: number = Infinity): Promise<void> {
    await this.#log.transact((draft) => {
      for (const entry of ids?.map((id) => draft.get(id)) ?? [...draft.entries()]) {
        if (entry?.trial.state !== "failed") {
          continue;
        }
        const { id, params, metadata } = entry.trial;
        if (id >= firstWithdrawn) {
          draft.withdraw(id);
        } else {
          const trial = { id, params, ...(metadata && { metadata }), state: "pending" as const };
          draft.put({ ...entry, trial, lease: LAPSED });
        }
      }
    });
  }

  async lastId(): Promise<number> {
    return (await this.#log.history()).size;
  }

  async lastCompleted(): Promise<Trial | undefined> {
    return (await this.#log.history()).trials.findLast(({ values }) => values !== undefined);
  }

  /** Checks flat rows of params and values. */
  readRows(rows: unknown, label: string): NewTrial[] {
    if (!isList(rows)) {
      throw invalidArgument(`${label} must be a list of objects, not ${show(rows)}.`);
    }
    const space = this.#space;
    return rows.map((given, index) => {
      const source = `${label}[${index}]`;
      const row = space.toRow(given as Params, source);
      space.remark(row, source, this.#onWarning);
      const record = isRecord(given) ? given : {};
      const metadata = [...space.names, ...this.#names].includes("metadata")
        ? undefined
        : readMetadata(own(record, "metadata"), source);
      return {
        params: space.toParams(row),
        ...readRow(record, space.names, this.#names, source),
        ...(metadata && { metadata }),
      };
    });
  }

  async append(trials: readonly NewTrial[]): Promise<Trial[]> {
    return this.#log.transact((draft) => trials.map((trial) => draft.append(trial, undefined, 0)));
  }

  /**
   * Adds only what is new. A row goes to a trial of the same params that says the same or, failing that, one
   * that it can add values to. Each trial takes one row, so repeats among the rows stay repeats. Its numbers may have been rounded.
   *
   * @param lease - For the pending trials among them that have none.
   */
  async merge(trials: readonly NewTrial[], lease?: Lease): Promise<Trial[]> {
    return this.#log.transact((draft) => this.mergeInto(draft, trials, lease));
  }

  mergeInto(draft: Draft, trials: readonly NewTrial[], lease?: Lease): Trial[] {
    const unmatched = new Unmatched(draft.entries(), this.#space);
    const saysSame = (row: NewTrial) => (trial: Trial) =>
      trial.state === row.state && areRoundings(row.values, trial.values);
    const isExtended = (row: NewTrial) => (trial: Trial) =>
      joined(trial, row, this.#names) !== undefined;
    const matches = trials
      .map((row) => unmatched.takeExact(row, saysSame(row)))
      .map((entry, k) => entry ?? unmatched.takeExact(at(trials, k), isExtended(at(trials, k))));
    return trials.map((row, index) => {
      const entry =
        matches[index] ??
        unmatched.takeRounded(row, (trial) => saysSame(row)(trial) || isExtended(row)(trial));
      if (entry === undefined) {
        return draft.append(row, row.state === "pending" ? lease : undefined, 0);
      }
      const trial = put(draft, entry, joined(entry.trial, row, this.#names) ?? entry.trial);
      return lease && trial.state === "pending" && !entry.lease
        ? draft.put({ ...entry, lease })
        : trial;
    });
  }
}

/** Gives a trial new progress, which ends its lease. */
function put(draft: Draft, { trial, issues, note }: Entry, progress: Progress): Trial {
  if (progress === trial) {
    return trial;
  }
  const { id, params, metadata } = trial;
  return draft.put({
    trial: { id, params, ...(metadata && { metadata }), ...progress },
    issues,
    note,
  });
}

// One process's copy of a study's trials, kept in step with its journal.
import { setImmediate } from "node:timers/promises";

import { isDeepEqual } from "../core/equality.js";
import { Turns } from "../core/turns.js";
import { type Draft, Overlay, Tally } from "./draft.js";
import type { HistoryEntry } from "./history.js";
import type { Changes, Decision, Entry, Head, Journal } from "./journal.js";
import type { Trial } from "./trial.js";

/** Callers get the stored objects themselves, so those must not be open to change. */
function freeze(trial: Trial): void {
  for (const part of Object.values(trial)) {
    Object.freeze(part);
  }
  Object.freeze(trial);
  if (trial.curve) {
    Object.freeze(trial.curve.steps);
    Object.freeze(trial.curve.values);
  }
}

/** The trials, with the highest id and the head of the same moment. */
export interface Snapshot {
  readonly trials: readonly Trial[];
  readonly size: number;
  readonly head: Head;
}

interface Waiting {
  /** Makes the change, and returns how to answer its caller once that is durable. */
  readonly apply: (draft: Draft) => () => void;
  readonly reject: (error: unknown) => void;
  readonly receiptKey: string | undefined;
}

/** What it tells without a promise is as of when the journal was last heard from. */
export class TrialLog {
  readonly journal: Journal;
  readonly #entries: Entry[] = [];
  /** Those of the entries, kept apart since every ask copies them. */
  readonly #trials: Trial[] = [];
  readonly #history: HistoryEntry[] = [];
  readonly #leased = new Set<number>();
  readonly #tally = new Tally();
  readonly #calls = new Turns();
  #snapshot: readonly Trial[] | undefined;
  #head: Head;
  #now = Date.now();
  #revision = 0;
  #waiting: Waiting[] = [];

  constructor(journal: Journal) {
    this.journal = journal;
    this.#head = { definition: journal.definition };
  }

  /** Its definition is the same object until that changes. */
  get head(): Head {
    return this.#head;
  }

  /** Oldest first. */
  get history(): readonly HistoryEntry[] {
    return this.#history;
  }

  /** On the store's clock. */
  get now(): number {
    return this.#now;
  }

  /** It grows with every change. */
  get revision(): number {
    return this.#revision;
  }

  /** The highest id. */
  get size(): number {
    return this.#entries.length;
  }

  /** How many trials are no longer pending. */
  get finished(): number {
    return this.#tally.finished;
  }

  /** The pending trials that have a lease. */
  get leasedIds(): number[] {
    return [...this.#leased];
  }

  /** By rising id, with what is left of those that were withdrawn. */
  get allEntries(): readonly Entry[] {
    return this.#entries;
  }

  /** By rising id, less those that were withdrawn. */
  get entries(): Entry[] {
    return this.#entries.filter(({ isWithdrawn }) => !isWithdrawn);
  }

  get(id: number): Entry | undefined {
    const entry = this.#entries[id - 1];
    return entry?.isWithdrawn ? undefined : entry;
  }

  /** Catches up with the journal, after all changes asked for so far. */
  async refresh(): Promise<void> {
    await this.#reading(() => undefined);
  }

  /** Every trial by rising id, after all changes asked for so far. One that has not changed is the same object. */
  async trials(): Promise<Trial[]> {
    return [...(await this.snapshot()).trials];
  }

  /** Callers share the list until a trial changes. */
  async snapshot(): Promise<Snapshot> {
    return this.#reading(() => {
      this.#snapshot ??=
        this.#tally.withdrawn > 0 ? this.entries.map(({ trial }) => trial) : this.#trials.slice();
      return { trials: this.#snapshot, size: this.size, head: this.#head };
    });
  }

  /**
   * Runs `change` on the latest trials, and resolves when what it put is durable. If it throws, nothing of it is
   * stored. Changes that arrive together share one commit, in their order.
   *
   * @param receiptKey - Of a receipt that the change wants to see, if there is one.
   */
  async transact<T>(change: (draft: Draft) => T, receiptKey?: string): Promise<T> {
    return new Promise((resolve, reject) => {
      const apply = (draft: Draft): (() => void) => {
        const result = change(draft);
        return () => {
          resolve(result);
        };
      };
      if (this.#waiting.push({ apply, reject, receiptKey }) === 1) {
        void this.#calls.take(async () => this.#commit());
      }
    });
  }

  async close(): Promise<void> {
    await this.#calls.take(async () => this.journal.close());
  }

  async #reading<T>(look: () => T): Promise<T> {
    return this.#calls.take(async () => {
      this.#absorb(await this.journal.read(this.#revision));
      return look();
    });
  }

  async #commit(): Promise<void> {
    await setImmediate();
    const batch = this.#waiting;
    this.#waiting = [];
    const answers: (() => void)[] = [];
    let written: Pick<Decision, "entries" | "head" | "history"> = { entries: [], history: [] };
    try {
      const keys = batch.flatMap(({ receiptKey }) => receiptKey ?? []);
      await this.journal.write(this.#revision, keys, ({ turn, receipts, ...changes }) => {
        this.#absorb(changes);
        const { finished, withdrawn } = this.#tally;
        const start = { now: changes.now, head: this.#head, finished, withdrawn, turn, receipts };
        const draft = new Overlay(this.#entries, this.#leased, start);
        for (const { apply, reject } of batch) {
          try {
            answers.push(draft.attempt(apply));
          } catch (error) {
            answers.push(() => {
              reject(error);
            });
          }
        }
        written = {
          entries: [...draft.changed.values()],
          history: draft.history,
          head: draft.head === this.#head ? undefined : draft.head,
        };
        return { ...written, turn: draft.turn, receipts: draft.newReceipts };
      });
    } catch (error) {
      for (const { reject } of batch) {
        reject(error);
      }
      return;
    }
    const isRevised = written.entries.length > 0 || written.head !== undefined;
    this.#absorb({ ...written, now: this.#now, revision: this.#revision + Number(isRevised) });
    for (const answer of answers) {
      answer();
    }
  }

  #absorb({ entries, head, history, revision, now }: Changes): void {
    if (head) {
      const isSame = isDeepEqual(head.definition, this.#head.definition);
      this.#head = isSame ? { ...head, definition: this.#head.definition } : head;
    }
    for (const entry of entries.toSorted((a, b) => a.trial.id - b.trial.id)) {
      const { id } = entry.trial;
      this.#tally.replace(this.#entries[id - 1], entry);
      freeze(entry.trial);
      this.#entries[id - 1] = entry;
      this.#trials[id - 1] = entry.trial;
      this.#snapshot = undefined;
      if (entry.lease) {
        this.#leased.add(id);
      } else {
        this.#leased.delete(id);
      }
    }
    for (const entry of history) {
      this.#history.push(entry);
    }
    [this.#revision, this.#now] = [revision, now];
  }
}

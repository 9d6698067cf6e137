// One process's copy of a study's trials, kept in step with its journal.
import { setImmediate } from "node:timers/promises";

import type { Changes, Entry, Journal, Lease } from "./journal.js";
import type { NewTrial, Trial } from "./trial.js";

/** The trials as they stand while no one else can write. What is put is stored together, or not at all. */
export interface Draft {
  /** On the store's clock. */
  readonly now: number;
  /** How many trials there are, which is also the highest id. */
  readonly size: number;
  /** How many of them are no longer pending. */
  readonly finished: number;
  turn: Lease | undefined;
  get(id: number): Entry | undefined;
  /** The pending trials that have a lease, live or lapsed. */
  leased(): Iterable<Entry>;
  put(entry: Entry): Trial;
  append(trial: NewTrial, lease: Lease | undefined, issues: number): Trial;
}

/** Callers get the stored objects themselves, so those must not be open to change. */
function freeze(trial: Trial): void {
  for (const part of Object.values(trial)) {
    Object.freeze(part);
  }
  Object.freeze(trial);
}

/** What putting `entry` in the place of `before` adds to the number of finished trials. */
function finishes(entry: Entry, before: Entry | undefined): number {
  return (
    Number(entry.trial.state !== "pending") -
    Number((before?.trial.state ?? "pending") !== "pending")
  );
}

class Overlay implements Draft {
  readonly changed = new Map<number, Entry>();
  readonly now: number;
  size: number;
  finished: number;
  turn: Lease | undefined;
  readonly #entries: readonly Entry[];
  readonly #leased: ReadonlySet<number>;

  constructor(
    entries: readonly Entry[],
    leased: ReadonlySet<number>,
    { now, finished, turn }: Pick<Draft, "now" | "finished" | "turn">,
  ) {
    this.finished = finished;
    this.#entries = entries;
    this.#leased = leased;
    this.now = now;
    this.size = entries.length;
    this.turn = turn;
  }

  get(id: number): Entry | undefined {
    return Number.isInteger(id) ? (this.changed.get(id) ?? this.#entries[id - 1]) : undefined;
  }

  *leased(): Iterable<Entry> {
    for (const id of this.#leased) {
      const entry = this.get(id);
      if (entry?.lease) {
        yield entry;
      }
    }
    for (const [id, entry] of this.changed) {
      if (entry.lease && !this.#leased.has(id)) {
        yield entry;
      }
    }
  }

  put(entry: Entry): Trial {
    this.finished += finishes(entry, this.get(entry.trial.id));
    this.changed.set(entry.trial.id, entry);
    return entry.trial;
  }

  append(trial: NewTrial, lease: Lease | undefined, issues: number): Trial {
    return this.put({ trial: { id: ++this.size, ...trial }, lease, issues });
  }
}

interface Waiting {
  /** Makes the change, and returns how to answer its caller once that is durable. */
  readonly apply: (draft: Draft) => () => void;
  readonly reject: (error: unknown) => void;
}

export class TrialLog {
  readonly journal: Journal;
  readonly #entries: Entry[] = [];
  readonly #leased = new Set<number>();
  #finished = 0;
  #revision = 0;
  #waiting: Waiting[] = [];
  /** Settles when every call of the journal so far has. */
  #idle: Promise<unknown> = Promise.resolve();

  constructor(journal: Journal) {
    this.journal = journal;
  }

  /** How many trials were no longer pending, when the journal was last heard from. */
  get finished(): number {
    return this.#finished;
  }

  /** The pending trials that had a lease at that time. */
  get leasedIds(): number[] {
    return [...this.#leased];
  }

  /** Every trial by rising id, after all changes asked for so far. One that has not changed is the same object. */
  async trials(): Promise<Trial[]> {
    return this.#enqueue(async () => {
      this.#absorb(await this.journal.read(this.#revision));
      return this.#entries.map(({ trial }) => trial);
    });
  }

  /**
   * Runs `change` on the latest trials, and resolves when what it put is durable. If it throws, it must
   * have put nothing. Changes that arrive together share one commit, in their order.
   */
  async transact<T>(change: (draft: Draft) => T): Promise<T> {
    return new Promise((resolve, reject) => {
      const apply = (draft: Draft): (() => void) => {
        const result = change(draft);
        return () => {
          resolve(result);
        };
      };
      if (this.#waiting.push({ apply, reject }) === 1) {
        void this.#enqueue(async () => this.#commit());
      }
    });
  }

  async close(): Promise<void> {
    await this.#enqueue(async () => this.journal.close());
  }

  async #enqueue<T>(call: () => Promise<T>): Promise<T> {
    const done = this.#idle.then(call);
    this.#idle = done.catch(() => undefined);
    return done;
  }

  async #commit(): Promise<void> {
    await setImmediate();
    const batch = this.#waiting;
    this.#waiting = [];
    const answers: (() => void)[] = [];
    let written: readonly Entry[] = [];
    try {
      await this.journal.write(this.#revision, (changes, turn) => {
        this.#absorb(changes);
        const draft = new Overlay(this.#entries, this.#leased, {
          now: changes.now,
          finished: this.#finished,
          turn,
        });
        for (const { apply, reject } of batch) {
          try {
            answers.push(apply(draft));
          } catch (error) {
            answers.push(() => {
              reject(error);
            });
          }
        }
        written = [...draft.changed.values()];
        return { entries: written, turn: draft.turn };
      });
    } catch (error) {
      for (const { reject } of batch) {
        reject(error);
      }
      return;
    }
    this.#absorb({ entries: written, revision: this.#revision + Math.sign(written.length) });
    for (const answer of answers) {
      answer();
    }
  }

  #absorb({ entries, revision }: Omit<Changes, "now">): void {
    for (const entry of entries.toSorted((a, b) => a.trial.id - b.trial.id)) {
      const { id } = entry.trial;
      this.#finished += finishes(entry, this.#entries[id - 1]);
      freeze(entry.trial);
      this.#entries[id - 1] = entry;
      if (entry.lease) {
        this.#leased.add(id);
      } else {
        this.#leased.delete(id);
      }
    }
    this.#revision = revision;
  }
}

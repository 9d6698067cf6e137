// The changes of one commit, laid over a study as it was.
import { show } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import { type Change, type HistoryEntry, provenanceAfter } from "./history.js";
import type { Entry, Head, Lease } from "./journal.js";
import type { NewTrial, Trial } from "./trial.js";

/** The trials as they stand while no one else can write. What is put is stored together, or not at all. */
export interface Draft {
  /** On the store's clock. */
  readonly now: number;
  /** The highest id. */
  readonly size: number;
  /** How many trials are no longer pending, and how many have been withdrawn. */
  readonly finished: number;
  readonly withdrawn: number;
  turn: Lease | undefined;
  head: Head;
  /** Those that were asked for with the change, by their keys. */
  readonly receipts: ReadonlyMap<string, unknown>;
  /** `undefined` for a trial that was withdrawn, too. */
  get(id: number): Entry | undefined;
  /** By rising id. */
  entries(): Iterable<Entry>;
  /** The pending trials that have a lease, live or lapsed. */
  leased(): Iterable<Entry>;
  /** It keeps the trial's provenance up to date. */
  put(entry: Entry): Trial;
  /** A trial that is issued as it is made is a suggestion. */
  append(trial: NewTrial, lease: Lease | undefined, issues: number): Trial;
  /** Its id is never used again. */
  withdraw(id: number, reason?: string): void;
  /** Adds to the history. The change itself must be made too. */
  record(change: Change): void;
  keepReceipt(key: string, receipt: unknown): void;
}

function unknownTrial(id: unknown): KrigeError {
  return new KrigeError(
    "UNKNOWN_TRIAL",
    `There is no trial ${show(id)}. Pass the id of a trial that ask returned.`,
  );
}

/** 1.0.0 kept no provenance, so a trial that it issued is taken for a suggestion. */
export function isSuggestion({ provenance, issues }: Entry): boolean {
  return provenance?.isSuggestion ?? issues > 0;
}

export function entryOf(trials: Pick<Draft, "get">, id: number): Entry {
  const entry = trials.get(id);
  if (entry === undefined) {
    throw unknownTrial(id);
  }
  return entry;
}

const [SUGGESTED, ADDED] = [{ isSuggestion: true }, { isSuggestion: false }];

/** What keeps the place of a withdrawn trial. */
export function tombstone(id: number): Entry {
  return { trial: { id, params: {}, state: "pending" }, issues: 0, isWithdrawn: true };
}

/** What a study's entries add up to. */
export class Tally {
  finished = 0;
  withdrawn = 0;

  /** Counts `entry` in the place of `before`. */
  replace(before: Entry | undefined, entry: Entry | undefined): void {
    const isFinished = (own?: Entry): number =>
      Number((own?.trial.state ?? "pending") !== "pending");
    this.finished += isFinished(entry) - isFinished(before);
    this.withdrawn += Number(entry?.isWithdrawn ?? false) - Number(before?.isWithdrawn ?? false);
  }
}

export class Overlay extends Tally implements Draft {
  readonly changed = new Map<number, Entry>();
  readonly history: HistoryEntry[] = [];
  readonly newReceipts = new Map<string, unknown>();
  readonly receipts: Map<string, unknown>;
  readonly now: number;
  size: number;
  turn: Lease | undefined;
  head: Head;
  readonly #entries: readonly Entry[];
  readonly #leased: ReadonlySet<number>;
  /** For each put of the change under way, its id and what `changed` held before. */
  #undoing: [number, Entry | undefined][] = [];

  constructor(
    entries: readonly Entry[],
    leased: ReadonlySet<number>,
    start: Pick<Draft, "now" | "finished" | "withdrawn" | "turn" | "head" | "receipts">,
  ) {
    super();
    [this.finished, this.withdrawn, this.now, this.size] = [
      start.finished,
      start.withdrawn,
      start.now,
      entries.length,
    ];
    [this.turn, this.head, this.receipts] = [start.turn, start.head, new Map(start.receipts)];
    [this.#entries, this.#leased] = [entries, leased];
  }

  /** Runs one change, and takes all of it back if it throws. */
  attempt<T>(change: (draft: Draft) => T): T {
    const { size, finished, withdrawn, turn, head } = this;
    const { length } = this.history;
    this.#undoing = [];
    try {
      return change(this);
    } catch (error) {
      Object.assign(this, { size, finished, withdrawn, turn, head });
      this.history.length = length;
      for (const [id, before] of this.#undoing.reverse()) {
        if (before) {
          this.changed.set(id, before);
        } else {
          this.changed.delete(id);
        }
      }
      throw error;
    }
  }

  get(id: number): Entry | undefined {
    const entry = Number.isInteger(id)
      ? (this.changed.get(id) ?? this.#entries[id - 1])
      : undefined;
    return entry?.isWithdrawn ? undefined : entry;
  }

  *entries(): Iterable<Entry> {
    for (let id = 1; id <= this.size; id++) {
      const entry = this.get(id);
      if (entry) {
        yield entry;
      }
    }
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
    const { id } = entry.trial;
    const before = this.get(id);
    const provenance = before
      ? provenanceAfter(before.provenance, before.trial, entry.trial, this.size)
      : entry.provenance;
    this.replace(before, entry);
    this.#undoing.push([id, this.changed.get(id)]);
    this.changed.set(id, provenance === entry.provenance ? entry : { ...entry, provenance });
    return entry.trial;
  }

  append(trial: NewTrial, lease: Lease | undefined, issues: number): Trial {
    const provenance = issues > 0 ? SUGGESTED : trial.values ? undefined : ADDED;
    return this.put({ trial: { id: ++this.size, ...trial }, lease, issues, provenance });
  }

  withdraw(id: number, reason?: string): void {
    const { trial: before } = entryOf(this, id);
    this.put(tombstone(id));
    this.record({ type: "withdrawal", trial: id, before, reason });
  }

  record({ reason, ...change }: Change): void {
    const time = new Date(this.now).toISOString();
    this.history.push({ ...change, ...(reason && { reason }), time, lastTrial: this.size });
  }

  keepReceipt(key: string, receipt: unknown): void {
    this.receipts.set(key, receipt);
    this.newReceipts.set(key, receipt);
  }
}

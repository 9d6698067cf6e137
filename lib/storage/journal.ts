// What a place that keeps studies has to do. Memory, SQLite and PostgreSQL each do just this.
import type { HistoryEntry, Provenance } from "./history.js";
import type { Trial } from "./trial.js";

/** A claim that lapses unless it is renewed. Times are milliseconds on the store's own clock. */
export interface Lease {
  readonly until: number;
  /** Who holds it, where that is known. */
  readonly holder?: string;
}

/** A trial as it is stored. */
export interface Entry {
  readonly trial: Trial;
  /** While it is pending. Without one it is never issued again; with a lapsed one it is waiting to be. */
  readonly lease?: Lease;
  /** How many times it has been issued. */
  readonly issues: number;
  /** What a server keeps about it. */
  readonly note?: object;
  readonly provenance?: Provenance;
  /** Whether it is gone, and only its id is left. */
  readonly isWithdrawn?: boolean;
}

/** What there is one of in a study. */
export interface Head {
  readonly definition: unknown;
  /** What a server keeps about it. */
  readonly document?: object;
}

export interface Changes {
  /** The entries written after the revision asked about, each in its latest form. */
  readonly entries: readonly Entry[];
  /** What was added to the history after it, oldest first. */
  readonly history: readonly HistoryEntry[];
  /** If it was written after that revision. */
  readonly head?: Head;
  readonly revision: number;
  readonly now: number;
}

/** What a writer is shown. */
export interface Situation extends Changes {
  readonly turn: Lease | undefined;
  readonly receipts: ReadonlyMap<string, unknown>;
}

export interface Decision {
  readonly entries: readonly Entry[];
  readonly head?: Head;
  /** More of the history. It comes only with entries or a head. */
  readonly history: readonly HistoryEntry[];
  /** New records of requests that must not be carried out twice. Each is kept for a day. */
  readonly receipts: ReadonlyMap<string, unknown>;
  /** The right to add suggestions, while processes compete for it. */
  readonly turn: Lease | undefined;
}

/** The trials of one study. Calls do not overlap. */
export interface Journal {
  readonly name: string;
  /** The same in every process that opens this study, and in no other. */
  readonly uid: string;
  /** As it was when the journal was opened. */
  readonly definition: unknown;

  read(since: number): Promise<Changes>;

  /**
   * Shuts out every other writer, shows `decide` what is new, and writes what it returns, whole or not at
   * all, as revision `changes.revision + 1`. Resolves only when that would survive a power cut.
   */
  write(
    since: number,
    receiptKeys: readonly string[],
    decide: (situation: Situation) => Decision,
  ): Promise<void>;

  close(): Promise<void>;
}

/** A study that is about to be stored. */
export interface NewStudy extends Head {
  readonly name: string;
  readonly entries: readonly Entry[];
  readonly history?: readonly HistoryEntry[];
}

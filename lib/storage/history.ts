// What a study remembers of its own changes, and of when it learned each result.
import type { Params } from "../space/variable.js";
import type { Trial } from "./trial.js";

export interface RevisionChange<Definition> {
  readonly type: "revision";
  readonly before: Definition;
  /** Each difference, in words. */
  readonly changes: readonly string[];
  /** The values that new variables had in the trials so far. */
  readonly earlier?: Params;
}

export interface TrialChange {
  readonly type: "correction" | "withdrawal" | "retry";
  /** Its id. */
  readonly trial: number;
  readonly before: Trial;
  /** Each difference that a correction made, in words. */
  readonly changes?: readonly string[];
}

export type Change<Definition = unknown> = (RevisionChange<Definition> | TrialChange) & {
  readonly reason?: string;
};

/** One revision, correction, withdrawal or retry, with what stood before it. */
export type HistoryEntry<Definition = unknown> = Change<Definition> & {
  /** On the store's clock, in ISO 8601. */
  readonly time: string;
  /** The highest id at that time. */
  readonly lastTrial: number;
};

/**
 * Where a trial came from, and when its results did. Time is told by the highest id, which an export keeps: a result
 * was known when trial k was suggested if its number here, or else its own id, is below k.
 */
export interface Provenance {
  readonly isSuggestion?: boolean;
  /** For all its values, or by name if they came in parts. */
  readonly told?: number | Readonly<Record<string, number>>;
  /** When it first failed. */
  readonly failed?: number;
  /** When it was first stopped early. */
  readonly stopped?: number;
}

export function whenTold(id: number, { told = id }: Provenance = {}, outcome: string): number {
  return typeof told === "number"
    ? told
    : Object.hasOwn(told, outcome)
      ? (told[outcome] ?? id)
      : id;
}

/** `known`, with whatever `after` has that `before` lacked dated `now`. */
export function provenanceAfter(
  known: Provenance | undefined,
  before: Trial,
  after: Trial,
  now: number,
): Provenance | undefined {
  if ((after.state === "failed" || after.state === "stopped") && before.state !== after.state) {
    return { [after.state]: now, ...known };
  }
  if (after.values === undefined || after.values === before.values) {
    return known;
  }
  if (before.values === undefined) {
    return { ...known, told: now };
  }
  const [names, old] = [Object.keys(after.values), Object.keys(before.values)];
  const times = names.map(
    (name) => [name, old.includes(name) ? whenTold(before.id, known, name) : now] as const,
  );
  return names.every((name) => old.includes(name))
    ? known
    : { ...known, told: Object.fromEntries(times) };
}

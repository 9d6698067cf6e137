// What the server keeps beside a study and its trials. Times are milliseconds on the store's clock.
import type { Params } from "../space/variable.js";
import type { Entry } from "../storage/journal.js";

export interface ModelSettings {
  readonly backend: string;
  readonly kernel: string;
  /** Of a Matérn kernel. */
  readonly nu?: number;
  readonly isCalibrated: boolean;
}

export interface TrainedModel extends ModelSettings {
  readonly trainedAt: number;
  readonly hyperparameters: Readonly<Record<string, unknown>>;
  readonly metrics: { readonly rmse?: number; readonly mae?: number; readonly r2?: number };
  /** The standard deviation of the held-out errors, in their own predicted deviations. */
  readonly calibrationFactor: number;
}

/** A study that a program made has none of these until the server changes it. */
export interface SessionDocument {
  readonly name?: string;
  readonly description?: string;
  readonly tags?: readonly string[];
  readonly createdAt?: number;
  readonly modifiedAt?: number;
  /** Of the request that made it, if that had an idempotency key. */
  readonly fingerprint?: string;
  /** Whether it was made with no goal, and so takes that of the last request for suggestions. */
  readonly isGoalAssumed?: boolean;
  readonly model?: TrainedModel;
  /** The first of the last suggestions, and its acquisition. */
  readonly suggestion?: { readonly params: Params; readonly score: number | null };
  readonly labels?: Readonly<
    Record<string, { readonly label?: string | null; readonly unit?: string | null }>
  >;
}

/** A trial's way through the queue. */
export interface Ticket {
  readonly stagedAt?: number;
  readonly startedAt?: number;
  readonly completedAt?: number;
  /** What was staged, if something else was done, as 1.0.0 kept it. */
  readonly suggested?: Params;
  readonly isPurged?: boolean;
  /** Whether it was added with its result, and so was never suggested. */
  readonly isManual?: boolean;
}

export function ticketOf({ note }: Entry): Ticket | undefined {
  return note;
}

/** As ALchemist writes times: local, and without a zone. */
export function timeOf(milliseconds: number | undefined): string | null {
  if (milliseconds === undefined) {
    return null;
  }
  const offset = 60_000 * new Date(milliseconds).getTimezoneOffset();
  return new Date(milliseconds - offset).toISOString().slice(0, -1);
}

// The options and the report of a table's import.
import type { KrigeWarning } from "../../core/warnings.js";
import type { ReadOptions } from "../../tables/read-table.js";

export interface ImportTableOptions extends ReadOptions {
  /**
   * Which corrections to apply: all, or those of these trials. An outdated row is applied only if its trial is named.
   * @defaultValue none, and they are only listed
   */
  readonly correct?: boolean | readonly number[];
  /** Whether the numbers of the `Trial` column are this study's. @defaultValue judged from the rows */
  readonly numbers?: "match" | "ignore";
  /** Why, for the history of the corrections. */
  readonly reason?: string;
}

/**
 * - `new`: no trial stands for it.
 * - `completed`: it gives its trial results or notes, and overwrites no result.
 * - `corrected`: it says otherwise than its trial.
 * - `outdated`: it would undo a change that was made to its trial.
 * - `skipped`: its trial was withdrawn, or it is unclear which trial it is. Its warning says which.
 */
export type RowStatus = "new" | "completed" | "corrected" | "outdated" | "unchanged" | "skipped";

export interface RowReport {
  /** As a spreadsheet numbers it. */
  readonly row: number;
  readonly status: RowStatus;
  /** The trial that it is, or becomes. */
  readonly trial?: number;
  /** How it differs from that trial, in sentences. */
  readonly changes: readonly string[];
  /** Whether it changes the study or, in a preview, would with these options. */
  readonly isApplied: boolean;
  readonly warnings: readonly KrigeWarning[];
}

/** The counts are of rows, and add up to them all. */
export interface TableReport {
  readonly added: number;
  readonly completed: number;
  /** The corrections that are applied, and those that wait to be asked for. */
  readonly corrected: number;
  readonly unapplied: number;
  readonly unchanged: number;
  readonly skipped: number;
  /** In the table's order. */
  readonly rows: readonly RowReport[];
  /** Those of the table, and the first few of each kind of its rows'. */
  readonly warnings: readonly string[];
}

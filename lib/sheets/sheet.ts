import { isRecord } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { isError } from "../core/realms.js";
import type { Value } from "../tables/header.js";
import type { Dialect, TableSource } from "../tables/read-table.js";

/** A sheet as it was at one moment. */
export interface Snapshot {
  /** The same for two snapshots only if their contents are. */
  readonly key: string;
  /** `undefined` while it has nothing in it. */
  readonly source: Exclude<TableSource, string> | undefined;

  /**
   * Adds rows after the last run, and touches no cell that is there.
   * @returns false, with nothing added, if the sheet has changed since.
   */
  append(
    rows: readonly (readonly (Value | undefined)[])[],
    dialect: Dialect,
    lastRow: number,
  ): Promise<boolean>;
}

/** A table that people edit while Krige adds to it. `csvSheet` and `googleSheet` make one. */
export interface Sheet {
  /** What messages call it. */
  readonly name: string;
  /** @internal Between looks, unless the user says otherwise. */
  readonly intervalSeconds: number;
  /** @internal */
  read(options: Abortable): Promise<Snapshot>;
}

/** Whether a service has asked to be called less often, or is overloaded. */
export function isOverQuota(error: unknown): boolean {
  const status = isError(error) && isRecord(error.cause) ? error.cause.status : undefined;
  return status === 429 || status === 503;
}

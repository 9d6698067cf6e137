import { KrigeError, messageOf } from "../core/errors.js";

export type SqlValue = string | number | null;

/** Runs one statement, with `?` for each value, and returns its rows. */
export type Query = <Row = never>(sql: string, values?: readonly SqlValue[]) => Promise<Row[]>;

/** What differs between SQLite and PostgreSQL. Failures are `STORAGE_FAILURE`s. */
export interface Database {
  /** Where it is, fit for a message. */
  readonly label: string;
  /** An expression for the time in milliseconds, on one clock for all who share the database. */
  readonly nowSql: string;
  /** What follows a SELECT to hold its rows until the transaction ends. */
  readonly lockSql: string;
  readonly query: Query;
  hasTable(name: string, query: Query): Promise<boolean>;
  /** Readies a database whose version has been accepted. Until then, nothing may change it. */
  adopt(): Promise<void>;
  /** Commits durably if `work` resolves. With `exclusive`, no other such transaction runs meanwhile. */
  transaction<T>(work: (query: Query) => Promise<T>, exclusive?: boolean): Promise<T>;
  close(): Promise<void>;
}

export function storageFailure(label: string, cause: unknown, cure: string): KrigeError {
  return cause instanceof KrigeError
    ? cause
    : new KrigeError("STORAGE_FAILURE", `The store ${label} failed: ${messageOf(cause)}. ${cure}`, {
        cause,
      });
}

import { existsSync } from "node:fs";
import { chmod, copyFile, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { pause } from "../core/abort.js";
import { KrigeError, messageOf, systemCode } from "../core/errors.js";
import { checkFileName, whenFree } from "../core/paths.js";
import { Turns } from "../core/turns.js";
import { type Database, type Query, type SqlValue, storageFailure } from "./database.js";
import { type Connect, type Connection, sqliteDriver } from "./sqlite-driver.js";

/** Writers hold the file for milliseconds, so a wait this long means that something else has it. */
const LONGEST_WAIT_MS = 60_000;

function cureFor(code: string): string {
  if (/FULL|IOERR/.test(code)) {
    return "The disk may be full. Everything acknowledged so far is kept: free some space and try again.";
  }
  if (code.includes("BUSY")) {
    return "Another program is holding the file. Close it and try again.";
  }
  return /NOTADB|CORRUPT/.test(code)
    ? "Check that this is the file of a study."
    : "Check that its folder exists and can be written to.";
}

class Sqlite implements Database {
  readonly label: string;
  readonly nowSql = "CAST(unixepoch('subsec') * 1000 AS INTEGER)";
  /** A transaction here already holds the whole file. */
  readonly lockSql = "";
  readonly #connection: Connection;
  /** A server's studies share the one connection, on which a statement would join whichever transaction is open. */
  readonly #turns = new Turns();
  readonly #statements = new Map<string, ReturnType<Connection["prepare"]>>();

  constructor(connection: Connection, label: string) {
    this.#connection = connection;
    this.label = label;
  }

  readonly query: Query = async (sql, values) =>
    this.#turns.take(async () => this.#query(sql, values));

  /** Waits for a lock here rather than in SQLite, which would hold up the event loop. */
  readonly #query: Query = async <Row>(sql: string, values: readonly SqlValue[] = []) => {
    const started = Date.now();
    for (;;) {
      try {
        return this.#run(sql, values) as Row[];
      } catch (error) {
        if (!systemCode(error).includes("BUSY") || Date.now() - started > LONGEST_WAIT_MS) {
          throw storageFailure(this.label, error, cureFor(systemCode(error)));
        }
        await pause(1 + 4 * Math.random());
      }
    }
  };

  #run(sql: string, values: readonly SqlValue[]): unknown[] {
    const statement = this.#statements.get(sql) ?? this.#connection.prepare(sql);
    this.#statements.set(sql, statement);
    return statement(values);
  }

  async hasTable(name: string, query: Query): Promise<boolean> {
    const tables = await query<{ name: string }>(
      "SELECT name FROM sqlite_schema WHERE type = 'table'",
    );
    if (tables.length > 0 && !tables.some((table) => table.name.startsWith("krige_"))) {
      throw new KrigeError(
        "STORAGE_FAILURE",
        `${this.label} is another program's database, and was left as it is. Name a new file.`,
      );
    }
    return tables.some((table) => table.name === name);
  }

  async adopt(): Promise<void> {
    // A write-ahead log lets readers go on during a write, and makes a durable commit one flush.
    // Each process keeps its own copy of the trials, so a cache of 2 MB is plenty.
    const durable = ["journal_mode = WAL", "synchronous = FULL", "fullfsync = ON"];
    for (const setting of [...durable, "cache_size = -2000"]) {
      await this.query(`PRAGMA ${setting}`);
    }
  }

  async transaction<T>(work: (query: Query) => Promise<T>): Promise<T> {
    return this.#turns.take(async () => {
      await this.#query("BEGIN IMMEDIATE");
      try {
        const result = await work(this.#query);
        await this.#query("COMMIT");
        return result;
      } catch (error) {
        await this.#rollBack();
        throw error;
      }
    });
  }

  /** After some failures SQLite has rolled back already, and Node 22.13 has no way to ask whether it has. */
  async #rollBack(): Promise<void> {
    try {
      await this.#query("ROLLBACK");
    } catch (error) {
      if (!messageOf(error).includes("no transaction is active")) {
        throw error;
      }
    }
  }

  async close(): Promise<void> {
    await this.#turns.take(async () => {
      this.#connection.close();
      return Promise.resolve();
    });
  }
}

/** Even reading a write-ahead log takes a file beside the store. Where none can be made, a copy is read. Only a migration may change that. */
class ReadOnlyCopy extends Sqlite {
  readonly #folder: string;

  constructor(connection: Connection, label: string, folder: string) {
    super(connection, label);
    this.#folder = folder;
  }

  override async transaction<T>(
    work: (query: Query) => Promise<T>,
    exclusive?: boolean,
  ): Promise<T> {
    if (!exclusive) {
      throw new KrigeError(
        "INVALID_ARGUMENT",
        `${this.label} is in a folder that cannot be written to, so it can only be read. Copy it elsewhere to go on with it.`,
      );
    }
    return super.transaction(work);
  }

  override async close(): Promise<void> {
    await super.close();
    await whenFree(async () => rm(this.#folder, { recursive: true, force: true }));
  }
}

async function openCopy(path: string, connect: Connect): Promise<Database> {
  const folder = await mkdtemp(join(tmpdir(), "krige-"));
  const copy = join(folder, "store.db");
  try {
    for (const ending of ["", "-wal"].filter((own) => existsSync(path + own))) {
      await copyFile(path + ending, copy + ending);
      await chmod(copy + ending, 0o600);
    }
    return new ReadOnlyCopy(connect(copy), path, folder);
  } catch (error) {
    await rm(folder, { recursive: true, force: true });
    throw storageFailure(path, error, "Check that it can be read.");
  }
}

export async function openSqlite(path: string, mayCreate: boolean): Promise<Database> {
  if (!mayCreate && !existsSync(path)) {
    throw new KrigeError(
      "UNKNOWN_STUDY",
      `There is no store at ${path}. Check the path, or create the study first.`,
    );
  }
  checkFileName(path);
  const connect = sqliteDriver();
  const open = (): Sqlite => {
    try {
      return new Sqlite(connect(path), path);
    } catch (error) {
      throw storageFailure(path, error, cureFor(systemCode(error)));
    }
  };
  const shared = open();
  try {
    await shared.query("PRAGMA schema_version");
    return shared;
  } catch (error) {
    await shared.close();
    const code = error instanceof KrigeError ? systemCode(error.cause) : "";
    if (!mayCreate && /READONLY|CANTOPEN/.test(code)) {
      return openCopy(path, connect);
    }
    if (!code.includes("IOERR_SHM")) {
      throw error;
    }
  }
  // Sharing the file takes a little space, which a full disk does not have. Alone, it can still be read.
  const alone = open();
  await alone.query("PRAGMA locking_mode = EXCLUSIVE");
  return alone;
}

// SQLite comes from Node itself from 22.13 on, and from better-sqlite3 before. Here the two are made alike.
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { runInThisContext } from "node:vm";

import type BetterSqlite from "better-sqlite3";

import { KrigeError, messageOf, systemCode } from "../core/errors.js";
import { sqliteDriverFile } from "../core/files.js";
import type { SqlValue } from "./database.js";

/** An open file. It never waits for a lock, and its errors have SQLite's names, such as `SQLITE_BUSY`, as `code`. */
export interface Connection {
  /** Compiles a statement, into a function that runs it and returns its rows. */
  prepare(sql: string): (values: readonly SqlValue[]) => unknown[];
  /** May be called again. */
  close(): void;
}

export type Connect = (path: string) => Connection;

/**
 * What is used of `node:sqlite`. It binds every number as a real, which an integer column converts, and on Node 22
 * it reads text only up to a NUL, which neither JSON nor a study's name can hold.
 */
interface NodeSqlite {
  readonly DatabaseSync: new (path: string) => {
    prepare(sql: string): { all(...values: SqlValue[]): unknown[] };
    close(): void;
  };
}

/** The result codes that have a cure of their own (sqlite.org/rescode.html). An extended code's low byte is its kind. */
const RESULT_NAMES = new Map([
  [5, "BUSY"],
  [8, "READONLY"],
  [10, "IOERR"],
  [11, "CORRUPT"],
  [13, "FULL"],
  [14, "CANTOPEN"],
  [26, "NOTADB"],
  [4618, "IOERR_SHMOPEN"],
  [4874, "IOERR_SHMSIZE"],
  [5130, "IOERR_SHMLOCK"],
  [5386, "IOERR_SHMMAP"],
]);

function withResultNames<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    const { errcode } = error as { errcode?: number };
    if (errcode !== undefined) {
      const name = RESULT_NAMES.get(errcode) ?? RESULT_NAMES.get(errcode & 0xff) ?? "ERROR";
      Object.assign(error as Error, { code: `SQLITE_${name}` });
    }
    throw error;
  }
}

/** Node 22 calls the module experimental as it loads. No code of the user's runs meanwhile, so no other warning is lost. */
function loadNodeSqlite(): NodeSqlite | undefined {
  // Under Jest, `process` is a copy.
  const host = runInThisContext("process") as NodeJS.Process;
  // eslint-disable-next-line @typescript-eslint/unbound-method -- It is only put back.
  const { emitWarning } = host;
  host.emitWarning = () => undefined;
  try {
    return host.getBuiltinModule("node:sqlite") as NodeSqlite | undefined;
  } finally {
    host.emitWarning = emitWarning;
  }
}

function nodeDriver({ DatabaseSync }: NodeSqlite): Connect {
  return (path) => {
    const database = withResultNames(() => new DatabaseSync(path));
    let isOpen = true;
    return {
      prepare(sql) {
        const statement = withResultNames(() => database.prepare(sql));
        return (values) => withResultNames(() => statement.all(...values));
      },
      close() {
        if (isOpen) {
          database.close();
          isOpen = false;
        }
      },
    };
  };
}

/** The copy that Krige's install script makes for an older Node, or else the project's own package. */
function packageDriver(): Connect {
  const require = createRequire(import.meta.url);
  const nativeBinding = sqliteDriverFile("better_sqlite3.node");
  const hasCopy = existsSync(nativeBinding);
  const options = { timeout: 0, ...(hasCopy && { nativeBinding }) };
  let Driver: typeof BetterSqlite;
  try {
    Driver = (
      hasCopy ? require(sqliteDriverFile("lib/index.js")) : require("better-sqlite3")
    ) as typeof Driver;
    // Its binary is not loaded until a database is opened.
    new Driver(":memory:", options).close();
  } catch (cause) {
    const flaw = messageOf(cause).includes("NODE_MODULE_VERSION")
      ? "was built for another Node"
      : "has no binary that loads here";
    const fault = systemCode(cause).endsWith("MODULE_NOT_FOUND")
      ? "is not installed. Run: npm install better-sqlite3@12"
      : `${flaw}. With install scripts allowed, run: npm rebuild ${hasCopy ? "krige" : "better-sqlite3"}`;
    throw new KrigeError(
      "MISSING_PACKAGE",
      `Node ${process.versions.node} has no SQLite of its own, as 22.13 and later have, and better-sqlite3 ${fault}`,
      { cause },
    );
  }
  return (path) => {
    const database = new Driver(path, options);
    return {
      prepare(sql) {
        const statement = database.prepare(sql);
        return (values) => {
          if (statement.reader) {
            return statement.all(...values);
          }
          statement.run(...values);
          return [];
        };
      },
      close: () => void database.close(),
    };
  };
}

export function sqliteDriver(): Connect {
  const builtIn = loadNodeSqlite();
  return builtIn ? nodeDriver(builtIn) : packageDriver();
}

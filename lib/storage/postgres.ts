import type { Pool, PoolClient } from "pg";

import { unlessAborted } from "../core/abort.js";
import { explainAbsence, withoutSecrets } from "../core/optional.js";
import { type Database, type Query, type SqlValue, storageFailure } from "./database.js";

/** Any number that no other program uses as an advisory lock: "krige" in ASCII. */
const EXCLUSIVE_LOCK = 0x6b72696765;

/**
 * After a failover, a connection may stay open and say nothing. It is then dropped, and the next try makes a new one.
 * `?query_timeout=` in the address changes this.
 */
const SILENCE_MS = 20_000;
const CLOSING_MS = 2000;

const CURE = "Check that PostgreSQL is running, and the address, database and password.";

/**
 * An acknowledged commit is flushed whatever the server's default is, and a writer whose machine has
 * vanished is thrown out rather than left holding its study.
 */
const BEGIN =
  "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL synchronous_commit = on; SET LOCAL idle_in_transaction_session_timeout = '60s'";

/** A broken connection fails the query that uses it. Unheard, its event would end the process as well. */
function ignore(): void {
  return undefined;
}

class Postgres implements Database {
  readonly label: string;
  readonly nowSql = "CAST(EXTRACT(EPOCH FROM clock_timestamp()) * 1000 AS BIGINT)";
  readonly lockSql = "FOR UPDATE";
  readonly query: Query;
  readonly #pool: Pool;

  constructor(pool: Pool, label: string) {
    this.#pool = pool.on("error", ignore).on("connect", (client) => client.on("error", ignore));
    this.label = label;
    this.query = this.#queryOn(pool);
  }

  #queryOn(target: Pool | PoolClient): Query {
    return async <Row>(sql: string, values: readonly SqlValue[] = []) => {
      let position = 0;
      const text = sql.replaceAll("?", () => `$${++position}`);
      return (await target.query(text, [...values]).catch(this.#fail)).rows as Row[];
    };
  }

  readonly #fail = (error: unknown): never => {
    throw storageFailure(this.label, error, CURE);
  };

  async hasTable(name: string, query: Query): Promise<boolean> {
    // Asked of the catalogue itself, since a cached look-up can miss a table that was made while this waited.
    const sql =
      "SELECT 1 FROM pg_tables WHERE tablename = ? AND schemaname = ANY (current_schemas(false))";
    return (await query(sql, [name])).length > 0;
  }

  async adopt(): Promise<void> {
    return Promise.resolve();
  }

  async transaction<T>(work: (query: Query) => Promise<T>, exclusive: boolean = false): Promise<T> {
    const client = await this.#pool.connect().catch(this.#fail);
    const query = this.#queryOn(client);
    let committed = false;
    try {
      await query(exclusive ? `${BEGIN}; SELECT pg_advisory_xact_lock(${EXCLUSIVE_LOCK})` : BEGIN);
      const result = await work(query);
      await query("COMMIT");
      committed = true;
      return result;
    } finally {
      // Dropping the connection rolls back whatever it held, and works when the connection is the fault.
      client.release(!committed);
    }
  }

  async close(): Promise<void> {
    await unlessAborted(this.#pool.end(), AbortSignal.timeout(CLOSING_MS)).catch(ignore);
  }
}

export async function openPostgres(address: string, connections: number): Promise<Database> {
  const { default: pg } = await import("pg").catch(explainAbsence("PostgreSQL storage", "pg"));
  const pool = new pg.Pool({
    connectionString: address,
    max: connections,
    allowExitOnIdle: true,
    keepAlive: true,
    connectionTimeoutMillis: 10_000,
    query_timeout: SILENCE_MS,
    // Times and revisions are BIGINT, and all far below 2⁵³.
    types: {
      getTypeParser: (type) =>
        type === pg.types.builtins.INT8 ? Number : (pg.types.getTypeParser(type) as unknown),
    },
  });
  return new Postgres(pool, withoutSecrets(address));
}

import { KrigeError } from "../core/errors.js";
import type { Database, Query } from "./database.js";

/**
 * Step k takes a store from version k to k + 1, in SQL that both databases accept. A released step never
 * changes: add another.
 */
export const MIGRATIONS: readonly (readonly string[])[] = [
  [
    "CREATE TABLE krige_version (version INTEGER NOT NULL)",
    "INSERT INTO krige_version (version) VALUES (0)",
    `CREATE TABLE krige_studies (
       id INTEGER PRIMARY KEY,
       name TEXT NOT NULL UNIQUE,
       uid TEXT NOT NULL,
       definition TEXT NOT NULL,
       turn TEXT)`,
    `CREATE TABLE krige_trials (
       study INTEGER NOT NULL REFERENCES krige_studies (id),
       id INTEGER NOT NULL,
       revision BIGINT NOT NULL,
       state TEXT NOT NULL,
       trial TEXT NOT NULL,
       lease TEXT,
       issues INTEGER NOT NULL,
       PRIMARY KEY (study, id))`,
    "CREATE INDEX krige_trials_by_revision ON krige_trials (study, revision)",
  ],
  [
    "ALTER TABLE krige_studies ADD COLUMN document TEXT",
    "ALTER TABLE krige_studies ADD COLUMN revision BIGINT NOT NULL DEFAULT 0",
    "ALTER TABLE krige_trials ADD COLUMN note TEXT",
    `CREATE TABLE krige_receipts (
       study INTEGER NOT NULL REFERENCES krige_studies (id),
       request TEXT NOT NULL,
       receipt TEXT NOT NULL,
       written BIGINT NOT NULL,
       PRIMARY KEY (study, request))`,
    "CREATE INDEX krige_receipts_by_age ON krige_receipts (study, written)",
  ],
  [
    "ALTER TABLE krige_studies ADD COLUMN history_revision BIGINT NOT NULL DEFAULT 0",
    "ALTER TABLE krige_trials ADD COLUMN provenance TEXT",
    `CREATE TABLE krige_history (
       study INTEGER NOT NULL REFERENCES krige_studies (id),
       revision BIGINT NOT NULL,
       place INTEGER NOT NULL,
       entry TEXT NOT NULL,
       PRIMARY KEY (study, revision, place))`,
  ],
];

export function tooNew(what: string, version: number, latest: number): KrigeError {
  return new KrigeError(
    "STORAGE_TOO_NEW",
    `${what} has format version ${version}, and this Krige reads up to ${latest}. It was left as it is. Upgrade Krige.`,
  );
}

/** 0 for a database that Krige has not used. Throws if it is newer than `latest`. */
export async function storedVersion(
  database: Database,
  query: Query,
  latest: number = MIGRATIONS.length,
): Promise<number> {
  const [row] = (await database.hasTable("krige_version", query))
    ? await query<{ version: number }>("SELECT version FROM krige_version")
    : [];
  if (row && row.version > latest) {
    throw tooNew(`The store ${database.label}`, row.version, latest);
  }
  return row?.version ?? 0;
}

/** Brings a store up to date in one transaction, so that a failed step leaves it as it was. */
export async function migrate(
  database: Database,
  migrations: readonly (readonly string[])[] = MIGRATIONS,
): Promise<void> {
  const version = await storedVersion(database, database.query, migrations.length);
  await database.adopt();
  if (version < migrations.length) {
    await database.transaction(async (query) => {
      // Another process may have got here first.
      for (const statement of migrations
        .slice(await storedVersion(database, query, migrations.length))
        .flat()) {
        await query(statement);
      }
      await query("UPDATE krige_version SET version = ?", [migrations.length]);
    }, true);
  }
}

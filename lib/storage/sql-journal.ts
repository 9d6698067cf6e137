// Studies in an SQL database. Every write to a study gets the next revision, so a process catches up by
// reading only what is newer than the last one that it saw.
import { randomUUID } from "node:crypto";

import { at } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import type { Database, Query } from "./database.js";
import type { Changes, Decision, Entry, Journal, Lease, NewStudy } from "./journal.js";
import { MIGRATIONS, tooNew } from "./schema.js";
import type { Trial } from "./trial.js";

const ROWS_PER_STATEMENT = 256;

interface StudyRow {
  readonly id: number;
  readonly name: string;
  readonly uid: string;
  readonly definition: string;
}

interface TrialRow {
  readonly revision: number;
  readonly trial: string;
  readonly lease: string | null;
  readonly issues: number;
}

function readLease(text: string | null): Lease | undefined {
  return text === null ? undefined : (JSON.parse(text) as Lease);
}

function writeLease(lease: Lease | undefined): string | null {
  return lease ? JSON.stringify(lease) : null;
}

async function writeEntries(
  query: Query,
  study: number,
  revision: number,
  entries: readonly Entry[],
): Promise<void> {
  for (let first = 0; first < entries.length; first += ROWS_PER_STATEMENT) {
    const some = entries.slice(first, first + ROWS_PER_STATEMENT);
    await query(
      `INSERT INTO krige_trials (study, id, revision, state, trial, lease, issues)
       VALUES ${some.map(() => "(?, ?, ?, ?, ?, ?, ?)").join()}
       ON CONFLICT (study, id) DO UPDATE SET revision = excluded.revision, state = excluded.state,
         trial = excluded.trial, lease = excluded.lease, issues = excluded.issues`,
      some.flatMap(({ trial, lease, issues }) => [
        study,
        trial.id,
        revision,
        trial.state,
        JSON.stringify(trial),
        writeLease(lease),
        issues,
      ]),
    );
  }
}

class SqlJournal implements Journal {
  readonly name: string;
  readonly uid: string;
  readonly definition: unknown;
  readonly #database: Database;
  readonly #id: number;

  constructor(database: Database, { id, name, uid, definition }: StudyRow) {
    this.#database = database;
    this.#id = id;
    this.name = name;
    this.uid = uid;
    this.definition = JSON.parse(definition);
  }

  async read(since: number): Promise<Changes> {
    return this.#changes(this.#database.query, since);
  }

  async write(
    since: number,
    decide: (changes: Changes, turn: Lease | undefined) => Decision,
  ): Promise<void> {
    await this.#database.transaction(async (query) => {
      const [study] = await query<{ turn: string | null }>(
        `SELECT turn FROM krige_studies WHERE id = ? ${this.#database.lockSql}`,
        [this.#id],
      );
      if (study === undefined) {
        throw new KrigeError(
          "UNKNOWN_STUDY",
          `The study has been deleted from ${this.#database.label}. Create it again.`,
        );
      }
      const changes = await this.#changes(query, since);
      const { entries, turn } = decide(changes, readLease(study.turn));
      await writeEntries(query, this.#id, changes.revision + 1, entries);
      if (writeLease(turn) !== study.turn) {
        await query("UPDATE krige_studies SET turn = ? WHERE id = ?", [writeLease(turn), this.#id]);
      }
    });
  }

  async close(): Promise<void> {
    await this.#database.close();
  }

  async #changes(query: Query, since: number): Promise<Changes> {
    // A newer Krige may have upgraded the store since this process opened it.
    const sql = `SELECT version, ${this.#database.nowSql} AS now FROM krige_version`;
    const { version, now } = at(await query<{ version: number; now: number }>(sql), 0);
    if (version > MIGRATIONS.length) {
      throw tooNew(`The store ${this.#database.label}`, version, MIGRATIONS.length);
    }
    const rows = await query<TrialRow>(
      "SELECT revision, trial, lease, issues FROM krige_trials WHERE study = ? AND revision > ?",
      [this.#id, since],
    );
    return {
      entries: rows.map(({ trial, lease, issues }) => ({
        trial: JSON.parse(trial) as Trial,
        lease: readLease(lease),
        issues,
      })),
      revision: rows.reduce((latest, { revision }) => Math.max(latest, revision), since),
      now,
    };
  }
}

export async function studyNames({ query }: Database): Promise<string[]> {
  return (await query<{ name: string }>("SELECT name FROM krige_studies ORDER BY id")).map(
    ({ name }) => name,
  );
}

/** The journal owns `database` from here on. */
export async function findJournal(database: Database, name: string): Promise<Journal | undefined> {
  const [row] = await database.query<StudyRow>(
    "SELECT id, name, uid, definition FROM krige_studies WHERE name = ?",
    [name],
  );
  return row && new SqlJournal(database, row);
}

/** Stores a study with its first entries, unless there is one of that name. Returns whether it did. */
export async function insertStudy(
  database: Database,
  { name, definition, entries }: NewStudy,
): Promise<boolean> {
  return database.transaction(async (query) => {
    const [created] = await query<{ id: number }>(
      `INSERT INTO krige_studies (id, name, uid, definition)
       VALUES ((SELECT COALESCE(MAX(id), 0) + 1 FROM krige_studies), ?, ?, ?)
       ON CONFLICT (name) DO NOTHING RETURNING id`,
      [name, randomUUID(), JSON.stringify(definition)],
    );
    if (created) {
      await writeEntries(query, created.id, 1, entries);
    }
    return created !== undefined;
  }, true);
}

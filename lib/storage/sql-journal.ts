// Studies in an SQL database. Every write to a study gets the next revision, so a process catches up by
// reading only what is newer than the last one that it saw.
import { randomUUID } from "node:crypto";

import { at } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import type { Database, Query } from "./database.js";
import type { HistoryEntry } from "./history.js";
import type {
  Changes,
  Decision,
  Entry,
  Head,
  Journal,
  Lease,
  NewStudy,
  Situation,
} from "./journal.js";
import { MIGRATIONS, tooNew } from "./schema.js";
import type { Trial } from "./trial.js";

const ROWS_PER_STATEMENT = 256;
const RECEIPT_MS = 86_400_000;

/** In the column of states, beside a trial's own. */
const WITHDRAWN = "withdrawn";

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
  readonly state: string;
  readonly note: string | null;
  readonly provenance: string | null;
}

/** The definition and the document are null unless they are new. */
interface HeadRow {
  readonly version: number;
  readonly now: number;
  readonly revision: number | null;
  readonly history_revision: number;
  readonly definition: string | null;
  readonly document: string | null;
}

function readJson(text: string | null): object | undefined {
  return text === null ? undefined : (JSON.parse(text) as object);
}

function writeJson(value: object | undefined): string | null {
  return value ? JSON.stringify(value) : null;
}

async function writeEntries(
  query: Query,
  study: number,
  revision: number,
  entries: readonly Entry[],
): Promise<void> {
  for (let first = 0; first < entries.length; first += ROWS_PER_STATEMENT) {
    const some = entries.slice(first, first + ROWS_PER_STATEMENT);
    // `flatMap` would take a sixth of a sweep's time.
    const cells: (string | number | null)[] = [];
    for (const { trial, lease, issues, note, provenance, isWithdrawn } of some) {
      cells.push(
        study,
        trial.id,
        revision,
        isWithdrawn ? WITHDRAWN : trial.state,
        JSON.stringify(trial),
        writeJson(lease),
        issues,
        writeJson(note),
        writeJson(provenance),
      );
    }
    await query(
      `INSERT INTO krige_trials (study, id, revision, state, trial, lease, issues, note, provenance)
       VALUES ${some.map(() => "(?, ?, ?, ?, ?, ?, ?, ?, ?)").join()}
       ON CONFLICT (study, id) DO UPDATE SET revision = excluded.revision, state = excluded.state,
         trial = excluded.trial, lease = excluded.lease, issues = excluded.issues, note = excluded.note,
         provenance = excluded.provenance`,
      cells,
    );
  }
}

async function writeHistory(
  query: Query,
  study: number,
  revision: number,
  history: readonly HistoryEntry[],
): Promise<void> {
  for (let first = 0; first < history.length; first += ROWS_PER_STATEMENT) {
    const some = history.slice(first, first + ROWS_PER_STATEMENT);
    await query(
      `INSERT INTO krige_history (study, revision, place, entry) VALUES ${some.map(() => "(?, ?, ?, ?)").join()}`,
      some.flatMap((entry, k) => [study, revision, first + k, JSON.stringify(entry)]),
    );
  }
  if (history.length > 0) {
    await query("UPDATE krige_studies SET history_revision = ? WHERE id = ?", [revision, study]);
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
    receiptKeys: readonly string[],
    decide: (situation: Situation) => Decision,
  ): Promise<void> {
    await this.#database.transaction(async (query) => {
      const lock = `SELECT turn FROM krige_studies WHERE id = ? ${this.#database.lockSql}`;
      const [{ turn: held } = { turn: null }] = await query<{ turn: string | null }>(lock, [
        this.#id,
      ]);
      const changes = await this.#changes(query, since);
      const known = await this.#receipts(query, receiptKeys);
      const { entries, head, history, turn, receipts } = decide({
        ...changes,
        turn: readJson(held) as Lease | undefined,
        receipts: known,
      });
      await writeEntries(query, this.#id, changes.revision + 1, entries);
      await writeHistory(query, this.#id, changes.revision + 1, history);
      if (head) {
        await query(
          "UPDATE krige_studies SET definition = ?, document = ?, revision = ? WHERE id = ?",
          [
            JSON.stringify(head.definition),
            writeJson(head.document),
            changes.revision + 1,
            this.#id,
          ],
        );
      }
      if (writeJson(turn) !== held) {
        await query("UPDATE krige_studies SET turn = ? WHERE id = ?", [writeJson(turn), this.#id]);
      }
      await this.#keep(query, receipts, changes.now);
    });
  }

  async close(): Promise<void> {
    await this.#database.close();
  }

  async #receipts(query: Query, keys: readonly string[]): Promise<Map<string, unknown>> {
    const found = new Map<string, unknown>();
    for (const key of keys) {
      const sql = "SELECT receipt FROM krige_receipts WHERE study = ? AND request = ?";
      for (const { receipt } of await query<{ receipt: string }>(sql, [this.#id, key])) {
        found.set(key, JSON.parse(receipt));
      }
    }
    return found;
  }

  async #keep(query: Query, receipts: ReadonlyMap<string, unknown>, now: number): Promise<void> {
    for (const [key, receipt] of receipts) {
      const sql =
        "INSERT INTO krige_receipts (study, request, receipt, written) VALUES (?, ?, ?, ?)";
      await query(sql, [this.#id, key, JSON.stringify(receipt), now]);
    }
    if (receipts.size > 0) {
      await query("DELETE FROM krige_receipts WHERE study = ? AND written < ?", [
        this.#id,
        now - RECEIPT_MS,
      ]);
    }
  }

  /** Outside a transaction, a commit may come between the two statements. The head is then read again. */
  async #changes(query: Query, since: number): Promise<Changes> {
    const before = await this.#head(query, since);
    const rows = await query<TrialRow>(
      "SELECT revision, state, trial, lease, issues, note, provenance FROM krige_trials WHERE study = ? AND revision > ?",
      [this.#id, since],
    );
    const latest = rows.reduce((highest, { revision }) => Math.max(highest, revision), since);
    const after = rows.length > 0 ? await this.#head(query, since) : before;
    if (after.revision !== before.revision) {
      return this.#changes(query, since);
    }
    const revision = Math.max(latest, after.revision);
    const history =
      after.historyRevision > since
        ? await query<{ entry: string }>(
            "SELECT entry FROM krige_history WHERE study = ? AND revision > ? AND revision <= ? ORDER BY revision, place",
            [this.#id, since, revision],
          )
        : [];
    return {
      entries: rows.map(({ state, trial, lease, issues, note, provenance }) => ({
        trial: JSON.parse(trial) as Trial,
        lease: readJson(lease) as Lease | undefined,
        issues,
        ...(note !== null && { note: readJson(note) }),
        ...(provenance !== null && { provenance: readJson(provenance) }),
        ...(state === WITHDRAWN && { isWithdrawn: true }),
      })),
      head: after.head,
      history: history.map(({ entry }) => JSON.parse(entry) as HistoryEntry),
      revision,
      now: after.now,
    };
  }

  async #head(
    query: Query,
    since: number,
  ): Promise<{ now: number; revision: number; historyRevision: number; head?: Head }> {
    const sql = `SELECT version, ${this.#database.nowSql} AS now, revision, history_revision,
        CASE WHEN revision > ? THEN definition END AS definition, CASE WHEN revision > ? THEN document END AS document
      FROM krige_version LEFT JOIN krige_studies ON id = ? AND uid = ?`;
    const { version, now, revision, history_revision, definition, document } = at(
      await query<HeadRow>(sql, [since, since, this.#id, this.uid]),
      0,
    );
    // A newer Krige may have upgraded the store since this process opened it.
    if (version > MIGRATIONS.length) {
      throw tooNew(`The store ${this.#database.label}`, version, MIGRATIONS.length);
    }
    if (revision === null) {
      throw new KrigeError(
        "UNKNOWN_STUDY",
        `The study has been deleted from ${this.#database.label}. Create it again.`,
      );
    }
    const head =
      definition === null
        ? undefined
        : { definition: readJson(definition), document: readJson(document) };
    return { now, revision, historyRevision: history_revision, head };
  }
}

/** Newest first. */
export async function studyDocuments(
  { query }: Database,
  limit: number,
  offset: number,
): Promise<{ name: string; document: object | undefined; trials: number }[]> {
  const rows = await query<{ name: string; document: string | null; trials: number }>(
    `SELECT name, document, (SELECT COUNT(*) FROM krige_trials WHERE study = own.id AND state <> ?) AS trials
     FROM krige_studies AS own ORDER BY id DESC LIMIT ? OFFSET ?`,
    [WITHDRAWN, limit, offset],
  );
  return rows.map((row) => ({ ...row, document: readJson(row.document) }));
}

/** Returns whether there was one of that name. */
export async function deleteStudy(database: Database, name: string): Promise<boolean> {
  return database.transaction(async (query) => {
    const [study] = await query<{ id: number }>(
      `SELECT id FROM krige_studies WHERE name = ? ${database.lockSql}`,
      [name],
    );
    for (const rows of study
      ? [
          "krige_receipts WHERE study",
          "krige_history WHERE study",
          "krige_trials WHERE study",
          "krige_studies WHERE id",
        ]
      : []) {
      await query(`DELETE FROM ${rows} = ?`, [study?.id ?? null]);
    }
    return study !== undefined;
  });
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
  { name, definition, document, entries, history = [] }: NewStudy,
): Promise<boolean> {
  return database.transaction(async (query) => {
    const [created] = await query<{ id: number }>(
      `INSERT INTO krige_studies (id, name, uid, definition, document, revision)
       VALUES ((SELECT COALESCE(MAX(id), 0) + 1 FROM krige_studies), ?, ?, ?, ?, 1)
       ON CONFLICT (name) DO NOTHING RETURNING id`,
      [name, randomUUID(), JSON.stringify(definition), writeJson(document)],
    );
    if (created) {
      await writeEntries(query, created.id, 1, entries);
      await writeHistory(query, created.id, 1, history);
    }
    return created !== undefined;
  }, true);
}

// The studies of a store, of which the latest used are kept in memory.
import { createHash, randomUUID } from "node:crypto";

import { show } from "../core/checks.js";
import { hasCode } from "../core/errors.js";
import type { KrigeWarning } from "../core/warnings.js";
import type { Database } from "../storage/database.js";
import type { HistoryEntry } from "../storage/history.js";
import type { Entry } from "../storage/journal.js";
import { isName, openDatabase } from "../storage/open.js";
import { migrate } from "../storage/schema.js";
import { deleteStudy, findJournal, insertStudy, studyDocuments } from "../storage/sql-journal.js";
import type { StudyDefinition } from "../study/definition.js";
import type { SessionDocument } from "./document.js";
import { Refusal } from "./errors.js";
import { Reports } from "./reports.js";
import { type Attempt, keyReused, Session } from "./session.js";

const MOST_IDLE = 32;
const CONNECTIONS = 8;

export interface NewSession {
  readonly definition: StudyDefinition;
  readonly document?: SessionDocument;
  readonly entries?: readonly Entry[];
  readonly history?: readonly HistoryEntry[];
}

/** A UUID of version 4's form. A retry of the request that made a session thus names the same one. */
function idFor(attempt: Attempt | undefined): string {
  const digits = attempt && createHash("sha256").update(attempt.key).digest("hex");
  return (
    digits?.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-4$3-8$4-$5") ?? randomUUID()
  );
}

function unknownSession(id: string): Refusal {
  return new Refusal(404, "SessionNotFoundError", `There is no session ${show(id)}.`, {
    code: "UNKNOWN_STUDY",
  });
}

export class Sessions {
  readonly reports = new Reports();
  readonly #database: Database;
  readonly #onWarning: (id: string, warning: KrigeWarning) => void;
  /** From the least recently used on. */
  readonly #held = new Map<string, { readonly opening: Promise<Session>; users: number }>();

  private constructor(database: Database, onWarning: (id: string, warning: KrigeWarning) => void) {
    this.#database = database;
    this.#onWarning = onWarning;
  }

  static async open(
    storage: string,
    onWarning: (id: string, warning: KrigeWarning) => void,
  ): Promise<Sessions> {
    const database = await openDatabase(storage, true, CONNECTIONS);
    await migrate(database).catch(async (error: unknown) => {
      await database.close();
      throw error;
    });
    return new Sessions(database, onWarning);
  }

  async create(
    { definition, document, entries = [], history }: NewSession,
    attempt: Attempt | undefined,
  ): Promise<string> {
    const [name, now] = [idFor(attempt), Date.now()];
    const own = { createdAt: now, modifiedAt: now, ...document, fingerprint: attempt?.fingerprint };
    if (
      !(await insertStudy(this.#database, { name, definition, document: own, entries, history }))
    ) {
      await this.use(name, ({ document: { fingerprint } }) => {
        if (fingerprint !== attempt?.fingerprint) {
          throw keyReused();
        }
      });
    }
    return name;
  }

  /** Newest first. */
  async list(
    limit: number,
    offset: number,
  ): Promise<{ id: string; document: SessionDocument; trials: number }[]> {
    const studies = await studyDocuments(this.#database, limit, offset);
    return studies.map(({ name, document, trials }) => ({
      id: name,
      document: document ?? {},
      trials,
    }));
  }

  /** @param mayBeGone - For a retry, whose first try may have deleted it. */
  async delete(id: string, mayBeGone: boolean): Promise<void> {
    const wasThere = isName(id) && (await deleteStudy(this.#database, id));
    this.#held.delete(id);
    if (!wasThere && !mayBeGone) {
      throw unknownSession(id);
    }
  }

  /** Runs `work` on a session that is up to date with the store, and keeps it in memory meanwhile. */
  async use<T>(id: string, work: (session: Session) => T | Promise<T>): Promise<T> {
    const held = this.#held.get(id) ?? { opening: this.#open(id), users: 0 };
    this.#held.delete(id);
    this.#held.set(id, held);
    held.users += 1;
    try {
      const session = await held.opening
        .then(async (own) => own.log.refresh().then(() => own))
        .catch((error: unknown) => {
          if (this.#held.get(id) === held) {
            this.#held.delete(id);
          }
          throw hasCode(error, "UNKNOWN_STUDY") ? unknownSession(id) : error;
        });
      return await work(session);
    } finally {
      held.users -= 1;
      const idle = [...this.#held].filter(([, { users }]) => users === 0);
      for (const [stale] of idle.slice(0, -MOST_IDLE)) {
        this.#held.delete(stale);
      }
    }
  }

  /** Throws unless the store answers. */
  async ping(): Promise<void> {
    await this.#database.query("SELECT version FROM krige_version");
  }

  async close(): Promise<void> {
    this.#held.clear();
    await this.reports.close();
    await this.#database.close();
  }

  /** A journal is never closed here, since all share the one database. */
  async #open(id: string): Promise<Session> {
    const journal = isName(id) ? await findJournal(this.#database, id) : undefined;
    if (journal === undefined) {
      throw unknownSession(id);
    }
    return new Session(journal, (warning) => {
      this.#onWarning(id, warning);
    });
  }
}

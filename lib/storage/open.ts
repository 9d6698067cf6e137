// From a `storage` option to a journal. A database's code is loaded only when it is named.
import { resolve } from "node:path";

import { show, showAll } from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import { withoutSecrets } from "../core/optional.js";
import type { Database } from "./database.js";
import type { Journal, NewStudy } from "./journal.js";
import { memoryJournal } from "./memory.js";
import { migrate, storedVersion } from "./schema.js";
import { findJournal, insertStudy, studyNames } from "./sql-journal.js";

/** @param connections - The most that PostgreSQL is asked for at once. */
export async function openDatabase(
  storage: unknown,
  mayCreate: boolean,
  connections: number = 1,
): Promise<Database> {
  if (typeof storage !== "string" || storage.trim() === "" || storage === ":memory:") {
    throw invalidArgument(
      `storage must be the path of a SQLite file or a postgres:// address, not ${show(storage)}. Leave it out for memory.`,
    );
  }
  if (/^postgres(ql)?:\/\//i.test(storage)) {
    return (await import("./postgres.js")).openPostgres(storage, connections);
  }
  if (/^[a-z][\w+]+:\/\//i.test(storage)) {
    throw invalidArgument(
      `storage cannot be ${withoutSecrets(storage)}. Give a plain path for SQLite, or a postgres:// address.`,
    );
  }
  return (await import("./sqlite.js")).openSqlite(resolve(storage), mayCreate);
}

export function isName(name: unknown): name is string {
  return typeof name === "string" && /^\P{Cc}{1,200}$/u.test(name) && !/\p{Cs}/u.test(name);
}

function checkName(name: unknown): string {
  if (!isName(name)) {
    throw invalidArgument(`name must be 1 to 200 printable characters, not ${show(name)}.`);
  }
  return name;
}

/** Runs `work`, and closes the database if it throws. */
async function withDatabase<T>(
  storage: unknown,
  mayCreate: boolean,
  work: (database: Database) => Promise<T>,
): Promise<T> {
  const database = await openDatabase(storage, mayCreate);
  try {
    return await work(database);
  } catch (error) {
    await database.close();
    throw error;
  }
}

async function namesIn(database: Database): Promise<string[]> {
  if ((await storedVersion(database, database.query)) === 0) {
    return [];
  }
  await migrate(database);
  return studyNames(database);
}

/** @param mayExist - Opens the study of that name, if there is one, instead of refusing. */
export async function createJournal(
  storage: unknown,
  study: NewStudy,
  mayExist: boolean,
): Promise<Journal> {
  checkName(study.name);
  if (storage === undefined) {
    return memoryJournal(study);
  }
  return withDatabase(storage, true, async (database) => {
    await migrate(database);
    const isNew = await insertStudy(database, study);
    const journal = isNew || mayExist ? await findJournal(database, study.name) : undefined;
    if (journal === undefined) {
      throw new KrigeError(
        "STUDY_EXISTS",
        `${database.label} already holds a study ${show(study.name)}. Open or resume it, or give the new one another name.`,
      );
    }
    return journal;
  });
}

export async function openJournal(storage: unknown, name: string | undefined): Promise<Journal> {
  return withDatabase(storage, false, async (database) => {
    const names = await namesIn(database);
    const wanted =
      name === undefined ? (names.length === 1 ? names[0] : undefined) : checkName(name);
    const journal =
      wanted !== undefined && names.includes(wanted)
        ? await findJournal(database, wanted)
        : undefined;
    if (journal === undefined) {
      const holds =
        names.length === 0
          ? "no study. Create one first"
          : `${showAll(names)}. Give the name of one`;
      throw new KrigeError(
        "UNKNOWN_STUDY",
        `${database.label} ${name === undefined ? "" : `has no study ${show(name)}; it `}holds ${holds}.`,
      );
    }
    return journal;
  });
}

export async function listStudies(storage: unknown): Promise<string[]> {
  return withDatabase(storage, false, async (database) => {
    const names = await namesIn(database);
    await database.close();
    return names;
  });
}

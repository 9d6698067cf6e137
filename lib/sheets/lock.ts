// Keeps two watches of one sheet from both finding it unchanged, and both adding rows.
import { readFile, rm, stat, writeFile } from "node:fs/promises";

import { systemCode } from "../core/errors.js";
import { whenFree } from "../core/paths.js";
import { hasLapsed, thisProcess } from "../study/leases.js";

/** A lock lapses with its process or, if that is on another machine, after this long. One that names none lapses sooner. */
const LONGEST_MS = 150_000;
const LONGEST_UNNAMED_MS = 2000;

async function removeIfLapsed(path: string): Promise<void> {
  const [holder, { mtimeMs }] = [await readFile(path, "utf8"), await stat(path)];
  const until = mtimeMs + (holder === "" ? LONGEST_UNNAMED_MS : LONGEST_MS);
  if (hasLapsed({ until, holder }, Date.now()) && (await readFile(path, "utf8")) === holder) {
    await rm(path);
  }
}

/** Runs `work` while the file at `path` is this process's. False, with nothing done, if it is another's. */
export async function whileLocked(path: string, work: () => Promise<boolean>): Promise<boolean> {
  try {
    // Windows refuses the name of a file that is being deleted as if it were forbidden.
    await whenFree(async () => writeFile(path, thisProcess(), { flag: "wx" }));
  } catch (error) {
    if (systemCode(error) === "EEXIST") {
      await removeIfLapsed(path).catch(() => undefined);
      return false;
    }
    // A sheet may be writable in a folder that is not.
    if (!["EACCES", "EPERM"].includes(systemCode(error))) {
      await rm(path, { force: true }).catch(() => undefined);
      throw error;
    }
    return work();
  }
  // The work is done even if the lock cannot be removed, and that lapses.
  return work().finally(async () => whenFree(async () => rm(path)).catch(() => undefined));
}

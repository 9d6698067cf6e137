// Runs an outside program for one trial, with no shell, in a folder of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, open, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join, resolve } from "node:path";

import { pause, unlessAborted } from "../core/abort.js";
import { at, show } from "../core/checks.js";
import { messageOf, systemCode, throwIfAborted } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import type { Params } from "../space/variable.js";
import { unavailable } from "./limits.js";
import { descendantsOf, signalTree } from "./process-tree.js";

/** How long a program has to tidy up, as by returning a licence, before it is killed. */
const GRACE_MS = 2000;

/** Results come at the end of an output, which may be far too long to hold. */
const TAIL_BYTES = 4 * 2 ** 20;

export const STDOUT_LOG = "stdout.log";
const STDERR_LOG = "stderr.log";

/** The programs under way. They are in process groups of their own, so they would outlive this process. */
const running = new Set<number>();
process.once("exit", () => {
  for (const pid of running) {
    signalTree(pid, [], "SIGKILL");
  }
});

/** An absolute path, with `~` for the home folder. */
export function resolvePath(base: string, path: string): string {
  return resolve(
    base,
    path.replace(/^~(?=$|[\\/])/, () => homedir()),
  );
}

/** A new, empty folder, so that no earlier try's output can be taken for this one's. It records the params. */
export async function makeTrialFolder(parent: string, id: number, params: Params): Promise<string> {
  try {
    await mkdir(parent, { recursive: true });
    for (let attempt = 1; ; attempt++) {
      const folder = join(parent, attempt === 1 ? `trial-${id}` : `trial-${id}-${attempt}`);
      if (
        await mkdir(folder).then(
          () => true,
          (error: unknown) =>
            systemCode(error) === "EEXIST" ? false : Promise.reject(error as Error),
        )
      ) {
        await writeFile(join(folder, "params.json"), `${JSON.stringify(params)}\n`);
        return folder;
      }
    }
  } catch (error) {
    throw unavailable(
      `Cannot make a folder for trial ${id}: ${messageOf(error)}. Check the evaluator's folder, and the free space.`,
      error,
    );
  }
}

/** The end of a text file, from the start of a line, or `undefined` if there is no such file. */
export async function readTail(path: string): Promise<string | undefined> {
  const file = await open(path).catch(() => undefined);
  try {
    const size = (await file?.stat())?.size ?? 0;
    const start = Math.max(0, size - TAIL_BYTES);
    const bytes = (await file?.read(Buffer.alloc(size - start), 0, size - start, start))?.buffer;
    const text =
      bytes &&
      new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-8").decode(bytes);
    return start > 0 ? text?.slice(text.indexOf("\n") + 1) : text;
  } finally {
    await file?.close();
  }
}

export interface Invocation extends Abortable {
  readonly command: readonly string[];
  readonly folder: string;
  /** Standard input. */
  readonly input?: string;
  readonly env?: Readonly<Record<string, string>>;
}

async function endTree(pid: number, exited: Promise<unknown>): Promise<void> {
  const members = await descendantsOf([pid]);
  signalTree(pid, members, "SIGTERM");
  const grace = new AbortController();
  await Promise.race([exited, pause(GRACE_MS, grace.signal).catch(() => undefined)]);
  grace.abort();
  signalTree(pid, await descendantsOf(members), "SIGKILL");
  await exited;
}

async function lastWords(folder: string): Promise<string> {
  const texts = await Promise.all(
    [STDERR_LOG, STDOUT_LOG].map(async (name) => (await readTail(join(folder, name)))?.trim()),
  );
  const words = texts.find(Boolean)?.split(/\r?\n/).slice(-3).join(" | ").slice(-400);
  return words === undefined ? "" : ` Its last words: ${words}`;
}

/** Resolves if the program exits with 0. Its output is added to the folder's logs. An abort ends its whole tree. */
export async function runProgram({
  command,
  folder,
  input = "",
  env,
  signal,
}: Invocation): Promise<void> {
  throwIfAborted(signal);
  const program = at(command, 0);
  const logs = await Promise.all(
    [STDOUT_LOG, STDERR_LOG].map(async (name) => open(join(folder, name), "a")),
  );
  try {
    const child = spawn(program, command.slice(1), {
      cwd: folder,
      env: { ...process.env, ...env },
      stdio: ["pipe", ...logs.map(({ fd }) => fd)],
      detached: process.platform !== "win32",
      windowsHide: true,
    });
    const exited = once(child, "exit") as Promise<[code: number | null, signal: string | null]>;
    const { pid } = child;
    if (pid === undefined) {
      const error = await exited.catch((cause: unknown) => cause);
      const reason =
        systemCode(error) === "ENOENT"
          ? "it was not found. Give its full path, or add it to PATH"
          : messageOf(error);
      throw unavailable(`Cannot start ${show(program)}: ${reason}.`, error);
    }
    running.add(pid);
    // A program is free not to read its input.
    child.stdin?.on("error", () => undefined).end(input);
    const [code, killer] = await unlessAborted(exited, signal)
      .catch(async (error: unknown) => {
        await endTree(pid, exited);
        throw error;
      })
      .finally(() => running.delete(pid));
    if (code !== 0) {
      throw new Error(
        `${program} ${code === null ? `was killed by ${killer ?? "a signal"}` : `exited with ${code}`}. Its logs are in ${folder}.${await lastWords(folder)}`,
      );
    }
  } finally {
    await Promise.all(logs.map(async (log) => log.close()));
  }
}

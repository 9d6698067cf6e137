// Runs an outside program for one trial, with no shell, in a folder of its own.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, open, writeFile } from "node:fs/promises";
import { constants, homedir } from "node:os";
import { join, resolve } from "node:path";

import { pause, unlessAborted } from "../core/abort.js";
import { at, show } from "../core/checks.js";
import { messageOf, systemCode, throwIfAborted } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import type { Params } from "../space/variable.js";
import { SHUTDOWN_MS } from "../study/machine-failures.js";
import { batchArguments, isBatchFile } from "./batch-file.js";
import { release, startGuarded } from "./guardian.js";
import { unavailable } from "./limits.js";
import { descendantsOf, signalTree } from "./process-tree.js";

/** How long a program has to tidy up, as by returning a licence, before it is killed. */
const GRACE_MS = 2000;

/** Results come at the end of an output, which may be far too long to hold. */
const TAIL_BYTES = 4 * 2 ** 20;

export const STDOUT_LOG = "stdout.log";
const STDERR_LOG = "stderr.log";

/** What a scheduler or a shutdown sends to every process of a job. A shell reports each as 128 and its number. */
const SHUTDOWN_SIGNALS = ["SIGHUP", "SIGINT", "SIGTERM"] as const;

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

async function endOfOutput(folder: string): Promise<string> {
  const texts = await Promise.all(
    [STDERR_LOG, STDOUT_LOG].map(async (name) => (await readTail(join(folder, name)))?.trim()),
  );
  const words = texts.find(Boolean)?.split(/\r?\n/).slice(-3).join(" | ").slice(-400);
  return words === undefined ? "" : ` The end of its output: ${words}`;
}

function cannotStart(program: string, error: unknown): never {
  const reasons = new Map([
    ["ENOENT", "it was not found. Give its full path, or add it to PATH"],
    ["ENOTDIR", "a part of its path is a file, not a folder. Correct the path"],
    ["EACCES", "it may not be run. Make it executable, or name its interpreter first"],
    ["E2BIG", "its arguments are too long. Pass them in an input file"],
  ]);
  const reason = reasons.get(systemCode(error)) ?? messageOf(error);
  throw unavailable(`Cannot start ${show(program)}: ${reason}.`, error);
}

/** Node throws some errors at once, and reports others as events. */
function start({ command, folder, env }: Invocation, logs: readonly number[]): ChildProcess {
  const [program, isBatch] = [at(command, 0), isBatchFile(at(command, 0))];
  const args = isBatch ? batchArguments(command) : command.slice(1);
  try {
    return startGuarded((marks) =>
      spawn(isBatch ? (process.env.ComSpec ?? "cmd.exe") : program, args, {
        cwd: folder,
        env: { ...process.env, ...env, ...marks },
        stdio: ["pipe", ...logs],
        detached: process.platform !== "win32",
        windowsHide: true,
        windowsVerbatimArguments: isBatch,
      }),
    );
  } catch (error) {
    return cannotStart(program, error);
  }
}

/** Resolves if the program exits with 0. Its output is added to the folder's logs. An abort ends its whole tree. */
export async function runProgram(invocation: Invocation): Promise<void> {
  const { command, folder, input = "", signal } = invocation;
  throwIfAborted(signal);
  const program = at(command, 0);
  const logs = await Promise.all(
    [STDOUT_LOG, STDERR_LOG].map(async (name) => open(join(folder, name), "a")),
  );
  try {
    const child = start(
      invocation,
      logs.map(({ fd }) => fd),
    );
    const exited = once(child, "exit") as Promise<[code: number | null, signal: string | null]>;
    const pid = child.pid ?? cannotStart(program, await exited.catch((cause: unknown) => cause));
    // A program is free not to read its input.
    child.stdin?.on("error", () => undefined).end(input);
    const [code, killer] = await unlessAborted(exited, signal)
      .catch(async (error: unknown) => {
        await endTree(pid, exited);
        throw error;
      })
      .finally(() => release(pid));
    if (
      signal &&
      SHUTDOWN_SIGNALS.some((name) => killer === name || code === 128 + constants.signals[name])
    ) {
      // The same signal may be on its way to this process.
      await pause(SHUTDOWN_MS, signal);
    }
    if (code !== 0) {
      throw new Error(
        `${program} ${code === null ? `was killed by ${killer ?? "a signal"}` : `exited with ${code}`}. Its logs are in ${folder}.${await endOfOutput(folder)}`,
      );
    }
  } finally {
    await Promise.all(logs.map(async (log) => log.close()));
  }
}

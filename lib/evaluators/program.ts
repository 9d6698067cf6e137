// Runs an outside program for one trial, with no shell, in a folder of its own.
import { isUtf8 } from "node:buffer";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants as flags, type FileHandle, mkdir, open, writeFile } from "node:fs/promises";
import { constants, homedir } from "node:os";
import { join, resolve } from "node:path";

import { Interruption, pause, unlessAborted } from "../core/abort.js";
import { at, show } from "../core/checks.js";
import { messageOf, systemCode, throwIfAborted } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { isWindows, whenFree } from "../core/paths.js";
import { escapeNonAscii } from "../core/wording.js";
import type { Params } from "../space/variable.js";
import { SHUTDOWN_MS } from "../study/machine-failures.js";
import { type Guarded, startGuarded } from "./guardian.js";
import { unavailable } from "./limits.js";
import { type Launch, windowsLaunch } from "./windows-command.js";

/** Results come at the end of an output, which may be far too long to hold. */
const TAIL_BYTES = 4 * 2 ** 20;

export const STDOUT_LOG = "stdout.log";
const STDERR_LOG = "stderr.log";

/** What a scheduler or a shutdown sends to every process of a job. A shell reports each as 128 and its number. */
const SHUTDOWN_SIGNALS = ["SIGHUP", "SIGINT", "SIGTERM"] as const;

/** The exit code of a Windows program that Ctrl-C, Ctrl-Break or the closing of its console has ended. */
const STATUS_CONTROL_C_EXIT = 0xc000013a;

/** On Windows it is ASCII, since programs there read a file in the local code page unless they are told otherwise. */
export function paramsText(params: Params): string {
  const text = `${JSON.stringify(params)}\n`;
  return isWindows() ? escapeNonAscii(text) : text;
}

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
        await writeFile(join(folder, "params.json"), paramsText(params));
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

/**
 * A line that is not UTF-8 is taken to be in a Western code page, as most programs on Windows write the ° of a unit.
 * @param line - Its bytes, as Latin-1.
 */
export function decodeLine(line: string): string {
  const bytes = Buffer.from(line, "latin1");
  return isUtf8(bytes) ? bytes.toString().replace(/^\ufeff/, "") : line;
}

/** PowerShell's files are UTF-16. A long one's byte-order mark is not in its tail, but the zeros of ASCII are. */
function decodeOutput(bytes: Buffer): string {
  const hasMark = bytes[0] === 0xff && bytes[1] === 0xfe;
  if (hasMark || /^([^\0]\0){2}$/.test(bytes.subarray(-4).toString("latin1"))) {
    return new TextDecoder("utf-16le").decode(bytes);
  }
  return isUtf8(bytes)
    ? new TextDecoder().decode(bytes)
    : bytes.toString("latin1").replace(/[^\r\n]+/g, decodeLine);
}

/** The end of a text file, from the start of a line, or `undefined` if there is no such file. */
export async function readTail(path: string): Promise<string | undefined> {
  const file = await whenFree(async () => open(path)).catch((error: unknown) =>
    systemCode(error) === "EBUSY" ? Promise.reject(error as Error) : undefined,
  );
  try {
    const size = (await file?.stat())?.size ?? 0;
    const start = Math.max(0, size - TAIL_BYTES);
    const bytes = (await file?.read(Buffer.alloc(size - start), 0, size - start, start))?.buffer;
    const text = bytes && decodeOutput(bytes);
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

/** To be written at its end. On Windows, the programs of Git Bash and Cygwin cannot write to a file that is opened to append. */
async function openLog(path: string): Promise<FileHandle> {
  if (!isWindows()) {
    return open(path, "a");
  }
  const log = await open(path, flags.O_RDWR | flags.O_CREAT);
  await log.readFile(); // Node has no other way to seek.
  return log;
}

async function endOfOutput(folder: string): Promise<string> {
  const texts = await Promise.all(
    [STDERR_LOG, STDOUT_LOG].map(async (name) => (await readTail(join(folder, name)))?.trim()),
  );
  const words = texts.find(Boolean)?.split(/\r?\n/).slice(-3).join(" | ").slice(-400);
  return words === undefined ? "" : ` The end of its output: ${words}`;
}

function cannotStart(program: string, error: unknown, code: string = systemCode(error)): never {
  const hasEscapes = /\p{Cc}/u.test(program);
  const tooLong = "its arguments are too long. Pass them in an input file";
  const reasons = new Map([
    [
      "ENOENT",
      hasEscapes
        ? "a backslash in it was read as an escape. Write the path with /"
        : "it was not found. Give its full path, or add it to PATH",
    ],
    ["ENOTDIR", "a part of its path is a file, not a folder. Correct the path"],
    ["EACCES", "it may not be run. Make it executable, or name its interpreter first"],
    ["E2BIG", tooLong],
    ["ENAMETOOLONG", tooLong],
    ["EFTYPE", "Windows cannot run such a file. Name its interpreter first"],
  ]);
  const reason = reasons.get(code) ?? messageOf(error);
  throw unavailable(
    `Cannot start ${hasEscapes ? show(program) : `"${program}"`}: ${reason}.`,
    error,
  );
}

/** Node throws some errors at once, and reports others as events. */
function start(launch: Launch, folder: string, logs: readonly FileHandle[]): Guarded {
  const { program, args, env, isVerbatim } = launch;
  try {
    return startGuarded((marks) =>
      spawn(program, args, {
        cwd: folder,
        env: { ...env, ...marks },
        stdio: ["pipe", ...logs.map(({ fd }) => fd)],
        detached: !isWindows(),
        windowsHide: true,
        windowsVerbatimArguments: isVerbatim,
      }),
    );
  } catch (error) {
    return cannotStart(program, error);
  }
}

type Exit = [code: number | null, killer: string | null];

function isShutdown([code, killer]: Exit): boolean {
  return (
    code === STATUS_CONTROL_C_EXIT ||
    SHUTDOWN_SIGNALS.some((name) => killer === name || code === 128 + constants.signals[name])
  );
}

/** Windows's codes for a crash are known by their hexadecimal, as 0xC0000135 is for a missing DLL. */
function describeExit([code, killer]: Exit): string {
  return code === null
    ? `was killed by ${killer ?? "a signal"}`
    : `exited with ${code < 2 ** 31 ? code : `0x${code.toString(16).toUpperCase()}`}`;
}

async function exitOf(
  guarded: Guarded,
  { command, input = "", signal }: Invocation,
): Promise<Exit> {
  const { child } = guarded;
  const exited = once(child, "exit") as Promise<Exit>;
  if (child.pid === undefined) {
    cannotStart(at(command, 0), await exited.catch((cause: unknown) => cause));
  }
  // A program is free not to read its input.
  child.stdin?.on("error", () => undefined).end(input);
  try {
    const exit = await unlessAborted(exited, signal);
    if (signal && isShutdown(exit)) {
      // The same signal may be on its way to this process.
      await pause(SHUTDOWN_MS, signal);
    }
    return exit;
  } catch (error) {
    await guarded.end(signal?.reason instanceof Interruption);
    await exited;
    throw error;
  } finally {
    guarded.release();
  }
}

/** Resolves if the program exits with 0. Its output is added to the folder's logs. An abort ends its whole tree. */
export async function runProgram(invocation: Invocation): Promise<void> {
  const { command, folder, env, signal } = invocation;
  throwIfAborted(signal);
  const program = at(command, 0);
  const launch = isWindows()
    ? ((await windowsLaunch(command, folder, env)) ?? cannotStart(program, undefined, "ENOENT"))
    : { program, args: command.slice(1), env: { ...process.env, ...env } };
  const logs = await Promise.all(
    [STDOUT_LOG, STDERR_LOG].map(async (name) => openLog(join(folder, name))),
  );
  try {
    const exit = await exitOf(start(launch, folder, logs), invocation);
    if (exit[0] !== 0) {
      throw new Error(
        `${program} ${describeExit(exit)}. Its logs are in ${folder}.${await endOfOutput(folder)}`,
      );
    }
  } finally {
    await Promise.all(logs.map(async (log) => log.close()));
  }
}

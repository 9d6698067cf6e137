// Installs the pinned peers into bench/.venv, and runs scripts there.
import { type ChildProcessByStdio, execFileSync, spawn } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { delimiter, join } from "node:path";
import type { Readable, Writable } from "node:stream";

const bench = import.meta.dirname;
const binaries = join(bench, ".venv", process.platform === "win32" ? "Scripts" : "bin");
const python = join(binaries, "python");

/** The thread counts on which a peer is tried. */
export const THREAD_COUNTS = [...new Set([1, availableParallelism()])];

function install(): void {
  const list = join(bench, "requirements.txt");
  const alone = join(bench, "requirements-alone.txt");
  const requirements = readFileSync(list, "utf8") + readFileSync(alone, "utf8");
  const stamp = join(bench, ".venv", "installed.txt");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === requirements) {
    return;
  }
  console.error("Installing the peers into bench/.venv");
  const torch = requirements.split("\n").filter((line) => line.startsWith("torch=="));
  execFileSync("python3", ["-m", "venv", join(bench, ".venv")], { stdio: "inherit" });
  for (const packages of [torch, ["--requirement", list], ["--no-deps", "--requirement", alone]]) {
    execFileSync(python, ["-m", "pip", "install", "--quiet", ...packages], { stdio: "inherit" });
  }
  writeFileSync(stamp, requirements);
}

function environment(threads: number): NodeJS.ProcessEnv {
  return {
    ...process.env,
    PATH: `${binaries}${delimiter}${process.env.PATH ?? ""}`,
    PYTHONPATH: join(bench, "peers"),
    OMP_NUM_THREADS: String(threads),
    MKL_NUM_THREADS: String(threads),
    OPENBLAS_NUM_THREADS: String(threads),
    // Some machines pin OpenBLAS to an old kernel with these, which would slow the peers.
    OPENBLAS_CORETYPE: undefined,
    OPENBLAS_L2_SIZE: undefined,
  };
}

/** Runs a script under `bench/` on this many threads, with `input` as JSON, and returns the JSON that it prints. */
export function runPython(
  script: string,
  args: readonly string[],
  threads: number,
  input?: unknown,
): unknown {
  install();
  const output = execFileSync(python, [join(bench, script), ...args], {
    env: environment(threads),
    encoding: "utf8",
    input: JSON.stringify(input),
    stdio: ["pipe", "pipe", "inherit"],
    maxBuffer: 2 ** 28,
  });
  return JSON.parse(output);
}

/** Starts a script under `bench/`, to talk to through its standard input and output. */
export function startPython(
  script: string,
  args: readonly string[],
  threads: number,
): ChildProcessByStdio<Writable, Readable, null> {
  install();
  return spawn(python, [join(bench, script), ...args], {
    env: environment(threads),
    stdio: ["pipe", "pipe", "inherit"],
  });
}

/** A peer's line in the requirements. */
export function pinOf(peer: string): string | undefined {
  return ["requirements.txt", "requirements-alone.txt"]
    .flatMap((name) => readFileSync(join(bench, name), "utf8").split("\n"))
    .find((line) => line.startsWith(`${peer}==`));
}

// Installs the pinned peers into bench/.venv, and runs scripts there.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { delimiter, join } from "node:path";

const bench = import.meta.dirname;
const binaries = join(bench, ".venv", process.platform === "win32" ? "Scripts" : "bin");
const python = join(binaries, "python");

/** The thread counts on which a peer is tried. */
export const THREAD_COUNTS = [...new Set([1, availableParallelism()])];

function install(): void {
  const list = join(bench, "requirements.txt");
  const requirements = readFileSync(list, "utf8");
  const stamp = join(bench, ".venv", "installed.txt");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === requirements) {
    return;
  }
  console.error("Installing the peers into bench/.venv");
  const torch = requirements.split("\n").filter((line) => line.startsWith("torch=="));
  execFileSync("python3", ["-m", "venv", join(bench, ".venv")], { stdio: "inherit" });
  for (const packages of [torch, ["--requirement", list]]) {
    execFileSync(python, ["-m", "pip", "install", "--quiet", ...packages], { stdio: "inherit" });
  }
  writeFileSync(stamp, requirements);
}

/** Runs a script under `bench/` on this many threads, with `input` as JSON, and returns the JSON that it prints. */
export function runPython(
  script: string,
  args: readonly string[],
  threads: number,
  input?: unknown,
): unknown {
  install();
  const env: NodeJS.ProcessEnv = {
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
  const output = execFileSync(python, [join(bench, script), ...args], {
    env,
    encoding: "utf8",
    input: JSON.stringify(input),
    stdio: ["pipe", "pipe", "inherit"],
    maxBuffer: 2 ** 28,
  });
  return JSON.parse(output);
}

/**
 * `runPython` for a result that does not depend on the machine. It is kept in `bench/cache`, and run again
 * when the script, the peer's version, `file` or `args` change.
 */
export function cachedPython(
  name: string,
  peer: string,
  script: string,
  file: string,
  args: readonly string[],
): unknown {
  const pin = readFileSync(join(bench, "requirements.txt"), "utf8")
    .split("\n")
    .find((line) => line.startsWith(`${peer}==`));
  const hash = createHash("sha256")
    .update(readFileSync(join(bench, script)))
    .update(readFileSync(file));
  const key = hash.update(JSON.stringify([pin, args])).digest("hex");
  const path = join(bench, "cache", `${name}.json`);
  const kept = existsSync(path)
    ? (JSON.parse(readFileSync(path, "utf8")) as { key: string; result: unknown })
    : undefined;
  if (kept?.key === key) {
    return kept.result;
  }
  const result = runPython(script, [file, ...args], 1);
  mkdirSync(join(bench, "cache"), { recursive: true });
  writeFileSync(path, `${JSON.stringify({ key, result })}\n`);
  return result;
}

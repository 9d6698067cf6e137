// Results to suggest from, and the processes that time Krige and the peers on them.
import { execFileSync } from "node:child_process";
import { join } from "node:path";

import { design, SearchSpace } from "krige";
import type { Problem } from "krige/problems";

import { runPython } from "./python.js";

/** Points in the unit cube, their values to minimise, and how many trials to ask for. */
export interface Case {
  readonly x: readonly number[][];
  readonly y: readonly number[][];
  readonly batch: number;
}

export interface Timing {
  readonly seconds: number;
  /** The peak of the process so far. */
  readonly megabytes: number;
}

export interface Setup {
  readonly threads?: number;
  /** The path of another build of the engine. */
  readonly addon?: string;
}

export async function caseOf(
  { definition, evaluate }: Problem,
  rows: number,
  batch: number,
  seed: number,
): Promise<Case> {
  const space = new SearchSpace(definition.variables);
  const points = await design(space, { method: "random", count: rows, seed });
  return {
    x: space.encode(points.map((params) => space.toRow(params))).toArray(),
    y: points.map((params) => Object.values(evaluate(params as Record<string, number>))),
    batch,
  };
}

/** Runs a script of `bench/runs`, and returns the JSON that it prints. */
export function runKrige(
  script: string,
  args: readonly string[],
  input?: unknown,
  { threads, addon }: Setup = {},
): unknown {
  const env = {
    ...process.env,
    // With this set, any Node program spends its first 50 ms on parsing certificates.
    NODE_EXTRA_CA_CERTS: undefined,
    ...(threads && { KRIGE_THREADS: String(threads) }),
    ...(addon && { KRIGE_ADDON: addon }),
  };
  const path = join(import.meta.dirname, "runs", script);
  return JSON.parse(
    execFileSync(process.execPath, [path, ...args], {
      env,
      input: JSON.stringify(input),
      encoding: "utf8",
    }),
  );
}

/** One process, which takes the cases in their order. Krige chooses its own threads. */
export function timeCases(
  tool: string,
  cases: readonly Case[],
  { threads = 1, addon }: Setup = {},
): Timing[] {
  return (
    tool === "krige"
      ? runKrige("suggest.js", [], cases, { addon })
      : runPython("peers/suggest.py", [tool], threads, cases)
  ) as Timing[];
}

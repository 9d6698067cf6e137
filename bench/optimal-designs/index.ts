// Optimal designs against the best that are known, and against ALchemist's.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { design, type Params, SearchSpace } from "krige";

import { pinOf, runPython } from "../python.js";
import { markdownTable } from "../report.js";
import { type Criterion, judgeOf, type Problem, times } from "./judge.js";
import { type Contested, CONTESTED, SOLVED } from "./problems.js";

const SEEDS = 3;
const SCRIPT = "peers/optimal_designs.py";
const CACHE = join(import.meta.dirname, "../cache/alchemist-designs.json");

/** A design for each seed, by a digest of the script, the peer's version and the request. They do not depend on the machine. */
type Cache = Record<string, Params[][] | undefined>;

function peerDesigns(
  { space, model, peerModel = model, count }: Contested,
  criterion: Criterion,
): Params[][] {
  const request = { ...space, model: peerModel, count, criterion, seeds: SEEDS };
  const key = createHash("sha256")
    .update(readFileSync(join(import.meta.dirname, "..", SCRIPT)))
    .update(JSON.stringify([pinOf("alchemist-nrel"), request]))
    .digest("hex")
    .slice(0, 16);
  const cache = existsSync(CACHE) ? (JSON.parse(readFileSync(CACHE, "utf8")) as Cache) : {};
  const designs = cache[key] ?? (runPython(SCRIPT, [], 1, [request]) as Params[][][])[0] ?? [];
  writeFileSync(CACHE, JSON.stringify({ ...cache, [key]: designs }));
  return designs;
}

/** The worth of the worst of Krige's designs. */
async function worstWorth(problem: Problem, criterion: Criterion): Promise<number> {
  const { model, count, batches } = problem;
  const space = new SearchSpace(problem.space);
  const method = `${criterion}_optimal` as const;
  const designs = await Promise.all(
    times(SEEDS, async (seed) => design(space, { method, model, count, seed, ...batches })),
  );
  if (designs.flat().some((params) => space.violations(params).length > 0)) {
    throw new Error(`A run for "${problem.name}" is not feasible.`);
  }
  return Math.min(...designs.map(judgeOf(problem, criterion)));
}

async function tableOf<P extends Problem>(
  title: string,
  problems: readonly P[],
  rivalOf: (problem: P, criterion: Criterion) => number,
): Promise<string> {
  const rows: string[][] = [];
  for (const problem of problems) {
    const cells: string[] = [];
    for (const criterion of ["d", "a", "i"] as const) {
      const share = problem.criteria.includes(criterion)
        ? (await worstWorth(problem, criterion)) / rivalOf(problem, criterion)
        : undefined;
      cells.push(share === undefined ? "" : (100 * share).toFixed(2));
    }
    rows.push([problem.name, String(problem.count), ...cells]);
  }
  return markdownTable([title, "Runs", "D, %", "A, %", "I, %"], rows);
}

export async function benchOptimalDesigns(): Promise<string> {
  const known = await tableOf("Against the known optimum", SOLVED, (problem, criterion) =>
    problem.best(judgeOf(problem, criterion)),
  );
  const peer = await tableOf("Against ALchemist's best", CONTESTED, (problem, criterion) =>
    Math.max(...peerDesigns(problem, criterion).map(judgeOf(problem, criterion))),
  );
  return `${known}\n\n${peer}`;
}

// The cost of bookkeeping: trivial trials, each made durable in SQLite, in Krige and in Optuna.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";

import { Study } from "krige";

import { runKrige } from "./cases.js";
import { runPython, THREAD_COUNTS } from "./python.js";
import { markdownTable } from "./report.js";

const TRIALS = 100_000;

/** Optuna gets no faster as a study grows, so its rate over a short one flatters it. */
const PEER_TRIALS = 1000;

interface Sweep {
  readonly seconds: number;
  /** The seconds that each tenth of the trials took. */
  readonly tenths: readonly number[];
  readonly megabytes: number;
}

async function sweepKrige(folder: string, batchSize: number): Promise<Sweep> {
  const storage = join(folder, `krige-${batchSize}.db`);
  const sweep = runKrige("sweep.js", [storage, String(TRIALS), String(batchSize)]) as Sweep;
  const study = await Study.open(storage);
  const completed = (await study.trials()).filter(({ state }) => state === "completed");
  await study.close();
  assert.equal(completed.length, TRIALS);
  return sweep;
}

function peerRate(folder: string, jobs: number): number {
  const args = [join(folder, `optuna-${jobs}.db`), String(PEER_TRIALS), String(jobs)];
  return PEER_TRIALS / (runPython("peers/sweep.py", args, jobs) as number);
}

export async function benchSweep(): Promise<string> {
  // The system's temporary folder may be in memory, where durability costs nothing.
  const folder = mkdtempSync(join(import.meta.dirname, "sweep-"));
  try {
    const peer = Math.max(...THREAD_COUNTS.map((jobs) => peerRate(folder, jobs)));
    const rows = [["Optuna", peer.toFixed(0), "1", "", ""]];
    for (const batchSize of [1, 64]) {
      const { seconds, tenths, megabytes } = await sweepKrige(folder, batchSize);
      const each = [tenths[0], tenths.at(-1)].map((own = NaN) => ((1e7 * own) / TRIALS).toFixed(0));
      const rate = TRIALS / seconds;
      rows.push([
        `Krige, ${batchSize} at a time`,
        rate.toFixed(0),
        (rate / peer).toFixed(0),
        each.join(", "),
        megabytes.toFixed(0),
      ]);
    }
    return markdownTable(
      ["Run", "Trials per second", "Ratio", "µs per trial: first tenth, last", "Peak MB"],
      rows,
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}

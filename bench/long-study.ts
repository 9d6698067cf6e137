// What a trial costs as a stored study grows to 100,000, and what a new process takes to go on with it.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { Coco, runPeer } from "./bbob/runs.js";
import { runKrige } from "./cases.js";
import { markdownTable, significant } from "./report.js";

const TRIALS = 100_000;

/** Optuna's trials grow dearer as they go, so its figure is for a short study, and in memory. */
async function millisecondsInOptuna(): Promise<number> {
  const peer = new Coco("optuna-cma-es");
  const task = { function: 3, inputs: 20, instance: 1, trials: 2000 };
  await runPeer(peer, { ...task, trials: 100 });
  const { seconds } = await runPeer(peer, task);
  peer.close();
  return (1e3 * seconds) / task.trials;
}

export async function benchLongStudy(): Promise<string> {
  const folder = mkdtempSync(join(tmpdir(), "krige-"));
  const run = (mode: string): unknown =>
    runKrige("long-study.js", [mode, join(folder, "study.db"), String(TRIALS)]);
  const { seconds, megabytes } = run("run") as { seconds: number[]; megabytes: number };
  const { reading, asking } = run("resume") as { reading: number; asking: number };
  rmSync(folder, { recursive: true });
  const perTrial = (tenth: number): number => (1e3 * (seconds[tenth] ?? NaN)) / (TRIALS / 10);
  const figures = {
    "Milliseconds a trial, in the first tenth": perTrial(0),
    "In the second tenth": perTrial(1),
    "In the last tenth": perTrial(9),
    "With Optuna's CMA-ES, in its first 2,000 trials": await millisecondsInOptuna(),
    "Peak MB": megabytes,
    "Seconds for a new process to read the store": reading,
    "And then to suggest": asking,
  };
  return markdownTable(
    ["Measure", "Figure"],
    Object.entries(figures).map(([name, figure]) => [name, significant(figure)]),
  );
}

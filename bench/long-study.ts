// What a trial costs as a stored study grows to 100,000, and what a new process takes to go on with it.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { runKrige } from "./cases.js";
import { markdownTable, significant } from "./report.js";

const TRIALS = 100_000;

export function benchLongStudy(): string {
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
    "Peak MB": megabytes,
    "Seconds for a new process to read the store": reading,
    "And then to suggest": asking,
  };
  return markdownTable(
    ["Measure", "Krige"],
    Object.entries(figures).map(([name, figure]) => [name, significant(figure)]),
  );
}

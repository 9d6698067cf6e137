// `gp` on 100,000 rows, against GPyTorch's sparse variational Gaussian process and LightGBM; and on a million.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { Random } from "../lib/core/random.js";
import type { Point } from "./answers/task.js";
import { runKrige } from "./cases.js";
import { borehole, piston } from "./predictions/functions.js";
import { runPython, THREAD_COUNTS } from "./python.js";
import { markdownTable, significant } from "./report.js";

const ROWS = 100_000;
const TESTED_ROWS = 10_000;

/** The share of a peer's training that is timed on each thread count. */
const TRIAL_SHARE = 0.1;

interface Scores {
  readonly seconds: number;
  readonly rmse: number;
  readonly coverage?: number;
  readonly megabytes?: number;
}

interface Problem {
  readonly name: string;
  readonly inputs: number;
  readonly truth: (point: Point) => number;
}

/** Sobol's g function, which has a kink across the middle of every input. */
function kinked(point: Point): number {
  return point.reduce(
    (product, x, c) => (product * (Math.abs(4 * x - 2) + c / 2)) / (1 + c / 2),
    1,
  );
}

const BOREHOLE: Problem = { name: "Borehole", inputs: 8, truth: borehole };
const PROBLEMS: readonly Problem[] = [
  BOREHOLE,
  { name: "Piston", inputs: 7, truth: piston },
  { name: "Sobol's g", inputs: 6, truth: kinked },
];

/** Uniform random rows, as the arguments that name them to either script. */
function writeTable(path: string, { inputs, truth }: Problem, rows: number): string[] {
  const random = new Random(2024);
  const numbers = new Float64Array((rows + TESTED_ROWS) * (inputs + 1));
  for (let first = 0; first < numbers.length; first += inputs + 1) {
    const point = Array.from({ length: inputs }, () => random.uniform());
    numbers.set([...point, truth(point)], first);
  }
  writeFileSync(path, numbers);
  return [path, String(inputs + 1), String(rows)];
}

function runPeer(peer: string, table: readonly string[]): Scores {
  const run = (share: number, threads: number): Scores =>
    runPython("peers/large_tables.py", [peer, ...table, String(share)], threads) as Scores;
  const times = THREAD_COUNTS.map((threads) => run(TRIAL_SHARE, threads).seconds);
  return run(1, THREAD_COUNTS[times.indexOf(Math.min(...times))] ?? 1);
}

function cellsOf({ rmse, coverage, seconds }: Scores, base: Scores): string[] {
  return [
    significant(rmse),
    coverage === undefined ? "" : (100 * coverage).toFixed(1),
    significant(seconds),
    significant(seconds / base.seconds),
  ];
}

export function benchLargeTables(): string {
  const folder = mkdtempSync(join(tmpdir(), "krige-bench-"));
  const path = join(folder, "table");
  const ours = (table: string[]): Scores => runKrige("large-table.js", table) as Scores;
  const header = ["RMSE", "In 95 % interval, %", "Seconds", "Ratio"];
  try {
    const contest = PROBLEMS.flatMap((problem) => {
      const table = writeTable(path, problem, ROWS);
      const own = ours(table);
      return [
        [problem.name, "Krige", ...cellsOf(own, own)],
        ["", "SVGP", ...cellsOf(runPeer("svgp", table), own)],
        ["", "LightGBM", ...cellsOf(runPeer("lightgbm", table), own)],
      ];
    });
    const sizes = [ROWS, 10 * ROWS].map((rows) => ({
      rows,
      ...ours(writeTable(path, BOREHOLE, rows)),
    }));
    const growth = sizes.map((own) => [
      own.rows.toLocaleString("en"),
      ...cellsOf(own, sizes[0] ?? own),
      own.megabytes?.toFixed(0) ?? "",
    ]);
    return [
      markdownTable(["Function", "Model", ...header], contest),
      markdownTable(["Rows of the borehole", ...header, "Peak MB"], growth),
    ].join("\n\n");
  } finally {
    rmSync(folder, { recursive: true });
  }
}

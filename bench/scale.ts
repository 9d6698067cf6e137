// How the cost of a suggestion from cold grows with rows, inputs, objectives and batch size.
import { ackley, dtlz, type Problem } from "krige/problems";

import { caseOf, timeCases } from "./cases.js";
import { THREAD_COUNTS } from "./python.js";
import { markdownTable, median, significant } from "./report.js";

const SEEDS = 3;

type Size = readonly [rows: number, inputs: number, objectives: number, batch: number];

const SIZES: readonly Size[] = [
  ...[50, 99, 101, 200, 500, 1000, 2000, 2001, 5000].map((rows): Size => [rows, 8, 1, 1]),
  [20_000, 20, 1, 1],
  ...[2, 20, 50, 100].map((inputs): Size => [200, inputs, 1, 1]),
  ...[2, 3, 4, 6, 9].map((objectives): Size => [80, 12, objectives, 4]),
  ...[4, 20, 100].map((batch): Size => [200, 8, 1, batch]),
];

function problemOf([, dimensions, objectives]: Size): Problem {
  return objectives > 1 ? dtlz(2, { objectives, dimensions }) : ackley(dimensions);
}

async function measure(
  tool: string,
  size: Size,
  seeds: number,
  threads?: number,
): Promise<[seconds: number, megabytes: number]> {
  const [rows, , , batch] = size;
  const counts = [30, ...Array<number>(seeds).fill(rows)];
  const cases = await Promise.all(
    counts.map(async (count, seed) => caseOf(problemOf(size), count, batch, seed)),
  );
  const timings = timeCases(tool, cases, threads).slice(1);
  return [median(timings.map(({ seconds }) => seconds)), timings.at(-1)?.megabytes ?? NaN];
}

export async function benchScale(): Promise<string> {
  const lines: string[][] = [];
  const add = (tool: string, size: Size, [seconds, megabytes]: readonly [number, number]): void => {
    lines.push([tool, ...size.map(String), significant(1000 * seconds), significant(megabytes)]);
  };
  for (const size of SIZES) {
    add("Krige", size, await measure("krige", size, SEEDS));
  }
  const yardstick: Size = [1000, 20, 1, 1];
  let best: [number, number] = [Infinity, NaN];
  for (const threads of THREAD_COUNTS) {
    const own = await measure("optuna", yardstick, SEEDS, threads);
    best = own[0] < best[0] ? own : best;
  }
  add("Optuna", yardstick, best);
  return markdownTable(
    ["Tool", "Rows", "Inputs", "Objectives", "Batch", "Milliseconds", "Peak MB"],
    lines,
  );
}

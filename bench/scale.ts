// How the cost of a suggestion from cold grows with rows, inputs, objectives and batch size.
import { design, Study } from "krige";
import { ackley, dtlz, type Problem } from "krige/problems";

import { caseOf, timeCases } from "./cases.js";
import { drawLines } from "./figures.js";
import { THREAD_COUNTS } from "./python.js";
import { markdownTable, median, secondsOf, significant } from "./report.js";

const SEEDS = 3;

type Size = readonly [rows: number, inputs: number, objectives: number, batch: number];

/** Each varies one of the four numbers. */
const SERIES: readonly { panel: string; varies: number; sizes: Size[] }[] = [
  {
    panel: "Rows",
    varies: 0,
    sizes: [50, 99, 101, 200, 500, 1000, 2000, 2001, 5000].map((rows) => [rows, 8, 1, 1]),
  },
  { panel: "Inputs", varies: 1, sizes: [2, 20, 50, 100].map((inputs) => [200, inputs, 1, 1]) },
  {
    panel: "Objectives",
    varies: 2,
    sizes: [2, 3, 4, 6, 9].map((objectives) => [80, 12, objectives, 4]),
  },
  { panel: "Batch", varies: 3, sizes: [4, 20, 100].map((batch) => [200, 8, 1, batch]) },
];

const [COLD, UNDER_WAY] = ["First ask", "Tell and ask, under way"];
const ROUNDS = 9;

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
  const timings = timeCases(tool, cases, { threads }).slice(1);
  return [median(timings.map(({ seconds }) => seconds)), timings.at(-1)?.megabytes ?? NaN];
}

/** The median of some rounds of tell and ask, in a study that has already asked once. */
async function roundSeconds(size: Size): Promise<number> {
  const [rows, , , batch] = size;
  const { definition, evaluate } = problemOf(size);
  const study = await Study.create(definition, { onWarning: () => undefined });
  const points = await design(study.space, { method: "random", count: rows, seed: 0 });
  await study.add(
    points.map((params) => ({
      ...params,
      ...evaluate(params as Record<string, number>),
    })),
  );
  let trials = await study.ask(batch);
  return secondsOf(ROUNDS, async () => {
    await Promise.all(trials.map(async ({ id, params }) => study.tell(id, evaluate(params))));
    trials = await study.ask(batch);
  });
}

export async function benchScale(): Promise<string> {
  const lines: string[][] = [];
  const points: Parameters<typeof drawLines>[1][number][] = [];
  const add = (
    tool: string,
    size: Size,
    [seconds, megabytes]: readonly [number, number],
    round?: number,
  ): void => {
    const later = round === undefined ? "" : significant(1000 * round);
    lines.push([
      tool,
      ...size.map(String),
      significant(1000 * seconds),
      later,
      significant(megabytes),
    ]);
  };
  for (const { panel, varies, sizes } of SERIES) {
    for (const size of sizes) {
      const cold = await measure("krige", size, SEEDS);
      const round = varies === 0 ? await roundSeconds(size) : undefined;
      add("Krige", size, cold, round);
      const x = size[varies] ?? NaN;
      points.push({ panel, series: COLD, x, y: 1000 * cold[0] });
      if (round !== undefined) {
        points.push({ panel, series: UNDER_WAY, x, y: 1000 * round });
      }
    }
  }
  const largest: Size = [20_000, 20, 1, 1];
  add("Krige", largest, await measure("krige", largest, SEEDS), await roundSeconds(largest));
  const yardstick: Size = [1000, 20, 1, 1];
  let best: [number, number] = [Infinity, NaN];
  for (const threads of THREAD_COUNTS) {
    const own = await measure("optuna", yardstick, SEEDS, threads);
    best = own[0] < best[0] ? own : best;
  }
  add("Optuna", yardstick, best);
  const table = markdownTable(
    ["Tool", "Rows", "Inputs", "Objectives", "Batch", `${COLD}, ms`, `${UNDER_WAY}, ms`, "Peak MB"],
    lines,
  );
  const layout = {
    title: "Milliseconds for a suggestion",
    series: [COLD, UNDER_WAY],
    columns: 4,
    logX: true,
  };
  return `${table}\n\n${await drawLines("scale", points, layout)}`;
}

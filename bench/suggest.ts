// Suggestions from cold, which are a fit and a search: their time, their memory, and a process's start.
import { dtlz, hartmann, type Problem } from "krige/problems";

import { type Case, caseOf, timeCases, type Timing } from "./cases.js";
import { THREAD_COUNTS } from "./python.js";
import { markdownTable, median, secondsOf, significant } from "./report.js";

const TOOLS = ["krige", "optuna", "botorch"];

export interface Work {
  readonly title: string;
  readonly problem: Problem;
  readonly rows: number;
  readonly batch: number;
  /** How many data sets the median is over. */
  readonly seeds: number;
}

/** Each list shares a process, so it goes from the least memory to the most. */
export const WORKS: readonly (readonly Work[])[] = [
  [
    [50, 15],
    [200, 15],
    [1000, 3],
  ].map(([rows = 0, seeds = 0]) => ({
    title: `Hartmann-6, ${rows} rows`,
    problem: hartmann(6),
    rows,
    batch: 1,
    seeds,
  })),
  [2, 3].map((objectives) => ({
    title: `Batch of 4, ${objectives} objectives`,
    problem: dtlz(2, { objectives, dimensions: 6 }),
    rows: 100,
    batch: 4,
    seeds: objectives === 2 ? 3 : 1,
  })),
];

export async function casesOf(
  { problem, rows, batch, seeds }: Work,
  firstSeed: number = 0,
): Promise<Case[]> {
  return Promise.all(
    Array.from({ length: seeds }, async (_, seed) =>
      caseOf(problem, rows, batch, firstSeed + seed),
    ),
  );
}

/** For each list of cases, the median time on the best thread count, and the least memory on any. */
function timeTool(tool: string, warmUp: readonly Case[], lists: readonly Case[][]): Timing[] {
  const runs = (tool === "krige" ? [1] : THREAD_COUNTS).map((threads) => {
    console.error(`Timing ${tool}`);
    const timings = timeCases(tool, [...warmUp, ...lists.flat()], { threads }).slice(warmUp.length);
    return lists.map(({ length }) => timings.splice(0, length));
  });
  return lists.map((_, k) => ({
    seconds: Math.min(...runs.map((run) => median((run[k] ?? []).map(({ seconds }) => seconds)))),
    megabytes: Math.min(...runs.map((run) => run[k]?.at(-1)?.megabytes ?? NaN)),
  }));
}

/** Krige's figure, each peer's, and the ratio of the best peer's to Krige's. */
function line(title: string, [own = NaN, ...peers]: readonly number[]): string[] {
  return [title, ...[own, ...peers, Math.min(...peers) / own].map(significant)];
}

export async function benchSuggest(): Promise<string> {
  const [times, memory]: [string[][], string[][]] = [[], []];
  for (const works of WORKS) {
    const lists = await Promise.all(works.map(async (work) => casesOf(work)));
    const warmUp = works[0] ? await casesOf({ ...works[0], rows: 30, seeds: 1 }, 100) : [];
    // Krige's turn is so short that one slow spell of the machine could cover it, so it has one before and after each peer's.
    const turns = [timeTool("krige", warmUp, lists)];
    const peers = TOOLS.slice(1).map((peer) => {
      const timings = timeTool(peer, warmUp, lists);
      turns.push(timeTool("krige", warmUp, lists));
      return timings;
    });
    const middle = (k: number, key: keyof Timing): number =>
      median(turns.map((turn) => turn[k]?.[key] ?? NaN));
    const byTool = [
      works.map((_, k) => ({ seconds: middle(k, "seconds"), megabytes: middle(k, "megabytes") })),
      ...peers,
    ];
    works.forEach(({ title }, k) => {
      times.push(
        line(
          title,
          byTool.map((timings) => 1000 * (timings[k]?.seconds ?? NaN)),
        ),
      );
      memory.push(
        line(
          title,
          byTool.map((timings) => timings[k]?.megabytes ?? NaN),
        ),
      );
    });
  }
  const first = [await caseOf(hartmann(6), 50, 1, 0)];
  // The tools take turns, so that a slow spell of the machine falls on all of them.
  const turns: number[][] = TOOLS.map(() => []);
  for (let round = 0; round < 7; round++) {
    for (const [k, tool] of TOOLS.entries()) {
      turns[k]?.push(1000 * (await secondsOf(1, () => timeCases(tool, first))));
    }
  }
  const starts = turns.map(median);
  times.push(line("Process start to first suggestion", starts));
  const header = ["Krige", "Optuna", "BoTorch", "Ratio"];
  return `${markdownTable(["Milliseconds", ...header], times)}\n\n${markdownTable(["Peak MB", ...header], memory)}`;
}

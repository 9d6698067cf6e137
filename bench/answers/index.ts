// How near each tool gets to the optimum of each task, in the same number of trials.
import { drawLines } from "../figures.js";
import { markdownTable, median, significant } from "../report.js";
import { FUNCTION_TASKS } from "./functions.js";
import { PeerSearches } from "./peers.js";
import { chanceOfSoHigh, ranksOf } from "./ranks.js";
import { searchAtRandom, searchWithKrige } from "./searchers.js";
import { tableTasks } from "./tables.js";
import { CHECKPOINTS, gapsOf, NOTHING_FEASIBLE, type Searcher, type Task } from "./task.js";

const SEEDS = 20;
const TOOLS = ["Krige", "BoTorch", "Optuna GP", "Optuna TPE", "Random"];

/** BoTorch takes half a minute for a seed of a small task, and about five minutes for one of these. */
const SLOW_IN_BOTORCH = ["mixed-hartmann-6", "pressure-vessel", "hartmann-6-in-100", "redoxmers"];

function seedsInBoTorch({ name }: Task): number {
  return SLOW_IN_BOTORCH.includes(name) ? 1 : 3;
}

/** By tool, seed and checkpoint. */
type Gaps = number[][][];

async function ownGaps(search: Searcher, task: Task): Promise<number[][]> {
  return Promise.all(Array.from({ length: SEEDS }, async (_, seed) => gapsOf(search, task, seed)));
}

function gapsAt(runs: readonly number[][], checkpoint: number): number[] {
  return runs.map((gaps) => gaps.at(checkpoint) ?? NaN);
}

function summary(task: Task, gaps: Gaps): { ranks: number[]; cells: string[] } {
  const [own = [], ...others] = gaps.map((runs) => gapsAt(runs, -1));
  const medians = [own, ...others].map(median);
  const least = Math.min(...medians);
  const shown = medians.map((gap) => {
    const text = gap >= NOTHING_FEASIBLE / 2 ? "infeasible" : significant(gap);
    return gap === least ? `**${text}**` : text;
  });
  const chance = Math.min(...others.map((other) => chanceOfSoHigh(own, other)));
  const sizes = [task.trials, gaps[1]?.length ?? 0].map(String);
  return {
    ranks: ranksOf(medians),
    cells: [task.name, task.kind, ...sizes, ...shown, chance.toFixed(2)],
  };
}

function curves({ name, trials }: Task, gaps: Gaps): Parameters<typeof drawLines>[1] {
  const points = TOOLS.flatMap((series, tool) =>
    Array.from({ length: CHECKPOINTS }, (_, k) => ({
      panel: name,
      series,
      x: ((k + 1) * trials) / CHECKPOINTS,
      y: median(gapsAt(gaps[tool] ?? [], k)),
    })),
  );
  // A logarithmic axis has no place for 0.
  return points.filter(({ y }) => y > 0 && y < NOTHING_FEASIBLE / 2);
}

export async function benchAnswers(folder: string | undefined): Promise<string | undefined> {
  if (folder === undefined) {
    console.error("Not run. Name the folder that holds the measured tables with --data.");
    return undefined;
  }
  const botorch = new PeerSearches("botorch");
  const optuna = [new PeerSearches("optuna-gp"), new PeerSearches("optuna-tpe")];
  const results: [Task, Gaps][] = [];
  for (const task of [...FUNCTION_TASKS, ...(await tableTasks(folder))]) {
    console.error(`Searching ${task.name}`);
    const gaps = [
      await ownGaps(searchWithKrige, task),
      await botorch.gaps(task, seedsInBoTorch(task)),
      ...(await Promise.all(optuna.map(async (peer) => peer.gaps(task, SEEDS)))),
      await ownGaps(searchAtRandom, task),
    ];
    results.push([task, gaps]);
  }
  for (const peer of [botorch, ...optuna]) {
    peer.close();
  }
  const lines = results.map(([task, gaps]) => summary(task, gaps));
  const meanRanks = TOOLS.map(
    (_, tool) => lines.reduce((total, { ranks }) => total + (ranks[tool] ?? NaN), 0) / lines.length,
  );
  const table = markdownTable(
    ["Problem", "Kind", "Trials", "BoTorch's seeds", ...TOOLS, "Least p"],
    [
      ...lines.map(({ cells }) => cells),
      ["Mean rank", "", "", "", ...meanRanks.map((rank) => rank.toFixed(2)), ""],
    ],
  );
  const figure = await drawLines(
    "answers",
    results.flatMap(([task, gaps]) => curves(task, gaps)),
    { title: "Median gap to the optimum, by trials", series: TOOLS, columns: 5 },
  );
  return `${table}\n\n${figure}`;
}

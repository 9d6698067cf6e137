// Krige against the peers that suit each kind of study: fronts, many inputs, and long studies that are not plain.
import { overSeeds } from "../lab/seeds.js";
import { markdownTable, median, significant } from "../report.js";
import { LONG_FRONTS, SHORT_FRONTS } from "./fronts.js";
import { LONG_TASKS, MANY_INPUTS } from "./long.js";
import { type Peer, PeerSearches } from "./peers.js";
import { searchWithKrige } from "./searchers.js";
import { gapsOf, type Task } from "./task.js";

interface Contest {
  readonly tasks: readonly Task[];
  readonly peers: Readonly<Record<string, Peer>>;
  readonly seeds: number;
}

export const CONTESTS: Readonly<Record<string, Contest>> = {
  "short-fronts": {
    tasks: SHORT_FRONTS,
    peers: { BoTorch: "botorch", "Optuna GP": "optuna-gp" },
    seeds: 5,
  },
  "long-fronts": {
    tasks: LONG_FRONTS,
    peers: { "NSGA-II": "optuna-nsga-ii", TPE: "optuna-tpe" },
    seeds: 3,
  },
  "many-inputs": { tasks: MANY_INPUTS, peers: { "TuRBO-ENN": "turbo-enn" }, seeds: 5 },
  "long-answers": { tasks: LONG_TASKS, peers: { TPE: "optuna-tpe" }, seeds: 5 },
};

/** A front's hypervolume, or else the gap to the optimum. */
function shown({ reference, optimum }: Task, gap: number): string {
  return reference ? String(Number((optimum - gap).toPrecision(5))) : significant(gap);
}

export async function benchContest(
  { tasks, peers, seeds }: Contest,
  onlyCached: boolean,
): Promise<string> {
  const searches = Object.values(peers).map((peer) => new PeerSearches(peer));
  const rows: string[][] = [];
  let led = 0;
  for (const task of tasks) {
    console.error(`Searching ${task.name}`);
    const runs = [
      await overSeeds(async (seed) => gapsOf(searchWithKrige, task, seed), seeds),
      ...(await Promise.all(searches.map(async (peer) => peer.gaps(task, seeds, onlyCached)))),
    ];
    const gaps = runs.map((tool) => median(tool.map((run) => run.at(-1) ?? NaN)));
    const least = Math.min(...gaps.filter((gap) => !Number.isNaN(gap)));
    led += Number(gaps[0] === least && runs.every(({ length }) => length > 0));
    rows.push([
      task.name.replace(/^long |, \d+ trials$/, ""),
      task.kind,
      ...runs.map(({ length }, k) => {
        const figure =
          gaps[k] === least ? `**${shown(task, least)}**` : shown(task, gaps[k] ?? NaN);
        return length === 0 ? "not run" : length < seeds ? `${figure} (${length})` : figure;
      }),
    ]);
  }
  for (const peer of searches) {
    peer.close();
  }
  const table = markdownTable(["Problem", "Kind", "Krige", ...Object.keys(peers)], rows);
  return `${table}\n\nKrige leads every peer on ${led} of ${tasks.length}, by the median of ${seeds} seeds, or of as many as are in brackets.`;
}

// The whole reactor study, 10 initial points and 30 batches of 4, in Krige and in each peer.
import assert from "node:assert/strict";

import { engineInfo, hypervolume } from "krige";
import { reactor } from "krige/problems";

import { runKrige } from "./cases.js";
import { runPython, THREAD_COUNTS } from "./python.js";
import { markdownTable, median } from "./report.js";

const INITIAL = 10;
const BATCHES = 30;
const SEEDS = 11;

const problem = reactor();

interface Run {
  readonly seconds: number;
  readonly megabytes: number;
  readonly hypervolume: number;
}

interface PeerOutput {
  readonly seconds: number;
  readonly megabytes: number;
  readonly points: [temperature: number, ph: number, logMinutes: number][];
  readonly values: [hmfYield: number, selectivity: number][];
}

function timePeer(peer: string, initial: number, batches: number, threads: number): PeerOutput {
  return runPython(
    "peers/reactor.py",
    [peer, String(initial), String(batches)],
    threads,
  ) as PeerOutput;
}

/** The thread count on which a peer is fastest over two batches from the middle of the study. */
function bestThreads(peer: string): number {
  const times = THREAD_COUNTS.map((threads) => timePeer(peer, 70, 2, threads).seconds);
  return THREAD_COUNTS[times.indexOf(Math.min(...times))] ?? 1;
}

async function runPeer(peer: string, threads: number): Promise<Run> {
  const { seconds, megabytes, points, values } = timePeer(peer, INITIAL, BATCHES, threads);
  // The peer has its own copy of the reactor, and the comparison is fair only if it is the same one.
  points.forEach(([temperature, ph, logMinutes], row) => {
    const own = problem.evaluate({ temperature, ph, minutes: 10 ** logMinutes });
    const [peerYield = NaN, peerSelectivity = NaN] = values[row] ?? [];
    assert(
      Math.hypot(own.yield - peerYield, own.selectivity - peerSelectivity) < 1e-9,
      "The reactors differ.",
    );
  });
  return {
    seconds,
    megabytes,
    hypervolume: await hypervolume(values, [10, 10], { goal: "maximize" }),
  };
}

export async function benchReactor(): Promise<string> {
  const runs = runKrige("reactor.js", [SEEDS, INITIAL, BATCHES].map(String)) as Run[];
  const seconds = median(runs.map((run) => run.seconds));
  const volumes = runs.map((run) => run.hypervolume);
  const volume = median(volumes);
  const rows = [
    [
      `Krige, median of ${SEEDS} seeds`,
      String(engineInfo().threads),
      seconds.toFixed(2),
      "1",
      `${volume.toFixed(1)} (${Math.min(...volumes).toFixed(1)} to ${Math.max(...volumes).toFixed(1)})`,
      (runs.at(-1)?.megabytes ?? NaN).toFixed(0),
    ],
  ];
  const peers = { botorch: "BoTorch qLogNEHVI", optuna: "Optuna GPSampler" };
  for (const [peer, label] of Object.entries(peers)) {
    const threads = bestThreads(peer);
    console.error(`Running ${label} on ${threads} thread(s), which takes some minutes`);
    const run = await runPeer(peer, threads);
    rows.push([
      label,
      String(threads),
      run.seconds.toFixed(0),
      (run.seconds / seconds).toFixed(0),
      run.hypervolume.toFixed(1),
      run.megabytes.toFixed(0),
    ]);
  }
  return markdownTable(
    ["Optimiser", "Threads", "Seconds", "Times Krige's", "Hypervolume", "Peak MB"],
    rows,
  );
}

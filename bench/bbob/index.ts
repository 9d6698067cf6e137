// Long studies on COCO's 24 BBOB functions, on instances that no default was tuned on.
import { markdownTable, median, significant } from "../report.js";
import { BUDGETS, cachedGaps, Coco, runKrige, runPeer, SOLVED, type Task } from "./runs.js";

const FUNCTIONS = Array.from({ length: 24 }, (_, k) => k + 1);
const INSTANCES = [6, 7, 8];
const PEERS = { "lq-CMA-ES": "lq-cma-es", "CMA-ES": "cma-es" };
const BATCH = 10;
const TIE = 1e-6;

/** The inputs, and the longest budget for each of them. */
const SIZES = [
  [5, 300],
  [10, 1000],
  [20, 100],
] as const;

/** COCO's 51 targets, from 100 down. */
const TARGETS = Array.from({ length: 51 }, (_, k) => SOLVED * 10 ** (k / 5));

/** By task, and then by budget. */
type Gaps = readonly (readonly number[])[];

function tasksOf(inputs: number, budget: number): Task[] {
  return INSTANCES.flatMap((instance) =>
    FUNCTIONS.map((f) => ({ function: f, inputs, instance, trials: budget * inputs })),
  );
}

function shareOfTargets(gaps: Gaps, budget: number): string {
  const reached = gaps.flatMap((run) =>
    TARGETS.filter((target) => (run[budget] ?? Infinity) <= target),
  );
  return (reached.length / (gaps.length * TARGETS.length)).toFixed(3);
}

/** The functions on which Krige's median is ahead, tied and behind. */
function record(krige: Gaps, peer: Gaps, budget: number): string {
  const medians = (gaps: Gaps): number[] =>
    FUNCTIONS.map((_, f) =>
      Math.max(
        TIE,
        median(INSTANCES.map((__, k) => gaps[k * FUNCTIONS.length + f]?.[budget] ?? NaN)),
      ),
    );
  const theirs = medians(peer);
  const signs = medians(krige).map((gap, f) => Math.sign(gap - (theirs[f] ?? NaN)));
  const behind = FUNCTIONS.filter((_, f) => signs[f] === 1);
  const counts = [-1, 0, 1].map((sign) => signs.filter((other) => other === sign).length);
  return `${counts.join(", ")}${behind.length > 0 ? ` (f${behind.join(", ")})` : ""}`;
}

export async function benchBbob(): Promise<string> {
  const rows: string[][] = [];
  const coco = new Coco("evaluate");
  for (const [inputs, longest] of SIZES) {
    const tasks = tasksOf(inputs, longest);
    const krige: (readonly number[])[] = [];
    for (const task of tasks) {
      krige.push((await runKrige(coco, task, BATCH)).gaps);
    }
    const peers: Gaps[] = [];
    for (const peer of Object.values(PEERS)) {
      peers.push(await cachedGaps(peer, tasks));
    }
    BUDGETS.filter((budget) => budget <= longest).forEach((budget, k) => {
      const shares = [krige, ...peers].map((gaps) => shareOfTargets(gaps, k));
      rows.push([
        String(inputs),
        String(budget),
        ...shares,
        ...peers.map((gaps) => record(krige, gaps, k)),
      ]);
    });
  }
  coco.close();
  const names = Object.keys(PEERS);
  return markdownTable(
    [
      "Inputs",
      "Trials for each",
      "Targets: Krige",
      ...names,
      ...names.map((name) => `Against ${name}`),
    ],
    rows,
  );
}

/** On functions that neither tool solves in 1,000 trials, so that both run them all. */
export async function benchBbobTime(): Promise<string> {
  const [coco, peer] = [new Coco("evaluate"), new Coco(PEERS["lq-CMA-ES"])];
  const rows: string[][] = [];
  for (const f of [6, 6, 15, 21, 24]) {
    const [own, theirs]: [number[], number[]] = [[], []];
    for (const task of tasksOf(10, 100).filter((other) => other.function === f)) {
      own.push((await runKrige(coco, task, BATCH)).seconds);
      theirs.push((await runPeer(peer, task)).seconds);
    }
    rows.push([
      `f${f}`,
      ...[median(own), median(theirs), median(own) / median(theirs)].map(significant),
    ]);
  }
  coco.close();
  peer.close();
  // The first row was the warm-up of both.
  return markdownTable(["Processor seconds", "Krige", "lq-CMA-ES", "Krige's share"], rows.slice(1));
}

// Long studies on COCO's 24 BBOB functions, on instances that no default was tuned on.
import { markdownTable, median, significant } from "../report.js";
import { BUDGETS, cachedGaps, Coco, runKrige, runPeer, SOLVED, type Task } from "./runs.js";

const FUNCTIONS = Array.from({ length: 24 }, (_, k) => k + 1);
const INSTANCES = [6, 7, 8];
const BATCH = 10;
/** Up to this many trials, Krige is asked for one at a time, as the peers always are. */
const ASKED_SINGLY = 100;
const TIE = 1e-6;

/** The inputs, and the longest budget for each of them. */
type Sizes = readonly (readonly [inputs: number, budget: number])[];

const SIZES: Sizes = [
  [5, 300],
  [10, 1000],
  [20, 100],
];

interface Peer {
  readonly id: string;
  readonly sizes: Sizes;
  readonly instances: readonly number[];
}

const QUICK = { sizes: SIZES, instances: INSTANCES };
const SLOW = { sizes: [[5, 20]], instances: INSTANCES.slice(0, 1) } as const;

export const PEERS: Readonly<Record<string, Peer>> = {
  "lq-CMA-ES": { id: "lq-cma-es", ...QUICK },
  "CMA-ES": { id: "cma-es", ...QUICK },
  "Optuna's CMA-ES": {
    id: "optuna-cma-es",
    ...QUICK,
    sizes: [
      [5, 300],
      [10, 300],
      [20, 100],
    ],
  },
  "Optuna's GP": { id: "optuna-gp", ...SLOW },
  Ax: { id: "ax", ...SLOW },
  HEBO: { id: "hebo", ...SLOW },
};

/** COCO's 51 targets, from 100 down. */
const TARGETS = Array.from({ length: 51 }, (_, k) => SOLVED * 10 ** (k / 5));

/** By task, and then by budget. */
type Gaps = readonly (readonly number[])[];

export function tasksOf(
  inputs: number,
  budget: number,
  instances: readonly number[] = INSTANCES,
): Task[] {
  return instances.flatMap((instance) =>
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
        median(gaps.filter((__, k) => k % FUNCTIONS.length === f).map((run) => run[budget] ?? NaN)),
      ),
    );
  const theirs = medians(peer);
  const signs = medians(krige).map((gap, f) => Math.sign(gap - (theirs[f] ?? NaN)));
  const behind = FUNCTIONS.filter((_, f) => signs[f] === 1);
  const counts = [-1, 0, 1].map((sign) => signs.filter((other) => other === sign).length);
  return `${counts.join(", ")}${behind.length > 0 ? ` (f${behind.join(", ")})` : ""}`;
}

export async function benchBbob(onlyCached: boolean): Promise<string> {
  const rows: string[][] = [];
  const coco = new Coco("evaluate");
  for (const [inputs, longest] of SIZES) {
    const tasks = tasksOf(inputs, longest);
    const krige: (readonly number[])[] = [];
    for (const task of tasks) {
      const run = await runKrige(coco, task, (trials) => (trials < ASKED_SINGLY ? 1 : BATCH));
      krige.push(run.gaps);
    }
    for (const [name, { id, sizes, instances }] of Object.entries(PEERS)) {
      const [, most = 0] = sizes.find(([size]) => size === inputs) ?? [];
      const wanted = most > 0 ? tasksOf(inputs, most, instances) : [];
      const peer = await cachedGaps(id, wanted, onlyCached);
      const own = krige.slice(0, peer.length);
      if (peer.length < wanted.length) {
        rows.push([name, String(inputs), "", "", "", "not run"]);
        continue;
      }
      BUDGETS.filter((budget) => budget <= most).forEach((budget, k) => {
        rows.push([
          name,
          String(inputs),
          String(budget),
          shareOfTargets(own, k),
          shareOfTargets(peer, k),
          record(own, peer, k),
        ]);
      });
    }
  }
  coco.close();
  const names = Object.keys(PEERS);
  return markdownTable(
    ["Peer", "Inputs", "Trials for each", "Krige's targets", "The peer's", "Ahead, tied, behind"],
    rows.toSorted(([a = ""], [b = ""]) => names.indexOf(a) - names.indexOf(b)),
  );
}

/** On functions that neither tool solves in 1,000 trials, so that both run them all. */
export async function benchBbobTime(): Promise<string> {
  const [coco, peer] = [new Coco("evaluate"), new Coco("lq-cma-es")];
  const rows: string[][] = [];
  for (const f of [6, 6, 15, 21, 24]) {
    const [own, theirs]: [number[], number[]] = [[], []];
    for (const task of tasksOf(10, 100).filter((other) => other.function === f)) {
      own.push((await runKrige(coco, task, () => BATCH)).seconds);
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

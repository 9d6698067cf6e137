// Exact and estimated hypervolumes against moocore, on fronts in which no point is dominated.
import assert from "node:assert/strict";

import { design, estimateHypervolume, hypervolume, Matrix, SearchSpace } from "krige";

import { runPython } from "./python.js";
import { markdownTable, median, secondsOf, significant } from "./report.js";

const EXACT_SIZES = [
  [2, 100],
  [2, 100_000],
  [3, 100],
  [3, 10_000],
  [4, 100],
  [4, 3000],
  [5, 100],
  [5, 500],
] as const;
const ESTIMATED_SIZES = [
  [6, 200],
  [8, 100],
  [10, 50],
] as const;

/** The p-norms that a front has constant: it is hollow, flat or round. */
const SHAPES = [0.5, 1, 2];

/** moocore's default. */
const PEER_SAMPLES = 2 ** 18;
/** Krige's estimate is random, and moocore's is not. */
const REPEATS = 5;
const FRONTS_PER_SHAPE = 4;
/** An exact time takes a fraction of a second, which one slow spell of the machine could cover. So the tools take turns. */
const TURNS = 7;

const goal = "maximize";

interface Measured {
  readonly value: number;
  readonly seconds: number;
}

async function frontOf(
  objectives: number,
  count: number,
  norm: number,
  seed: number,
): Promise<Matrix> {
  const space = new SearchSpace(
    Array.from({ length: objectives }, (_, j) => ({
      name: `u${j}`,
      type: "real" as const,
      min: 1e-12,
      max: 1,
    })),
  );
  const rows = (await design(space, { method: "random", count, seed })).flatMap((params) => {
    const shares = Object.values(params).map((u) => -Math.log(Number(u)));
    const total = shares.reduce((sum, share) => sum + share);
    return shares.map((share) => (share / total) ** (1 / norm));
  });
  return new Matrix(count, objectives, Float64Array.from(rows));
}

/** Microseconds take many calls to measure, and to warm up. */
function callsFor({ rows }: Matrix): number {
  return rows > 100 ? 15 : 2000;
}

function inPeer(fronts: readonly Matrix[], samples?: number): Measured[] {
  return runPython(
    "peers/fronts.py",
    [],
    1,
    fronts.map((front) => ({ points: front.toArray(), calls: callsFor(front), samples })),
  ) as Measured[];
}

async function exactLine(objectives: number, count: number): Promise<string[]> {
  const fronts = await Promise.all(SHAPES.map(async (norm) => frontOf(objectives, count, norm, 0)));
  const origin = new Float64Array(objectives);
  const [ownTurns, peerTurns]: [number[], number[]] = [[], []];
  while (ownTurns.length < TURNS) {
    const peer = inPeer(fronts);
    const times: number[] = [];
    for (const [k, front] of fronts.entries()) {
      const measure = async (): Promise<number> => hypervolume(front, origin, { goal });
      const ratio = (await measure()) / (peer[k]?.value ?? NaN);
      assert(Math.abs(ratio - 1) < 1e-9, "The hypervolumes differ.");
      times.push(await secondsOf(callsFor(front), measure));
    }
    ownTurns.push(median(times));
    peerTurns.push(median(peer.map(({ seconds }) => seconds)));
  }
  const [own, other] = [median(ownTurns), median(peerTurns)];
  return [
    String(objectives),
    String(count),
    ...[1000 * own, 1000 * other, other / own].map(significant),
  ];
}

/** Krige gets as many samples as fit in the time that moocore takes with its default. */
async function estimateLine(objectives: number, count: number, norm: number): Promise<string[]> {
  const fronts = await Promise.all(
    Array.from({ length: FRONTS_PER_SHAPE }, async (_, seed) =>
      frontOf(objectives, count, norm, seed),
    ),
  );
  const origin = new Float64Array(objectives);
  const peer = inPeer(fronts, PEER_SAMPLES);
  const squares = { own: 0, peer: 0 };
  for (const [seed, front] of fronts.entries()) {
    const { value: peerValue = NaN, seconds = NaN } = peer[seed] ?? {};
    const trial = await secondsOf(3, async () =>
      estimateHypervolume(front, origin, { goal, samples: PEER_SAMPLES }),
    );
    const samples = Math.floor((PEER_SAMPLES * seconds) / trial);
    const exact = await hypervolume(front, origin, { goal });
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      const { value } = await estimateHypervolume(front, origin, {
        goal,
        samples,
        seed: REPEATS * seed + repeat,
      });
      squares.own += (value / exact - 1) ** 2 / REPEATS;
    }
    squares.peer += (peerValue / exact - 1) ** 2;
  }
  const errors = [squares.own, squares.peer].map((total) => 100 * Math.sqrt(total / fronts.length));
  return [
    ...[objectives, count, norm].map(String),
    ...[...errors, Math.sqrt(squares.peer / squares.own)].map(significant),
  ];
}

export async function benchFronts(): Promise<string> {
  const [exact, estimated]: [string[][], string[][]] = [[], []];
  for (const [objectives, count] of EXACT_SIZES) {
    exact.push(await exactLine(objectives, count));
  }
  for (const [objectives, count] of ESTIMATED_SIZES) {
    for (const norm of SHAPES) {
      estimated.push(await estimateLine(objectives, count, norm));
    }
  }
  return [
    markdownTable(["Objectives", "Points", "Krige, ms", "moocore, ms", "Ratio"], exact),
    markdownTable(
      ["Objectives", "Points", "Norm", "Krige, % error", "moocore, % error", "Ratio"],
      estimated,
    ),
  ].join("\n\n");
}

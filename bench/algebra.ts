// The two cubic loops: the likelihood with its gradient, and predictions.
import { hartmann } from "krige/problems";

import { caseOf, runKrige } from "./cases.js";
import { runPython, THREAD_COUNTS } from "./python.js";
import { markdownTable, median, significant } from "./report.js";

const FIT_ROWS = 2000;
const MODEL_ROWS = 500;
const POINTS = 1_000_000;

/** Enough to find the peer and the thread count that are fastest. */
const TRIAL_POINTS = 30_000;

async function dataOf(rows: number): Promise<object> {
  const { x, y } = await caseOf(hartmann(6), rows, 1, 0);
  return { x, y: y.flat(), lengthscale: 0.5, noise: 1e-3 };
}

function line(
  title: string,
  own: unknown,
  flops: number,
  peer: string,
  peerSeconds: number,
): string[] {
  const { times, megabytes } = own as { times: number[]; megabytes: number };
  const seconds = median(times);
  return [
    title,
    ...[seconds, flops / seconds / 1e9, megabytes].map(significant),
    peer,
    ...[peerSeconds, peerSeconds / seconds].map(significant),
  ];
}

export async function benchAlgebra(): Promise<string> {
  const [large, small] = [await dataOf(FIT_ROWS), await dataOf(MODEL_ROWS)];
  const inPeer = (peer: string, threads: number, data: object, points: number): number =>
    runPython("peers/algebra.py", [peer, String(points)], threads, data) as number;
  const lines = THREAD_COUNTS.map((threads) =>
    line(
      `Likelihood and gradient, threads: ${threads}`,
      runKrige("algebra.js", ["likelihood"], large, { threads }),
      FIT_ROWS ** 3,
      "LAPACK",
      inPeer("lapack", threads, large, 0),
    ),
  );
  const fastest = ["sklearn", "botorch"]
    .flatMap((peer) =>
      THREAD_COUNTS.map((threads) => ({
        peer,
        threads,
        seconds: inPeer(peer, threads, small, TRIAL_POINTS),
      })),
    )
    .reduce((best, other) => (other.seconds < best.seconds ? other : best));
  lines.push(
    line(
      "Mean and variance",
      runKrige("algebra.js", ["predict", String(POINTS)], small),
      POINTS * MODEL_ROWS ** 2,
      fastest.peer,
      inPeer(fastest.peer, fastest.threads, small, POINTS),
    ),
  );
  return markdownTable(
    ["Work", "Seconds", "GFlop/s", "Peak MB", "Peer", "Its seconds", "Ratio"],
    lines,
  );
}

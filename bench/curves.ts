// Emulators of curves, at new runs; and one of a field, against AutoEmulate's.
import type { Matrix } from "krige";
import {
  Emulator,
  type EmulatorOptions,
  type Output,
  simulate,
  type Simulator,
} from "krige/emulate";
import { epidemicCurve } from "krige/problems";

import { uniform } from "./answers/task.js";
import { runPython, THREAD_COUNTS } from "./python.js";
import { markdownTable, median, secondsOf, significant } from "./report.js";

const SEEDS = [0, 1, 2, 3, 4];
const SIDE = 64;

type Numbers = Readonly<Record<string, number>>;
type Problem = Simulator<Numbers, Output>;

interface Accuracy {
  readonly r2: number;
  readonly coverage: number;
}

interface Timed extends Accuracy {
  readonly fit: number;
  readonly predict: number;
}

const quiet = { onWarning: (): void => undefined };
const times = Array.from({ length: 100 }, (_, k) => k / 99);

function realsOf(ranges: Record<string, [number, number]>): Problem["variables"] {
  return Object.entries(ranges).map(([name, [min, max]]) => ({ name, type: "real", min, max }));
}

function curveOf(
  ranges: Record<string, [number, number]>,
  valueAt: (time: number, params: Numbers) => number,
): Problem {
  return {
    variables: realsOf(ranges),
    outputs: [{ name: "y", at: times }],
    evaluate: (params: Numbers) => times.map((time) => valueAt(time, params)),
  };
}

let draws = 0;

function normal(): number {
  return (
    Math.sqrt(-2 * Math.log(1 - uniform(1, draws++))) * Math.cos(2 * Math.PI * uniform(2, draws))
  );
}

const CURVES: readonly (readonly [string, Problem, EmulatorOptions?])[] = [
  ["Epidemic", epidemicCurve({ places: 200 })],
  ["Epidemic, kept from a logarithm", epidemicCurve({ places: 200 }), { logOutputs: [] }],
  [
    "A moving peak",
    curveOf(
      { centre: [0.2, 0.8], width: [0.04, 0.1], height: [1, 2] },
      (time, { centre = 0, width = 0, height = 0 }) =>
        height * Math.exp(-0.5 * ((time - centre) / width) ** 2),
    ),
  ],
  [
    "A damped wave with noise",
    curveOf(
      { size: [1, 2], decay: [1, 5], pace: [4, 8] },
      (time, { size = 0, decay = 0, pace = 0 }) =>
        size * Math.exp(-decay * time) * Math.cos(pace * time) + 0.05 * normal(),
    ),
  ],
  [
    "A decay after a lag",
    curveOf({ lag: [0.2, 0.5], rate: [3, 12] }, (time, { lag = 0, rate = 0 }) =>
      Math.exp(-rate * Math.max(0, time - lag)),
    ),
  ],
];

/** What is released at one point of a square, after it has diffused for a unit of time. */
const PLUME: Problem = {
  variables: realsOf({
    across: [0.3, 0.7],
    down: [0.3, 0.7],
    diffusion: [0.01, 0.04],
    mass: [1, 2],
  }),
  outputs: [{ name: "concentration", at: { shape: [SIDE, SIDE] } }],
  evaluate: ({ across = 0, down = 0, diffusion = 0, mass = 0 }: Numbers) =>
    Array.from({ length: SIDE ** 2 }, (_, k) => {
      const [row, column] = [Math.floor(k / SIDE) / (SIDE - 1), (k % SIDE) / (SIDE - 1)];
      const square = (row - down) ** 2 + (column - across) ** 2;
      return (mass * Math.exp(-square / (4 * diffusion))) / (4 * Math.PI * diffusion);
    }),
};

/** In the output's own units, over all places, each about its own mean. */
function accuracyOf(
  truths: readonly number[][],
  mean: Matrix,
  stdDev: Matrix | undefined,
): Accuracy {
  let [unexplained, total, inside] = [0, 0, 0];
  for (let j = 0; j < mean.columns; j++) {
    const values = truths.map((row) => row[j] ?? NaN);
    const centre = values.reduce((sum, value) => sum + value) / values.length;
    values.forEach((value, row) => {
      const error = Math.abs(value - mean.get(row, j));
      unexplained += error ** 2;
      total += (value - centre) ** 2;
      inside += Number(error <= 1.959964 * (stdDev?.get(row, j) ?? 0));
    });
  }
  return { r2: 1 - unexplained / total, coverage: inside / mean.data.length };
}

export async function benchCurves(): Promise<string> {
  const lines: string[][] = [];
  for (const [title, problem, options] of CURVES) {
    const [found, counts]: [Accuracy[], number[]] = [[], []];
    const { x, y } = await simulate(problem, 1000, { seed: 100 });
    for (const seed of SEEDS) {
      const runs = await simulate(problem, 100, { seed });
      const emulator = await Emulator.fit(runs, { ...options, ...quiet });
      const { mean, stdDev } = await emulator.predict(x, quiet);
      found.push(accuracyOf(y, mean, stdDev));
      counts.push(emulator.components);
    }
    const [scores, shares] = [
      found.map(({ r2 }) => r2),
      found.map(({ coverage }) => 100 * coverage),
    ];
    lines.push([
      ...[title, String(median(counts))],
      ...[median(scores), Math.min(...scores)].map((r2) => r2.toFixed(4)),
      ...[median(shares), Math.min(...shares)].map((share) => share.toFixed(1)),
    ]);
  }
  return markdownTable(["Curve", "Components", "R²", "Least", "Coverage, %", "Least"], lines);
}

export async function benchField(): Promise<string> {
  const runs = await simulate(PLUME, 200);
  const { x: points, y: truths } = await simulate(PLUME, 100, { seed: 100 });
  const measure = async (options: EmulatorOptions): Promise<[Timed, components: number]> => {
    const emulator = await Emulator.fit(runs, options);
    const { mean, stdDev } = await emulator.predict(points, quiet);
    const timed = {
      ...accuracyOf(truths, mean, stdDev),
      fit: await secondsOf(5, async () => Emulator.fit(runs, options)),
      predict: await secondsOf(5, async () => emulator.predict(points, quiet)),
    };
    return [timed, emulator.components];
  };
  const [own, ownCount] = await measure(quiet);
  const [plain, components] = await measure({ ...quiet, logOutputs: [] });
  const setups = [
    { components, iterations: 1000 },
    ...[components, 8, 16, 48].map((count) => ({ components: count, iterations: 4 })),
  ];
  const request = { x: runs.x, y: runs.y, points, truths, setups };
  const byThreads = THREAD_COUNTS.map(
    (threads) => runPython("peers/fields.py", [], threads, request) as Timed[],
  );
  const lineOf = (
    title: string,
    count: number,
    { fit, predict, r2, coverage }: Timed,
  ): string[] => [
    ...[title, String(count), r2.toFixed(5), (100 * coverage).toFixed(1)],
    ...[fit, predict, (fit + predict) / (own.fit + own.predict)].map(significant),
  ];
  return markdownTable(
    ["Tool", "Components", "R²", "Coverage, %", "Fit, s", "Predict, s", "Times Krige's"],
    [
      lineOf("Krige", ownCount, own),
      lineOf("Krige, kept from a logarithm", components, plain),
      ...setups.map(({ components: count, iterations }, k) => {
        const quickest = byThreads
          .flatMap((results) => results[k] ?? [])
          .reduce((best, other) =>
            other.fit + other.predict < best.fit + best.predict ? other : best,
          );
        return lineOf(`AutoEmulate, ${iterations} iterations`, count, quickest);
      }),
    ],
  );
}

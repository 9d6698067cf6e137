// What `predict` says of the whole space once a search has gathered its trials, beside BoTorch's model of the same rows.
import type { Params } from "krige";

import { runUntil, studyFor } from "../answers/searchers.js";
import { noiseAt, type Point, randomPoint, type Task } from "../answers/task.js";
import { mean, overSeeds } from "../lab/seeds.js";
import { markdownTable, median, significant } from "../report.js";
import { PREDICTED_TASKS } from "./functions.js";
import { peerScores, type Rows } from "./peer.js";
import { type Scores, scoresOf } from "./scores.js";

const SEEDS = 10;
const BUDGETS = [30, 100, 300];
const FRESH_POINTS = 1000;

/** The range is taken over the scored points and the trials, which can only understate it. */
interface Run {
  readonly rows: Rows;
  readonly scores: Scores;
  readonly range: number;
}

function paramsOf({ axes }: Task, point: Point): Params {
  return Object.fromEntries(
    point.map((value, c) => [`x${c}`, axes[c]?.type === "categorical" ? String(value) : value]),
  );
}

/** One search, scored at each budget. */
async function search(task: Task, seed: number, points: readonly Point[]): Promise<Run[]> {
  const study = await studyFor(task, seed);
  const truths = points.flatMap((point) => task.truth(point));
  const [x, y, runs]: [Point[], number[], Run[]] = [[], [], []];
  for (const trials of BUDGETS) {
    await runUntil(study, trials, (point) => {
      y.push((task.truth(point)[0] ?? NaN) + noiseAt(task, seed, x.length));
      x.push(point);
      return y.slice(-1);
    });
    const estimates = await study.predict(points.map((point) => paramsOf(task, point)));
    const seen = [...truths, ...x.flatMap((point) => task.truth(point))];
    runs.push({
      rows: { x: [...x], y: [...y] },
      scores: scoresOf(
        estimates.flatMap(({ f0 }) => f0 ?? []),
        truths,
      ),
      range: Math.max(...seen) - Math.min(...seen),
    });
  }
  return runs;
}

interface Line {
  readonly cells: string[];
  readonly hasLessError: boolean;
  readonly isDenser: boolean;
}

function lineOf(task: Task, trials: number, runs: readonly Run[], peer: readonly Scores[]): Line {
  const own = runs.map(({ scores }) => scores);
  const pair = (key: keyof Scores, average: typeof mean): [number, number] => [
    average(own.map((scores) => scores[key])),
    average(peer.map((scores) => scores[key])),
  ];
  const [errors, densities] = [pair("error", median), pair("logDensity", median)];
  const [hasLessError, isDenser] = [errors[0] < errors[1], densities[0] > densities[1]];
  const marked = (values: readonly number[], isFirstBetter: boolean): string[] =>
    values.map((value, k) =>
      (k === 0) === isFirstBetter ? `**${significant(value)}**` : significant(value),
    );
  const widest = Math.max(...runs.map(({ scores, range }) => scores.largestDeviation / range));
  const cells = [
    ...[task.name, task.kind, String(trials)],
    ...marked(errors, hasLessError),
    ...marked(densities, isDenser),
    ...pair("coverage", mean).map((share) => (100 * share).toFixed(1)),
    widest.toFixed(2),
  ];
  return { cells, hasLessError, isDenser };
}

export async function benchPredictions(): Promise<string> {
  const lines: Line[] = [];
  for (const task of PREDICTED_TASKS) {
    console.error(`Searching ${task.name}`);
    const points = Array.from({ length: FRESH_POINTS }, (_, k) => randomPoint(task, -1, k));
    const bySeed = await overSeeds(async (seed) => search(task, seed, points), SEEDS);
    const peer = peerScores(
      task,
      bySeed.flat().map(({ rows }) => rows),
      points,
    );
    BUDGETS.forEach((trials, b) => {
      const atBudget = <T>(all: readonly T[]): T[] =>
        all.filter((_, k) => k % BUDGETS.length === b);
      lines.push(lineOf(task, trials, atBudget(bySeed.flat()), atBudget(peer)));
    });
  }
  const header = [
    "Function",
    "Kind",
    "Trials",
    "Error",
    "BoTorch's",
    "Log density",
    "BoTorch's",
    "Covered, %",
    "BoTorch's",
    "Widest",
  ];
  const count = (wins: (line: Line) => boolean): number => lines.filter(wins).length;
  const summary =
    `Of ${lines.length} rows, Krige has the lower error in ${count((line) => line.hasLessError)}, the higher log density in ` +
    `${count((line) => line.isDenser)}, and both in ${count((line) => line.hasLessError && line.isDenser)}.`;
  return `${markdownTable(
    header,
    lines.map(({ cells }) => cells),
  )}\n\n${summary}`;
}

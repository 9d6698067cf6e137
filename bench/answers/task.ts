// A problem as every tool sees it, and how far a list of tried points is from its answer.
import { createHash } from "node:crypto";

import { hypervolume } from "krige";

/** A real axis runs from 0 to 1, and the others over the whole numbers below `levels`. */
export type Axis =
  { readonly type: "real" } | { readonly type: "integer" | "categorical"; readonly levels: number };

export type Point = readonly number[];

export interface Task {
  readonly name: string;
  readonly kind: string;
  readonly trials: number;
  readonly axes: readonly Axis[];
  /** The objectives, to minimise, and then the constraints, to keep at or below 0. */
  readonly truth: (point: Point) => number[];
  /** The least value or, with several objectives, the true front's hypervolume. */
  readonly optimum: number;
  /** The reference point, if there are several objectives. */
  readonly reference?: readonly number[];
  readonly constraints?: number;
  /** The standard deviation of the noise that tools see. Gaps are measured without it. */
  readonly noise?: number;
}

/** Tries `task.trials` points through `measure`. */
export type Searcher = (
  task: Task,
  seed: number,
  measure: (point: Point) => number[],
) => Promise<void>;

/** How many evenly spaced moments of a search have their gap kept. */
export const CHECKPOINTS = 10;

/** The gap while no point is feasible. JSON has no infinity. */
export const NOTHING_FEASIBLE = 1e300;

export function objectiveCount({ reference }: Task): number {
  return reference?.length ?? 1;
}

/** Uniform in (0, 1), and a function of `key` alone. */
export function uniform(...key: readonly (number | string)[]): number {
  const bytes = createHash("sha256").update(key.join()).digest();
  return (bytes.readUIntBE(0, 6) + 0.5) / 2 ** 48;
}

export function randomPoint({ axes }: Task, seed: number, trial: number): Point {
  return axes.map((axis, c) => {
    const share = uniform("point", seed, trial, c);
    return axis.type === "real" ? share : Math.floor(share * axis.levels);
  });
}

/** What is added to the truth in this trial. */
export function noiseAt({ noise = 0 }: Pick<Task, "noise">, seed: number, trial: number): number {
  const [radius = 1, angle = 0] = [0, 1].map((k) => uniform("noise", seed, trial, k));
  return noise * (Math.sqrt(-2 * Math.log(radius)) * Math.cos(2 * Math.PI * angle));
}

async function gapOf(task: Task, tried: readonly number[][]): Promise<number> {
  const { reference, optimum } = task;
  const count = objectiveCount(task);
  const feasible = tried
    .filter((values) => values.slice(count).every((value) => value <= 0))
    .map((values) => values.slice(0, count));
  const gap = reference
    ? optimum - (await hypervolume(feasible, reference, { goal: "minimize" }))
    : Math.min(NOTHING_FEASIBLE, ...feasible.flat()) - optimum;
  return Math.max(0, Number(gap.toPrecision(6)));
}

/** One search's gap to the optimum at each checkpoint. Every tool gets the same noise at the same trial. */
export async function gapsOf(search: Searcher, task: Task, seed: number): Promise<number[]> {
  const tried: number[][] = [];
  await search(task, seed, (point) => {
    const values = task.truth(point);
    const noise = noiseAt(task, seed, tried.length);
    tried.push(values);
    return values.map((value) => value + noise);
  });
  if (tried.length !== task.trials) {
    throw new Error(`A search of ${task.name} made ${tried.length} trials, not ${task.trials}.`);
  }
  return Promise.all(
    Array.from({ length: CHECKPOINTS }, async (_, k) =>
      gapOf(task, tried.slice(0, Math.round(((k + 1) * task.trials) / CHECKPOINTS))),
    ),
  );
}

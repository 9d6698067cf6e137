// The searches that run in this process.
import { Study, type Variable } from "krige";

import { objectiveCount, type Point, randomPoint, type Searcher, type Task } from "./task.js";

export const searchAtRandom: Searcher = async (task, seed, measure) => {
  for (let trial = 0; trial < task.trials; trial++) {
    measure(randomPoint(task, seed, trial));
  }
  return Promise.resolve();
};

/** A study with its defaults. Its variables are x0, x1, …, and its objectives f0, f1, …. */
export async function studyFor(task: Task, seed: number): Promise<Study> {
  const variables = task.axes.map((axis, c): Variable => {
    const name = `x${c}`;
    if (axis.type === "real") {
      return { name, type: "real", min: 0, max: 1 };
    }
    return axis.type === "integer"
      ? { name, type: "integer", min: 0, max: axis.levels - 1 }
      : { name, type: "categorical", values: [...Array(axis.levels).keys()].map(String) };
  });
  const objectives = Array.from({ length: objectiveCount(task) }, (_, j) => ({
    name: `f${j}`,
    goal: "minimize" as const,
    reference: task.reference?.[j],
  }));
  const outcomes = Array.from({ length: task.constraints ?? 0 }, (_, k) => ({
    name: `c${k}`,
    max: 0,
  }));
  return Study.create({ variables, objectives, outcomes, seed }, { onWarning: () => undefined });
}

/** Goes on until `study` has this many trials. */
export async function runUntil(
  study: Study,
  trials: number,
  measure: (point: Point) => number[],
  batchSize: number = 1,
): Promise<void> {
  const { variables, objectives, outcomes = [] } = study.definition;
  await study.run(
    (params) => {
      const values = measure(variables.map(({ name }) => Number(params[name])));
      return Object.fromEntries(
        [...objectives, ...outcomes].map(({ name }, j) => [name, values[j]]),
      );
    },
    { trials, batchSize },
  );
}

/** A long study asks for 10 trials at a time. */
export const searchWithKrige: Searcher = async (task, seed, measure) =>
  runUntil(await studyFor(task, seed), task.trials, measure, task.trials < 1000 ? 1 : 10);

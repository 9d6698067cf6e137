// The searches that run in this process.
import { Study, type Variable } from "krige";

import { objectiveCount, randomPoint, type Searcher } from "./task.js";

export const searchAtRandom: Searcher = async (task, seed, measure) => {
  for (let trial = 0; trial < task.trials; trial++) {
    measure(randomPoint(task, seed, trial));
  }
  return Promise.resolve();
};

/** A study with its defaults. */
export const searchWithKrige: Searcher = async (task, seed, measure) => {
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
  const study = await Study.create(
    { variables, objectives, outcomes, seed },
    { onWarning: () => undefined },
  );
  await study.run(
    (params) => {
      const values = measure(variables.map(({ name }) => Number(params[name])));
      return Object.fromEntries(
        [...objectives, ...outcomes].map(({ name }, j) => [name, values[j]]),
      );
    },
    { trials: task.trials },
  );
};

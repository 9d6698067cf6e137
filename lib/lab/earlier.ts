// Earlier studies, as the data that a transfer learns from.
import { unlessAborted } from "../core/abort.js";
import { at } from "../core/checks.js";
import type { Matrix } from "../core/matrix.js";
import { type Goal, signOf } from "../core/objective.js";
import { moments, range } from "../core/statistics.js";
import { type LearningContext, ROLE } from "../models/model.js";
import type { Results } from "../models/results.js";

export type Earlier = Pick<Results, "rows" | "values">;

/** One output of one earlier study: features, and scores that are standardised within that study. */
export interface Task {
  /** Which of the earlier studies. */
  readonly study: number;
  readonly x: Matrix;
  readonly y: Float64Array;
}

/** Learns something from the tasks of an output, once for as long as their features stay the same. */
export function learnedOnce<T>(
  studies: readonly Earlier[],
  goals: readonly Goal[],
  learn: (tasks: readonly Task[], context: LearningContext) => Promise<T>,
): (context: LearningContext) => Promise<T> {
  const kept = new Map<number, { readonly key: string; readonly learning: Promise<T> }>();
  return async (context) => {
    const { output, features } = context[ROLE] as Required<LearningContext>[typeof ROLE];
    const sign = signOf(goals[output] ?? "maximize");
    const tasks = studies.flatMap(({ rows, values }, study) => {
      const measured = range(rows.length).filter((row) => !Number.isNaN(values.get(row, output)));
      const y = Float64Array.from(measured, (row) => sign * values.get(row, output));
      const { mean, stdDev } = moments(y);
      const points = (): Matrix => features.of(measured.map((row) => at(rows, row)));
      return stdDev > 0
        ? [{ study, x: points(), y: y.map((value) => (value - mean) / stdDev) }]
        : [];
    });
    // Features are scaled columns, so two rows of each task show whether any scale has changed.
    const key = tasks.map(({ x }) => [x.row(0), x.row(x.rows - 1)].join()).join();
    const known = kept.get(output);
    // It must not depend on the deadline, or fail with the signal, of whichever ask came first.
    const learning =
      known?.key === key ? known.learning : learn(tasks, { ...context, signal: undefined });
    kept.set(output, { key, learning });
    return unlessAborted(learning, context.signal);
  };
}

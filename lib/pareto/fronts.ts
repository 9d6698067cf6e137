import * as z from "zod";

import { checkKeys } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { type Abortable, runJob } from "../core/job.js";
import { mapMatrix, type Matrix, type MatrixLike, toMatrix } from "../core/matrix.js";
import { goalSchema, type Objective } from "../core/objective.js";
import { parseArgument } from "../core/schema.js";
import { range } from "../core/statistics.js";

export interface FrontOptions extends Abortable {
  /** One goal for every column, or one for each. There is no default, since tools disagree on it. `"target"` is refused: give distances to minimise. */
  readonly goal: Objective["goal"] | readonly Objective["goal"][];
}

export const FRONT_KEYS = ["goal", "signal"];

const goalsSchema = z.object({
  goal: z.union(
    [goalSchema, z.array(goalSchema)],
    'must be "maximize", "minimize", or a list of those. For a target, minimise the distance from it.',
  ),
});

/** `values` with the columns to minimise negated, which is how the engine takes them. */
export function toMaximize(values: Matrix, options: FrontOptions): Matrix {
  // The schema takes as long as the hypervolume of a small front does.
  const { goal } =
    options.goal === "maximize" || options.goal === "minimize"
      ? options
      : parseArgument(goalsSchema, options);
  if (typeof goal !== "string" && goal.length !== values.columns && values.rows > 0) {
    throw invalidArgument(
      `There are ${goal.length} goals for ${values.columns} objectives. Give one for each.`,
    );
  }
  if (goal === "maximize") {
    return values;
  }
  const signs = range(values.columns).map((j) =>
    (typeof goal === "string" ? goal : goal[j]) === "minimize" ? -1 : 1,
  );
  return mapMatrix(values, (value, j) => value * (signs[j] ?? 1));
}

/**
 * Non-dominated sorting.
 *
 * @param values - One trial a row, one objective a column.
 * @returns Each row's front: 0 if no row dominates it, 1 if only rows of front 0 do, and so on.
 *   Equal rows share a front.
 */
export async function paretoRanks(values: MatrixLike, options: FrontOptions): Promise<number[]> {
  checkKeys(options, FRONT_KEYS, "options");
  const signed = toMaximize(toMatrix(values, "values"), options);
  return signed.rows === 0
    ? []
    : Array.from(await runJob((engine) => engine.rankFronts({ values: signed }), options.signal));
}

/** The indices of the rows that no other row dominates, in rising order. */
export async function paretoIndices(values: MatrixLike, options: FrontOptions): Promise<number[]> {
  return (await paretoRanks(values, options)).flatMap((rank, row) => (rank === 0 ? [row] : []));
}

/** The indices of the first fronts of `scores`, which are to maximise: as many whole fronts as it takes to have `fewest` rows. */
export async function leadingIndices(
  scores: MatrixLike,
  fewest: number,
  { signal }: Abortable = {},
): Promise<number[]> {
  const ranks = await paretoRanks(scores, { goal: "maximize", signal });
  const lastRank = Float64Array.from(ranks).sort()[Math.min(fewest, ranks.length) - 1] ?? 0;
  return range(ranks.length).filter((row) => (ranks[row] ?? 0) <= lastRank);
}

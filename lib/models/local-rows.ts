// An exact model of all of a very long study would take minutes and gigabytes, and most of its rows say
// nothing about where the next best trial is. This chooses the rows that do.
import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import type { Matrix } from "../core/matrix.js";
import { meetsBounds, type Objective, type Outcome, worthOf } from "../core/objective.js";
import { range, thinned } from "../core/statistics.js";
import { leadingIndices } from "../pareto/fronts.js";
import { squaredDistances } from "./distances.js";

/** How many leading rows have their neighbours kept. */
const CENTRES = 8;

/** The most that the leading rows may take of the whole, and what they take with their neighbours. */
const LEADERS_SHARE = 0.25;
const LOCAL_SHARE = 0.6;

export interface Choice extends Abortable {
  readonly objectives: readonly Objective[];
  /** The objectives, and then the other outcomes. */
  readonly outputs: readonly Outcome[];
  /** Whether a row counts as a result. */
  readonly mayLead: (row: number) => boolean;
  /** Which columns of the points stand for labels. */
  readonly categorical: readonly number[];
}

/** The first fronts of the complete, feasible rows. */
async function leadingRows(
  values: Matrix,
  { objectives, outputs, mayLead, signal }: Choice,
): Promise<number[]> {
  const scoresOf = (row: number): number[] =>
    objectives.map((objective, j) => worthOf(objective, values.get(row, j)));
  const rivals = range(values.rows).filter(
    (row) =>
      mayLead(row) && !scoresOf(row).some(Number.isNaN) && meetsBounds(outputs, values.row(row)),
  );
  return (await leadingIndices(rivals.map(scoresOf), CENTRES, { signal })).map((k) =>
    at(rivals, k),
  );
}

/**
 * `count` row numbers out of more, rising: the leading rows, their nearest neighbours, and an even sample of the rest, which
 * keeps the search from going back to what is known to be bad. Only the leaders are chosen by their values, so
 * that noise which happened to be lucky is not mistaken for the rule.
 */
export async function localRows(
  points: Matrix,
  values: Matrix,
  count: number,
  choice: Choice,
): Promise<number[]> {
  const all = range(points.rows);
  const leaders = thinned(await leadingRows(values, choice), Math.floor(LEADERS_SHARE * count));
  const kept = new Set(leaders);
  if (leaders.length > 0) {
    const distances = thinned(leaders, CENTRES)
      .map((centre) => squaredDistances(points, points.row(centre), choice.categorical))
      .reduce((least, own) => least.map((distance, row) => Math.min(distance, at(own, row))));
    for (const row of all.toSorted((a, b) => at(distances, a) - at(distances, b))) {
      if (kept.size >= LOCAL_SHARE * count) {
        break;
      }
      kept.add(row);
    }
  }
  const spread = thinned(
    all.filter((row) => !kept.has(row)),
    count - kept.size,
  );
  return [...kept, ...spread].sort((a, b) => a - b);
}

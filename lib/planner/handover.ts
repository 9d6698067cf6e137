// When a study passes from the global model to the evolution strategy. That depends on its results alone.
import type { NativeLosses } from "../core/addon-types.js";
import { at } from "../core/checks.js";
import { fromNative } from "../core/job.js";
import { sliceRows } from "../core/matrix.js";
import { argMax, clamp } from "../core/statistics.js";
import { LAB_KEYS } from "../lab/definition.js";
import { squaredDistances } from "../models/distances.js";
import { conditionsOf } from "../space/definition.js";
import type { PlannerDefinition, StrategyOptions } from "./definition.js";

/** Beyond this, a full covariance takes too many trials to learn. */
const MOST_INPUTS = 200;

/** The latest results are judged against those before them, once in this many. */
const CHECKED_EVERY = 10;
const LATEST = 30;
const COMPARED = 100;

/** In a table of random rows, each of these shares is reached about once in 100,000 checks. */
const GATHERED_SHARE = 0.5;
const BETTER_SHARE = 0.77;

/** With more failures, their classifier is worth more than what the strategy adds. */
const MOST_FAILED_SHARE = 0.05;

/** Whether a study is one objective over a box of reals, with nothing that only the global model allows for. */
export function mayEvolve(
  definition: PlannerDefinition,
  { model, acquisition, calculator }: StrategyOptions,
): boolean {
  const {
    variables,
    objectives,
    outcomes = [],
    constraints = [],
    derived_variables: derived = [],
  } = definition;
  return (
    (model ?? acquisition ?? calculator ?? definition.acquisition) === undefined &&
    LAB_KEYS.every((key) => definition[key] === undefined) &&
    objectives.length === 1 &&
    [...objectives, ...outcomes].every(({ min, max }) => (min ?? max) === undefined) &&
    constraints.length + derived.length === 0 &&
    variables.length > 1 &&
    variables.length <= MOST_INPUTS &&
    variables.every((variable) => variable.type === "real" && conditionsOf(variable).length === 0)
  );
}

/** The global model finds the right basin in fewer trials, and the strategy its floor. Noise keeps that floor out of sight for longer. */
export function fewestForHandover({
  variables,
  objectives,
  replicates,
}: PlannerDefinition): number {
  const isNoisy = replicates === true || (at(objectives, 0).noise_variance ?? 0) > 0;
  return CHECKED_EVERY * clamp(variables.length, 10, 20) * (isNoisy ? 4 : 1);
}

/**
 * Whether the latest of the first `count` results look like those of a search that has settled: near the best, or mostly
 * better than those before. The rows of a table do not, so a study that starts from one first gets the global model's advice.
 */
function hasSettled({ points, losses }: NativeLosses, count: number): boolean {
  const [inputs, all, first] = [points.columns, fromNative(points), count - LATEST];
  const [earlier, latest] = [
    losses.subarray(Math.max(0, first - COMPARED), first),
    losses.subarray(first, count),
  ];
  let wins = 0;
  for (const loss of latest) {
    wins += earlier.reduce((total, other) => total + Number(loss < other), 0);
  }
  const leader = first - earlier.length + argMax([...earlier, ...latest].map((loss) => -loss));
  // Half the distance between two random points, or less where that would take in much of the cube.
  const squaredRadius = Math.min(inputs / 24, (inputs / 10) ** 2);
  const near = squaredDistances(sliceRows(all, first, LATEST), all.row(leader), []).filter(
    (squared) => squared < squaredRadius,
  );
  return wins >= BETTER_SHARE * LATEST * earlier.length || near.length >= GATHERED_SHARE * LATEST;
}

/** How many of the results come before the handover. `undefined` if that is still to come. */
export function handoverOf(results: NativeLosses, fewest: number): number | undefined {
  const { losses } = results;
  let failures = 0;
  for (let count = 1; count <= losses.length; count++) {
    failures += Number(losses[count - 1] === Infinity);
    const isChecked = count >= fewest && count % CHECKED_EVERY === 0;
    if (isChecked && failures <= MOST_FAILED_SHARE * count && hasSettled(results, count)) {
      return count;
    }
  }
  return undefined;
}

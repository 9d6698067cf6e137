// When a study passes from the global model to an evolution strategy, and to which. That depends on its results alone.
import { sliceRows } from "../core/matrix.js";
import { isBounded, outputsOf } from "../core/objective.js";
import { argMax, clamp, range, sum } from "../core/statistics.js";
import { LAB_KEYS } from "../lab/definition.js";
import { squaredDistances } from "../models/distances.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";
import type { PlannerDefinition, StrategyOptions } from "./definition.js";
import { Losses, type Ranked } from "./losses.js";

/** Beyond this, a full covariance takes too many trials to learn. */
const MOST_INPUTS = 200;

/** In a smaller space the global model sees every setting, and knows when they have run out. */
const FEWEST_SETTINGS = 1e6;

/** Once in this many results, the latest are compared with the best and with the first. */
const CHECKED_EVERY = 10;
const FIRST = 10;
const LATEST = 90;
const LATEST_GATHERED = 30;

/** About one table of random rows in 300 reaches either share. */
const GATHERED_SHARE = 0.5;
const BETTER_SHARE = 0.8;

/** A model that has found nothing to exploit sends at least this share of its trials to a bound, where no first design goes. */
const AT_BOUND_SHARE = 0.25;

/** CMA-ES has no model of failures, so with more of them it keeps running into their edge. */
const MOST_FAILED_SHARE = 0.05;

export interface Handover {
  /** How many trials come before it, and their results. */
  readonly end: number;
  readonly results: Ranked;
  readonly strategy: "CMA-ES" | "differential evolution";
}

/** Whether a study has nothing that only the global model allows for. */
export function mayEvolve(
  space: SearchSpace,
  definition: PlannerDefinition,
  { model, acquisition, calculator }: StrategyOptions,
): boolean {
  const { columns } = space.layout;
  return (
    (model ?? acquisition ?? calculator ?? definition.acquisition) === undefined &&
    LAB_KEYS.every((key) => definition[key] === undefined) &&
    space.candidates === undefined &&
    space.derivedNames.length + space.contextNames.length === 0 &&
    space.variables.every((variable) => !("descriptors" in variable && variable.descriptors)) &&
    columns.length <= MOST_INPUTS &&
    columns.reduce((settings, { count }) => settings * count, 1) >= FEWEST_SETTINGS
  );
}

function suitsCmaEs({ layout, rules }: SearchSpace, definition: PlannerDefinition): boolean {
  return (
    definition.objectives.length === 1 &&
    !outputsOf(definition).some(isBounded) &&
    rules.length === 0 &&
    layout.columns.length > 1 &&
    layout.columns.every((column) => !column.hasLevels)
  );
}

/** For each of `rows`, how many of them beat it: by breaking the bounds less or, within them, in every objective. */
function timesBeaten(rows: readonly Float64Array[], objectives: number): number[] {
  const excesses = rows.map((row) =>
    row[0] === Infinity ? Infinity : sum([...row.subarray(objectives)].map((x) => Math.max(0, x))),
  );
  const covers = (a: number, b: number): boolean => {
    const [own = 0, other = 0] = [excesses[a], excesses[b]];
    let j = 0;
    while (j < objectives && (rows[a]?.[j] ?? 0) <= (rows[b]?.[j] ?? 0)) {
      j++;
    }
    return own + other > 0 ? own <= other : j === objectives;
  };
  const all = range(rows.length);
  return all.map((b) => all.filter((a) => covers(a, b) && !covers(b, a)).length);
}

/**
 * Whether the latest of the first `count` results look like a search's: mostly better than the first, near the best, or at
 * bounds. The rows of a table do not, so a study that starts from one first gets the global model's advice.
 */
function hasSettled(
  { points, losses }: Ranked,
  count: number,
  { objectives, variables }: PlannerDefinition,
): boolean {
  const rows = [...range(FIRST), ...range(LATEST).map((k) => count - LATEST + k)];
  const beaten = timesBeaten(
    rows.map((row) => losses.row(row)),
    objectives.length,
  );
  const [first, latest] = [beaten.slice(0, FIRST), beaten.slice(FIRST)];
  const wins = latest.flatMap((own) => first.map((other) => (1 + Math.sign(other - own)) / 2));
  const leader = rows[argMax(beaten.map((times) => -times))] ?? 0;
  // Half the distance between two random points, or less where that would take in much of the cube.
  const squaredRadius = Math.min(points.columns / 24, (points.columns / 10) ** 2);
  const near = squaredDistances(
    sliceRows(points, count - LATEST_GATHERED, LATEST_GATHERED),
    points.row(leader),
    [],
  ).filter((squared) => squared < squaredRadius);
  const atBounds = rows.filter((row) =>
    points.row(row).some((unit, c) => variables[c]?.type === "real" && unit * (1 - unit) === 0),
  );
  return (
    sum(wins) >= BETTER_SHARE * wins.length ||
    near.length >= GATHERED_SHARE * LATEST_GATHERED ||
    (atBounds.length >= AT_BOUND_SHARE * LATEST && atBounds.every((row) => row >= FIRST))
  );
}

/** `undefined` while it is still to come. For a study that {@link mayEvolve}. */
export function handoverIn(
  trials: readonly Trial[],
  space: SearchSpace,
  definition: PlannerDefinition,
): Handover | undefined {
  const { objectives, replicates } = definition;
  // The global model finds the right basin in fewer trials, and a strategy its floor. Noise keeps that floor out of sight for longer.
  const isNoisy =
    replicates === true || objectives.some(({ noise_variance: noise = 0 }) => noise > 0);
  const width = sum(space.layout.columns.map(({ labels }) => (labels ? labels.length - 1 : 1)));
  const step = CHECKED_EVERY * (isNoisy ? 4 : 1);
  const fewest = { cmaEs: step * clamp(width, 10, 20), other: step * clamp(width, 20, 40) };
  const isBox = suitsCmaEs(space, definition);
  let count = isBox ? fewest.cmaEs : fewest.other;
  if (trials.length < count) {
    return undefined;
  }
  const losses = new Losses(space, definition);
  const known = trials.filter(losses.areKnownFor);
  // Most studies hand over early, so the later trials of a long one are looked at only if need be.
  for (let most = count; count <= known.length; most *= 4) {
    const results = losses.of(known.slice(0, most));
    for (; count <= results.losses.rows; count += CHECKED_EVERY) {
      const failures = known.slice(0, count).filter(({ state }) => state === "failed").length;
      const isForCmaEs = isBox && failures <= MOST_FAILED_SHARE * count;
      if ((isForCmaEs || count >= fewest.other) && hasSettled(results, count, definition)) {
        return {
          end: trials.findIndex((trial) => trial === known[count - 1]) + 1,
          results: losses.of(known.slice(0, count)),
          strategy: isForCmaEs ? "CMA-ES" : "differential evolution",
        };
      }
    }
  }
  return undefined;
}

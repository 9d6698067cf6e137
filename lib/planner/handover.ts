// When a study passes from the global model to an evolution strategy, and to which. That depends on its results alone.
import { type Matrix, selectRows, sliceRows } from "../core/matrix.js";
import { isBounded, outputsOf } from "../core/objective.js";
import { clamp, extent, range, sum } from "../core/statistics.js";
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

/** Each time that the results have grown by about a tenth, the latest are compared with the best and with the first. */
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

/** For each of `rows`, a number that is lower the better it is: its one loss, or else how many of the others beat it. */
function standingsOf(losses: Matrix, rows: readonly number[], objectives: number): Float64Array {
  const { columns, data } = selectRows(losses, rows);
  if (columns === 1) {
    return data;
  }
  const excesses = rows.map((_, k) =>
    data
      .subarray(k * columns + objectives, (k + 1) * columns)
      .reduce((total, excess) => total + Math.max(0, excess), 0),
  );
  const beaten = new Float64Array(rows.length);
  for (let a = 0; a < rows.length; a++) {
    for (let b = 0; b < a; b++) {
      const own = excesses[a] ?? 0;
      const other = excesses[b] ?? 0;
      let isBetter = own < other;
      let isWorse = own > other;
      for (let j = 0; j < objectives && own + other === 0; j++) {
        const gap = (data[a * columns + j] ?? 0) - (data[b * columns + j] ?? 0);
        isBetter ||= gap < 0;
        isWorse ||= gap > 0;
      }
      const loser = isWorse ? a : b;
      beaten[loser] = (beaten[loser] ?? 0) + Number(isBetter !== isWorse);
    }
  }
  return beaten;
}

/** How often a later standing is better than one of the first. A tie counts half. */
function shareOfWins(standings: Float64Array): number {
  let wins = 0;
  for (let first = 0; first < FIRST; first++) {
    const bar = standings[first] ?? NaN;
    for (let later = FIRST; later < standings.length; later++) {
      const standing = standings[later] ?? NaN;
      wins += standing < bar ? 1 : standing === bar ? 0.5 : 0;
    }
  }
  return wins / (FIRST * (standings.length - FIRST));
}

/** Within half the distance between two random points, or less where that would take in much of the cube. */
function shareNear(points: Matrix, centre: Float64Array): number {
  const squaredRadius = Math.min(points.columns / 24, (points.columns / 10) ** 2);
  const near = squaredDistances(points, centre, []).filter((squared) => squared < squaredRadius);
  return near.length / points.rows;
}

/** For each row, whether a real variable is at one of its bounds. */
function rowsAtBounds({ rows, columns, data }: Matrix, { variables }: SearchSpace): boolean[] {
  const found = new Array<boolean>(rows).fill(false);
  for (const bound of [0, 1]) {
    for (let k = data.indexOf(bound); k >= 0; k = data.indexOf(bound, k + 1)) {
      found[Math.floor(k / columns)] ||= variables[k % columns]?.type === "real";
    }
  }
  return found;
}

/**
 * Whether the latest of the first `count` results look like a search's: mostly better than the first, near the best, or at
 * bounds. The rows of a table do not, so a study that starts from one first gets the global model's advice.
 */
function hasSettled(
  { points, losses }: Ranked,
  isAtBound: readonly boolean[],
  objectives: number,
  count: number,
): boolean {
  const rows = range(FIRST + LATEST).map((k) => (k < FIRST ? k : count - FIRST - LATEST + k));
  const standings = standingsOf(losses, rows, objectives);
  const leader = rows[standings.indexOf(extent(standings).min)] ?? 0;
  const atBounds = rows.filter((row) => isAtBound[row]);
  return (
    shareOfWins(standings) >= BETTER_SHARE ||
    shareNear(sliceRows(points, count - LATEST_GATHERED, LATEST_GATHERED), points.row(leader)) >=
      GATHERED_SHARE ||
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
  const failed = range(known.length).filter((row) => known[row]?.state === "failed");
  // Most studies hand over early, so the later trials of a long one are looked at only if need be.
  for (let most = count; count <= known.length; most *= 4) {
    const results = losses.of(known.slice(0, most));
    const isAtBound = rowsAtBounds(results.points, space);
    for (; count <= results.losses.rows; count += CHECKED_EVERY * Math.floor(count / 100)) {
      const failures = failed.filter((row) => row < count).length;
      const isForCmaEs = isBox && failures <= MOST_FAILED_SHARE * count;
      if (
        (isForCmaEs || count >= fewest.other) &&
        hasSettled(results, isAtBound, objectives.length, count)
      ) {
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

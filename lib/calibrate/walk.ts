// Multiplies a uniform sample of a region, by Metropolis chains that stay inside it.
//
// A step is a multiple of the difference between two seeds (ter Braak 2006), so it has the region's own shape and
// keeps any linear equality. For curved and scattered regions, each sweep cuts the cube into cells of nearby seeds, and
// a chain steps along a difference from its own cell. It may not leave the cell, which keeps its proposal symmetric.
import { at } from "../core/checks.js";
import { Matrix, selectRows } from "../core/matrix.js";
import type { Random } from "../core/random.js";
import { clamp, median, range } from "../core/statistics.js";

const MOST_SEEDS_IN_CELLS = 2048;

/** Before each sweep, this many chains find the longest stride at which enough steps succeed. */
const PILOT_CHAINS = 128;
const ENOUGH_ACCEPTED = 0.2;
const SHORTEST_STRIDE = 1e-9;

/** Points of the unit cube, each with its score. */
export interface Population {
  readonly shares: Matrix;
  readonly scores: Float64Array;
}

/** A score for each point, or NaN where it is out whatever the level. */
export type Scoring = (shares: Matrix) => Promise<Float64Array>;

type Cell =
  | readonly Float64Array[]
  | {
      readonly normal: Float64Array;
      readonly limit: number;
      readonly low: Cell;
      readonly high: Cell;
    };

function heightOf(normal: Float64Array, data: Float64Array, first: number): number {
  let height = 0;
  for (let c = 0; c < normal.length; c++) {
    height += (normal[c] ?? NaN) * (data[first + c] ?? NaN);
  }
  return height;
}

function pick(seeds: readonly Float64Array[], random: Random): Float64Array {
  return at(seeds, random.below(seeds.length));
}

/** Halves `seeds` across a random difference, `depth` times over. */
function partition(seeds: readonly Float64Array[], depth: number, random: Random): Cell {
  const [from, to] = [pick(seeds, random), pick(seeds, random)];
  const normal = to.map((value, c) => value - at(from, c));
  const heights = seeds.map((seed) => heightOf(normal, seed, 0));
  const limit = median(heights);
  const high = seeds.filter((_, k) => at(heights, k) > limit);
  if (depth === 0 || high.length === 0) {
    return seeds;
  }
  const low = seeds.filter((_, k) => at(heights, k) <= limit);
  return {
    normal,
    limit,
    low: partition(low, depth - 1, random),
    high: partition(high, depth - 1, random),
  };
}

function seedsAround(cells: Cell, data: Float64Array, first: number): readonly Float64Array[] {
  let cell = cells;
  while ("normal" in cell) {
    cell = heightOf(cell.normal, data, first) > cell.limit ? cell.high : cell.low;
  }
  return cell;
}

interface Sweep {
  readonly cells: Cell;
  readonly stride: number;
  readonly level: number;
  readonly score: Scoring;
  readonly random: Random;
}

/** Tries a step for each chain, in place, and returns the share that succeeded. */
async function step({ shares, scores }: Population, sweep: Sweep): Promise<number> {
  const { cells, stride, level, random } = sweep;
  const { rows, columns, data } = shares;
  const proposed = new Float64Array(data.length);
  const movers: number[] = [];
  for (let chain = 0; chain < rows; chain++) {
    const [here, there] = [chain * columns, movers.length * columns];
    const seeds = seedsAround(cells, data, here);
    const [from, to] = [pick(seeds, random), pick(seeds, random)];
    const multiple = stride * 2 * random.uniform();
    let isInside = true;
    for (let c = 0; c < columns; c++) {
      const share = (data[here + c] ?? NaN) + multiple * ((to[c] ?? NaN) - (from[c] ?? NaN));
      proposed[there + c] = share;
      isInside &&= share >= 0 && share <= 1;
    }
    if (isInside && seedsAround(cells, proposed, there) === seeds) {
      movers.push(chain);
    }
  }
  const tried = new Matrix(movers.length, columns, proposed.subarray(0, movers.length * columns));
  const found = await sweep.score(tried);
  let accepted = 0;
  movers.forEach((chain, k) => {
    if (at(found, k) <= level) {
      data.set(tried.row(k), chain * columns);
      scores[chain] = at(found, k);
      accepted += 1;
    }
  });
  return accepted / rows;
}

export function select({ shares, scores }: Population, indices: readonly number[]): Population {
  return {
    shares: selectRows(shares, indices),
    scores: new Float64Array(indices.map((index) => at(scores, index))),
  };
}

/** `count` points, as uniform over the region where `score` is at most `level` as `seeds` are. */
export async function multiply(
  seeds: Population,
  count: number,
  { level, score, random }: Pick<Sweep, "level" | "score" | "random">,
): Promise<Population> {
  const { rows, columns } = seeds.shares;
  const order = random.permutation(rows);
  const starts = (chains: number): number[] => range(chains).map((k) => at(order, k % rows));
  const guides = order.slice(0, MOST_SEEDS_IN_CELLS).map((row) => seeds.shares.row(row));
  // The smallest cells still have enough seeds for their differences to span the cube.
  const depths = 1 + Math.max(0, Math.floor(Math.log2(guides.length / (4 * columns + 8))));
  const chains = select(seeds, starts(count));
  for (let round = 0; round < clamp(3 * columns, 12, 48); round++) {
    const sweep = { cells: partition(guides, round % depths, random), level, score, random };
    let stride = 1;
    while (
      stride > SHORTEST_STRIDE &&
      (await step(select(seeds, starts(PILOT_CHAINS)), { ...sweep, stride })) < ENOUGH_ACCEPTED
    ) {
      stride /= 3;
    }
    await step(chains, { ...sweep, stride });
  }
  return chains;
}

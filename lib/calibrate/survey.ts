// Samples what the earlier waves left, and finds the part of it that a new cut keeps, however thin.
import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { fromRows, Matrix, selectRows } from "../core/matrix.js";
import { deriveSeed, Random } from "../core/random.js";
import { argMax, range } from "../core/statistics.js";
import { sobolPoints } from "../design/space-filling.js";
import type { Cube } from "./cube.js";
import type { Cut } from "./cut.js";
import { multiply, type Population, select } from "./walk.js";
import type { Samples, Wave } from "./wave.js";

/** The fewest points from which a share is estimated, and the share of them that each level keeps. */
const POPULATION = 5000;
const LEVEL_SHARE = 0.1;

/** So a region may be as small as 10⁻³⁰ of the space. */
const MOST_LEVELS = 30;

/** The search for a plausible point ends when its scores differ by this share of the way that is left. */
const STALLED = 0.01;

/** Rejection gives independent points, so it is used while it needs no more draws than this, or ten for each point. */
const MOST_REJECTED = 500_000;

export interface Ground extends Abortable {
  readonly cube: Cube;
  /** Those of the earlier waves. */
  readonly cuts: readonly Cut[];
  /** What they left: its share of the space, and rows that are uniform over it. */
  readonly volume: number;
  readonly plausible: Matrix | undefined;
  readonly seed: number;
}

export interface Survey extends Pick<Wave, "tested" | "plausible" | "keptShare"> {
  /** The one setting of least implausibility. */
  readonly best: Samples;
}

/** The indices of the rows that the constraints and the earlier waves allow. The last wave rules out the most. */
export async function survivors(rows: Matrix, { cube, cuts, signal }: Ground): Promise<number[]> {
  let indices = cube.allowed(rows);
  for (const cut of cuts.toReversed()) {
    indices = await cut.keeps(rows, indices, { signal });
  }
  return indices;
}

async function scoreInside(shares: Matrix, ground: Ground, cut?: Cut): Promise<Float64Array> {
  const rows = ground.cube.toRows(shares);
  const inside = await survivors(rows, ground);
  const found = await cut?.score(selectRows(rows, inside), ground);
  const scores = new Float64Array(rows.rows).fill(NaN);
  inside.forEach((row, k) => (scores[row] = found?.[k] ?? 0));
  return scores;
}

/** `undefined` if too few of a Sobol sequence's points are inside, as is none where there is an equality. */
async function byRejection(count: number, ground: Ground): Promise<Matrix | undefined> {
  const { cube, seed, volume } = ground;
  const budget = Math.max(MOST_REJECTED, 10 * count);
  const found = new Matrix(count, cube.columns.length);
  let [filled, drawn] = [0, 0];
  while (filled < count) {
    const rate = drawn === 0 ? volume : filled / drawn;
    if (count / rate > budget) {
      return undefined;
    }
    const size = Math.min(Math.ceil((count - filled) / rate) + 64, 2 ** 17);
    const shares = await sobolPoints(size, found.columns, seed, drawn);
    const inside = (await survivors(cube.toRows(shares), ground)).slice(0, count - filled);
    found.data.set(selectRows(shares, inside).data, filled * found.columns);
    [filled, drawn] = [filled + inside.length, drawn + size];
  }
  return found;
}

/** Shares that are uniform over what the constraints and the earlier waves allow. */
export async function drawUniform(count: number, ground: Ground, random: Random): Promise<Matrix> {
  const { cube, plausible, seed, signal } = ground;
  const independent = await byRejection(count, ground);
  if (independent) {
    return independent;
  }
  if (plausible === undefined) {
    const rows = await cube.region.sample(count, { seed, spread: false, signal });
    return cube.toShares(fromRows(rows, cube.region.space.names.length), random);
  }
  const seeds = {
    shares: cube.toShares(plausible, random),
    scores: new Float64Array(plausible.rows),
  };
  const score = async (shares: Matrix): Promise<Float64Array> => scoreInside(shares, ground);
  return (await multiply(seeds, count, { level: 0, score, random })).shares;
}

function subset({ points, implausibility }: Samples, indices: readonly number[]): Samples {
  return {
    points: selectRows(points, indices),
    implausibility: selectRows(implausibility, indices),
  };
}

function atMost({ scores }: Population, level: number): number[] {
  return range(scores.length).filter((k) => at(scores, k) <= level);
}

/** The score of the `rank`-th best, or else the highest that still leaves someone out. */
function nextLevel(sorted: Float64Array, rank: number): number {
  const [level, worst] = [
    at(sorted, Math.min(rank, sorted.length) - 1),
    at(sorted, sorted.length - 1),
  ];
  return level < worst ? level : (sorted.findLast((score) => score < worst) ?? level);
}

/**
 * Where too few points pass, the bar is lowered to the threshold by levels, each of which keeps a tenth and multiplies
 * it again. The shares kept multiply to the volume: subset simulation (Au and Beck 2001).
 *
 * @param wanted - The fewest plausible points to return, unless there are none.
 */
export async function survey(
  cut: Cut,
  ground: Ground,
  { samples, wanted }: { readonly samples: number; readonly wanted: number },
): Promise<Survey> {
  const { cube } = ground;
  const { threshold } = cut.judge;
  const random = new Random(deriveSeed(ground.seed, 1));
  const enough = Math.max(wanted, LEVEL_SHARE * POPULATION);
  const size = Math.round(enough / LEVEL_SHARE);
  const shares = await drawUniform(Math.max(samples, size), ground, random);
  const rows = cube.toRows(shares);
  const score = async (points: Matrix): Promise<Float64Array> => scoreInside(points, ground, cut);

  const tested = { points: rows, implausibility: await cut.byOutput(rows, ground) };
  const first: Population = { shares, scores: cut.judge.deciding(tested.implausibility) };
  let population = first;
  let [kept, share] = [atMost(population, threshold), 1];
  for (let depth = 0; kept.length < enough; depth++) {
    const sorted = population.scores.toSorted();
    const level = depth < MOST_LEVELS ? Math.max(threshold, nextLevel(sorted, enough)) : threshold;
    const least = at(sorted, 0);
    if (kept.length === 0 && !(level - least > STALLED * (least - threshold))) {
      break;
    }
    const passed = atMost(population, level);
    share *= passed.length / sorted.length;
    population = await multiply(select(population, passed), size, { level, score, random });
    kept = atMost(population, threshold);
  }
  const samplesAt = async (indices: readonly number[]): Promise<Samples> => {
    if (population === first) {
      return subset(tested, indices);
    }
    const points = cube.toRows(selectRows(population.shares, indices));
    return { points, implausibility: await cut.byOutput(points, ground) };
  };
  return {
    tested: subset(tested, range(Math.min(samples, rows.rows))),
    keptShare: (share * kept.length) / population.scores.length,
    plausible: await samplesAt(kept),
    best: await samplesAt([argMax(population.scores.map((own) => -own))]),
  };
}

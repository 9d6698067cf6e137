// Draws a calibration's posterior. The engine samples, and asks here for the emulator's moments and for what is ruled out.
import { invalidArgument, KrigeError } from "../core/errors.js";
import { fromNative, runJobWithCallback } from "../core/job.js";
import { Matrix, sliceRows } from "../core/matrix.js";
import { deriveSeed, Random } from "../core/random.js";
import { clamp } from "../core/statistics.js";
import type { Cube } from "./cube.js";
import type { Cut } from "./cut.js";
import { type Likelihood, likelihoodOf } from "./likelihood.js";
import { checkFit, mixingWarnings, predictionsOf } from "./posterior-checks.js";
import type { CalibrationPosterior, PosteriorOptions } from "./posterior.js";
import { logPriorOf } from "./priors.js";
import { summaryOf } from "./summary.js";
import { drawUniform, type Ground, survivors } from "./survey.js";

const MOST_VARIABLES = 100;
const MOST_NUMBERS = 20_000_000;

/** With fewer, R̂ is mostly chance. */
const SHORTEST_CHAIN = 100;

/** A population grows with the draws, up to the largest. A small one may lose a narrow mode on the way. */
const SMALLEST_POPULATION = 1000;
const POPULATION_PER_VARIABLE = 100;
const LARGEST_POPULATION = 10_000;

/** Points are predicted this many at a time, so that the event loop turns in between. */
const BATCH = 16_384;

export interface SamplingPlan extends Pick<PosteriorOptions, "onProgress"> {
  readonly chains: number;
  readonly drawsPerChain: number;
  /** Of each chain. */
  readonly population: number;
  readonly priors: CalibrationPosterior["priors"];
  readonly logPrior: (shares: Matrix) => Float64Array;
}

export function planSampling(options: PosteriorOptions, cube: Cube): SamplingPlan {
  const { chains = 4, draws = 1000 * chains, priors = {}, onProgress } = options;
  const [free, width] = [cube.columns.length, cube.region.space.names.length];
  if (draws < SHORTEST_CHAIN * chains) {
    throw invalidArgument(
      `${draws} draws are too few to check ${chains} chains against each other. Ask for at least ${SHORTEST_CHAIN * chains}.`,
    );
  }
  if (free > MOST_VARIABLES) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `A posterior of ${free} variables is over the limit of ${MOST_VARIABLES}. Fix some in context.`,
    );
  }
  if (draws * width > MOST_NUMBERS) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `${draws} draws of ${width} variables are over the limit of ${MOST_NUMBERS} numbers. Ask for at most ${Math.floor(MOST_NUMBERS / width)} draws.`,
    );
  }
  const drawsPerChain = Math.ceil(draws / chains);
  const smallest = Math.max(SMALLEST_POPULATION, POPULATION_PER_VARIABLE * free);
  const population = 2 * Math.ceil(clamp(drawsPerChain, smallest, LARGEST_POPULATION) / 2);
  return {
    chains,
    drawsPerChain,
    population,
    priors,
    onProgress,
    logPrior: logPriorOf(priors, cube),
  };
}

function inBatches(
  columns: number,
  answer: (shares: Matrix) => Promise<Matrix>,
): (shares: Matrix) => Promise<Matrix> {
  return async (shares) => {
    const all = new Matrix(shares.rows, columns);
    for (let first = 0; first < shares.rows; first += BATCH) {
      const some = await answer(sliceRows(shares, first, Math.min(BATCH, shares.rows - first)));
      all.data.set(some.data, first * columns);
    }
    return all;
  };
}

/** The moments of each point, and last its log prior. A point with no finite prediction has no weight. */
function withPriors(moments: Matrix, logPriors: Float64Array): Matrix {
  const { rows, columns } = moments;
  const answer = new Matrix(rows, columns + 1);
  for (let row = 0; row < rows; row++) {
    let logPrior = logPriors[row] ?? NaN;
    for (let c = 0; c < columns; c++) {
      const value = moments.data[row * columns + c] ?? NaN;
      if (Number.isFinite(value)) {
        answer.data[row * (columns + 1) + c] = value;
      } else {
        logPrior = -Infinity;
      }
    }
    answer.data[row * (columns + 1) + columns] = logPrior;
  }
  return answer;
}

async function sample(
  likelihood: Likelihood,
  ground: Ground,
  { chains, drawsPerChain, population, logPrior, onProgress }: SamplingPlan,
): Promise<{ points: Matrix; isComplete: boolean }> {
  const { cube, seed, signal } = ground;
  const starts = await drawUniform(chains * population, ground, new Random(deriveSeed(seed, 1)));
  const request = {
    starts,
    chains,
    drawsPerChain,
    groups: likelihood.groups,
    seed: deriveSeed(seed, 2),
  };
  const { points, isComplete } = await runJobWithCallback(
    (engine, callback) => engine.drawPosterior({ ...request, callback }),
    {
      moments: inBatches(2 * likelihood.resolutions.length + 1, async (shares) =>
        withPriors(await likelihood.momentsAt(cube.toRows(shares), ground), logPrior(shares)),
      ),
      violation: inBatches(1, async (shares) => {
        const violations = new Float64Array(shares.rows).fill(1);
        for (const row of await survivors(cube.toRows(shares), ground)) {
          violations[row] = 0;
        }
        return new Matrix(shares.rows, 1, violations);
      }),
      progress(share) {
        onProgress?.(share.get(0, 0));
        return share;
      },
    },
    signal,
  );
  return { points: cube.toRows(fromNative(points)), isComplete };
}

/** @param cut - Gives the emulator and the observations, and rules nothing out. */
export async function drawPosterior(
  cut: Cut,
  ground: Ground,
  plan: SamplingPlan,
): Promise<CalibrationPosterior> {
  const [{ emulator, judge }, { chains, priors }] = [cut, plan];
  const { space } = ground.cube.region;
  if (ground.plausible?.rows === 0) {
    throw new KrigeError(
      "NO_FEASIBLE_POINT",
      "The waves have ruled out every setting, so there is no posterior. Check the observations, widen the variables or allow a discrepancy.",
    );
  }
  // A cut refuses an emulator that has no uncertainty.
  await cut.byOutput(ground.cube.toRows(new Matrix(1, ground.cube.columns.length)), ground);
  const likelihood = likelihoodOf(emulator, judge, space);
  const { points, isComplete } = await sample(likelihood, ground, plan);
  const summary = await summaryOf(points, chains, ground.cube.region, ground);
  const predictions = await predictionsOf(points, { emulator, judge, space }, ground);
  const { emulatorShare, warnings } = await checkFit(points, likelihood, predictions, ground);
  return {
    ...{ points, summary, predictions, emulatorShare, chains, priors },
    warnings: [...mixingWarnings(summary, plan, isComplete), ...warnings],
  };
}

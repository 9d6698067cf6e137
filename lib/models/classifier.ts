// Learns where trials fail.
import type { ModelHandle } from "../core/addon-types.js";
import { addon } from "../core/addon.js";
import { type Abortable, runJob } from "../core/job.js";
import type { Matrix } from "../core/matrix.js";
import { clamp, extent, median, range, sum } from "../core/statistics.js";
import { logNormalAround } from "../kernels/hyperparameter.js";
import { type GaussianProcessOptions, planSearch } from "./gp/options.js";

/**
 * The latent function is in probits, so its scale does not depend on the data. A large variance lets
 * a clean boundary be sharp, and a small one lets scattered failures be put down to chance.
 */
const LATENT: GaussianProcessOptions = {
  kernel: {
    type: "matern52",
    variance: { initial: 10, min: 0.01, max: 400, prior: logNormalAround(10, 2) },
  },
  mean: { initial: 0, min: -10, max: 10, prior: { type: "normal", mean: 0, stdDev: 2 } },
  noiseVariance: 0,
  starts: 1,
};

/** What fails at one fidelity is expected to fail at the others, as if their whole range were this many times shorter. */
const TIER_WIDTH = 10;

/** The log-likelihood that fitting the hyperparameters gains even on pure chance. */
const OPTIMISM = 2;

/** Only failures show where an edge is. A search that may have more finds it sooner, and wastes more. */
const TOLERATED_SHARE = 0.12;
const MOST_EXCESS = 20;

/** How the chance of failing counts against a point. */
export interface FailureRule {
  readonly strategy: string;
  readonly caution?: number;
}

export interface Classifier {
  /** A latent function, under which a trial succeeds with chance Φ(mean/√(1 + variance)). */
  readonly model: ModelHandle;
  /** By how much, in log-likelihood, it predicts each trial's fate from the others better than a constant rate does. */
  readonly evidence: number;
  /** The chance that it gives to a typical trial that succeeded. It is low where failures come at random. */
  readonly typicalChance: number;
  /** The least and the greatest chance that it gives to any trial. */
  readonly chances: { readonly min: number; readonly max: number };
  readonly failedShare: number;
  /** How many more of the latest trials have failed than are tolerated. */
  readonly excessFailures: number;
}

/** The chance that a trial at each point gives a result, and does not fail. */
export async function chancesOfResult(
  { model }: Classifier,
  points: Matrix,
  { signal }: Abortable,
): Promise<Float64Array> {
  return (await logChancesOf(model, points, signal)).map(Math.exp);
}

async function logChancesOf(
  model: ModelHandle,
  points: Matrix,
  signal: AbortSignal | undefined,
): Promise<Float64Array> {
  const { mean, variance } = await runJob(
    (engine) => engine.predict({ model, points, gradients: false }),
    signal,
  );
  const formula = { kind: "logProbability", best: 0, beta: 0 } as const;
  return addon().scoreMoments({ mean, variance: variance.map((own) => own + 1), formula });
}

export async function fitClassifier(
  x: Matrix,
  failed: readonly boolean[],
  {
    categorical,
    truth,
    signal,
  }: Abortable & {
    readonly categorical: readonly number[];
    readonly truth?: { readonly column: number };
  },
): Promise<Classifier> {
  const rows = {
    x,
    y: Float64Array.from(failed, (own) => (own ? -1 : 1)),
    knownNoise: new Float64Array(x.rows),
  };
  const { request } = planSearch(rows, {
    ...LATENT,
    categorical,
    inputWidths: range(x.columns).map((c) => (c === truth?.column ? TIER_WIDTH : 1)),
  });
  const { model, logLikelihood } = await runJob(
    (engine) => engine.fitModel({ ...rows, ...request, classify: true }),
    signal,
  );
  const logChances = await logChancesOf(model, x, signal);
  const ofSuccesses = logChances.filter((_, row) => !failed[row]);
  const counts = [ofSuccesses.length, x.rows - ofSuccesses.length].filter((count) => count > 0);
  const byChance = sum(counts.map((count) => count * Math.log(count / (x.rows + 1))));
  return {
    model,
    evidence: logLikelihood - byChance - OPTIMISM,
    typicalChance: ofSuccesses.length > 0 ? Math.exp(median(ofSuccesses)) : 1,
    chances: extent(logChances.map(Math.exp)),
    failedShare: 1 - ofSuccesses.length / x.rows,
    excessFailures: failed.reduce(
      (excess, own) => clamp(excess + Number(own) - TOLERATED_SHARE, 0, MOST_EXCESS),
      0,
    ),
  };
}

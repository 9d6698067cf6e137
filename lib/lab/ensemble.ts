// The rank-weighted ensemble of Feurer, Letham and Bakshy (2018). Each earlier study's model is weighted by its chance of
// ranking the present results best. Here their weighted mean is the prior of a model of the present results, and is not
// mixed with it, so that predictions pass through those results and stay uncertain away from them.
import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { type Matrix, toMatrix } from "../core/matrix.js";
import type { Goal } from "../core/objective.js";
import { Random } from "../core/random.js";
import { moments, quantile, range, sum } from "../core/statistics.js";
import {
  type Dataset,
  type EngineModel,
  type HeldOutErrors,
  leaveOneOutOf,
  type Learner,
  type LearningContext,
  type Model,
  type Prediction,
} from "../models/model.js";
import { type Earlier, learnedOnce } from "./earlier.js";

const RESAMPLES = 200;
const FEWEST_RANKED = 3;
const MOST_RANKED = 60;

/** The prior's slope is 1 until the results say otherwise, with the weight of this many results. */
const SLOPE_STIFFNESS = 2;

/** An earlier study's model, and what its mean is multiplied by. */
interface Term {
  readonly model: Model;
  readonly weight: number;
}

function weightedSum(
  terms: readonly Term[],
  means: readonly Float64Array[],
  rows: number,
): Float64Array {
  return new Float64Array(rows).map((_, row) =>
    terms.reduce((total, { weight }, m) => total + weight * at(at(means, m), row), 0),
  );
}

async function meansOf(
  terms: readonly Pick<Term, "model">[],
  points: Matrix,
  { signal }: Abortable,
): Promise<Float64Array[]> {
  return Promise.all(
    terms.map(async ({ model }) => (await model.predict(points, { signal })).mean),
  );
}

/** The earlier studies' weighted mean, plus a model of what that leaves of the results. */
class EnsembleModel implements Model {
  readonly typicalNoise: number | undefined;
  readonly engine: EngineModel | undefined;
  readonly #residual: Model;
  readonly #terms: readonly Term[];
  readonly #weights: readonly number[];

  /** @param weights - Of each earlier study. What they leave of 1 is the present one's. */
  constructor(residual: Model, terms: readonly Term[], weights: readonly number[]) {
    const earlier = terms.flatMap(({ model: { engine }, weight }) =>
      engine ? [{ model: engine.model, weight }] : [],
    );
    this.typicalNoise = residual.typicalNoise;
    this.engine = residual.engine && {
      ...residual.engine,
      earlier: earlier.length > 0 ? earlier : undefined,
      weights,
    };
    this.#residual = residual;
    this.#terms = terms;
    this.#weights = weights;
  }

  async predict(points: Matrix, { signal }: Abortable = {}): Promise<Prediction> {
    const [{ mean, variance }, prior] = await Promise.all([
      this.#residual.predict(points, { signal }),
      this.#priorAt(points, { signal }),
    ]);
    return { mean: mean.map((residual, row) => residual + at(prior, row)), variance };
  }

  async leaveOneOut(
    groups: readonly (readonly number[])[],
    options: Abortable,
  ): Promise<HeldOutErrors> {
    return leaveOneOutOf(this.#residual, groups, options);
  }

  async withData(data: Dataset, { signal }: Abortable = {}): Promise<Model> {
    const y = (await this.#priorAt(toMatrix(data.x, "x"), { signal })).map(
      (prior, row) => at(data.y, row) - prior,
    );
    const residual =
      (await this.#residual.withData?.({ ...data, y }, { signal })) ?? this.#residual;
    return new EnsembleModel(residual, this.#terms, this.#weights);
  }

  async #priorAt(points: Matrix, options: Abortable): Promise<Float64Array> {
    return weightedSum(this.#terms, await meansOf(this.#terms, points, options), points.rows);
  }
}

/** For each resample, the sum of `term` over its pairs of rows. */
function sumsOverPairs(
  rows: readonly number[],
  resamples: readonly Int32Array[],
  term: (a: number, b: number) => number,
): Float64Array {
  const table = new Float64Array(rows.length ** 2).map((_, k) =>
    term(at(rows, Math.floor(k / rows.length)), at(rows, k % rows.length)),
  );
  return Float64Array.from(resamples, (places) => {
    let total = 0;
    for (let i = 1; i < places.length; i++) {
      const first = (places[i] ?? 0) * rows.length;
      for (let j = 0; j < i; j++) {
        total += table[first + (places[j] ?? 0)] ?? 0;
      }
    }
    return total;
  });
}

/**
 * For each list of predictions, the share of resamplings of `y` in which it misranks the fewest pairs. The last is the
 * present model's. Another gets nothing if it does no better than chance, or typically worse than the last almost ever does.
 */
export function rankWeights(y: ArrayLike<number>, predictions: readonly Float64Array[]): number[] {
  const random = new Random(0);
  const rows = random.permutation(y.length).slice(0, MOST_RANKED);
  const resamples = range(RESAMPLES).map(() =>
    new Int32Array(rows.length).map(() => random.below(rows.length)),
  );
  const order = (values: ArrayLike<number>, a: number, b: number): number =>
    Math.sign(at(values, a) - at(values, b));
  const pairs = sumsOverPairs(rows, resamples, (a, b) => order(y, a, b) ** 2);
  const losses = predictions.map((predicted) =>
    sumsOverPairs(
      rows,
      resamples,
      (a, b) => (order(y, a, b) * (order(y, a, b) - order(predicted, a, b))) / 2,
    ).map((wrong, k) => (at(pairs, k) > 0 ? wrong / at(pairs, k) : 0.5)),
  );
  const worstOwn = quantile(at(losses, losses.length - 1).toSorted(), 0.95);
  const running = range(losses.length).filter((m) => {
    const typical = quantile(at(losses, m).toSorted(), 0.5);
    return m === losses.length - 1 || (typical < 0.5 && typical <= worstOwn);
  });
  const weights = predictions.map(() => 0);
  for (const resample of range(RESAMPLES)) {
    const least = Math.min(...running.map((m) => at(at(losses, m), resample)));
    const winners = running.filter((m) => at(losses, m)[resample] === least);
    for (const m of winners) {
      weights[m] = at(weights, m) + 1 / winners.length / RESAMPLES;
    }
  }
  return weights;
}

/** Each result as a model of the others predicts it. */
async function heldOutMeans(
  base: Learner,
  data: Dataset & { x: Matrix },
  context: LearningContext,
): Promise<Float64Array> {
  const singly = range(data.x.rows).map((row) => [row]);
  const { error } = await leaveOneOutOf(await base.fit(data, context), singly, context);
  return error.map((miss, row) => at(data.y, row) - miss);
}

export function ensembleLearner(
  studies: readonly Earlier[],
  goals: readonly Goal[],
  base: Learner,
): Learner {
  const modelsFor = learnedOnce(studies, goals, async (tasks, context) =>
    Promise.all(
      tasks.map(async ({ study, ...data }) => ({ study, model: await base.fit(data, context) })),
    ),
  );
  return {
    isBuiltIn: true,
    mayWarp: false,
    async fit(data, context) {
      const earlier = await modelsFor(context);
      const means = await meansOf(earlier, data.x, context);
      const weights =
        data.x.rows < FEWEST_RANKED
          ? earlier.map(() => 1 / (earlier.length + 1))
          : rankWeights(data.y, [...means, await heldOutMeans(base, data, context)]);
      const weighted = earlier.map((term, m) => ({ ...term, weight: at(weights, m) }));
      const prior = weightedSum(weighted, means, data.x.rows);
      const centre = moments(prior).mean;
      const products = Array.from(prior, (value, row) => (value - centre) * at(data.y, row));
      const squares = Array.from(prior, (value) => (value - centre) ** 2);
      const slope = Math.max(
        0,
        (sum(products) + SLOPE_STIFFNESS) / (sum(squares) + SLOPE_STIFFNESS),
      );
      const y = prior.map((value, row) => at(data.y, row) - slope * value);
      return new EnsembleModel(
        await base.fit({ ...data, y }, context),
        weighted
          .filter(({ weight }) => weight > 0)
          .map(({ model, weight }) => ({ model, weight: slope * weight })),
        studies.map((_, k) => weighted.find(({ study }) => study === k)?.weight ?? 0),
      );
    },
  };
}

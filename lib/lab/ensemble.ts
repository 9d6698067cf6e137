// The rank-weighted ensemble of Feurer, Letham and Bakshy (2018). Each earlier study's model is weighted by its chance of
// ranking the present results best. Here their weighted mean is the prior of a model of the present results, and is not
// mixed with it, so that predictions pass through those results and stay uncertain away from them.
import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { type Matrix, selectRows, toMatrix } from "../core/matrix.js";
import type { Goal } from "../core/objective.js";
import { Random } from "../core/random.js";
import { moments, quantile, range, sum } from "../core/statistics.js";
import {
  type Averages,
  averagesOf,
  type Dataset,
  type HeldOutErrors,
  leaveOneOutOf,
  type Learner,
  type LearningContext,
  type Model,
  type Prediction,
  selectData,
} from "../models/model.js";
import { type Earlier, learnedOnce } from "./earlier.js";

const RESAMPLES = 200;
const FOLDS = 6;
const FEWEST_RANKED = 3;
const MOST_RANKED = 60;

/** The prior's slope is 1 until the results say otherwise, with the weight of this many results. */
const SLOPE_STIFFNESS = 2;

type Trend = (points: Matrix, options: Abortable) => Promise<Float64Array>;

function less(values: ArrayLike<number>, trend: Float64Array): Float64Array {
  return trend.map((own, k) => at(values, k) - own);
}

export class EnsembleModel implements Model {
  /** Of each earlier study. What they leave of 1 is the present one's. */
  readonly weights: readonly number[];
  readonly #residual: Model;
  readonly #trend: Trend;

  constructor(residual: Model, trend: Trend, weights: readonly number[]) {
    this.weights = weights;
    this.#residual = residual;
    this.#trend = trend;
  }

  get typicalNoise(): number | undefined {
    return this.#residual.typicalNoise;
  }

  async predict(points: Matrix, { signal }: Abortable = {}): Promise<Prediction> {
    const [{ mean, variance }, trend] = await Promise.all([
      this.#residual.predict(points, { signal }),
      this.#trend(points, { signal }),
    ]);
    return { mean: mean.map((own, k) => own + at(trend, k)), variance };
  }

  async predictAverages(points: Matrix, size: number, options: Abortable): Promise<Averages> {
    const [averages, trend] = await Promise.all([
      averagesOf(this.#residual, points, size, options),
      this.#trend(points, options),
    ]);
    const mean = averages.mean.map(
      (own, k) => own + moments(trend.subarray(k * size + 1, (k + 1) * size)).mean,
    );
    return { ...averages, mean };
  }

  async leaveOneOut(
    groups: readonly (readonly number[])[],
    options: Abortable,
  ): Promise<HeldOutErrors> {
    return leaveOneOutOf(this.#residual, groups, options);
  }

  async withData(data: Dataset, { signal }: Abortable = {}): Promise<Model> {
    const y = less(data.y, await this.#trend(toMatrix(data.x, "x"), { signal }));
    const residual =
      (await this.#residual.withData?.({ ...data, y }, { signal })) ?? this.#residual;
    return new EnsembleModel(residual, this.#trend, this.weights);
  }
}

/**
 * For each list of predictions, the share of resamplings of `y` in which it misranks the fewest pairs. The last is the
 * present model's. Another gets nothing if it does no better than chance, or typically worse than the last almost ever does.
 */
export function rankWeights(y: ArrayLike<number>, predictions: readonly Float64Array[]): number[] {
  const random = new Random(0);
  const lossOf = (predicted: Float64Array, rows: readonly number[]): number => {
    let [wrong, pairs] = [0, 0];
    for (const i of rows) {
      for (const j of rows) {
        if ((y[i] ?? NaN) > (y[j] ?? NaN)) {
          wrong += (1 - Math.sign((predicted[i] ?? NaN) - (predicted[j] ?? NaN))) / 2;
          pairs += 1;
        }
      }
    }
    return pairs > 0 ? wrong / pairs : 0.5;
  };
  const count = Math.min(y.length, MOST_RANKED);
  const resamples = range(RESAMPLES).map(() => range(count).map(() => random.below(y.length)));
  const losses = predictions.map((own) =>
    Float64Array.from(resamples, (rows) => lossOf(own, rows)),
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

/** Each result as predicted without its fold, under the hyperparameters of all. */
async function heldOut(
  base: Learner,
  data: Dataset & { x: Matrix },
  context: LearningContext,
): Promise<Float64Array> {
  const { signal } = context;
  const whole = await base.fit(data, context);
  const [rows, means] = [range(data.x.rows), new Float64Array(data.x.rows)];
  const folds = range(Math.min(FOLDS, rows.length)).map(async (fold) => {
    const held = rows.filter((row) => row % FOLDS === fold);
    const others = selectData(
      data,
      rows.filter((row) => row % FOLDS !== fold),
    );
    const model = await (whole.withData?.(others, { signal }) ?? base.fit(others, context));
    const { mean } = await model.predict(selectRows(data.x, held), { signal });
    held.forEach((row, k) => (means[row] = at(mean, k)));
  });
  await Promise.all(folds);
  return means;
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
    mayWarp: false,
    async fit(data, context) {
      const { signal } = context;
      const earlier = await modelsFor(context);
      const means = await Promise.all(
        earlier.map(async ({ model }) => (await model.predict(data.x, { signal })).mean),
      );
      const weights =
        data.x.rows < FEWEST_RANKED
          ? earlier.map(() => 1 / (earlier.length + 1))
          : rankWeights(data.y, [...means, await heldOut(base, data, context)]);
      const used = earlier
        .map((own, m) => ({ ...own, weight: at(weights, m) }))
        .filter(({ weight }) => weight > 0);
      const mixed: Trend = async (points, { signal }) => {
        const all = await Promise.all(
          used.map(async ({ model }) => (await model.predict(points, { signal })).mean),
        );
        return new Float64Array(points.rows).map((_, k) =>
          used.reduce((total, { weight }, m) => total + weight * at(at(all, m), k), 0),
        );
      };
      const prior = await mixed(data.x, { signal });
      const centre = moments(prior).mean;
      const products = Array.from(prior, (own, k) => (own - centre) * at(data.y, k));
      const squares = Array.from(prior, (own) => (own - centre) ** 2);
      const slope = Math.max(
        0,
        (sum(products) + SLOPE_STIFFNESS) / (sum(squares) + SLOPE_STIFFNESS),
      );
      const trend: Trend = async (points, options) =>
        (await mixed(points, options)).map((own) => slope * own);
      const residual = await base.fit(
        {
          ...data,
          y: less(
            data.y,
            prior.map((own) => slope * own),
          ),
        },
        context,
      );
      const byStudy = studies.map((_, k) => used.find(({ study }) => study === k)?.weight ?? 0);
      return new EnsembleModel(residual, trend, byStudy);
    },
  };
}

import { at, hasMethod, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { mapMatrix, Matrix, type MatrixLike, stackRows, toVector } from "../core/matrix.js";
import type { Objective } from "../core/objective.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Dataset, Learner, Model, Prediction } from "./model.js";
import { type Estimate, OutputScale } from "./output-scale.js";

/** What a {@link Posterior} models, and how. */
export interface Problem {
  readonly space: SearchSpace;
  readonly objectives: readonly Objective[];
  readonly learner: Learner;
}

/** What is believed about every objective, given some results. It never changes. */
export class Posterior {
  readonly space: SearchSpace;
  readonly objectives: readonly Objective[];
  /** One for each objective, on the unit cube and standardised values to maximise. */
  readonly models: readonly Model[];
  /** @internal The results' points, in the unit cube. */
  readonly points: Matrix;
  /** @internal Their values as the models see them, a column for each objective. */
  readonly scores: Matrix;
  /** @internal */
  readonly scales: readonly OutputScale[];
  readonly #problem: Problem;

  private constructor(problem: Problem, results: Results, models: readonly Model[]) {
    this.#problem = problem;
    this.space = problem.space;
    this.objectives = problem.objectives;
    this.points = results.points;
    this.scores = results.scores;
    this.scales = results.scales;
    this.models = models;
  }

  /** @internal `points` are in the unit cube, and `values` in the user's units. */
  static async fit(
    problem: Problem,
    points: Matrix,
    values: Matrix,
    options: Abortable,
  ): Promise<Posterior> {
    const scales = problem.objectives.map(({ goal }, j) => new OutputScale(values.column(j), goal));
    return Posterior.#build(
      problem,
      { points, scales, scores: toScores(values, scales) },
      [],
      options,
    );
  }

  static async #build(
    problem: Problem,
    results: Results,
    previous: readonly Model[],
    { signal }: Abortable,
  ): Promise<Posterior> {
    const fits = problem.objectives.map(async ({ noise_variance: noise }, j) => {
      const data = {
        x: results.points,
        y: results.scores.column(j),
        noiseVariance:
          noise === undefined ? undefined : at(results.scales, j).toScoreVariance(noise),
      } satisfies Dataset;
      const model = await (previous[j]?.withData?.(data, { signal }) ??
        problem.learner.fit(data, { signal }));
      if (!hasMethod(model, "predict")) {
        throw invalidArgument(
          `The model's fit must return an object with a predict method, not ${show(model)}.`,
        );
      }
      return model;
    });
    return new Posterior(problem, results, await Promise.all(fits));
  }

  /** @internal Other results, with the same hyperparameters and scales. */
  async withResults(points: Matrix, values: Matrix, options: Abortable): Promise<Posterior> {
    const { scales } = this;
    return Posterior.#build(
      this.#problem,
      { points, scales, scores: toScores(values, scales) },
      this.models,
      options,
    );
  }

  /** @internal As if trials at `points` had returned their predicted means. */
  async believing(points: Matrix, options: Abortable): Promise<Posterior> {
    const predictions = await this.predictScores(points, options);
    const believed = new Matrix(points.rows, predictions.length);
    predictions.forEach(({ mean }, j) => {
      mean.forEach((score, row) => (believed.data[row * believed.columns + j] = score));
    });
    const results = {
      points: stackRows(this.points, points),
      scores: stackRows(this.scores, believed),
      scales: this.scales,
    };
    return Posterior.#build(this.#problem, results, this.models, options);
  }

  /** @internal Each model's prediction at points of the unit cube. */
  async predictScores(points: Matrix, { signal }: Abortable): Promise<Prediction[]> {
    return Promise.all(
      this.models.map(async (model) => {
        const { mean, variance } = await model.predict(points, { signal });
        return {
          mean: toVector(mean, "The model's mean", points.rows),
          variance: toVector(variance, "The model's variance", points.rows),
        };
      }),
    );
  }

  /**
   * @param rows - One point a row, in the user's units.
   * @returns For each point, an estimate under each objective's name.
   */
  async predict(rows: MatrixLike, options: Abortable = {}): Promise<Record<string, Estimate>[]> {
    const points = this.space.encode(rows);
    if (points.rows === 0) {
      return [];
    }
    const predictions = await this.predictScores(points, options);
    const estimates = predictions.map((prediction, j) =>
      at(this.scales, j).toEstimates(prediction),
    );
    return Array.from({ length: points.rows }, (_, row) =>
      Object.fromEntries(this.objectives.map(({ name }, j) => [name, at(at(estimates, j), row)])),
    );
  }
}

interface Results {
  readonly points: Matrix;
  readonly scores: Matrix;
  readonly scales: readonly OutputScale[];
}

function toScores(values: Matrix, scales: readonly OutputScale[]): Matrix {
  return mapMatrix(values, (value, j) => at(scales, j).toScore(value));
}

import { at } from "../core/checks.js";
import { type Abortable, signalOf } from "../core/job.js";
import {
  fromRows,
  joinVectors,
  type Matrix,
  type MatrixLike,
  selectRows,
  stackRows,
  toMatrix,
  toVector,
} from "../core/matrix.js";
import { type Goal, meetsBounds, type Objective, type Outcome } from "../core/objective.js";
import { pauseFor } from "../core/pause.js";
import { range } from "../core/statistics.js";
import type { Rows } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import { type Classifier, type FailureRule, fitClassifier } from "./classifier.js";
import { Features } from "./features.js";
import { type Choice, localRows } from "./local-rows.js";
import { type Learner, type Model, type Prediction, ROLE } from "./model.js";
import {
  fitOutput,
  type Fitting,
  modelOf,
  type OutputData,
  type OutputModel,
  toDataset,
  updateOutput,
} from "./output-model.js";
import type { Estimate } from "./output-scale.js";

/** A classifier factorises its covariance some hundred times, so it gets fewer rows than the models do. */
const MOST_CLASSIFIED_ROWS = 500;

/** What a {@link Posterior} models, and how. */
export interface Problem {
  readonly space: SearchSpace;
  readonly objectives: readonly Objective[];
  /** The objectives, and then the other outcomes. */
  readonly outputs: readonly Outcome[];
  readonly learner: Learner;
  /** With more results than this, only some are modelled. */
  readonly mostRows: number;
  readonly feasibility?: FailureRule;
}

/** Trials in the user's units. `values` and `noise` have a column for each output, and NaN in the gaps. */
export interface Results {
  readonly rows: Rows;
  readonly values: Matrix;
  readonly noise: Matrix;
}

interface Parts {
  readonly problem: Problem;
  /** The results that are modelled, and all of them. */
  readonly results: Results;
  readonly all: Results;
  readonly features: Features;
  /** The features of the results' rows. */
  readonly points: Matrix;
  readonly outputs: readonly OutputModel[];
  readonly classifier: Classifier | undefined;
  /** Rows that the models hold at their own predictions, with those. */
  readonly believed?: { readonly points: Matrix; readonly means: readonly Float64Array[] };
}

interface Scored {
  readonly indices: readonly number[];
  readonly scores: Matrix;
}

/** What is believed about every outcome, given some results. It never changes. */
export class Posterior {
  readonly space: SearchSpace;
  readonly objectives: readonly Objective[];
  /** One for each objective and then each other outcome, on scaled inputs and standardised values. */
  readonly models: readonly Model[];
  /** @internal */
  readonly parts: Parts;
  #incumbents: Scored | undefined;
  #complete: Scored | undefined;

  private constructor(parts: Parts) {
    this.parts = parts;
    this.space = parts.problem.space;
    this.objectives = parts.problem.objectives;
    this.models = parts.outputs.map(({ model }) => model);
  }

  /** @internal With `previous`, its hyperparameters and scales are kept. */
  static async fit(
    problem: Problem,
    all: Results,
    signal: AbortSignal | undefined,
    previous?: Posterior,
  ): Promise<Posterior> {
    await pauseFor(all.rows.length);
    const features = previous?.parts.features ?? new Features(problem.space, all.rows);
    const choice = { ...problem, categorical: features.categorical, signal };
    const everyPoint = features.of(all.rows);
    await pauseFor(all.rows.length);
    const { results, points } = await narrowed(all, everyPoint, problem.mostRows, choice);

    const fits = problem.outputs.map(async (_, j) => {
      const data = outputData(problem, results, points, j);
      const goal: Goal = problem.objectives[j]?.goal ?? "maximize";
      const fitting = fittingOf(problem, features, j, signal);
      return previous
        ? updateOutput(at(previous.parts.outputs, j), data, goal, fitting)
        : fitOutput(data, goal, fitting);
    });
    const [classifier, outputs] = await Promise.all([
      classify(results, points, choice),
      Promise.all(fits),
    ]);
    return new Posterior({ problem, results, all, features, points, outputs, classifier });
  }

  /** @internal The results that have every objective and meet every bound: their rows and their scores. */
  get incumbents(): Scored {
    return (this.#incumbents ??= this.#scored((values) =>
      meetsBounds(this.parts.problem.outputs, values),
    ));
  }

  /** @internal The results that have every objective, feasible or not. */
  get complete(): Scored {
    return (this.#complete ??= this.#scored(() => true));
  }

  /** @internal An objective's value as acquisitions see it: unwarped, if it is traded against others. */
  scoreOf(objective: number, value: number): number {
    const { scale } = at(this.parts.outputs, objective);
    return this.objectives.length > 1 ? scale.toLinearScore(value) : scale.toScore(value);
  }

  #scored(accepts: (values: Float64Array) => boolean): Scored {
    const { results } = this.parts;
    const count = this.objectives.length;
    const indices = range(results.values.rows).filter((row) => {
      const values = results.values.row(row);
      return !values.subarray(0, count).some(Number.isNaN) && accepts(values);
    });
    const scores = indices.map((row) =>
      range(count).map((j) => this.scoreOf(j, results.values.get(row, j))),
    );
    return { indices, scores: fromRows(scores, count) };
  }

  /** @internal As if trials at `rows` had returned their predicted means. */
  async believing(rows: Rows, { signal }: Abortable): Promise<Posterior> {
    const { problem, results, features, points, outputs, believed: before } = this.parts;
    const added = features.of(rows);
    const means = (await this.predictScores(added, { signal })).map(({ mean }, j) =>
      before ? joinVectors(at(before.means, j), mean) : mean,
    );
    const believed = { points: before ? stackRows(before.points, added) : added, means };

    const extended = outputs.map(async (output, j) => {
      const { x, y, noiseVariance } = toDataset(
        outputData(problem, results, points, j),
        output.scale,
      );
      const typicalNoise =
        noiseVariance.reduce((total, variance) => total + variance) / noiseVariance.length;
      const data = {
        x: stackRows(x, believed.points),
        y: joinVectors(y, at(means, j)),
        noiseVariance: joinVectors(
          noiseVariance,
          at(means, j).map(() => typicalNoise),
        ),
      };
      const fitting = fittingOf(problem, features, j, signal);
      return { ...output, model: await modelOf(data, fitting, output.model) };
    });
    return new Posterior({ ...this.parts, outputs: await Promise.all(extended), believed });
  }

  /** @internal Each model's own prediction, from features. */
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
   * @returns For each point, an estimate under each outcome's name. One that was never measured gives NaN.
   */
  async predict(rows: MatrixLike, options: Abortable = {}): Promise<Record<string, Estimate>[]> {
    return this.estimate(rows, () => 0, { signal: signalOf(options) });
  }

  /** @internal {@link predict}, with the variance that `noiseOf` gives added to each output's score. */
  async estimate(
    rows: MatrixLike,
    noiseOf: (output: number, row: number) => number,
    options: Abortable,
  ): Promise<Record<string, Estimate>[]> {
    const { problem, features, outputs } = this.parts;
    const points = features.of(toMatrix(rows, "rows", this.space.names.length).toArray());
    if (points.rows === 0) {
      return [];
    }
    const estimates = (await this.predictScores(points, options)).map(({ mean, variance }, j) => {
      const { scale, measured } = at(outputs, j);
      return scale
        .toEstimates({ mean, variance: variance.map((own, row) => own + noiseOf(j, row)) })
        .map((estimate) => (measured > 0 ? estimate : { mean: NaN, stdDev: NaN }));
    });
    return range(points.rows).map((row) =>
      Object.fromEntries(problem.outputs.map(({ name }, j) => [name, at(at(estimates, j), row)])),
    );
  }
}

async function narrowed(
  all: Results,
  points: Matrix,
  mostRows: number,
  choice: Choice,
): Promise<{ results: Results; points: Matrix }> {
  if (points.rows <= mostRows) {
    return { results: all, points };
  }
  const kept = await localRows(points, all.values, mostRows, choice);
  const results = {
    rows: kept.map((row) => at(all.rows, row)),
    values: selectRows(all.values, kept),
    noise: selectRows(all.noise, kept),
  };
  return { results, points: selectRows(points, kept) };
}

async function classify(
  all: Results,
  allPoints: Matrix,
  choice: Choice,
): Promise<Classifier | undefined> {
  const failuresIn = ({ values }: Results): boolean[] =>
    range(values.rows).map((row) => values.row(row).every(Number.isNaN));
  if (!failuresIn(all).includes(true)) {
    return undefined;
  }
  const { results, points } = await narrowed(all, allPoints, MOST_CLASSIFIED_ROWS, choice);
  return fitClassifier(points, failuresIn(results), choice);
}

function fittingOf(
  { learner }: Problem,
  features: Features,
  output: number,
  signal: AbortSignal | undefined,
): Fitting {
  return { learner, categorical: features.categorical, signal, [ROLE]: { output, features } };
}

function outputData(
  problem: Problem,
  results: Results,
  features: Matrix,
  output: number,
): OutputData {
  const declared = at(problem.outputs, output).noise_variance ?? NaN;
  const noise = results.noise
    .column(output)
    .map((variance) => (Number.isNaN(variance) ? declared : variance));
  return { features, values: results.values.column(output), noise };
}

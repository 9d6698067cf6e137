import type { NativeTarget } from "../core/addon-scores.js";
import { Cached } from "../core/cached.js";
import { at } from "../core/checks.js";
import { type Abortable, signalOf } from "../core/job.js";
import {
  joinVectors,
  Matrix,
  type MatrixLike,
  selectRows,
  stackRows,
  toMatrix,
} from "../core/matrix.js";
import { asSearched, isBounded, meetsBounds, type Objective } from "../core/objective.js";
import { pauseFor } from "../core/pause.js";
import { clamp, range } from "../core/statistics.js";
import type { Rows } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import { type Classifier, fitClassifier } from "./classifier.js";
import { Features } from "./features.js";
import { byName, fitForecast, type Forecast } from "./forecast.js";
import { type Choice, localRows } from "./local-rows.js";
import type { Model, Prediction } from "./model.js";
import { findSuspects, setAside } from "./outliers.js";
import {
  fitOutput,
  modelOf,
  type OutputModel,
  predictWith,
  toDataset,
  updateOutput,
} from "./output-model.js";
import type { Estimate } from "./output-scale.js";
import {
  asPredicted,
  fittingOf,
  isTrue,
  outputData,
  type Problem,
  type Results,
  selectResults,
  type SuspectResult,
  withoutSuspects,
} from "./results.js";

/** A classifier factorises its covariance some hundred times, so it gets fewer rows than the models do. */
const MOST_CLASSIFIED_ROWS = 500;

/** In standard deviations of the results. A target that is farther off is approached in the same way, with less rounding. */
const FARTHEST_TARGET = 1e4;

export interface PosteriorParts {
  readonly problem: Problem;
  /** The results that are modelled, with gaps for the suspects; which rows of all they are; and all of them. */
  readonly results: Results;
  readonly kept: readonly number[];
  readonly all: Results;
  /** Those that the search sets aside. */
  readonly suspects: readonly SuspectResult[];
  readonly features: Features;
  /** The features of the results' rows. */
  readonly points: Matrix;
  readonly outputs: readonly OutputModel[];
  readonly classifier: Classifier | undefined;
  /** Rows that the models hold at their own predictions, with those. */
  readonly believed?: { readonly points: Matrix; readonly means: readonly Float64Array[] };
  /** Whether `predict` reads the search's own models, as it does for an acquisition. */
  readonly isSearchView?: boolean;
}

/** Results, with a score for each objective. */
export interface Scored {
  readonly rows: Rows;
  readonly scores: Matrix;
}

/** What is believed about every outcome, given some results. It never changes. */
export class Posterior {
  readonly space: SearchSpace;
  readonly objectives: readonly Objective[];
  /** The search's: one for each objective and then each other outcome, on scaled inputs and standardised values. */
  readonly models: readonly Model[];
  /** @internal */
  readonly parts: PosteriorParts;
  /** @internal For each objective that has one, its target in linear scores. */
  readonly targets: readonly (NativeTarget | undefined)[];
  #incumbents: Scored | undefined;
  #complete: Scored | undefined;
  #searchView: Posterior | undefined;
  readonly #forecast = new Cached<Forecast>();

  private constructor(parts: PosteriorParts) {
    this.parts = parts;
    this.space = parts.problem.space;
    this.objectives = parts.problem.objectives;
    this.models = parts.outputs.map(({ model }) => model);
    this.targets = asSearched(this.objectives).map(({ target, tolerance = 0 }, j) => {
      if (target === undefined) {
        return undefined;
      }
      const { scale } = at(parts.outputs, j);
      const [pivot, rate] = scale.unwarp;
      const scoreOf = (value: number): number =>
        clamp(scale.toLinearScore(value), -FARTHEST_TARGET, FARTHEST_TARGET);
      return {
        lower: scoreOf(target - tolerance),
        upper: scoreOf(target + tolerance),
        pivot,
        rate,
      };
    });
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
    const mayLead = (row: number): boolean => isTrue(problem, at(all.rows, row));
    const choice = { ...problem, mayLead, categorical: features.categorical, signal };
    const everyPoint = features.of(all.rows);
    await pauseFor(all.rows.length);
    const { results, kept, points } = await narrowed(all, everyPoint, problem.mostRows, choice);

    const known = previous ? suspectsStillIn(all, previous.parts) : [];
    const trusted = withoutSuspects(results, kept, known);
    const fits = problem.outputs.map(async (_, j) => {
      const data = outputData(problem, trusted, points, j);
      const fitting = fittingOf(problem, features, j, signal);
      if (previous) {
        return {
          output: await updateOutput(at(previous.parts.outputs, j), data, fitting),
          found: [],
        };
      }
      const fitted = { data, output: await fitOutput(data, fitting) };
      const suspects = problem.areComputed ? [] : await findSuspects(fitted, fitting, false);
      // What may be a peak stays, so that the search goes there and finds out.
      const refuted = suspects.filter(({ mayBePeak }) => !mayBePeak);
      return {
        output: (await setAside(fitted, refuted, fitting)).output,
        found: refuted.map((own) => ({
          ...own,
          row: at(kept, own.row),
          output: j,
          isSetAside: true,
        })),
      };
    });
    const [classifier, each] = await Promise.all([
      classify(results, points, { ...choice, mayLead: (row) => mayLead(at(kept, row)) }),
      Promise.all(fits),
    ]);
    const suspects = [...known, ...each.flatMap(({ found }) => found)];
    return new Posterior({
      ...{ problem, all, kept, suspects, features, points, classifier },
      results: withoutSuspects(results, kept, suspects),
      outputs: each.map(({ output }) => output),
    });
  }

  /** @internal The same, but predicting by the search's own models, which costs no further fit. */
  get searchView(): Posterior {
    return (this.#searchView ??= new Posterior({ ...this.parts, isSearchView: true }));
  }

  /** @internal */
  async forecast(options: Abortable): Promise<Forecast> {
    return this.#forecast.get([], options, async () => fitForecast(this.parts, options));
  }

  /** @internal The search's models without any result that predictions leave out. */
  async trusted(options: Abortable): Promise<Posterior> {
    const { outputs, suspects } = await this.forecast(options);
    const results = withoutSuspects(this.parts.results, this.parts.kept, suspects);
    return new Posterior({ ...this.parts, outputs, results });
  }

  /** @internal The true results that have every objective and meet every bound. */
  get incumbents(): Scored {
    return (this.#incumbents ??= this.parts.problem.outputs.some(isBounded)
      ? this.#scored(true)
      : this.complete);
  }

  /** @internal The results that have every objective, feasible or not. */
  get complete(): Scored {
    return (this.#complete ??= this.#scored(false));
  }

  /** @internal An objective's value as acquisitions see it: unwarped, if it is traded against others or has a target. */
  scoreOf(objective: number, value: number): number {
    const { scale } = at(this.parts.outputs, objective);
    const target = this.targets[objective];
    if (target) {
      const score = scale.toLinearScore(value);
      return Math.min(0, score - target.lower, target.upper - score);
    }
    return this.objectives.length > 1 ? scale.toLinearScore(value) : scale.toScore(value);
  }

  #scored(needsBounds: boolean): Scored {
    const { problem, results } = this.parts;
    const count = this.objectives.length;
    const { columns, data } = results.values;
    const [rows, scores]: [(readonly number[])[], number[]] = [[], []];
    results.rows.forEach((row, k) => {
      let isComplete = isTrue(problem, row);
      for (let j = 0; j < count; j++) {
        isComplete &&= !Number.isNaN(data[k * columns + j]);
      }
      if (isComplete && (!needsBounds || meetsBounds(problem.outputs, results.values.row(k)))) {
        rows.push(row);
        for (let j = 0; j < count; j++) {
          scores.push(this.scoreOf(j, data[k * columns + j] ?? NaN));
        }
      }
    });
    return { rows, scores: new Matrix(rows.length, count, new Float64Array(scores)) };
  }

  /** @internal As if trials at `rows` had returned their predicted means. */
  async withBelievedMeans(rows: Rows, { signal }: Abortable): Promise<Posterior> {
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
  async predictScores(points: Matrix, options: Abortable): Promise<Prediction[]> {
    return Promise.all(this.models.map(async (model) => predictWith(model, points, options)));
  }

  /**
   * The first call fits the models that predict best over the whole space. An acquisition's posterior has only the search's.
   * @param rows - One point a row, in the user's units.
   * @returns For each point, an estimate under each outcome's name. One that was never measured gives NaN.
   */
  async predict(rows: MatrixLike, options: Abortable = {}): Promise<Record<string, Estimate>[]> {
    const { problem, features, outputs, isSearchView } = this.parts;
    const abortable = { signal: signalOf(options) };
    const given = toMatrix(rows, "rows", this.space.names.length).toArray();
    const points = features.of(isSearchView ? given : asPredicted(problem, given));
    if (points.rows === 0) {
      return [];
    }
    const estimates = isSearchView
      ? outputs.map(async ({ model, scale, measured }) =>
          scale
            .toEstimates(await predictWith(model, points, abortable))
            .map((estimate) => (measured > 0 ? estimate : { mean: NaN, stdDev: NaN })),
        )
      : (await this.forecast(abortable)).predictors.map(async (own) =>
          own.estimate(points, abortable),
        );
    return byName(this.parts, await Promise.all(estimates));
  }
}

/** The suspects of an earlier fit whose rows are the same in `all`. */
function suspectsStillIn(all: Results, before: PosteriorParts): SuspectResult[] {
  return before.suspects.filter(
    ({ row, output }) =>
      String(all.rows[row]) === String(before.all.rows[row]) &&
      all.values.get(row, output) === before.all.values.get(row, output),
  );
}

async function narrowed(
  all: Results,
  points: Matrix,
  mostRows: number,
  choice: Choice,
): Promise<Pick<PosteriorParts, "results" | "kept" | "points">> {
  if (points.rows <= mostRows) {
    return { results: all, kept: range(points.rows), points };
  }
  const kept = await localRows(points, all.values, mostRows, choice);
  return { results: selectResults(all, kept), kept, points: selectRows(points, kept) };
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

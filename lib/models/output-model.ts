// Fits the model of one outcome, on the rows that measured it.
import { at, hasMethod, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { type Matrix, selectRows, toVector } from "../core/matrix.js";
import type { Goal } from "../core/objective.js";
import { pauseFor } from "../core/pause.js";
import { argMax, range } from "../core/statistics.js";
import type { Dataset, Learner, LearningContext, Model, Prediction } from "./model.js";
import { OutputScale } from "./output-scale.js";

/** The log-likelihood by which a warp must win, since it was itself chosen to fit the data. */
const WARP_PENALTY = 6;

/** So much noise that a row says nothing. It stands in for the data of an outcome that has none yet. */
const UNINFORMATIVE_NOISE = 1e6;

export interface OutputModel {
  readonly model: Model;
  readonly scale: OutputScale;
  /** How many rows have a value. */
  readonly measured: number;
}

/** One outcome over all rows, with NaN for a missing value or an unknown noise variance. */
export interface OutputData {
  readonly features: Matrix;
  readonly values: Float64Array;
  readonly noise: Float64Array;
  /** Which way its scores rise. */
  readonly goal: Goal;
  readonly isBetter: (value: number, other: number) => boolean;
}

export interface Fitting extends LearningContext {
  readonly learner: Learner;
}

export function measuredRows({ values }: OutputData): number[] {
  return range(values.length).filter((row) => !Number.isNaN(values[row]));
}

export function toDataset(
  data: OutputData,
  scale: OutputScale,
): Dataset & { x: Matrix; y: Float64Array; noiseVariance: Float64Array } {
  const rows = measuredRows(data);
  if (rows.length === 0) {
    return {
      x: selectRows(data.features, [0]),
      y: Float64Array.of(0),
      noiseVariance: Float64Array.of(UNINFORMATIVE_NOISE),
    };
  }
  return {
    x: selectRows(data.features, rows),
    y: new Float64Array(rows.map((row) => scale.toScore(at(data.values, row)))),
    noiseVariance: new Float64Array(
      rows.map((row) => scale.toScoreVariance(at(data.noise, row), at(data.values, row))),
    ),
  };
}

/** `previous` with this data and its own hyperparameters if it can be, and otherwise a new model. */
export async function modelOf(
  data: Dataset & { x: Matrix },
  fitting: Fitting,
  previous?: Model,
): Promise<Model> {
  const { learner, ...context } = fitting;
  const model = await (previous?.withData?.(data, { signal: context.signal }) ??
    learner.fit(data, context));
  if (!hasMethod(model, "predict")) {
    throw invalidArgument(
      `The model's fit must return an object with a predict method, not ${show(model)}.`,
    );
  }
  return model;
}

/** Checked, since the model may be a user's. */
export async function predictWith(
  model: Model,
  points: Matrix,
  { signal }: Abortable,
): Promise<Prediction> {
  const { mean, variance } = await model.predict(points, { signal });
  return {
    mean: toVector(mean, "The model's mean", points.rows),
    variance: toVector(variance, "The model's variance", points.rows),
  };
}

/** The log density of the values themselves, whatever their scale, or −∞ if the model has none. */
export function evidenceOf({ model, scale }: OutputModel, { values }: OutputData): number {
  const logMagnitude = Math.log(scale.magnitude);
  return values.reduce(
    (total, value) => (Number.isNaN(value) ? total : total + scale.logSlope(value) - logMagnitude),
    (model.logLikelihood ?? -Infinity) - (scale.isWarped ? WARP_PENALTY : 0),
  );
}

/** Of the plain and a warped scale, keeps the one under which the values themselves are likelier. */
export async function fitOutput(data: OutputData, fitting: Fitting): Promise<OutputModel> {
  const values = data.values.filter((value) => !Number.isNaN(value));
  const scales = OutputScale.candidates(
    values.length > 0 ? values : Float64Array.of(0),
    data.goal,
  ).slice(0, fitting.learner.mayWarp === false ? 1 : undefined);
  const fits = await Promise.all(
    scales.map(async (scale, k) => {
      await pauseFor(values.length, k + 1);
      const model = await modelOf(toDataset(data, scale), fitting);
      return { scale, model, measured: values.length };
    }),
  );
  return at(fits, argMax(fits.map((fit) => evidenceOf(fit, data))));
}

/** The same scale and hyperparameters, with other data. */
export async function updateOutput(
  previous: OutputModel,
  data: OutputData,
  fitting: Fitting,
): Promise<OutputModel> {
  const { scale } = previous;
  return previous.measured === 0
    ? fitOutput(data, fitting)
    : {
        scale,
        model: await modelOf(toDataset(data, scale), fitting, previous.model),
        measured: measuredRows(data).length,
      };
}

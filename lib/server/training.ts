// ALchemist's training: here a fit, its cross-validation, and the choice of a kernel. Later calls always use the latest results.
import type * as z from "zod";

import { at, hint, show } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { moments, sum } from "../core/statistics.js";
import { scorePairs } from "../emulate/scores.js";
import { GaussianProcess } from "../models/gp/gaussian-process.js";
import type { Trial } from "../storage/trial.js";
import type { Study } from "../study/study.js";
import type { HeldOut } from "../models/cross-validation.js";
import type { ModelSettings, TrainedModel } from "./document.js";
import { Refusal, valueError } from "./errors.js";
import { countExperiments } from "./experiments.js";
import type { modelReply, trainedShape, TrainQuery } from "./schemas.js";
import { amend, type Session } from "./session.js";

/** For automatic training, and for cross-validation. */
export const FEWEST_ROWS = 5;

const KERNELS = ["Matern", "RBF", "RationalQuadratic"];

export const DEFAULT_MODEL: ModelSettings = {
  backend: "sklearn",
  kernel: "Matern",
  isCalibrated: false,
};

export function kernelNamed(name: string): string {
  const kernel = KERNELS.find((known) => known.toLowerCase() === name.toLowerCase());
  if (kernel === undefined) {
    throw valueError(`There is no kernel ${show(name)}. ${hint(name, KERNELS)}`);
  }
  return kernel;
}

/** Of the first objective. `trials` may be any of the study's. */
export async function heldOut(
  study: Study,
  trials: readonly Trial[],
  folds: number,
  options: Abortable,
): Promise<HeldOut[]> {
  const { name } = at(study.definition.objectives, 0);
  return (
    await study.crossValidate({ folds, trials: trials.map(({ id }) => id), signal: options.signal })
  ).filter(({ output }) => output === name);
}

/** `mape` is in per cent, and leaves out true values of 0. */
export function metricsOf(
  rows: readonly HeldOut[],
): Record<"rmse" | "mae" | "r2" | "mape", number> {
  const meanOf = (values: readonly number[]): number => sum(values) / values.length;
  const { rmse = NaN, r2 = NaN } = rows.length > 0 ? scorePairs(rows) : {};
  const shares = rows
    .filter(({ actual }) => actual !== 0)
    .map(({ actual, mean }) => Math.abs(mean / actual - 1));
  return {
    rmse,
    r2,
    mae: meanOf(rows.map(({ actual, mean }) => Math.abs(actual - mean))),
    mape: 100 * meanOf(shares),
  };
}

export function errorsInDeviations(rows: readonly HeldOut[]): {
  errors: Float64Array;
  mean: number;
  stdDev: number;
} {
  const errors = Float64Array.from(
    rows,
    ({ actual, mean, stdDev }) => (actual - mean) / stdDev || 0,
  );
  const { mean, stdDev } = moments(errors);
  return { errors, mean, stdDev: stdDev * Math.sqrt(errors.length / (errors.length - 1)) };
}

export async function train(
  session: Session,
  settings: ModelSettings,
  options: Abortable,
): Promise<TrainedModel> {
  const study = session.study({ model: settings });
  const { definition } = session;
  const trials = await study.modelledTrials();
  const rows = countExperiments(session.log.entries);
  if (rows === 0) {
    throw new KrigeError("NO_DATA", "The session has no experiments to train on. Add some first.");
  }
  const [model] = (await study.posterior({ signal: options.signal })).models;
  const held = rows >= FEWEST_ROWS ? await heldOut(study, trials, 5, options) : [];
  const { rmse, mae, r2 } = metricsOf(held);
  const factor = errorsInDeviations(held).stdDev;
  return session.change(undefined, (draft) => {
    const trained = {
      ...settings,
      trainedAt: draft.now,
      hyperparameters: model instanceof GaussianProcess ? { ...model.hyperparameters } : {},
      metrics: [rmse, mae, r2].every(Number.isFinite) ? { rmse, mae, r2 } : {},
      calibrationFactor: factor > 0 && factor < Infinity ? factor : 1,
    };
    if (draft.head.definition === definition) {
      amend(draft, { model: trained });
    }
    return trained;
  });
}

/** For a request whose results are stored by now, so that a fit that fails is not its failure. */
export async function unlessRefused(
  training: Promise<TrainedModel>,
): Promise<TrainedModel | undefined> {
  return training.catch((error: unknown) => {
    if (error instanceof KrigeError || error instanceof Refusal) {
      return undefined;
    }
    throw error;
  });
}

export async function autoTrain(
  session: Session,
  query: TrainQuery,
  options: Abortable,
): Promise<z.infer<z.ZodObject<typeof trainedShape>>> {
  const attempt = async (): Promise<TrainedModel> => {
    const current = session.document.model ?? DEFAULT_MODEL;
    const {
      training_backend: backend = current.backend,
      training_kernel: kernel = current.kernel,
    } = query;
    return train(
      session,
      { backend, kernel: kernelNamed(kernel), nu: current.nu, isCalibrated: current.isCalibrated },
      options,
    );
  };
  const isDue = query.auto_train && countExperiments(session.log.entries) >= FEWEST_ROWS;
  const model = isDue ? await unlessRefused(attempt()) : undefined;
  const { rmse = null, r2 = null } = model?.metrics ?? {};
  return {
    model_trained: Boolean(model),
    training_metrics: model ? { rmse, r2, backend: model.backend } : null,
  };
}

export function noModel(cure: string): Refusal {
  return new Refusal(400, "NoModelError", `The session has no model. ${cure}`, {
    code: "NO_MODEL",
  });
}

export function needModel({ document }: Session): TrainedModel {
  if (document.model === undefined) {
    throw noModel("Train one first.");
  }
  return document.model;
}

/** What a predicted standard deviation is multiplied by. */
export function factorOf({ isCalibrated, calibrationFactor }: TrainedModel): number {
  return isCalibrated ? calibrationFactor : 1;
}

export function describeModel(model: TrainedModel | undefined): z.infer<typeof modelReply> {
  const { backend = null, hyperparameters = null, metrics = null } = model ?? {};
  return { backend, hyperparameters, metrics, is_trained: model !== undefined };
}

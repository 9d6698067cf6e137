import * as z from "zod";

import { at, checkKeys, isRecord } from "../../core/checks.js";
import { invalidArgument } from "../../core/errors.js";
import type { Abortable } from "../../core/job.js";
import type { Matrix } from "../../core/matrix.js";
import { strictObject } from "../../core/schema.js";
import type { Kernel } from "../../kernels/expression.js";
import { GaussianProcess } from "../../models/gp/gaussian-process.js";
import {
  type GaussianProcessOptions,
  type Hyperparameters,
  optionsShape,
  parseOptions,
  parseOptionsWith,
} from "../../models/gp/options.js";
import { MOST_NEIGHBOURS, NEIGHBOURS, VecchiaProcess } from "../../models/gp/vecchia.js";
import { defineBuiltIn, defineModel, type ModelType, type Settings } from "../model-type.js";
import { narrowed, type Narrowing, narrowingOf } from "./narrowing.js";

/** Past this many rows, learning from all at once takes seconds for each fit, and finds the same. */
const BLOCK_ROWS = 600;

/** The exact model of this many rows takes a few seconds. It is the more accurate, but its time grows as their cube. */
const EXACT_ROWS = 5000;

const settingsSchema: z.ZodType<GaussianSettings> = strictObject({
  ...optionsShape,
  exactRows: z.int().min(0).max(10_000).optional(),
  neighbours: z.int().min(1).max(MOST_NEIGHBOURS).optional(),
});

interface GaussianSettings extends GaussianProcessOptions {
  /** With more rows than this, the model is a scaled Vecchia approximation. */
  readonly exactRows?: number;
  /** How many of the nearest rows each of its predictions is conditioned on. */
  readonly neighbours?: number;
}

interface State {
  readonly x: Matrix;
  readonly y: Float64Array;
  readonly hyperparameters: Hyperparameters;
  /** Only an approximate model has these. */
  readonly neighbours?: number;
  readonly cellSites?: number;
  readonly narrowing?: Narrowing;
}

/** Each is built from its state alone, so that a loaded one predicts the very same. */
const built = new WeakMap<State, GaussianProcess | VecchiaProcess>();

async function modelOf(
  state: State,
  { signal }: Abortable,
): Promise<GaussianProcess | VecchiaProcess> {
  if (!isRecord(state) || !isRecord(state.hyperparameters)) {
    throw invalidArgument("The trained model is damaged.");
  }
  const { x, y, hyperparameters, neighbours, cellSites } = state;
  const model =
    built.get(state) ??
    (await (neighbours === undefined
      ? GaussianProcess.fit({ x, y }, { ...hyperparameters, signal })
      : VecchiaProcess.fit(
          { x, y },
          { ...parseOptions(hyperparameters), neighbours, cellSites, signal },
        )));
  built.set(state, model);
  return model;
}

const sum = (...kernels: Kernel[]): Kernel => ({ type: "sum", kernels });

const type: ModelType<GaussianSettings, State> & {
  schema: z.ZodType<GaussianSettings>;
} = {
  name: "GaussianProcess",
  ownUnits: true,
  schema: z.unknown().transform((given) => parseOptionsWith(settingsSchema, given)),
  tuning: {
    kernel: [
      "rbf",
      "matern52",
      "matern32",
      "rationalQuadratic",
      sum("rbf", "linear"),
      sum("matern52", "rationalQuadratic"),
      { type: "product", kernels: ["rbf", { type: "polynomial", degree: 1 }] },
    ],
    mean: ["constant", "constant", "linear", "quadratic"],
  },
  caveat(rows, { exactRows, neighbours }) {
    const message =
      `With ${rows} rows, the Gaussian process predicts each point from its ${NEIGHBOURS} nearest (scaled Vecchia). ` +
      `It is exact up to ${EXACT_ROWS}. The settings exactRows and neighbours trade time for accuracy.`;
    return rows > EXACT_ROWS && exactRows === undefined && neighbours === undefined
      ? { code: "MODEL_APPROXIMATE", message }
      : undefined;
  },
  async fit(
    { x, y },
    { exactRows = EXACT_ROWS, neighbours = NEIGHBOURS, ...settings },
    { signal },
  ) {
    if (x.rows > exactRows) {
      const model = await VecchiaProcess.fit({ x, y: y.data }, { ...settings, neighbours, signal });
      const { hyperparameters, cellSites } = model;
      const narrowing = await narrowingOf(model, x.rows, { signal });
      return { x, y: y.data, hyperparameters, neighbours, cellSites, narrowing };
    }
    const { hyperparameters } = await GaussianProcess.fit(
      { x, y: y.data },
      { blockRows: BLOCK_ROWS, ...settings, signal },
    );
    return { x, y: y.data, hyperparameters };
  },
  /** Other models' uncertainty is that of a new result, so this one's has the noise too. */
  async predict(state, points, options) {
    const { mean, variance } = await (await modelOf(state, options)).predict(points, options);
    const ofResult = variance.map((own) => own + state.hyperparameters.noiseVariance);
    return { mean, variance: narrowed(ofResult, state.narrowing) };
  },
  async leaveOneOut(state, groups, options) {
    const ofMeans = await (await modelOf(state, options)).leaveOneOut(groups, options);
    const [mean, variance] = [new Float64Array(state.y.length), new Float64Array(state.y.length)];
    groups.forEach((rows, g) => {
      const measured = rows.reduce((total, row) => total + at(state.y, row) / rows.length, 0);
      for (const row of rows) {
        mean[row] = measured - at(ofMeans.error, g);
        variance[row] =
          at(ofMeans.variance, g) + state.hyperparameters.noiseVariance * (1 - 1 / rows.length);
      }
    });
    return { mean, variance: narrowed(variance, state.narrowing) };
  },
  async gradient(state, points, options) {
    const model = await modelOf(state, options);
    return (
      (await model.predict(points, { signal: options.signal, gradients: true })).meanGradient ?? []
    );
  },
};

export const gaussianProcess = defineBuiltIn(type);

export interface GaussianProcessDefinition
  extends
    Pick<ModelType, "name" | "short" | "tuning">,
    Pick<GaussianProcessOptions, "mean" | "noiseVariance" | "starts"> {
  /** A kernel, or a function from the number of inputs to one. */
  readonly kernel: Kernel | ((inputs: number) => Kernel);
}

/** A named Gaussian process with this kernel. A search tunes its mean, unless that is given too. */
export function defineGaussianProcess(definition: GaussianProcessDefinition): ModelType {
  checkKeys(
    definition,
    ["name", "short", "tuning", "kernel", "mean", "noiseVariance", "starts"],
    "The Gaussian process",
  );
  const { kernel, mean, noiseVariance, starts, ...naming } = definition;
  parseOptions({
    mean,
    noiseVariance,
    starts,
    kernel: typeof kernel === "function" ? undefined : kernel,
  });
  return defineModel<Settings, State>({
    ...type,
    schema: undefined,
    tuning: mean === undefined ? { mean: ["constant", "linear", "quadratic"] } : undefined,
    ...naming,
    base: type.name,
    defaults: { mean, noiseVariance, starts, exactRows: undefined, neighbours: undefined },
    fit: async (data, settings, context) =>
      type.fit(
        data,
        { ...settings, kernel: typeof kernel === "function" ? kernel(data.x.columns) : kernel },
        context,
      ),
  });
}

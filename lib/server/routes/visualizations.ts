// The numbers behind ALchemist's plots.
import * as z from "zod";

import { at, own, show } from "../../core/checks.js";
import { normalQuantile } from "../../core/normal.js";
import { extent, range } from "../../core/statistics.js";
import { mesh } from "../../space/mesh.js";
import type { Trial } from "../../storage/trial.js";
import type { HeldOut } from "../../models/cross-validation.js";
import { valueError } from "../errors.js";
import { isExperiment } from "../experiments.js";
import { flag, type Route, type SessionCall, sessionRoute } from "../route.js";
import { anyObject, params, text } from "../schemas.js";
import {
  errorsInDeviations,
  factorOf,
  FEWEST_ROWS,
  heldOut,
  metricsOf,
  needModel,
} from "../training.js";

/** A learning curve takes a cross-validation for each size, so a long one has only this many. */
const MOST_SIZES = 40;

/** JSON has null for what is not finite. */
const number = z.number().nullable();
const series = z.array(number);
const grid = z.array(series);
const calibratedQuery = z.object({ use_calibrated: flag });

function boundsOf(values: Iterable<number>): number[] {
  const { min, max } = extent(values);
  return [min, max];
}

async function experimentsOf({ session }: SessionCall): Promise<Trial[]> {
  needModel(session);
  const trials = (await session.study().modelledTrials()).filter(isExperiment);
  if (trials.length < FEWEST_ROWS) {
    throw valueError(
      `Cross-validation needs ${FEWEST_ROWS} experiments, and there are ${trials.length}.`,
    );
  }
  return trials;
}

async function validated(
  call: SessionCall<unknown, z.infer<typeof calibratedQuery>>,
): Promise<HeldOut[]> {
  const rows = await heldOut(call.session.study(), await experimentsOf(call), 5, call);
  const factor = (call.query.use_calibrated && errorsInDeviations(rows).stdDev) || 1;
  return rows.map((row) => ({ ...row, stdDev: factor * row.stdDev }));
}

const surfaces = (["contour", "surface"] as const).map((kind) =>
  sessionRoute(
    `POST /sessions/:id/visualizations/${kind}`,
    {
      summary: "Predict on a grid of two variables",
      body: z.object({
        x_var: text,
        y_var: text,
        fixed_values: params.default({}),
        grid_resolution: z.int().min(10).max(200).default(50),
        include_experiments: z.boolean().default(true),
        include_suggestions: z.boolean().default(false),
      }),
      reply: z.object({
        ...{
          x_var: z.string(),
          y_var: z.string(),
          x_grid: grid,
          y_grid: grid,
          predictions: grid,
          uncertainties: grid,
        },
        experiments: z.object({ x: series, y: series, output: series }).nullable(),
        suggestions: z.object({ x: series, y: series }).nullable(),
        ...{ x_bounds: series, y_bounds: series, colorbar_bounds: series },
      }),
      computes: true,
    },
    async ({ session, body, signal }) => {
      const [factor, study] = [factorOf(needModel(session)), session.study()];
      const { x_var: x, y_var: y, grid_resolution: points } = body;
      const { layout } = study.space;
      const stranger = [x, y].find(
        (name) =>
          !["real", "integer"].includes(layout.columns[layout.indexOf(name)]?.variable.type ?? ""),
      );
      if (stranger !== undefined) {
        throw valueError(`${show(stranger)} is not a real or integer variable of the session.`);
      }
      const firsts = layout.columns.flatMap(({ name, labels }) =>
        labels ? [[name, at(labels, 0)] as const] : [],
      );
      const plane = mesh(study.space, [x, y], {
        points,
        baseline: "center",
        fixed: { ...Object.fromEntries(firsts), ...body.fixed_values },
      });
      const { name } = at(study.definition.objectives, 0);
      const estimates = (await study.predict(plane.points, { signal })).map((byName) =>
        own(byName, name),
      );
      const means = estimates.map((estimate) => estimate?.mean ?? NaN);
      const trials = await study.modelledTrials();
      const along = (some: readonly Pick<Trial, "params">[], axis: string): number[] =>
        some.map((trial) => Number(own(trial.params, axis)));
      const [done, waiting, nodes] = [
        trials.filter(isExperiment),
        trials.filter(({ state }) => state === "pending"),
        plane.points.map((own) => ({ params: own })),
      ];
      const output = done.map(({ values = {} }) => own(values, name) ?? NaN);
      return {
        ...{
          x_var: x,
          y_var: y,
          x_grid: plane.reshape(along(nodes, x)),
          y_grid: plane.reshape(along(nodes, y)),
        },
        predictions: plane.reshape(means),
        uncertainties: plane.reshape(
          estimates.map((estimate) => factor * (estimate?.stdDev ?? NaN)),
        ),
        experiments: body.include_experiments
          ? { x: along(done, x), y: along(done, y), output }
          : null,
        suggestions: body.include_suggestions
          ? { x: along(waiting, x), y: along(waiting, y) }
          : null,
        ...{
          x_bounds: boundsOf(along(nodes, x)),
          y_bounds: boundsOf(along(nodes, y)),
          colorbar_bounds: boundsOf(means),
        },
      };
    },
  ),
);

export const visualizationRoutes: Route[] = [
  ...surfaces,

  sessionRoute(
    "GET /sessions/:id/visualizations/parity",
    {
      summary: "Held-out predictions beside the results",
      query: calibratedQuery,
      reply: z.object({
        y_true: series,
        y_pred: series,
        y_std: series,
        metrics: z.record(z.string(), number),
        bounds: series,
        calibrated: z.boolean(),
      }),
      computes: true,
    },
    async (call) => {
      const rows = await validated(call);
      const [actual, predicted] = [rows.map((row) => row.actual), rows.map(({ mean }) => mean)];
      return {
        ...{
          y_true: actual,
          y_pred: predicted,
          y_std: rows.map(({ stdDev }) => stdDev),
          metrics: metricsOf(rows),
        },
        ...{ bounds: boundsOf([...actual, ...predicted]), calibrated: call.query.use_calibrated },
      };
    },
  ),

  sessionRoute(
    "GET /sessions/:id/visualizations/metrics",
    {
      summary: "Cross-validated scores, as the results grew",
      query: z.object({ cv_splits: z.coerce.number().int().min(2).max(10).default(5) }),
      reply: z.object({
        training_sizes: series,
        rmse: series,
        mae: series,
        r2: series,
        mape: series,
      }),
      computes: true,
    },
    async (call) => {
      const trials = await experimentsOf(call);
      const steps = Math.min(trials.length - FEWEST_ROWS, MOST_SIZES - 1);
      const sizes = range(steps + 1).map(
        (k) => FEWEST_ROWS + Math.round((k * (trials.length - FEWEST_ROWS)) / (steps || 1)),
      );
      const scores: ReturnType<typeof metricsOf>[] = [];
      for (const size of sizes) {
        scores.push(
          metricsOf(
            await heldOut(call.session.study(), trials.slice(0, size), call.query.cv_splits, call),
          ),
        );
      }
      const of = (key: keyof (typeof scores)[number]): number[] =>
        scores.map((score) => score[key]);
      return {
        training_sizes: sizes,
        rmse: of("rmse"),
        mae: of("mae"),
        r2: of("r2"),
        mape: of("mape"),
      };
    },
  ),

  sessionRoute(
    "GET /sessions/:id/visualizations/qq-plot",
    {
      summary: "Held-out errors, in deviations, beside a normal distribution's",
      query: calibratedQuery,
      reply: z.object({
        theoretical_quantiles: series,
        sample_quantiles: series,
        z_mean: number,
        z_std: number,
        n_samples: z.int(),
        bounds: series,
        calibrated: z.boolean(),
      }),
      computes: true,
    },
    async (call) => {
      const { errors, mean, stdDev } = errorsInDeviations(await validated(call));
      const expected = range(errors.length).map((k) =>
        normalQuantile(0.01 + (0.98 * k) / (errors.length - 1)),
      );
      return {
        ...{
          theoretical_quantiles: expected,
          sample_quantiles: [...errors.sort()],
          z_mean: mean,
          z_std: stdDev,
          n_samples: errors.length,
        },
        ...{ bounds: boundsOf([...expected, ...errors]), calibrated: call.query.use_calibrated },
      };
    },
  ),

  sessionRoute(
    "GET /sessions/:id/visualizations/calibration-curve",
    {
      summary: "How many held-out results each interval holds",
      query: calibratedQuery,
      reply: z.object({
        ...{
          nominal_coverage: series,
          empirical_coverage: series,
          confidence_levels: z.array(z.string()),
          nominal_probabilities: series,
        },
        ...{
          empirical_probabilities: series,
          n_samples: z.int(),
          calibrated: z.boolean(),
          results_type: z.string(),
        },
      }),
      computes: true,
    },
    async (call) => {
      const { errors } = errorsInDeviations(await validated(call));
      const calibrated = call.query.use_calibrated;
      const nominal = range(18).map((k) => (k + 2) / 20);
      const reaches = nominal.map((share) => normalQuantile(0.5 + share / 2));
      const found = reaches.map(
        (reach) => errors.filter((error) => Math.abs(error) <= reach).length / errors.length,
      );
      return {
        ...{
          nominal_coverage: nominal,
          empirical_coverage: found,
          nominal_probabilities: nominal,
          empirical_probabilities: found,
        },
        confidence_levels: reaches.map((reach, k) => `±${reach.toFixed(2)}σ (${5 * (k + 2)}%)`),
        ...{
          n_samples: errors.length,
          calibrated,
          results_type: calibrated ? "calibrated" : "uncalibrated",
        },
      };
    },
  ),

  sessionRoute(
    "GET /sessions/:id/visualizations/hyperparameters",
    {
      summary: "The last training's hyperparameters",
      reply: z.object({
        ...{
          hyperparameters: anyObject,
          backend: z.string(),
          kernel: z.string(),
          input_transform: z.string(),
          output_transform: z.string(),
        },
        ...{ calibration_enabled: z.boolean(), calibration_factor: z.number() },
      }),
    },
    ({ session }) => {
      const { hyperparameters, backend, kernel, isCalibrated, calibrationFactor } =
        needModel(session);
      return {
        ...{
          hyperparameters,
          backend,
          kernel,
          input_transform: "normalize",
          output_transform: "standardize",
        },
        ...{ calibration_enabled: isCalibrated, calibration_factor: calibrationFactor },
      };
    },
  ),
];

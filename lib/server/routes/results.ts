// Krige's own routes for what a study has found. None changes it.
import * as z from "zod";

import { morrisScreening } from "../../calibrate/morris.js";
import { sobolIndices } from "../../calibrate/sobol.js";
import { hint, own, show } from "../../core/checks.js";
import { strictObject } from "../../core/schema.js";
import { design, type DesignOptions } from "../../design/design.js";
import type { Study } from "../../study/study.js";
import { notFound } from "../errors.js";
import { LIMITS } from "../limits.js";
import { Download, type Route, sessionRoute } from "../route.js";
import { anyObject, params, text, trialReply } from "../schemas.js";
import { metadataOf } from "../session-file.js";

type Plots = typeof import("../../plots/index.js");

/** By name: the plot, and whether it takes a signal. */
const PLOTS = {
  progress: ["progressPlot", false],
  hypervolume: ["hypervolumePlot", true],
  pareto: ["paretoPlot", false],
  parallel: ["parallelPlot", false],
  slice: ["slicePlot", true],
  heatMap: ["heatMapPlot", true],
  ternary: ["ternaryPlot", true],
  parity: ["parityPlot", true],
  coverage: ["coveragePlot", true],
} as const satisfies Record<string, readonly [keyof Plots, boolean]>;

const plotBody = strictObject({
  ...{
    title: text.optional(),
    objective: text.optional(),
    output: text.optional(),
    x: text.optional(),
    y: text.optional(),
  },
  parts: z.array(text).length(3).optional(),
  show: z.enum(["mean", "stdDev"]).optional(),
  points: z.int().min(2).max(200).optional(),
  fixed: params.optional(),
  acquisition: z.boolean().optional(),
});

const estimates = z.record(
  z.string(),
  z.object({ mean: z.number().nullable(), stdDev: z.number().nullable() }),
);
const points = z.array(params).max(LIMITS.rows);
const context = params.optional();

const quiet = { onWarning: () => undefined };
const whole = z.int().optional();

/** `design` itself checks which of these suit the method. */
const designBody = strictObject({
  ...{ method: text, count: z.int().min(1).max(LIMITS.staged).optional(), seed: whole, context },
  ...{
    centerPoints: whole,
    resolution: whole,
    generators: text.optional(),
    alpha: text.optional(),
  },
  levels: z.union([z.int(), z.record(z.string(), z.int())]).optional(),
});

export const resultRoutes: Route[] = [
  sessionRoute(
    "GET /studies/:id/best",
    {
      summary: "The best trial, or null",
      query: z.object({ objective: text.optional() }),
      reply: z.object({ best: trialReply.nullable() }),
      computes: true,
    },
    async ({ session, query }) => ({ best: (await session.study().best(query.objective)) ?? null }),
  ),

  sessionRoute(
    "GET /studies/:id/front",
    {
      summary: "The Pareto front, and its hypervolume",
      reply: z.object({
        trials: z.array(trialReply),
        hypervolume: z.number().nullable(),
        reference: z.record(z.string(), z.number().nullable()).nullable(),
      }),
      computes: true,
    },
    async ({ session, signal }) => {
      const study = session.study();
      return {
        trials: await study.paretoFront(),
        hypervolume: await study.hypervolume({ signal }),
        reference: (await study.referencePoint()) ?? null,
      };
    },
  ),

  sessionRoute(
    "POST /studies/:id/optimum",
    {
      summary: "The best trial, beside the setting that the model expects to be best",
      body: strictObject({ objective: text.optional(), context }),
      reply: z.object({
        status: z.string(),
        observed: trialReply.optional(),
        predicted: z.object({ params, values: estimates }).optional(),
      }),
      computes: true,
    },
    async ({ session, body, signal }) => session.study().optimum({ ...body, signal }),
  ),

  sessionRoute(
    "POST /studies/:id/predict",
    {
      summary: "Predict every outcome",
      body: strictObject({ points }),
      reply: z.array(estimates),
      computes: true,
    },
    async ({ session, body, signal }) => session.study().predict(body.points, { signal }),
  ),

  sessionRoute(
    "GET /studies/:id/diagnosis",
    {
      summary: "How far the model of each outcome can be trusted, and the trials to check",
      reply: z.record(
        z.string(),
        z.object({
          r2: z.number().nullable(),
          coverage: z.number().nullable(),
          verdict: z.enum(["good", "rough", "poor"]),
          suspects: z.array(z.int()).readonly(),
        }),
      ),
      computes: true,
    },
    async ({ session, signal }) => session.study().diagnose({ signal }),
  ),

  sessionRoute(
    "POST /studies/:id/score",
    {
      summary: "The acquisition at some points",
      body: strictObject({ points, context }),
      reply: z.array(z.number().nullable()),
      computes: true,
    },
    async ({ session, body, signal }) =>
      session.study().score(body.points, { context: body.context, signal }),
  ),

  sessionRoute(
    "GET /studies/:id/campaign",
    { summary: "Where the laboratory options stand", reply: anyObject, computes: true },
    async ({ session, signal }) => ({
      ...(await session.study().campaign({ signal })),
    }),
  ),

  sessionRoute(
    "POST /studies/:id/design",
    {
      summary: "Make a design, with the library's options, and store nothing",
      body: designBody,
      reply: z.array(params),
      computes: true,
    },
    async ({ session, body, signal }) =>
      design(session.study().space, {
        ...(body as unknown as DesignOptions),
        signal,
        ...quiet,
      }),
  ),

  sessionRoute(
    "POST /studies/:id/sensitivity",
    {
      summary: "Sobol indices or Morris effects of the model",
      body: strictObject({
        method: z.enum(["sobol", "morris"]).default("sobol"),
        context,
        ignoreConstraints: z.boolean().optional(),
      }),
      reply: anyObject,
      computes: true,
    },
    async ({ session, body: { method, ...options }, signal }) =>
      method === "sobol"
        ? sobolIndices(session.study(), { ...options, ...quiet, signal, samples: 1024 })
        : morrisScreening(session.study(), { ...options, ...quiet, signal }),
  ),

  sessionRoute(
    "POST /studies/:id/plots/:kind",
    {
      summary: `A Vega-Lite specification: ${Object.keys(PLOTS).join(", ")}`,
      body: plotBody,
      reply: anyObject,
      computes: true,
    },
    async ({ session, params: { kind = "" }, body, signal }) => {
      const [name, isAbortable] = own<readonly [keyof Plots, boolean]>(PLOTS, kind) ?? [];
      if (name === undefined) {
        throw notFound(`There is no plot ${show(kind)}. ${hint(kind, Object.keys(PLOTS))}`);
      }
      const plot = (await import("../../plots/index.js"))[name] as (
        study: Study,
        options: object,
      ) => Promise<object>;
      return { ...(await plot(session.study(), { ...body, ...(isAbortable && { signal }) })) };
    },
  ),

  sessionRoute(
    "GET /studies/:id/report",
    { summary: "Download the report", computes: true },
    async ({ session, sessions, signal }) => {
      const { name: title } = metadataOf(session);
      return new Download(
        `${title}.html`,
        "text/html",
        await sessions.reports.of(session, title, signal),
      );
    },
  ),
];

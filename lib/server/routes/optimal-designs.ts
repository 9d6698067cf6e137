import { randomInt } from "node:crypto";

import * as z from "zod";

import { invalidArgument } from "../../core/errors.js";
import { searchDesign } from "../../design/optimal.js";
import { Regression } from "../../design/regression.js";
import { MOST_OPTIMAL_RUNS } from "../../design/size.js";
import { count, type Route, type SessionCall, sessionRoute } from "../route.js";
import { params, text } from "../schemas.js";

const modelBody = z.object({
  model_type: z.enum(["linear", "interaction", "quadratic"]).nullish(),
  effects: z.array(text).min(1).nullish(),
  context: params.nullish(),
});

const METHODS = { D: "d_optimal", A: "a_optimal", I: "i_optimal" } as const;

const designBody = modelBody.extend({
  n_points: z.int().min(1).max(MOST_OPTIMAL_RUNS).nullish(),
  p_multiplier: z.number().min(1).max(10).nullish(),
  criterion: z.enum(["D", "A", "I"]).default("D"),
  algorithm: z
    .enum(["sequential", "simple_exchange", "fedorov", "modified_fedorov", "detmax"])
    .default("fedorov"),
  n_levels: z.int().min(2).max(20).default(5),
  max_iter: z.int().min(10).max(10_000).default(200),
  random_seed: z.int().nullish(),
});

/** The one of two keys that a request gave. */
function eitherOf<T>(given: Readonly<Record<string, T | null | undefined>>): T {
  const [value, ...others] = Object.values(given).filter(
    (own) => own !== undefined && own !== null,
  );
  if (value === undefined || others.length > 0) {
    throw invalidArgument(`Give exactly one of ${Object.keys(given).join(" and ")}.`);
  }
  return value;
}

async function regressionOf(call: SessionCall<z.infer<typeof modelBody>>): Promise<Regression> {
  const { session, body, signal } = call;
  const { space } = session.study();
  const { model_type: type, effects, context } = body;
  const model = eitherOf<NonNullable<typeof type | typeof effects>>({ model_type: type, effects });
  return Regression.create(
    space,
    { model: model === "interaction" ? "interactions" : model },
    { context: context ?? undefined, signal, onWarning: () => undefined },
  );
}

const terms = z.array(z.string());

export const optimalDesignRoutes: Route[] = [
  sessionRoute(
    "POST /sessions/:id/optimal-design/info",
    {
      summary: "List a model's terms, and the runs that it needs",
      body: modelBody,
      reply: z.object({
        model_terms: terms,
        aliased_terms: terms,
        p_columns: count,
        n_points_minimum: count,
        n_points_recommended: count,
      }),
      computes: true,
    },
    async (call) => {
      const regression = await regressionOf(call);
      const { length } = regression.columns;
      return {
        model_terms: regression.terms,
        aliased_terms: regression.aliased,
        p_columns: length,
        n_points_minimum: length,
        n_points_recommended: 2 * length,
      };
    },
  ),
  sessionRoute(
    "POST /sessions/:id/optimal-design",
    {
      summary: "Make a D-, A- or I-optimal design, and store nothing",
      body: designBody,
      reply: z.object({
        points: z.array(params),
        n_points: count,
        design_info: z.object({
          criterion: z.string(),
          algorithm: z.string(),
          score: z.number(),
          D_eff: z.number(),
          A_eff: z.number(),
          p_columns: count,
          n_runs: count,
          model_terms: terms,
          aliased_terms: terms,
        }),
        feasibility: z.object({ constraints_applied: terms, estimability: z.string() }).nullable(),
      }),
      computes: true,
    },
    async (call) => {
      const { n_points: runs, p_multiplier: multiplier, criterion, algorithm } = call.body;
      const size = eitherOf({ n_points: runs, p_multiplier: multiplier });
      const regression = await regressionOf(call);
      const p = regression.columns.length;
      const plan = {
        method: METHODS[criterion],
        count: runs ?? Math.ceil(size * p),
        seed: Math.abs(call.body.random_seed ?? randomInt(2 ** 32)),
      };
      const { points, efficiency } = await searchDesign(regression, plan, call.signal);
      const { d, a, averageVariance } = efficiency;
      const names = [...new Set(regression.region.space.rules.map(({ name }) => name))];
      return {
        points,
        n_points: points.length,
        design_info: {
          criterion,
          algorithm,
          // For M / n, and larger is better: its determinant, or minus a trace.
          score: {
            D: Math.min(d ** p, Number.MAX_VALUE),
            A: -p / a,
            I: -points.length * averageVariance,
          }[criterion],
          D_eff: 100 * d,
          A_eff: 100 * a,
          p_columns: p,
          n_runs: points.length,
          model_terms: regression.terms,
          aliased_terms: regression.aliased,
        },
        feasibility:
          names.length > 0 ? { constraints_applied: names, estimability: "not_applicable" } : null,
      };
    },
  ),
];

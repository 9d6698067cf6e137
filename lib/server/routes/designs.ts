import { randomInt } from "node:crypto";

import * as z from "zod";

import { own } from "../../core/checks.js";
import { sum } from "../../core/statistics.js";
import { design, type DesignOptions } from "../../design/design.js";
import type { SearchSpace } from "../../space/search-space.js";
import type { Params } from "../../space/variable.js";
import { count, type Route, sessionRoute } from "../route.js";
import { params, text } from "../schemas.js";

const FILLING = {
  random: "random",
  lhs: "latin_hypercube",
  sobol: "sobol",
  halton: "halton",
  hammersly: "hammersley",
} as const;
const CLASSICAL = [
  "full_factorial",
  "gsd",
  "fractional_factorial",
  "ccd",
  "plackett_burman",
  "box_behnken",
] as const;

const designBody = z.object({
  method: z
    .enum([...(Object.keys(FILLING) as (keyof typeof FILLING)[]), ...CLASSICAL])
    .default("lhs"),
  n_points: z.int().min(1).max(1000).nullish(),
  random_seed: z.int().nullish(),
  context: params.nullish(),
  lhs_criterion: z.enum(["maximin", "correlation", "ratio"]).nullish(),
  n_levels: z.int().min(2).max(5).default(2),
  n_center: z.int().min(0).max(10).default(1),
  generators: text.nullish(),
  gsd_reduction: z.int().min(2).max(10).default(2),
  ccd_alpha: z.enum(["orthogonal", "rotatable"]).default("orthogonal"),
  ccd_face: z.enum(["circumscribed", "inscribed", "faced"]).default("circumscribed"),
});

function planOf(body: z.infer<typeof designBody>, { layout }: SearchSpace): DesignOptions {
  const { method, n_levels: levels, generators, ccd_face: face, ccd_alpha: alpha } = body;
  // Labels have no middle.
  const centerPoints = layout.columns.some(({ labels }) => labels) ? 0 : body.n_center;
  switch (method) {
    case "full_factorial":
    case "gsd": {
      const ranges = layout.columns.filter(
        (column) => !column.labels && !column.levels && !column.isContext,
      );
      return {
        method: "full_factorial",
        levels: Object.fromEntries(ranges.map(({ name }) => [name, levels])),
        centerPoints: method === "gsd" ? 0 : centerPoints,
      };
    }
    case "fractional_factorial":
      return { method, generators: generators ?? undefined, centerPoints };
    case "ccd":
      return { method: "central_composite", alpha: face === "faced" ? face : alpha, centerPoints };
    case "plackett_burman":
    case "box_behnken":
      return { method, centerPoints };
    default:
      return {
        method: FILLING[method],
        count: body.n_points ?? 10,
        seed: Math.abs(body.random_seed ?? randomInt(2 ** 32)),
      };
  }
}

/** A generalised subset (Surowiec et al. 2017): the runs of a full factorial whose levels' places add up to a multiple of `reduction`. */
function subsetOf(points: readonly Params[], { names }: SearchSpace, reduction: number): Params[] {
  const levels = names.map((name) => [...new Set(points.map((point) => own(point, name)))]);
  return points.filter(
    (point) =>
      sum(names.map((name, c) => levels[c]?.indexOf(own(point, name)) ?? 0)) % reduction === 0,
  );
}

export const designRoutes: Route[] = [
  sessionRoute(
    "POST /sessions/:id/initial-design",
    {
      summary: "Make a design, and store nothing",
      body: designBody,
      reply: z.object({
        points: z.array(params),
        method: z.string(),
        n_points: count,
        design_info: z.record(z.string(), count).nullable(),
      }),
      computes: true,
    },
    async ({ session, body, signal }) => {
      const { space } = session.study();
      const plan = planOf(body, space);
      const all = await design(space, {
        ...plan,
        context: body.context ?? undefined,
        signal,
        onWarning: () => undefined,
      });
      const points = body.method === "gsd" ? subsetOf(all, space, body.gsd_reduction) : all;
      const centres = "count" in plan ? undefined : Math.min(plan.centerPoints ?? 0, points.length);
      return {
        points,
        method: body.method,
        n_points: points.length,
        design_info:
          centres === undefined
            ? null
            : {
                total_runs: points.length,
                factorial_runs: points.length - centres,
                center_runs: centres,
              },
      };
    },
  ),
];

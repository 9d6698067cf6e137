// Krige's own routes for why a trial was suggested, and how much is left to gain.
import * as z from "zod";

import { strictObject } from "../../core/schema.js";
import { type Route, sessionRoute } from "../route.js";
import { params } from "../schemas.js";

export const outlookRoutes: Route[] = [
  sessionRoute(
    "GET /studies/:id/trials/:trial/explain",
    {
      summary: "Why a trial was suggested, and what was expected of it then",
      reply: z.object({
        id: z.int(),
        purpose: z.enum(["fills", "explores", "refines", "added"]),
        estimates: z
          .record(z.string(), z.object({ mean: z.number(), stdDev: z.number() }).optional())
          .optional(),
        chanceOfSuccess: z.number().optional(),
        chanceOfImprovement: z.number().optional(),
        summary: z.string(),
      }),
      computes: true,
    },
    async ({ session, params: path, signal }) =>
      session.study().explain(Number(path.trial), { signal }),
  ),

  sessionRoute(
    "POST /studies/:id/outlook",
    {
      summary: "How much better than the best so far any setting could plausibly be",
      body: strictObject({ context: params.optional() }),
      reply: z.object({
        status: z.enum([
          "estimated",
          "unreliable",
          "exhausted",
          "too few results",
          "none feasible",
        ]),
        gain: z.number().optional(),
        measure: z.enum(["objective", "hypervolume", "merit"]),
        params: params.optional(),
        summary: z.string(),
      }),
      computes: true,
    },
    async ({ session, body, signal }) => session.study().outlook({ ...body, signal }),
  ),
];

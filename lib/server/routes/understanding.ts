// Krige's own routes for what a study's model depends on, and how.
import * as z from "zod";

import { own } from "../../core/checks.js";
import { outputsOf } from "../../core/objective.js";
import { strictObject } from "../../core/schema.js";
import { extent } from "../../core/statistics.js";
import { responseOf } from "../../emulate/response.js";
import { profileOf, profileQuery, profileReply, type Ranges } from "../../plots/profile.js";
import { studyImportances } from "../../plots/report/importance.js";
import type { Study } from "../../study/study.js";
import { type Route, sessionRoute } from "../route.js";
import { anyObject, params } from "../schemas.js";

/** What the trials span, of each context variable that is a number. */
async function contextRanges(study: Study): Promise<Ranges> {
  const open = study.space.layout.columns.filter(({ min }) => min === -Infinity);
  const trials = open.length > 0 ? await study.modelledTrials() : [];
  return new Map(
    open.flatMap(({ name }) => {
      const seen = trials.map((trial) => Number(own(trial.params, name))).filter(Number.isFinite);
      return seen.length > 0 ? [[name, extent(seen)] as const] : [];
    }),
  );
}

export const understandingRoutes: Route[] = [
  sessionRoute(
    "POST /studies/:id/profile",
    {
      summary: "Every outcome along every variable, through one setting",
      body: profileQuery,
      reply: profileReply,
      computes: true,
    },
    async ({ session, body, signal }) => {
      const study = session.study();
      return profileOf(responseOf(study, { signal }), body, await contextRanges(study));
    },
  ),

  sessionRoute(
    "POST /studies/:id/importance",
    {
      summary: "For each outcome, the variables by how much they matter within the constraints",
      body: strictObject({ context: params.optional() }),
      reply: z.array(
        z.object({
          output: z.string(),
          ranked: z.array(z.string()).readonly().describe("The most important first."),
          caption: z.string(),
          plot: anyObject.describe("A Vega-Lite specification."),
        }),
      ),
      computes: true,
    },
    async ({ session, body, signal }) => {
      const study = session.study();
      const importanceOf = await studyImportances(study, { ...body, signal });
      return outputsOf(study.definition).map(({ name: output }) => {
        const {
          ranked,
          figure: [caption, plot],
        } = importanceOf(output);
        return { output, ranked, caption, plot: { ...plot } };
      });
    },
  ),
];

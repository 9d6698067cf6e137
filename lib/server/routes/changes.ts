// Krige's own routes for a campaign that changes: revisions, corrections, retries, and the history of them.
import * as z from "zod";

import { isDeepEqual } from "../../core/equality.js";
import { strictObject } from "../../core/schema.js";
import type { KrigeWarning } from "../../core/warnings.js";
import { Study } from "../../study/study.js";
import { planSessionRevision, readRevisedDefinition, reviseSession } from "../definitions.js";
import { conflict } from "../errors.js";
import { LIMITS } from "../limits.js";
import { remembered, type Route, type SessionCall, sessionRoute } from "../route.js";
import {
  anyObject,
  asRunShape,
  noiseBody,
  params,
  resultBody,
  text,
  trialReply,
  warningsReply,
} from "../schemas.js";
import { definitionOf } from "../session.js";

const revisionBody = strictObject({
  definition: anyObject,
  earlier: params.optional().describe("The value that each new variable had in the trials so far."),
  reason: text.optional(),
  expected: anyObject
    .optional()
    .describe("The definition as it was last read. If it has changed since, the answer is 409."),
});

const revisionReply = z.object({
  definition: anyObject,
  changes: z.array(z.string()),
  warnings: warningsReply,
});

async function revise(
  { session, body, change }: SessionCall<z.infer<typeof revisionBody>>,
  isPreview: boolean,
): Promise<z.infer<typeof revisionReply>> {
  const remarks: KrigeWarning[] = [];
  const given = await readRevisedDefinition(body.definition, session, (own) => remarks.push(own));
  await Study.create(given, { onWarning: () => undefined });
  return (isPreview ? session.log.transact.bind(session.log) : change)((draft) => {
    if (body.expected && !isDeepEqual(body.expected, definitionOf(draft))) {
      throw conflict(
        "Someone has revised the study since you read it. Look at it again, and then repeat your change.",
      );
    }
    const revision = planSessionRevision(draft, given, body);
    if (!isPreview) {
      reviseSession(draft, revision, { isGoalAssumed: undefined });
    }
    const { definition, changes, warnings } = revision;
    return {
      definition: { ...definition },
      changes: [...changes],
      warnings: [...remarks, ...warnings],
    };
  });
}

export const changeRoutes: Route[] = [
  sessionRoute(
    "POST /studies/:id/revise",
    {
      summary: "Replace the definition, and keep every trial",
      body: revisionBody,
      reply: revisionReply,
      computes: true,
    },
    async (call) => revise(call, false),
  ),

  sessionRoute(
    "POST /studies/:id/revise/preview",
    {
      summary: "What a revision would change, and what that means for the trials",
      body: revisionBody,
      reply: revisionReply,
      computes: true,
    },
    async (call) => revise(call, true),
  ),

  sessionRoute(
    "POST /studies/:id/trials/:trial/correct",
    {
      summary: "Change a trial, and keep its id",
      body: strictObject({
        ...asRunShape,
        values: resultBody.optional(),
        noiseVariance: noiseBody.optional(),
        failure: text.optional(),
        excluded: z.boolean().optional(),
        reason: text.optional(),
        expected: z
          .record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()]))
          .optional()
          .describe("Cells as they were last seen. If one has changed since, the answer is 409."),
      }),
      reply: trialReply,
    },
    async ({ session, body, params: path, change }) =>
      change((draft) => session.study({ draft }).recorder.correct(draft, Number(path.trial), body)),
  ),

  sessionRoute(
    "POST /studies/:id/retry",
    {
      summary: "Put failed trials back in the queue",
      body: strictObject({
        ids: z.array(z.int()).max(LIMITS.rows).optional(),
        reason: text.optional(),
      }),
      reply: z.array(trialReply),
    },
    async ({ session, body, change }) =>
      change((draft) => session.study({ draft }).recorder.retry(draft, body.ids, body.reason)),
  ),

  sessionRoute(
    "GET /studies/:id/history",
    {
      summary: "Every revision, correction, withdrawal and retry, oldest first",
      reply: z.array(
        z.object({
          type: z.enum(["revision", "correction", "withdrawal", "retry"]),
          time: z.string(),
          lastTrial: z.int(),
          trial: z.int().optional(),
          before: z.unknown().describe("The definition, or the trial."),
          changes: z.array(z.string()).optional(),
          earlier: params.optional(),
          reason: z.string().optional(),
        }),
      ),
    },
    remembered(({ log }) => log.history),
  ),
];

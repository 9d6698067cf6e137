// Krige's own routes for trials: the calls of `Study`, each made once however often it is sent.
import * as z from "zod";

import { own } from "../../core/checks.js";
import { withDeadline } from "../../core/deadline.js";

import { outputsOf } from "../../core/objective.js";
import { strictObject } from "../../core/schema.js";
import { Region } from "../../space/region.js";
import type { Entry } from "../../storage/journal.js";
import type { Draft } from "../../storage/draft.js";
import type { Trial } from "../../storage/trial.js";
import type { StudyDefinition } from "../../study/definition.js";
import { LAPSED } from "../../study/leases.js";
import { conflict } from "../errors.js";
import { append } from "../experiments.js";
import { LIMITS } from "../limits.js";
import { finish, stamp, start, withStatus } from "../queue.js";
import { remembered, type Route, type SessionCall, sessionRoute } from "../route.js";
import {
  anyObject,
  asRunShape,
  leaseSeconds,
  noiseBody,
  params,
  resultBody,
  text,
  trialReply,
} from "../schemas.js";
import { checkNotes } from "../tables.js";

const trialsReply = z.array(trialReply);

const askBody = strictObject({
  count: z.int().min(1).max(LIMITS.asked).default(1),
  context: params.optional(),
  leaseSeconds: leaseSeconds.optional(),
  budgetSeconds: z.number().positive().max(86_400).optional(),
  stage: z
    .boolean()
    .default(false)
    .describe("Leaves the new trials waiting in the queue, for someone else to take."),
});

/** Waiting trials first and then new ones, all in one commit. */
async function ask({
  session,
  body,
  change,
  signal,
}: SessionCall<z.infer<typeof askBody>>): Promise<Trial[]> {
  const { context = {}, stage } = body;
  const study = session.study();
  const { definition } = session;
  Region.fixedBy(study.space, context, () => undefined);
  const fits = ({ trial }: Entry): boolean =>
    Object.entries(context).every(([name, value]) => (trial.params[name] ?? value) === value);
  const waiting = (draft: Draft): Entry[] =>
    stage ? [] : withStatus(draft.leased(), "pending", draft.now).filter(fits);
  const take = (draft: Draft, most: number): Trial[] =>
    waiting(draft)
      .slice(0, most)
      .map((entry) => start(draft, entry, body.leaseSeconds));

  let missing = body.count;
  const queued = await change((draft) => {
    missing -= waiting(draft).length;
    return missing > 0 ? undefined : take(draft, body.count);
  });
  const commit = async (add: (draft: Draft) => Trial[] | undefined): Promise<Trial[] | undefined> =>
    change((draft) => {
      if (draft.head.definition !== definition) {
        throw conflict("The variables changed while the trials were chosen. Ask again.");
      }
      const fresh = add(draft)?.map(({ id }) => {
        const entry = { ...(draft.get(id) as Entry), note: { stagedAt: draft.now }, issues: 0 };
        return stage
          ? stamp(draft, { ...entry, lease: LAPSED }, {})
          : start(draft, entry, body.leaseSeconds);
      });
      return fresh && [...take(draft, body.count - fresh.length), ...fresh];
    });
  const order = {
    count: missing,
    context,
    commit,
    signal: withDeadline(signal, body.budgetSeconds ?? Infinity),
  };
  const trials =
    queued ??
    (await study.suggest(order)) ??
    (await change((draft) => (waiting(draft).length > 0 ? take(draft, body.count) : undefined)));
  if (trials === undefined) {
    throw await study.exhaustion({ context });
  }
  return trials;
}

/** JSON has no NaN, and in a row null is a blank. So a value that failed comes as the text "NaN". */
function withNaN(row: Record<string, unknown>, definition: StudyDefinition): object {
  const failed = outputsOf(definition).filter(({ name }) => own(row, name) === "NaN");
  return { ...row, ...Object.fromEntries(failed.map(({ name }) => [name, NaN])) };
}

export const trialRoutes: Route[] = [
  sessionRoute(
    "GET /studies/:id/trials",
    { summary: "List every trial", reply: trialsReply },
    remembered(({ log }) => log.entries.map(({ trial }) => trial)),
  ),

  sessionRoute(
    "POST /studies/:id/trials",
    {
      summary: "Add earlier results, as flat rows",
      body: strictObject({
        rows: z.array(anyObject).max(LIMITS.rows),
        merge: z.boolean().default(false),
      }),
      reply: trialsReply,
    },
    async ({ session, body, change }) =>
      change((draft) => {
        const { recorder, definition } = session.study({ draft });
        const rows = body.rows.map((row) => withNaN(row, definition));
        const trials = checkNotes(recorder.readRows(rows, "rows"));
        return body.merge
          ? recorder.mergeInto(draft, trials, LAPSED)
          : trials.map((trial) => append(draft, trial));
      }),
  ),

  sessionRoute(
    "POST /studies/:id/ask",
    {
      summary: "Get trials to try: waiting ones, and then new ones",
      body: askBody,
      reply: trialsReply,
      computes: true,
    },
    ask,
  ),

  sessionRoute(
    "POST /studies/:id/trials/:trial/tell",
    {
      summary: "Record a trial's result, or part of it",
      body: strictObject({
        values: resultBody,
        noiseVariance: noiseBody.optional(),
        ...asRunShape,
      }),
      reply: trialReply,
    },
    async ({ session, body, params: path, change }) =>
      change((draft) =>
        finish(
          session,
          draft,
          Number(path.trial),
          session.study({ draft }).recorder.read(body.values, body.noiseVariance),
          body,
        ),
      ),
  ),

  sessionRoute(
    "POST /studies/:id/trials/:trial/fail",
    {
      summary: "Record that a trial gave no result",
      body: strictObject({ reason: text.default("No reason was given."), ...asRunShape }),
      reply: trialReply,
    },
    async ({ session, body: { reason, ...run }, params: path, change }) =>
      change((draft) =>
        finish(session, draft, Number(path.trial), { state: "failed", reason }, run),
      ),
  ),

  sessionRoute(
    "POST /studies/:id/trials/:trial/report",
    {
      summary: "Record the objective at one step of a trial, and learn whether to go on",
      body: strictObject({ step: z.int().positive(), value: z.number().nullable() }),
      reply: z.object({ continue: z.boolean() }),
    },
    async ({ session, body, params: path }) => ({
      continue: await session.study().report(Number(path.trial), body.step, body.value),
    }),
  ),

  sessionRoute(
    "POST /studies/:id/trials/:trial/renew",
    {
      summary: "Hold a pending trial for longer",
      body: strictObject({ leaseSeconds }),
      status: 204,
    },
    async ({ session, body, params: path }) => {
      await session.study().renew(Number(path.trial), body.leaseSeconds);
      return undefined;
    },
  ),

  sessionRoute(
    "DELETE /studies/:id/trials/:trial",
    {
      summary: "Withdraw a trial. Only the history keeps it",
      query: z.object({ reason: text.optional() }),
      status: 204,
    },
    async ({ params: path, query, change }) => {
      await change((draft) => {
        draft.withdraw(Number(path.trial), query.reason);
        return true;
      });
      return undefined;
    },
  ),
];

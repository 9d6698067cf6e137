// The five staged routes: a view of the queue's waiting items.
import * as z from "zod";

import { conflict, valueError } from "../errors.js";
import { countExperiments, nextIteration, readOutputs } from "../experiments.js";
import { LIMITS } from "../limits.js";
import { finish, itemIdOf, itemsOf, stage, withStatus } from "../queue.js";
import { count, message, type Route, sessionRoute } from "../route.js";
import {
  noise,
  numbers,
  params,
  point,
  text,
  trainedShape,
  trainQuery,
  trains,
} from "../schemas.js";
import { definitionOf } from "../session.js";
import { autoTrain } from "../training.js";

const reason = text.nullish();
const stagedShape = {
  experiments: z.array(params),
  n_staged: count,
  reason: z.string().nullable(),
  ids: z.array(z.string()),
};

export const stagedRoutes: Route[] = [
  sessionRoute(
    "POST /sessions/:id/experiments/staged",
    {
      summary: "Stage an experiment",
      body: z.object({ inputs: point, reason }),
      reply: z.object({ message, n_staged: count, staged_inputs: params }),
    },
    async ({ session, body, change }) =>
      change((draft) => {
        const [trial] = stage(session, draft, [body]);
        const waiting = withStatus(draft.leased(), "pending", draft.now);
        return {
          message: "Experiment staged successfully",
          n_staged: waiting.length,
          staged_inputs: trial?.params ?? {},
        };
      }),
  ),

  sessionRoute(
    "POST /sessions/:id/experiments/staged/batch",
    {
      summary: "Stage several experiments: all, or none",
      body: z.object({ experiments: z.array(point).max(LIMITS.staged), reason }),
      reply: z.object(stagedShape),
    },
    async ({ session, body: { experiments, reason: why = null }, change }) =>
      change((draft) => {
        const items = experiments.map((inputs) => ({ inputs, reason: why }));
        const trials = stage(session, draft, items);
        return {
          experiments: trials.map((trial) => trial.params),
          n_staged: withStatus(draft.leased(), "pending", draft.now).length,
          reason: why,
          ids: trials.map((trial) => itemIdOf(session, trial)),
        };
      }),
  ),

  sessionRoute(
    "GET /sessions/:id/experiments/staged",
    {
      summary: "List the staged experiments, oldest first",
      reply: z.object({
        ...stagedShape,
        reasons: z.array(z.string().nullable()),
      }),
    },
    ({ session }) => {
      const { log } = session;
      const leased = log.leasedIds.flatMap((id) => log.get(id) ?? []);
      const items = itemsOf(session, withStatus(leased, "pending", log.now));
      return {
        experiments: items.map(({ inputs }) => inputs),
        n_staged: items.length,
        reason: items[0]?.reason ?? null,
        reasons: items.map((item) => item.reason),
        ids: items.map(({ id }) => id),
      };
    },
  ),

  sessionRoute(
    "POST /sessions/:id/experiments/staged/complete",
    {
      summary: "Give a result for each staged experiment, in their order",
      body: z.object({
        outputs: numbers.max(LIMITS.rows),
        noises: z.array(noise.nullable()).max(LIMITS.rows).nullish(),
        iteration: z.int().nullish(),
        reason,
      }),
      query: trainQuery,
      reply: z.object({ message, n_added: count, n_experiments: count, ...trainedShape }),
      computes: trains,
    },
    async ({ session, body, query, change, signal }) => {
      const { outputs, noises, iteration } = body;
      const counts = await change((draft) => {
        const waiting = withStatus(draft.leased(), "pending", draft.now);
        if (withStatus(draft.entries(), "running", draft.now).length > 0) {
          throw conflict(
            "Some items are running, so the order of results is in doubt. Complete each by its id.",
          );
        }
        if (
          waiting.length > 0 &&
          [outputs, noises ?? outputs].some(({ length }) => length !== waiting.length)
        ) {
          throw valueError(
            `${waiting.length} experiments are staged. Give as many outputs, and as many noises or none.`,
          );
        }
        const first = nextIteration(draft.entries());
        waiting.forEach(({ trial }, k) => {
          const report = readOutputs(definitionOf(draft), outputs.slice(k, k + 1), [noises?.[k]]);
          finish(session, draft, trial.id, report, {
            iteration: iteration ?? first + k,
            reason: body.reason,
          });
        });
        return { n_added: waiting.length, n_experiments: countExperiments([...draft.entries()]) };
      });
      const training = await autoTrain(
        session,
        { ...query, auto_train: query.auto_train && counts.n_added > 0 },
        { signal },
      );
      return {
        message: `Completed ${counts.n_added} staged experiment(s)`,
        ...counts,
        ...training,
      };
    },
  ),

  sessionRoute(
    "DELETE /sessions/:id/experiments/staged",
    { summary: "Remove every staged experiment", reply: z.object({ message, n_cleared: count }) },
    async ({ change }) =>
      change((draft) => {
        const waiting = withStatus(draft.leased(), "pending", draft.now);
        for (const { trial } of waiting) {
          draft.withdraw(trial.id);
        }
        return {
          message: `Cleared ${waiting.length} staged experiment(s)`,
          n_cleared: waiting.length,
        };
      }),
  ),
];

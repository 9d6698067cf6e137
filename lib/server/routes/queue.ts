import * as z from "zod";

import { at, own, show } from "../../core/checks.js";
import { strictObject } from "../../core/schema.js";
import type { Entry } from "../../storage/journal.js";
import type { Draft } from "../../storage/draft.js";
import { ticketOf, timeOf } from "../document.js";
import { conflict, notFound } from "../errors.js";
import { isExperiment, nextIteration, readInputs, readOutputs } from "../experiments.js";
import { LIMITS } from "../limits.js";
import {
  expectStatus,
  findItem,
  finish,
  type Item,
  itemReply,
  itemsOf,
  listOf,
  listReply,
  stage,
  stamp,
  start,
  type Status,
  statusSchema,
  withStatus,
} from "../queue.js";
import { count, message, type Route, type SessionCall, sessionRoute } from "../route.js";
import {
  anyObject,
  leaseSeconds,
  noise,
  numbers,
  point,
  text,
  trainQuery,
  trains,
} from "../schemas.js";
import { definitionOf, documentOf, type Session } from "../session.js";
import { autoTrain } from "../training.js";

const leaseBody = strictObject({ lease_seconds: leaseSeconds.default(60) });

const OPEN: readonly Status[] = ["pending", "running"];

function itemNumbered(session: Session, id: number): Item {
  const entry = session.log.get(id);
  if (entry === undefined) {
    throw notFound("The item has been removed since.");
  }
  return at(itemsOf(session, [entry]), 0);
}

/** Moves the item that the path names on from one of these states, and describes it. */
async function move(
  { session, params, change }: SessionCall,
  from: readonly Status[],
  work: (draft: Draft, entry: Entry) => void,
): Promise<Item> {
  const id = await change((draft) => {
    const entry = findItem(session, draft, params.item);
    expectStatus(entry, draft.now, from);
    work(draft, entry);
    return entry.trial.id;
  });
  return itemNumbered(session, id);
}

function recordsOf(session: Session): { id: string }[] {
  const entries = session.log.entries.filter(
    (entry) => isExperiment(entry.trial) && ticketOf(entry),
  );
  return itemsOf(session, entries).map(({ id, inputs, reason, output, noise: variance }, k) => {
    const entry = at(entries, k);
    const { params: actual, metadata } = entry.trial;
    const suggested = ticketOf(entry)?.isManual ? null : inputs;
    const deltas = Object.entries(actual).map(([name, value]) => {
      const asked = suggested && own(suggested, name);
      return [
        name,
        typeof value === "number" && typeof asked === "number" ? value - asked : null,
      ] as const;
    });
    return {
      ...{
        id,
        iteration: metadata?.iteration ?? null,
        strategy: reason,
        acq_params: {},
        suggested,
        actual,
      },
      ...{
        delta: Object.fromEntries(deltas),
        output,
        noise: variance,
        timestamp: timeOf(ticketOf(entry)?.completedAt),
      },
    };
  });
}

export const queueRoutes: Route[] = [
  sessionRoute(
    "POST /sessions/:id/experiments/queue",
    {
      summary: "Add items to the queue: all, or none",
      body: z.object({
        items: z.array(z.object({ inputs: point, reason: text.nullish() })).max(LIMITS.staged),
      }),
      reply: listReply,
    },
    async ({ session, body, change }) => {
      await change((draft) => stage(session, draft, body.items).length);
      return listOf(session);
    },
  ),

  sessionRoute(
    "GET /sessions/:id/experiments/queue",
    {
      summary: "List the queue",
      query: z.object({ status: statusSchema.optional() }),
      reply: listReply,
    },
    ({ session, query }) => listOf(session, query.status),
  ),

  sessionRoute(
    "POST /sessions/:id/experiments/queue/claim",
    {
      summary: "Start the oldest waiting item under a lease. 204 if none is waiting",
      body: leaseBody,
      reply: itemReply,
    },
    async ({ session, body, change }) => {
      const id = await change((draft) => {
        const [entry] = withStatus(draft.leased(), "pending", draft.now);
        return entry && start(draft, entry, body.lease_seconds).id;
      });
      return id === undefined ? undefined : itemNumbered(session, id);
    },
  ),

  sessionRoute(
    "POST /sessions/:id/experiments/queue/purge",
    {
      summary: "Forget finished items. Their results stay",
      reply: z.object({ message, n_purged: count }),
    },
    async ({ change }) =>
      change((draft) => {
        const finished = (["done", "failed"] as const).flatMap((status) =>
          withStatus(draft.entries(), status, draft.now),
        );
        for (const entry of finished) {
          stamp(draft, entry, { isPurged: true });
        }
        return { message: `Purged ${finished.length} terminal item(s)`, n_purged: finished.length };
      }),
  ),

  sessionRoute(
    "GET /sessions/:id/experiments/queue/:item",
    { summary: "Read an item", reply: itemReply },
    ({ session, params }) =>
      itemNumbered(session, findItem(session, session.log, params.item).trial.id),
  ),

  sessionRoute(
    "DELETE /sessions/:id/experiments/queue/:item",
    { summary: "Remove a waiting item", reply: listReply },
    async ({ session, params, change }) => {
      await change((draft) => {
        const entry = findItem(session, draft, params.item);
        expectStatus(entry, draft.now, ["pending"]);
        draft.withdraw(entry.trial.id);
        return true;
      });
      return listOf(session);
    },
  ),

  sessionRoute(
    "POST /sessions/:id/experiments/queue/:item/start",
    {
      summary: "Start a waiting item",
      body: z.object({ lease_seconds: leaseSeconds.nullish() }),
      reply: itemReply,
    },
    async (call) =>
      move(call, ["pending"], (draft, entry) => start(draft, entry, call.body.lease_seconds)),
  ),

  sessionRoute(
    "POST /sessions/:id/experiments/queue/:item/renew",
    {
      summary: "Hold a running item for longer. 409 if its lease has lapsed",
      body: leaseBody,
      reply: itemReply,
    },
    async (call) =>
      move(call, ["running"], (draft, entry) =>
        draft.put({
          ...entry,
          lease: { until: draft.now + Math.round(1000 * call.body.lease_seconds) },
        }),
      ),
  ),

  sessionRoute(
    "POST /sessions/:id/experiments/queue/:item/fail",
    {
      summary: "Record that an item gave no result",
      body: z.object({ error: text }),
      reply: itemReply,
    },
    async (call) =>
      move(call, OPEN, (draft, { trial }) =>
        finish(call.session, draft, trial.id, { state: "failed", reason: call.body.error }),
      ),
  ),

  sessionRoute(
    "POST /sessions/:id/experiments/queue/:item/complete",
    {
      summary: "Record an item's result",
      body: z.object({
        outputs: numbers.max(200),
        noise: z.array(noise.nullable()).max(200).nullish(),
        actual_inputs: point.nullish(),
        expected_objective_label: z.record(z.string(), text).nullish(),
        force: z.boolean().default(false),
      }),
      query: trainQuery,
      reply: itemReply,
      computes: trains,
    },
    async (call) => {
      const { session, body, query, signal } = call;
      const item = await move(call, OPEN, (draft, entry) => {
        for (const [name, expected] of Object.entries(
          body.force ? {} : (body.expected_objective_label ?? {}),
        )) {
          const label = own(documentOf(draft).labels ?? {}, name)?.label;
          if (label !== expected) {
            throw conflict(
              `${show(name)} is labelled ${show(label)}, not ${show(expected)}. Check what was measured, or set force.`,
            );
          }
        }
        const { trial } = entry;
        const { space } = session.study({ draft });
        const actual =
          body.actual_inputs &&
          readInputs({ ...trial.params, ...body.actual_inputs }, space, "actual_inputs");
        finish(
          session,
          draft,
          trial.id,
          readOutputs(definitionOf(draft), body.outputs, body.noise),
          { iteration: nextIteration(draft.entries()), params: actual?.params },
        );
      });
      await autoTrain(session, query, { signal });
      return item;
    },
  ),

  sessionRoute(
    "GET /sessions/:id/experiments/provenance",
    {
      summary: "List what was asked for, and what was done, for each completed item",
      reply: z.object({ records: z.array(anyObject), n_records: count }),
    },
    ({ session }) => {
      const records = recordsOf(session);
      return { records, n_records: records.length };
    },
  ),

  sessionRoute(
    "GET /sessions/:id/experiments/provenance/:item",
    { summary: "Read one such record", reply: anyObject },
    ({ session, params }) => {
      const record = recordsOf(session).find(({ id }) => id === params.item);
      if (record === undefined) {
        throw notFound(`There is no record ${show(params.item)}.`);
      }
      return record;
    },
  ),
];

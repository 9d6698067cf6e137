// The work queue is the study's own trials. One that is waiting is pending under a lapsed lease, which is also how a program's
// `ask` and `run` find it, and one that is running is pending under a live lease or none.
import * as z from "zod";

import { show } from "../core/checks.js";
import { outputsOf } from "../core/objective.js";
import type { Entry } from "../storage/journal.js";
import type { Draft } from "../storage/draft.js";
import { restarted, type Metadata, type Progress, type Trial } from "../storage/trial.js";
import type { AsRun } from "../study/changes/correction.js";
import { hasLapsed } from "../study/leases.js";
import { type Ticket, ticketOf, timeOf } from "./document.js";
import { conflict, notFound } from "./errors.js";
import { append, isExperiment, nextIteration, readInputs } from "./experiments.js";
import { count } from "./route.js";
import { params, type Point, time } from "./schemas.js";
import type { Session } from "./session.js";

export const statusSchema = z.enum(["pending", "running", "done", "failed"]);
export type Status = z.infer<typeof statusSchema>;

const result = z.union([z.number(), z.array(z.number().nullable())]).nullable();

export const itemReply = z.object({
  id: z.string(),
  /** Krige's own: the id that the routes under /studies take. */
  trial: z.int(),
  inputs: params,
  violations: z
    .array(z.string())
    .describe(
      "Of an unfinished item: the variables that are out of bounds, and the constraints that it breaks.",
    ),
  reason: z.string().nullable(),
  status: statusSchema,
  output: result,
  noise: result,
  error: z.string().nullable(),
  dataset_ref: z.int().nullable(),
  staged_at: time,
  started_at: time,
  completed_at: time,
});
export type Item = z.infer<typeof itemReply>;

export const listReply = z.object({
  items: z.array(itemReply),
  n_pending: count,
  n_running: count,
  n_done: count,
  n_failed: count,
});

export function statusOf({ trial, lease }: Entry, now: number): Status {
  if (trial.state === "pending") {
    return lease && hasLapsed(lease, now) ? "pending" : "running";
  }
  return trial.state === "failed" ? "failed" : "done";
}

export function isQueued(entry: Entry): boolean {
  const ticket = ticketOf(entry);
  return entry.trial.state === "pending" || (ticket !== undefined && !ticket.isPurged);
}

/** Oldest first. */
export function withStatus(entries: Iterable<Entry>, status: Status, now: number): Entry[] {
  return [...entries]
    .filter((entry) => isQueued(entry) && statusOf(entry, now) === status)
    .sort((a, b) => a.trial.id - b.trial.id);
}

/** The study's own UUID, with the trial's id as its last group. */
export function itemIdOf({ log }: Session, { id }: Trial): string {
  return log.journal.uid.slice(0, 24) + id.toString(16).padStart(12, "0");
}

export function findItem(
  session: Session,
  entries: Pick<Draft, "get">,
  itemId: string = "",
): Entry {
  const entry = entries.get(Number.parseInt(itemId.slice(24), 16));
  if (entry === undefined || !isQueued(entry) || itemIdOf(session, entry.trial) !== itemId) {
    throw notFound(`The queue has no item ${show(itemId)}.`);
  }
  return entry;
}

export function expectStatus(entry: Entry, now: number, allowed: readonly Status[]): void {
  const status = statusOf(entry, now);
  if (!allowed.includes(status)) {
    throw conflict(`The item is ${status}, and would have to be ${allowed.join(" or ")}.`);
  }
}

/** A program's study may have predicates, whose functions the server lacks. */
function violationsOf(session: Session, { params: own }: Trial): string[] {
  const { space } = session.study();
  if (!space.hasRow(own)) {
    return space.layout.columns.flatMap(({ name, isLog }) =>
      isLog && Number(own[name]) <= 0 ? [name] : [],
    );
  }
  return space.constraints.some(({ type }) => type === "predicate") ? [] : space.violations(own);
}

export function itemsOf(session: Session, entries: readonly Entry[]): Item[] {
  const names = outputsOf(session.definition).map(({ name }) => name);
  const listed = (record: Partial<Record<string, number>> | undefined): Item["output"] => {
    const list = names.map((name) => record?.[name] ?? null);
    return record === undefined ? null : list.length > 1 ? list : (list[0] ?? null);
  };
  const done = entries.some(({ trial }) => isExperiment(trial))
    ? session.log.entries.filter(({ trial }) => isExperiment(trial))
    : [];
  const places = new Map(done.map(({ trial }, place) => [trial.id, place]));
  return entries.map((entry) => {
    const [{ trial }, { stagedAt, startedAt, completedAt, suggested } = {}] = [
      entry,
      ticketOf(entry),
    ];
    const status = statusOf(entry, session.log.now);
    return {
      id: itemIdOf(session, trial),
      trial: trial.id,
      inputs: trial.suggested ?? suggested ?? trial.params,
      violations: trial.state === "pending" ? violationsOf(session, trial) : [],
      reason: trial.metadata?.reason?.toString() ?? null,
      status,
      output: listed(trial.values),
      noise: listed(trial.values && trial.noiseVariance),
      error: trial.state === "failed" ? trial.reason : null,
      dataset_ref: places.get(trial.id) ?? null,
      staged_at: timeOf(stagedAt),
      started_at: status === "pending" ? null : timeOf(startedAt),
      completed_at: timeOf(completedAt),
    };
  });
}

export function listOf(session: Session, status?: Status): z.infer<typeof listReply> {
  const items = itemsOf(session, session.log.entries.filter(isQueued));
  const countOf = (wanted: Status): number => items.filter((item) => item.status === wanted).length;
  return {
    items: items.filter((item) => status === undefined || item.status === status),
    ...{
      n_pending: countOf("pending"),
      n_running: countOf("running"),
      n_done: countOf("done"),
      n_failed: countOf("failed"),
    },
  };
}

export function stage(
  session: Session,
  draft: Draft,
  items: readonly { inputs: Point; reason?: string | null }[],
): Trial[] {
  const { space } = session.study({ draft });
  return items.map(({ inputs, reason }, k) => {
    const { params: own, metadata } = readInputs(inputs, space, `Experiment ${k}`);
    return append(draft, {
      state: "pending",
      params: own,
      metadata: { ...metadata, ...(reason && { reason }) },
    });
  });
}

export function stamp(draft: Draft, entry: Entry, changes: Ticket): Trial {
  return draft.put({ ...entry, note: { ...ticketOf(entry), ...changes } });
}

/** @param leaseSeconds - Without it, the item is held for ever. */
export function start(draft: Draft, entry: Entry, leaseSeconds: number | null | undefined): Trial {
  const lease = leaseSeconds ? { until: draft.now + Math.round(1000 * leaseSeconds) } : undefined;
  return stamp(
    draft,
    { ...entry, trial: restarted(entry.trial), lease, issues: entry.issues + 1 },
    { startedAt: draft.now },
  );
}

/** @param notes - For the row: a reason counts only if the item has none, and the iteration is otherwise the next. */
export function finish(
  session: Session,
  draft: Draft,
  id: number,
  report: Progress,
  notes: AsRun & { iteration?: number; reason?: string | null } = {},
): Trial {
  const before = draft.get(id)?.trial;
  const iteration =
    notes.iteration ?? before?.metadata?.iteration ?? nextIteration(draft.entries());
  const trial = session.study({ draft }).recorder.apply(draft, id, report, notes);
  if (trial === before) {
    return trial;
  }
  const metadata: Metadata = {
    ...(notes.reason && { reason: notes.reason }),
    ...trial.metadata,
    ...(isExperiment(trial) && { iteration }),
  };
  return stamp(
    draft,
    { ...(draft.get(id) as Entry), trial: { ...trial, metadata } },
    { completedAt: draft.now },
  );
}

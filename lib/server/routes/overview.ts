// What a screen needs beside a study's trials, in one request that is cheap to repeat.
import { randomUUID } from "node:crypto";

import * as z from "zod";

import type { Trial } from "../../storage/trial.js";
import { withStatus } from "../queue.js";
import { type Route, sessionRoute } from "../route.js";
import { anyObject } from "../schemas.js";
import { metadataOf } from "../session-file.js";
import type { Session } from "../session.js";

const ids = z.array(z.int());

const overviewReply = z.object({
  name: z.string(),
  definition: anyObject,
  trialsVersion: z.string().describe("Changes whenever a trial does."),
  resultsVersion: z
    .string()
    .describe("Changes whenever the models do: with a result, a correction or a revision."),
  running: ids.describe("The trials that someone has started."),
  outside: ids.describe("The trials that lie outside the present space."),
  front: ids.describe("The best trial, or the Pareto front."),
  best: z.int().nullable().describe("Of a front, the compromise."),
});

type Ranks = Pick<z.infer<typeof overviewReply>, "resultsVersion" | "outside" | "front" | "best">;

/** For each session, the ranks of its results, with the definition and the trials that they are of. */
const latest = new WeakMap<Session, { readonly key: readonly unknown[]; readonly ranks: Ranks }>();

function outsideAmong(session: Session, trials: readonly Trial[]): number[] {
  const space = trials.length > 0 ? session.study().space : undefined;
  return trials.filter(({ params }) => !space?.holds(params)).map(({ id }) => id);
}

async function ranksOf(session: Session, finished: readonly Trial[]): Promise<Ranks> {
  const [key, known] = [
    [session.definition, session.document.model, ...finished],
    latest.get(session),
  ];
  if (known?.key.length === key.length && key.every((part, k) => part === known.key[k])) {
    return known.ranks;
  }
  const study = finished.length > 0 ? session.study() : undefined;
  const ranks = {
    resultsVersion: randomUUID(),
    outside: outsideAmong(session, finished),
    front: (await study?.paretoFront())?.map(({ id }) => id) ?? [],
    best: (await study?.best())?.id ?? null,
  };
  latest.set(session, { key, ranks });
  return ranks;
}

export const overviewRoute: Route = sessionRoute(
  "GET /studies/:id/overview",
  {
    summary: "The definition, and which trials are best, running or outside the space",
    reply: overviewReply,
    computes: true,
  },
  async ({ session }) => {
    const [{ entries, now, revision }, { definition }] = [session.log, session];
    const trials = entries.map(({ trial }) => trial);
    const waiting = outsideAmong(
      session,
      trials.filter(({ state }) => state === "pending"),
    );
    const ranks = await ranksOf(
      session,
      trials.filter(({ state }) => state !== "pending"),
    );
    return {
      name: metadataOf(session).name,
      definition: { ...definition },
      trialsVersion: String(revision),
      running: withStatus(entries, "running", now).map(({ trial }) => trial.id),
      ...ranks,
      outside: [...ranks.outside, ...waiting],
    };
  },
);

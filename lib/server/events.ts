// Events are found by comparing a session with how it was, so changes by other processes, and lapsed leases, show too.
import { once } from "node:events";

import type { WebSocket } from "@fastify/websocket";

import type { WarningHandler } from "../core/warnings.js";
import { Refusal } from "./errors.js";
import { countExperiments } from "./experiments.js";
import { isQueued, itemsOf, statusOf } from "./queue.js";
import type { Session } from "./session.js";
import type { Sessions } from "./sessions.js";

/** How often the store is asked what other processes have done. */
const POLL_MS = 1000;

/** A client that is this far behind is not reading, and is dropped. */
const MOST_BUFFERED_BYTES = 2 ** 20;

/** A change to more items than this is told as one. */
const MOST_ITEM_EVENTS = 100;

function stateOf({ log, document, definition }: Session): {
  statuses: Map<number, string>;
  results: unknown[];
  pending: unknown[];
  name: string | undefined;
  trainedAt: number | undefined;
  definition: unknown;
} {
  const { entries, now } = log;
  return {
    statuses: new Map(
      entries.filter(isQueued).map((entry) => [entry.trial.id, statusOf(entry, now)]),
    ),
    results: entries.flatMap(({ trial }) => (trial.state === "pending" ? [] : [trial])),
    pending: entries.flatMap(({ trial }) => (trial.state === "pending" ? [trial] : [])),
    name: document.name,
    trainedAt: document.model?.trainedAt,
    definition,
  };
}

function differ(before: readonly unknown[], after: readonly unknown[]): boolean {
  return after.length !== before.length || after.some((own, k) => own !== before[k]);
}

function eventsSince(
  before: ReturnType<typeof stateOf>,
  after: ReturnType<typeof stateOf>,
  session: Session,
): object[] {
  const { entries } = session.log;
  const moved = entries.filter(
    ({ trial: { id } }) =>
      after.statuses.has(id) && after.statuses.get(id) !== before.statuses.get(id),
  );
  const known = moved
    .filter(({ trial }) => before.statuses.has(trial.id))
    .slice(0, MOST_ITEM_EVENTS);
  return [
    ...(after.definition === before.definition ? [] : [{ event: "variables_updated" }]),
    ...itemsOf(session, known).map(({ id, status, reason, output, error }) => ({
      event: "queue_item_updated",
      item_id: id,
      status,
      reason,
      output,
      error,
    })),
    ...(after.name === before.name ? [] : [{ event: "metadata_updated" }]),
    ...(moved.length > 0 ||
    after.statuses.size !== before.statuses.size ||
    differ(before.pending, after.pending)
      ? [{ event: "queue_updated" }]
      : []),
    ...(differ(before.results, after.results)
      ? [{ event: "experiments_updated", n_experiments: countExperiments(entries) }]
      : []),
    ...(after.trainedAt === undefined || after.trainedAt === before.trainedAt
      ? []
      : [{ event: "model_trained", metrics: session.document.model?.metrics }]),
  ];
}

/** Sends a session's events until the socket closes. As in ALchemist, an unknown id is accepted, and has none. */
export async function streamEvents(
  socket: WebSocket,
  id: string,
  sessions: Sessions,
  wantsWarnings: boolean,
): Promise<void> {
  const closed = once(socket, "close").catch(() => undefined);
  const send = (event: object): void => {
    if (socket.bufferedAmount > MOST_BUFFERED_BYTES) {
      socket.terminate();
    }
    socket.send(JSON.stringify(event));
  };
  const greet = (): void => {
    send({ event: "connected", session_id: id, message: "WebSocket connection established" });
  };
  const follow = async (session: Session): Promise<void> => {
    let state = stateOf(session);
    const compare = (): void => {
      const before = state;
      eventsSince(before, (state = stateOf(session)), session).forEach(send);
    };
    // A store that is away for a moment will be asked again.
    const timer = setInterval(
      () => void session.log.refresh().then(compare, () => undefined),
      POLL_MS,
    );
    const warn: WarningHandler = (warning) => {
      send({ event: "warning", ...warning });
    };
    session.listeners.add(compare);
    greet();
    const stopHearing = wantsWarnings ? session.hearWarnings(warn) : undefined;
    await closed;
    clearInterval(timer);
    session.listeners.delete(compare);
    stopHearing?.();
  };
  await sessions.use(id, follow).catch((error: unknown) => {
    if (error instanceof Refusal) {
      greet();
    } else {
      socket.close(1011, "The store failed.");
    }
  });
}

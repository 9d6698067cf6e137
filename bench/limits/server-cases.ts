// The server's limits, each with a request of a given size.
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { Client } from "krige/client";
import { serve } from "krige/server";
import { WebSocket } from "ws";

import { type Limit, objectives, reals, times } from "./cases.js";

type Post = (path: string, body: unknown, signal?: AbortSignal) => Promise<unknown>;

/** In `work`, `ID` in a path stands for a study of one variable. */
function served(
  most: number,
  work: (post: Post, size: number, url: string) => Promise<unknown>,
): Limit {
  const withServer = async (size: number): Promise<unknown> => {
    const storage = join(process.env.SCRATCH ?? "", `${size}.db`);
    const server = await serve({ port: 0, storage, log: "silent" });
    const { id } = await new Client(server.url).create({ variables: reals(1), objectives });
    const post: Post = async (path, body, signal) => {
      const response = await fetch(`${server.url}/api/v1${path.replace("ID", id)}`, {
        method: "POST",
        headers: { "content-type": "application/json" },
        signal: signal ?? null,
        body: typeof body === "string" ? body : JSON.stringify(body),
      });
      const reply = (await response.json()) as { detail?: string };
      if (!response.ok) {
        throw Object.assign(new Error(reply.detail), {
          code: response.status < 500 && String(response.status),
        });
      }
      return reply;
    };
    return work(post, size, server.url).finally(async () => server.close());
  };
  return { most, work: withServer };
}

function rowsOf(count: number): { rows: object[] } {
  return { rows: times(count, (k) => ({ x0: k / count, y: k })) };
}

/** Sends long asks, and withdraws them once the server has taken them all. */
async function computeTogether(post: Post, count: number, url: string): Promise<void> {
  await post("/studies/ID/trials", rowsOf(150));
  const controller = new AbortController();
  const allTaken = async (): Promise<void> => {
    const { computing } = (await (await fetch(`${url}/health`)).json()) as { computing: number };
    return computing === count ? undefined : sleep(10, null, controller).then(allTaken);
  };
  const asks = times(count, async () => post("/studies/ID/ask", { count: 100 }, controller.signal));
  const allAnswered = Promise.all(asks).then(() => {
    throw new Error("The asks did not overlap.");
  });
  await Promise.race([allTaken(), allAnswered]).finally(() => {
    controller.abort();
  });
}

async function openSockets(post: Post, count: number, url: string): Promise<void> {
  const { session_id: id } = (await post("/sessions", {})) as { session_id: string };
  const sockets: WebSocket[] = [];
  try {
    while (sockets.length < count) {
      const socket = new WebSocket(`${url.replace("http", "ws")}/api/v1/ws/sessions/${id}`);
      sockets.push(socket);
      const [first, reason] = (await Promise.race([
        once(socket, "message"),
        once(socket, "close"),
      ])) as unknown[];
      if (typeof first === "number") {
        throw Object.assign(new Error(String(reason)), { code: String(first) });
      }
    }
  } finally {
    for (const socket of sockets) {
      socket.terminate();
    }
  }
}

export const SERVER_LIMITS: Readonly<Record<string, Limit>> = {
  "Served: bytes of a body": served(8 * 2 ** 20, async (post, n) =>
    post("/studies/ID/trials", '{"rows":[]}'.padEnd(n)),
  ),
  "Served: nesting": served(32, async (post, n) =>
    post(
      "/sessions/ID/experiments/batch",
      `{"experiments":[],"more":${"[".repeat(n - 1)}${"]".repeat(n - 1)}}`,
    ),
  ),
  "Served: rows in a request": served(10_000, async (post, n) =>
    post("/studies/ID/trials", rowsOf(n)),
  ),
  "Served: trials staged": served(1000, async (post, n) =>
    post("/sessions/ID/experiments/staged/batch", {
      experiments: times(n, (k) => ({ x0: k / n })),
    }),
  ),
  "Served: trials asked for": served(100, async (post, count) =>
    post("/studies/ID/ask", { count }),
  ),
  "Served: characters in a note": served(2000, async (post, n) =>
    post("/studies/ID/trials", { rows: [{ x0: 0, metadata: { note: "n".repeat(n) } }] }),
  ),
  "Served: variables": served(200, async (post, n) =>
    post("/studies", { definition: { variables: reals(n), objectives } }),
  ),
  "Served: steps of 4 variables each": served(50_000, async (post, max) =>
    post("/studies", {
      definition: {
        variables: times(4, (c) => ({ name: `x${c}`, type: "discrete", min: 0, max, step: 1 })),
        objectives,
      },
    }),
  ),
  "Served: trials of a study": served(100_000, async (post, n) => {
    for (let left = n; left > 0; left -= 10_000) {
      await post("/studies/ID/trials", rowsOf(Math.min(left, 10_000)));
    }
  }),
  "Served: requests that compute": served(128, computeTogether),
  "Served: sockets": served(1000, openSockets),
};

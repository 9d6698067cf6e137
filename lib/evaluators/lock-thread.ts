// Renews the locks of a worker's jobs. It has a thread of its own, since a user's function may block the worker's for hours.
import { parentPort, workerData } from "node:worker_threads";

import type { QueueAddress } from "./queue-address.js";
import { connect } from "./queue-link.js";

export interface LockSettings extends QueueAddress {
  readonly leaseMs: number;
}

/** A job that has begun or, with no token, ended. */
export interface LockNews {
  readonly id: string;
  readonly token?: string;
}

const { leaseMs, ...address } = workerData as LockSettings;
const { bullmq, redis, name } = await connect(address);
const queue = new bullmq.Queue(name, { connection: redis }).on("error", () => undefined);
const tokens = new Map<string, string>();

parentPort?.on("message", ({ id, token }: LockNews) =>
  token === undefined ? tokens.delete(id) : tokens.set(id, token),
);
setInterval(() => {
  for (const [id, token] of tokens) {
    // A lock that could not be renewed this time may well be the next.
    new bullmq.Job(queue, "trial", {}, {}, id).extendLock(token, leaseMs).catch(() => undefined);
  }
}, leaseMs / 4);
parentPort?.postMessage("ready");

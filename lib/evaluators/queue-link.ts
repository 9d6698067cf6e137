// What a study and its workers agree on: the connection, a job's data, and where its answer goes.
//
// A worker writes its answer to a key of its own rather than into the job, and the study adds the job again for
// as long as there is no answer. So Redis may restart and forget everything, and a result that is being computed
// still arrives; and a study that resumes finds what was finished while it was away.
import { createHash } from "node:crypto";

import type * as BullMq from "bullmq";
import type { Redis } from "ioredis";
import * as z from "zod";

import { messageOf } from "../core/errors.js";
import { explainAbsence, withoutSecrets } from "../core/optional.js";
import { unavailable } from "./limits.js";
import type { QueueAddress } from "./queue-address.js";

/** How long an answer waits for its study: a month. */
export const ANSWER_SECONDS = 30 * 86_400;

const PROBE = "for _, key in ipairs(KEYS) do redis.call('SET', key, 1, 'PX', 1) end";

/** All that a job can say. There is no place in it for a command, a module or a path. */
export const jobSchema = z.strictObject({
  version: z.literal(1),
  id: z.int().positive(),
  study: z.strictObject({ name: z.string().max(200), uid: z.uuid() }),
  params: z.record(z.string(), z.union([z.number(), z.string(), z.boolean()])),
});

export type JobData = z.infer<typeof jobSchema>;

/** `refused` means that the worker's own study does not allow the job, so neither would it allow the next. */
export const answerSchema = z.union([
  z.object({ error: z.string() }),
  z.object({ refused: z.string() }),
  z.object({
    result: z.union([z.number(), z.null(), z.record(z.string(), z.number().nullable())]),
  }),
]);

export type Answer = z.infer<typeof answerSchema>;

/** A store that is restored from a copy gives the same trial's id to other params. */
export function jobIdOf(job: JobData): string {
  const digest = createHash("sha256").update(JSON.stringify(job.params)).digest("hex");
  return `${formerJobIdOf(job)}-${digest.slice(0, 16)}`;
}

/** What Krige 1.0 called the job. Its workers answer under this, and so do others to a job that it queued. */
export function formerJobIdOf({ study, id }: JobData): string {
  return `${study.uid}-${id}`;
}

export interface Link {
  readonly bullmq: typeof BullMq;
  readonly redis: Redis;
  readonly name: string;
  readonly address: string;
  readonly answerKey: (jobId: string) => string;
}

/** The first connection has to succeed. After that, commands wait for as long as Redis is away. */
export async function connect({
  redis: given,
  queue: name = "krige",
}: QueueAddress): Promise<Link> {
  const absent = explainAbsence("A queue", "bullmq ioredis");
  const [bullmq, ioredis] = await Promise.all([
    import("bullmq").catch(absent),
    import("ioredis").catch(absent),
  ]);
  const address = given ?? process.env.KRIGE_REDIS_URL ?? "redis://127.0.0.1:6379";
  let lastError: unknown;
  const redis = new ioredis.Redis(address, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: (tries: number): number => Math.min(100 * tries, 2000),
  });
  redis.on("error", (error: unknown) => (lastError = error));
  try {
    await redis.connect();
  } catch (error) {
    redis.disconnect();
    throw unavailable(
      `Cannot reach Redis at ${withoutSecrets(address)}: ${messageOf(lastError ?? error)}. Check that it is running, and the address.`,
    );
  }
  // A replica, or an account with too few rights, accepts a connection and then refuses every job.
  const keys = [`bull:${name}:probe`, `krige:${name}:probe`];
  await redis.eval(PROBE, keys.length, ...keys).catch((error: unknown) => {
    redis.disconnect();
    throw unavailable(
      `Redis at ${withoutSecrets(address)} refuses to run a queue: ${messageOf(error)}. Check the password, that the account may write and run scripts, and that it is no replica.`,
    );
  });
  return { bullmq, redis, name, address, answerKey: (jobId) => `krige:${name}:answer:${jobId}` };
}

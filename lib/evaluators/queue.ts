import type { Queue } from "bullmq";

import { pause, unlessAborted } from "../core/abort.js";
import { hasCode, messageOf } from "../core/errors.js";
import { parseWith, strictObject } from "../core/schema.js";
import type { Params } from "../space/variable.js";
import type { Values } from "../storage/trial.js";
import type { EvaluationContext, Result } from "../study/evaluator.js";
import {
  type EvaluatorLimits,
  limitsShape,
  type ManagedEvaluator,
  unavailable,
  withLimits,
} from "./limits.js";
import { addressShape, type QueueAddress } from "./queue-address.js";
import {
  type Answer,
  answerSchema,
  connect,
  formerJobIdOf,
  type JobData,
  jobIdOf,
  type Link,
} from "./queue-link.js";

/** Here `concurrency` is how many trials are queued or running in all, and a time limit includes the wait for a worker. */
export interface QueueOptions extends QueueAddress, EvaluatorLimits {}

export const queueShape = { ...addressShape, ...limitsShape };

/** Looks for an answer soon at first, and then this often. */
const LONGEST_POLL_MS = 500;

/** Redis may answer with errors for a while, as when it is loading. Past this many in a row, it is not recovering. */
const MOST_ERRORS = 120;

interface Connection extends Link {
  readonly queue: Queue<JobData>;
}

async function open(address: QueueAddress): Promise<Connection> {
  const link = await connect(address);
  return {
    ...link,
    queue: new link.bullmq.Queue<JobData>(link.name, { connection: link.redis }).on(
      "error",
      () => undefined,
    ),
  };
}

/** The job's answer, if there is one. If not, makes sure that the job is there. */
async function poll(
  { redis, queue, answerKey }: Connection,
  data: JobData,
): Promise<Answer | undefined> {
  const jobId = jobIdOf(data);
  const formerKey = answerKey(formerJobIdOf(data));
  // A job is answered before it goes, so one that is gone here has its answer below.
  const [state, formerState] = await Promise.all([
    queue.getJobState(jobId),
    queue.getJobState(formerJobIdOf(data)),
  ]);
  const [own, former] = await redis.mget(answerKey(jobId), formerKey);
  if (former) {
    // It does not say which params it is for, so it serves once.
    await redis.rename(formerKey, answerKey(jobId));
  }
  const text = own ?? former ?? null;
  if (text !== null) {
    const answer = answerSchema.parse(JSON.parse(text));
    if (!("result" in answer)) {
      await redis.del(answerKey(jobId)); // So that a retry is a new try.
    }
    return answer;
  }
  if (state === "failed") {
    const reason = (await queue.getJob(jobId))?.failedReason ?? "no reason was given";
    await queue.remove(jobId);
    return { error: `Every worker that took it was lost: ${reason}.` };
  }
  if (state === "unknown" && !/waiting|active/.test(formerState)) {
    await queue.add("trial", data, { jobId, removeOnComplete: true });
  }
  return undefined;
}

async function awaitAnswer(
  connection: Connection,
  data: JobData,
  signal: AbortSignal | undefined,
): Promise<Answer> {
  for (let round = 0, errors = 0; ; round++) {
    try {
      const answer = await unlessAborted(poll(connection, data), signal);
      if (answer) {
        return answer;
      }
      errors = 0;
    } catch (error) {
      if (!hasCode(error, "ABORTED") && ++errors > MOST_ERRORS) {
        throw unavailable(`Redis keeps failing: ${messageOf(error)}`, error);
      }
    }
    await pause(Math.min(5 * 1.5 ** round, LONGEST_POLL_MS), signal);
  }
}

/** Sends trials through a BullMQ queue on Redis, to `krige worker` on any number of machines. */
export function queueEvaluator<P = Params, V = Values>(
  options: QueueOptions = {},
): ManagedEvaluator<P, V> {
  const settings = parseWith(
    strictObject(queueShape),
    options,
    "The evaluator",
    "INVALID_ARGUMENT",
  );
  let connecting: Promise<Connection> | undefined;

  const attempt = async (
    params: Params,
    { id, study: { name, uid }, signal }: EvaluationContext,
  ): Promise<Result> => {
    connecting ??= open(settings);
    const connection = await connecting.catch((error: unknown) => {
      connecting = undefined;
      throw hasCode(error, "MISSING_PACKAGE") ? unavailable(error.message, error) : error;
    });
    const data: JobData = { version: 1, id, study: { name, uid }, params };
    const answer = await awaitAnswer(connection, data, signal).catch(async (error: unknown) => {
      // A job that no worker has started is withdrawn. One that is running goes on, and its answer is kept.
      await unlessAborted(connection.queue.remove(jobIdOf(data)), AbortSignal.timeout(1000)).catch(
        () => undefined,
      );
      throw error;
    });
    if ("result" in answer) {
      return answer.result;
    }
    throw "error" in answer
      ? new Error(answer.error)
      : unavailable(
          `A worker refused trial ${id}: ${answer.refused} Start the workers with this study's file.`,
        );
  };
  const close = async (): Promise<void> => {
    const connection = await connecting?.catch(() => undefined);
    connecting = undefined;
    connection?.redis.disconnect();
    await connection?.queue.close().catch(() => undefined);
  };
  return {
    ...withLimits(attempt, settings, close),
    reportsSteps: false,
  } as unknown as ManagedEvaluator<P, V>;
}

import { once } from "node:events";
import { Worker as Thread } from "node:worker_threads";

import { onAbort, pause, unlessAborted } from "../core/abort.js";
import { checkKeys, checkRecord, hasMethod, show, showAll } from "../core/checks.js";
import { invalidArgument, messageOf } from "../core/errors.js";
import { threadPrograms } from "../core/files.js";
import type { Abortable } from "../core/job.js";
import { outputsOf } from "../core/objective.js";
import { arraysAmong, spreadArrays } from "../core/places.js";
import { parseWith, strictObject } from "../core/schema.js";
import { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import {
  type ParamsOf,
  parseDefinition,
  type StudyDefinition,
  type ValuesOf,
} from "../study/definition.js";
import { type ReportingEvaluator, goOn } from "../study/evaluator.js";
import { readResult } from "../study/read-result.js";
import { asUnavailable } from "../study/machine-failures.js";
import { toLeaseMs } from "../study/run.js";
import { unavailable } from "./limits.js";
import type { LockNews, LockSettings } from "./lock-thread.js";
import { addressShape, type QueueAddress } from "./queue-address.js";
import {
  type Answer,
  ANSWER_SECONDS,
  connect,
  formerJobIdOf,
  type JobData,
  jobIdOf,
  jobSchema,
} from "./queue-link.js";

/** A trial that has taken this many workers down with it is failed, rather than given to another. */
const MOST_LOST_WORKERS = 3;

/** How long a worker that is stopping waits for Redis to take its answers. */
const CLOSING_MS = 10_000;

export interface WorkerOptions extends QueueAddress, Abortable {
  /** How long after this worker falls silent its trials go to others. @defaultValue 30 */
  readonly leaseSeconds?: number;
  /** Called with a line about each thing that happens. */
  readonly onEvent?: (line: string) => void;
}

/** A job's params are held to the worker's own definition, so that nothing else can reach its evaluator. */
function checkParams(space: SearchSpace, { params }: JobData): Params {
  checkKeys(params, space.names, "The job");
  const checked = space.toParams(space.toRow(params, "The job"));
  const outside = space.violations(checked);
  if (outside.length > 0) {
    throw invalidArgument(`The job's ${showAll(outside)} is outside the worker's bounds.`);
  }
  return checked;
}

async function startLockThread(workerData: LockSettings): Promise<Thread> {
  const thread = new Thread(threadPrograms().lock, { workerData, execArgv: [] });
  await once(thread, "message");
  return thread.on("error", () => undefined);
}

/**
 * Takes trials from a queue and runs them with `evaluator`, until `signal` is aborted. Trials under way then go
 * back to the queue. Jobs carry only params, so a worker never runs anything but what it was started with.
 */
export async function runWorker<const D extends StudyDefinition>(
  definition: D,
  evaluator: ReportingEvaluator<ParamsOf<D>, ValuesOf<D>>,
  options: WorkerOptions = {},
): Promise<void> {
  const { signal, leaseSeconds = 30, onEvent, ...address } = checkRecord(options, "options");
  if (!hasMethod(evaluator, "evaluate")) {
    throw invalidArgument(
      `A worker needs an evaluator, not ${show(evaluator)}. Use functionEvaluator for a function.`,
    );
  }
  const checked = parseDefinition(definition);
  const space = new SearchSpace(checked.variables);
  const names = outputsOf(checked).map(({ name }) => name);
  const leaseMs = Math.min(toLeaseMs(leaseSeconds), 2 ** 30);
  const {
    bullmq,
    redis,
    name,
    answerKey,
    address: url,
  } = await connect(
    parseWith(strictObject(addressShape), address, "The options argument", "INVALID_ARGUMENT"),
  );
  const locks = await startLockThread({ redis: url, queue: name, leaseMs }).catch(
    (error: unknown) => {
      redis.disconnect();
      throw error;
    },
  );
  const stopping = new AbortController();
  let fatal: { readonly error: unknown } | undefined;

  /** `undefined` if the trial was not really tried. The study then queues it again. */
  const answerTo = async (job: JobData): Promise<Answer | undefined> => {
    let params: Params;
    try {
      params = checkParams(space, job);
    } catch (error) {
      return { refused: messageOf(error) };
    }
    try {
      const context = {
        id: job.id,
        study: { ...job.study, definition: checked },
        signal: stopping.signal,
        report: goOn,
      };
      const result = await evaluator.evaluate(params as ParamsOf<D>, context);
      const progress = readResult(
        spreadArrays(result, arraysAmong(checked.objectives), "The result"),
        undefined,
        names,
        "The result",
      );
      return { result: (progress.values as Record<string, number> | undefined) ?? null };
    } catch (error) {
      if (asUnavailable(error)) {
        fatal ??= { error: asUnavailable(error) };
        stopping.abort();
      }
      return stopping.signal.aborted ? undefined : { error: messageOf(error) };
    }
  };

  const deliver = async (key: string, answer: Answer): Promise<void> => {
    while (
      !(await redis.set(key, JSON.stringify(answer), "EX", ANSWER_SECONDS, "NX").then(
        () => true,
        () => stopping.signal.aborted,
      ))
    ) {
      await pause(500);
    }
  };

  const handle = async (
    { id = "", data }: { id?: string; data: unknown },
    token?: string,
  ): Promise<void> => {
    const job = parseWith(jobSchema, data, "The job", "INVALID_ARGUMENT");
    const key = answerKey(id === formerJobIdOf(job) ? id : jobIdOf(job));
    if (await redis.exists(key)) {
      return;
    }
    locks.postMessage({ id, token } satisfies LockNews);
    const answer = await answerTo(job);
    locks.postMessage({ id } satisfies LockNews);
    if (answer) {
      await deliver(key, answer);
      onEvent?.(
        `Trial ${job.id}: ${"result" in answer ? JSON.stringify(answer.result) : Object.values(answer).join()}`,
      );
    }
  };

  const { concurrency = 1 } = evaluator;
  const worker = new bullmq.Worker(name, handle, {
    connection: redis,
    concurrency,
    lockDuration: leaseMs,
    stalledInterval: Math.ceil(leaseMs / 2),
    maxStalledCount: MOST_LOST_WORKERS - 1,
    removeOnFail: { age: ANSWER_SECONDS },
  });
  let lastRefusal = "";
  worker
    .on("error", (error) => {
      // A lost connection comes as a stream of other errors, and mends itself.
      if (/^(NOAUTH|NOPERM|WRONGPASS)|Redis version/.test(error.message)) {
        fatal ??= { error: unavailable(`Redis refuses this worker: ${error.message}`) };
        stopping.abort();
      } else if (error.name === "ReplyError" && error.message !== lastRefusal) {
        onEvent?.(`Redis refuses this worker for now: ${(lastRefusal = error.message)}`);
      }
    })
    .on("failed", (_, error) => onEvent?.(`A job was dropped. ${error.message}`));
  onEvent?.(`Waiting for trials on the queue ${show(name)}, ${concurrency} at a time.`);

  const stopListening = onAbort(signal, ({ reason }) => {
    stopping.abort(reason);
  });
  await new Promise((resolve) => onAbort(stopping.signal, resolve));
  stopListening();
  await unlessAborted(worker.close(), AbortSignal.timeout(CLOSING_MS)).catch(() => undefined);
  redis.disconnect();
  await locks.terminate();
  if (fatal) {
    throw fatal.error;
  }
}

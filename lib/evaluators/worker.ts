import { onAbort, pause, unlessAborted } from "../core/abort.js";
import { checkKeys, checkRecord, hasMethod, show, showAll } from "../core/checks.js";
import { hasCode, invalidArgument, messageOf } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { outputsOf } from "../core/objective.js";
import { parseWith, strictObject } from "../core/schema.js";
import { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import {
  type ParamsOf,
  parseDefinition,
  type StudyDefinition,
  type ValuesOf,
} from "../study/definition.js";
import type { Evaluator } from "../study/evaluator.js";
import { readResult } from "../study/read-result.js";
import { toLeaseMs } from "../study/run.js";
import { addressShape, type QueueAddress } from "./queue-address.js";
import {
  type Answer,
  ANSWER_SECONDS,
  connect,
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

/**
 * Takes trials from a queue and runs them with `evaluator`, until `signal` is aborted. Trials under way then go
 * back to the queue. Jobs carry only params, so a worker never runs anything but what it was started with.
 */
export async function runWorker<const D extends StudyDefinition>(
  definition: D,
  evaluator: Evaluator<ParamsOf<D>, ValuesOf<D>>,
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
  const { bullmq, redis, name, answerKey } = await connect(
    parseWith(strictObject(addressShape), address, "The options argument", "INVALID_ARGUMENT"),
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
      };
      const progress = readResult(
        await evaluator.evaluate(params as ParamsOf<D>, context),
        undefined,
        names,
        "The result",
      );
      return { result: (progress.values as Record<string, number> | undefined) ?? null };
    } catch (error) {
      if (hasCode(error, "EVALUATOR_UNAVAILABLE")) {
        fatal ??= { error };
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

  const handle = async ({ data }: { data: unknown }): Promise<void> => {
    const job = parseWith(jobSchema, data, "The job", "INVALID_ARGUMENT");
    const key = answerKey(jobIdOf(job));
    const answer = (await redis.exists(key)) ? undefined : await answerTo(job);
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
  // A lost connection comes as a stream of errors, and mends itself.
  worker
    .on("error", () => undefined)
    .on("failed", (_, error) => onEvent?.(`A job was dropped. ${error.message}`));
  onEvent?.(`Waiting for trials on the queue ${show(name)}, ${concurrency} at a time.`);

  const stopListening = onAbort(signal, () => {
    stopping.abort();
  });
  await new Promise((resolve) => onAbort(stopping.signal, resolve));
  stopListening();
  await unlessAborted(worker.close(), AbortSignal.timeout(CLOSING_MS)).catch(() => undefined);
  redis.disconnect();
  if (fatal) {
    throw fatal.error;
  }
}

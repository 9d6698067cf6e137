// A function that a module exports, called on this thread or in worker threads.
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { MessageChannel } from "node:worker_threads";

import type { Piscina } from "piscina";
import * as z from "zod";

import { onAbort } from "../core/abort.js";
import { messageOf } from "../core/errors.js";
import { threadPrograms } from "../core/files.js";
import { parseWith, strictObject } from "../core/schema.js";
import type { Params } from "../space/variable.js";
import type { Values } from "../storage/trial.js";
import { storedForm } from "../study/definition.js";
import { functionEvaluator } from "./function.js";
import {
  type EvaluatorLimits,
  limitsShape,
  type ManagedEvaluator,
  unavailable,
  withLimits,
} from "./limits.js";
import { loadExport, type ThreadAnswer, type ThreadTask } from "./thread-task.js";

export interface ThreadOptions extends EvaluatorLimits {
  /** The path or `file:` URL of a JavaScript module. */
  readonly module: string | URL;
  /** @defaultValue "default" */
  readonly export?: string;
  /** What a relative `module` starts from. @defaultValue the working folder */
  readonly base?: string;
}

export const moduleShape = {
  ...limitsShape,
  module: z.string().min(1),
  export: z.string().optional(),
};

const optionsSchema = strictObject({
  ...moduleShape,
  module: z.union([z.string().min(1), z.instanceof(URL)]),
  base: z.string().optional(),
});

function readOptions(options: ThreadOptions): {
  url: string;
  name: string;
  limits: EvaluatorLimits;
} {
  const {
    module,
    export: name = "default",
    base = ".",
    ...limits
  } = parseWith(optionsSchema, options, "The evaluator", "INVALID_ARGUMENT");
  const text = String(module);
  return {
    url: text.startsWith("file:") ? text : pathToFileURL(resolve(base, text)).href,
    name,
    limits,
  };
}

/** A module's function on this thread. */
export function moduleEvaluator(options: ThreadOptions): ManagedEvaluator {
  const { url, name, limits } = readOptions(options);
  const load = async (): ReturnType<typeof loadExport> =>
    loadExport(url, name).catch((error: unknown) => {
      throw unavailable((error as Error).message, error);
    });
  return functionEvaluator(
    async (params: Params, context) => (await load())(params, context),
    limits,
  );
}

/**
 * A module's function in worker threads, one for each processor by default. A trial that is aborted or out
 * of time has its thread ended, even in an endless loop.
 */
export function threadEvaluator<P = Params, V = Values>(
  options: ThreadOptions,
): ManagedEvaluator<P, V> {
  const { url, name, limits } = readOptions(options);
  const { concurrency = availableParallelism() } = limits;
  let pool: Promise<Piscina<ThreadTask, ThreadAnswer>> | undefined;
  const filename = threadPrograms().task.href;
  return withLimits<P, V>(
    async (params, { id, study, signal, report }) => {
      pool ??= import("piscina").then(({ Piscina }) => {
        // An idle thread that throws is replaced. Unheard, its error would end the process.
        return new Piscina<ThreadTask, ThreadAnswer>({
          filename,
          minThreads: 0,
          maxThreads: concurrency,
          idleTimeout: 60_000,
        }).on("error", () => undefined);
      });
      const controller = new AbortController();
      const stopListening = onAbort(signal, () => {
        controller.abort();
      });
      const channel = study.definition.pruning && new MessageChannel();
      channel?.port1.on("message", ([step, value]: [number, number]) => {
        void report(step, value)
          .catch(messageOf)
          .then((answer) => {
            channel.port1.postMessage(answer);
          });
      });
      const task = {
        port: channel?.port2,
        url,
        name,
        params: params as Params,
        context: { id, study: { ...study, definition: storedForm(study.definition) } },
      };
      const answer = await (
        await pool
      )
        .run(task, { signal: controller.signal, transferList: channel && [channel.port2] })
        .finally(() => {
          stopListening();
          channel?.port1.close();
        });
      if ("unloadable" in answer) {
        throw unavailable(answer.unloadable);
      }
      return answer.result;
    },
    { ...limits, concurrency },
    async () => {
      const open = pool;
      pool = undefined;
      await (await open)?.destroy();
    },
  );
}

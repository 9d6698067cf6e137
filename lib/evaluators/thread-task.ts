// What a worker thread runs. It imports as little as it can, since every thread loads it.
import { once } from "node:events";
import type { MessagePort } from "node:worker_threads";

import { messageOf } from "../core/errors.js";
import { Turns } from "../core/turns.js";
import type { Params } from "../space/variable.js";
import {
  type ReportingEvaluate,
  type ReportingContext,
  goOn,
  type Result,
} from "../study/evaluator.js";

export interface ThreadTask {
  readonly url: string;
  readonly name: string;
  readonly params: Params;
  readonly context: Omit<ReportingContext, "report">;
  /** With pruning: takes a step and its value, and answers whether to go on, or with an error's message. */
  readonly port?: MessagePort;
}

/** Errors lose their codes between threads, so one that has to be told apart comes as an answer. */
export type ThreadAnswer =
  { readonly result: Result | undefined } | { readonly unloadable: string };

export async function loadExport(url: string, name: string): Promise<ReportingEvaluate> {
  const exports = (await import(url).catch((cause: unknown) => {
    throw new Error(`The module ${url} did not load: ${messageOf(cause)}`, { cause });
  })) as Record<string, unknown>;
  const evaluate = exports[name];
  if (typeof evaluate !== "function") {
    throw new Error(
      `The module ${url} exports no function "${name}". It has: ${Object.keys(exports).join(", ") || "nothing"}.`,
    );
  }
  return evaluate as ReportingEvaluate;
}

function reportBy(port: MessagePort): ReportingContext["report"] {
  const turns = new Turns();
  return async (step, value) =>
    turns.take(async () => {
      port.postMessage([step, value]);
      const [answer] = (await once(port, "message")) as [boolean | string];
      if (typeof answer === "string") {
        throw new Error(answer);
      }
      return answer;
    });
}

export default async function runTask({
  url,
  name,
  params,
  context,
  port,
}: ThreadTask): Promise<ThreadAnswer> {
  const evaluate = await loadExport(url, name).catch(messageOf);
  if (typeof evaluate === "string") {
    return { unloadable: evaluate };
  }
  return { result: await evaluate(params, { ...context, report: port ? reportBy(port) : goOn }) };
}

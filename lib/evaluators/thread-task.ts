// What a worker thread runs. It imports as little as it can, since every thread loads it.
import { messageOf } from "../core/errors.js";
import type { Params } from "../space/variable.js";
import type { Evaluate, EvaluationContext, Result } from "../study/evaluator.js";

export interface ThreadTask {
  readonly url: string;
  readonly name: string;
  readonly params: Params;
  readonly context: EvaluationContext;
}

/** Errors lose their codes between threads, so one that has to be told apart comes as an answer. */
export type ThreadAnswer = { readonly result: Result } | { readonly unloadable: string };

export async function loadExport(url: string, name: string): Promise<Evaluate> {
  const exports = (await import(url).catch((cause: unknown) => {
    throw new Error(`The module ${url} did not load: ${messageOf(cause)}`, { cause });
  })) as Record<string, unknown>;
  const evaluate = exports[name];
  if (typeof evaluate !== "function") {
    throw new Error(
      `The module ${url} exports no function "${name}". It has: ${Object.keys(exports).join(", ") || "nothing"}.`,
    );
  }
  return evaluate as Evaluate;
}

export default async function runTask({
  url,
  name,
  params,
  context,
}: ThreadTask): Promise<ThreadAnswer> {
  const evaluate = await loadExport(url, name).catch(messageOf);
  return typeof evaluate === "string"
    ? { unloadable: evaluate }
    : { result: await evaluate(params, context) };
}

import { unlessAborted } from "../core/abort.js";
import { checkFunction } from "../core/checks.js";
import { parseWith, strictObject } from "../core/schema.js";
import type { ReportingEvaluate } from "../study/evaluator.js";
import { type EvaluatorLimits, limitsShape, type ManagedEvaluator, withLimits } from "./limits.js";

/**
 * A function on this thread, with limits. At its time limit it is signalled and no longer waited for, but only
 * a thread or a process can really be ended.
 */
export function functionEvaluator<P, V>(
  evaluate: ReportingEvaluate<P, V>,
  limits: EvaluatorLimits = {},
): ManagedEvaluator<P, V> {
  checkFunction(evaluate, "functionEvaluator's first argument");
  return withLimits<P, V>(
    async (params, context) =>
      unlessAborted(Promise.resolve(evaluate(params, context)), context.signal),
    parseWith(strictObject(limitsShape), limits, "The evaluator", "INVALID_ARGUMENT"),
  );
}

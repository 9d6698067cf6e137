// What every evaluator shares: a limit on concurrency, a time limit, retries and abort.
import * as z from "zod";

import { onAbort, unlessAborted } from "../core/abort.js";
import { KrigeError, messageOf, throwIfAborted } from "../core/errors.js";
import type { Params } from "../space/variable.js";
import type { Values } from "../storage/trial.js";
import {
  type ReportingEvaluate,
  type EvaluationContext,
  type Evaluator,
  goOn,
  type ReportingContext,
  type Result,
} from "../study/evaluator.js";
import { asUnavailable } from "../study/machine-failures.js";

export interface EvaluatorLimits {
  /** How many trials may run at once. @defaultValue 1 */
  readonly concurrency?: number;
  /** A try that lasts longer is ended, and counts as an error. @defaultValue none */
  readonly timeout_seconds?: number;
  /** How many more tries a trial gets after an error. A result of NaN is an answer, and gets none. @defaultValue 0 */
  readonly retries?: number;
}

/** An evaluator that may hold threads or connections until it is closed. */
export interface ManagedEvaluator<P = Params, V = Values> extends Evaluator<P, V> {
  readonly concurrency: number;
  evaluate(this: void, params: P, context: ReportingContext): Promise<Result<V> | undefined>;
  evaluate(this: void, params: P, context: EvaluationContext): Promise<Result<V>>;
  close(): Promise<void>;
}

export const limitsShape = {
  concurrency: z.int().min(1).max(1000).optional(),
  // Node's timers reach 24.8 days.
  timeout_seconds: z.number().positive().max(2_000_000).optional(),
  retries: z.int().min(0).max(100).optional(),
};

/** The error that says no trial could run, which ends a run without failing any. */
export function unavailable(message: string, cause?: unknown): KrigeError {
  return new KrigeError("EVALUATOR_UNAVAILABLE", message, { cause });
}

class Slots {
  #free: number;
  readonly #waiting = new Set<() => void>();

  constructor(count: number) {
    this.#free = count;
  }

  async take(signal: AbortSignal | undefined): Promise<void> {
    while (this.#free === 0) {
      let wake = (): void => undefined;
      const woken = new Promise<void>((resolve) => this.#waiting.add((wake = resolve)));
      await unlessAborted(woken, signal).finally(() => this.#waiting.delete(wake));
    }
    this.#free -= 1;
  }

  release(): void {
    this.#free += 1;
    for (const wake of this.#waiting) {
      wake();
    }
  }
}

/** One try, whose signal also says when its time is up. `attempt` must then settle soon. */
async function tryOnce<P, V>(
  attempt: ReportingEvaluate<P, V>,
  params: P,
  context: ReportingContext,
  seconds: number | undefined,
): Promise<Result<V> | undefined> {
  throwIfAborted(context.signal);
  if (seconds === undefined) {
    return attempt(params, context);
  }
  const controller = new AbortController();
  const stopListening = onAbort(context.signal, ({ reason }) => {
    controller.abort(reason);
  });
  const timeUp = new Error(`It was ended at its time limit of ${seconds} s.`);
  const timer = setTimeout(() => {
    controller.abort(timeUp);
  }, 1000 * seconds);
  try {
    return await attempt(params, { ...context, signal: controller.signal });
  } catch (error) {
    throw controller.signal.reason === timeUp ? timeUp : error;
  } finally {
    clearTimeout(timer);
    stopListening();
  }
}

export function withLimits<P, V>(
  attempt: ReportingEvaluate<P, V>,
  { concurrency = 1, timeout_seconds: seconds, retries = 0 }: EvaluatorLimits,
  close: () => Promise<void> = async () => Promise.resolve(),
): ManagedEvaluator<P, V> {
  const slots = new Slots(concurrency);
  const evaluate = async (params: P, given: EvaluationContext): Promise<Result<V> | undefined> => {
    const context = { report: goOn, ...given };
    await slots.take(context.signal);
    try {
      for (let tries = 1; ; tries++) {
        try {
          return await tryOnce(attempt, { ...params }, context, seconds);
        } catch (error) {
          if (context.signal?.aborted || asUnavailable(error) || retries === 0) {
            throw error;
          }
          if (tries > retries) {
            throw new Error(`All ${tries} tries failed. The last: ${messageOf(error)}`, {
              cause: error,
            });
          }
        }
      }
    } finally {
      slots.release();
    }
  };
  return { evaluate: evaluate as ManagedEvaluator<P, V>["evaluate"], concurrency, close };
}

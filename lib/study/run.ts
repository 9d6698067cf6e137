// Ask, evaluate and tell, until a study holds enough finished trials.
import { checkKeys, checkWhole, hasMethod, show } from "../core/checks.js";
import { invalidArgument, KrigeError, messageOf, throwIfAborted } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import type { WarningHandler } from "../core/warnings.js";
import { MOST_POINTS } from "../loop/calculators.js";
import type { Params } from "../space/variable.js";
import type { Trial, Values } from "../storage/store.js";

/**
 * What a trial gave: values by outcome, or a bare number for one. NaN, an infinity or null is a failure.
 * An outcome that is left out can be told later.
 */
export type Result<V = Values> = { readonly [Name in keyof V]?: number | null } | number | null;

/** What an evaluation is told beside its params. */
export interface EvaluationContext extends Abortable {
  readonly id: number;
}

/** Runs one trial. Throwing marks the trial failed, and the run goes on. */
export type Evaluate<P = Params, V = Values> = (
  params: P,
  context: EvaluationContext,
) => Result<V> | Promise<Result<V>>;

/** Something that runs trials. */
export interface Evaluator<P = Params, V = Values> {
  readonly evaluate: Evaluate<P, V>;
}

export interface RunOptions<P = Params, V = Values> extends Abortable {
  /** Stop when the study holds this many finished trials, counting earlier and failed ones. */
  readonly trials: number;
  /** How many trials are chosen together and evaluated at the same time. @defaultValue 1 */
  readonly batchSize?: number;
  /** Variables to hold at these values throughout the run. */
  readonly context?: Partial<P>;
  /** Called as each trial finishes, with how many now have. */
  readonly onTrial?: (trial: Trial<P, V>, finished: number) => void;
}

/** What a run needs of its study. */
export interface Runnable {
  trials(): Promise<readonly Trial[]>;
  initialTrialsLeft(trials: readonly Trial[]): number;
  ask(count: number, options: Abortable & { context?: Partial<Params> }): Promise<Trial[]>;
  tell(id: number, result: Result): Promise<Trial>;
  fail(id: number, reason: string): Promise<Trial>;
  readonly onWarning: WarningHandler;
}

function toFunction(evaluator: Evaluate | Evaluator): Evaluate {
  if (typeof evaluator === "function") {
    return evaluator;
  }
  if (!hasMethod(evaluator, "evaluate")) {
    throw invalidArgument(
      `run needs a function of params, or an evaluator, not ${show(evaluator)}.`,
    );
  }
  return async (params, context) => evaluator.evaluate(params, context);
}

async function runTrial(
  study: Runnable,
  evaluate: Evaluate,
  { id, params }: Trial,
  { signal }: Abortable,
): Promise<Trial> {
  let result: Result;
  try {
    result = await evaluate({ ...params }, { id, signal });
  } catch (error) {
    return study.fail(id, messageOf(error));
  }
  try {
    return await study.tell(id, result);
  } catch (error) {
    // A result of the wrong shape would recur on every trial, so it ends the run.
    await study.fail(id, `${messageOf(error)} The evaluation returned ${show(result)}.`);
    throw error;
  }
}

export async function runStudy(
  study: Runnable,
  evaluator: Evaluate | Evaluator,
  options: RunOptions,
): Promise<void> {
  const evaluate = toFunction(evaluator);
  checkKeys(
    options,
    ["trials", "batchSize", "context", "onTrial", "signal"],
    "run's options argument",
  );
  const { context, onTrial, signal } = options;
  const wanted = checkWhole(options.trials, "trials", 0);
  const batchSize = checkWhole(options.batchSize ?? 1, "batchSize", 1, MOST_POINTS);

  for (;;) {
    const trials = await study.trials();
    let finished = trials.filter(({ state }) => state !== "pending").length;
    if (finished >= wanted) {
      return;
    }
    throwIfAborted(signal);
    // A batch stops at the end of the initial design, so that the first model sees all of it.
    const count = Math.min(
      batchSize,
      wanted - finished,
      study.initialTrialsLeft(trials) || Infinity,
    );
    const batch = await study.ask(count, { context, signal }).catch((error: unknown) => {
      if (error instanceof KrigeError && error.code === "SPACE_EXHAUSTED") {
        study.onWarning({ code: error.code, message: error.message });
        return [];
      }
      throw error;
    });
    if (batch.length === 0) {
      return;
    }
    const runs = batch.map(async (pending) => {
      const trial = await runTrial(study, evaluate, pending, { signal });
      if (trial.state === "failed" && !signal?.aborted) {
        study.onWarning({
          code: "TRIAL_FAILED",
          message: `Trial ${trial.id} failed, and the run goes on. Each failed trial keeps its reason: ${trial.reason}`,
        });
      }
      finished += 1;
      onTrial?.(trial, finished);
    });
    // Every result of the batch is recorded before any error is raised.
    await Promise.allSettled(runs);
    await Promise.all(runs);
  }
}

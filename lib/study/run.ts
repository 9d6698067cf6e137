// Keeps an evaluator supplied with trials, and records what it returns.
import { setImmediate } from "node:timers/promises";

import { onAbort, pause } from "../core/abort.js";
import { checkFunction, checkWhole, hasMethod, show } from "../core/checks.js";
import { checkSeconds } from "../core/deadline.js";
import {
  abortError,
  hasCode,
  invalidArgument,
  KrigeError,
  messageOf,
  throwIfAborted,
} from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import type { WarningHandler } from "../core/warnings.js";
import { MOST_POINTS } from "../loop/calculators.js";
import type { Params } from "../space/variable.js";
import type { Progress, Trial, Values } from "../storage/trial.js";
import type { Curves } from "./curves.js";
import type { Dispatcher, Order } from "./dispatcher.js";
import {
  type ReportingEvaluate,
  type EvaluationContext,
  type ReportingEvaluator,
  goOn,
} from "./evaluator.js";
import { asUnavailable, Failures } from "./machine-failures.js";
import type { Recorded, Recorder } from "./recorder.js";

/** How often a run that has nothing to do looks for what other processes have finished or dropped. */
const POLL_MS = 250;

/** The waits between tries to store a result: about a minute in all, which outlasts a database's restart. */
const STORE_RETRY_MS = [100, 400, 1500, 4000, 8000, 15_000, 30_000];

/** Of a trial that one of its reports has ended. Recording this leaves it as it is. */
const NOTHING_NEW: Progress = { state: "pending" };

export interface SweepOptions<P = Params, V = Values> extends Abortable {
  /** How many trials are under way at a time. A slot is refilled as soon as it is free. @defaultValue the evaluator's concurrency, or 1 */
  readonly batchSize?: number;
  /** How long after this process falls silent its trials go to others. It renews them as it runs. @defaultValue 60 */
  readonly leaseSeconds?: number;
  /**
   * Stop, and keep none of the failures, when trials keep throwing the same error and no setting succeeds, not even one that did before.
   * Failures in the last moments before an abort are not kept either. The command line does so. @defaultValue false
   */
  readonly checkFailures?: boolean;
  /** Called as each trial is recorded, with how many the study has finished. */
  readonly onTrial?: (trial: Trial<P, V>, finished: number) => void;
}

export interface RunOptions<P = Params, V = Values> extends SweepOptions<P, V> {
  /** Stop when the study holds this many finished trials, counting earlier, failed and stopped ones. */
  readonly trials?: number;
  /** With sources or a fidelity: stop before all the study's trials would cost more than this. */
  readonly cost?: number;
  /** Also stop once the outlook's gain is below this: in the objective's units, or in hypervolume. `trials` or `cost` stays the limit. */
  readonly stopBelow?: number;
  /** Variables to hold at these values throughout the run. */
  readonly context?: Partial<P>;
}

export const SWEEP_KEYS = ["batchSize", "checkFailures", "leaseSeconds", "onTrial", "signal"];

/** What a run needs of its study. */
export interface Workplace {
  readonly dispatcher: Dispatcher;
  readonly recorder: Recorder;
  readonly curves: Curves;
  readonly study: EvaluationContext["study"];
  readonly onWarning: WarningHandler;
}

/**
 * Up to `order.count` trials: none if there are none for now, and `undefined` if there will be no more.
 * @param doubts - How many trials have just failed alike. The next should then be far from them.
 */
export type Supply = (order: Order, doubts: number) => Promise<Trial[] | undefined>;

export function toLeaseMs(seconds: unknown): number {
  return Math.round(1000 * checkSeconds(seconds, "leaseSeconds"));
}

export class Run {
  readonly #workplace: Workplace;
  readonly #evaluate: ReportingEvaluate;
  readonly #options: SweepOptions;
  readonly #slots: number;
  readonly #lease: { readonly leaseMs: number; readonly isOwn: true };
  /** The trials being evaluated, and the tasks that also go on to record them. */
  readonly #evaluating = new Set<number>();
  readonly #tasks = new Set<Promise<void>>();
  readonly #failures: Failures | undefined;
  #failure: { readonly error: unknown } | undefined;
  /** Whether something has happened since the supply was last asked, and how to say so to a run that waits. */
  #stirred = false;
  #wake = (): void => undefined;

  constructor(
    workplace: Workplace,
    evaluator: ReportingEvaluate | ReportingEvaluator,
    options: SweepOptions,
  ) {
    if (typeof evaluator !== "function" && !hasMethod(evaluator, "evaluate")) {
      throw invalidArgument(`Give a function of params, or an evaluator, not ${show(evaluator)}.`);
    }
    const own: ReportingEvaluator =
      typeof evaluator === "function" ? { evaluate: evaluator } : evaluator;
    if (options.onTrial !== undefined) {
      checkFunction(options.onTrial, "onTrial");
    }
    if (own.reportsSteps === false && workplace.study.definition.pruning) {
      workplace.onWarning({
        code: "NOT_PRUNED",
        message:
          "This evaluator cannot pass on a trial's steps, so every trial runs to its end. Use a function, a thread or a command. On several machines, let each run the study, on one PostgreSQL store.",
      });
    }
    this.#workplace = workplace;
    this.#evaluate = async (params, context) => own.evaluate(params, context);
    this.#options = options;
    this.#failures = options.checkFailures ? new Failures() : undefined;
    this.#slots = checkWhole(
      options.batchSize ?? own.concurrency ?? 1,
      "batchSize",
      1,
      MOST_POINTS,
    );
    this.#lease = { leaseMs: toLeaseMs(options.leaseSeconds ?? 60), isOwn: true };
  }

  /** Every result that is under way is recorded before this settles, whatever ends it. */
  async drain(supply: Supply): Promise<void> {
    const { signal } = this.#options;
    const renew = (): void => {
      // A lease that could not be renewed this time may well be the next.
      this.#workplace.dispatcher.renew(this.#evaluating, this.#lease).catch(() => undefined);
    };
    const renewal = setInterval(renew, Math.min(this.#lease.leaseMs / 3, 2 ** 30));
    const stopListening = onAbort(signal, (aborted) => {
      this.#stop(abortError(aborted));
    });
    await this.#feed(supply).catch((error: unknown) => {
      this.#stop(error);
    });
    await Promise.all(this.#tasks);
    clearInterval(renewal);
    stopListening();
    if (signal?.aborted && this.#failures) {
      await this.#workplace.recorder
        .reopen(this.#failures.justEnded, "The run was interrupted as it failed.")
        .catch(() => undefined);
    }
    if (this.#failure) {
      throw this.#failure.error;
    }
  }

  async #feed(supply: Supply): Promise<void> {
    const firstNew = this.#failures ? (await this.#workplace.recorder.lastId()) + 1 : Infinity;
    while (!this.#failure) {
      if (this.#failures?.isSuspect) {
        await this.#judge(this.#failures, firstNew);
        continue;
      }
      this.#stirred = false;
      // Trials that share settings come in whole batches.
      const isHeldUp =
        this.#workplace.study.definition.shared !== undefined && this.#evaluating.size > 0;
      const count = isHeldUp ? 0 : this.#slots - this.#evaluating.size;
      const order = { ...this.#lease, count, signal: this.#options.signal };
      const trials = count > 0 ? await supply(order, this.#failures?.streak.length ?? 0) : [];
      if (trials === undefined) {
        return this.#failures && this.#judge(this.#failures, firstNew, true);
      }
      for (const trial of trials) {
        this.#start(trial);
      }
      // Evaluations that end at once are collected together, so that their successors are chosen as a batch.
      await (trials.length > 0 ? setImmediate() : this.#rest(count > 0));
    }
  }

  /** Throws if the streak of failures is the machine's, having taken them back. A short one that ends a run is so only if nothing ever succeeded. */
  async #judge(failures: Failures, firstNew: number, isAtEnd: boolean = false): Promise<void> {
    const [{ recorder, study }, { signal }] = [this.#workplace, this.#options];
    await Promise.all(this.#tasks);
    const { streak, isSuspect } = failures;
    if (this.#failure || !(isSuspect || (isAtEnd && streak.length > 1))) {
      return;
    }
    const witness = await recorder.lastCompleted();
    const failsAlike = async ({ params }: Trial): Promise<boolean> => {
      try {
        // Under its own id, a queue would give the answer that it has kept.
        await this.#evaluate(
          { ...params },
          { id: streak.at(-1) ?? 0, signal, study, report: goOn },
        );
        return false;
      } catch (error) {
        throwIfAborted(signal);
        return asUnavailable(error) !== undefined || failures.isLike(messageOf(error), params);
      }
    };
    if (witness && !(isSuspect && (await failsAlike(witness)))) {
      failures.acquit();
      return;
    }
    await recorder.reopen(
      streak,
      "Every setting failed alike, so the fault was the machine's.",
      firstNew,
    );
    throw failures.toError(witness?.id);
  }

  async #rest(polls: boolean): Promise<void> {
    if (!this.#stirred) {
      const timer = polls
        ? setTimeout(() => {
            this.#wake();
          }, POLL_MS)
        : undefined;
      await new Promise<void>((resolve) => (this.#wake = resolve));
      clearTimeout(timer);
    }
  }

  #stir(): void {
    this.#stirred = true;
    this.#wake();
  }

  #stop(error: unknown): void {
    this.#failure ??= { error };
    this.#stir();
  }

  #start(trial: Trial): void {
    const { underWay } = this.#workplace.dispatcher;
    this.#evaluating.add(trial.id);
    underWay.add(trial.id);
    const task = this.#settle(trial)
      .catch((error: unknown) => {
        this.#stop(error);
      })
      .finally(() => {
        underWay.delete(trial.id);
        this.#tasks.delete(task);
      });
    this.#tasks.add(task);
  }

  async #settle({ id, params }: Trial): Promise<void> {
    const report = await this.#attempt(id, params);
    // The slot is free before the result is durable, but that is queued first, and so precedes the next ask.
    const storing = report ? this.#store(id, report) : this.#workplace.dispatcher.renew([id], {});
    this.#evaluating.delete(id);
    this.#stir();
    await storing;
  }

  /** `undefined` if the trial was not really tried, and should go back to be issued again. */
  async #attempt(id: number, params: Params): Promise<Progress | undefined> {
    const { signal } = this.#options;
    const { curves, study } = this.#workplace;
    const curve = { isOver: false, isWhole: false };
    const report = async (step: number, value: number): Promise<boolean> => {
      curve.isWhole = step >= (study.definition.pruning?.steps ?? Infinity);
      // A store that is away for a moment costs a point of the curve, and not the trial.
      const goesOn = await curves.report(id, step, value).catch((error: unknown) => {
        if (!hasCode(error, "STORAGE_FAILURE")) {
          throw error;
        }
        return true;
      });
      curve.isOver ||= !goesOn;
      return goesOn;
    };
    let result: unknown;
    try {
      if (this.#failure) {
        return undefined;
      }
      result = await this.#evaluate({ ...params }, { id, signal, study, report });
    } catch (error) {
      if (curve.isOver) {
        return NOTHING_NEW;
      }
      if (signal?.aborted || asUnavailable(error)) {
        this.#stop(asUnavailable(error) ?? error);
        return undefined;
      }
      this.#failures?.note({ id, params }, messageOf(error));
      return { state: "failed", reason: messageOf(error) };
    }
    this.#failures?.note({ id, params }, undefined);
    // What a trial returns as it breaks off is not its end.
    if (curve.isOver && (result === undefined || !curve.isWhole)) {
      return NOTHING_NEW;
    }
    try {
      return this.#workplace.recorder.read(result);
    } catch (error) {
      // A result of the wrong shape would recur on every trial, so it ends the run.
      this.#stop(error);
      return {
        state: "failed",
        reason: `${messageOf(error)} The evaluation returned ${show(result)}.`,
      };
    }
  }

  async #store(id: number, report: Progress): Promise<void> {
    const recorded = await this.#persist(id, report);
    if (recorded === undefined) {
      return;
    }
    const { trial, finished } = recorded;
    if (trial.state === "failed") {
      this.#workplace.onWarning({
        code: "TRIAL_FAILED",
        message: `Trial ${id} failed, and the run goes on. Each failed trial keeps its reason: ${trial.reason}`,
      });
    }
    this.#options.onTrial?.(trial, finished);
  }

  /** `undefined` if another process has recorded the trial first. */
  async #persist(id: number, report: Progress): Promise<Recorded | undefined> {
    const { recorder, onWarning } = this.#workplace;
    const outcome = report.values ? JSON.stringify(report.values) : "a failure";
    for (let tries = 0; ; tries++) {
      try {
        return await recorder.record(id, report);
      } catch (error) {
        if (hasCode(error, "CONFLICTING_RESULT")) {
          onWarning({
            code: "DUPLICATE_RESULT",
            message: `Trial ${id} was evaluated twice. Its first result is kept, and not this one: ${outcome}.`,
          });
          return undefined;
        }
        const wait = STORE_RETRY_MS[tries];
        if (
          !hasCode(error, "STORAGE_FAILURE") ||
          wait === undefined ||
          this.#options.signal?.aborted
        ) {
          const code = error instanceof KrigeError ? error.code : "INTERNAL";
          const lost = new KrigeError(
            code,
            `${messageOf(error)} Trial ${id} gave ${outcome}, which is not stored: tell it later.`,
            { cause: error },
          );
          // A result that is only in this message matters more than whatever else ended the run.
          this.#failure = { error: lost };
          throw lost;
        }
        await pause(wait, this.#options.signal).catch(() => undefined);
      }
    }
  }
}

import { setImmediate } from "node:timers/promises";

import { checkKeys, checkWhole, hasMethod, isList, show } from "../core/checks.js";
import { invalidArgument, throwIfAborted } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import type { Params } from "../space/variable.js";
import { checkRequest, type PointCalculator, type PointRequest } from "./calculators.js";
import { checkState, type LoopResult, LoopState } from "./loop-state.js";
import { checkRule, StoppingCondition, type StoppingRule } from "./stopping.js";
import type { ModelUpdater } from "./updaters.js";
import { type BatchFunction, type UserFunction, wrapFunction } from "./user-function.js";

export interface LoopParts {
  readonly calculator: PointCalculator;
  /** Run in this order. @defaultValue none */
  readonly updaters?: readonly ModelUpdater[];
  /** @defaultValue an empty state */
  readonly state?: LoopState;
}

export interface LoopRunOptions extends Abortable {
  /** Variables to hold at these values throughout the run. */
  readonly context?: Params;
}

/**
 * `start` fires once at the start of each run. `iteration` fires after each iteration, when the state
 * has the new results and the models do not yet.
 */
export type LoopEvent = "start" | "iteration";

export type LoopHandler = (loop: OuterLoop, state: LoopState) => void;

/** Update the models, choose points, evaluate them, and again. Run it whole, or a step at a time. */
export class OuterLoop {
  readonly state: LoopState;
  readonly #calculator: PointCalculator;
  readonly #updaters: readonly ModelUpdater[];
  readonly #handlers = new Map<LoopEvent, readonly { readonly handler: LoopHandler }[]>([
    ["start", []],
    ["iteration", []],
  ]);

  constructor(parts: LoopParts) {
    checkKeys(parts, ["calculator", "updaters", "state"], "The loop's parts");
    const { calculator, updaters = [], state = new LoopState() } = parts;
    if (!hasMethod(calculator, "nextPoints")) {
      throw invalidArgument(`calculator needs a nextPoints method, but is ${show(calculator)}.`);
    }
    if (!isList(updaters) || !updaters.every((updater) => hasMethod(updater, "update"))) {
      throw invalidArgument(
        `updaters must be a list of objects with an update method, not ${show(updaters)}.`,
      );
    }

    this.#calculator = calculator;
    this.#updaters = [...updaters];
    this.state = checkState(state);
  }

  /**
   * Handlers run synchronously, in the order added, and what they throw ends the run.
   * @returns A function that removes the handler.
   */
  on(event: LoopEvent, handler: LoopHandler): () => void {
    const entries = this.#handlers.get(event);
    if (entries === undefined || typeof handler !== "function") {
      throw invalidArgument(
        `on takes "start" or "iteration" and a function, not ${show(event)} and ${show(handler)}.`,
      );
    }
    const entry = { handler };
    this.#handlers.set(event, [...entries, entry]);
    return () => {
      this.#handlers.set(
        event,
        this.#handlers.get(event)?.filter((other) => other !== entry) ?? [],
      );
    };
  }

  /**
   * Runs until `stop`, or the space is used up, then updates the models once more, so that they hold every result.
   * @param stop - A condition, or a number of further iterations.
   */
  async run(
    evaluate: UserFunction | BatchFunction,
    stop: StoppingRule | number,
    options: LoopRunOptions = {},
  ): Promise<void> {
    checkKeys(options, ["context", "signal"], "options");
    const { context, signal } = options;
    const rule =
      typeof stop === "number"
        ? StoppingCondition.atIteration(
            this.state.iteration + checkWhole(stop, "The number of iterations", 0),
          )
        : checkRule(stop);
    const userFunction = hasMethod(evaluate, "evaluate")
      ? (evaluate as UserFunction)
      : wrapFunction(evaluate as BatchFunction);

    rule.start?.(this.state);
    this.#emit("start");
    while (!rule.shouldStop(this.state)) {
      throwIfAborted(signal);
      await this.#updateModels(signal);
      const points = await this.#calculator.nextPoints(this.state, { context, signal });
      if (points.length === 0) {
        break;
      }
      this.state.update(await userFunction.evaluate(points));
      this.#emit("iteration");
      // Parts that never wait on anything real would otherwise starve timers, and so the signal.
      await setImmediate();
    }
    await this.#updateModels(signal);
  }

  /**
   * One step, for when you evaluate the points yourself. Any `results` go into the state and then the
   * models. It fires no events and remembers no points: name those under way in `request.pending`.
   */
  async nextPoints(
    results?: readonly LoopResult[] | null,
    request: PointRequest = {},
  ): Promise<number[][]> {
    checkRequest(this.state, request);
    if (results !== undefined && results !== null && results.length !== 0) {
      this.state.update(results);
      await this.#updateModels(request.signal);
    }
    return this.#calculator.nextPoints(this.state, request);
  }

  async #updateModels(signal: AbortSignal | undefined): Promise<void> {
    for (const updater of this.#updaters) {
      await updater.update(this.state, { signal });
    }
  }

  #emit(event: LoopEvent): void {
    for (const { handler } of this.#handlers.get(event) ?? []) {
      handler(this, this.state);
    }
  }
}

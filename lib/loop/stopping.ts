import {
  at,
  checkFinite,
  checkKeys,
  checkWhole,
  hasMethod,
  isRecord,
  show,
} from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { type Goal, goalSchema, signOf } from "../core/objective.js";
import { parseWith } from "../core/schema.js";
import type { LoopState } from "./loop-state.js";

/** Decides when a loop ends. */
export interface StoppingRule {
  /** Called once at the start of each run. */
  start?(state: LoopState): void;
  shouldStop(state: LoopState): boolean;
}

export function checkRule(rule: unknown): StoppingRule {
  if (!hasMethod(rule, "shouldStop")) {
    throw invalidArgument(`A stopping condition needs a shouldStop method, but got ${show(rule)}.`);
  }
  return rule as StoppingRule;
}

/** A rule that combines with others. Both operators ask the left side first, and short-circuit. */
export class StoppingCondition implements StoppingRule {
  readonly #rule: StoppingRule;

  constructor(rule: StoppingRule) {
    this.#rule = checkRule(rule);
  }

  /** At this absolute {@link LoopState.iteration}, however many runs it takes to reach. */
  static atIteration(iteration: number): StoppingCondition {
    checkWhole(iteration, "iteration", 0);
    return new StoppingCondition({ shouldStop: (state) => state.iteration >= iteration });
  }

  /** From iteration 2 on, when the last two points are at most `distance` apart in their own units. */
  static converged(distance: number): StoppingCondition {
    checkNotNegative(distance, "distance");
    return new StoppingCondition({
      shouldStop({ iteration, results }) {
        if (iteration < 2) {
          return false;
        }
        const previous = at(results, results.length - 2).x;
        const steps = at(results, results.length - 1).x.map((value, i) => value - at(previous, i));
        return Math.hypot(...steps) <= distance;
      },
    });
  }

  /** Once the run has lasted this long. An iteration under way is finished, not cut short. */
  static afterSeconds(seconds: number): StoppingCondition {
    checkNotNegative(seconds, "seconds");
    let started: number | undefined;
    return new StoppingCondition({
      start: () => (started = performance.now()),
      shouldStop() {
        started ??= performance.now();
        return performance.now() - started >= 1000 * seconds;
      },
    });
  }

  /** Once any result is at least as good as `value`, in column `output` of `y` (the first by default). */
  static atTarget(
    value: number,
    options: { readonly goal: Goal; readonly output?: number },
  ): StoppingCondition {
    checkFinite(value, "value");
    const goal: unknown = isRecord(options) ? options.goal : undefined;
    const sign = signOf(parseWith(goalSchema, goal, "The target's goal", "INVALID_ARGUMENT"));
    checkKeys(options, ["goal", "output"], "options");
    const { output = 0 } = options;
    return new StoppingCondition({
      shouldStop: ({ results }) =>
        results.some(
          ({ y }) => sign * at(y, checkWhole(output, "output", 0, y.length - 1)) >= sign * value,
        ),
    });
  }

  start(state: LoopState): void {
    this.#rule.start?.(state);
  }

  shouldStop(state: LoopState): boolean {
    return this.#rule.shouldStop(state);
  }

  and(other: StoppingRule): StoppingCondition {
    return this.#with(other, (state) => this.shouldStop(state) && other.shouldStop(state));
  }

  or(other: StoppingRule): StoppingCondition {
    return this.#with(other, (state) => this.shouldStop(state) || other.shouldStop(state));
  }

  #with(other: StoppingRule, shouldStop: (state: LoopState) => boolean): StoppingCondition {
    checkRule(other);
    const start = (state: LoopState): void => {
      this.start(state);
      other.start?.(state);
    };
    return new StoppingCondition({ start, shouldStop });
  }
}

function checkNotNegative(value: number, name: string): void {
  if (checkFinite(value, name) < 0) {
    throw invalidArgument(`${name} must be 0 or more, not ${value}.`);
  }
}

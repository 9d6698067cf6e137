// Before step 1: which trials the planner sees at all.
import { own } from "../core/checks.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";

/** A revision can leave a trial with no value of any present outcome, or with a setting that its scale cannot take. */
function isModelled(trial: Trial, space: SearchSpace, objective: string): boolean {
  const { excluded, state, values, params } = trial;
  return (
    excluded !== true &&
    (state !== "partial" || Object.keys(values).length > 0) &&
    (state !== "stopped" || own(trial.predicted, objective) !== undefined) &&
    space.hasRow(params)
  );
}

export class Admission {
  readonly #space: SearchSpace;
  readonly #objective: string;
  /** The last trial seen at each place. Most of the next list is the same trials, which need no second look. */
  readonly #seen: Trial[] = [];
  readonly #refused = new Set<number>();

  /** @param objective - The name of the first. */
  constructor(space: SearchSpace, objective: string) {
    this.#objective = objective;
    this.#space = space;
  }

  /** `trials` itself, unless some are left out. */
  of(trials: readonly Trial[]): readonly Trial[] {
    const [seen, refused] = [this.#seen, this.#refused];
    for (let k = 0; k < trials.length; k++) {
      const trial = trials[k];
      // Unlike ===, Object.is does not read the objects, which in a long study are far from the cache.
      if (!Object.is(trial, seen[k]) && trial) {
        seen[k] = trial;
        if (isModelled(trial, this.#space, this.#objective)) {
          refused.delete(k);
        } else {
          refused.add(k);
        }
      }
    }
    return refused.size === 0 ? trials : trials.filter((_, k) => !refused.has(k));
  }
}

// Before step 1: which trials the planner sees at all.
import type { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";

/** A revision can leave a trial with no value of any present outcome, or with a setting that its scale cannot take. */
function isModelled({ excluded, state, values, params }: Trial, space: SearchSpace): boolean {
  return (
    excluded !== true &&
    (state !== "partial" || Object.keys(values).length > 0) &&
    space.hasRow(params)
  );
}

export class Admission {
  readonly #space: SearchSpace;
  /** The last list. Most of the next one is the same trials, which need no second look. */
  #given: readonly Trial[] = [];
  readonly #refused = new Set<number>();

  constructor(space: SearchSpace) {
    this.#space = space;
  }

  /** `trials` itself, unless some are left out. */
  of(trials: readonly Trial[]): readonly Trial[] {
    const [before, refused] = [this.#given, this.#refused];
    for (let k = 0; k < trials.length; k++) {
      const trial = trials[k];
      if (trial && trial !== before[k]) {
        if (isModelled(trial, this.#space)) {
          refused.delete(k);
        } else {
          refused.add(k);
        }
      }
    }
    this.#given = trials;
    return refused.size === 0 ? trials : trials.filter((_, k) => !refused.has(k));
  }
}

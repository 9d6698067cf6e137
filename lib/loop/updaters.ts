import { checkKeys, checkWhole } from "../core/checks.js";
import { type Abortable, signalOf } from "../core/job.js";
import type { MatrixLike } from "../core/matrix.js";
import { checkSurrogate, type Surrogate } from "../models/surrogate.js";
import { checkState, type LoopState } from "./loop-state.js";

/** Brings a model up to date with the loop's state. */
export interface ModelUpdater {
  update(state: LoopState, options?: Abortable): void | Promise<void>;
}

/** For loops without a model, such as random search. */
export class NoopUpdater implements ModelUpdater {
  update(): void {
    // There is no model to update.
  }
}

export interface FixedIntervalOptions {
  /** Hyperparameters are learned when the iteration is a multiple of this, 0 included. @defaultValue 1 */
  readonly interval?: number;
  /** What to model, such as `(state) => state.extra("cost")`. @defaultValue the state's `y` */
  readonly targets?: (state: LoopState) => MatrixLike;
}

/** Always gives the surrogate all the data, and learns its hyperparameters every so often. */
export class FixedIntervalUpdater implements ModelUpdater {
  readonly #surrogate: Surrogate;
  readonly #interval: number;
  readonly #targets: FixedIntervalOptions["targets"];

  constructor(surrogate: Surrogate, options: FixedIntervalOptions = {}) {
    checkKeys(options, ["interval", "targets"], "options");
    const { interval = 1, targets } = options;
    this.#surrogate = checkSurrogate(surrogate);
    this.#interval = checkWhole(interval, "interval", 1);
    this.#targets = targets;
  }

  async update(state: LoopState, options: Abortable = {}): Promise<void> {
    const signal = signalOf(options);
    if (checkState(state).results.length === 0) {
      return;
    }
    const data = this.#targets ? { x: state.x, y: this.#targets(state) } : state;
    await (state.iteration % this.#interval === 0
      ? this.#surrogate.fit(data, { signal })
      : this.#surrogate.setData(data, { signal }));
  }
}

import type { NewTrial, Progress, Trial, TrialStore } from "./store.js";

/** Callers get the stored objects themselves, so those must not be open to change. */
function frozen(trial: Trial): Trial {
  Object.freeze(trial.params);
  Object.freeze(trial.values);
  return Object.freeze(trial);
}

/** Keeps trials for as long as the process lives. */
export class MemoryStore implements TrialStore {
  readonly #trials: Trial[] = [];

  trials(): Promise<readonly Trial[]> {
    return Promise.resolve([...this.#trials]);
  }

  append(trials: readonly NewTrial[]): Promise<Trial[]> {
    const first = this.#trials.length;
    for (const trial of trials) {
      this.#trials.push(frozen({ id: this.#trials.length + 1, ...trial }));
    }
    return Promise.resolve(this.#trials.slice(first));
  }

  async update(id: number, advance: (trial: Trial) => Progress): Promise<Trial | undefined> {
    const trial = this.#trials[id - 1];
    const progress = trial && advance(trial);
    if (trial && progress && progress !== trial) {
      this.#trials[id - 1] = frozen({ id, params: trial.params, ...progress });
    }
    return Promise.resolve(this.#trials[id - 1]);
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}

import { unlessAborted } from "./abort.js";
import { secondsLeft } from "./deadline.js";
import type { Abortable } from "./job.js";
import { Turns } from "./turns.js";

/** The last result of some costly work, for as long as what it depends on stays the same. */
export class Cached<T> {
  #kept: { readonly key: readonly unknown[]; readonly value: T } | undefined;
  /** Callers take turns, so that one which is aborted fails no other, and none repeats another's work. */
  readonly #turns = new Turns();

  /** @param key - What the work depends on, compared by identity. */
  async get(key: readonly unknown[], { signal }: Abortable, work: () => Promise<T>): Promise<T> {
    const turn = this.#turns.take(async () => {
      const kept = this.#kept;
      if (kept?.key.length === key.length && key.every((own, k) => own === kept.key[k])) {
        return kept.value;
      }
      const value = await work();
      // Work that was cut short serves only the call that was in a hurry.
      this.#kept = secondsLeft(signal) > 0 ? { key, value } : undefined;
      return value;
    });
    return unlessAborted(turn, signal);
  }
}

// Explains suggestions from the study as it stood at each. It has a planner of its own, so that asks keep their models.
import { unlessAborted } from "../core/abort.js";
import { isDeepEqual } from "../core/equality.js";
import type { Abortable } from "../core/job.js";
import { Turns } from "../core/turns.js";
import type { Explanation } from "../planner/explanation.js";
import { entryOf, isSuggestion } from "../storage/draft.js";
import type { TrialLog } from "../storage/trial-log.js";
import type { Trial } from "../storage/trial.js";
import { type Past, pastOf } from "./changes/past.js";
import type { Setup, Setups } from "./setup.js";

interface Moment {
  readonly key: readonly unknown[];
  readonly setup: Setup;
  readonly trials: ReadonlyMap<number, Trial>;
}

export class Explainer {
  readonly #log: TrialLog;
  readonly #setups: Setups;
  readonly #turns = new Turns();
  #last: Moment | undefined;

  constructor(log: TrialLog, setups: Setups) {
    this.#log = log;
    this.#setups = setups;
  }

  /** From the log as it was last read. */
  async explain(id: number, options: Abortable): Promise<Explanation> {
    const entry = entryOf(this.#log, id);
    if (!isSuggestion(entry)) {
      return { id, purpose: "added", summary: "This trial was added, and not suggested." };
    }
    const past = pastOf(this.#log, entry);
    const turn = this.#turns.take(async () => {
      const { setup, trials } = (this.#last = this.#momentOf(past));
      return setup.planner.explain([...trials.values()], past.trial, options);
    });
    return unlessAborted(turn, options.signal);
  }

  /** A planner keeps its fit while the finished trials are the same objects, so those of one batch are made so. */
  #momentOf({ definition, trials }: Past): Moment {
    const key = [definition, this.#setups.of(this.#log.head).space.registry.revision];
    const last = isDeepEqual(this.#last?.key, key) ? this.#last : undefined;
    const shared = trials.map((trial) => {
      const known = last?.trials.get(trial.id);
      return [trial.id, known && isDeepEqual(known, trial) ? known : trial] as const;
    });
    return {
      key,
      // What a study would have warned of then is no news now.
      setup: last?.setup ?? this.#setups.assemble(definition, { onWarning: () => undefined }),
      trials: new Map(shared),
    };
  }
}

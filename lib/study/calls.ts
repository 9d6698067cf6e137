// The ways in which a study's calls reach its trials and its model, while other calls overlap them.
import { KrigeError } from "../core/errors.js";
import { Turns } from "../core/turns.js";
import type { Posterior } from "../models/posterior.js";
import type { Request } from "../planner/definition.js";
import type { Ranking } from "../planner/ranking.js";
import { Region } from "../space/region.js";
import type { Draft } from "../storage/draft.js";
import type { TrialLog } from "../storage/trial-log.js";
import type { Trial } from "../storage/trial.js";
import type { Setup, Setups } from "./setup.js";

/** The trials, and the setup of the same moment. */
interface Present {
  readonly setup: Setup;
  readonly trials: readonly Trial[];
}

export class Calls {
  /** Calls that use the model take turns at it. */
  readonly turns = new Turns();
  readonly #log: TrialLog;
  readonly #setups: Setups;
  readonly #underWay = new Set<Promise<unknown>>();
  #closing: Promise<void> | undefined;

  constructor(log: TrialLog, setups: Setups) {
    this.#log = log;
    this.#setups = setups;
  }

  /** Waits for those under way, and refuses any more. */
  async close(): Promise<void> {
    this.#closing ??= Promise.allSettled(this.#underWay).then(async () => this.#log.close());
    return this.#closing;
  }

  async run<T>(work: () => Promise<T>): Promise<T> {
    if (this.#closing) {
      throw new KrigeError(
        "STUDY_CLOSED",
        "The study is closed. Close it only when you are done with it.",
      );
    }
    const call = work();
    this.#underWay.add(call);
    return call.finally(() => this.#underWay.delete(call));
  }

  async inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.run(async () => this.turns.take(work));
  }

  async change<T>(work: (draft: Draft) => T): Promise<T> {
    return this.run(async () => this.#log.transact(work));
  }

  /** Catches up with the store. */
  async present(): Promise<Present> {
    const { trials, head } = await this.#log.snapshot();
    return { trials, setup: this.#setups.of(head) };
  }

  async read<T>(work: (present: Present) => T | Promise<T>): Promise<T> {
    return this.run(async () => work(await this.present()));
  }

  /** Takes a turn at the model, once the request's context has been checked. */
  async plan<T>(request: Request | undefined, work: (present: Present) => Promise<T>): Promise<T> {
    return this.inTurn(async () => {
      const present = await this.present();
      if (request) {
        Region.fixedBy(present.setup.space, request.context, present.setup.onWarning);
      }
      return work(present);
    });
  }

  /** Only the search's fit takes a turn, so that asks do not wait for the models that users read. */
  async withPosterior<T>(
    signal: AbortSignal | undefined,
    work: (posterior: Posterior, present: Present) => Promise<T>,
  ): Promise<T> {
    return this.run(async () => {
      const [posterior, present] = await this.turns.take(async () => {
        const now = await this.present();
        return [await now.setup.planner.posterior(now.trials, { signal }), now] as const;
      });
      return work(posterior, present);
    });
  }

  /** Only robust values need the model, and so have to wait for a turn at it. */
  async judge<T>(work: (ranking: Ranking, setup: Setup) => Promise<T>): Promise<T> {
    const judge = async ({ setup, trials }: Present): Promise<T> =>
      work(await setup.planner.rank(trials, {}), setup);
    const { robust } = this.#setups.of(this.#log.head).definition;
    return robust ? this.plan(undefined, judge) : this.read(judge);
  }
}

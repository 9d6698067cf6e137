// Hands out trials, so that no two askers, in any process, get the same one.
import { randomUUID } from "node:crypto";

import { pause } from "../core/abort.js";
import { throwIfAborted } from "../core/errors.js";
import type { Request } from "../planner/definition.js";
import { Region } from "../space/region.js";
import type { Entry, Lease } from "../storage/journal.js";
import { type Draft, entryOf } from "../storage/draft.js";
import type { TrialLog } from "../storage/trial-log.js";
import { restarted, type Trial } from "../storage/trial.js";
import { hasLapsed, LAPSED, thisProcess } from "./leases.js";
import type { Setups } from "./setup.js";

/** A turn is renewed while it is in use, so this is only how long a dead asker holds the others up. */
const TURN_MS = 5000;

export interface Order extends Pick<Request, "context" | "signal"> {
  readonly count: number;
  /** How long the trials are held for. Without it, for ever. */
  readonly leaseMs?: number;
  /** Whether this process evaluates them itself, so that they are free once it has ended. */
  readonly isOwn?: boolean;
  /** Whether a bad or missing context is refused before any trial is issued under it. */
  readonly checksContext?: boolean;
  /** Lowers `count` to what a budget leaves, given how many trials are finished and under a live lease. */
  readonly room?: (finished: number, underWay: number) => number;
  /** Stores the new trials, for a caller that has more to put in the same commit. `add` gives `undefined` if it lost a race. */
  readonly commit?: (add: (draft: Draft) => Trial[] | undefined) => Promise<Trial[] | undefined>;
}

function leaseFor(
  { leaseMs, isOwn }: Pick<Order, "leaseMs" | "isOwn">,
  now: number,
): Lease | undefined {
  return leaseMs === undefined
    ? undefined
    : { until: now + leaseMs, ...(isOwn && { holder: thisProcess() }) };
}

export class Dispatcher {
  readonly #log: TrialLog;
  readonly #setups: Setups;
  readonly #id = randomUUID();
  /** The trials that this study is evaluating. A blocked event loop may let their leases lapse, yet they are not lost. */
  readonly underWay = new Set<number>();

  constructor(log: TrialLog, setups: Setups) {
    this.#log = log;
    this.#setups = setups;
  }

  /** Lapsed trials, and then new ones. None if the space has no more. */
  async issue(order: Order): Promise<Trial[]> {
    throwIfAborted(order.signal);
    const again = await this.reissue(order);
    try {
      const fresh =
        again.length < order.count
          ? await this.suggest({ ...order, count: order.count - again.length })
          : [];
      return [...again, ...(fresh ?? [])];
    } catch (error) {
      // No one will hear of these, so they go back. If even that fails, the first error says why.
      await this.renew(
        again.map(({ id }) => id),
        {},
      ).catch(() => undefined);
      throw error;
    }
  }

  /** Whether any trial is under a live lease, and so may yet be dropped and need taking over. */
  async hasUnderWay(): Promise<boolean> {
    return this.#log.transact((draft) =>
      [...draft.leased()].some((entry) => !this.#isFree(entry, draft.now)),
    );
  }

  /** Trials whose leases have lapsed, and whose params agree with the context. Nothing new is made. */
  async reissue(order: Order, accepts: (trial: Trial) => boolean = () => true): Promise<Trial[]> {
    const fits = ({ params }: Trial): boolean =>
      Object.entries(order.context ?? {}).every(
        ([name, value]) => (params[name] ?? value) === value,
      );
    return this.#log.transact((draft) => {
      if (order.checksContext) {
        const { space, onWarning } = this.#setups.of(draft.head);
        Region.fixedBy(space, order.context, onWarning);
      }
      const free: Entry[] = [];
      const count = this.#allowed(order, draft);
      for (const entry of draft.leased()) {
        if (free.length === count) {
          break;
        }
        if (this.#isFree(entry, draft.now) && fits(entry.trial) && accepts(entry.trial)) {
          free.push(entry);
        }
      }
      return free.map((entry) =>
        draft.put({
          ...entry,
          trial: restarted(entry.trial),
          lease: leaseFor(order, draft.now),
          issues: entry.issues + 1,
        }),
      );
    });
  }

  /**
   * New trials. They are computed with no lock held, and stored only if no one has revised the study or added a trial meanwhile,
   * since that one was not counted as pending. An asker that loses such a race takes the turn, which makes
   * the others wait, so a slow machine is not outrun for ever.
   *
   * @returns `undefined` if the space has no more, and no trials if the budget has no room.
   */
  async suggest(order: Order): Promise<Trial[] | undefined> {
    const commit: Order["commit"] = order.commit ?? (async (add) => this.#log.transact(add));
    let renewal: NodeJS.Timeout | undefined;
    try {
      for (;;) {
        throwIfAborted(order.signal);
        const count = order.room
          ? await this.#log.transact((draft) => this.#allowed(order, draft))
          : order.count;
        if (count === 0) {
          return [];
        }
        const { trials: known, size, head } = await this.#log.snapshot();
        const rows = await this.#setups.of(head).planner.propose(known, count, {
          context: order.context,
          signal: order.signal,
        });
        if (rows.length === 0) {
          return undefined;
        }
        const trials = await commit((draft) =>
          draft.size === size && draft.head.definition === head.definition && this.#mayAdd(draft)
            ? this.#add(rows, order, draft)
            : undefined,
        );
        if (trials) {
          return trials;
        }
        while (!(await this.#takeTurn())) {
          await pause(5 + 20 * Math.random(), order.signal);
        }
        renewal ??= setInterval(() => void this.#takeTurn().catch(() => false), TURN_MS / 4);
      }
    } finally {
      clearInterval(renewal);
      if (renewal) {
        // If this fails, the turn lapses by itself.
        await this.#log
          .transact((draft) => {
            this.#leaveTurn(draft);
          })
          .catch(() => undefined);
      }
    }
  }

  /** Extends the leases of pending trials. With no `leaseMs`, gives them up, to be issued again. */
  async renew(ids: Iterable<number>, order: Pick<Order, "leaseMs" | "isOwn">): Promise<void> {
    await this.#log.transact((draft) => {
      for (const id of ids) {
        const entry = entryOf(draft, id);
        // A revision takes the lease of a trial that no longer fits, and a run must not give it back.
        const mayHold = entry.lease !== undefined || (order.leaseMs !== undefined && !order.isOwn);
        if (entry.trial.state === "pending" && mayHold) {
          draft.put({ ...entry, lease: leaseFor(order, draft.now) ?? LAPSED });
        }
      }
    });
  }

  #isFree({ trial, lease }: Entry, now: number): boolean {
    return lease !== undefined && !this.underWay.has(trial.id) && hasLapsed(lease, now);
  }

  #allowed({ count, room }: Order, draft: Draft): number {
    if (room === undefined) {
      return count;
    }
    const underWay = [...draft.leased()].filter((entry) => !this.#isFree(entry, draft.now)).length;
    return Math.max(0, Math.min(count, room(draft.finished, underWay)));
  }

  #add(rows: readonly number[][], order: Order, draft: Draft): Trial[] {
    this.#leaveTurn(draft);
    const allowed = rows.slice(0, this.#allowed(order, draft));
    const { space } = this.#setups.of(draft.head);
    return allowed.map((row) =>
      draft.append(
        { state: "pending", params: space.toParams(row) },
        leaseFor(order, draft.now),
        1,
      ),
    );
  }

  #mayAdd({ turn, now }: Draft): boolean {
    return turn === undefined || turn.holder === this.#id || turn.until <= now;
  }

  async #takeTurn(): Promise<boolean> {
    return this.#log.transact((draft) => {
      const isFree = this.#mayAdd(draft);
      draft.turn = isFree ? { until: draft.now + TURN_MS, holder: this.#id } : draft.turn;
      return isFree;
    });
  }

  #leaveTurn(draft: Draft): void {
    draft.turn = this.#mayAdd(draft) ? undefined : draft.turn;
  }
}

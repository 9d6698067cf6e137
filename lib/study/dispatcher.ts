// Hands out trials, so that no two askers, in any process, get the same one.
import { randomUUID } from "node:crypto";

import { pause } from "../core/abort.js";
import { throwIfAborted } from "../core/errors.js";
import type { Request } from "../planner/definition.js";
import type { Planner } from "../planner/planner.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Entry, Lease } from "../storage/journal.js";
import { type Draft, unknownTrial } from "../storage/draft.js";
import type { TrialLog } from "../storage/trial-log.js";
import type { Trial } from "../storage/trial.js";
import { hasLapsed, LAPSED, thisProcess } from "./leases.js";

/** A turn is renewed while it is in use, so this is only how long a dead asker holds the others up. */
const TURN_MS = 5000;

export interface Order extends Pick<Request, "context" | "signal"> {
  readonly count: number;
  /** How long the trials are held for. Without it, for ever. */
  readonly leaseMs?: number;
  /** Whether this process evaluates them itself, so that they are free once it has ended. */
  readonly isOwn?: boolean;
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
  readonly #space: SearchSpace;
  readonly #planner: Planner;
  readonly #id = randomUUID();
  /** The trials that this study is evaluating. A blocked event loop may let their leases lapse, yet they are not lost. */
  readonly underWay = new Set<number>();

  constructor(log: TrialLog, space: SearchSpace, planner: Planner) {
    this.#log = log;
    this.#space = space;
    this.#planner = planner;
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
    const context = Object.entries(order.context ?? {});
    const fits = ({ params }: Trial): boolean =>
      context.every(([name, value]) => (params[name] ?? value) === value);
    return this.#log.transact((draft) => {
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
        draft.put({ ...entry, lease: leaseFor(order, draft.now), issues: entry.issues + 1 }),
      );
    });
  }

  /**
   * New trials. They are computed with no lock held, and stored only if no one has added a trial meanwhile,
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
        const { trials: history, size } = await this.#log.history();
        const rows = await this.#planner.propose(history, count, {
          context: order.context,
          signal: order.signal,
        });
        if (rows.length === 0) {
          return undefined;
        }
        const trials = await commit((draft) =>
          draft.size === size && this.#mayAdd(draft) ? this.#add(rows, order, draft) : undefined,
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
        const entry = draft.get(id);
        if (entry === undefined) {
          throw unknownTrial(id);
        }
        if (entry.trial.state === "pending") {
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
    return allowed.map((row) =>
      draft.append(
        { state: "pending", params: this.#space.toParams(row) },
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

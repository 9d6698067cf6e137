// Where a run's trials come from: a budget of suggestions, or a fixed list.
import { hasCode } from "../core/errors.js";
import { pause } from "../core/abort.js";
import type { Params } from "../space/variable.js";
import type { TrialLog } from "../storage/trial-log.js";
import type { Trial } from "../storage/trial.js";
import type { Dispatcher, Order } from "./dispatcher.js";
import type { Supply } from "./run.js";

/** How long a run waits for a store that has failed, before it gives up. */
const PATIENCE_MS = 60_000;

/** Rides out a store's brief absence, as when its server restarts. */
function patient(supply: Supply): Supply {
  let failingSince: number | undefined;
  return async (order) => {
    try {
      const trials = await supply(order);
      failingSince = undefined;
      return trials;
    } catch (error) {
      failingSince ??= Date.now();
      if (!hasCode(error, "STORAGE_FAILURE") || Date.now() - failingSince > PATIENCE_MS) {
        throw error;
      }
      await pause(500, order.signal);
      return [];
    }
  };
}

export interface Budget {
  readonly trials: number;
  readonly context: Params | undefined;
  readonly initialTrialsLeft: (trials: readonly Trial[]) => number;
  /** New trials, in turn with the study's other asks. */
  readonly suggest: (order: Order) => Promise<Trial[] | undefined>;
  readonly onExhausted: () => Promise<void>;
}

/** Trials that other processes have under way count against the budget, and are waited for or taken over. */
export function budgetSupply(log: TrialLog, dispatcher: Dispatcher, budget: Budget): Supply {
  const room = (finished: number, underWay: number): number => budget.trials - finished - underWay;
  return patient(async (wanted) => {
    const order = { ...wanted, context: budget.context, room };
    const again = await dispatcher.reissue(order);
    if (again.length > 0) {
      return again;
    }
    if (log.finished >= budget.trials) {
      return undefined;
    }
    // A batch stops at the end of the initial design, so that the first model sees all that it can.
    const count = Math.min(order.count, budget.initialTrialsLeft(await log.trials()) || Infinity);
    const fresh = await budget.suggest({ ...order, count });
    if (fresh === undefined && !(await dispatcher.hasUnderWay())) {
      await budget.onExhausted();
      return undefined;
    }
    return fresh ?? [];
  });
}

/** The trials with these ids, until none of them is waiting or under way. */
export function listSupply(
  log: TrialLog,
  dispatcher: Dispatcher,
  ids: ReadonlySet<number>,
): Supply {
  const isListed = ({ id }: Trial): boolean => ids.has(id);
  return patient(async (order) => {
    const trials = await dispatcher.reissue(order, isListed);
    const isOver =
      trials.length === 0 &&
      (await log.transact((draft) => ![...draft.leased()].some(({ trial }) => isListed(trial))));
    return isOver ? undefined : trials;
  });
}

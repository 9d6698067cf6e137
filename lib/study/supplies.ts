// Where a run's trials come from: a budget of suggestions, or a fixed list.
import { pause } from "../core/abort.js";
import { checkFinite, checkWhole } from "../core/checks.js";
import { hasCode, invalidArgument } from "../core/errors.js";
import { sum } from "../core/statistics.js";
import { Tiers } from "../lab/tiers.js";
import type { Params } from "../space/variable.js";
import type { TrialLog } from "../storage/trial-log.js";
import type { Trial } from "../storage/trial.js";
import type { StudyDefinition } from "./definition.js";
import type { Dispatcher, Order } from "./dispatcher.js";
import type { RunOptions, Supply } from "./run.js";
import type { RunEnd, StopRule } from "./stop-rule.js";

/** How long a run waits for a store that has failed, before it gives up. */
const PATIENCE_MS = 60_000;

/** Rides out a store's brief absence, as when its server restarts. */
function patient(supply: Supply): Supply {
  let failingSince: number | undefined;
  return async (order, doubts) => {
    try {
      const trials = await supply(order, doubts);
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

interface Limits {
  readonly trials: number;
  readonly spending?: { readonly tiers: Tiers; readonly cost: number };
}

export function limitsOf(
  { trials, cost }: Pick<RunOptions, "trials" | "cost">,
  definition: StudyDefinition,
): Limits {
  const tiers = Tiers.of(definition);
  if (cost === undefined) {
    return { trials: checkWhole(trials, "trials", 0) };
  }
  if (tiers === undefined) {
    throw invalidArgument(
      "Only a study with sources or a fidelity has a cost. Give trials instead.",
    );
  }
  return {
    trials: trials === undefined ? Infinity : checkWhole(trials, "trials", 0),
    spending: { tiers, cost: checkFinite(cost, "cost") },
  };
}

/** As much of an order as the rest of a budget surely pays for. Its last trial is a true one, since only those are results. */
function affordable(order: Order, trials: readonly Trial[], { spending }: Limits): Order {
  if (spending === undefined) {
    return order;
  }
  const { tiers, cost } = spending;
  const left = cost * (1 + 1e-12) - sum(trials.map(({ params }) => tiers.costOf(params)));
  const context = { ...tiers.atTruth, ...order.context };
  const isPinned = order.context?.[tiers.column.name] !== undefined;
  const spare = isPinned ? 0 : Math.floor((left - tiers.costOf(context)) / tiers.highestCost);
  return spare > 0
    ? { ...order, count: Math.min(order.count, spare) }
    : { ...order, context, count: Math.min(order.count, Math.floor(left / tiers.costOf(context))) };
}

export interface Budget extends Limits {
  readonly context: Params | undefined;
  readonly initialTrialsLeft: (trials: readonly Trial[]) => number;
  /** New trials, in turn with the study's other asks. */
  readonly suggest: (order: Order) => Promise<Trial[] | undefined>;
  readonly stopRule: StopRule | undefined;
  /** Called once, when there will be no more trials. */
  readonly onEnd: (cause: RunEnd["stoppedBy"]) => Promise<void>;
}

/** Trials that other processes have under way count against the budget, and are waited for or taken over. */
export function budgetSupply(log: TrialLog, dispatcher: Dispatcher, budget: Budget): Supply {
  const room = (finished: number, underWay: number): number => budget.trials - finished - underWay;
  /** A result that is still to come may change things, so it is waited for. */
  const endUnlessUnderWay = async (cause: RunEnd["stoppedBy"]): Promise<[] | undefined> => {
    if (await dispatcher.hasUnderWay()) {
      return [];
    }
    await budget.onEnd(cause);
    return undefined;
  };
  return patient(async (wanted) => {
    const order = { ...wanted, context: budget.context, checksContext: true, room };
    const again = await dispatcher.reissue(order);
    if (again.length > 0) {
      return again;
    }
    if (log.finished >= budget.trials) {
      await budget.onEnd("trials");
      return undefined;
    }
    if (await budget.stopRule?.isMet()) {
      // The last result may have come in while the outlook was taken.
      const isOver = !(await dispatcher.hasUnderWay()) && (await budget.stopRule?.isMet());
      return isOver ? endUnlessUnderWay("stopBelow") : [];
    }
    // A batch stops at the end of the initial design, so that the first model sees all that it can.
    const { trials } = await log.snapshot();
    const count = Math.min(order.count, budget.initialTrialsLeft(trials) || Infinity);
    const allowed = affordable({ ...order, count }, trials, budget);
    if (allowed.count < 1) {
      return endUnlessUnderWay("cost");
    }
    return (await budget.suggest(allowed)) ?? endUnlessUnderWay("space");
  });
}

/** The trials with these ids, until none of them is waiting or under way. */
export function listSupply(
  log: TrialLog,
  dispatcher: Dispatcher,
  ids: ReadonlySet<number>,
): Supply {
  const isListed = ({ id }: Trial): boolean => ids.has(id);
  const listed = [...ids];
  return patient(async (order, doubts) => {
    // Neighbours in a grid fail alike for reasons of their own. Steps of the golden ratio go all over it.
    const least = listed[Math.floor(((0.618 * doubts) % 1) * listed.length)] ?? 0;
    const far =
      doubts > 1
        ? await dispatcher.reissue(order, (trial) => trial.id >= least && isListed(trial))
        : [];
    const trials = far.length > 0 ? far : await dispatcher.reissue(order, isListed);
    const isOver =
      trials.length === 0 &&
      (await log.transact((draft) => ![...draft.leased()].some(({ trial }) => isListed(trial))));
    return isOver ? undefined : trials;
  });
}

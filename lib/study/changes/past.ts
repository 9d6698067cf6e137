// A study as it stood when one of its trials was suggested, from its history and its trials' provenance.
import { whenTold } from "../../storage/history.js";
import type { TrialLog } from "../../storage/trial-log.js";
import { type Trial, type Values, withProgress } from "../../storage/trial.js";
import type { Entry } from "../../storage/journal.js";
import type { StudyDefinition } from "../definition.js";
import { carryOver, progressUnder } from "./carry-over.js";

export interface Past {
  readonly definition: StudyDefinition;
  /** Those before it. Any whose results had not come are pending. */
  readonly trials: readonly Trial[];
  /** As it was suggested. */
  readonly trial: Trial;
}

/** Without what was learned of it after trial `next` was suggested. */
function knownBefore(
  next: number,
  trial: Trial,
  { provenance }: Entry,
  definition: StudyDefinition,
): Trial {
  const { id, state, values = {}, suggested } = trial;
  const known = Object.entries(values).filter(([name]) => whenTold(id, provenance, name) < next);
  if (
    state === "failed" || state === "stopped"
      ? (provenance?.[state] ?? id) < next
      : known.length === Object.keys(values).length
  ) {
    return trial;
  }
  if (trial.values === undefined || known.length === 0) {
    return withProgress(
      { ...trial, params: suggested ?? trial.params, suggested: undefined, curve: undefined },
      { state: "pending" },
    );
  }
  const some = {
    state: "partial",
    values: Object.fromEntries(known) as Values,
    noiseVariance: trial.noiseVariance,
  } as const;
  return withProgress(trial, progressUnder(definition, some, {}).progress);
}

/** @param entry - Of a trial that has not been withdrawn. */
export function pastOf({ allEntries, history, head }: TrialLog, { trial: present }: Entry): Past {
  const { id } = present;
  let definition = head.definition as StudyDefinition;
  let trials = allEntries
    .slice(0, id)
    .map(({ trial, isWithdrawn }) => (isWithdrawn ? undefined : trial));
  for (const change of history.filter(({ lastTrial }) => lastTrial >= id).reverse()) {
    if (change.type === "revision") {
      const before = (definition = change.before as StudyDefinition);
      trials = trials.map((trial) => trial && carryOver(trial, before));
    } else if (change.trial <= id) {
      trials[change.trial - 1] = change.before;
    }
  }
  const { params, suggested = params } = trials[id - 1] ?? present;
  return {
    definition,
    trials: allEntries.slice(0, id - 1).flatMap((entry, k) => {
      const trial = trials[k];
      return trial ? [knownBefore(id, trial, entry, definition)] : [];
    }),
    trial: { id, params: suggested, state: "pending" },
  };
}

import { own } from "../../core/checks.js";
import type { Outcome } from "../../core/objective.js";
import type { Variable } from "../../space/variable.js";
import type { Trial } from "../../storage/trial.js";
import { titleOf } from "../style.js";
import type { Markup } from "./html.js";
import { table } from "./parts.js";

export function trialTable(
  variables: readonly Variable[],
  outputs: readonly Outcome[],
  trials: readonly Trial[],
  isInside: (trial: Trial) => boolean = () => true,
): Markup {
  const stateOf = (trial: Trial): string =>
    [
      trial.state === "failed"
        ? `failed: ${trial.reason}`
        : trial.state === "stopped"
          ? `stopped at step ${trial.step}`
          : trial.state,
      ...(trial.excluded ? ["excluded"] : []),
      ...(isInside(trial) ? [] : ["outside the space"]),
    ].join(", ");
  const hasStates = trials.some((trial) => stateOf(trial) !== "completed");
  return table(
    ["Trial", ...[...variables, ...outputs].map(titleOf), ...(hasStates ? ["State"] : [])],
    trials.map((trial) => [
      trial.id,
      ...variables.map(({ name }) => own(trial.params, name)),
      ...outputs.map(({ name }) => own(trial.values ?? {}, name)),
      ...(hasStates ? [stateOf(trial)] : []),
    ]),
  );
}

/** How many trials are in each state that any is in. */
export function stateCounts(trials: readonly Trial[]): [string, number][] {
  const labels = {
    completed: "Completed",
    partial: "Partial",
    pending: "Pending",
    stopped: "Stopped",
    failed: "Failed",
  };
  return Object.entries(labels)
    .map(([state, label]): [string, number] => [
      `${label} trials`,
      trials.filter((trial) => trial.state === state).length,
    ])
    .filter(([, count], k) => k === 0 || count > 0);
}

import { show } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import type { Setup } from "./setup.js";

/** The error for a request that no allowed setting is left for. */
export async function exhaustionOf(
  { planner, definition }: Setup,
  trials: readonly Trial[],
  context: Params,
): Promise<KrigeError> {
  const best = await (await planner.rank(trials, {})).best(undefined);
  const scope = Object.keys(context).length > 0 ? " with this context" : "";
  const result = best
    ? ` The best is trial ${best.id}: ${show(best.params)} gave ${show(best.values)}.`
    : "";
  const cure = definition.replicates ? "" : " To repeat some, set replicates: true.";
  const pending = trials.filter(({ state }) => state === "pending").length;
  const untried =
    pending > 0
      ? ` ${pending} have no result, and count as under way: withdraw them, or leave them out of the table, to have them suggested.`
      : "";
  return new KrigeError(
    "SPACE_EXHAUSTED",
    `The space is exhausted: every allowed setting${scope} has been tried or is pending.${result}${cure}${untried}`,
  );
}

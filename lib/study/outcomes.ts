// Reads what users report about a trial.
import { at, checkKeys, isRecord, own, show, showAll } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Objective } from "../core/objective.js";
import type { Outcome } from "../storage/store.js";

/**
 * A result of NaN, an infinity or null is a failed trial. A result of the wrong shape is the caller's
 * mistake, and throws, so that the trial stays open for the right one.
 */
export function toOutcome(
  result: unknown,
  objectives: readonly Objective[],
  label: string,
): Outcome {
  const names = objectives.map(({ name }) => name);
  if (result === null || (typeof result === "number" && !Number.isFinite(result))) {
    return { state: "failed", reason: `The result was ${show(result)}.` };
  }
  const given =
    typeof result === "number" && names.length === 1 ? { [at(names, 0)]: result } : result;
  if (!isRecord(given)) {
    const bare = names.length === 1 ? "a number, or " : "";
    throw invalidArgument(
      `${label} must be ${bare}an object with ${showAll(names)}, not ${show(result)}.`,
    );
  }
  checkKeys(given, names, label);
  const entries = names.map((name) => {
    const value = own(given, name);
    if (typeof value !== "number" && value !== null) {
      throw invalidArgument(`${label} needs a number for ${show(name)}, not ${show(value)}.`);
    }
    return [name, value] as const;
  });
  const bad = entries.find(([, value]) => !Number.isFinite(value));
  return bad
    ? { state: "failed", reason: `${show(bad[0])} was ${show(bad[1])}.` }
    : {
        state: "completed",
        values: Object.fromEntries(entries.map(([name, value]) => [name, Number(value)])),
      };
}

/** Whether a trial that has ended says the same as `outcome`. Reasons for failing may differ. */
export function agrees(ended: Pick<Outcome, "values">, outcome: Outcome): boolean {
  return JSON.stringify(ended.values) === JSON.stringify(outcome.values);
}

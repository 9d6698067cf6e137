// Definitions from clients, and changes to a stored one.
import { isList, isRecord, own, show } from "../core/checks.js";
import { hasCode } from "../core/errors.js";
import { sum } from "../core/statistics.js";
import { SearchSpace } from "../space/search-space.js";
import type { Draft } from "../storage/draft.js";
import { parseDefinition, spaceOf, storedForm, type StudyDefinition } from "../study/definition.js";
import { overLimit, valueError } from "./errors.js";
import { readInputs } from "./experiments.js";
import { LIMITS } from "./limits.js";
import { amend, definitionOf } from "./session.js";

/** A session that ALchemist's route has just made. */
export const BLANK: StudyDefinition = {
  version: 1,
  variables: [],
  objectives: [{ name: "Output", goal: "maximize" }],
};

/** A few bytes of `min`, `max` and `step` stand for many levels, so they are counted before they are listed out. */
export function checkSize(definition: unknown): void {
  const variables =
    isRecord(definition) && isList(definition.variables) ? definition.variables : [];
  const levels = variables.map(
    (own) =>
      (isRecord(own) && Math.abs((Number(own.max) - Number(own.min)) / Number(own.step ?? NaN))) ||
      0,
  );
  if (variables.length > LIMITS.variables || sum(levels) > LIMITS.levels) {
    throw overLimit(
      `A served study may have ${LIMITS.variables} variables, with ${LIMITS.levels} steps among them. Use fewer.`,
    );
  }
}

/** In its stored form. One with no variables yet is checked as if it had one. */
export function readDefinition(given: unknown): StudyDefinition {
  checkSize(given);
  const isBlank = isRecord(given) && isList(given.variables) && given.variables.length === 0;
  const standIn = [{ name: "a variable", type: "boolean" }];
  const parsed = parseDefinition(isBlank ? { ...given, variables: standIn } : given);
  const [predicate] = [
    ...(parsed.derived_variables ?? []),
    ...(parsed.constraints ?? []).filter(({ type }) => type === "predicate"),
  ];
  if (predicate) {
    throw valueError(
      `${show(predicate.name ?? "A predicate")} needs a function, and the server runs no code of a client's. Remove it.`,
    );
  }
  return storedForm({ ...parsed, ...(isBlank && { variables: [] }) });
}

/** Changes the variables. A trial's value for one that goes becomes a note, and a note gives the value for one that comes. */
export function changeVariables(
  draft: Draft,
  variables: readonly unknown[],
  newConstraints: readonly unknown[] = [],
): StudyDefinition {
  const before = definitionOf(draft);
  const constraints =
    newConstraints.length > 0
      ? [...(before.constraints ?? []), ...newConstraints]
      : before.constraints;
  const definition = readDefinition({ ...before, variables, constraints });
  const entries = [...draft.entries()];
  if (variables.length === 0 && entries.length > 0) {
    throw valueError("The session's experiments need at least one variable. Add another first.");
  }
  const space = variables.length > 0 ? new SearchSpace(spaceOf(definition)) : undefined;
  for (const entry of space ? entries : []) {
    const { id, params, metadata = {} } = entry.trial;
    try {
      const moved = readInputs({ ...metadata, ...params }, space as SearchSpace, `Trial ${id}`);
      if (
        [...Object.keys(params), ...Object.keys(moved.params)].some(
          (name) => own(params, name) !== own(moved.params, name),
        )
      ) {
        draft.put({ ...entry, trial: { ...entry.trial, ...moved } });
      }
    } catch (error) {
      throw hasCode(error, "INVALID_ARGUMENT")
        ? valueError(
            `The change does not fit the trials so far. ${error.message} A new variable needs a column of its name in every result, and an empty queue.`,
          )
        : error;
    }
  }
  amend(draft, {}, definition);
  return definition;
}

// Definitions from clients, and changes to a stored one.
import { isList, isRecord, show } from "../core/checks.js";
import { hasCode } from "../core/errors.js";
import { sum } from "../core/statistics.js";
import type { WarningHandler } from "../core/warnings.js";
import { withDescriptors } from "../space/descriptors.js";
import { SearchSpace } from "../space/search-space.js";
import type { Draft } from "../storage/draft.js";
import { withRevisedDescriptors } from "../study/changes/retired.js";
import { planRevision, type Revision, type RevisionOptions } from "../study/changes/revision.js";
import { parseDefinition, spaceOf, storedForm, type StudyDefinition } from "../study/definition.js";
import type { SessionDocument } from "./document.js";
import { overLimit, valueError } from "./errors.js";
import { LIMITS } from "./limits.js";
import { amend, definitionOf, type Session } from "./session.js";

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
  const smiles = variables.flatMap((own) =>
    isRecord(own) && isRecord(own.smiles) ? Object.values(own.smiles) : [],
  );
  const characters = sum(smiles.map((own) => (typeof own === "string" ? own.length : 0)));
  if (smiles.length > LIMITS.molecules || characters > LIMITS.smilesText) {
    throw overLimit(
      `A served study may have ${LIMITS.molecules} SMILES, with ${LIMITS.smilesText} characters among them. Use fewer, or give descriptors.`,
    );
  }
}

/** In its stored form. One with no variables yet is checked as if it had one. */
export function readDefinition(given: unknown): StudyDefinition {
  checkSize(given);
  const isBlank = isRecord(given) && isList(given.variables) && given.variables.length === 0;
  const standIn = [{ name: "a variable", type: "boolean" }];
  const parsed = parseDefinition(isBlank ? { ...given, variables: standIn } : given);
  if (parsed.objectives.some(({ array }) => array !== undefined)) {
    throw valueError('An objective has an unknown key "array". Remove it.');
  }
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

/** Of a new study, with the descriptors of its SMILES. */
export async function readNewDefinition(given: unknown): Promise<StudyDefinition> {
  return withDescriptors(readDefinition(given), () => undefined);
}

/** Of a revision, with the descriptors of its SMILES. */
export async function readRevisedDefinition(
  given: unknown,
  { log }: Session,
  onWarning: WarningHandler = () => undefined,
): Promise<StudyDefinition> {
  const [definition, { head, trials }] = [readDefinition(given), await log.snapshot()];
  return withRevisedDescriptors(definition, head.definition as StudyDefinition, trials, onWarning);
}

/** Variables that are about to join a session or replace its own, with the descriptors of their SMILES. */
export async function described(
  variables: readonly unknown[],
  session: Session,
): Promise<readonly unknown[]> {
  const molecular = variables.filter(isRecord).filter(({ smiles }) => isRecord(smiles));
  if (molecular.length === 0) {
    return variables;
  }
  // A condition names other variables, and is checked with those.
  const alone = molecular.map((variable) => ({ ...variable, when: null }));
  const definition = await readRevisedDefinition({ ...BLANK, variables: alone }, session);
  return variables.map((variable) => {
    const place = molecular.findIndex((own) => own === variable);
    return place < 0
      ? variable
      : { ...definition.variables[place], when: molecular[place]?.when ?? null };
  });
}

/** For ALchemist's routes, which change the variables one by one. */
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
  if (draft.size === draft.withdrawn) {
    amend(draft, {}, definition);
    return definition;
  }
  if (variables.length === 0) {
    throw valueError("The session's experiments need at least one variable. Add another first.");
  }
  try {
    reviseSession(draft, planSessionRevision(draft, definition, {}, true));
  } catch (error) {
    throw hasCode(error, "INVALID_ARGUMENT")
      ? valueError(
          `The change does not fit the trials so far. ${error.message.replace(/ Say what.*/, "")} A new variable needs a column of its name in every result, and an empty queue.`,
        )
      : error;
  }
  return definitionOf(draft);
}

export function planSessionRevision(
  draft: Draft,
  definition: StudyDefinition,
  options: RevisionOptions,
  keepsQueue: boolean = false,
): Revision {
  return planRevision(draft, definition, options, {
    spaceOf: (given) => new SearchSpace(spaceOf(given)),
    keepsQueue,
  });
}

export function reviseSession(
  draft: Draft,
  revision: Revision,
  changes: SessionDocument = {},
): void {
  revision.apply();
  amend(draft, { ...changes, ...(revision.changes.length > 0 && { model: undefined }) });
}

// Replaces a study's definition, and keeps its trials.
import { checkKeys, own, show, showAll } from "../../core/checks.js";
import { invalidArgument } from "../../core/errors.js";
import { outputsOf } from "../../core/objective.js";
import type { KrigeWarning } from "../../core/warnings.js";
import type { SearchSpace } from "../../space/search-space.js";
import { type Params, valueSchema } from "../../space/variable.js";
import type { Draft } from "../../storage/draft.js";
import type { Entry } from "../../storage/journal.js";
import type { TrialLog } from "../../storage/trial-log.js";
import type { Trial } from "../../storage/trial.js";
import { parseDefinition, storedForm, type StudyDefinition } from "../definition.js";
import { readReason } from "../read-result.js";
import { checkFeasible, type Setups } from "../setup.js";
import { carryOver, valueFor } from "./carry-over.js";
import { definitionDifferences } from "./differences.js";
import { withRetired, withRevisedDescriptors } from "./retired.js";

export interface RevisionOptions {
  /** The value that each new variable had in the trials so far. A trial's own note of that name comes first. */
  readonly earlier?: Params;
  /** Why, for the history. */
  readonly reason?: string;
}

/** What a revision does. */
export interface RevisionPreview {
  /** Each difference, in words. None if the definition is the same. */
  readonly changes: readonly string[];
  /** What they mean for the trials so far. */
  readonly warnings: readonly KrigeWarning[];
}

export interface Revision extends RevisionPreview {
  /** With the labels that are retired. */
  readonly definition: StudyDefinition;
  readonly apply: () => void;
}

interface Surroundings {
  /** The space of a definition, with its functions. */
  readonly spaceOf: (definition: StudyDefinition) => SearchSpace;
  /** Whether waiting trials that no longer fit are still to be issued, as in ALchemist's queue. */
  readonly keepsQueue?: boolean;
}

function checkEarlier(earlier: unknown, { variables }: StudyDefinition): void {
  checkKeys(
    earlier,
    variables.map(({ name }) => name),
    "earlier",
  );
  for (const variable of variables) {
    const value = own(earlier as Params, variable.name);
    if (
      value !== undefined &&
      (!valueSchema.safeParse(value).success || valueFor(variable, value) === undefined)
    ) {
      throw invalidArgument(
        `earlier has ${show(value)} for ${show(variable.name)}, which a variable of the type ${variable.type} cannot have.`,
      );
    }
  }
}

function listed(trials: readonly Trial[]): string {
  return `${trials.length > 1 ? "trials" : "trial"} ${showAll(trials.map(({ id }) => id))}`;
}

function effectsOf(
  before: StudyDefinition,
  after: StudyDefinition,
  pairs: readonly (readonly [was: Trial, is: Trial])[],
  outside: readonly Trial[],
): string[] {
  const measured = pairs.filter(([was]) => was.values !== undefined);
  const present = [...after.variables, ...outputsOf(after)];
  const varied = before.variables.filter(
    ({ name }) =>
      !present.some((other) => other.name === name) &&
      new Set(measured.map(([was]) => own(was.params, name))).size > 1,
  );
  const rescaled = [...before.variables, ...outputsOf(before)].filter(({ name, unit }) =>
    present.some((other) => other.name === name && unit && other.unit && other.unit !== unit),
  );
  const unranked = measured.flatMap(([was, is]) =>
    was.state === "completed" && is.state === "partial" ? [is] : [],
  );
  const lacked = outputsOf(after).filter(({ name }) =>
    unranked.some(({ values }) => own(values, name) === undefined),
  );
  const left = outside.filter(({ values }) => values !== undefined);
  const namesOf = (some: readonly { name: string }[]): string =>
    showAll(some.map(({ name }) => name));
  return [
    left.length > 0 &&
      `The new space leaves out ${listed(left)}. Such a trial still informs the model where it can, but is not the best, nor on the front.`,
    unranked.length > 0 &&
      `There is no ${namesOf(lacked)} for ${listed(unranked)}. Such a trial still informs the model, and is ranked again once that is told.`,
    varied.length > 0 &&
      `The trials so far differed in ${namesOf(varied)}, whose effect now counts as noise. To hold a variable at one value, keep it, and give that value as context.`,
    pairs.length > 0 &&
      rescaled.length > 0 &&
      `The unit of ${namesOf(rescaled)} has changed, and the numbers of the trials so far have not. Correct them if they are in the old unit.`,
  ].filter((message) => message !== false);
}

/** Changes nothing until it is applied, and throws if it cannot be. */
export function planRevision(
  draft: Draft,
  given: StudyDefinition,
  { earlier = {}, reason: why }: RevisionOptions,
  { spaceOf, keepsQueue = false }: Surroundings,
): Revision {
  const [before, reason] = [draft.head.definition as StudyDefinition, readReason(why)];
  if ("calibration" in (draft.head.document ?? {})) {
    throw invalidArgument(
      "These are the runs of a calibration, whose waves depend on its definition. Start another.",
    );
  }
  checkEarlier(earlier, given);
  const moves = [...draft.entries()].map((entry): [Entry, Trial] => [
    entry,
    carryOver(entry.trial, given, earlier),
  ]);
  const settings = moves.flatMap(([, { params, suggested }]) =>
    suggested ? [params, suggested] : [params],
  );
  const definition = withRetired(given, before, settings);
  const changes = definitionDifferences(before, definition);
  const [old, space] = [moves.length > 0 ? spaceOf(before) : undefined, spaceOf(definition)];
  const outside = new Set(
    moves.flatMap(([{ trial: was }, is]) =>
      !space.holds(is.params) && old?.holds(was.params) ? [is] : [],
    ),
  );
  const waiting = [...outside].filter(({ state }) => state === "pending");
  const warnings = effectsOf(
    before,
    definition,
    moves.map(([{ trial }, is]) => [trial, is]),
    [...outside],
  ).map((message): KrigeWarning => ({ code: "REVISION_EFFECT", message }));
  if (waiting.length > 0) {
    warnings.unshift({
      code: "PENDING_OUTSIDE",
      message: `The new space leaves out the pending ${listed(waiting)}. Such a trial is not issued again. Tell its result if it is run, and otherwise withdraw it.`,
    });
  }
  const apply = (): void => {
    if (changes.length === 0) {
      return;
    }
    for (const [entry, trial] of moves) {
      const lease = outside.has(trial) && !keepsQueue ? undefined : entry.lease;
      if (trial !== entry.trial || lease !== entry.lease) {
        draft.put({ ...entry, trial, lease });
      }
    }
    draft.head = { ...draft.head, definition: storedForm(definition) };
    const used = Object.keys(earlier).length > 0 && { earlier: { ...earlier } };
    draft.record({ type: "revision", before, changes, ...used, reason });
  };
  return { definition, changes, warnings, apply };
}

export async function revise(
  log: TrialLog,
  setups: Setups,
  definition: unknown,
  options: RevisionOptions,
  mode: "apply" | "preview",
): Promise<RevisionPreview> {
  checkKeys(options, ["earlier", "reason"], "options");
  const quiet = { onWarning: () => undefined };
  const [parsed, { head, trials }] = [parseDefinition(definition), await log.snapshot()];
  const remarks: KrigeWarning[] = [];
  const proposed = setups.assemble(
    await withRevisedDescriptors(parsed, head.definition as StudyDefinition, trials, (warning) =>
      remarks.push(warning),
    ),
    quiet,
  );
  await checkFeasible(proposed);
  const { changes, setup, ...planned } = await log.transact((draft) => {
    const revision = planRevision(draft, proposed.definition, options, {
      spaceOf: (own) => setups.assemble(own, quiet).space,
    });
    if (mode === "preview") {
      return { ...revision, setup: undefined };
    }
    const next = setups.assemble(revision.definition);
    revision.apply();
    return { ...revision, setup: setups.adopt(draft.head.definition, next) };
  });
  const warnings = [...remarks, ...planned.warnings];
  for (const warning of warnings) {
    setup?.onWarning(warning);
  }
  return { changes, warnings };
}

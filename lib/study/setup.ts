// Checks a study's definition and options, and then finds or makes its place in a store. Nothing is stored
// until everything has been accepted.
import { checkKeys, show, showAll } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import { outputsOf } from "../core/objective.js";
import { emitWarning, oncePerCode, type WarningHandler } from "../core/warnings.js";
import type { StrategyOptions } from "../planner/definition.js";
import { Planner } from "../planner/planner.js";
import { Region } from "../space/region.js";
import { SearchSpace } from "../space/search-space.js";
import type { Journal } from "../storage/journal.js";
import { createJournal, openJournal } from "../storage/open.js";
import { archivedEntries, parseArchive } from "./archive.js";
import {
  changedKeys,
  parseDefinition,
  spaceOf,
  storedForm,
  type StudyDefinition,
} from "./definition.js";
import type { OpenOptions, StudyOptions } from "./types.js";

const OPEN_KEYS = ["name", "model", "acquisition", "calculator", "onWarning"];

export interface Parts {
  readonly definition: StudyDefinition;
  readonly space: SearchSpace;
  /** The objectives, and then the other outcomes. */
  readonly names: readonly string[];
  readonly planner: Planner;
  readonly onWarning: WarningHandler;
  readonly journal: Journal;
}

function remarkOnDescriptors({ variables }: SearchSpace, onWarning: WarningHandler): void {
  const names = variables.flatMap((variable) => {
    const lists = Object.values(("descriptors" in variable && variable.descriptors) || {});
    return lists.length > 1 && new Set(lists.map(String)).size === 1 ? [variable.name] : [];
  });
  if (names.length > 0) {
    onWarning({
      code: "DESCRIPTORS_UNUSED",
      message: `The descriptors of ${showAll(names)} are the same for every label, so they tell the model nothing. Check where they came from.`,
    });
  }
}

export function assemble(given: unknown, options: StrategyOptions): Omit<Parts, "journal"> {
  const definition = parseDefinition(given);
  const space = new SearchSpace(spaceOf(definition));
  const onWarning = oncePerCode(options.onWarning ?? emitWarning);
  remarkOnDescriptors(space, onWarning);
  const planner = new Planner(space, definition, { ...options, onWarning });
  return {
    definition,
    space,
    names: outputsOf(definition).map(({ name }) => name),
    planner,
    onWarning,
  };
}

async function closingOnError<T>(journal: Journal, work: () => T): Promise<T> {
  try {
    return work();
  } catch (error) {
    await journal.close();
    throw error;
  }
}

function checkUnchanged(journal: Journal, definition: StudyDefinition): void {
  const changed = changedKeys(parseDefinition(journal.definition), definition);
  if (changed.length > 0) {
    throw new KrigeError(
      "DEFINITION_CHANGED",
      `The stored study ${show(journal.name)} has other ${showAll(changed)} than this definition. Change them back, ` +
        "or start a study under another name and add the old one's results to it.",
    );
  }
}

export async function createParts(definition: unknown, options: StudyOptions): Promise<Parts> {
  checkKeys(options, ["storage", "resume", ...OPEN_KEYS], "options");
  const { storage, name = "default", resume = false } = options;
  const parts = assemble(definition, options);
  const { space } = parts;
  const predicates = space.rules.filter(({ type }) => type === "predicate");
  // Predicates and lists can be tried out now, unless they wait for a context or a function.
  if (
    space.rules.length > 0 &&
    space.contextNames.length === 0 &&
    predicates.every((rule) => space.registry.has(rule.name))
  ) {
    await new Region(space, {}, parts.onWarning).sample(1, { seed: 0, spread: true });
  }
  const journal = await createJournal(
    storage,
    { name, definition: storedForm(parts.definition), entries: [] },
    resume,
  );
  await closingOnError(journal, () => {
    if (resume) {
      checkUnchanged(journal, parts.definition);
    }
  });
  return { ...parts, journal };
}

export async function openParts(storage: unknown, options: OpenOptions): Promise<Parts> {
  checkKeys(options, OPEN_KEYS, "options");
  const journal = await openJournal(storage, options.name);
  return closingOnError(journal, () => ({ ...assemble(journal.definition, options), journal }));
}

export async function importParts(
  given: unknown,
  options: Omit<StudyOptions, "resume">,
): Promise<Parts> {
  checkKeys(options, ["storage", ...OPEN_KEYS], "options");
  const archive = parseArchive(given);
  const parts = assemble(archive.definition, options);
  const entries = archivedEntries(archive, parts.space, parts.names);
  const study = {
    name: options.name ?? archive.name,
    definition: storedForm(parts.definition),
    entries,
  };
  return { ...parts, journal: await createJournal(options.storage, study, false) };
}

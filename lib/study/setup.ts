// Checks a study's definition and options, and then finds or makes its place in a store. Nothing is stored
// until everything has been accepted.
import { checkKeys, show, showAll } from "../core/checks.js";
import { hasCode, KrigeError } from "../core/errors.js";
import { outputsOf } from "../core/objective.js";
import { type Arrays, arraysAmong } from "../core/places.js";
import { emitWarning, oncePerCode, type WarningHandler } from "../core/warnings.js";
import type { StrategyOptions } from "../planner/definition.js";
import { Planner } from "../planner/planner.js";
import { withDescriptors } from "../space/descriptors.js";
import { Region } from "../space/region.js";
import { SearchSpace } from "../space/search-space.js";
import { needsDescriptors } from "../space/smiles.js";
import type { Head, Journal } from "../storage/journal.js";
import { createJournal, openJournal } from "../storage/open.js";
import { parseArchive, unpackArchive } from "./archive.js";
import { withRetired } from "./changes/retired.js";
import {
  changedKeys,
  parseDefinition,
  spaceOf,
  storedForm,
  type StudyDefinition,
} from "./definition.js";
import type { OpenOptions, StudyOptions } from "./types.js";

const OPEN_KEYS = ["name", "model", "acquisition", "calculator", "onWarning"];

/** All that follows from one definition. */
export interface Setup {
  readonly definition: StudyDefinition;
  readonly space: SearchSpace;
  /** The objectives, and then the other outcomes. */
  readonly names: readonly string[];
  readonly arrays: Arrays;
  readonly planner: Planner;
  readonly onWarning: WarningHandler;
}

export interface Parts {
  readonly journal: Journal;
  readonly setups: Setups;
}

function remarkOnDescriptors({ variables }: SearchSpace, onWarning: WarningHandler): void {
  const names = variables.flatMap((variable) => {
    if (variable.type !== "categorical") {
      return [];
    }
    const { descriptors, computed } = variable;
    const lists = descriptors
      ? Object.values(descriptors)
      : Object.values(computed?.smiles ?? {}).map(() => []);
    return lists.length > 1 && new Set(lists.map(String)).size === 1 ? [variable.name] : [];
  });
  if (names.length > 0) {
    onWarning({
      code: "DESCRIPTORS_UNUSED",
      message: `The descriptors of ${showAll(names)} are the same for every label, so they tell the model nothing. Check where they came from.`,
    });
  }
}

/** A function that the definition leaves out is that of the same name in `former`. */
function spaceAfter(definition: StudyDefinition, former: Setup | undefined): SearchSpace {
  const space = new SearchSpace(spaceOf(definition));
  // A predicate with no name goes by its place, which may have changed.
  const isNamed = (name: string): boolean =>
    [...(definition.constraints ?? []), ...(definition.derived_variables ?? [])].some(
      (own) => own.name === name,
    );
  const havePlaces = former && !changedKeys(former.definition, definition).includes("constraints");
  for (const name of former ? space.registry.names : []) {
    if (!space.registry.has(name) && (havePlaces === true || isNamed(name))) {
      space.registry.declare(name, former?.space.registry.functionOf(name));
    }
  }
  return space;
}

export function assemble(given: unknown, options: StrategyOptions, former?: Setup): Setup {
  return setupOf(parseDefinition(given), options, former);
}

function setupOf(definition: StudyDefinition, options: StrategyOptions, former?: Setup): Setup {
  const space = spaceAfter(definition, former);
  const onWarning = oncePerCode(options.onWarning ?? emitWarning);
  remarkOnDescriptors(space, onWarning);
  const planner = new Planner(space, definition, { ...options, onWarning });
  return {
    definition,
    space,
    names: outputsOf(definition).map(({ name }) => name),
    arrays: arraysAmong(definition.objectives),
    planner,
    onWarning,
  };
}

/** The setup of whichever definition a study has now, which this process or another may revise. */
export class Setups {
  readonly #options: StrategyOptions | undefined;
  /** By the definition as the log holds it. */
  readonly #known = new WeakMap<object, Setup>();
  #latest: Setup;

  /** @param options - Without them, the first setup serves whatever is stored. */
  constructor(stored: unknown, first: Setup, options?: StrategyOptions) {
    this.#options = options;
    this.#latest = first;
    this.adopt(stored, first);
  }

  of({ definition }: Head): Setup {
    const known = this.#options ? this.#known.get(definition as object) : this.#latest;
    return known ?? this.adopt(definition, this.assemble(definition));
  }

  /** Of another definition, with this study's options and functions. */
  assemble(definition: unknown, options: StrategyOptions = {}): Setup {
    return assemble(definition, { ...this.#options, ...options }, this.#latest);
  }

  adopt(stored: unknown, setup: Setup): Setup {
    this.#known.set(stored as object, setup);
    return (this.#latest = setup);
  }
}

/** Predicates and lists can be tried out at once, unless they wait for a context or a function. */
export async function checkFeasible({ space, onWarning }: Setup): Promise<void> {
  const predicates = space.rules.filter(({ type }) => type === "predicate");
  if (
    space.rules.length > 0 &&
    space.contextNames.length === 0 &&
    predicates.every((rule) => space.registry.has(rule.name))
  ) {
    await new Region(space, {}, onWarning).sample(1, { seed: 0, spread: true });
  }
}

async function closingOnError<T>(journal: Journal, work: () => T): Promise<T> {
  try {
    return work();
  } catch (error) {
    await journal.close();
    throw error;
  }
}

/** The stored study may have retired labels that the given definition does not list. */
function resumed(journal: Journal, setup: Setup, options: StrategyOptions): Setup {
  const stored = parseDefinition(journal.definition);
  const definition = withRetired(setup.definition, stored);
  const changed = changedKeys(stored, definition);
  if (changed.length > 0) {
    throw new KrigeError(
      "DEFINITION_CHANGED",
      `The stored study ${show(journal.name)} has other ${showAll(changed)} than this definition. To change the study ` +
        "and keep its trials, run krige revise FILE, or open it and call revise. Otherwise change them back.",
    );
  }
  return definition === setup.definition ? setup : assemble(definition, options);
}

function partsOf(journal: Journal, setup: Setup, options: StrategyOptions): Parts {
  return { journal, setups: new Setups(journal.definition, setup, options) };
}

async function assembleNew(definition: StudyDefinition, options: StrategyOptions): Promise<Setup> {
  const onWarning = oncePerCode(options.onWarning ?? emitWarning);
  return setupOf(await withDescriptors(definition, onWarning), options);
}

async function journalIfAny(storage: unknown, name: string): Promise<Journal | undefined> {
  return openJournal(storage, name).catch((error: unknown) => {
    if (!hasCode(error, "UNKNOWN_STUDY")) {
      throw error;
    }
    return undefined;
  });
}

export async function createParts(definition: unknown, options: StudyOptions): Promise<Parts> {
  checkKeys(options, ["storage", "resume", ...OPEN_KEYS], "options");
  const { storage, name = "default", resume = false } = options;
  const given = parseDefinition(definition);
  // A stored study has its descriptors, and so goes on without RDKit.
  const stored =
    resume && storage !== undefined && given.variables.some(needsDescriptors)
      ? await journalIfAny(storage, name)
      : undefined;
  if (stored) {
    return closingOnError(stored, () =>
      partsOf(stored, resumed(stored, setupOf(given, options), options), options),
    );
  }
  const setup = await assembleNew(given, options);
  await checkFeasible(setup);
  const journal = await createJournal(
    storage,
    { name, definition: storedForm(setup.definition), entries: [] },
    resume,
  );
  return closingOnError(journal, () =>
    partsOf(journal, resume ? resumed(journal, setup, options) : setup, options),
  );
}

export async function openParts(storage: unknown, options: OpenOptions): Promise<Parts> {
  checkKeys(options, OPEN_KEYS, "options");
  const journal = await openJournal(storage, options.name);
  return closingOnError(journal, () =>
    partsOf(journal, assemble(journal.definition, options), options),
  );
}

export async function importParts(
  given: unknown,
  options: Omit<StudyOptions, "resume">,
): Promise<Parts> {
  checkKeys(options, ["storage", ...OPEN_KEYS], "options");
  const archive = parseArchive(given);
  const setup = await assembleNew(parseDefinition(archive.definition), options);
  const study = {
    name: options.name ?? archive.name,
    definition: storedForm(setup.definition),
    ...unpackArchive(archive, setup.space, setup.definition),
  };
  return partsOf(await createJournal(options.storage, study, false), setup, options);
}

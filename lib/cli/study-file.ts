// A study file is a definition, and beside it what only the command line needs.
import { dirname, parse, resolve } from "node:path";

import * as z from "zod";

import { checkKeys, isRecord } from "../core/checks.js";
import { KrigeError, messageOf } from "../core/errors.js";
import { isAddress } from "../core/paths.js";
import { parseWith } from "../core/schema.js";
import type { SpaceDefinition } from "../space/definition.js";
import { SearchSpace } from "../space/search-space.js";
import { withRetired } from "../study/changes/retired.js";
import {
  changedKeys,
  DEFINITION_KEYS,
  parseDefinition,
  spaceOf,
  type StudyDefinition,
} from "../study/definition.js";
import { Study } from "../study/study.js";
import { readTrialRows } from "../study/table.js";
import type { ReadOptions, TableSource } from "../tables/read-table.js";
import { readDataFile } from "./data-file.js";
import { hasEarlierTables, withEarlierTables } from "./earlier-tables.js";
import { printWarning } from "./output.js";

const runSchema = z.object({
  name: z.string().optional(),
  storage: z.string().optional(),
  trials: z.int().positive().optional(),
  cost: z.number().positive().optional(),
  stop_below: z.number().positive().optional(),
  evaluator: z.unknown().optional(),
});

/** What it takes to build a file's evaluator. */
export interface EvaluatorSource {
  readonly path: string;
  /** The folder that the file's relative paths start from. */
  readonly base: string;
  /** The file's name without its ending. */
  readonly stem: string;
  readonly name: string | undefined;
  readonly evaluator: unknown;
}

export interface StudyFile extends EvaluatorSource {
  readonly definition: StudyDefinition;
  /** The file's own, or else a SQLite file beside it. */
  readonly storage: string;
  readonly trials: number | undefined;
  readonly cost: number | undefined;
  readonly stopBelow: number | undefined;
}

export interface FileOptions {
  readonly encoding?: string;
}

export interface StorageOptions extends FileOptions {
  readonly storage?: string;
  readonly name?: string;
}

/** Parts a file into the keys of a definition, still to be checked, and those that say how to run it. */
export function splitFile<Run>(
  data: unknown,
  path: string,
  definitionKeys: readonly string[],
  schema: z.ZodType<Run> & { readonly shape: object },
): { readonly run: Run; readonly definition: unknown } {
  try {
    checkKeys(data, [...definitionKeys, ...Object.keys(schema.shape)], path);
  } catch (error) {
    throw new KrigeError("INVALID_DEFINITION", messageOf(error));
  }
  const entries = Object.entries(data as object).filter(([key]) => definitionKeys.includes(key));
  return {
    run: parseWith(schema, data, path),
    definition: Object.fromEntries(entries),
  };
}

export async function toStudyFile(data: unknown, path: string): Promise<StudyFile> {
  const parts = splitFile(data, path, DEFINITION_KEYS, runSchema);
  const { name, storage, trials, cost, stop_below: stopBelow, evaluator } = parts.run;
  const definition = parseDefinition(await withEarlierTables(parts.definition, path), path);
  const [base, stem] = [dirname(resolve(path)), parse(path).name];
  return {
    path,
    definition,
    base,
    stem,
    name,
    trials,
    cost,
    stopBelow,
    evaluator,
    storage:
      storage !== undefined && isAddress(storage)
        ? storage
        : resolve(base, storage ?? `${stem}.db`),
  };
}

export async function readStudyFileAsWritten(
  path: string,
  { encoding }: FileOptions,
): Promise<StudyFile> {
  return toStudyFile((await readDataFile(path, encoding)).data, path);
}

/** `undefined` if there is no such study. */
async function storedDefinition(
  file: StudyFile,
  { storage = file.storage, name = file.name ?? "default" }: StorageOptions,
): Promise<StudyDefinition | undefined> {
  const study = await Study.open(storage, { name, onWarning: () => undefined }).catch(
    () => undefined,
  );
  await study?.close();
  return study?.definition;
}

function withoutEarlierRows({ transfer, ...rest }: StudyDefinition): StudyDefinition {
  const studies = transfer?.studies.map((study) => ({ ...study, rows: [] })) ?? [];
  return { ...rest, ...(transfer && { transfer: { ...transfer, studies } }) };
}

/**
 * Labels and tables may be read otherwise than when a study began. It then goes on as it began.
 * @param results - A table of the study's results, where that is its record.
 */
export async function readStudyFile(
  path: string,
  options: StorageOptions & ReadOptions,
  results?: () => Promise<TableSource | undefined>,
): Promise<StudyFile> {
  const { data, formerData } = await readDataFile(path, options.encoding);
  const file = await toStudyFile(data, path);
  if (formerData === undefined && !hasEarlierTables(data)) {
    return file;
  }
  const former =
    formerData === undefined ? file : await toStudyFile(formerData, path).catch(() => file);
  const table = await results?.();
  const { encoding, decimal, sheet } = options;
  const fits = async ({ definition }: StudyFile, source: TableSource): Promise<boolean> =>
    readTrialRows(source, definition, {
      encoding,
      decimal,
      sheet,
      onWarning: () => undefined,
    }).then(
      () => true,
      () => false,
    );
  if (table !== undefined) {
    return former !== file && !(await fits(file, table)) && (await fits(former, table))
      ? former
      : file;
  }
  const stored = await storedDefinition(file, options);
  const comparable = hasEarlierTables(data)
    ? withoutEarlierRows
    : (own: StudyDefinition): StudyDefinition => own;
  if (
    stored === undefined ||
    changedKeys(stored, withRetired(file.definition, stored)).length === 0 ||
    [file, former].every(
      ({ definition }) =>
        changedKeys(comparable(stored), comparable(withRetired(definition, stored))).length > 0,
    )
  ) {
    return file;
  }
  printWarning({
    code: "DEFINITION_KEPT",
    message: `${path} now gives other labels or earlier rows than its stored study began with. That study goes on with its own. For the file's, run krige revise on it.`,
  });
  return { ...file, definition: stored };
}

/** The space and the shared variables of a study's file, or a file that holds a space alone. */
export async function readSpaceFile(
  path: string,
  { encoding }: FileOptions,
): Promise<{ space: SearchSpace; shared?: readonly string[] }> {
  const { data } = await readDataFile(path, encoding);
  if (!isRecord(data) || !("objectives" in data)) {
    return { space: new SearchSpace(data as SpaceDefinition) };
  }
  const { definition } = await toStudyFile(data, path);
  return { space: new SearchSpace(spaceOf(definition)), shared: definition.shared };
}

/** Starts the file's study in its store, or goes on with it. */
export async function resumeStudy(
  file: StudyFile,
  { storage = file.storage, name = file.name }: StorageOptions,
): Promise<Study> {
  return Study.create(file.definition, { storage, name, resume: true, onWarning: printWarning });
}

export function isStudyFile(path: string): boolean {
  return !isAddress(path) && /\.(json|ya?ml)$/i.test(path);
}

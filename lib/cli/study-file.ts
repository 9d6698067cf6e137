// A study file is a definition, and beside it what only the command line needs.
import { dirname, parse, resolve } from "node:path";

import * as z from "zod";

import { checkKeys, isRecord } from "../core/checks.js";
import { KrigeError, messageOf } from "../core/errors.js";
import { parseWith } from "../core/schema.js";
import type { SpaceDefinition } from "../space/definition.js";
import { SearchSpace } from "../space/search-space.js";
import {
  DEFINITION_KEYS,
  parseDefinition,
  spaceOf,
  type StudyDefinition,
} from "../study/definition.js";
import { Study } from "../study/study.js";
import { readDataFile } from "./data-file.js";
import { printWarning } from "./output.js";

const runSchema = z.object({
  name: z.string().optional(),
  storage: z.string().optional(),
  trials: z.int().positive().optional(),
  evaluator: z.unknown().optional(),
});

export interface StudyFile {
  readonly path: string;
  readonly definition: StudyDefinition;
  /** The folder that the file's relative paths start from. */
  readonly base: string;
  /** The file's name without its ending. */
  readonly stem: string;
  readonly name: string | undefined;
  /** The file's own, or else a SQLite file beside it. */
  readonly storage: string;
  readonly trials: number | undefined;
  readonly evaluator: unknown;
}

export interface FileOptions {
  readonly encoding?: string;
}

export interface StorageOptions extends FileOptions {
  readonly storage?: string;
  readonly name?: string;
}

function toStudyFile(data: unknown, path: string): StudyFile {
  const runKeys = Object.keys(runSchema.shape);
  try {
    checkKeys(data, [...DEFINITION_KEYS, ...runKeys], path);
  } catch (error) {
    throw new KrigeError("INVALID_DEFINITION", messageOf(error));
  }
  const { name, storage, trials, evaluator } = parseWith(runSchema, data, path);
  const definition = parseDefinition(
    Object.fromEntries(Object.entries(data as object).filter(([key]) => !runKeys.includes(key))),
    path,
  );
  const [base, stem] = [dirname(resolve(path)), parse(path).name];
  return {
    path,
    definition,
    base,
    stem,
    name,
    trials,
    evaluator,
    storage: storage?.includes("://") ? storage : resolve(base, storage ?? `${stem}.db`),
  };
}

export async function readStudyFile(path: string, { encoding }: FileOptions): Promise<StudyFile> {
  return toStudyFile(await readDataFile(path, encoding), path);
}

/** The space of a study's file, or a file that holds a space alone. */
export async function readSpaceFile(path: string, { encoding }: FileOptions): Promise<SearchSpace> {
  const data = await readDataFile(path, encoding);
  return new SearchSpace(
    isRecord(data) && "objectives" in data
      ? spaceOf(toStudyFile(data, path).definition)
      : (data as SpaceDefinition),
  );
}

/** Starts the file's study in its store, or goes on with it. */
export async function resumeStudy(
  file: StudyFile,
  { storage = file.storage, name = file.name }: StorageOptions,
): Promise<Study> {
  return Study.create(file.definition, { storage, name, resume: true, onWarning: printWarning });
}

export function isStudyFile(path: string): boolean {
  return !path.includes("://") && /\.(json|ya?ml)$/i.test(path);
}

import { parse } from "yaml";

import { isRecord } from "../core/checks.js";
import { KrigeError, messageOf } from "../core/errors.js";
import type { SpaceDefinition } from "../space/definition.js";
import { SearchSpace } from "../space/search-space.js";
import { parseDefinition, spaceOf, type StudyDefinition } from "../study/definition.js";
import { readTextFile } from "../tables/text-file.js";

/** One parser serves JSON and YAML, since JSON is YAML. */
async function readData(path: string): Promise<unknown> {
  const text = (await readTextFile(path)).replaceAll(/\r\n?/g, "\n");
  try {
    return parse(text, { logLevel: "error" });
  } catch (cause) {
    throw new KrigeError(
      "INVALID_DEFINITION",
      `${path} is not valid JSON or YAML. ${messageOf(cause)}`,
      { cause },
    );
  }
}

export async function readStudyFile(path: string): Promise<StudyDefinition> {
  return parseDefinition(await readData(path), path);
}

/** The space of a study's file, or a file that holds a space alone. */
export async function readSpaceFile(path: string): Promise<SearchSpace> {
  const data = await readData(path);
  return new SearchSpace(
    isRecord(data) && "objectives" in data
      ? spaceOf(parseDefinition(data, path))
      : (data as SpaceDefinition),
  );
}

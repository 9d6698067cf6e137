import { parse } from "yaml";

import { KrigeError, messageOf } from "../core/errors.js";
import { parseDefinition, type StudyDefinition } from "../study/definition.js";
import { readTextFile } from "../tables/text-file.js";

/** Reads a definition from JSON or YAML. One parser serves both, since JSON is YAML. */
export async function readStudyFile(path: string): Promise<StudyDefinition> {
  const text = (await readTextFile(path)).replaceAll(/\r\n?/g, "\n");
  let definition: unknown;
  try {
    definition = parse(text, { logLevel: "error" });
  } catch (cause) {
    throw new KrigeError(
      "INVALID_DEFINITION",
      `${path} is not valid JSON or YAML. ${messageOf(cause)}`,
      { cause },
    );
  }
  return parseDefinition(definition, path);
}

// A file that holds models: JSON with a format, a version, and a digest of the rest, by which damage shows.
import { createHash } from "node:crypto";

import type * as z from "zod";

import { checkPath, isRecord, show } from "../core/checks.js";
import { hasCode, KrigeError, messageOf } from "../core/errors.js";
import { isError } from "../core/realms.js";
import { parseWith } from "../core/schema.js";
import { MOST_BYTES, readBytes, readingsOf, writeWhole } from "../tables/text-file.js";
import { decode, encode } from "./codec.js";
import type { ModelType } from "./model-type.js";

export interface SealedFormat<Contents> {
  /** What the file holds. Its format is `krige-` and this, and this is the key of its contents. */
  readonly noun: string;
  readonly version: number;
  readonly schema: z.ZodType<Contents>;
  /** A sentence that says how to make a file smaller. */
  readonly toShrink: string;
}

/** Of the content and not the bytes, so that other spacing or line ends change nothing. */
function digestOf(encoded: unknown): string {
  return createHash("sha256")
    .update(JSON.stringify(encoded ?? null))
    .digest("hex");
}

/** As JSON. */
export function seal<Contents>(
  { noun, version, toShrink }: SealedFormat<Contents>,
  contents: Contents,
): string {
  const tooLarge = (): KrigeError =>
    new KrigeError(
      "LIMIT_EXCEEDED",
      `The saved ${noun} would be over the limit of 256 MiB. ${toShrink}`,
    );
  try {
    const encoded = encode(contents);
    const file = { format: `krige-${noun}`, version, sha256: digestOf(encoded), [noun]: encoded };
    const text = `${JSON.stringify(file)}\n`;
    if (Buffer.byteLength(text) > MOST_BYTES) {
      throw tooLarge();
    }
    return text;
  } catch (error) {
    throw isError(error) && error.message.includes("string length") ? tooLarge() : error;
  }
}

/** @param source - What to call the text in an error. */
export function unseal<Contents>(
  text: string,
  { noun, version, schema }: SealedFormat<Contents>,
  custom: readonly ModelType[],
  source: string,
): Contents {
  try {
    const file: unknown = JSON.parse(text);
    if (!isRecord(file) || file.format !== `krige-${noun}` || !Number.isInteger(file.version)) {
      throw new Error(`its format is not ${show(`krige-${noun}`)}.`);
    }
    if (Number(file.version) > version) {
      throw new KrigeError(
        "STORAGE_TOO_NEW",
        `${source} is from a newer Krige (format ${Number(file.version)}). Upgrade to read it.`,
      );
    }
    if (file.sha256 !== digestOf(file[noun])) {
      throw new Error("it was changed after it was saved.");
    }
    return parseWith(schema, decode(file[noun], custom), "Its content");
  } catch (cause) {
    if (hasCode(cause, "STORAGE_TOO_NEW") || hasCode(cause, "UNREGISTERED_FUNCTION")) {
      throw cause;
    }
    throw new KrigeError(
      "FILE_UNREADABLE",
      `${source} is not a whole saved ${noun}. Save it again. The fault: ${messageOf(cause)}`,
      { cause },
    );
  }
}

export async function writeSealed<Contents>(
  path: string,
  format: SealedFormat<Contents>,
  contents: Contents,
): Promise<void> {
  checkPath(path);
  await writeWhole(path, seal(format, contents));
}

export async function readSealed<Contents>(
  path: string,
  format: SealedFormat<Contents>,
  custom: readonly ModelType[],
): Promise<Contents> {
  checkPath(path);
  const readings = readingsOf(await readBytes(path), path, undefined);
  const { value } = (await readings.next()) as IteratorYieldResult<{ text: string }>;
  return unseal(value.text, format, custom, path);
}

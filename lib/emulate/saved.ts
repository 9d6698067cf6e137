// An emulator's file: JSON with a format, a version, and a digest of the rest, by which damage shows.
import { createHash, randomUUID } from "node:crypto";
import { rename, rm, writeFile } from "node:fs/promises";

import * as z from "zod";

import { checkPath, isRecord, show } from "../core/checks.js";
import { hasCode, KrigeError, messageOf } from "../core/errors.js";
import { Matrix } from "../core/matrix.js";
import { parseWith } from "../core/schema.js";
import { MOST_BYTES, readBytes, readingsOf } from "../tables/text-file.js";
import { decode, encode } from "./codec.js";
import type { Input } from "./data.js";
import { isModelType, type ModelType, type Settings } from "./model-type.js";
import type { Trained } from "./trained.js";
import { type Transform, widthOf } from "./transform.js";

const FORMAT = "krige-emulator";
const VERSION = 1;

export interface Contents {
  readonly name: string;
  readonly settings: Settings;
  readonly inputs: readonly Input[];
  readonly outputs: readonly string[];
  readonly transform: Transform;
  readonly trained: Trained;
}

const shiftSchema = z.object({
  offsets: z.array(z.number()),
  scales: z.array(z.number().positive()),
});

const contentsSchema: z.ZodType<Contents> = z
  .object({
    name: z.string(),
    settings: z.looseObject({}),
    inputs: z
      .array(z.object({ name: z.string(), labels: z.array(z.string()).min(1).optional() }))
      .min(1),
    outputs: z.array(z.string()).min(1),
    transform: z.object({
      inputs: shiftSchema,
      axes: z.instanceof(Matrix).optional(),
      outputs: shiftSchema,
    }),
    trained: z.object({
      type: z.custom<ModelType>(isModelType),
      states: z.array(z.unknown()).min(1),
      outputs: z.int(),
    }),
  })
  .refine(({ inputs, outputs, transform, trained }) => {
    const sizes = ({ offsets, scales }: Transform["inputs"]): number[] => [
      offsets.length,
      scales.length,
    ];
    return (
      [...sizes(transform.inputs), transform.axes?.columns ?? widthOf(inputs)].every(
        (size) => size === widthOf(inputs),
      ) && [...sizes(transform.outputs), trained.outputs].every((size) => size === outputs.length)
    );
  }, "its sizes disagree.");

/** Of the content and not the bytes, so that other spacing or line ends change nothing. */
function digestOf(encoded: unknown): string {
  return createHash("sha256")
    .update(JSON.stringify(encoded ?? null))
    .digest("hex");
}

export async function writeEmulator(path: string, contents: Contents): Promise<void> {
  checkPath(path);
  const emulator = encode(contents);
  const text = `${JSON.stringify({ format: FORMAT, version: VERSION, sha256: digestOf(emulator), emulator })}\n`;
  if (Buffer.byteLength(text) > MOST_BYTES) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      "The emulator's file would be over the limit of 256 MiB. Use fewer or smaller trees.",
    );
  }
  const draft = `${path}.${randomUUID()}.tmp`;
  try {
    await writeFile(draft, text, { flush: true });
    await rename(draft, path);
  } catch (cause) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw new KrigeError(
      "STORAGE_FAILURE",
      `Cannot write ${path}: ${messageOf(cause).replaceAll(draft, path)}`,
      { cause },
    );
  }
}

export async function readEmulator(path: string, custom: readonly ModelType[]): Promise<Contents> {
  checkPath(path);
  const bytes = await readBytes(path);
  try {
    const { value: reading } = (await readingsOf(
      bytes,
      path,
      undefined,
    ).next()) as IteratorYieldResult<{ text: string }>;
    const file: unknown = JSON.parse(reading.text);
    if (!isRecord(file) || file.format !== FORMAT || !Number.isInteger(file.version)) {
      throw new Error(`its format is not ${show(FORMAT)}.`);
    }
    if (Number(file.version) > VERSION) {
      throw new KrigeError(
        "STORAGE_TOO_NEW",
        `${path} is from a newer Krige (format ${Number(file.version)}). Upgrade to read it.`,
      );
    }
    if (file.sha256 !== digestOf(file.emulator)) {
      throw new Error("it was changed after it was saved.");
    }
    return parseWith(contentsSchema, decode(file.emulator, custom), "Its content");
  } catch (cause) {
    if (hasCode(cause, "STORAGE_TOO_NEW") || hasCode(cause, "UNREGISTERED_FUNCTION")) {
      throw cause;
    }
    throw new KrigeError(
      "FILE_UNREADABLE",
      `${path} is not a whole saved emulator. Save it again. The fault: ${messageOf(cause)}`,
      { cause },
    );
  }
}

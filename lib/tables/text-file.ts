import { readFile, stat } from "node:fs/promises";

import { isRecord } from "../core/checks.js";
import { KrigeError, messageOf } from "../core/errors.js";

const MOST_BYTES = 256 * 2 ** 20;

const REASONS = new Map([
  ["ENOENT", "there is no such file. Check the path"],
  ["EISDIR", "it is a folder. Name a file"],
  ["EACCES", "permission was denied"],
]);

/** UTF-16 shows in its byte-order mark or, without one, in the zero half of an ASCII character. */
function encodingOf(bytes: Uint8Array): string {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0)) {
    return "utf-16le";
  }
  return (bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] !== 0)
    ? "utf-16be"
    : "utf-8";
}

/** The text of a file in UTF-8 or UTF-16, without any byte-order mark. */
export async function readTextFile(path: string): Promise<string> {
  let bytes: Uint8Array;
  try {
    if ((await stat(path)).size > MOST_BYTES) {
      throw new Error("it is larger than the limit of 256 MiB");
    }
    bytes = await readFile(path);
  } catch (cause) {
    const reason = REASONS.get(isRecord(cause) ? String(cause.code) : "") ?? messageOf(cause);
    throw new KrigeError("FILE_UNREADABLE", `Cannot read ${path}: ${reason}.`, { cause });
  }
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new KrigeError(
      "FILE_UNREADABLE",
      `${path} is not UTF-8 or UTF-16 text. Save it as UTF-8.`,
      { cause },
    );
  }
}

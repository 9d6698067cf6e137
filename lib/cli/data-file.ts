// Reads JSON or YAML as people save it. One parser serves both, since JSON is YAML.
import { parseDocument } from "yaml";

import { KrigeError, messageOf } from "../core/errors.js";
import { readBytes, readingsOf } from "../tables/text-file.js";
import { printWarning } from "./output.js";
import { keepTextAsWritten } from "./yaml-text.js";

export interface DataFile {
  readonly data: unknown;
  /** As Krige 1.0 read it, if that gave other labels. What was stored then still has those. */
  readonly formerData?: unknown;
}

function parseData(given: string, path: string): DataFile {
  try {
    return { data: JSON.parse(given) };
  } catch {
    // It may still be YAML, which is slower to read, and whose messages say more.
  }
  const text = given
    .replaceAll(/\r\n?/g, "\n")
    .replace(/^\s*```\w*\n([^]*)\n```\s*$/, "\n$1")
    .replace(/^[ \u00a0]+/gm, (indent) => " ".repeat(indent.length))
    .replace(/^([\w -]+:)\u00a0/gm, "$1 ")
    .replace(/^[ \t]*\/\/.*$/gm, "");
  try {
    const document = parseDocument(text, { logLevel: "error" });
    if (document.errors[0]) {
      throw document.errors[0];
    }
    const formerData: unknown = document.toJS();
    const hasOtherLabels = keepTextAsWritten(document);
    return { data: document.toJS(), ...(hasOtherLabels && { formerData }) };
  } catch (cause) {
    const curly = /[“”]/.test(text) ? " It has curly quotes: make them straight." : "";
    const backslash = /"([a-z]:|\.\.?)\\[^\\]/i.test(text)
      ? " Between double quotes a backslash begins an escape, so write paths with /."
      : "";
    throw new KrigeError(
      "INVALID_DEFINITION",
      `${path} is not valid JSON or YAML.${curly}${backslash} ${messageOf(cause).trim()}`,
      { cause },
    );
  }
}

function hasOddLetters(data: unknown, skipped: readonly string[]): boolean {
  return /\P{ASCII}/u.test(
    JSON.stringify([data], (key, value: unknown) => (skipped.includes(key) ? undefined : value)),
  );
}

/** A legacy code page is guessed only where a wrong guess would change no name, label or path. */
export async function readDataFile(path: string, encoding: string | undefined): Promise<DataFile> {
  const { value: reading } = (await readingsOf(
    await readBytes(path),
    path,
    encoding,
  ).next()) as IteratorYieldResult<{ text: string; guess?: string }>;
  const file = parseData(reading.text, path);
  const { data } = file;
  if (data === null) {
    throw new KrigeError(
      "INVALID_DEFINITION",
      `${path} is empty. It needs a study, with its variables and objectives.`,
    );
  }
  if (reading.guess !== undefined && hasOddLetters(data, ["unit", "description"])) {
    throw new KrigeError(
      "FILE_UNREADABLE",
      `${path} is not Unicode, so some of its letters are uncertain. Save it as UTF-8, or give --encoding.`,
    );
  }
  if (reading.guess !== undefined && hasOddLetters(data, [])) {
    printWarning({
      code: "ENCODING_GUESSED",
      message: `${path} is not Unicode, and its units and descriptions were read as ${reading.guess}.`,
    });
  }
  return file;
}

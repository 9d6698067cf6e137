import { messageOf } from "../core/errors.js";
import { unicodeForm } from "../tables/text-file.js";
import { invalid, overLimit, valueError } from "./errors.js";
import { LIMITS } from "./limits.js";

/** JSON as Python writes it, in which a bare NaN or Infinity stands for a gap. Nesting is refused before it is built. */
export function parseJson(text: string): unknown {
  const pieces: string[] = [];
  let [depth, copied] = [0, text.startsWith("\ufeff") ? 1 : 0];
  for (let at = 0; at < text.length; at++) {
    const letter = text[at];
    if (letter === '"') {
      for (at++; at < text.length && text[at] !== '"'; at++) {
        at += Number(text[at] === "\\");
      }
    } else if (letter === "[" || letter === "{") {
      if (++depth > LIMITS.nesting) {
        throw overLimit(`The body is nested more than ${LIMITS.nesting} deep. Flatten it.`);
      }
    } else if (letter === "]" || letter === "}") {
      depth -= 1;
    } else if (text.startsWith("NaN", at) || text.startsWith("Infinity", at)) {
      pieces.push(text.slice(copied, at - Number(text[at - 1] === "-")), "null");
      copied = at + (letter === "N" ? "NaN" : "Infinity").length;
    }
  }
  try {
    return text.trim() === "" ? undefined : JSON.parse(pieces.join("") + text.slice(copied));
  } catch (error) {
    throw invalid("body", [
      {
        code: "invalid_format",
        path: [],
        message: `is not JSON. ${messageOf(error)}`,
        input: null,
      },
    ]);
  }
}

/** A file that is not JSON is a bad value, where a body that is not is a bad request. */
export function parseUpload({ bytes }: { readonly bytes: Buffer }): unknown {
  try {
    return parseJson(new TextDecoder(unicodeForm(bytes)).decode(bytes));
  } catch (error) {
    throw valueError(`The file cannot be read. ${messageOf(error).replace(/^body:/, "It")}`);
  }
}

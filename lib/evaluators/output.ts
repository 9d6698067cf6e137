// Finds a trial's values in what a program wrote.
import { isRecord, own, show, showAll } from "../core/checks.js";
import { messageOf } from "../core/errors.js";
import { type Arrays, spreadArrays } from "../core/places.js";
import type { Result } from "../study/evaluator.js";

const NUMBER = String.raw`[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|nan|inf(?:inity)?)`;

/** A number, and then at most a unit: not the rest of "1,5", "1 500" or "3 + 4i". */
const AMOUNT = new RegExp(String.raw`^(${NUMBER})(?:\s*%|\s+[\p{L}°][^\s=:]*)?$`, "iu");

/** Takes Fortran's D for an exponent too. */
export function parseAmount(text: string): number | undefined {
  const number = AMOUNT.exec(text.trim())?.[1];
  return number === undefined ? undefined : Number(number.replace(/d/i, "e"));
}

/** Python writes NaN and Infinity into its JSON. Both mean a failure, as null does. */
function parseObject(text: string): Readonly<Record<string, unknown>> | undefined {
  try {
    const value: unknown =
      text.trimStart().startsWith("{") &&
      JSON.parse(text.replace(/(?<=[:,[]\s*)(NaN|-?Infinity)(?=\s*[,}\]])/g, "null"));
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The step and the value in a line such as `step=3 loss=0.4`, or in a JSON object of both. */
export function parseStep(line: string, name: string): { step: number; value: number } | undefined {
  if (!line.includes("step") || !line.includes(name)) {
    return undefined;
  }
  const fieldOf = (key: string): number | undefined => {
    const escaped = key.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
    const pattern = String.raw`(?:^|[\s,;|])${escaped}\s*[=:]\s*([^\s;|]+?)(?:,?\s|[;|]|,?$)`;
    return parseAmount(new RegExp(pattern).exec(line)?.[1] ?? "");
  };
  const object = parseObject(line);
  const [step, value] = ["step", name].map((key) => (object ? own(object, key) : fieldOf(key)));
  return typeof step === "number" && (typeof value === "number" || value === null)
    ? { step, value: value ?? NaN }
    : undefined;
}

/** Numbers apart by spaces, commas or semicolons, in brackets or not. `undefined` if it has anything else. */
function parseList(text: string): number[] | undefined {
  const numbers = text
    .split(/[\s,;[\]]+/)
    .filter(Boolean)
    .map(parseAmount);
  return numbers.length > 0 && numbers.every((number) => number !== undefined)
    ? numbers
    : undefined;
}

/** A curve that stands alone: the lines of nothing but numbers that end the text. */
function listAtEnd(lines: readonly string[]): number[] | undefined {
  const isText = (line: string): boolean => /[^\s,[\]]/.test(line) && !parseList(line);
  return parseList(lines.slice(lines.findLastIndex(isText) + 1).join(" "));
}

/**
 * Reads a JSON object, alone or on a line of its own; lines of `name = value` or `name: value`; or, for one
 * outcome, a last line that is just a number. The last mention of a name counts, and has to be a number.
 * A curve or a field is a list in the same ways.
 *
 * @param source - What to call the text in an error.
 * @param fallbacks - For the names that it does not mention.
 * @param arrays - Which of the outcomes are the places of a curve or a field.
 */
export function parseOutput(
  text: string,
  outcomes: readonly string[],
  source: string,
  fallbacks: Readonly<Record<string, number>> = {},
  arrays: Arrays = new Map(),
): Result {
  const places = new Set([...arrays.values()].flat());
  const names = [...outcomes.filter((name) => !places.has(name)), ...arrays.keys()];
  const lines = text
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter(Boolean);
  const found = new Map<string, unknown>();
  const whole = parseObject(text);
  for (const line of whole ? [text] : lines) {
    const object = whole ?? parseObject(line);
    for (const name of names) {
      const assigned = line.startsWith(name)
        ? /^\s*[=:](.*)/.exec(line.slice(name.length))?.[1]
        : undefined;
      const value = object
        ? own(object, name)
        : assigned === undefined
          ? undefined
          : ((arrays.has(name) ? parseList(assigned) : parseAmount(assigned)) ?? assigned.trim());
      if (value !== undefined) {
        found.set(name, value);
      }
    }
  }
  const last = lines.at(-1) ?? "";
  const [only] = found.size === 0 && names.length === 1 ? names : [];
  if (only !== undefined && arrays.has(only)) {
    const list = listAtEnd(lines);
    if (list) {
      found.set(only, list);
    }
  } else if (only !== undefined && !/\s/.test(last) && parseAmount(last) !== undefined) {
    return parseAmount(last) ?? null;
  }
  const missing = names.filter((name) => !found.has(name) && !Object.hasOwn(fallbacks, name));
  if (missing.length > 0) {
    throw new Error(
      `${source} has no value for ${showAll(missing)}. Write a JSON object, or lines of name = value, within its last 4 MiB.`,
    );
  }
  let values: object;
  try {
    values = spreadArrays(Object.fromEntries(found), arrays, source) as object;
  } catch (cause) {
    // A program that broke off half way fails its own trial, and no other.
    throw new Error(messageOf(cause), { cause });
  }
  for (const [name, value] of Object.entries(values)) {
    if (typeof value !== "number" && value !== null) {
      throw new Error(`${source} gives ${show(value)} for ${show(name)}, which is not a number.`);
    }
  }
  return { ...fallbacks, ...values };
}

// Runs a zod schema, and words its complaints for the person who wrote the definition.
import * as z from "zod";

import { at, hint, isList, isRecord, own, show } from "./checks.js";
import { type ErrorCode, KrigeError } from "./errors.js";

const MOST_REPORTED = 8;

/** `z.strictObject`, with a suggestion for each unknown key. */
export function strictObject<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<z.core.util.Writeable<Shape>, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? issue.keys
            .map((key) => `unknown key ${show(key)}. ${hint(key, Object.keys(shape))}`)
            .join(" ")
        : undefined,
  });
}

/** The name of a variable or an objective. */
export const nameSchema = z
  .string()
  .max(200)
  .refine((name) => name.trim() !== "", "must not be blank.")
  .refine((name) => !["__proto__", "noiseVariance"].includes(name), "is reserved. Choose another.");

function wording(issue: z.core.$ZodRawIssue): string | undefined {
  const given = issue.input === undefined ? "but is missing" : `not ${show(issue.input)}`;
  switch (issue.code) {
    case "invalid_type": {
      const expected = { int: "whole number", array: "list", number: "finite number" };
      const noun = own(expected, issue.expected) ?? issue.expected;
      return `must be ${/^[aeiou]/.test(noun) ? "an" : "a"} ${noun}, ${given}.`;
    }
    case "invalid_value":
      return `must be ${issue.values.map(show).join(" or ")}, ${given}.`;
    case "invalid_union":
      return isList(issue.options) && isRecord(issue.input) && issue.discriminator !== undefined
        ? `must be ${issue.options.map(show).join(" or ")}, not ${show(issue.input[issue.discriminator])}.`
        : `cannot be ${show(issue.input)}.`;
    case "too_small":
      return issue.origin === "array"
        ? `must list at least ${issue.minimum}.`
        : `must be ${issue.inclusive ? "at least" : "above"} ${issue.minimum}, ${given}.`;
    case "too_big":
      return issue.origin === "array" || issue.origin === "string"
        ? `is longer than the limit of ${issue.maximum}.`
        : `must be at most ${issue.maximum}, ${given}.`;
    default:
      return undefined;
  }
}

/** A path such as `variables["ph"].min`: items of a list go by their names where they have one. */
function describePath(root: unknown, path: readonly PropertyKey[]): string {
  let node = root;
  let text = "";
  for (const key of path) {
    node = isList(node) ? node[Number(key)] : isRecord(node) ? node[String(key)] : undefined;
    if (typeof key === "number") {
      text += `[${isRecord(node) && typeof node.name === "string" ? show(node.name) : key}]`;
    } else {
      text += `${text === "" ? "" : "."}${String(key)}`;
    }
  }
  return text;
}

/** @param subject - What `value` is, as the start of a sentence: "The study". */
export function parseWith<T>(
  schema: z.ZodType<T>,
  value: unknown,
  subject: string,
  code: ErrorCode = "INVALID_DEFINITION",
): T {
  // Most schemas run once, and compiling one takes longer than interpreting it.
  const result = schema.safeParse(value, { error: wording, jitless: true });
  if (result.success) {
    return result.data;
  }
  const lines = result.error.issues.slice(0, MOST_REPORTED).map(({ path, message }) => {
    return path.length === 0 ? message : `${describePath(value, path)}: ${message}`;
  });
  const details = lines.length === 1 ? ` ${at(lines, 0)}` : `\n  ${lines.join("\n  ")}`;
  throw new KrigeError(code, `${subject} is not valid:${details}`);
}

export function parseArgument<T>(schema: z.ZodType<T>, options: unknown): T {
  return parseWith(schema, options, "The options argument", "INVALID_ARGUMENT");
}

/** Parses by the schema that the value's form calls for. A union would say only that none fits. */
export function eitherOf<T>(schemaFor: (value: unknown) => z.ZodType<T>): z.ZodType<T> {
  return z.unknown().transform((value, context) => {
    const result = schemaFor(value).safeParse(value, { error: wording, jitless: true });
    result.error?.issues.forEach(({ message, path }) => {
      context.issues.push({ code: "custom", message, path, input: value });
    });
    return result.success ? result.data : z.NEVER;
  });
}

/** A refinement that refuses a name used twice. */
export function refuseRepeats(names: readonly string[], context: z.RefinementCtx): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) {
      context.addIssue(`the name ${show(name)} is used twice. Give each its own.`);
    }
    seen.add(name);
  }
}

/** A function in a definition. Files cannot hold one, so it may be absent, and registered later. */
export function functionSchema<T>(): z.ZodOptional<z.ZodType<T>> {
  return z.custom<T>((value) => typeof value === "function", "must be a function.").optional();
}

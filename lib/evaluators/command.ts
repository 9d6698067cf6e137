import { isUtf8 } from "node:buffer";
import { readFile, writeFile } from "node:fs/promises";
import { basename, isAbsolute, join, normalize } from "node:path";

import * as z from "zod";

import { messageOf } from "../core/errors.js";
import { outputsOf } from "../core/objective.js";
import { checkFileName } from "../core/paths.js";
import { arraysAmong } from "../core/places.js";
import { parseWith, strictObject } from "../core/schema.js";
import type { Params } from "../space/variable.js";
import type { Values } from "../storage/trial.js";
import type { ReportingContext, Result } from "../study/evaluator.js";
import {
  type EvaluatorLimits,
  limitsShape,
  type ManagedEvaluator,
  unavailable,
  withLimits,
} from "./limits.js";
import { parseOutput } from "./output.js";
import {
  makeTrialFolder,
  paramsText,
  readTail,
  resolvePath,
  runProgram,
  STDOUT_LOG,
} from "./program.js";
import { runReporting } from "./step-lines.js";
import { fillTemplate } from "./template.js";

export interface ProgramOptions extends EvaluatorLimits {
  /** Where each trial gets a folder of its own. @defaultValue "trials" */
  readonly folder?: string;
  /** What relative paths start from. @defaultValue the working folder */
  readonly base?: string;
}

export interface CommandOptions extends ProgramOptions {
  /**
   * The program and its arguments, which may hold `{{name}}`. It runs in the trial's folder, and an entry that
   * starts with `./`, `../` or `~/` is a path from `base` or the home folder.
   */
  readonly command: readonly string[];
  /** Files to fill in and put in the trial's folder: the path of each one's template, by its name there. */
  readonly inputs?: Readonly<Record<string, string>>;
  /** The file in the trial's folder that holds the results. @defaultValue standard output */
  readonly output?: string;
  /** Added to this process's environment. */
  readonly env?: Readonly<Record<string, string>>;
}

/** Trials that shared a file could read each other's results. */
export const inTrialFolder = z
  .string()
  .min(1)
  .refine(
    (path) => !isAbsolute(path) && !/^(~|\.\.([\\/]|$))/.test(normalize(path)),
    "must be a path inside the trial's own folder.",
  );

/** YAML reads an unquoted 8 or true as a number or a boolean, where text was meant. */
const word = z
  .union(
    [z.string(), z.number(), z.boolean()],
    "must be text. In YAML, put quotes around {{name}}.",
  )
  .transform(String);

export const commandShape = {
  ...limitsShape,
  command: z
    .array(
      word,
      "must be a list of the program and each argument, since there is no shell to split them.",
    )
    .min(1)
    .refine(
      ([program = ""]) => program !== "" && !program.includes("{{"),
      "must start with a program, which cannot be a template.",
    ),
  inputs: z
    .record(
      z.string().refine((name) => name === basename(name)),
      z.string(),
    )
    .optional(),
  output: inTrialFolder.optional(),
  env: z.record(z.string(), word).optional(),
  folder: z.string().min(1).optional(),
};

const optionsSchema = strictObject({ ...commandShape, base: z.string().optional() });

/**
 * Any program, with no shell. It gets the params as JSON on standard input, and in whatever arguments and input
 * files name them. Each try has a new folder, where its logs are kept.
 */
export function commandEvaluator<P = Params, V = Values>(
  options: CommandOptions,
): ManagedEvaluator<P, V> {
  const {
    command,
    inputs = {},
    output = STDOUT_LOG,
    env,
    folder: parent = "trials",
    base = ".",
    ...limits
  } = parseWith(optionsSchema, options, "The evaluator", "INVALID_ARGUMENT");
  const root = resolvePath(".", base);
  Object.keys(inputs).forEach(checkFileName);

  const attempt = async (
    params: Params,
    context: ReportingContext,
  ): Promise<Result | undefined> => {
    const folder = await makeTrialFolder(resolvePath(root, parent), context.id, params);
    const fill = (template: string): string => fillTemplate(template, params, context, folder);
    for (const [name, template] of Object.entries(inputs)) {
      const bytes = await readFile(resolvePath(root, template)).catch((error: unknown) => {
        throw unavailable(`Cannot read the template of ${name}: ${messageOf(error)}`, error);
      });
      // Latin-1 carries the bytes of any other code page through unchanged.
      const encoding = isUtf8(bytes)
        ? "utf8"
        : bytes[0] === 0xff && bytes[1] === 0xfe
          ? "utf16le"
          : "latin1";
      await writeFile(join(folder, name), fill(bytes.toString(encoding)), encoding);
    }
    const filled = command.map((entry, index) => {
      const isPath = /^(\.\.?|~)[\\/]/.test(entry) || (index === 0 && /[\\/]/.test(entry));
      return isPath ? resolvePath(root, fill(entry)) : fill(entry);
    });
    const invocation = {
      command: filled,
      folder,
      env,
      input: paramsText(params),
      signal: context.signal,
    };
    const reported = context.study.definition.pruning
      ? await runReporting(invocation, context)
      : await runProgram(invocation).then(() => ({}));
    if (reported === undefined) {
      return undefined;
    }
    const path = join(folder, output);
    const text = await readTail(path);
    if (text === undefined) {
      throw new Error(`The program did not write ${path}.`);
    }
    return parseOutput(
      text,
      outputsOf(context.study.definition).map(({ name }) => name),
      path,
      reported,
      arraysAmong(context.study.definition.objectives),
    );
  };
  return withLimits(attempt, limits) as unknown as ManagedEvaluator<P, V>;
}

import { constants, copyFile, mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";

import * as z from "zod";

import { at, own, show, showAll } from "../core/checks.js";
import { messageOf } from "../core/errors.js";
import { outputsOf } from "../core/objective.js";
import { isWindows, whenFree } from "../core/paths.js";
import { parseWith, strictObject } from "../core/schema.js";
import type { Params } from "../space/variable.js";
import type { Values } from "../storage/trial.js";
import type { EvaluationContext, Result } from "../study/evaluator.js";
import { inTrialFolder, type ProgramOptions } from "./command.js";
import { editJava, errorIn, readLastRow, toExpression } from "./comsol-files.js";
import { limitsShape, type ManagedEvaluator, unavailable, withLimits } from "./limits.js";
import { makeTrialFolder, readTail, resolvePath, runProgram, STDOUT_LOG } from "./program.js";

export interface ComsolOptions extends ProgramOptions {
  /** A model saved as `.java` source, or an `.mph` file. It is only ever read. */
  readonly model: string;
  /** The name of the file that the model exports its table to. */
  readonly table: string;
  /** Each outcome's column: a number from 1, or a title. @defaultValue 2, 3, … in the outcomes' order */
  readonly columns?: Readonly<Record<string, number | string>>;
  /** With its path if need be. @defaultValue "comsol", or on Windows "comsolbatch" */
  readonly program?: string;
  /** For an `.mph` file: the tag of the study, or of the job, to run. */
  readonly study?: string;
  readonly job?: string;
  /** More arguments for `comsol batch`, such as `["-np", "4"]`. */
  readonly arguments?: readonly string[];
}

export const comsolShape = {
  ...limitsShape,
  model: z.string().regex(/\.(java|mph)$/i, "must be a .java or an .mph file."),
  table: inTrialFolder,
  columns: z.record(z.string(), z.union([z.int().min(1), z.string()])).optional(),
  program: z.string().min(1).optional(),
  study: z.string().optional(),
  job: z.string().optional(),
  arguments: z.array(z.coerce.string()).optional(),
  folder: z.string().min(1).optional(),
};

const optionsSchema = strictObject({ ...comsolShape, base: z.string().optional() });

/** Windows has a program for each of what elsewhere are subcommands. */
function commandFor(program: string, action: "compile" | "batch"): string[] {
  const windows = /comsolbatch(?=(\.exe)?$)/i;
  return windows.test(program) ? [program.replace(windows, `comsol${action}`)] : [program, action];
}

function parameterArguments(parameters: ReadonlyMap<string, string>): string[] {
  const split = [...parameters].flat().find((text) => /[,\s]/.test(text));
  if (split !== undefined) {
    throw unavailable(
      `${show(split)} cannot go in COMSOL's -pname or -plist, where a comma or a space ends it. Rename it, or use the Java route.`,
    );
  }
  return ["-pname", [...parameters.keys()].join(), "-plist", [...parameters.values()].join()];
}

/**
 * A COMSOL model, whose parameters are the study's variables. Each try works on a copy in a new folder, so the
 * user's model is never changed and no earlier table can be read by mistake.
 */
export function comsolEvaluator<P = Params, V = Values>(
  options: ComsolOptions,
): ManagedEvaluator<P, V> {
  const settings = parseWith(optionsSchema, options, "The evaluator", "INVALID_ARGUMENT");
  const { table, columns, study, job, arguments: more = [] } = settings;
  const given = settings.program ?? (isWindows() ? "comsolbatch" : "comsol");
  // With a log file, errors reach standard output only if that is asked for too.
  const isSilent = more.includes("-batchlog") && !more.includes("-batchlogout");
  const extra = isSilent ? [...more, "-batchlogout"] : more;
  const root = resolvePath(".", settings.base ?? ".");
  const model = resolvePath(root, settings.model);
  const program = /[\\/]/.test(given) ? resolvePath(root, given) : given;
  const unreadable = (error: unknown): never => {
    throw unavailable(`Cannot copy the model: ${messageOf(error)}`, error);
  };

  const solve = async (
    parameters: ReadonlyMap<string, string>,
    folder: string,
    signal: AbortSignal | undefined,
  ): Promise<void> => {
    const copy = join(folder, basename(model));
    const savePath = join(folder, "solved", basename(model).replace(/\.\w+$/, ".mph"));
    await mkdir(dirname(savePath));
    const run = async (action: "compile" | "batch", ...args: string[]): Promise<void> =>
      runProgram({ command: [...commandFor(program, action), ...args], folder, signal });
    if (/\.java$/i.test(model)) {
      // Latin-1 carries the source's bytes through, whatever its encoding.
      const source = await readFile(model, "latin1").catch(unreadable);
      const edits = {
        parameters,
        tableName: basename(table),
        tablePath: join(folder, table),
        savePath,
      };
      await writeFile(copy, editJava(source, edits, model), "latin1");
      await run("compile", copy);
      await run("batch", "-inputfile", copy.replace(/\.java$/i, ".class"), ...extra);
      return;
    }
    const tags = [
      ...(study === undefined ? [] : ["-study", study]),
      ...(job === undefined ? [] : ["-job", job]),
    ];
    const args = [
      "-inputfile",
      copy,
      "-outputfile",
      savePath,
      ...parameterArguments(parameters),
      ...tags,
      ...extra,
    ];
    await copyFile(model, copy, constants.COPYFILE_FICLONE).catch(unreadable);
    // A copy that cannot be removed costs space, and should not cost the result.
    await run("batch", ...args).finally(async () =>
      whenFree(async () => rm(copy)).catch(() => undefined),
    );
  };

  const attempt = async (
    params: Params,
    { id, study: { definition }, signal }: EvaluationContext,
  ): Promise<Result> => {
    const names = outputsOf(definition).map(({ name }) => name);
    if (
      columns &&
      (names.some((name) => own(columns, name) === undefined) ||
        Object.keys(columns).length > names.length)
    ) {
      throw unavailable(
        `The evaluator's columns must name exactly ${showAll(names)}, not ${showAll(Object.keys(columns))}.`,
      );
    }
    const parameters = definition.variables.flatMap(({ name, unit }) => {
      const value = own(params, name);
      return value === undefined ? [] : [[name, toExpression(value, unit)] as const];
    });
    const folder = await makeTrialFolder(
      resolvePath(root, settings.folder ?? "trials"),
      id,
      params,
    );
    await solve(new Map(parameters), folder, signal);
    // COMSOL can exit with 0 after an error, and leave the table of an earlier step.
    const error = errorIn((await readTail(join(folder, STDOUT_LOG))) ?? "");
    if (error !== undefined) {
      throw new Error(`COMSOL reported an error. Its log is ${join(folder, STDOUT_LOG)}. ${error}`);
    }
    const path = join(folder, table);
    const text = await readTail(path);
    if (text === undefined) {
      throw new Error(
        `The model did not write ${path}. It has to export its table under that name, with no folder.`,
      );
    }
    const values = readLastRow(
      text,
      names.map((name, j) => (columns && own(columns, name)) ?? j + 2),
      path,
    );
    return Object.fromEntries(names.map((name, j) => [name, at(values, j)]));
  };
  return { ...withLimits(attempt, settings), reportsSteps: false } as unknown as ManagedEvaluator<
    P,
    V
  >;
}

#!/usr/bin/env node
// The `krige` command. Each command's code is loaded only when it runs.
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";

import { version } from "../core/addon.js";
import { type ErrorCode, KrigeError, messageOf } from "../core/errors.js";
import type { EmulateOptions, PredictOptions } from "./emulate.js";
import type { ExchangeOptions } from "./exchange.js";
import type { RunOptions } from "./run.js";
import type { SuggestOptions } from "./suggest.js";

const BAD_INPUT = 2;
const FAILURE = 1;

/** The errors that are not the fault of the usage or the input. */
const FAILURES: readonly ErrorCode[] = [
  "ADDON_UNAVAILABLE",
  "INTERNAL",
  "MISSING_PACKAGE",
  "OUT_OF_MEMORY",
  "STORAGE_FAILURE",
];

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) {
    throw new InvalidArgumentError("It must be a whole number.");
  }
  return Number(text);
}

function count(flags: string, description: string): Option {
  return new Option(flags, description).argParser(wholeNumber);
}

function amount(flags: string, description: string): Option {
  return new Option(flags, description).argParser((text: string) => {
    if (!/^(\d+\.?\d*|\.\d+)$/.test(text)) {
      throw new InvalidArgumentError("It must be a number, such as 0.2.");
    }
    return Number(text);
  });
}

/** A backslash before a comma makes it part of a name. */
function names(flags: string, description: string): Option {
  return new Option(flags, description).argParser((text: string, earlier: string[] | undefined) => [
    ...(earlier ?? []),
    ...text.split(/(?<!\\),/).map((name) => name.replaceAll("\\,", ",").trim()),
  ]);
}

const PLUGINS = new Option("--plugins <folder>", "load the models of its modules named model_*");
const CONTEXT = new Option(
  "--context <name=value>",
  "hold a variable at a value; repeat it for more",
).argParser((text: string, earlier: string[] | undefined) => [...(earlier ?? []), text]);
const ENCODING = new Option(
  "--encoding <name>",
  "the files' code page, if it is not Unicode and is guessed wrongly",
);
const JSON_OUTPUT = new Option("--json", "print JSON");
const TABLE = [
  new Option("--decimal <mark>", "the table's decimal mark").choices(["point", "comma"]),
  new Option("--sheet <name>", "the workbook's sheet"),
];
const STORE = [
  new Option(
    "--storage <place>",
    "a SQLite file or a postgres:// address (default: STUDY.db beside the study file)",
  ),
  new Option("--name <name>", "the study's name in its store"),
];
const EVALUATING = [
  count("--concurrency <n>", "trials at a time, in place of the evaluator's own"),
  count("--lease-seconds <n>", "how long after this process falls silent its trials go to others"),
];
const DESIGN = [
  new Option(
    "--method <name>",
    "sobol, latin_hypercube, halton, hammersley, random, full_factorial, fractional_factorial, plackett_burman, central_composite or box_behnken",
  ).default("sobol"),
  count("--count <n>", "runs of a space-filling design"),
  count("--seed <n>", "seed of a space-filling design"),
  count("--levels <n>", "levels of each number in a full factorial"),
  new Option("--generators <words>", 'columns of a fractional factorial, such as "a b c abc"'),
  count("--resolution <n>", "least resolution of a fractional factorial"),
  new Option("--alpha <kind>", "orthogonal, rotatable or faced, for a central composite"),
  count("--center-points <n>", "runs at the centre of a classical design"),
  CONTEXT,
];

const program = new Command("krige")
  .description("Find the best settings of something expensive to try, in few tries.")
  .version(version())
  .exitOverride();

function command(usage: string, description: string, options: readonly Option[]): Command {
  return options.reduce(
    (own, option) => own.addOption(option),
    program.command(usage).description(description),
  );
}

command("suggest <study>", "print the next trials to try, as CSV; keeps no state", [
  new Option("--data <table>", "the results so far, as CSV, TSV or xlsx"),
  count("--count <n>", "how many trials to suggest").default(1),
  CONTEXT,
  ...TABLE,
  ENCODING,
  JSON_OUTPUT,
]).action(async (study: string, options: SuggestOptions) =>
  (await import("./suggest.js")).suggest(study, options),
);

command("design <study>", "print a design of experiments, as CSV", [
  ...DESIGN,
  ENCODING,
  JSON_OUTPUT,
]).action(async (study: string, options: RunOptions) =>
  (await import("./design.js")).printDesign(study, options),
);

command(
  "run <study>",
  "optimise with the file's evaluator, and print the best; run again, it resumes",
  [
    count("--trials <n>", "stop when the study holds this many finished trials"),
    CONTEXT,
    ...STORE,
    ...EVALUATING,
    ENCODING,
    JSON_OUTPUT,
  ],
).action(async (study: string, options: RunOptions) =>
  (await import("./run.js")).run(study, options),
);

command(
  "sweep <study>",
  "evaluate a design with the file's evaluator, and print every trial; run again, it resumes",
  [...DESIGN, ...STORE, ...EVALUATING, ENCODING, JSON_OUTPUT],
).action(async (study: string, options: RunOptions) =>
  (await import("./run.js")).sweep(study, options),
);

command("worker <study>", "evaluate trials from the file's queue, until stopped", [
  new Option("--redis <address>", "in place of the file's"),
  ...EVALUATING,
  ENCODING,
]).action(async (study: string, options: RunOptions) =>
  (await import("./run.js")).worker(study, options),
);

command(
  "export <source>",
  "print the trials of a store or a study file as CSV, or with --json the whole study",
  [...STORE, ENCODING, JSON_OUTPUT],
).action(async (source: string, options: ExchangeOptions) =>
  (await import("./exchange.js")).exportStudy(source, options),
);

command(
  "import <target> <file>",
  "add a table's new rows, or an exported study, to a store or a study file's",
  [...STORE, ...TABLE, ENCODING, JSON_OUTPUT],
).action(async (target: string, file: string, options: ExchangeOptions) =>
  (await import("./exchange.js")).importInto(target, file, options),
);

command("emulate <table>", "compare models of a table's outputs, and print them, best first", [
  names("--outputs <names>", "the columns to predict, joined by commas").makeOptionMandatory(),
  names("--inputs <names>", "the columns to predict from (default: all others)"),
  names(
    "--models <names>",
    "any of gp, rbf, cnp, svm, gb, rf, poly, lgbm, mlp, ens and the plugins' (default: all)",
  ),
  count("--folds <n>", "folds of the cross-validation (default: 5)"),
  amount("--hold-out <share>", "the share of rows kept back to test the winner (default: 0.2)"),
  new Option("--scale <kind>", "how to scale the inputs (default: standard)").choices([
    "standard",
    "minmax",
    "none",
  ]),
  amount(
    "--pca <n>",
    "keep this many principal components or, below 1, this share of the variance",
  ),
  count("--tune <n>", "random settings to try for each model"),
  count("--seed <n>", "seed of the folds, the search and the fits"),
  new Option("--save <file>", "refit the best model to every row, and save it"),
  new Option("--plot <file>", "draw predicted against actual for each model, as SVG"),
  PLUGINS,
  ...TABLE,
  ENCODING,
  JSON_OUTPUT,
]).action(async (table: string, options: EmulateOptions) =>
  (await import("./emulate.js")).emulate(table, options),
);

command(
  "predict <emulator> <table>",
  "print a saved emulator's predictions for a table's rows, as CSV",
  [PLUGINS, ...TABLE, ENCODING, JSON_OUTPUT],
).action(async (emulator: string, table: string, options: PredictOptions) =>
  (await import("./emulate.js")).predict(emulator, table, options),
);

command("info", "print the version, instruction set and thread count in use", [JSON_OUTPUT]).action(
  async (options: { json?: boolean }) => {
    (await import("./info.js")).info(options);
  },
);

// A reader that stops early, as `head` does, is not an error.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") {
    process.stderr.write(`error: Cannot write the output: ${error.message}\n`);
    process.exitCode = FAILURE;
  }
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  } else {
    process.stderr.write(`error: ${messageOf(error)}\n`);
    process.exitCode =
      error instanceof KrigeError && !FAILURES.includes(error.code) ? BAD_INPUT : FAILURE;
  }
}

// A user's function that ignored its time limit or an interruption would otherwise keep the process alive.
process.stdout.write("", () => process.stderr.write("", () => process.exit()));

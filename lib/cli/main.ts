#!/usr/bin/env node
// The `krige` command. Each command's code is loaded only when it runs.
import { Command, CommanderError, Option } from "commander";

import { version } from "../core/addon.js";
import { type ErrorCode, KrigeError, messageOf } from "../core/errors.js";
import type { CalibrateOptions } from "./calibrate.js";
import type { ChangeOptions } from "./changes.js";
import type { EmulateOptions, PredictOptions } from "./emulate.js";
import type { ExchangeOptions } from "./exchange.js";
import {
  amount,
  COMPARING,
  CONTEXT,
  count,
  DESIGN,
  ENCODING,
  EVALUATING,
  FAILING,
  JSON_OUTPUT,
  names,
  PLUGINS,
  REASON,
  settings,
  STORE,
  TABLE,
} from "./flags.js";
import type { OutlookOptions } from "./outlook.js";
import type { ReportOptions } from "./report.js";
import type { RunOptions } from "./run.js";
import type { ServeFlags } from "./serve.js";
import type { SuggestOptions } from "./suggest.js";
import type { WatchOptions } from "./watch.js";

const BAD_INPUT = 2;
const FAILURE = 1;

/** The errors that are not the fault of the usage or the input. */
const FAILURES: readonly ErrorCode[] = [
  "ADDON_UNAVAILABLE",
  "INTERNAL",
  "MISSING_PACKAGE",
  "OUT_OF_MEMORY",
  "REPEATED_FAILURE",
  "STORAGE_FAILURE",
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
    amount(
      "--cost <amount>",
      "with sources or a fidelity, stop before the trials cost more than this",
    ),
    amount("--stop-below <gain>", "also stop once less than this is left to gain"),
    CONTEXT,
    ...STORE,
    ...EVALUATING,
    ...FAILING,
    ENCODING,
    JSON_OUTPUT,
  ],
).action(async (study: string, options: RunOptions) =>
  (await import("./run.js")).run(study, options),
);

command(
  "sweep <study>",
  "evaluate a design with the file's evaluator, and print every trial; run again, it resumes",
  [...DESIGN, ...STORE, ...EVALUATING, ...FAILING, ENCODING, JSON_OUTPUT],
).action(async (study: string, options: RunOptions) =>
  (await import("./run.js")).sweep(study, options),
);

command(
  "watch <study> <sheet>",
  "add proposals to a CSV file or a Google Sheet, and go on as people fill them in",
  [
    count("--count <n>", "rows to add in each round (default: 1)"),
    count("--trials <n>", "stop when the sheet holds this many finished trials"),
    amount("--interval-seconds <n>", "between looks at the sheet (default: 2, or 10 for Google)"),
    new Option("--credentials <file>", "a Google service account's key"),
    CONTEXT,
    ...TABLE,
    ENCODING,
    JSON_OUTPUT,
  ],
).action(async (study: string, sheet: string, options: WatchOptions) =>
  (await import("./watch.js")).watchSheet(study, sheet, options),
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
  "print the trials of a store, a study file or a calibration as CSV, or with --json the whole study",
  [
    new Option("--out <file>", "write a .xlsx, .csv or .json file instead"),
    ...STORE,
    PLUGINS,
    ENCODING,
    JSON_OUTPUT,
  ],
).action(async (source: string, options: ExchangeOptions) =>
  (await import("./exchange.js")).exportStudy(source, options),
);

command(
  "import <target> <file>",
  "add a table's new rows, or an exported study, to a store or a study file's",
  [
    new Option("--correct", "apply the table's corrections, which are otherwise only listed"),
    names("--correct-trials <numbers>", "apply those of these trials alone").conflicts("correct"),
    new Option(
      "--numbers <use>",
      "whether its Trial column has this study's numbers (default: the rows decide)",
    ).choices(["match", "ignore"]),
    new Option("--dry-run", "only show what the table would change"),
    REASON,
    ...STORE,
    ...TABLE,
    ENCODING,
    JSON_OUTPUT,
  ],
).action(async (target: string, file: string, options: ExchangeOptions) =>
  (await import("./exchange.js")).importInto(target, file, options),
);

command(
  "revise <study>",
  "show how the file differs from its stored study, and apply that; every trial is kept",
  [
    settings("--earlier", "what a new variable was in the trials so far"),
    new Option("--dry-run", "only show the differences"),
    REASON,
    ...STORE,
    ENCODING,
    JSON_OUTPUT,
  ],
).action(async (study: string, options: ChangeOptions) =>
  (await import("./changes.js")).revise(study, options),
);

command("correct <source> <trial>", "change a trial of a store or a study file's, and print it", [
  settings("--set", "a variable as it was really run, or a result"),
  settings("--note", "a note"),
  new Option("--failure <cause>", "mark it as failed"),
  new Option("--exclude", "keep it listed, but out of every model, best and front").conflicts(
    "include",
  ),
  new Option("--include", "undo --exclude"),
  REASON,
  ...STORE,
  ENCODING,
  JSON_OUTPUT,
]).action(async (source: string, trial: string, options: ChangeOptions) =>
  (await import("./changes.js")).correct(source, trial, options),
);

command("retry <source> [trials...]", "make failed trials pending again, and print them", [
  REASON,
  ...STORE,
  ENCODING,
  JSON_OUTPUT,
]).action(async (source: string, trials: string[], options: ChangeOptions) =>
  (await import("./changes.js")).retry(source, trials, options),
);

command("history <source>", "print every revision, correction, withdrawal and retry", [
  ...STORE,
  ENCODING,
  JSON_OUTPUT,
]).action(async (source: string, options: ChangeOptions) =>
  (await import("./changes.js")).history(source, options),
);

command("explain <source> [trials...]", "say why trials were suggested: by default, the pending", [
  ...STORE,
  ENCODING,
  JSON_OUTPUT,
]).action(async (source: string, trials: string[], options: OutlookOptions) =>
  (await import("./outlook.js")).explain(source, trials, options),
);

command("outlook <source>", "say how much better than the best so far any setting could be", [
  CONTEXT,
  ...STORE,
  ENCODING,
  JSON_OUTPUT,
]).action(async (source: string, options: OutlookOptions) =>
  (await import("./outlook.js")).outlook(source, options),
);

command("emulate <table>", "compare models of a table's outputs, and print them, best first", [
  names(
    "--outputs <names>",
    "the columns to predict, joined by commas; 'height_*' gathers a curve",
  ).makeOptionMandatory(),
  ...COMPARING,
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

command(
  "calibrate <file>",
  "rule out settings that cannot match the observations; run again, it resumes",
  [
    count("--waves <n>", "stop when the calibration holds this many waves (default: 3)"),
    count("--simulations <n>", "runs in each wave (default: 50)"),
    count("--samples <n>", "settings that each wave tests with its emulator (default: 10000)"),
    new Option("--refit <runs>", "what each emulator learns from (default: all)").choices([
      "all",
      "last",
      "none",
    ]),
    count("--draws <n>", "after the waves, draw this many settings from the posterior"),
    count("--chains <n>", "the posterior's chains (default: 4)"),
    new Option("--out <file>", "write the posterior's draws to this CSV file"),
    new Option("--data <table>", "earlier runs, as CSV, TSV or xlsx"),
    new Option(
      "--storage <place>",
      "a SQLite file or a postgres:// address (default: FILE.calibration.db beside the file)",
    ),
    ...EVALUATING,
    ...FAILING,
    PLUGINS,
    ...TABLE,
    ENCODING,
    JSON_OUTPUT,
  ],
).action(async (file: string, options: CalibrateOptions) =>
  (await import("./calibrate.js")).calibrate(file, options),
);

command(
  "report <source>",
  "write one HTML file about a study, a calibration or a table's emulators",
  [
    new Option("--out <file>", "where to write it (default: SOURCE.html in this folder)"),
    new Option("--title <text>", "its heading"),
    ...STORE,
    new Option("--data <table>", "a study's results, in place of those in its store"),
    names("--outputs <names>", "compare emulators of these columns of the source, a table"),
    ...COMPARING,
    PLUGINS,
    ...TABLE,
    ENCODING,
  ],
).action(async (source: string, options: ReportOptions) =>
  (await import("./report.js")).writeReport(source, options),
);

command("serve", "serve the REST API and the web page, until stopped", [
  count("--port <n>", "the port, or 0 for any free one (default: 8000)"),
  new Option(
    "--host <address>",
    "the address to listen on; any but loopback needs a token (default: 127.0.0.1)",
  ),
  new Option("--storage <place>", "a SQLite file or a postgres:// address (default: krige.db)"),
  new Option("--token-file <file>", "holds the token that clients must send; or set KRIGE_TOKEN"),
  names("--allow-host <names>", "other names that the server goes by"),
  names("--allow-origin <origins>", "other sites whose pages may use the API"),
  count(
    "--most-computing <n>",
    "requests that may compute or wait to, before more get 429 (default: 128)",
  ),
  new Option("--log <level>", "what goes to standard error")
    .choices(["info", "warn", "error", "silent"])
    .default("info"),
]).action(async (options: ServeFlags) => (await import("./serve.js")).serveStudies(options));

command("info", "print the version, instruction set and thread count in use", [JSON_OUTPUT]).action(
  async (options: { json?: boolean }) => {
    (await import("./info.js")).info(options);
  },
);

// A reader that stops early, as `head` does, is not an error. Windows may call that EOF.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE" && error.code !== "EOF") {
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

#!/usr/bin/env node
// The `krige` command. Each command's code is loaded only when it runs.
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";

import { version } from "../core/addon.js";
import { type ErrorCode, KrigeError, messageOf } from "../core/errors.js";
import type { PointOptions } from "./points.js";
import type { SuggestOptions } from "./suggest.js";

const BAD_INPUT = 2;
const FAILURE = 1;

/** The errors that are not the fault of the usage or the input. */
const FAILURES: readonly ErrorCode[] = ["ADDON_UNAVAILABLE", "INTERNAL", "OUT_OF_MEMORY"];

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) {
    throw new InvalidArgumentError("It must be a whole number.");
  }
  return Number(text);
}

function contextOption(): Option {
  return new Option(
    "--context <name=value>",
    "hold a variable at a value; repeat it for more",
  ).argParser((text: string, earlier: string[] | undefined) => [...(earlier ?? []), text]);
}

const program = new Command("krige")
  .description("Find the best settings of something expensive to try, in few tries.")
  .version(version())
  .exitOverride();

program
  .command("suggest")
  .description("print the next trials to try, as CSV; keeps no state")
  .argument("<study>", "the study's definition, in JSON or YAML")
  .option(
    "--data <table>",
    "the results so far: a CSV with a column for each variable and objective",
  )
  .option("--count <n>", "how many trials to suggest", wholeNumber, 1)
  .addOption(contextOption())
  .option("--json", "print JSON")
  .action(async (study: string, options: SuggestOptions) => {
    await (await import("./suggest.js")).suggest(study, options);
  });

program
  .command("design")
  .description("print a design of experiments, as CSV")
  .argument("<study>", "a study or a search space, in JSON or YAML")
  .option(
    "--method <name>",
    "sobol, latin_hypercube, halton, hammersley, random, full_factorial, fractional_factorial, plackett_burman, central_composite or box_behnken",
    "sobol",
  )
  .option("--count <n>", "runs of a space-filling design", wholeNumber)
  .option("--seed <n>", "seed of a space-filling design", wholeNumber)
  .option("--levels <n>", "levels of each number in a full factorial", wholeNumber)
  .option("--generators <words>", 'columns of a fractional factorial, such as "a b c abc"')
  .option("--resolution <n>", "least resolution of a fractional factorial", wholeNumber)
  .option("--alpha <kind>", "orthogonal, rotatable or faced, for a central composite")
  .option("--center-points <n>", "runs at the centre of a classical design", wholeNumber)
  .addOption(contextOption())
  .option("--json", "print JSON")
  .action(async (study: string, options: PointOptions) => {
    await (await import("./design.js")).printDesign(study, options);
  });

program
  .command("info")
  .description("print the version, instruction set and thread count in use")
  .option("--json", "print JSON")
  .action(async (options: { json?: boolean }) => {
    (await import("./info.js")).info(options);
  });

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

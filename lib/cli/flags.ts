// The flags that several commands share, and how their values are read.
import { InvalidArgumentError, Option } from "commander";

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) {
    throw new InvalidArgumentError("It must be a whole number.");
  }
  return Number(text);
}

export function count(flags: string, description: string): Option {
  return new Option(flags, description).argParser(wholeNumber);
}

export function amount(flags: string, description: string): Option {
  return new Option(flags, description).argParser((text: string) => {
    if (!/^(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text)) {
      throw new InvalidArgumentError("It must be a number, such as 0.2.");
    }
    return Number(text);
  });
}

/** A backslash before a comma makes it part of a name. */
export function names(flags: string, description: string): Option {
  return new Option(flags, description).argParser((text: string, earlier: string[] | undefined) => [
    ...(earlier ?? []),
    ...text.split(/(?<!\\),/).map((name) => name.replaceAll("\\,", ",").trim()),
  ]);
}

export function settings(flag: string, description: string): Option {
  return new Option(`${flag} <name=value>`, `${description}; repeat it for more`).argParser(
    (text: string, earlier: string[] | undefined) => [...(earlier ?? []), text],
  );
}

export const PLUGINS = new Option(
  "--plugins <folder>",
  "load the models of its modules named model_*",
);
export const CONTEXT = settings("--context", "hold a variable at a value");
export const REASON = new Option("--reason <text>", "why, for the history");
export const ENCODING = new Option(
  "--encoding <name>",
  "the files' code page, if it is not Unicode and is guessed wrongly",
);
export const JSON_OUTPUT = new Option("--json", "print JSON");
export const TABLE = [
  new Option("--decimal <mark>", "the table's decimal mark").choices(["point", "comma"]),
  new Option("--sheet <name>", "the workbook's sheet"),
];
export const STORE = [
  new Option(
    "--storage <place>",
    "a SQLite file or a postgres:// address (default: STUDY.db beside the study file)",
  ),
  new Option("--name <name>", "the study's name in its store"),
];
const CONCURRENCY = count("--concurrency <n>", "trials at a time, in place of the evaluator's own");
export const EVALUATING = [
  CONCURRENCY,
  count("--lease-seconds <n>", "how long after this process falls silent its trials go to others"),
];
export const FAILING = [
  new Option("--retry-failed", "first run the failed trials again"),
  new Option("--keep-failures", "go on, and keep the failures, even if every trial fails alike"),
];
export const DESIGN = [
  new Option(
    "--method <name>",
    "sobol, latin_hypercube, halton, hammersley, random, full_factorial, fractional_factorial, plackett_burman, central_composite, box_behnken, d_optimal, a_optimal or i_optimal",
  ).default("sobol"),
  count("--count <n>", "runs of a space-filling or optimal design"),
  count("--seed <n>", "seed of a space-filling or optimal design"),
  count("--levels <n>", "levels of each number in a full factorial"),
  new Option("--generators <words>", 'columns of a fractional factorial, such as "a b c abc"'),
  count("--resolution <n>", "least resolution of a fractional factorial"),
  new Option("--alpha <kind>", "orthogonal, rotatable or faced, for a central composite"),
  count("--center-points <n>", "runs at the centre of a classical design"),
  names(
    "--model <terms>",
    'for an optimal design: linear, interactions, quadratic, or terms such as "a,b,a*b,a^2"',
  ),
  new Option("--earlier <table>", "runs already made, for an optimal design to add to"),
  names("--shared <names>", "variables with one value in a batch (default: the study's)"),
  count("--batch-size <n>", "runs in a batch"),
  amount(
    "--variance-ratio <ratio>",
    "the variance between batches over that within one (default: 1)",
  ),
  count("--restarts <n>", "searches for an optimal design"),
  ...TABLE,
  CONTEXT,
];

export const COMPARING = [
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
  new Option(
    "--reduce-outputs <n>",
    "principal components of each curve to model, or off (default: chosen from the rows)",
  ).argParser((text) => (text === "off" ? false : Number(text))),
  names("--log-outputs <names>", "outputs that span decades, to model the logarithm of"),
  count("--tune <n>", "random settings to try for each model"),
  count("--seed <n>", "seed of the folds, the search and the fits"),
];

// Cross-validates models, each with its own settings and any that a search draws.
import * as z from "zod";

import { engineInfo } from "../core/addon.js";
import { at, show } from "../core/checks.js";
import { invalidArgument, KrigeError, messageOf, throwIfAborted } from "../core/errors.js";
import { deriveSeed, Random } from "../core/random.js";
import { functionSchema, parseArgument, strictObject } from "../core/schema.js";
import { argMax, range } from "../core/statistics.js";
import { emitWarning, type KrigeWarning, poorModelWarnings } from "../core/warnings.js";
import { BUILT_IN, choose, type Chosen, FOR_LARGE_TABLES, type ModelChoice } from "./catalogue.js";
import { Comparison, type Entry, type ModelFailure, type Setup } from "./comparison.js";
import { type EmulatorData, rowsOf, toTable } from "./data.js";
import { Emulator, type EmulatorOptions, sharedShape } from "./emulator.js";
import { checkLogOutputs, decadeWarnings } from "./logarithms.js";
import { caveatsOf, settingsOf, shortNameOf } from "./model-type.js";
import { score, type Tested } from "./scores.js";
import {
  settingGroups,
  type SplitOptions,
  splitRows,
  splitShape,
  splitWarnings,
} from "./splits.js";
import { recipeOf } from "./transform.js";
import { drawSettings } from "./tuning.js";

export interface CompareOptions extends Omit<EmulatorOptions, "model">, SplitOptions {
  /** @defaultValue every built-in one or, past 10,000 rows, the three quickest; and every one of `custom` */
  readonly models?: readonly ModelChoice[];
  /** How many random settings to try for each model, beside its defaults. Settings that you give stay fixed. @defaultValue 0 */
  readonly tune?: number;
  /** Called as each fit ends. */
  readonly onProgress?: (finished: number, total: number) => void;
}

const optionsSchema = strictObject({
  ...sharedShape,
  ...splitShape,
  models: z.array(z.unknown()).min(1).max(1000).optional(),
  tune: z.int().min(0).max(10_000).default(0),
  onProgress: functionSchema<NonNullable<CompareOptions["onProgress"]>>(),
});

/** With more rows, some models refuse a table and others take many minutes. */
const MOST_ROWS_FOR_ALL = 10_000;

function skippedWarning(rows: number): KrigeWarning {
  const names = FOR_LARGE_TABLES.map(shortNameOf).join(", ");
  const message = `With ${rows} rows, the built-in models that are compared are ${names}. The others are slow past ${MOST_ROWS_FOR_ALL}: list them in models to try them.`;
  return { code: "MODELS_SKIPPED", message };
}

interface Candidate {
  readonly chosen: Chosen;
  readonly folds: Tested[];
  failure?: string;
}

/** The model as it is given, and then each different draw that its own checks accept. */
function candidatesOf(chosen: Chosen, draws: number, seed: number): Candidate[] {
  const { type, given } = chosen;
  const random = new Random(seed);
  const distinct = new Map([[JSON.stringify(chosen.settings), chosen.settings]]);
  for (let tries = 0; type.tuning && tries < 10 * draws && distinct.size <= draws; tries++) {
    try {
      const settings = settingsOf(type, { ...drawSettings(type.tuning, random), ...given });
      distinct.set(JSON.stringify(settings), settings);
    } catch {
      // A draw may contradict a setting that is fixed.
    }
  }
  return [...distinct.values()].map((settings) => ({ chosen: { ...chosen, settings }, folds: [] }));
}

async function testFold(
  candidate: Candidate,
  fold: number,
  { table, split, options }: Setup,
  signal?: AbortSignal,
): Promise<void> {
  const { train, test } = at(split.folds, fold);
  try {
    const context = { ...options, seed: deriveSeed(options.seed, fold), signal };
    const [seen, unseen] = [rowsOf(table, train), rowsOf(table, test)];
    const fitted = await Emulator.fitTable(seen, candidate.chosen, context);
    // Each fold's intervals are calibrated on the others, if there are any.
    const emulator = split.folds.length > 1 ? fitted : await fitted.checkedOn(seen, context);
    candidate.folds[fold] = {
      ...(await emulator.test(unseen, { signal })),
      settings: settingGroups(unseen).length,
    };
  } catch (error) {
    throwIfAborted(signal);
    candidate.failure ??= messageOf(error);
  }
}

/** Enough at a time to keep every thread busy, and few enough to bound the memory. */
async function runAll(tasks: readonly (() => Promise<void>)[]): Promise<void> {
  const waiting = tasks.toReversed();
  const work = async (): Promise<void> => {
    for (let task = waiting.pop(); task; task = waiting.pop()) {
      await task().catch((error: unknown) => {
        waiting.length = 0;
        throw error;
      });
    }
  };
  await Promise.all(range(engineInfo().threads + 1).map(work));
}

/** Ranks models by their mean R² over folds. Every transform is fitted within each fold, and the hold-out plays no part. */
export async function compareEmulators(
  data: EmulatorData,
  options: CompareOptions = {},
): Promise<Comparison> {
  const parsed = parseArgument(optionsSchema, options);
  const { custom, seed, signal, onWarning = emitWarning } = parsed;
  const table = toTable(data);
  const isLarge = parsed.models === undefined && table.x.rows > MOST_ROWS_FOR_ALL;
  const models = parsed.models ?? [...(isLarge ? FOR_LARGE_TABLES : BUILT_IN), ...custom];
  checkLogOutputs(table, parsed.logOutputs);
  const setup = {
    table,
    split: splitRows(table, parsed, seed),
    options: { ...recipeOf(parsed), seed },
  };
  const chosen = models.map((model) => choose(model, custom));
  const twice = chosen.find(
    ({ name }, k) => chosen.findIndex((other) => other.name === name) !== k,
  );
  if (twice) {
    throw invalidArgument(
      `${show(twice.name)} is listed twice. Tell them apart with { model, settings, name }.`,
    );
  }

  const candidates = chosen.map((own) => candidatesOf(own, parsed.tune, seed));
  let finished = 0;
  const tasks = candidates.flat().flatMap((candidate) =>
    setup.split.folds.map((_, fold) => async () => {
      throwIfAborted(signal);
      if (candidate.failure === undefined) {
        await testFold(candidate, fold, setup, signal);
      }
      parsed.onProgress?.(++finished, tasks.length);
    }),
  );
  await runAll(tasks);

  const [entries, failures]: [Entry[], ModelFailure[]] = [[], []];
  for (const all of candidates) {
    const sound = all.filter(({ failure }) => failure === undefined);
    const {
      chosen: { name },
      failure: reason = "",
    } = at(all, 0);
    if (sound.length > 0) {
      entries.push(at(sound, argMax(sound.map(({ folds }) => score(folds).r2))));
    } else {
      failures.push({ name, reason });
    }
  }
  const reports = failures.map(({ name, reason }) => `${name} failed: ${reason}`);
  if (entries.length === 0) {
    throw new KrigeError("NO_MODEL", `No model could be fitted. ${reports.join(" ")}`);
  }
  for (const message of reports) {
    onWarning({ code: "MODEL_FAILED", message });
  }
  const comparison = new Comparison(setup, entries, failures);
  const doubts = poorModelWarnings(comparison.diagnoses());
  for (const warning of [
    ...(isLarge ? [skippedWarning(table.x.rows)] : []),
    ...caveatsOf(chosen, table.x.rows),
    ...splitWarnings(table, setup.split),
    ...decadeWarnings(table, parsed.logOutputs),
    ...doubts,
  ]) {
    onWarning(warning);
  }
  return comparison;
}

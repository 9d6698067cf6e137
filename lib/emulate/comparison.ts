import { at, checkKeys, checkWhole, hint, show } from "../core/checks.js";
import type { Diagnosis } from "../core/diagnosis.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import { type Abortable, signalOf } from "../core/job.js";
import { selectRows, toList } from "../core/matrix.js";
import { Random } from "../core/random.js";
import { range } from "../core/statistics.js";
import { type Chosen, namesOf } from "./catalogue.js";
import { type Curve, namedSpans } from "./curves.js";
import { type Input, rowsOf, type Table, valuesOf } from "./data.js";
import { Emulator } from "./emulator.js";
import { crossWidened } from "./intervals.js";
import { inOwnUnits, loggedAmong } from "./logarithms.js";
import type { Settings } from "./model-type.js";
import {
  diagnosisFrom,
  score,
  type Scores,
  type ScoresWithErrors,
  scoreWithErrors,
  type Tested,
} from "./scores.js";
import type { Split } from "./splits.js";
import type { TransformOptions } from "./transform.js";

export interface Setup {
  readonly table: Table;
  readonly split: Split;
  readonly options: TransformOptions & { readonly seed: number };
}

/** A model with its best settings, and its predictions in each fold: as it made them, on the scale that it models. */
export interface Entry {
  readonly chosen: Chosen;
  readonly folds: readonly Tested[];
}

export interface ModelSummary extends ScoresWithErrors {
  readonly name: string;
  readonly short: string;
  readonly settings: Settings;
}

export interface ModelFailure {
  readonly name: string;
  readonly reason: string;
}

/** A row of the data, and what a model that had not seen it predicted. */
export interface TestedRow {
  /** From 0. */
  readonly row: number;
  /** `undefined` in the hold-out. */
  readonly fold: number | undefined;
  readonly x: readonly (number | string)[];
  readonly y: readonly number[];
  readonly mean: readonly number[];
  readonly stdDev: readonly number[] | undefined;
}

/** A long or short name, or a place in the summary from 0. Left out, it is the best. */
export type ModelKey = string | number;

function calibratedFolds({ chosen, folds }: Entry, { table, split, options }: Setup): Tested[] {
  const isLog = loggedAmong(table, options.logOutputs);
  const calibrated =
    options.calibrateIntervals === false ? folds : crossWidened(folds, chosen.type);
  return calibrated.map((fold, k) => ({
    ...{ ...fold, ...inOwnUnits(fold, isLog), isLog },
    y: selectRows(table.y, at(split.folds, k).test),
  }));
}

/** What {@link compareEmulators} found. */
export class Comparison {
  /** Each model's means over the folds, best first. */
  readonly summary: readonly ModelSummary[];
  readonly failures: readonly ModelFailure[];
  readonly inputs: readonly Input[];
  /** The name of each column of `y`. */
  readonly outputs: readonly string[];
  /** The outputs that take several columns. Each is scored as one. */
  readonly curves: readonly Curve[];
  readonly #setup: Setup;
  readonly #entries: readonly Entry[];
  /** Each model's folds, as users see them. */
  readonly #folds: ReadonlyMap<Entry, readonly Tested[]>;
  readonly #emulators = new Map<Entry, Emulator>();

  /** @internal */
  constructor(setup: Setup, entries: readonly Entry[], failures: readonly ModelFailure[]) {
    this.#setup = setup;
    this.inputs = setup.table.inputs;
    this.outputs = setup.table.outputs;
    this.curves = setup.table.curves ?? [];
    this.failures = failures;
    this.#folds = new Map(entries.map((entry) => [entry, calibratedFolds(entry, setup)]));
    const ranked = [...this.#folds]
      .map(([entry, folds]) => ({ entry, scores: this.#score(folds) }))
      .sort((a, b) => b.scores.r2 - a.scores.r2 || a.scores.rmse - b.scores.rmse);
    this.#entries = ranked.map(({ entry }) => entry);
    this.summary = ranked.map(({ entry: { chosen }, scores }) => ({
      name: chosen.name,
      short: chosen.short,
      ...scores,
      settings: chosen.settings,
    }));
  }

  /** The numbers of the rows that are held out. */
  get holdOut(): readonly number[] {
    return this.#setup.split.holdOut;
  }

  /** @internal For each column, whether its logarithm is modelled. */
  get isLog(): boolean[] {
    return loggedAmong(this, this.#setup.options.logOutputs);
  }

  /** One model's line of the summary. */
  summaryOf(model?: ModelKey): ModelSummary {
    return at(this.summary, this.#entries.indexOf(this.#find(model)));
  }

  /** @internal Of the best model, by output. */
  diagnoses(): Map<string, Diagnosis> {
    return new Map(
      Object.entries(this.summaryOf().outputs).map(([name, scores]) => [
        name,
        diagnosisFrom(scores),
      ]),
    );
  }

  /** One model's scores in each fold. */
  folds(model?: ModelKey): Scores[] {
    return this.#foldsOf(model).map((fold) => score([fold]));
  }

  /** A model fitted to every row but the hold-out. */
  async emulator(model?: ModelKey, options: Abortable = {}): Promise<Emulator> {
    const signal = signalOf(options);
    const entry = this.#find(model);
    const emulator =
      this.#emulators.get(entry) ?? (await this.#fit(entry, this.#setup.split.training, signal));
    this.#emulators.set(entry, emulator);
    return emulator;
  }

  /** A model's scores on the hold-out. Choose the model first: scores that chose it would flatter it. */
  async evaluate(model?: ModelKey, options: Abortable = {}): Promise<ScoresWithErrors> {
    return this.#score([await this.#testHoldOut(model, { signal: signalOf(options) })]);
  }

  /** A model fitted to every row, the hold-out too. */
  async refit(model?: ModelKey, options: Abortable = {}): Promise<Emulator> {
    const signal = signalOf(options);
    return this.#fit(this.#find(model), range(this.#setup.table.x.rows), signal);
  }

  /** Every prediction that a model's scores come from. */
  async predictions(
    model?: ModelKey,
    options: Abortable & { readonly rows?: "folds" | "holdOut" } = {},
  ): Promise<TestedRow[]> {
    const { table, split } = this.#setup;
    checkKeys(options, ["rows", "signal"], "options");
    const { rows: which = "folds", signal } = options;
    if (!["folds", "holdOut"].includes(which)) {
      throw invalidArgument(`rows must be "folds" or "holdOut", not ${show(which)}.`);
    }
    const parts =
      which === "holdOut"
        ? [
            {
              fold: undefined,
              rows: split.holdOut,
              tested: await this.#testHoldOut(model, { signal }),
            },
          ]
        : this.#foldsOf(model).map((tested, fold) => ({
            fold,
            rows: at(split.folds, fold).test,
            tested,
          }));
    return parts.flatMap(({ fold, rows, tested: { y, mean, stdDev } }) =>
      rows.map((row, k) => ({
        row,
        fold,
        x: valuesOf(table.x.row(row), table.inputs),
        y: toList(y.row(k)),
        mean: toList(mean.row(k)),
        stdDev: stdDev && toList(stdDev.row(k)),
      })),
    );
  }

  #score(folds: readonly Tested[]): ScoresWithErrors {
    const names = namedSpans(this).map(({ name }) => name);
    return scoreWithErrors(folds, names, new Random(this.#setup.options.seed));
  }

  #foldsOf(model: ModelKey | undefined): readonly Tested[] {
    return this.#folds.get(this.#find(model)) ?? [];
  }

  async #fit(
    { chosen, folds }: Entry,
    rows: readonly number[],
    signal: AbortSignal | undefined,
  ): Promise<Emulator> {
    const [table, context] = [rowsOf(this.#setup.table, rows), { ...this.#setup.options, signal }];
    const emulator = await Emulator.fitTable(table, chosen, context);
    return emulator.checkedOn(table, context, folds.length > 1 ? folds : undefined);
  }

  async #testHoldOut(model: ModelKey | undefined, options: Abortable): Promise<Tested> {
    if (this.holdOut.length === 0) {
      throw new KrigeError(
        "NO_DATA",
        "No rows were held out. Compare again with a holdOut above 0.",
      );
    }
    const { x, y } = rowsOf(this.#setup.table, this.holdOut);
    const emulator = await this.emulator(model, options);
    const { isLog, curves } = emulator;
    return { y, isLog, curves, ...(await emulator.predictPoints(x, options)) };
  }

  #find(model: ModelKey = 0): Entry {
    if (typeof model !== "string") {
      return at(this.#entries, checkWhole(model, "A model's place", 0, this.#entries.length - 1));
    }
    const isNamed = (names: readonly string[]): boolean => names.includes(model.toLowerCase());
    const entry =
      this.#entries.find(({ chosen }) => isNamed(namesOf(chosen))) ??
      this.#entries.find(({ chosen }) => isNamed(namesOf(chosen.type)));
    if (entry === undefined) {
      throw invalidArgument(
        `The comparison has no result for ${show(model)}. ${hint(
          model,
          this.summary.map(({ short }) => short),
        )}`,
      );
    }
    return entry;
  }
}

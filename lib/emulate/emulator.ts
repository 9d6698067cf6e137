import * as z from "zod";

import { at, checkFunction, checkKeys } from "../core/checks.js";
import type { Diagnosis } from "../core/diagnosis.js";
import { hasCode, KrigeError } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { joinColumns, Matrix, selectColumns } from "../core/matrix.js";
import { functionSchema, parseArgument, strictObject } from "../core/schema.js";
import { clamp, extent, range } from "../core/statistics.js";
import {
  emitWarning,
  oncePerCode,
  poorModelWarnings,
  type WarningHandler,
} from "../core/warnings.js";
import { inBatches } from "./batches.js";
import { checkCustom, choose, type Chosen, type ModelChoice, needType } from "./catalogue.js";
import { curvesBetterLogged, type HoldOut } from "./curve-scales.js";
import { type Curve, forEachColumn, namedSpans } from "./curves.js";
import {
  type EmulatorData,
  type Input,
  type InputRows,
  type Table,
  toPoints,
  toTable,
} from "./data.js";
import { heldOutRows } from "./held-out.js";
import { checksOf, diagnosisOf, UNCHECKED, widened } from "./intervals.js";
import {
  checkLogOutputs,
  decadeWarnings,
  inOwnUnits,
  loggedAmong,
  modelledOutputs,
} from "./logarithms.js";
import { caveatsOf, type FitContext, type ModelType, type Settings } from "./model-type.js";
import { NO_LIMITS } from "./plateaus.js";
import { product, restored, trainReduced } from "./reduction.js";
import { type Contents, EMULATOR_FILE } from "./saved.js";
import type { Tested } from "./scores.js";
import { readSealed, writeSealed } from "./sealed.js";
import { settingGroups } from "./splits.js";
import { dependenciesOf, extrapolationOf } from "./support.js";
import { gradientsOf, infer, type Moments, train } from "./trained.js";
import {
  fitTransform,
  recipeOf,
  shifted,
  toFeatures,
  toOwnGradient,
  type TransformOptions,
  transformShape,
} from "./transform.js";

export interface CustomOptions {
  /** Models of your own, which can then be selected by name. */
  readonly custom?: readonly ModelType[];
}

export interface EmulatorOptions extends TransformOptions, CustomOptions, Abortable {
  /** @defaultValue "gp" */
  readonly model?: ModelChoice;
  /** @defaultValue 0 */
  readonly seed?: number;
  /** Hears why a result may not be trusted. @defaultValue Node's `process.emitWarning` */
  readonly onWarning?: WarningHandler;
}

export interface EmulatorPredictOptions extends Abortable {
  /** Hears of points that are far from the training rows. @defaultValue Node's `process.emitWarning`, once for each emulator */
  readonly onWarning?: WarningHandler;
  /** Of more than 10,000 points, `predict` tells it how many are done. */
  readonly onProgress?: (finished: number, total: number) => void;
}

/** A row for each point and a column for each output or place, in the outputs' own units. */
export interface EmulatorPrediction {
  readonly mean: Matrix;
  /** Of a new result, so with any noise. `undefined` if the model has no uncertainty. */
  readonly stdDev: Matrix | undefined;
}

/** The options that fitting and comparing share. */
export const sharedShape = {
  ...transformShape,
  seed: z.int().nonnegative().default(0),
  custom: z.unknown().transform(checkCustom).prefault([]),
  signal: z.instanceof(AbortSignal).optional(),
  onWarning: functionSchema<WarningHandler>(),
};

const optionsSchema = strictObject({ ...sharedShape, model: z.unknown().default("gp") });

/** A fitted stand-in for a simulator: its transforms and its model, for every output. It never changes. */
export class Emulator {
  /** The name of its model. */
  readonly name: string;
  readonly settings: Settings;
  readonly inputs: readonly Input[];
  /** The name of each column of a prediction. */
  readonly outputs: readonly string[];
  /** The outputs that take several columns. */
  readonly curves: readonly Curve[];
  /** @internal */
  readonly contents: Contents;
  /** @internal Until it is checked: by how much its principal axes flatter each shifted value of its own rows. */
  readonly optimism: Matrix | undefined;
  readonly #warnOnce = oncePerCode(emitWarning);

  /** @internal */
  constructor(contents: Contents, optimism?: Matrix) {
    this.name = contents.name;
    this.settings = contents.settings;
    this.inputs = contents.inputs;
    this.outputs = contents.outputs;
    this.curves = contents.curves ?? [];
    this.contents = contents;
    this.optimism = optimism;
  }

  /** How many quantities its model predicts: principal components, and outputs that are not reduced. */
  get components(): number {
    return this.contents.trained.outputs;
  }

  /** The outputs whose logarithms it models: those that were named, or the curves that were predicted better so. */
  get logOutputs(): readonly string[] {
    return this.contents.recipe.logOutputs ?? [];
  }

  static async fit(data: EmulatorData, options: EmulatorOptions = {}): Promise<Emulator> {
    const {
      model,
      custom,
      onWarning = emitWarning,
      ...rest
    } = parseArgument(optionsSchema, options);
    const table = toTable(data);
    checkLogOutputs(table, rest.logOutputs);
    const chosen = choose(model, custom);
    const holdOut: HoldOut = async (sample, logOutputs) =>
      heldOutRows(await Emulator.fitTable(sample, chosen, { ...rest, logOutputs }), sample, rest);
    const logOutputs = rest.logOutputs ?? (await curvesBetterLogged(table, holdOut));
    const plan = logOutputs.length > 0 ? { ...rest, logOutputs } : rest;
    const emulator = await (await Emulator.fitTable(table, chosen, plan)).checkedOn(table, plan);
    for (const warning of [
      ...caveatsOf([chosen], table.x.rows),
      ...decadeWarnings(table, logOutputs),
      ...poorModelWarnings(emulator.diagnoses()),
    ]) {
      onWarning(warning);
    }
    return emulator;
  }

  /** @internal With the model's own deviations. */
  static async fitTable(
    table: Table,
    { type, name, settings }: Pick<Chosen, "type" | "name" | "settings">,
    options: TransformOptions & FitContext,
  ): Promise<Emulator> {
    const { inputs, outputs, curves } = table;
    const unscaled = {
      scaleOutputs: false,
      scale: options.pca === undefined ? "none" : options.scale,
    } as const;
    const y = modelledOutputs(table, options.logOutputs);
    const transform = await fitTransform(
      { ...table, y },
      { ...options, ...(type.ownUnits && unscaled) },
      options,
    );
    const [x, { seed, signal }] = [toFeatures(table.x, inputs, transform), options];
    const learning = { type, settings, x, seed, signal };
    const reduced = await trainReduced({ ...table, y }, transform.outputs, options, learning);
    const trained =
      reduced?.trained ??
      (await train(type, settings, { x, y: shifted(y, transform.outputs) }, options));
    const recipe = { model: type.name, ...recipeOf(options) };
    const ranges = inputs.map((_, c) => extent(table.x.column(c)));
    return new Emulator(
      {
        ...{ name, settings, recipe, inputs, ranges, outputs, trained },
        ...(curves && { curves }),
        transform: reduced
          ? { ...transform, outputs: reduced.outputs, reduction: reduced.reduction }
          : transform,
      },
      reduced?.optimism,
    );
  }

  /**
   * @internal The same model, knowing where its rows lie, and with intervals that match its held-out errors.
   * @param table - What it was fitted to.
   * @param tested - Those errors, if they are known already.
   */
  async checkedOn(
    table: Table,
    context: FitContext,
    tested?: readonly Tested[],
  ): Promise<Emulator> {
    const { recipe, trained } = this.contents;
    const contents = { ...this.contents, dependencies: await dependenciesOf(table, context) };
    if (
      recipe.calibrateIntervals === false ||
      (!tested && !(await this.#atCorner(context)).stdDev)
    ) {
      return new Emulator(contents);
    }
    const rows = tested ?? (await heldOutRows(this, table, context));
    const checks =
      rows.length > 0
        ? checksOf(rows, trained.type, settingGroups(table).length)
        : namedSpans(this).map(() => UNCHECKED);
    return new Emulator({ ...contents, checks });
  }

  /** @internal By output. None if it was not checked. */
  diagnoses(): Map<string, Diagnosis> {
    const spans = namedSpans(this);
    return new Map(
      this.contents.checks?.map((check, j) => [at(spans, j).name, diagnosisOf(check)]),
    );
  }

  /** @internal The outputs of `table`, on the scale that is modelled. */
  modelledOutputs(table: Table): Matrix {
    return modelledOutputs(table, this.contents.recipe.logOutputs);
  }

  /** @internal What it predicts for these rows, on the scale that is modelled. */
  async test(table: Table, options: Abortable): Promise<Tested> {
    const predicted = await this.predictModelled(table.x, options);
    return { y: this.modelledOutputs(table), curves: this.curves, ...predicted };
  }

  /** @internal One of the same model, settings and transforms, fitted to other rows. */
  async refitTable(
    table: Table,
    custom: readonly ModelType[],
    context: FitContext & TransformOptions,
  ): Promise<Emulator> {
    const { name, settings, recipe, trained } = this.contents;
    const type = trained.type.name === recipe.model ? trained.type : needType(recipe.model, custom);
    return Emulator.fitTable(table, { type, name, settings }, { ...recipe, ...context });
  }

  /** Reads what {@link save} wrote. It runs no code from the file. */
  static async load(path: string, options: CustomOptions = {}): Promise<Emulator> {
    checkKeys(options, ["custom"], "options");
    const loaded = new Emulator(await readSealed(path, EMULATOR_FILE, checkCustom(options.custom)));
    await loaded.checkLoaded(path);
    return loaded;
  }

  /** @internal No schema knows every model's state, so one that was read from a file is tried once. */
  async checkLoaded(path: string): Promise<void> {
    await this.#atCorner({}).catch((cause: unknown) => {
      throw hasCode(cause, "UNREGISTERED_FUNCTION")
        ? cause
        : new KrigeError(
            "FILE_UNREADABLE",
            `The model in ${path} cannot predict. Fit it and save it again.`,
            { cause },
          );
    });
  }

  /** Writes one file. An earlier one of that name stays whole until the new one is. */
  async save(path: string): Promise<void> {
    await writeSealed(path, EMULATOR_FILE, this.contents);
  }

  async predict(
    points: InputRows,
    options: EmulatorPredictOptions = {},
  ): Promise<EmulatorPrediction> {
    const x = this.#toPoints(points, options);
    return inBatches(x, async (some) => this.predictPoints(some, options), options.onProgress);
  }

  /** @internal A label is its position. */
  async predictPoints(x: Matrix, options: Abortable): Promise<EmulatorPrediction> {
    return inOwnUnits(await this.predictModelled(x, options), this.isLog);
  }

  /** @internal On the scale that is modelled. */
  async predictModelled(x: Matrix, options: Abortable): Promise<EmulatorPrediction> {
    return x.rows === 0
      ? { mean: new Matrix(0, this.outputs.length), stdDev: undefined }
      : this.unscaled(await this.predictComponents(x, options), options);
  }

  /** @internal What the model itself gives, for at least one point. */
  async predictComponents(x: Matrix, { signal }: Abortable): Promise<Moments> {
    const { trained, transform } = this.contents;
    return infer(trained, toFeatures(x, this.inputs, transform), { signal });
  }

  /** @internal For each column, whether its logarithm is modelled. */
  get isLog(): boolean[] {
    return loggedAmong(this, this.contents.recipe.logOutputs);
  }

  /** @internal From what the model gives to these columns, by default all. */
  async unscaled(
    moments: Moments,
    options: Abortable,
    columns: readonly number[] = range(this.outputs.length),
  ): Promise<EmulatorPrediction> {
    const { checks, transform } = this.contents;
    const { reduction } = transform;
    const pick = <T>(all: ArrayLike<T>): T[] => columns.map((j) => at(all, j));
    const { mean, variance } = reduction
      ? await restored(
          moments,
          {
            loadings: selectColumns(reduction.loadings, columns),
            cutOff: Float64Array.from(pick(reduction.cutOff)),
          },
          options,
        )
      : {
          mean: selectColumns(moments.mean, columns),
          variance: moments.variance && selectColumns(moments.variance, columns),
        };
    const [offsets, scales] = [pick(transform.outputs.offsets), pick(transform.outputs.scales)];
    const limits = pick(transform.limits);
    // A field has millions of values, and a callback for each would take as long as its fit.
    const stdDev = variance;
    for (let k = 0; k < mean.data.length; k++) {
      const j = k % columns.length;
      const scale = scales[j] ?? NaN;
      const { floor, ceiling } = limits[j] ?? NO_LIMITS;
      mean.data[k] = clamp((mean.data[k] ?? NaN) * scale + (offsets[j] ?? NaN), floor, ceiling);
      if (stdDev) {
        stdDev.data[k] = Math.sqrt(Math.max(0, stdDev.data[k] ?? NaN)) * scale;
      }
    }
    return { mean, stdDev: widened(stdDev, checks && pick(forEachColumn(checks, this.curves))) };
  }

  /** For each output or place, its mean's derivative in each input of each point. Of an energy, that is minus the force. */
  async gradients(points: InputRows, options: EmulatorPredictOptions = {}): Promise<Matrix[]> {
    const x = this.#toPoints(points, options);
    const [{ trained, transform }, { signal }] = [this.contents, options];
    const features = toFeatures(x, this.inputs, transform);
    let slopes = await gradientsOf(trained, features, { signal });
    if (transform.reduction && x.rows > 0) {
      const stacked = joinColumns(slopes.map(({ data }) => new Matrix(data.length, 1, data)));
      const mixed = await product(stacked, transform.reduction.loadings, { signal });
      slopes = this.outputs.map((_, j) => new Matrix(x.rows, features.columns, mixed.column(j)));
    }
    const logged = this.isLog;
    const { mean } = await this.predictModelled(x, { signal });
    return slopes.map((own, output) => {
      const gradient = toOwnGradient(own, x, output, this.inputs, transform);
      const [{ floor, ceiling }, isLog] = [at(transform.limits, output), logged[output]];
      mean.column(output).forEach((value, row) => {
        if (value === floor || value === ceiling) {
          gradient.row(row).fill(0);
        } else if (isLog) {
          gradient.row(row).set(gradient.row(row).map((slope) => slope * Math.exp(value)));
        }
      });
      return gradient;
    });
  }

  #toPoints(points: InputRows, options: EmulatorPredictOptions): Matrix {
    checkKeys(options, ["onWarning", "onProgress", "signal"], "options");
    const { onWarning = this.#warnOnce } = options;
    checkFunction(onWarning, "onWarning");
    const x = toPoints(points, this.inputs, "points");
    const warning = extrapolationOf(x, this.contents);
    if (warning) {
      onWarning(warning);
    }
    return x;
  }

  async #atCorner(options: Abortable): Promise<EmulatorPrediction> {
    const corner = Float64Array.from(this.contents.ranges, ({ min }) => min);
    return this.predictModelled(new Matrix(1, corner.length, corner), options);
  }
}

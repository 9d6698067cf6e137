import * as z from "zod";

import { at, checkKeys } from "../core/checks.js";
import { hasCode, KrigeError } from "../core/errors.js";
import { type Abortable, signalOf } from "../core/job.js";
import { mapMatrix, Matrix } from "../core/matrix.js";
import { parseArgument, strictObject } from "../core/schema.js";
import { clamp, extent } from "../core/statistics.js";
import { checkCustom, choose, type Chosen, type ModelChoice, needType } from "./catalogue.js";
import {
  type EmulatorData,
  type Input,
  type InputRows,
  type Table,
  toPoints,
  toTable,
} from "./data.js";
import type { FitContext, ModelType, Settings } from "./model-type.js";
import { type Contents, EMULATOR_FILE } from "./saved.js";
import { readSealed, writeSealed } from "./sealed.js";
import { gradientsOf, infer, train } from "./trained.js";
import {
  fitTransform,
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
}

/** A row for each point and a column for each output, in the outputs' own units. */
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
};

const optionsSchema = strictObject({ ...sharedShape, model: z.unknown().default("gp") });

/** A fitted stand-in for a simulator: its transforms and its model, for every output. It never changes. */
export class Emulator {
  /** The name of its model. */
  readonly name: string;
  readonly settings: Settings;
  readonly inputs: readonly Input[];
  readonly outputs: readonly string[];
  /** @internal */
  readonly contents: Contents;

  /** @internal */
  constructor(contents: Contents) {
    this.name = contents.name;
    this.settings = contents.settings;
    this.inputs = contents.inputs;
    this.outputs = contents.outputs;
    this.contents = contents;
  }

  static async fit(data: EmulatorData, options: EmulatorOptions = {}): Promise<Emulator> {
    const { model, custom, ...rest } = parseArgument(optionsSchema, options);
    return Emulator.fitTable(toTable(data), choose(model, custom), rest);
  }

  /** @internal */
  static async fitTable(
    table: Table,
    { type, name, settings }: Pick<Chosen, "type" | "name" | "settings">,
    options: TransformOptions & FitContext,
  ): Promise<Emulator> {
    const { inputs, outputs } = table;
    const unscaled = {
      scaleOutputs: false,
      scale: options.pca === undefined ? "none" : options.scale,
    } as const;
    const transform = await fitTransform(
      table,
      { ...options, ...(type.ownUnits && unscaled) },
      options,
    );
    const examples = {
      x: toFeatures(table.x, inputs, transform),
      y: shifted(table.y, transform.outputs),
    };
    const trained = await train(type, settings, examples, options);
    const { scale, scaleOutputs, pca, plateaus } = options;
    const recipe = { model: type.name, scale, scaleOutputs, pca, plateaus };
    const ranges = inputs.map((_, c) => extent(table.x.column(c)));
    return new Emulator({ name, settings, recipe, inputs, ranges, outputs, transform, trained });
  }

  /** @internal One of the same model, settings and transforms, fitted to other rows. */
  async refitTable(
    table: Table,
    custom: readonly ModelType[],
    context: FitContext,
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
    const corner = Float64Array.from(this.contents.ranges, ({ min }) => min);
    await this.predictPoints(new Matrix(1, corner.length, corner), {}).catch((cause: unknown) => {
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

  async predict(points: InputRows, options: Abortable = {}): Promise<EmulatorPrediction> {
    const signal = signalOf(options);
    return this.predictPoints(toPoints(points, this.inputs, "points"), { signal });
  }

  /** @internal A label is its position. */
  async predictPoints(x: Matrix, { signal }: Abortable): Promise<EmulatorPrediction> {
    const { trained, transform } = this.contents;
    if (x.rows === 0) {
      return { mean: new Matrix(0, this.outputs.length), stdDev: undefined };
    }
    const { mean, variance } = await infer(trained, toFeatures(x, this.inputs, transform), {
      signal,
    });
    const { offsets, scales } = transform.outputs;
    return {
      mean: mapMatrix(mean, (value, j) => {
        const { floor, ceiling } = at(transform.limits, j);
        return clamp(value * at(scales, j) + at(offsets, j), floor, ceiling);
      }),
      stdDev:
        variance &&
        mapMatrix(variance, (value, j) => Math.sqrt(Math.max(0, value)) * at(scales, j)),
    };
  }

  /** For each output, its mean's derivative in each input of each point. Of an energy, that is minus the force. */
  async gradients(points: InputRows, options: Abortable = {}): Promise<Matrix[]> {
    const signal = signalOf(options);
    const { trained, transform } = this.contents;
    const x = toPoints(points, this.inputs, "points");
    const slopes = await gradientsOf(trained, toFeatures(x, this.inputs, transform), { signal });
    const { mean } = await this.predictPoints(x, { signal });
    return slopes.map((own, output) => {
      const gradient = toOwnGradient(own, x, output, this.inputs, transform);
      const { floor, ceiling } = at(transform.limits, output);
      mean.column(output).forEach((value, row) => {
        if (value === floor || value === ceiling) {
          gradient.row(row).fill(0);
        }
      });
      return gradient;
    });
  }
}

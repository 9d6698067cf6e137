// The one interface of every kind of model.
import * as z from "zod";

import { checkKeys, checkSpelling, hasMethod, show } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import type { Matrix, MatrixLike, VectorLike } from "../core/matrix.js";
import { nameSchema, parseWith } from "../core/schema.js";
import type { KrigeWarning } from "../core/warnings.js";
import { type TuningSpace, tuningSchema } from "./tuning.js";

export type Settings = Readonly<Record<string, unknown>>;

/** A row of inputs and a row of outputs for each example. */
export interface Examples {
  readonly x: Matrix;
  readonly y: Matrix;
}

export interface FitContext extends Abortable {
  /** The source of all of a fit's randomness. */
  readonly seed: number;
}

/** A row for each point and a column for each output. With one output, a list will do. */
export interface ModelPrediction {
  readonly mean: MatrixLike | VectorLike;
  /** Left out by a model that has no uncertainty. */
  readonly variance?: MatrixLike | VectorLike;
}

/** A kind of model. It sees scaled inputs, with a column for each label, and standardised outputs. */
export interface ModelType<S = Settings, State = unknown> {
  readonly name: string;
  /** @defaultValue the capitals of its name, in lower case */
  readonly short?: string;
  /** Every setting, with its default. */
  readonly defaults?: S;
  /** What a search draws settings from. Of a list of spaces, it first draws one. */
  readonly tuning?: TuningSpace | readonly TuningSpace[];
  /** Whether one fit takes all outputs. Otherwise there is a fit for each. @defaultValue false */
  readonly severalOutputs?: boolean;
  /** Whether it wants the data unscaled. @defaultValue false */
  readonly ownUnits?: boolean;
  /** The state is saved as it is, so it may hold only plain data, `Float64Array`s and `Matrix`es. */
  fit(data: Examples, settings: S, context: FitContext): State | Promise<State>;
  predict(
    state: State,
    points: Matrix,
    options: Abortable,
  ): ModelPrediction | Promise<ModelPrediction>;
  /** For a model of one output, the mean's derivative in each input of each point. */
  gradient?(state: State, points: Matrix, options: Abortable): MatrixLike | Promise<MatrixLike>;
  /** @internal What it would predict for each training row without that row's group. Its variance is that of its errors. */
  leaveOneOut?(
    state: State,
    groups: readonly (readonly number[])[],
    options: Abortable,
  ): Promise<Required<ModelPrediction>>;
  /** @internal What users should know of a fit to this many rows. */
  caveat?(rows: number, settings: S): KrigeWarning | undefined;
  /** @internal Other names that select it. */
  readonly aliases?: readonly string[];
  /** @internal Checks the settings. */
  readonly schema?: z.ZodType<S>;
  /** @internal The built-in type that predicts from its state, so that loading it needs no plugin. */
  readonly base?: string;
}

const method = z.custom((value) => typeof value === "function", "must be a function.");

const typeSchema = z.looseObject({
  name: nameSchema,
  short: nameSchema.optional(),
  defaults: z.looseObject({}).optional(),
  tuning: tuningSchema.optional(),
  severalOutputs: z.boolean().optional(),
  ownUnits: z.boolean().optional(),
  fit: method,
  predict: method,
  gradient: method.optional(),
});

/** Checks a model of your own, and infers the types of its settings and state. */
export function defineModel<S extends object, State>(type: ModelType<S, State>): ModelType {
  const {
    name,
    defaults = {},
    tuning = [],
  } = parseWith(typeSchema, type, "The model", "INVALID_ARGUMENT");
  checkSpelling(type, Object.keys(typeSchema.shape), `The model ${show(name)}`);
  for (const space of type.schema ? [] : [tuning].flat()) {
    checkKeys(space, Object.keys(defaults), `The tuning of ${show(name)}`);
  }
  return type as ModelType;
}

/** A built-in model, whose schema gives its defaults. */
export function defineBuiltIn<S extends object, State>(
  type: ModelType<S, State> & { readonly schema: z.ZodType<S> },
): ModelType {
  return { ...type, defaults: type.schema.parse({}) } as ModelType;
}

/** @internal Of the models that are fitted to this many rows, each once. */
export function caveatsOf(
  models: readonly { readonly type: ModelType; readonly settings: Settings }[],
  rows: number,
): KrigeWarning[] {
  const all = models.flatMap(({ type, settings }) => type.caveat?.(rows, settings) ?? []);
  return [...new Map(all.map((warning) => [warning.message, warning])).values()];
}

export function isModelType(value: unknown): value is ModelType {
  return hasMethod(value, "fit") && hasMethod(value, "predict");
}

export function shortNameOf({ name, short }: Pick<ModelType, "name" | "short">): string {
  return short ?? (name.replace(/[^A-Z]/g, "") || name).toLowerCase();
}

/** @internal The defaults, with `given` in their place. */
export function settingsOf({ name, defaults = {}, schema }: ModelType, given: Settings): Settings {
  if (schema === undefined) {
    checkKeys(given, Object.keys(defaults), `The settings of ${show(name)}`);
    return { ...defaults, ...given };
  }
  return parseWith(
    schema,
    { ...defaults, ...given },
    `A setting of ${show(name)}`,
    "INVALID_ARGUMENT",
  );
}

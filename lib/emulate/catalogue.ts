// The models that a name can select.
import { checkKeys, hint, isList, isRecord, show } from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import {
  defineModel,
  isModelType,
  type ModelType,
  type Settings,
  settingsOf,
  shortNameOf,
} from "./model-type.js";
import { ensembleOf } from "./models/ensemble.js";
import { gaussianProcess } from "./models/gaussian-process.js";
import { conditionalNeuralProcess, multilayerPerceptron } from "./models/networks.js";
import {
  polynomialRegression,
  radialBasisFunctions,
  supportVectorMachines,
} from "./models/regression.js";
import { gradientBoosting, histogramBoosting, randomForest } from "./models/trees.js";

/** A model by its long or short name, or one of your own; perhaps with settings, and a name to tell it apart. */
export type ModelChoice =
  | string
  | ModelType
  | { readonly model: string | ModelType; readonly settings?: Settings; readonly name?: string };

export interface Chosen {
  readonly type: ModelType;
  readonly name: string;
  readonly short: string;
  /** All of them, and those that were given. */
  readonly settings: Settings;
  readonly given: Settings;
}

export const BUILT_IN: readonly ModelType[] = [
  gaussianProcess,
  radialBasisFunctions,
  conditionalNeuralProcess,
  supportVectorMachines,
  gradientBoosting,
  randomForest,
  polynomialRegression,
  histogramBoosting,
  multilayerPerceptron,
  ensembleOf((choice) => choose(choice)),
];

/** Those whose fit to 100,000 rows takes seconds. */
export const FOR_LARGE_TABLES: readonly ModelType[] = [
  gaussianProcess,
  polynomialRegression,
  histogramBoosting,
];

/** @internal Every name that selects a model, in lower case. */
export function namesOf(type: Pick<ModelType, "name" | "short" | "aliases">): string[] {
  return [type.name, shortNameOf(type), ...(type.aliases ?? [])].map((name) => name.toLowerCase());
}

export function findType(name: string, custom: readonly ModelType[] = []): ModelType | undefined {
  return [...BUILT_IN, ...custom].find((type) => namesOf(type).includes(name.trim().toLowerCase()));
}

/** The model that a file names. */
export function needType(name: string, custom: readonly ModelType[]): ModelType {
  const type = findType(name, custom);
  if (type === undefined) {
    throw new KrigeError(
      "UNREGISTERED_FUNCTION",
      `The emulator needs the model ${show(name)}. Give it in the option custom, or name its plugin folder.`,
    );
  }
  return type;
}

/** A checked list of a user's own models. */
export function checkCustom(custom: unknown = []): ModelType[] {
  if (!isList(custom)) {
    throw invalidArgument(
      `custom must be a list of models, as loadPlugins gives, not ${show(custom)}.`,
    );
  }
  return custom.map((type) => defineModel(type as ModelType));
}

export function choose(choice: unknown, custom: readonly ModelType[] = []): Chosen {
  const long = isRecord(choice) && !isModelType(choice) ? choice : { model: choice };
  checkKeys(long, ["model", "settings", "name"], "A choice of model");
  const { model, settings: given = {}, name } = long;
  const type =
    typeof model === "string" ? findType(model, custom) : defineModel(model as ModelType);
  if (type === undefined) {
    throw invalidArgument(
      `There is no model ${show(model)}. ${hint(String(model), [...BUILT_IN, ...custom].map(shortNameOf))}`,
    );
  }
  if (!isRecord(given) || (name !== undefined && typeof name !== "string")) {
    throw invalidArgument(
      `A model's settings must be an object and its name text, not ${show(choice)}.`,
    );
  }
  return {
    type,
    name: name ?? type.name,
    short: name ?? shortNameOf(type),
    settings: settingsOf(type, given),
    given,
  };
}

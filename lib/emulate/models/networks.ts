import * as z from "zod";

import { checkFunction, checkKeys } from "../../core/checks.js";
import { strictObject } from "../../core/schema.js";
import {
  defineBuiltIn,
  defineModel,
  type ModelType,
  type Settings,
  settingsOf,
} from "../model-type.js";
import { trainedNatively } from "./native.js";

const units = z.int().min(1).max(4096);
const activation = z.enum(["relu", "gelu", "tanh", "silu", "none"]);
const dropout = z.number().min(0).max(0.99);

/** A fully connected layer. */
export interface Layer {
  readonly units: number;
  /** @defaultValue the network's, which is "relu" */
  readonly activation?: "relu" | "gelu" | "tanh" | "silu" | "none";
  /** The chance that a unit is silenced. Any dropout also gives the network an uncertainty. @defaultValue the network's, which is 0 */
  readonly dropout?: number;
}

function trainingShape(
  learningRate: number,
  optimizer: "adam" | "adamw",
): {
  epochs: z.ZodDefault<z.ZodInt>;
  batchSize: z.ZodDefault<z.ZodInt>;
  learningRate: z.ZodDefault<z.ZodNumber>;
  optimizer: z.ZodType<string>;
} {
  return {
    epochs: z.int().min(1).max(1e6).default(100),
    batchSize: z.int().min(1).max(1e6).default(16),
    learningRate: z.number().positive().default(learningRate),
    optimizer: z.enum(["adam", "adamw", "sgd"]).default(optimizer),
  };
}

const layerSchema = z.preprocess(
  (layer) => (typeof layer === "number" ? { units: layer } : layer),
  strictObject({ units, activation: activation.optional(), dropout: dropout.optional() }),
);

const perceptronSchema = strictObject({
  layers: z.array(layerSchema).min(1).max(64).prefault([32, 16]),
  activation: activation.default("relu"),
  dropout: dropout.default(0),
  ...trainingShape(0.01, "adam"),
});

export const multilayerPerceptron = defineBuiltIn({
  name: "MultilayerPerceptron",
  short: "mlp",
  severalOutputs: true,
  schema: perceptronSchema,
  tuning: {
    layers: [
      [8, 4],
      [16, 8],
      [32, 16],
      [64, 32, 16],
    ],
    activation: ["relu", "gelu", "tanh"],
    epochs: [100, 200],
    batchSize: [16, 32],
    learningRate: { min: 0.003, max: 0.1, scale: "log" },
  },
  ...trainedNatively<z.infer<typeof perceptronSchema>>("perceptron", (settings) => ({
    ...settings,
    layers: settings.layers.map((layer) => ({
      units: layer.units,
      activation: layer.activation ?? settings.activation,
      dropout: layer.dropout ?? settings.dropout,
    })),
  })),
});

const processSchema = strictObject({
  hiddenUnits: units.default(64),
  latentUnits: units.default(64),
  encoderLayers: z.int().min(0).max(64).default(3),
  decoderLayers: z.int().min(0).max(64).default(3),
  minContextRows: z.int().min(1).default(3),
  maxContextRows: z.int().min(1).default(10),
  episodeRows: z.int().min(2).max(1e6).default(32),
  activation: activation.default("relu"),
  attention: z.boolean().default(false),
  ...trainingShape(0.005, "adamw"),
}).superRefine((settings, context) => {
  if (
    settings.minContextRows > settings.maxContextRows ||
    settings.maxContextRows >= settings.episodeRows
  ) {
    context.addIssue("it needs minContextRows ≤ maxContextRows < episodeRows.");
  }
  if (settings.attention && settings.latentUnits % 4 !== 0) {
    context.addIssue("attention has 4 heads, so latentUnits must be a multiple of 4.");
  }
});

export const conditionalNeuralProcess = defineBuiltIn({
  name: "ConditionalNeuralProcess",
  severalOutputs: true,
  schema: processSchema,
  tuning: {
    hiddenUnits: [32, 64],
    latentUnits: [16, 32, 64],
    encoderLayers: [1, 2, 3],
    decoderLayers: [2, 3, 4],
    maxContextRows: [5, 10, 15],
    activation: ["relu", "gelu"],
    epochs: [100, 200],
    learningRate: { min: 1e-3, max: 1e-2, scale: "log" },
  },
  ...trainedNatively("neuralProcess"),
});

export interface NetworkDefinition<S> extends Pick<
  ModelType<S>,
  "name" | "short" | "defaults" | "tuning"
> {
  /** The hidden layers. A linear one to the outputs follows them. */
  readonly layers: (settings: S, inputs: number) => readonly Layer[];
}

/** A named network. Its settings are its own `defaults` and those of the perceptron, which trains it. */
export function defineNetwork<S extends object = Settings>(
  definition: NetworkDefinition<S>,
): ModelType {
  checkKeys(definition, ["name", "short", "defaults", "tuning", "layers"], "The network");
  const { layers, defaults, ...naming } = definition;
  checkFunction(layers, "layers");
  const base = multilayerPerceptron;
  const shared = Object.entries(base.defaults ?? {}).filter(([key]) => key !== "layers");
  return defineModel<Settings, unknown>({
    ...naming,
    base: base.name,
    severalOutputs: true,
    defaults: { ...Object.fromEntries(shared), ...defaults },
    fit(data, settings, context) {
      const training = Object.fromEntries(shared.map(([key]) => [key, settings[key]]));
      return base.fit(
        data,
        settingsOf(base, { ...training, layers: layers(settings as S, data.x.columns) }),
        context,
      );
    },
    predict: async (state, points, options) => base.predict(state, points, options),
  });
}

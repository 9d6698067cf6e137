import * as z from "zod";

import { strictObject } from "../../core/schema.js";
import { defineBuiltIn, type Examples } from "../model-type.js";
import { trainedNatively } from "./native.js";

const NO_LIMIT = 1e9;

const count = (least: number): z.ZodInt => z.int().min(least).max(NO_LIMIT);
const trees = z.int().min(1).max(100_000).default(100);
const learningRate = z.number().positive().default(0.1);

const exactShape = {
  trees,
  minSplitRows: count(2).default(2),
  minLeafRows: count(1).default(1),
  splitInputs: z.union([z.enum(["all", "sqrt", "log2"]), count(1)]).default("all"),
  rowShare: z.number().positive().max(1).default(1),
};

function exactSettings(
  {
    splitInputs,
    maxDepth = NO_LIMIT,
    ...rest
  }: z.infer<z.ZodObject<typeof exactShape>> & { maxDepth?: number },
  { x: { columns } }: Examples,
): object {
  const counts = { all: columns, sqrt: Math.sqrt(columns), log2: Math.log2(columns) };
  const wanted = typeof splitInputs === "number" ? splitInputs : counts[splitInputs];
  return { bootstrap: false, ...rest, maxDepth, splitInputs: Math.max(1, Math.floor(wanted)) };
}

const EXACT_TUNING = {
  minLeafRows: { min: 1, max: 6, scale: "log", integer: true },
  splitInputs: ["all", "all", "sqrt", "log2"],
  rowShare: { min: 0.5, max: 1 },
} as const;

export const randomForest = defineBuiltIn({
  name: "RandomForest",
  schema: strictObject({
    ...exactShape,
    maxDepth: count(1).optional(),
    bootstrap: z.boolean().default(true),
  }),
  tuning: {
    ...EXACT_TUNING,
    trees: { min: 50, max: 500, integer: true },
    bootstrap: [true, false],
  },
  ...trainedNatively("forest", exactSettings),
});

export const gradientBoosting = defineBuiltIn({
  name: "GradientBoosting",
  schema: strictObject({ ...exactShape, maxDepth: count(1).default(3), learningRate }),
  tuning: {
    ...EXACT_TUNING,
    trees: { min: 100, max: 500, integer: true },
    maxDepth: { min: 2, max: 7, integer: true },
    learningRate: { min: 0.02, max: 0.2, scale: "log" },
  },
  ...trainedNatively("boosting", exactSettings),
});

export const histogramBoosting = defineBuiltIn({
  name: "HistogramBoosting",
  short: "lgbm",
  aliases: ["hb"],
  schema: strictObject({
    trees,
    learningRate,
    leaves: count(2).default(31),
    maxDepth: count(1).optional(),
    minLeafRows: count(1).default(20),
    l1: z.number().nonnegative().default(0),
    l2: z.number().nonnegative().default(0),
  }),
  tuning: {
    trees: { min: 100, max: 1000, integer: true },
    learningRate: { min: 0.01, max: 0.2, scale: "log" },
    leaves: { min: 4, max: 100, scale: "log", integer: true },
    minLeafRows: { min: 2, max: 30, scale: "log", integer: true },
    l1: { min: 1e-3, max: 1, scale: "log" },
    l2: { min: 1e-3, max: 1, scale: "log" },
  },
  ...trainedNatively<{ maxDepth?: number }>("histogramBoosting", (settings) => ({
    ...settings,
    maxDepth: settings.maxDepth ?? NO_LIMIT,
  })),
});

// What an emulator's file holds.
import * as z from "zod";

import { Matrix } from "../core/matrix.js";
import { arrayOutputShape, countOf } from "../core/places.js";
import { isFloat64Array } from "../core/realms.js";
import { sum } from "../core/statistics.js";
import { type Curve, spansOf } from "./curves.js";
import type { Input } from "./data.js";
import type { Check } from "./intervals.js";
import { isModelType, type ModelType, type Settings } from "./model-type.js";
import type { SealedFormat } from "./sealed.js";
import type { Dependency } from "./support.js";
import type { Trained } from "./trained.js";
import { type Transform, type TransformOptions, transformShape, widthOf } from "./transform.js";

export interface Contents {
  readonly name: string;
  readonly settings: Settings;
  /** With the settings, all that it takes to fit another like it. */
  readonly recipe: TransformOptions & { readonly model: string };
  readonly inputs: readonly Input[];
  /** Of each input, over the training rows. */
  readonly ranges: readonly { readonly min: number; readonly max: number }[];
  readonly outputs: readonly string[];
  readonly transform: Transform;
  readonly trained: Trained;
  /** Version 1 has none of these. */
  readonly curves?: readonly Curve[];
  readonly dependencies?: readonly Dependency[];
  /** One for each output, so a curve has one. */
  readonly checks?: readonly Check[];
}

const limit = z.union([z.number(), z.literal([-Infinity, Infinity])]);

const numbers = z.custom<Float64Array>(isFloat64Array, "must be a Float64Array.");

const shiftSchema = z.object({
  offsets: z.array(z.number()),
  scales: z.array(z.number().positive()),
});

export const contentsSchema: z.ZodType<Contents> = z
  .object({
    name: z.string(),
    settings: z.looseObject({}),
    recipe: z.object({ model: z.string(), ...transformShape }),
    inputs: z
      .array(
        z.object({
          name: z.string(),
          labels: z.array(z.string()).min(1).optional(),
          scale: z.literal("log").optional(),
        }),
      )
      .min(1),
    ranges: z.array(z.object({ min: z.number(), max: z.number() })),
    outputs: z.array(z.string()).min(1),
    curves: z
      .array(z.object({ ...arrayOutputShape, first: z.int().min(0), count: z.int().min(1) }))
      .optional(),
    transform: z.object({
      inputs: shiftSchema,
      axes: z.instanceof(Matrix).optional(),
      outputs: shiftSchema,
      reduction: z.object({ loadings: z.instanceof(Matrix), cutOff: numbers }).optional(),
      limits: z.array(z.object({ floor: limit, ceiling: limit })),
    }),
    trained: z.object({
      type: z.custom<ModelType>(isModelType),
      states: z.array(z.unknown()).min(1),
      outputs: z.int(),
    }),
    dependencies: z
      .array(
        z.object({
          weights: z.array(z.number()),
          min: z.number(),
          max: z.number(),
          names: z.array(z.string()),
        }),
      )
      .optional(),
    checks: z
      .array(
        z.object({
          factor: z.number(),
          floor: z.number(),
          actual: numbers,
          predicted: numbers,
          deviations: numbers,
        }),
      )
      .optional(),
  })
  .refine(
    ({ inputs, ranges, outputs, transform, trained, dependencies = [], curves = [], checks }) => {
      const { reduction } = transform;
      const spans = spansOf(outputs.length, curves);
      const sizes = ({ offsets, scales }: Transform["inputs"]): number[] => [
        offsets.length,
        scales.length,
      ];
      return (
        [ranges, ...dependencies.map(({ weights }) => weights)].every(
          ({ length }) => length === inputs.length,
        ) &&
        [...sizes(transform.inputs), transform.axes?.columns ?? widthOf(inputs)].every(
          (size) => size === widthOf(inputs),
        ) &&
        [
          ...sizes(transform.outputs),
          transform.limits.length,
          ...(reduction ? [reduction.loadings.columns, reduction.cutOff.length] : []),
          sum(spans.map(({ count }) => count)),
        ].every((size) => size === outputs.length) &&
        trained.outputs === (reduction?.loadings.rows ?? outputs.length) &&
        (checks ?? spans).length === spans.length &&
        spans.filter(({ curve, count }) => curve && countOf(curve) === count).length ===
          curves.length
      );
    },
    "its sizes disagree.",
  );

export const EMULATOR_FILE: SealedFormat<Contents> = {
  noun: "emulator",
  version: 2,
  schema: contentsSchema,
  toShrink: "Use fewer rows or outputs, or fewer or smaller trees.",
};

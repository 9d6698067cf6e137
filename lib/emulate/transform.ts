// What happens to inputs and outputs on their way to a model, as plain data.
import * as z from "zod";

import { at, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { type Abortable, fromNative, runJob } from "../core/job.js";
import { mapMatrix, Matrix, sliceRows } from "../core/matrix.js";
import { range, sum } from "../core/statistics.js";
import { Scaler } from "../space/scaler.js";
import type { Input, Table } from "./data.js";
import { type Limits, limitsOf, NO_LIMITS } from "./plateaus.js";

const MOST_COMPONENTS = 200;

export interface TransformOptions {
  /** Scales each input to a mean of 0 and a deviation of 1, or to [0, 1], or not at all. @defaultValue "standard" */
  readonly scale?: "standard" | "minmax" | "none";
  /** Whether to standardise the outputs. @defaultValue true */
  readonly scaleOutputs?: boolean;
  /** Keeps this many principal components of the scaled inputs or, below 1, enough for this share of their variance. @defaultValue no reduction */
  readonly pca?: number;
  /** How many principal components of each curve or field to model or, if there is none, of all outputs. With `false`, each column has its own model. @defaultValue chosen from the rows, for curves, fields and more than 16 related outputs */
  readonly reduceOutputs?: number | boolean;
  /** Whether predictions stop at a least or greatest value that many different rows share. @defaultValue true */
  readonly plateaus?: boolean;
  /**
   * Outputs to model the logarithm of, so that small values are as precise as large ones.
   * @defaultValue none, but `Emulator.fit` takes that of a positive curve if its held-out errors are then clearly smaller
   */
  readonly logOutputs?: readonly string[];
  /** Whether intervals are fitted to held-out errors. That takes up to five more fits, but none for a Gaussian process. @defaultValue true */
  readonly calibrateIntervals?: boolean;
}

export const transformShape = {
  scale: z.enum(["standard", "minmax", "none"]).optional(),
  scaleOutputs: z.boolean().optional(),
  reduceOutputs: z
    .union(
      [z.boolean(), z.int().min(1).max(MOST_COMPONENTS)],
      `must be false, or a whole number from 1 to ${MOST_COMPONENTS}.`,
    )
    .optional(),
  plateaus: z.boolean().optional(),
  logOutputs: z.array(z.string()).readonly().optional(),
  calibrateIntervals: z.boolean().optional(),
  pca: z
    .number()
    .positive()
    .refine(
      (pca) => pca < 1 || Number.isInteger(pca),
      "must be a whole number, or a share below 1.",
    )
    .optional(),
};

const recipeSchema = z.object(transformShape);

/** These options, without any others. */
export function recipeOf(options: TransformOptions): TransformOptions {
  return recipeSchema.parse(options);
}

/** (value − offset) / scale, for each column. */
export type Shift = Pick<Scaler, "offsets" | "scales">;

/** From what the models predict to the shifted outputs. */
export interface Reduction {
  /** Components × columns. An output that is not reduced is a component of its own. */
  readonly loadings: Matrix;
  /** For each column, the variance that the components miss in rows that they were not found from. */
  readonly cutOff: Float64Array;
}

export interface Transform {
  readonly inputs: Shift;
  /** The principal axes that are kept, one a row. */
  readonly axes?: Matrix;
  readonly outputs: Shift;
  readonly reduction?: Reduction;
  /** Of each output, in its own units or, if that is modelled, of its logarithm. */
  readonly limits: readonly Limits[];
}

export function widthOf(inputs: readonly Input[]): number {
  return sum(inputs.map(({ labels }) => labels?.length ?? 1));
}

function withLogarithms(x: Matrix, inputs: readonly Input[]): Matrix {
  if (!inputs.some(({ scale }) => scale)) {
    return x;
  }
  return mapMatrix(x, (value, c) => {
    const { name, scale } = at(inputs, c);
    if (scale && value <= 0) {
      throw invalidArgument(`${show(name)} is ${value}, but a log scale needs values above 0.`);
    }
    return scale ? Math.log(value) : value;
  });
}

/** Each label gets a column of 0 or 1. A position of −1 has 0 in all. */
function expand(given: Matrix, inputs: readonly Input[]): Matrix {
  const x = withLogarithms(given, inputs);
  if (!inputs.some(({ labels }) => labels)) {
    return x;
  }
  const wide = new Matrix(x.rows, widthOf(inputs));
  let first = 0;
  inputs.forEach(({ labels }, c) => {
    x.column(c).forEach((value, row) => {
      wide.data[row * wide.columns + first + (labels ? Math.max(0, value) : 0)] = labels
        ? Number(value >= 0)
        : value;
    });
    first += labels?.length ?? 1;
  });
  return wide;
}

function shiftOf(data: Matrix, scale: TransformOptions["scale"]): Shift {
  const { offsets, scales } =
    scale === "none"
      ? { offsets: range(data.columns).fill(0), scales: range(data.columns).fill(1) }
      : scale === "minmax"
        ? Scaler.unit(data)
        : Scaler.standard(data);
  return { offsets, scales };
}

export function shifted(data: Matrix, { offsets, scales }: Shift): Matrix {
  const values = data.data.slice();
  for (let k = 0; k < values.length; k++) {
    const c = k % data.columns;
    values[k] = ((values[k] ?? NaN) - (offsets[c] ?? NaN)) / (scales[c] ?? NaN);
  }
  return new Matrix(data.rows, data.columns, values);
}

/** `left` · `right`ᵀ, or with `transposed` false `left` · `right`. */
function multiply(left: Matrix, right: Matrix, transposed: boolean): Matrix {
  const result = new Matrix(left.rows, transposed ? right.rows : right.columns);
  const [step, stride] = transposed ? [1, right.columns] : [right.columns, 1];
  result.data.forEach((_, place) => {
    const [row, column] = [Math.floor(place / result.columns), place % result.columns];
    let total = 0;
    for (let k = 0; k < left.columns; k++) {
      total +=
        (left.data[row * left.columns + k] ?? NaN) *
        (right.data[column * stride + k * step] ?? NaN);
    }
    result.data[place] = total;
  });
  return result;
}

export async function fitTransform(
  { x, y, inputs }: Table,
  { scale = "standard", scaleOutputs = true, pca, plateaus = true }: TransformOptions,
  { signal }: Abortable,
): Promise<Transform> {
  const wide = expand(x, inputs);
  const transform = {
    inputs: shiftOf(wide, scale),
    outputs: shiftOf(y, scaleOutputs ? "standard" : "none"),
    limits: range(y.columns).map((j) => (plateaus ? limitsOf(x, y.column(j)) : NO_LIMITS)),
  };
  if (pca === undefined) {
    return transform;
  }
  if (pca > wide.columns) {
    throw invalidArgument(
      `pca asks for ${pca} components of ${wide.columns} inputs. Ask for fewer.`,
    );
  }
  const points = shifted(wide, transform.inputs);
  const { axes, variances } = await runJob((engine) => engine.principalAxes({ points }), signal);
  let missing = pca * sum([...variances]);
  const count =
    pca >= 1 ? pca : variances.findIndex((own) => (missing -= own) <= 0) + 1 || wide.columns;
  const offsets = Scaler.standard(wide).offsets;
  return {
    ...transform,
    inputs: { ...transform.inputs, offsets },
    axes: sliceRows(fromNative(axes), 0, count),
  };
}

export function toFeatures(x: Matrix, inputs: readonly Input[], transform: Transform): Matrix {
  const scaled = shifted(expand(x, inputs), transform.inputs);
  return transform.axes ? multiply(scaled, transform.axes, true) : scaled;
}

/** From a model's derivatives to those of one output in the user's inputs, at `x`. Labels get 0. */
export function toOwnGradient(
  slopes: Matrix,
  x: Matrix,
  output: number,
  inputs: readonly Input[],
  transform: Transform,
): Matrix {
  const wide = transform.axes ? multiply(slopes, transform.axes, false) : slopes;
  const places = inputs.map((_, c) => widthOf(inputs.slice(0, c)));
  const gradient = new Matrix(slopes.rows, inputs.length);
  gradient.data.forEach((_, k) => {
    const [row, c] = [Math.floor(k / inputs.length), k % inputs.length];
    const factor =
      at(transform.outputs.scales, output) / at(transform.inputs.scales, at(places, c));
    const { labels, scale } = at(inputs, c);
    const slope = (factor * wide.get(row, at(places, c))) / (scale ? x.get(row, c) : 1);
    gradient.data[k] = labels ? 0 : slope;
  });
  return gradient;
}

// A model with its state, for any number of outputs.
import { at, isRecord, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { joinColumns, Matrix, toColumns, toMatrix } from "../core/matrix.js";
import { deriveSeed } from "../core/random.js";
import { range } from "../core/statistics.js";
import type { Examples, FitContext, ModelType, Settings } from "./model-type.js";

export interface Trained {
  readonly type: ModelType;
  /** One for all outputs, or one for each. */
  readonly states: readonly unknown[];
  readonly outputs: number;
}

/** Points × outputs. */
export interface Moments {
  readonly mean: Matrix;
  readonly variance: Matrix | undefined;
}

export async function train(
  type: ModelType,
  settings: Settings,
  { x, y }: Examples,
  { seed, signal }: FitContext,
): Promise<Trained> {
  const targets = type.severalOutputs
    ? [y]
    : range(y.columns).map((j) => new Matrix(y.rows, 1, y.column(j)));
  const states = await Promise.all(
    targets.map(
      async (own, j) =>
        await type.fit({ x, y: own }, settings, { seed: deriveSeed(seed, j), signal }),
    ),
  );
  return { type, states, outputs: y.columns };
}

function checked(values: unknown, name: string, rows: number, columns: number): Matrix {
  const matrix = toColumns(values, name, columns);
  if (matrix.rows !== rows) {
    throw invalidArgument(
      `${name} has ${matrix.rows} rows for ${rows} points. Return one for each.`,
    );
  }
  return matrix;
}

export async function infer(
  { type, states, outputs }: Trained,
  points: Matrix,
  { signal }: Abortable,
): Promise<Moments> {
  const parts = await Promise.all(
    states.map(async (state) => type.predict(state, points, { signal })),
  );
  if (!parts.every(isRecord)) {
    throw invalidArgument(
      `The predict of ${show(type.name)} must return { mean }, not ${show(parts[0])}.`,
    );
  }
  const gather = (key: "mean" | "variance"): Matrix =>
    joinColumns(
      parts.map((part) =>
        checked(part[key], `The ${key} of ${show(type.name)}`, points.rows, outputs / parts.length),
      ),
    );
  return {
    mean: gather("mean"),
    variance: at(parts, 0).variance === undefined ? undefined : gather("variance"),
  };
}

/** For each output, points × inputs. */
export async function gradientsOf(
  { type, states, outputs }: Trained,
  points: Matrix,
  options: Abortable,
): Promise<Matrix[]> {
  return Promise.all(
    states.map(async (state) => {
      if (type.gradient === undefined || states.length !== outputs) {
        throw invalidArgument(`${show(type.name)} gives no gradients. A Gaussian process does.`);
      }
      return toMatrix(await type.gradient(state, points, options), "The gradient", points.columns);
    }),
  );
}

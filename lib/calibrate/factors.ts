// What Sobol's and Morris's methods share: independent variables, and outputs at points of their cube.
import * as z from "zod";

import { at, showAll } from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import type { Matrix } from "../core/matrix.js";
import { range } from "../core/statistics.js";
import { emitWarning } from "../core/warnings.js";
import { responseOf, type SubjectOptions } from "../emulate/response.js";
import { Region } from "../space/region.js";
import { type Params, paramsSchema, variableSchema } from "../space/variable.js";
import { Cube } from "./cube.js";

const MOST_EVALUATIONS = 20_000_000;

export interface SensitivityOptions extends SubjectOptions {
  /** Variables to hold at these values. Every context variable needs one. */
  readonly context?: Params;
  /** Varies each variable over its whole range, although some of those settings break a constraint. @defaultValue false */
  readonly ignoreConstraints?: boolean;
  /** @defaultValue 0 */
  readonly seed?: number;
}

/** An estimate, with its 95 % interval. */
export interface Interval {
  readonly value: number;
  readonly low: number;
  readonly high: number;
}

export const subjectShape = {
  variables: z.array(variableSchema).optional(),
  signal: z.instanceof(AbortSignal).optional(),
};

export const sensitivityShape = {
  ...subjectShape,
  context: paramsSchema.optional(),
  ignoreConstraints: z.boolean().default(false),
  seed: z.int().nonnegative().default(0),
};

export interface Factors {
  /** The variables that vary: one for each axis of the cube. */
  readonly names: readonly string[];
  readonly outputs: readonly { readonly name: string; readonly unit?: string }[];
  /** For each output, its value at each point. */
  readonly evaluate: (shares: Matrix) => Promise<Float64Array[]>;
}

/** @param evaluations - How many the method needs, for a number of variables. */
export function factorsOf(
  subject: unknown,
  options: SensitivityOptions,
  evaluations: (variables: number) => number,
): Factors {
  const response = responseOf(subject, options);
  const { space, outputs } = response;
  const cube = new Cube(new Region(space.unconstrained(), options.context, emitWarning));
  if (cube.columns.length === 0) {
    throw invalidArgument("The context fixes every variable. Leave one free to vary.");
  }
  const needed = evaluations(cube.columns.length);
  if (needed > MOST_EVALUATIONS) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `That takes ${needed} evaluations, and the limit is ${MOST_EVALUATIONS}. Ask for fewer, or hold some variables in context.`,
    );
  }
  if (space.rules.length > 0 && !options.ignoreConstraints) {
    throw invalidArgument(
      `Sensitivity needs variables that vary independently, and ${showAll(space.rules.map(({ name }) => name))} ties some together. ` +
        "Set ignoreConstraints, with variables narrowed if need be.",
    );
  }
  return {
    names: cube.columns.map(({ name }) => name),
    outputs,
    async evaluate(shares) {
      const { mean } = await response.at(cube.toRows(shares));
      return range(outputs.length).map((j) => mean.column(j));
    },
  };
}

/** A result for each output, under its name. */
export function byOutput<T extends object>(
  { outputs }: Factors,
  resultOf: (output: number) => T,
): Record<string, T> {
  return Object.fromEntries(range(outputs.length).map((j) => [at(outputs, j).name, resultOf(j)]));
}

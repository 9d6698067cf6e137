// What Sobol's and Morris's methods share: independent variables, and outputs at points of their cube.
import * as z from "zod";

import { at, showAll } from "../core/checks.js";
import type { Diagnosis } from "../core/diagnosis.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import type { Matrix } from "../core/matrix.js";
import { functionSchema } from "../core/schema.js";
import { sum } from "../core/statistics.js";
import {
  emitWarning,
  oncePerCode,
  poorModelWarnings,
  type WarningHandler,
} from "../core/warnings.js";
import { bindInputs } from "../emulate/binding.js";
import { responseOf, type SubjectOptions } from "../emulate/response.js";
import { extrapolationOf } from "../emulate/support.js";
import type { Column } from "../space/column.js";
import { Region } from "../space/region.js";
import { type Params, paramsSchema, variableSchema } from "../space/variable.js";
import { Cube } from "./cube.js";
import { evaluateParts, wholesOf } from "./whole-outputs.js";

const MOST_EVALUATIONS = 20_000_000;

/** Of curves and fields, evaluations times parts. All are kept at once. */
const MOST_VALUES = 200_000_000;

export interface SensitivityOptions extends SubjectOptions {
  /** Variables to hold at these values. Every context variable needs one. */
  readonly context?: Params;
  /** Varies each variable over its whole range, although some of those settings break a constraint. @defaultValue false */
  readonly ignoreConstraints?: boolean;
  /** @defaultValue 0 */
  readonly seed?: number;
  /** Hears of a poor model, and of settings that are far from an emulator's rows. @defaultValue Node's `process.emitWarning` */
  readonly onWarning?: WarningHandler;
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
  onWarning: functionSchema<WarningHandler>(),
};

export interface Factors {
  /** The variables that vary: one for each axis of the cube. */
  readonly columns: readonly Column[];
  readonly names: readonly string[];
  readonly outputs: readonly {
    readonly name: string;
    readonly verdict: Diagnosis["verdict"] | undefined;
    /** Of each of its parts. A number has one. */
    readonly weights: readonly number[];
  }[];
  /** For each part of each output, its value at each point. */
  readonly evaluate: (shares: Matrix) => Promise<Float64Array[]>;
}

/**
 * @param evaluations - How many the method needs, for these variables.
 * @param isPooled - Whether a curve is one output of several parts. Otherwise each place is an output.
 */
export async function factorsOf(
  subject: unknown,
  options: SensitivityOptions,
  evaluations: (columns: readonly Column[]) => number,
  isPooled: boolean = false,
): Promise<Factors> {
  const response = responseOf(subject, options);
  const { space, emulator, curves = [] } = response;
  const { onWarning = emitWarning } = options;
  const cube = new Cube(new Region(space.unconstrained(), options.context, onWarning));
  if (cube.columns.length === 0) {
    throw invalidArgument("The context fixes every variable. Leave one free to vary.");
  }
  const needed = evaluations(cube.columns);
  if (needed > MOST_EVALUATIONS) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `That takes ${needed} evaluations, and the limit is ${MOST_EVALUATIONS}. Ask for fewer, or hold some variables in context.`,
    );
  }
  const wholes = wholesOf(response, isPooled);
  const parts = sum(wholes.map(({ columns }) => columns.length));
  if (curves.length > 0 && needed * parts > MOST_VALUES) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `That takes ${needed} evaluations of ${parts} numbers, and the limit is ${MOST_VALUES} in all. Ask for fewer.`,
    );
  }
  if (space.rules.length > 0 && !options.ignoreConstraints) {
    throw invalidArgument(
      `Sensitivity needs variables that vary independently, and ${showAll(space.rules.map(({ name }) => name))} ties some together. ` +
        "Set ignoreConstraints, with variables narrowed if need be.",
    );
  }
  const diagnoses = await response.diagnose();
  poorModelWarnings(diagnoses).forEach((warning) => {
    onWarning(warning);
  });
  const warnOnce = oncePerCode(onWarning);
  return {
    columns: cube.columns,
    names: cube.columns.map(({ name }) => name),
    outputs: wholes.map(({ name, columns, weights }) => {
      const j = isPooled ? -1 : at(columns, 0);
      const curve = curves.find(({ first, count }) => j >= first && j < first + count);
      return { name, weights, verdict: diagnoses.get(curve?.name ?? name)?.verdict };
    }),
    async evaluate(shares) {
      const rows = cube.toRows(shares);
      const warning =
        emulator && extrapolationOf(bindInputs(emulator.inputs, space)(rows), emulator.contents);
      if (warning) {
        warnOnce(warning);
      }
      return evaluateParts(response, wholes, rows, options);
    },
  };
}

/** Of a model: how far it can be trusted. No interval includes its own error. */
export interface ModelVerdict {
  readonly verdict?: Diagnosis["verdict"];
}

/** A result for each output, under its name. */
export function byOutput<T extends object>(
  { outputs }: Factors,
  resultOf: (output: number, judged: ModelVerdict) => T,
): Record<string, T> {
  return Object.fromEntries(
    outputs.map(({ name, verdict }, j) => [name, resultOf(j, verdict ? { verdict } : {})]),
  );
}

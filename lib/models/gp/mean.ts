// The prior mean of a Gaussian process: a constant, and perhaps a trend.
import * as z from "zod";

import type { FitRequest } from "../../core/addon-types.js";
import { isList } from "../../core/checks.js";
import { invalidArgument } from "../../core/errors.js";
import type { Matrix } from "../../core/matrix.js";
import { strictObject } from "../../core/schema.js";
import { moments, range } from "../../core/statistics.js";
import {
  type Hyperparameter,
  hyperparameterSchema,
  type Setting,
  settle,
} from "../../kernels/hyperparameter.js";

/** `constant` plus a polynomial in u = x − `origin`. */
export interface Trend {
  readonly type: "linear" | "quadratic";
  readonly constant?: Hyperparameter;
  /** Of u₀, u₁, … and then of u₀², u₀u₁, …, u₁², …. Give one setting for all, or a list. */
  readonly coefficients?: Hyperparameter | readonly Hyperparameter[];
  /** @defaultValue the mean of the inputs */
  readonly origin?: readonly number[];
}

/** What predictions return to, far from the data. A hyperparameter is a constant. */
export type Mean = "zero" | "constant" | Trend["type"] | Hyperparameter | Trend;

export const meanSchema: z.ZodType<Mean> = z.lazy(() => {
  const anyNumber = hyperparameterSchema(z.number());
  return z.union([
    z.enum(["zero", "constant", "linear", "quadratic"]),
    anyNumber,
    strictObject({
      type: z.enum(["linear", "quadratic"]),
      constant: anyNumber.optional(),
      coefficients: z.union([anyNumber, z.array(anyNumber)]).optional(),
      origin: z.array(z.number()).optional(),
    }),
  ]);
});

const NAMED: Readonly<Record<Extract<Mean, string>, Hyperparameter | Trend>> = {
  zero: 0,
  constant: {},
  linear: { type: "linear" },
  quadratic: { type: "quadratic" },
};

export interface CompiledMean {
  readonly trend: FitRequest["trend"];
  readonly coefficients: readonly Setting[];
  readonly constant: Setting;
  describe(constant: number, coefficients: number[]): number | Trend;
}

/** `unit` is a change that matters. */
function settleSigned(
  given: Hyperparameter | undefined,
  initial: number,
  unit: number,
  prior: Setting["prior"],
): Setting {
  const setting = settle(
    given,
    { initial, min: initial - 100 * unit, max: initial + 100 * unit, prior },
    "mean",
  );
  if ((setting.prior.type === "logNormal" || setting.prior.type === "gamma") && setting.min <= 0) {
    throw invalidArgument(`A ${setting.prior.type} prior on the mean needs a min above 0.`);
  }
  return { ...setting, unit };
}

/** @param output - The mean of the output, and the size of its changes. */
export function compileMean(
  given: Mean,
  x: Matrix,
  widths: readonly number[],
  output: { readonly mean: number; readonly scale: number },
): CompiledMean {
  const mean = typeof given === "string" ? NAMED[given] : given;
  const constantOf = (own: Hyperparameter | undefined): Setting =>
    settleSigned(own, output.mean, output.scale, { type: "flat" });
  if (typeof mean === "number" || !("type" in mean)) {
    return {
      trend: undefined,
      coefficients: [],
      constant: constantOf(mean),
      describe: (constant) => constant,
    };
  }
  const {
    type,
    coefficients,
    origin = range(x.columns).map((c) => moments(x.column(c)).mean),
  } = mean;
  const products =
    type === "quadratic" ? widths.flatMap((a, i) => widths.slice(i).map((b) => a * b)) : [];
  const units = [...widths, ...products].map((width) => output.scale / width);
  if (
    origin.length !== x.columns ||
    (isList(coefficients) && coefficients.length !== units.length)
  ) {
    throw invalidArgument(
      `A ${type} mean of ${x.columns} inputs has an origin of ${x.columns} numbers, and ${units.length} coefficients.`,
    );
  }
  return {
    trend: { degree: type === "linear" ? 1 : 2, origin: new Float64Array(origin) },
    coefficients: units.map((unit, k) =>
      settleSigned(isList(coefficients) ? coefficients[k] : coefficients, 0, unit, {
        type: "normal",
        mean: 0,
        stdDev: 10 * unit,
      }),
    ),
    constant: constantOf(mean.constant),
    describe: (constant, fitted) => ({ type, constant, coefficients: fitted, origin: [...origin] }),
  };
}

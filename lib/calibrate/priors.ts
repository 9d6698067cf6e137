// What is believed of each variable before the observations, as a weight on the uniform density of its shares.
import * as z from "zod";

import { at, checkKeys, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Matrix } from "../core/matrix.js";
import { strictObject } from "../core/schema.js";
import { type Prior, priorSchema } from "../kernels/hyperparameter.js";
import type { Column } from "../space/column.js";
import type { Cube } from "./cube.js";

/** A density over a number's value, cut off at its bounds, or a weight for each of a variable's labels. */
export type VariablePrior =
  Prior | { readonly type: "categorical"; readonly weights: Readonly<Record<string, number>> };

export const priorsSchema: z.ZodType<Readonly<Record<string, VariablePrior>>> = z.record(
  z.string(),
  z.discriminatedUnion("type", [
    ...priorSchema.options,
    strictObject({
      type: z.literal("categorical"),
      weights: z.record(z.string(), z.number().nonnegative()),
    }),
  ]),
);

type LogWeight = (value: number) => number;

/** Up to a constant. */
function logDensityOf(prior: Prior): LogWeight {
  const halfSquare = (z: number): number => 0.5 * z * z;
  switch (prior.type) {
    case "flat":
      return () => 0;
    case "normal":
      return (value) => -halfSquare((value - prior.mean) / prior.stdDev);
    case "logNormal":
      return (value) =>
        value > 0
          ? -halfSquare((Math.log(value) - prior.logMean) / prior.logStdDev) - Math.log(value)
          : -Infinity;
    case "gamma":
      return (value) =>
        value > 0 ? (prior.shape - 1) * Math.log(value) - prior.rate * value : -Infinity;
  }
}

/** The logarithm of the density that uniform shares give a value, or of a level's chance, up to a constant. */
function logUniformOf({ isLog, levels, hasLevels, min, max }: Column): LogWeight {
  if (!isLog || levels) {
    return () => 0;
  }
  // A whole number takes the shares that are nearer to it than to its neighbours.
  return hasLevels
    ? (value) => Math.log(Math.log(Math.min(value + 1, max) / Math.max(value - 1, min)) || 1)
    : (value) => -Math.log(value);
}

function logWeightOf(prior: VariablePrior, column: Column): LogWeight {
  const name = show(column.name);
  const labels = column.labels?.map(String);
  if (prior.type !== "categorical") {
    if (labels && prior.type !== "flat") {
      throw invalidArgument(
        `${name} has labels, so its prior cannot be ${prior.type}. Give { type: "categorical", weights }.`,
      );
    }
    const [density, uniform] = [logDensityOf(prior), logUniformOf(column)];
    return (value) => density(value) - uniform(value);
  }
  if (labels === undefined) {
    throw invalidArgument(`${name} is a number, so its prior must be a density, such as "normal".`);
  }
  checkKeys(prior.weights, labels, `The prior of ${name}`);
  const logs = labels.map((label) => {
    const weight = own(prior.weights, label);
    if (weight === undefined) {
      throw invalidArgument(
        `The prior of ${name} has no weight for ${show(label)}. Give one, or 0.`,
      );
    }
    return Math.log(weight);
  });
  return (position) => at(logs, position);
}

/**
 * For each point of the cube. An inactive variable is weighed by the value that it would have, so that its prior
 * does not count for or against the settings that make it active.
 */
export function logPriorOf(
  priors: Readonly<Record<string, VariablePrior>>,
  { columns, region }: Cube,
): (shares: Matrix) => Float64Array {
  checkKeys(priors, region.space.names, "priors");
  const terms = Object.entries(priors).map(([name, prior]) => {
    const axis = columns.findIndex((column) => column.name === name);
    if (axis < 0) {
      throw invalidArgument(`The context fixes ${show(name)}, so it can have no prior.`);
    }
    return { axis, column: at(columns, axis), logWeight: logWeightOf(prior, at(columns, axis)) };
  });
  return (shares) => {
    const totals = new Float64Array(shares.rows);
    for (const { axis, column, logWeight } of terms) {
      shares.column(axis).forEach((share, row) => {
        totals[row] = (totals[row] ?? NaN) + logWeight(column.fromShare(share));
      });
    }
    return totals;
  };
}

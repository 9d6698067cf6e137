// How the value that a variable really takes is spread around the one that was asked for. The distributions are
// those of Golem (Aldeghi et al. 2021, Chem. Sci. 12, 14792).
import * as z from "zod";

import { at } from "../core/checks.js";
import { normalDistribution, normalQuantile } from "../core/normal.js";
import { strictObject } from "../core/schema.js";
import { clamp, extent, range } from "../core/statistics.js";
import type { Column } from "../space/column.js";
import { type ParamValue, valueSchema } from "../space/variable.js";

/** Points at which a density is tabulated, and the standard deviations that they cover on each side. */
const GRID = 2000;
const REACH = 12;

interface Bounded {
  /** @defaultValue the variable's */
  readonly min?: number;
  readonly max?: number;
}

/** Amounts are in the variable's own units. `docs/laboratory.md` describes each. */
export type InputNoise = {
  /** The spread is around this value, whatever was asked for. */
  readonly around?: ParamValue;
} & (
  | { readonly type: "normal"; readonly std_dev: number }
  | ({
      readonly type: "truncated_normal" | "folded_normal" | "gamma";
      readonly std_dev: number;
    } & Bounded)
  | { readonly type: "uniform"; readonly width: number }
  | ({ readonly type: "truncated_uniform" | "bounded_uniform"; readonly width: number } & Bounded)
  | { readonly type: "poisson"; readonly shift?: number; readonly min?: number }
  | { readonly type: "discrete_laplace"; readonly scale: number }
  | { readonly type: "categorical"; readonly chance: number }
);

const [amount, bound] = [z.number().positive(), z.number().optional()];
const frozen = { around: valueSchema.optional() };
const bounded = { ...frozen, min: bound, max: bound };

export const noiseSchema: z.ZodType<InputNoise> = z.discriminatedUnion("type", [
  strictObject({ type: z.literal("normal"), std_dev: amount, ...frozen }),
  strictObject({
    type: z.enum(["truncated_normal", "folded_normal", "gamma"]),
    std_dev: amount,
    ...bounded,
  }),
  strictObject({ type: z.literal("uniform"), width: amount, ...frozen }),
  strictObject({
    type: z.enum(["truncated_uniform", "bounded_uniform"]),
    width: amount,
    ...bounded,
  }),
  strictObject({ type: z.literal("poisson"), shift: amount.optional(), min: bound, ...frozen }),
  strictObject({ type: z.literal("discrete_laplace"), scale: amount, ...frozen }),
  strictObject({ type: z.literal("categorical"), chance: z.number().min(0).max(1), ...frozen }),
]);

/** What is wrong with this noise on this variable, if anything. */
export function noiseFault(noise: InputNoise, column: Column): string | undefined {
  const { min = column.min, max = column.max } = noise as Bounded;
  const faults: [boolean, string][] = [
    [column.isContext, "a context is observed, so it has no noise around a chosen value."],
    [
      (noise.type === "categorical") !== (column.labels !== undefined),
      'labels take the type "categorical", and numbers the others.',
    ],
    [
      noise.type === "poisson" && column.variable.type !== "integer",
      "poisson needs an integer variable.",
    ],
    [
      noise.type === "discrete_laplace" && !column.hasLevels,
      "discrete_laplace needs an integer or discrete variable.",
    ],
    [
      noise.type === "gamma" && noise.min !== undefined && noise.max !== undefined,
      "gamma has one bound. Give min or max.",
    ],
    [min > column.min || max < column.max, "its min and max must enclose the variable's."],
    [
      noise.type === "bounded_uniform" && noise.width > max - min,
      "its width does not fit between its bounds.",
    ],
  ];
  return faults.find(([holds]) => holds)?.[1];
}

/** From a share of the probability, in (0, 1), to a number of the variable's column. */
export type Quantile = (share: number) => number;

function fromMasses(numbers: readonly number[], logMasses: readonly number[]): Quantile {
  const peak = extent(logMasses).max;
  let total = 0;
  const below = logMasses.map((logMass) => (total += Math.exp(logMass - peak)));
  return (share) =>
    at(
      numbers,
      below.findIndex((mass) => mass >= share * total),
    );
}

/** Of the distance from its bound, with its peak at `mode`. */
function gamma(mode: number, stdDev: number): Quantile {
  const scale = (Math.hypot(mode, 2 * stdDev) - mode) / 2;
  const first = Math.max(0, mode - REACH * stdDev);
  const numbers = range(GRID).map(
    (k) => first + ((k + 0.5) / GRID) * (mode + REACH * stdDev - first),
  );
  return fromMasses(
    numbers,
    numbers.map((distance) => (mode * Math.log(distance) - distance) / scale),
  );
}

function poisson(rate: number): Quantile {
  const reach = Math.ceil(REACH * Math.sqrt(rate + 1));
  const first = Math.max(0, Math.floor(rate) - reach);
  const counts = range(2 * reach).map((k) => first + k);
  let logMass = 0;
  return fromMasses(
    counts,
    counts.map((count, k) => (logMass += k === 0 ? 0 : Math.log(rate / count))),
  );
}

/** Over the variable's own levels, with distances counted in levels. */
function discreteLaplace(column: Column, number: number, scale: number): Quantile {
  const here = column.nearestLevel(number);
  const [ratio, beyond] = [Math.exp(-1 / scale), column.count - here];
  // The masses fall geometrically, so the mass past k steps on one side is ratioᵏ⁺¹ / (1 + ratio).
  const [low, high] = [ratio ** (here + 1) / (1 + ratio), 1 - ratio ** beyond / (1 + ratio)];
  return (share) => {
    const below = low + share * (high - low);
    const steps = Math.max(
      0,
      Math.ceil(-scale * Math.log(Math.min(below, 1 - below) * (1 + ratio))) - 1,
    );
    return column.level(clamp(here + Math.sign(below - 0.5) * steps, 0, column.count - 1));
  };
}

/** The distribution of a column's number, when `asked` was asked for. */
export function quantileOf(noise: InputNoise, column: Column, asked: number): Quantile {
  const { min = column.min, max = column.max } = noise as Bounded;
  const given = noise.around === undefined ? asked : column.toNumber(noise.around, "around");
  const inside = clamp(given, min, max);
  const between = (low: number, high: number) => (share: number) => low + share * (high - low);
  switch (noise.type) {
    case "normal":
      return (share) => given + noise.std_dev * normalQuantile(share);
    case "truncated_normal": {
      const shareAt = (end: number): number => normalDistribution((end - inside) / noise.std_dev);
      const within = between(shareAt(min), shareAt(max));
      return (share) => inside + noise.std_dev * normalQuantile(within(share));
    }
    case "folded_normal":
      return (share) => {
        const turns = Math.abs(inside + noise.std_dev * normalQuantile(share) - min) / (max - min);
        return max - Math.abs(1 - (turns % 2)) * (max - min);
      };
    case "gamma": {
      const [end, side] = noise.max === undefined ? [min, 1] : [max, -1];
      const distance = gamma(Math.abs(inside - end), noise.std_dev);
      return (share) => end + side * distance(share);
    }
    case "uniform":
      return between(given - noise.width / 2, given + noise.width / 2);
    case "truncated_uniform":
      return between(
        Math.max(min, inside - noise.width / 2),
        Math.min(max, inside + noise.width / 2),
      );
    case "bounded_uniform": {
      const low = clamp(inside - noise.width / 2, min, max - noise.width);
      return between(low, low + noise.width);
    }
    case "poisson": {
      const count = poisson(inside - min + (noise.shift ?? 0.5));
      return (share) => min + count(share);
    }
    case "discrete_laplace":
      return discreteLaplace(column, given, noise.scale);
    case "categorical":
      return (share) =>
        share >= noise.chance
          ? given
          : (given + 1 + Math.floor((share / noise.chance) * (column.count - 1))) % column.count;
  }
}

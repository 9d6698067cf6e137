// The built-in kernels that have no operands. Each is a row of one table, with defaults that follow the scale of the data.
import * as z from "zod";

import { at, isList } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { toList } from "../core/matrix.js";
import { moments, range } from "../core/statistics.js";
import { columnsOf, type CompiledKernel, type DataScale } from "./compiled.js";
import { around, type Hyperparameter, type Setting, settle } from "./hyperparameter.js";

/**
 * From the smoothest to the roughest: `rbf`, `matern52`, `matern32`, `matern12`. Choose a rougher
 * one for a function with kinks or steps.
 */
export type StationaryType = "rbf" | "matern12" | "matern32" | "matern52";

/** One setting for every column, or a list with one for each. */
export type ByColumn = Hyperparameter | readonly Hyperparameter[];

export interface Leaf {
  /** The inputs that it reads, from 0. @defaultValue all */
  readonly columns?: readonly number[];
}

interface GroupedLeaf extends Leaf {
  /** Whether all columns share one value of each hyperparameter, rather than each learning its own. @defaultValue false */
  readonly shared?: boolean;
}

/** `variance · shape(r)`, where r² = Σ ((a − b) / lengthscale)² over the columns. */
export interface StationaryKernel extends GroupedLeaf {
  readonly type: StationaryType;
  /** In the inputs' units. */
  readonly lengthscale?: ByColumn;
  /** In the output's units squared. */
  readonly variance?: Hyperparameter;
}

/** `variance · (1 + r²/2α)^−α`, for a function that varies on many scales. */
export interface RationalQuadraticKernel extends Omit<StationaryKernel, "type"> {
  readonly type: "rationalQuadratic";
  readonly alpha?: Hyperparameter;
}

/** `variance · exp(−2 Σ sin²(π (a − b) / period) / lengthscale²)`. Its lengthscale has no unit. */
export interface PeriodicKernel extends Omit<StationaryKernel, "type"> {
  readonly type: "periodic";
  /** The likelihood has a peak at every multiple of the true period, so give an `initial` near it. */
  readonly period?: ByColumn;
}

/** `Σ variance · a · b`. */
export interface LinearKernel extends GroupedLeaf {
  readonly type: "linear";
  readonly variance?: ByColumn;
}

/** `(Σ variance · a · b + offset)^degree`. */
export interface PolynomialKernel extends Omit<LinearKernel, "type"> {
  readonly type: "polynomial";
  /** @defaultValue 2 */
  readonly degree?: number;
  readonly offset?: Hyperparameter;
}

/** `variance` between any two points or, for molecular fingerprints, `variance · a·b / (|a|² + |b|² − a·b)`. */
export interface PlainKernel extends Leaf {
  readonly type: "constant" | "tanimoto";
  readonly variance?: Hyperparameter;
}

export type LeafKernel =
  | StationaryKernel
  | RationalQuadraticKernel
  | PeriodicKernel
  | LinearKernel
  | PolynomialKernel
  | PlainKernel;

/** Two labels are 1 apart, and two points of a range typically a third of its width. */
const LABEL_WIDTH = 3;

/** With fewer columns, there are soon enough rows to tell each one's lengthscale. */
const FEWEST_POOLED = 10;

/** What a default follows. `inputs` counts the columns that the leaf reads. */
interface Scale extends DataScale {
  readonly inputs: number;
  readonly degree: number;
}

/** A hyperparameter's default: one for the leaf, or one for each group of columns, given its first. */
type Default =
  | { readonly single: (scale: Scale) => Setting }
  | { readonly byColumn: (scale: Scale, column: number) => Setting };

interface LeafType {
  /** In the order of native/kernels/leaves.hpp. */
  readonly hyperparameters: Readonly<Record<string, Default>>;
  /** Whether its first hyperparameters are lengthscales in the inputs' units, which may well be alike. */
  readonly mayPool?: boolean;
  readonly hasDegree?: boolean;
}

/**
 * Typical distances grow as √inputs, so the prior's lengthscale does too. Without that, a model of
 * many inputs sees every point as unrelated. Hvarfner, Hellsten and Nardi (2024), "Vanilla Bayesian
 * optimization performs great in high dimensions": LogNormal(√2 + ½ log inputs, √3) on the unit cube.
 */
const lengthscale: Default = {
  byColumn({ categorical, widths, inputs }, column) {
    const width = categorical.includes(column) ? LABEL_WIDTH : at(widths, column);
    const mode = width * Math.sqrt(inputs) * Math.exp(Math.SQRT2 - 3);
    return { ...around(mode, Math.sqrt(3)), min: 1e-3 * width, max: 1e3 * width };
  },
};

const variance: Default = { single: (scale) => around(scale.variance, 1) };

/** @param shareOf - The variance that all the slopes together explain. */
function slopes(shareOf: (scale: Scale) => number): Default {
  return {
    byColumn(scale, column) {
      const { mean, stdDev } = moments(scale.x.column(column));
      return around(shareOf(scale) / scale.inputs / (mean ** 2 + stdDev ** 2 || 1), 2, 1e6);
    },
  };
}

const halfOfRoot = (scale: Scale): number => scale.variance ** (1 / scale.degree) / 2;
const STATIONARY: LeafType = { hyperparameters: { lengthscale, variance }, mayPool: true };

const LEAVES: Readonly<Record<LeafKernel["type"], LeafType>> = {
  rbf: STATIONARY,
  matern12: STATIONARY,
  matern32: STATIONARY,
  matern52: STATIONARY,
  rationalQuadratic: {
    hyperparameters: { lengthscale, variance, alpha: { single: () => around(2, 1.5) } },
    mayPool: true,
  },
  periodic: {
    hyperparameters: {
      lengthscale: { byColumn: ({ inputs }) => around(Math.sqrt(inputs), 1) },
      period: { byColumn: ({ widths }, column) => around(at(widths, column) / 2, 2) },
      variance,
    },
  },
  linear: { hyperparameters: { variance: slopes((scale) => scale.variance) } },
  polynomial: {
    hyperparameters: {
      variance: slopes(halfOfRoot),
      offset: { single: (scale) => around(halfOfRoot(scale), 2, 1e6) },
    },
    hasDegree: true,
  },
  constant: { hyperparameters: { variance } },
  tanimoto: { hyperparameters: { variance } },
};

/** The keys of each leaf, given the schemas of the two kinds of hyperparameter. */
export function leafShapes(
  single: z.ZodType,
  byColumn: z.ZodType,
): { type: z.ZodLiteral<string> }[] {
  return Object.entries(LEAVES).map(([type, { hyperparameters, hasDegree }]) => {
    const schemas = Object.entries(hyperparameters).map(
      ([name, given]) => [name, "single" in given ? single : byColumn] as const,
    );
    return {
      type: z.literal(type),
      ...(schemas.some(([, schema]) => schema === byColumn) && { shared: z.boolean().optional() }),
      ...Object.fromEntries(schemas),
      ...(hasDegree && { degree: z.int().min(1).max(20).optional() }),
    };
  });
}

export function compileLeaf(kernel: LeafKernel, scale: DataScale): CompiledKernel {
  const { columns, native, described } = columnsOf(kernel.columns, scale);
  const isShared = "shared" in kernel && kernel.shared === true;
  const groups = isShared ? columns.map(() => 0) : scale.classes;
  const firsts = groups
    ? [...new Set(groups)].map((group) => at(columns, groups.indexOf(group)))
    : columns;
  const type = LEAVES[kernel.type];
  const context = {
    ...scale,
    inputs: columns.length,
    degree: ("degree" in kernel ? kernel.degree : undefined) ?? 2,
  };
  const fields = Object.entries(type.hyperparameters).map(([name, defaults]) => {
    const given = (kernel as unknown as Readonly<Record<string, ByColumn | undefined>>)[name];
    const all =
      "single" in defaults
        ? [defaults.single(context)]
        : firsts.map((column) => defaults.byColumn(context, column));
    if (isList(given) && given.length !== all.length) {
      const what = isShared ? "shared value" : scale.classes ? "classes of distances" : "columns";
      throw invalidArgument(
        `The kernel has ${given.length} ${name}s for ${all.length} ${what}. Give one for each, or one for all.`,
      );
    }
    const settings = all.map((own, index) =>
      settle(isList(given) ? given[index] : given, own, name),
    );
    return { name, settings, isByColumn: "byColumn" in defaults };
  });
  const degree = type.hasDegree ? { degree: context.degree } : {};
  const mayPool = type.mayPool && !("lengthscale" in kernel && kernel.lengthscale);
  return {
    native: { type: kernel.type, ...native, ...degree, groups: groups && new Float64Array(groups) },
    settings: fields.flatMap(({ settings }) => settings),
    pool: mayPool && firsts.length >= FEWEST_POOLED ? range(firsts.length) : undefined,
    describe(values) {
      let used = 0;
      const entries = fields.map(({ name, settings: { length }, isByColumn }) => {
        used += length;
        return [name, isByColumn ? toList(values, used - length, length) : at(values, used - 1)];
      });
      const shape = {
        type: kernel.type,
        ...described,
        ...degree,
        ...(isShared && { shared: true }),
      };
      return { ...shape, ...Object.fromEntries(entries) } as LeafKernel;
    },
  };
}

// The hyperparameters of each built-in leaf, with defaults that follow the scale of the data.
import { at, isList } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { toList } from "../core/matrix.js";
import { moments, range } from "../core/statistics.js";
import { columnsOf, type CompiledKernel, type DataScale } from "./compiled.js";
import type { ByColumn, LeafKernel } from "./expression.js";
import { around, type Setting, settle } from "./hyperparameter.js";

/** Two labels are 1 apart, and two points of a range typically a third of its width. */
const LABEL_WIDTH = 3;

/** With fewer columns, there are soon enough rows to tell each one's lengthscale. */
const FEWEST_POOLED = 10;

/** A hyperparameter with one default, or with one for each group of columns, given its first. */
type Field = readonly [name: string, defaults: Setting | ((column: number) => Setting)];

/**
 * Typical distances grow as √inputs, so the prior's lengthscale does too. Without that, a model of
 * many inputs sees every point as unrelated. Hvarfner, Hellsten and Nardi (2024), "Vanilla Bayesian
 * optimization performs great in high dimensions": LogNormal(√2 + ½ log inputs, √3) on the unit cube.
 */
function defaultLengthscale(width: number, inputs: number): Setting {
  const mode = width * Math.sqrt(inputs) * Math.exp(Math.SQRT2 - 3);
  return { ...around(mode, Math.sqrt(3)), min: 1e-3 * width, max: 1e3 * width };
}

function fieldsOf(kernel: LeafKernel, inputs: number, scale: DataScale): Field[] {
  const { x, widths, categorical, variance } = scale;
  const lengthscale: Field = [
    "lengthscale",
    (column) =>
      defaultLengthscale(categorical.includes(column) ? LABEL_WIDTH : at(widths, column), inputs),
  ];
  const total: Field = ["variance", around(variance, 1)];
  const slopes = (share: number): Field => [
    "variance",
    (column) => {
      const { mean, stdDev } = moments(x.column(column));
      return around(share / inputs / (mean ** 2 + stdDev ** 2 || 1), 2, 1e6);
    },
  ];
  switch (kernel.type) {
    case "rationalQuadratic":
      return [lengthscale, total, ["alpha", around(2, 1.5)]];
    case "periodic":
      return [
        ["lengthscale", () => around(Math.sqrt(inputs), 1)],
        ["period", (column) => around(at(widths, column) / 2, 2)],
        total,
      ];
    case "linear":
      return [slopes(variance)];
    case "polynomial": {
      const share = variance ** (1 / (kernel.degree ?? 2)) / 2;
      return [slopes(share), ["offset", around(share, 2, 1e6)]];
    }
    case "constant":
    case "tanimoto":
      return [total];
    default:
      return [lengthscale, total];
  }
}

export function compileLeaf(kernel: LeafKernel, scale: DataScale): CompiledKernel {
  const { columns, native, described } = columnsOf(kernel.columns, scale);
  const isShared = "shared" in kernel && kernel.shared === true;
  const groups = isShared ? columns.map(() => 0) : scale.classes;
  const firsts = groups
    ? [...new Set(groups)].map((group) => at(columns, groups.indexOf(group)))
    : columns;
  const fields = fieldsOf(kernel, columns.length, scale).map(([name, defaults]) => {
    const given = (kernel as unknown as Readonly<Record<string, ByColumn | undefined>>)[name];
    const all = typeof defaults === "function" ? firsts.map(defaults) : [defaults];
    if (isList(given) && given.length !== all.length) {
      const what = isShared ? "shared value" : scale.classes ? "classes of distances" : "columns";
      throw invalidArgument(
        `The kernel has ${given.length} ${name}s for ${all.length} ${what}. Give one for each, or one for all.`,
      );
    }
    const settings = all.map((own, index) =>
      settle(isList(given) ? given[index] : given, own, name),
    );
    return { name, settings, isByColumn: typeof defaults === "function" };
  });
  const degree = kernel.type === "polynomial" ? { degree: kernel.degree ?? 2 } : {};
  const mayPool =
    /^(rbf|matern|rational)/.test(kernel.type) && !("lengthscale" in kernel && kernel.lengthscale);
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

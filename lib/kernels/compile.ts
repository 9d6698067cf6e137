// Turns a kernel expression into the engine's form.
import { at, isList } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { columnWidths } from "../core/matrix.js";
import { range } from "../core/statistics.js";
import type { CompiledKernel, DataScale } from "./compiled.js";
import { compileCustom } from "./custom.js";
import type {
  CompositeKernel,
  InvariantKernel,
  Kernel,
  ScaledKernel,
  TieredKernel,
} from "./expression.js";
import { around, settle } from "./hyperparameter.js";
import { compileLeaf } from "./leaves.js";
import { featuresOf, symmetryOf } from "./symmetry.js";

/** The share of the results' variance that a cheap tier's bias is expected to have. */
const BIAS_SHARE = 0.1;

function compileComposite({ type, kernels }: CompositeKernel, scale: DataScale): CompiledKernel {
  // The terms of a sum share the variance. In a product, the first factor carries all of it.
  const parts = kernels.map((kernel, index) => {
    const share =
      type === "sum" ? scale.variance / kernels.length : index === 0 ? scale.variance : 1;
    return compileKernel(kernel, { ...scale, variance: share });
  });
  return {
    native: { type, kernels: parts.map(({ native }) => native) },
    settings: parts.flatMap(({ settings }) => settings),
    describe: (values) => {
      let used = 0;
      const described = parts.map((part) => {
        used += part.settings.length;
        return part.describe(values.subarray(used - part.settings.length));
      });
      return { type, kernels: described };
    },
  };
}

function compileScaled({ kernel, variance }: ScaledKernel, scale: DataScale): CompiledKernel {
  const factor = compileLeaf({ type: "constant", variance }, scale);
  const inner = compileKernel(kernel, { ...scale, variance: 1 });
  return {
    native: { type: "product", kernels: [factor.native, inner.native] },
    settings: [...factor.settings, ...inner.settings],
    describe: (values) => ({
      type: "scale",
      variance: at(values, 0),
      kernel: inner.describe(values.subarray(1)),
    }),
  };
}

function compileInvariant(kernel: InvariantKernel, scale: DataScale): CompiledKernel {
  if (scale.classes) {
    throw invalidArgument("An invariant kernel cannot be within another. Remove one.");
  }
  const symmetry = symmetryOf(kernel, scale.widths.length);
  const { atoms, representation, pairs, orders, classes } = symmetry;
  const x = featuresOf(scale.x, symmetry);
  const inner = compileKernel(kernel.kernel, {
    x,
    widths: columnWidths(x),
    categorical: [],
    variance: scale.variance,
    classes,
  });
  return {
    native: {
      type: "invariant",
      atoms,
      representation,
      pairs: new Float64Array(pairs.flat()),
      orders: new Float64Array(orders.flat()),
      kernels: [inner.native],
    },
    settings: inner.settings,
    describe: (values) => ({ ...kernel, kernel: inner.describe(values) }),
  };
}

function compileTiered(kernel: TieredKernel, scale: DataScale): CompiledKernel {
  const { column, truth, others, continuous: isContinuous = false } = kernel;
  const columns = range(scale.widths.length).filter((c) => c !== column);
  const trendAndRest: Kernel = {
    type: "sum",
    kernels: [
      { type: "linear", columns, shared: true, variance: around(1, 2, 1e6) },
      {
        type: "matern52",
        columns: isContinuous ? undefined : columns,
        shared: true,
        variance: around(1, 3, 1e6),
      },
    ],
  };
  const parts = [
    compileKernel(kernel.kernel ?? { type: "matern52", columns }, scale),
    compileKernel(kernel.bias ?? trendAndRest, { ...scale, variance: 1 }),
  ] as const;
  const small = around(BIAS_SHARE * scale.variance, 2, 1e6);
  const defaults = Object.entries({ scale: around(1, 0.7), variance: small, offset: small });
  const byTier = others.flatMap((_, k) =>
    defaults.map(([name, setting]) => {
      const given = kernel[name as "scale"];
      if (isList(given) && given.length !== others.length) {
        throw invalidArgument(
          `The kernel has ${given.length} ${name}s for ${others.length} others. Give one for each, or one for all.`,
        );
      }
      return settle(isList(given) ? given[k] : given, setting, name);
    }),
  );
  const [ofTruth, ofBoth] = [
    parts[0].settings.length,
    parts[0].settings.length + parts[1].settings.length,
  ];
  return {
    native: {
      type: "tiered",
      kernels: [parts[0].native, parts[1].native],
      column,
      truth,
      others: new Float64Array(others),
      isContinuous,
    },
    settings: [...parts[0].settings, ...parts[1].settings, ...byTier],
    pool: parts[0].pool,
    describe: (values) => ({
      ...kernel,
      kernel: parts[0].describe(values),
      bias: parts[1].describe(values.subarray(ofTruth)),
      ...Object.fromEntries(
        defaults.map(([name], j) => [
          name,
          others.map((_, k) => at(values, ofBoth + defaults.length * k + j)),
        ]),
      ),
    }),
  };
}

export function compileKernel(kernel: Kernel, scale: DataScale): CompiledKernel {
  if (typeof kernel === "string") {
    return compileLeaf({ type: kernel }, scale);
  }
  switch (kernel.type) {
    case "sum":
    case "product":
      return compileComposite(kernel, scale);
    case "scale":
      return compileScaled(kernel, scale);
    case "invariant":
      return compileInvariant(kernel, scale);
    case "tiered":
      return compileTiered(kernel, scale);
    case "custom":
      return compileCustom(kernel, scale);
    default:
      return compileLeaf(kernel, scale);
  }
}

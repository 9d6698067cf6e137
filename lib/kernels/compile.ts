// Turns a kernel expression into the engine's form.
import { at } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { columnWidths } from "../core/matrix.js";
import type { CompiledKernel, DataScale } from "./compiled.js";
import { compileCustom } from "./custom.js";
import type { CompositeKernel, InvariantKernel, Kernel, ScaledKernel } from "./expression.js";
import { compileLeaf } from "./leaves.js";
import { featuresOf, symmetryOf } from "./symmetry.js";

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
    case "custom":
      return compileCustom(kernel, scale);
    default:
      return compileLeaf(kernel, scale);
  }
}

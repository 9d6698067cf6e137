import type { NativeKernel } from "../core/addon-types.js";
import { invalidArgument } from "../core/errors.js";
import type { Matrix } from "../core/matrix.js";
import { range } from "../core/statistics.js";
import type { KernelExpression } from "./expression.js";
import type { Setting } from "./hyperparameter.js";

/** What the defaults of a kernel follow. */
export interface DataScale {
  readonly x: Matrix;
  /** The width of each input's range. */
  readonly widths: readonly number[];
  /** The inputs whose values are labels. */
  readonly categorical: readonly number[];
  /** The variance that the kernel has to explain. */
  readonly variance: number;
  /** Within an invariant kernel, each input's class. A class has to share its hyperparameters. */
  readonly classes?: readonly number[];
}

export interface CompiledKernel {
  readonly native: NativeKernel;
  /** Leaf by leaf from the left, each in the order of native/kernels/leaves.hpp. */
  readonly settings: readonly Setting[];
  /** Which of the settings are lengthscales that may well be alike. */
  readonly pool?: readonly number[];
  /** The expression with `values`, listed as `settings` is, in place of its hyperparameters. */
  describe(values: Float64Array): KernelExpression;
}

/** The columns that a leaf reads, for the engine and for its description. */
export function columnsOf(
  given: readonly number[] | undefined,
  { widths, categorical, classes }: DataScale,
): {
  columns: readonly number[];
  native: { columns: Float64Array; categorical: Float64Array };
  described: { columns?: number[] };
} {
  if (given && classes) {
    throw invalidArgument(
      "Within an invariant kernel, columns would break the symmetry. Use its option distances.",
    );
  }
  const columns = given ?? range(widths.length);
  const missing = columns.find((column) => column >= widths.length);
  if (missing !== undefined) {
    throw invalidArgument(
      `The kernel reads column ${missing}, but x has columns 0 to ${widths.length - 1}.`,
    );
  }
  return {
    columns,
    native: {
      columns: new Float64Array(columns),
      categorical: new Float64Array(columns.map((column) => Number(categorical.includes(column)))),
    },
    described: classes ? {} : { columns: [...columns] },
  };
}

// Kernels that are JavaScript functions. The engine asks for a block of covariances at a time.
import type { KernelCallback } from "./addon-types.js";
import { addon } from "./addon.js";
import { at } from "./checks.js";
import { messageOf } from "./errors.js";
import { Matrix, sliceRows } from "./matrix.js";

/** Gives `a.rows × b.rows` covariances. */
export type BlockKernel = (a: Matrix, b: Matrix, parameters: Float64Array) => Matrix;

/** A fitted model keeps its function's number, so none is ever removed. */
const functions: BlockKernel[] = [];

/** native/kernels/host_kernel.cpp lays out the request. */
const compute: KernelCallback = ({ data }, answer) => {
  const [number = 0, count = 0, ownRows = 0, otherRows = 0] = data;
  const numbers = data.subarray(4 + count);
  const rows = ownRows + otherRows;
  const both = new Matrix(rows, numbers.length / rows, numbers);
  const [a, b] = [sliceRows(both, 0, ownRows), sliceRows(both, ownRows, otherRows)];
  try {
    answer({ values: at(functions, number)(a, b, data.subarray(4, 4 + count)) });
  } catch (error) {
    answer({ error: messageOf(error) || "A kernel function failed." });
  }
};

/** @returns The number by which the engine knows it. */
export function addHostKernel(kernel: BlockKernel): number {
  addon().setKernelCallback({ callback: compute });
  return functions.push(kernel) - 1;
}

// Points that cover the unit cube, for when there is no model to ask.
import { fromNative, runJob } from "../core/job.js";
import { mapMatrix, Matrix } from "../core/matrix.js";
import { Random } from "../core/random.js";

/** Points `first` onwards of one scrambled Sobol sequence, so that later calls fill the gaps. */
export async function sobolPoints(
  count: number,
  dimensions: number,
  seed: number,
  first: number = 0,
): Promise<Matrix> {
  return fromNative(
    await runJob((engine) => engine.sobol({ count, dimensions, first, seed }), undefined),
  );
}

export function uniformPoints(count: number, dimensions: number, seed: number): Matrix {
  const random = new Random(seed);
  return mapMatrix(new Matrix(count, dimensions), () => random.uniform());
}

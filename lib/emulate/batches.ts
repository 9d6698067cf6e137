// A long prediction, in steps whose progress can be told.
import { checkFunction } from "../core/checks.js";
import { Matrix, sliceRows } from "../core/matrix.js";
import type { EmulatorPrediction, EmulatorPredictOptions } from "./emulator.js";

/** About a second's work for the model of a large table. */
const BATCH_ROWS = 10_000;

export async function inBatches(
  x: Matrix,
  predict: (some: Matrix) => Promise<EmulatorPrediction>,
  onProgress: EmulatorPredictOptions["onProgress"],
): Promise<EmulatorPrediction> {
  if (onProgress !== undefined) {
    checkFunction(onProgress, "onProgress");
  }
  if (onProgress === undefined || x.rows <= BATCH_ROWS) {
    return predict(x);
  }
  let whole: EmulatorPrediction | undefined;
  let first = 0;
  do {
    const { mean, stdDev } = await predict(
      sliceRows(x, first, Math.min(BATCH_ROWS, x.rows - first)),
    );
    const blank = (): Matrix => new Matrix(x.rows, mean.columns);
    whole ??= { mean: blank(), stdDev: stdDev && blank() };
    whole.mean.data.set(mean.data, first * mean.columns);
    whole.stdDev?.data.set(stdDev?.data ?? [], first * mean.columns);
    first += mean.rows;
    onProgress(first, x.rows);
  } while (first < x.rows);
  return whole;
}

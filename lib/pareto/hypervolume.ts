import { checkKeys, checkWhole } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { runJob } from "../core/job.js";
import { Matrix, type MatrixLike, toMatrix, toVector, type VectorLike } from "../core/matrix.js";
import { checkSeed } from "../core/random.js";
import { FRONT_KEYS, type FrontOptions, toMaximize } from "./fronts.js";

export interface HypervolumeEstimateOptions extends FrontOptions {
  /** Rays to sample. The error falls at least as their square root. @defaultValue 131072 */
  readonly samples?: number;
  /** @defaultValue 0 */
  readonly seed?: number;
}

export interface HypervolumeEstimate {
  readonly value: number;
  readonly standardError: number;
}

function toFront(
  values: MatrixLike,
  reference: VectorLike,
  options: FrontOptions,
): { values: Matrix; reference: Float64Array } {
  const corner = toVector(reference, "reference");
  if (corner.length === 0) {
    throw invalidArgument("reference is empty. Give a value for each objective.");
  }
  return {
    values: toMaximize(toMatrix(values, "values", corner.length), options),
    reference: toMaximize(new Matrix(1, corner.length, corner), options).data,
  };
}

/**
 * The exact volume that `values` dominate, out to `reference`. Rows that are dominated, repeated or
 * no better than the reference add nothing. Time grows exponentially with the number of objectives:
 * past six or so, use {@link estimateHypervolume}.
 *
 * @param values - One trial a row, one objective a column.
 * @param reference - The worst value of interest in each objective, in the same units and sign.
 */
export async function hypervolume(
  values: MatrixLike,
  reference: VectorLike,
  options: FrontOptions,
): Promise<number> {
  checkKeys(options, FRONT_KEYS, "options");
  const front = toFront(values, reference, options);
  return front.values.rows === 0
    ? 0
    : runJob((engine) => engine.exactHypervolume(front), options.signal);
}

/** An unbiased Monte Carlo estimate of {@link hypervolume}, in time linear in rows and objectives. */
export async function estimateHypervolume(
  values: MatrixLike,
  reference: VectorLike,
  options: HypervolumeEstimateOptions,
): Promise<HypervolumeEstimate> {
  checkKeys(options, [...FRONT_KEYS, "samples", "seed"], "options");
  const front = toFront(values, reference, options);
  const { samples = 2 ** 17, seed = 0, signal } = options;
  const request = {
    ...front,
    samples: checkWhole(samples, "samples", 1, 2 ** 32),
    seed: checkSeed(seed),
  };
  return front.values.rows === 0
    ? { value: 0, standardError: 0 }
    : runJob((engine) => engine.sampledHypervolume(request), signal);
}

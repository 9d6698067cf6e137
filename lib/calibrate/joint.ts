// The places of a reduced curve, judged together. An emulator that is wrong at one place is wrong at its neighbours too,
// so that counts as one error, and not as many.
import { at } from "../core/checks.js";
import { type Abortable, runJob } from "../core/job.js";
import { mapMatrix, Matrix, selectColumns, selectRows } from "../core/matrix.js";
import { range } from "../core/statistics.js";
import type { Emulator } from "../emulate/emulator.js";
import { deviateOf, type Judge } from "./implausibility.js";
import { type ObservedModel, observedModelOf } from "./observed-model.js";

/** Of the curve's own variance: what is added to a place's, which may be 0 where it never varies and is measured exactly. */
const JITTER = 1e-14;

/** Of each observed output that is one of the emulator's curves, by its position among those observed. */
export function curveModelsOf(emulator: Emulator, judge: Judge): Map<number, ObservedModel> {
  return new Map(
    judge.names.flatMap((name, j): [number, ObservedModel][] => {
      const places = judge.places.filter(({ output }) => output === j);
      return emulator.curves.some((curve) => curve.name === name)
        ? [[j, observedModelOf(emulator, { places })]]
        : [];
    }),
  );
}

/** Those that reach any of the places, and at least one. */
export function usedComponents({ loadings }: ObservedModel): number[] {
  return range(loadings.rows).filter((k) => k === 0 || loadings.row(k).some(Boolean));
}

/** The variance of each place that is its own, and not a component's. It is above 0. */
export function diagonalOf(model: ObservedModel, widening: number = 1): Float64Array {
  const size = [model.loadings.data, model.offsets]
    .map((values) => values.reduce((largest, value) => Math.max(largest, value ** 2), 0))
    .find(Boolean);
  return model.variance.map(
    (own, c) => own + widening ** 2 * at(model.residualVariance, c) + JITTER * (size ?? 1),
  );
}

/**
 * For each row of the components' moments. Only the directions that they span can tell settings apart. The others tell
 * whether the simulator can give such a curve at all. Each part is judged by itself and then counts as one normal error,
 * or hundreds of places would hide a plain miss in a few directions.
 */
export async function jointImplausibility(
  model: ObservedModel,
  /** Less the offsets: one row for all, or one for each. */
  observed: Matrix,
  { mean, variance }: { readonly mean: Matrix; readonly variance: Matrix },
  { signal, widening = 1 }: Abortable & { readonly widening?: number },
): Promise<Float64Array> {
  const { loadings, factors } = model;
  const used = usedComponents(model);
  const factor = widening * at(factors, 0);
  const request = {
    loadings: selectRows(loadings, used),
    diagonal: diagonalOf(model, widening),
    observed,
    means: selectColumns(mean, used),
    variances: mapMatrix(selectColumns(variance, used), (own) => factor ** 2 * own),
  };
  const { inside, outside, rank } = await runJob(
    (engine) => engine.jointDistances(request),
    signal,
  );
  const rest = observed.columns - rank;
  const beyond = outside.map((distance) => (rest > 0 ? deviateOf(distance, rest) : 0));
  return inside.map((distance, row) => {
    const [within, other] = [
      rank > 0 ? deviateOf(distance, rank) : 0,
      beyond[row] ?? at(beyond, 0),
    ];
    return rank > 0 && rest > 0 ? deviateOf(within ** 2 + other ** 2, 2) : within + other;
  });
}

/** The observation less the offsets, as one row. */
export function centredObservation({ observed, offsets }: ObservedModel): Matrix {
  return new Matrix(
    1,
    observed.length,
    observed.map((value, c) => value - at(offsets, c)),
  );
}

// An emulator's prediction of the observed places, as a normal distribution of low rank plus a diagonal. If its
// components have the means w and the variances v, and L is `loadings`:
//
//   mean[j]          = offsets[j] + Σₖ wₖ Lₖⱼ
//   covariance[i, j] = factors[i] factors[j] Σₖ vₖ Lₖᵢ Lₖⱼ, plus residualVariance[j] + variance[j] where i = j
import { at, hint, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { mapMatrix, Matrix, selectColumns } from "../core/matrix.js";
import { forEachColumn, namedSpans } from "../emulate/curves.js";
import type { Emulator } from "../emulate/emulator.js";
import { UNCHECKED } from "../emulate/intervals.js";
import type { ObservedPlace } from "./observations.js";

/** Each list has an entry for each place, on the scale that is modelled. Plateaus are left out. */
export interface ObservedModel {
  /** Where the place is among the emulator's columns. */
  readonly columns: readonly number[];
  readonly isLog: readonly boolean[];
  readonly observed: Float64Array;
  /** Of the observation, with its discrepancy. That of a logarithm is by the delta method. */
  readonly variance: Float64Array;
  readonly offsets: Float64Array;
  /** The emulator's components × places. */
  readonly loadings: Matrix;
  /** By which held-out runs have widened the deviations. The places of a curve share one. */
  readonly factors: Float64Array;
  /** The emulator's error that no component accounts for, already widened. */
  readonly residualVariance: Float64Array;
}

/** Where each place is among the emulator's columns. */
export function columnsIn(emulator: Emulator, places: readonly ObservedPlace[]): number[] {
  const positions = new Map(emulator.outputs.map((name, j) => [name, j]));
  return places.map(({ name }) => {
    const column = positions.get(name);
    if (column === undefined) {
      throw invalidArgument(
        `${show(name)} is observed, but the emulator has no such output. ${hint(name, emulator.outputs)}`,
      );
    }
    return column;
  });
}

export function observedModelOf(
  emulator: Emulator,
  { places }: { readonly places: readonly ObservedPlace[] },
): ObservedModel {
  const { transform, checks = namedSpans(emulator).map(() => UNCHECKED) } = emulator.contents;
  const { reduction, outputs: shift } = transform;
  const [columns, logged] = [columnsIn(emulator, places), emulator.isLog];
  const widths = forEachColumn(checks, emulator.curves);
  const each = (valueOf: (column: number, place: ObservedPlace) => number): Float64Array =>
    Float64Array.from(places, (place, c) => valueOf(at(columns, c), place));
  const loadings = reduction
    ? selectColumns(reduction.loadings, columns)
    : new Matrix(emulator.components, columns.length);
  if (!reduction) {
    columns.forEach((j, c) => (loadings.data[j * columns.length + c] = 1));
  }
  return {
    columns,
    isLog: columns.map((j) => at(logged, j)),
    observed: each((j, { name, mean }) => {
      if (logged[j] && mean <= 0) {
        throw invalidArgument(
          `${show(name)} is observed at ${mean}, but the emulator models its logarithm. Leave it unobserved, or take it out of logOutputs.`,
        );
      }
      return logged[j] ? Math.log(mean) : mean;
    }),
    variance: each((j, { mean, variance }) => (logged[j] ? variance / mean ** 2 : variance)),
    offsets: each((j) => at(shift.offsets, j)),
    loadings: mapMatrix(loadings, (loading, c) => loading * at(shift.scales, at(columns, c))),
    factors: each((j) => at(widths, j).factor),
    residualVariance: each((j) => {
      const { factor, floor } = at(widths, j);
      return (factor * at(shift.scales, j)) ** 2 * (reduction?.cutOff[j] ?? 0) + floor ** 2;
    }),
  };
}

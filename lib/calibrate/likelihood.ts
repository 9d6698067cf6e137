// The observations, and an emulator's predictions of them, in the terms of native/inference/normal_likelihood.hpp.
import type { NativeObservations } from "../core/addon-types.js";
import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import {
  fromRows,
  joinColumns,
  mapMatrix,
  Matrix,
  selectColumns,
  selectRows,
} from "../core/matrix.js";
import { extent, range, sum } from "../core/statistics.js";
import { bindInputs } from "../emulate/binding.js";
import type { Emulator } from "../emulate/emulator.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Judge } from "./implausibility.js";
import { centredObservation, diagonalOf, usedComponents } from "./joint.js";
import type { ObservedPlace } from "./observations.js";
import { columnsIn, observedModelOf } from "./observed-model.js";

/** Points × components. */
interface Moments {
  readonly mean: Matrix;
  readonly variance: Matrix;
}

/** The variance with which the observations would fix a component, if the others were known. */
export interface Resolution {
  /** Were the emulator exact. */
  readonly observed: number;
  /** With the emulator's error that no component accounts for. */
  readonly total: number;
}

interface Group {
  readonly observations: NativeObservations;
  readonly resolutions: readonly Resolution[];
  /** From those of the emulator's own components. */
  readonly momentsFrom: (predicted: Moments, options: Abortable) => Moments | Promise<Moments>;
}

export interface Likelihood {
  readonly groups: readonly NativeObservations[];
  /** One for each component of each group. */
  readonly resolutions: readonly Resolution[];
  /** For each row of the space, a mean for each component, and then a variance for each. */
  readonly momentsAt: (rows: Matrix, options: Abortable) => Promise<Matrix>;
}

/**
 * A normal stand-in for a log-normal prediction, of an observation whose error is normal in its own units. The miss is
 * measured along the secant of exp, and the variance along its tangent at the observation. That is exact when either
 * the emulator or the observation has no error.
 */
function fromLogarithm(
  logMean: number,
  logVariance: number,
  { mean: observed, variance: noise }: ObservedPlace,
): [mean: number, variance: number] {
  const median = Math.exp(logMean);
  if (observed <= 0) {
    return [median, median ** 2 * logVariance];
  }
  const logMiss = Math.log(observed) - logMean;
  const secant = logMiss === 0 ? median : (median * Math.expm1(logMiss)) / logMiss;
  const variance = observed ** 2 * logVariance;
  const stretch = Math.sqrt((variance + noise) / (secant ** 2 * logVariance + noise)) || 1;
  return [observed - stretch * (observed - median), variance];
}

/** Each place is a component. */
function independentGroup(emulator: Emulator, places: readonly ObservedPlace[]): Group {
  const [columns, { isLog }] = [columnsIn(emulator, places), emulator];
  const observed = Float64Array.from(places, ({ mean }) => mean);
  const variances = Float64Array.from(places, ({ variance }) => variance);
  const logged = range(columns.length).filter((j) => isLog[at(columns, j)]);
  return {
    observations: { observed, variances },
    resolutions: places.map(({ variance }) => ({ observed: variance, total: variance })),
    async momentsFrom(predicted, options) {
      const { mean, stdDev } = await emulator.unscaled(predicted, options, columns);
      const variance = new Matrix(
        mean.rows,
        mean.columns,
        stdDev?.data.map((own) => own * own),
      );
      for (const j of logged) {
        for (let k = j; k < mean.data.length; k += columns.length) {
          [mean.data[k], variance.data[k]] = fromLogarithm(
            at(mean.data, k),
            at(variance.data, k),
            at(places, j),
          );
        }
      }
      return { mean, variance };
    },
  };
}

/** Places that share components, and so errors. Where held-out runs widened them unequally, the widest counts. */
function correlatedGroup(emulator: Emulator, places: readonly ObservedPlace[]): Group {
  const model = observedModelOf(emulator, { places });
  const [used, variances] = [usedComponents(model), diagonalOf(model)];
  const loadings = selectRows(model.loadings, used);
  const stretch = extent(model.factors).max ** 2;
  const resolution = (k: number, noise: Float64Array): number =>
    1 / sum(Array.from(loadings.row(k), (own, c) => (own === 0 ? 0 : own ** 2 / at(noise, c))));
  return {
    observations: {
      ...{ observed: centredObservation(model).data, variances },
      loadings: fromRows(
        places.map((_, c) => loadings.column(c)),
        used.length,
      ),
    },
    resolutions: used.map((_, k) => ({
      observed: resolution(k, model.variance),
      total: resolution(k, variances),
    })),
    momentsFrom: ({ mean, variance }) => ({
      mean: selectColumns(mean, used),
      variance: mapMatrix(selectColumns(variance, used), (own) => stretch * Math.max(0, own)),
    }),
  };
}

/** The places of each reduced curve, those of all other reduced outputs, and the rest. */
function groupsOf(emulator: Emulator, { places }: Judge): Group[] {
  const { reduction } = emulator.contents.transform;
  const shared = new Map<string | undefined, ObservedPlace[]>();
  columnsIn(emulator, places).forEach((j, k) => {
    const curve = emulator.curves.find(({ first, count }) => j >= first && j < first + count);
    if (reduction && (curve ?? at(reduction.cutOff, j) > 0)) {
      const members = shared.get(curve?.name) ?? [];
      shared.set(curve?.name, members);
      members.push(at(places, k));
    }
  });
  const correlated = [...shared.values()].filter(({ length }) => length > 1);
  const taken = new Set(correlated.flat());
  const rest = places.filter((place) => !taken.has(place));
  return [
    ...correlated.map((members) => correlatedGroup(emulator, members)),
    ...(rest.length > 0 ? [independentGroup(emulator, rest)] : []),
  ];
}

/** @param emulator - One that gives an uncertainty. */
export function likelihoodOf(emulator: Emulator, judge: Judge, space: SearchSpace): Likelihood {
  const [toPoints, groups] = [bindInputs(emulator.inputs, space), groupsOf(emulator, judge)];
  return {
    groups: groups.map(({ observations }) => observations),
    resolutions: groups.flatMap(({ resolutions }) => resolutions),
    async momentsAt(rows, options) {
      const predicted = (await emulator.predictComponents(toPoints(rows), options)) as Moments;
      const parts = await Promise.all(
        groups.map(async (own) => own.momentsFrom(predicted, options)),
      );
      return joinColumns([
        ...parts.map(({ mean }) => mean),
        ...parts.map(({ variance }) => variance),
      ]);
    },
  };
}

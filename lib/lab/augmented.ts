// The Augmented GP and its upper confidence bound (Candelieri and Archetti 2021, Struct. Multidisc. Optim. 64, 239).
import type { AcquisitionFunction } from "../acquisition/acquisition.js";
import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { mapMatrix, type Matrix, selectRows } from "../core/matrix.js";
import { extent, range, sum } from "../core/statistics.js";
import {
  type HeldOutErrors,
  type Learner,
  leaveOneOutOf,
  type Model,
  type Prediction,
  selectData,
} from "../models/model.js";
import type { Sources } from "./definition.js";
import type { Tiers } from "./tiers.js";

/**
 * A cheap source is not asked where its own deviation is below this share of the augmented model's. It is known there
 * already, and since that was not found reliable, asking again would change nothing, for ever.
 */
const ALREADY_KNOWN = 0.5;

/**
 * An optimistic gain below this many standard deviations of the results is none. Where no setting promises more, the bound
 * would go on polishing one optimum, so the truth is asked where it is least known, as the paper's correction does.
 */
const NEGLIGIBLE = 5e-4;

/** Below the score of any setting that promises something. */
const LAST_RESORT = -1000;

interface Parts {
  /** Of the truth's results and the reliable others. */
  readonly augmented: Model;
  /** The best of those results, and of the truth's alone. */
  readonly best: number;
  readonly bestTrue: number;
  /** Where each of the truth's rows is among those of `augmented`. */
  readonly trueRows: ReadonlyMap<number, number>;
  /** By the source's encoded value. */
  readonly bySource: ReadonlyMap<number, Model>;
  /** Points with the source left out. */
  readonly blind: (points: Matrix) => Matrix;
}

/** It predicts the truth, whatever source a point names. */
export class AugmentedModel implements Model {
  readonly parts: Parts;
  readonly logLikelihood: number;

  constructor(parts: Parts) {
    this.parts = parts;
    this.logLikelihood = sum(
      [...parts.bySource.values()].map(({ logLikelihood = 0 }) => logLikelihood),
    );
  }

  get typicalNoise(): number | undefined {
    return this.parts.augmented.typicalNoise;
  }

  async predict(points: Matrix, { signal }: Abortable = {}): Promise<Prediction> {
    return this.parts.augmented.predict(this.parts.blind(points), { signal });
  }

  async leaveOneOut(
    groups: readonly (readonly number[])[],
    options: Abortable,
  ): Promise<HeldOutErrors> {
    const { augmented, trueRows } = this.parts;
    const places = groups.map((group) => group.flatMap((row) => trueRows.get(row) ?? []));
    const known = places.filter(({ length }) => length > 0);
    const { error, variance } = await leaveOneOutOf(augmented, known, options);
    const byGroup = (values: Float64Array): Float64Array => {
      let next = 0;
      return Float64Array.from(places, ({ length }) => (length > 0 ? at(values, next++) : NaN));
    };
    return { error: byGroup(error), variance: byGroup(variance) };
  }
}

export function augmentedLearner(
  tiers: Tiers,
  { reliability = 1 }: Sources,
  base: Learner,
): Learner {
  const truth = tiers.column.toUnit(tiers.truthNumber);
  const blind = (points: Matrix): Matrix =>
    mapMatrix(points, (value, c) => (c === tiers.index ? 0 : value));
  return {
    async fit(given, context) {
      const { signal } = context;
      const data = { ...given, x: blind(given.x) };
      const sources = given.x.column(tiers.index);
      const rowsOf = (source: number): number[] =>
        range(sources.length).filter((row) => sources[row] === source);
      const fits = [...new Set(sources)].map(
        async (source) =>
          [source, await base.fit(selectData(data, rowsOf(source)), context)] as const,
      );
      const bySource = new Map(await Promise.all(fits));
      const believed = await bySource.get(truth)?.predict(data.x, { signal });
      const kept: number[] = [];
      for (const [source, model] of bySource) {
        const rows = rowsOf(source);
        const { mean } = await model.predict(selectRows(data.x, rows), { signal });
        const isReliable = (row: number, k: number): boolean =>
          believed === undefined ||
          Math.abs(at(believed.mean, row) - at(mean, k)) <
            reliability * Math.sqrt(at(believed.variance, row));
        kept.push(...(source === truth ? rows : rows.filter(isReliable)));
      }
      const augmented = await base.fit(selectData(data, kept), context);
      const bestOf = (rows: readonly number[]): number =>
        extent(rows.map((row) => at(data.y, row))).max;
      return new AugmentedModel({
        augmented,
        best: bestOf(kept),
        bestTrue: bestOf(rowsOf(truth)),
        trueRows: new Map(kept.flatMap((row, k) => (sources[row] === truth ? [[row, k]] : []))),
        bySource,
        blind,
      });
    },
  };
}

/**
 * (μ + √β σ − best) / (cost · (1 + |μ − μₛ|)), with μ and σ from the augmented model and μₛ from the source's own. They are
 * standardised and maximised, so the formula for minimising follows, and units do not matter.
 */
export function augmentedUpperBound(
  tiers: Tiers,
  { beta = 3 }: Sources,
  { signal }: Abortable,
): AcquisitionFunction {
  const truth = tiers.column.toUnit(tiers.truthNumber);
  return async (rows, posterior) => {
    const [model] = posterior.models.filter((own) => own instanceof AugmentedModel);
    const { augmented, best, bestTrue, bySource, blind } = (model as AugmentedModel).parts;
    const points = posterior.parts.features.of(rows);
    const [blinded, sources] = [blind(points), points.column(tiers.index)];
    const [{ mean, variance }, ...others] = await Promise.all([
      augmented.predict(blinded, { signal }),
      ...[...bySource.values()].map(async (model) => model.predict(blinded, { signal })),
    ]);
    const keys = [...bySource.keys()];
    return rows.map((row, k) => {
      const source = others[keys.indexOf(at(sources, k))];
      const [isTruth, bound] = [
        sources[k] === truth,
        at(mean, k) + Math.sqrt(beta * at(variance, k)),
      ];
      const doubt = source ? at(source.variance, k) : Infinity;
      if (isTruth && bound - bestTrue < NEGLIGIBLE) {
        return LAST_RESORT + Math.log(Math.max(doubt, 1e-300));
      }
      if (!isTruth && (bound - best < NEGLIGIBLE || doubt < ALREADY_KNOWN ** 2 * at(variance, k))) {
        return 2 * LAST_RESORT;
      }
      const discrepancy = source ? Math.abs(at(mean, k) - at(source.mean, k)) : 0;
      return (bound - best) / (tiers.costAt(at(row, tiers.index)) * (1 + discrepancy));
    });
  };
}

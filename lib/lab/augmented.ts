// The Augmented GP (Candelieri and Archetti 2021, Struct. Multidisc. Optim. 64, 239): one model of the true results, and of
// those cheap ones whose source agrees with the truth there.
import { at } from "../core/checks.js";
import { mapMatrix, type Matrix, selectRows } from "../core/matrix.js";
import { extent, range, sum } from "../core/statistics.js";
import { type Learner, leaveOneOutOf, type Model, selectData } from "../models/model.js";
import type { Tiers } from "./tiers.js";

/** Its models predict the truth, whatever source a point names. */
export function augmentedLearner(tiers: Tiers, reliability: number, base: Learner): Learner {
  const truth = tiers.column.toUnit(tiers.truthNumber);
  const asTrue = (points: Matrix): Matrix =>
    mapMatrix(points, (value, c) => (c === tiers.index ? truth : value));
  return {
    isBuiltIn: base.isBuiltIn,
    mayWarp: base.mayWarp,
    async fit(given, context): Promise<Model> {
      const { signal } = context;
      const data = { ...given, x: asTrue(given.x) };
      const sources = given.x.column(tiers.index);
      const rowsOf = (source: number): number[] =>
        range(sources.length).filter((row) => sources[row] === source);
      const fits = [...new Set(sources)].map(
        async (source) =>
          [source, await base.fit(selectData(data, rowsOf(source)), context)] as const,
      );
      const bySource = await Promise.all(fits);
      const believed = await new Map(bySource).get(truth)?.predict(data.x, { signal });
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
      const best = extent(kept.map((row) => at(data.y, row))).max;
      const models = new Map(
        bySource.flatMap(([source, { engine }]) => (engine ? [[source, engine]] : [])),
      );
      const placesOfTrue = new Map(
        kept.flatMap((row, k) => (sources[row] === truth ? [[row, k]] : [])),
      );
      return {
        engine: augmented.engine && { ...augmented.engine, sources: { best, models } },
        typicalNoise: augmented.typicalNoise,
        logLikelihood: sum(bySource.map(([, { logLikelihood = 0 }]) => logLikelihood)),
        predict: async (points, options) => augmented.predict(asTrue(points), options),
        async leaveOneOut(groups, options) {
          const places = groups.map((group) => group.flatMap((row) => placesOfTrue.get(row) ?? []));
          const { error, variance } = await leaveOneOutOf(
            augmented,
            places.filter(({ length }) => length > 0),
            options,
          );
          const byGroup = (values: Float64Array): Float64Array => {
            let next = 0;
            return Float64Array.from(places, ({ length }) =>
              length > 0 ? at(values, next++) : NaN,
            );
          };
          return { error: byGroup(error), variance: byGroup(variance) };
        },
      };
    },
  };
}

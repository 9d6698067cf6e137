// The values that each outcome could plausibly have, by the search's models. Those are the ones that are fitted to tell the
// best results apart, and their intervals follow the skew of a warped scale.
import { engineViews } from "../acquisition/engine-views.js";
import { MEAN } from "../acquisition/incumbents.js";
import type { Substitution } from "../acquisition/situation.js";
import { at } from "../core/checks.js";
import { type Abortable, runJob } from "../core/job.js";
import { chancesOfResult } from "../models/classifier.js";
import type { Posterior } from "../models/posterior.js";
import type { Rows } from "../space/region.js";

/** How many standard deviations from its prediction a value may plausibly lie. More is fooled less often, and stops later. */
const REACH = 3;

/** Where a result is less likely than this share of a typical success's chance, trials are taken to fail. */
const HOPELESS = 0.2;

/** In an outcome's own units. */
export interface Interval {
  readonly low: number;
  readonly middle: number;
  readonly high: number;
}

export interface Plausible {
  readonly row: readonly number[];
  /** One for each output. */
  readonly intervals: readonly Interval[];
  /** By how much the chance of a result, and not a failure, falls short of a plausible one. */
  readonly hopelessness: number;
}

export type Predict = (rows: Rows) => Promise<Plausible[]>;

type Scores = Record<"mean" | "stdDev", Float64Array>;

/** @param related - Outputs are averaged over these, if there are several. */
export async function plausibleUnder(
  posterior: Posterior,
  related: readonly Substitution[] | undefined,
  options: Abortable,
): Promise<Predict> {
  const { features, outputs, classifier } = posterior.parts;
  const views = (related?.length ?? 1) > 1 && (await engineViews(posterior, related, options));
  const scoresAt = async (rows: Rows): Promise<Scores[]> => {
    if (!views) {
      const predictions = await posterior.predictScores(features.of(rows), options);
      return predictions.map(({ mean, variance }) => ({ mean, stdDev: variance.map(Math.sqrt) }));
    }
    const [points, { width }] = [await views.pointsOf(rows), views];
    const averages = views.models.map(async (model) => {
      const bound = async (beta: number): Promise<Float64Array> => {
        const models = [views.ofGoal(model)];
        const acquisition = { type: "formula", ...MEAN, beta, models, width };
        const query = { acquisition, points, gradients: false };
        return (await runJob((engine) => engine.scorePoints(query), options.signal)).values;
      };
      const [mean, above] = [await bound(0), await bound(1)];
      return { mean, stdDev: above.map((score, k) => score - at(mean, k)) };
    });
    return Promise.all(averages);
  };
  return async (rows) => {
    const scores = await scoresAt(rows);
    const chances = classifier && (await chancesOfResult(classifier, features.of(rows), options));
    return rows.map((row, k) => ({
      row,
      hopelessness: chances ? Math.max(0, HOPELESS * classifier.typicalChance - at(chances, k)) : 0,
      intervals: outputs.map(({ scale }, j) => {
        const [mean, reach] = [at(at(scores, j).mean, k), REACH * at(at(scores, j).stdDev, k)];
        const ends = [scale.toValue(mean - reach), scale.toValue(mean + reach)];
        return { low: Math.min(...ends), middle: scale.toValue(mean), high: Math.max(...ends) };
      }),
    }));
  };
}

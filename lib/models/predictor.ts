// The model of one outcome that users read. The search's own is fitted to tell the best results apart, and may say
// little of the rest. This is an average of several, weighted and widened by their held-out errors over the whole space.
import { at } from "../core/checks.js";
import { type Abortable, runJob } from "../core/job.js";
import { type Matrix, selectRows } from "../core/matrix.js";
import { pauseFor } from "../core/pause.js";
import { replicateGroups } from "../core/replicates.js";
import { extent, range, sum } from "../core/statistics.js";
import { heldOutErrors } from "./held-out.js";
import {
  type HeldOutErrors,
  type Learner,
  leaveOneOutOf,
  type Model,
  type Prediction,
} from "./model.js";
import type { Fitted } from "./outliers.js";
import {
  type Fitting,
  measuredRows,
  modelOf,
  type OutputData,
  type OutputModel,
  predictWith,
  toDataset,
} from "./output-model.js";
import { type Estimate, OutputScale } from "./output-scale.js";
import { spaceShares } from "./space-shares.js";
import { mixtureOf, stackingWeights, type Targets, wideningOf } from "./stacking.js";

/** With fewer settings, held-out errors cannot tell models apart, and the search's model is used as it is. */
const FEWEST_SETTINGS = 6;

/**
 * Among the gathered trials the search's model is the precise one. It takes over where its variance is below this share
 * of its scores', and this many times smaller than the average's. Laxer figures let its errors out into the space.
 */
const SURE_VARIANCE = 0.02;
const TAKEOVER_RATIO = 30;

/** With more rows, one fit uses every thread, and preparing many at once would hold up the event loop. */
export const MOST_FITTED_TOGETHER = 300;

/** What models are judged on: the measured rows and their values, their settings, and each row's share of the space. */
interface Evidence {
  readonly fitted: Fitted;
  readonly rows: readonly number[];
  readonly values: Float64Array;
  readonly groups: readonly (readonly number[])[];
  readonly shares: Float64Array;
}

interface Candidate extends Pick<OutputModel, "model" | "scale"> {
  /** What it expects of each setting, without that setting. */
  readonly heldOut: readonly Estimate[];
}

interface Member extends Candidate {
  readonly weight: number;
  readonly widening: number;
}

/** For each point, the declared variance of its measurement, or NaN for the noise that the models have learned. */
export type Noise = Float64Array;

/** The mean of each group of `values`. */
function groupMeans(values: Float64Array, groups: readonly (readonly number[])[]): number[] {
  return groups.map((rows) => sum(rows.map((row) => at(values, row) / rows.length)));
}

/** Each model to try: its learner, and its scale. */
function candidatesFor(
  { data, output }: Fitted,
  learner: Learner,
  mild: OutputScale | undefined,
): { learner: Learner; scale: OutputScale }[] {
  const values = data.values.filter((value) => !Number.isNaN(value));
  const plain = output.scale.isWarped ? OutputScale.plain(values, data.goal) : output.scale;
  const variants = learner.variants?.(data.features.columns) ?? {
    plain: [learner],
    warped: [learner],
  };
  const mayWarp = mild && learner.mayWarp !== false && output.model.logLikelihood !== undefined;
  return [
    ...variants.plain.map((own) => ({ learner: own, scale: plain })),
    ...(mayWarp ? variants.warped.map((own) => ({ learner: own, scale: mild })) : []),
  ];
}

function scaled({ mean, stdDev }: Estimate, unit: number, widening: number = 1): Estimate {
  return { mean: mean / unit, stdDev: (stdDev / unit) * widening };
}

/** From the errors about these mean scores, in multiples of `unit`. */
function estimatesFrom(
  { error, variance }: HeldOutErrors,
  scores: readonly number[],
  scale: OutputScale,
  unit: number,
): Estimate[] {
  const mean = Float64Array.from(scores, (score, g) => score - at(error, g));
  return scale.toEstimates({ mean, variance }).map((estimate) => scaled(estimate, unit));
}

/** The deviation of the average over `points`, as a share of their average deviation. */
async function shareLeftByAveraging(
  { engine }: Model,
  points: Matrix,
  options: Abortable,
): Promise<number> {
  if (engine === undefined || points.rows === 1) {
    return 1;
  }
  const query = {
    model: engine.model,
    points: (await engine.extend?.(points, options)) ?? points,
    gradients: false,
  };
  const { data } = (await runJob((addon) => addon.predictJointly(query), options.signal))
    .covariance;
  const deviations = range(points.rows).map((row) => Math.sqrt(at(data, row * (points.rows + 1))));
  const share = Math.sqrt(data.reduce((total, covariance) => total + covariance)) / sum(deviations);
  return share < 1 ? share : 1;
}

export class Predictor {
  /** What it expects of each row that has no replicate, without that row. */
  readonly heldOut: readonly (Estimate & { readonly row: number })[];
  readonly #search: OutputModel;
  readonly #members: readonly Member[];
  readonly #widening: number;
  readonly #evidence: Evidence | undefined;
  /** Sums are taken in multiples of this. */
  readonly #unit: number;
  /** Half the range of the results. An interval that spans them all twice over says no more for being wider. */
  readonly #widest: number;

  private constructor(
    { data, output }: Fitted,
    members: readonly Member[],
    widening: number,
    heldOut: Predictor["heldOut"] = [],
    evidence?: Evidence,
  ) {
    this.#evidence = evidence;
    this.heldOut = heldOut;
    this.#search = output;
    this.#members = members;
    this.#widening = widening;
    this.#unit = output.scale.magnitude;
    const { min, max } = extent(data.values.filter((value) => !Number.isNaN(value)));
    this.#widest = (max / this.#unit - min / this.#unit) / 2;
  }

  /**
   * @param fitted - The search's model, and its data.
   * @param probes - Points spread evenly over the space.
   */
  static async fit(fitted: Fitted, probes: Matrix, fitting: Fitting): Promise<Predictor> {
    const { data, output } = fitted;
    const rows = measuredRows(data);
    const [x, values] = [
      selectRows(data.features, rows),
      Float64Array.from(rows, (row) => at(data.values, row)),
    ];
    const groups = replicateGroups(x);
    const asItIs = new Predictor(fitted, [{ ...output, heldOut: [], weight: 1, widening: 1 }], 1);
    if (groups.length < FEWEST_SETTINGS || asItIs.#widest === 0) {
      return asItIs;
    }
    const shares = await spaceShares(x, probes, fitting.categorical);
    const unit = output.scale.magnitude;
    const fits: Promise<Candidate>[] = [];
    for (const { learner, scale } of candidatesFor(
      fitted,
      fitting.learner,
      OutputScale.mild(values, shares, data.goal),
    )) {
      const fit = async (): Promise<Candidate> => {
        const [dataset, own] = [toDataset(data, scale), { ...fitting, learner }];
        const isTheSearchs = learner === fitting.learner && scale === output.scale;
        const model = isTheSearchs ? output.model : await modelOf(dataset, own);
        await pauseFor(rows.length);
        const errors = await heldOutErrors(model, dataset, groups, own);
        return {
          model,
          scale,
          heldOut: estimatesFrom(errors, groupMeans(dataset.y, groups), scale, unit),
        };
      };
      fits.push(fit());
      if (rows.length > MOST_FITTED_TOGETHER) {
        await fits.at(-1);
      }
    }
    return Predictor.#stacked({ fitted, rows, values, groups, shares }, await Promise.all(fits));
  }

  /**
   * The same, with one more model in the average: an approximate one of all of a long study.
   * @param kept - The place in `all` of each row that this was fitted to.
   */
  async withAllRows(
    all: OutputData,
    kept: readonly number[],
    fitting: Fitting,
  ): Promise<Predictor> {
    const [evidence, { fitLarge }] = [this.#evidence, fitting.learner];
    if (evidence === undefined || fitLarge === undefined) {
      return this;
    }
    const measured = measuredRows(all);
    const scale = OutputScale.plain(
      all.values.filter((value) => !Number.isNaN(value)),
      all.goal,
    );
    const dataset = toDataset(all, scale);
    const model = await fitLarge(dataset, fitting);
    // It is judged at the same settings as the others, and without any of their replicates.
    const groupOf = new Map<number, readonly number[]>();
    for (const group of replicateGroups(dataset.x)) {
      group.forEach((row) => groupOf.set(at(measured, row), group));
    }
    const groups = evidence.groups.map(
      (group) => groupOf.get(at(kept, at(evidence.rows, at(group, 0)))) ?? [],
    );
    await pauseFor(measured.length);
    const errors = await leaveOneOutOf(model, groups, fitting);
    const heldOut = estimatesFrom(errors, groupMeans(dataset.y, groups), scale, this.#unit);
    return Predictor.#stacked(evidence, [...this.#members, { model, scale, heldOut }]);
  }

  static #stacked(evidence: Evidence, candidates: readonly Candidate[]): Predictor {
    const { fitted, rows, values, groups, shares } = evidence;
    const unit = fitted.output.scale.magnitude;
    const groupShares = groups.map((group) => sum(group.map((row) => at(shares, row))));
    const counted = range(groups.length).filter(
      (g) =>
        at(groupShares, g) > 0 &&
        candidates.every(({ heldOut }) => Number.isFinite(at(heldOut, g).mean)),
    );
    const ofCounted = <T>(list: readonly T[]): T[] => counted.map((g) => at(list, g));
    const total = sum(ofCounted(groupShares));
    const targets: Targets = {
      values: ofCounted(groupMeans(values, groups)).map((value) => value / unit),
      weights: ofCounted(groupShares).map((share) => share / total),
    };
    const widenings = candidates.map(({ heldOut }) => wideningOf(ofCounted(heldOut), targets));
    const widened = candidates.map(({ heldOut }, k) =>
      ofCounted(heldOut).map((own) => scaled(own, 1, at(widenings, k))),
    );
    const weights = stackingWeights(widened, targets);
    const mixed = counted.map((_, i) =>
      mixtureOf(
        widened.map((own) => at(own, i)),
        weights,
      ),
    );
    const members = candidates
      .map((candidate, k) => ({
        ...candidate,
        weight: at(weights, k),
        widening: at(widenings, k),
      }))
      .filter(({ weight }) => weight > 0);
    // The same settings chose the hyperparameters and the weights, which flatters as in Akaike's final prediction error.
    const flattery =
      1 +
      (fitted.data.features.columns + candidates.length) *
        sum(targets.weights.map((own) => own ** 2));
    const heldOut = ofCounted(groups).flatMap((group, i) =>
      group.length === 1
        ? [{ row: at(rows, at(group, 0)), ...scaled(at(mixed, i), 1 / unit) }]
        : [],
    );
    return new Predictor(
      fitted,
      members,
      wideningOf(mixed, targets) * Math.sqrt(flattery),
      heldOut,
      evidence,
    );
  }

  /** In the outcome's own units: of the function or, with `noise`, of a measurement. NaN if there are no results. */
  async estimate(points: Matrix, options: Abortable, noise?: Noise): Promise<Estimate[]> {
    const [search, members, unit] = [this.#search, this.#members, this.#unit];
    if (search.measured === 0) {
      return range(points.rows).map(() => ({ mean: NaN, stdDev: NaN }));
    }
    const ask = async ({
      model,
      scale,
    }: Pick<Member, "model" | "scale">): Promise<{ latent: Prediction; estimates: Estimate[] }> => {
      const latent = await predictWith(model, points, options);
      const variance = latent.variance.map((own, row) =>
        noise && Number.isNaN(noise[row]) ? own + (model.typicalNoise ?? 0) : own,
      );
      return { latent, estimates: scale.toEstimates({ mean: latent.mean, variance }) };
    };
    const isMember = members.some(({ model }) => model === search.model);
    const [sharp, parts] = await Promise.all([
      isMember ? undefined : ask(search),
      Promise.all(members.map(ask)),
    ]);
    const weights = members.map(({ weight }) => weight);
    return range(points.rows).map((row) => {
      const own = parts.map(({ estimates }) => at(estimates, row));
      const unwidened = mixtureOf(
        own.map((estimate) => scaled(estimate, unit)),
        weights,
      );
      const widened = mixtureOf(
        own.map((estimate, k) => scaled(estimate, unit, at(members, k).widening)),
        weights,
      );
      const widest = Math.max(unwidened.stdDev, this.#widest);
      let result = {
        mean: widened.mean,
        stdDev: Math.min(this.#widening * widened.stdDev, widest),
      };
      if (sharp) {
        const precise = scaled(at(sharp.estimates, row), unit);
        const sureness = Math.exp(-at(sharp.latent.variance, row) / SURE_VARIANCE);
        const share = sureness / (1 + TAKEOVER_RATIO * (precise.stdDev / result.stdDev) ** 2) || 0;
        result = mixtureOf([result, precise], [1 - share, share]);
      }
      const declared = Math.sqrt(noise?.[row] ?? 0) || 0;
      return { mean: result.mean * unit, stdDev: Math.hypot(result.stdDev * unit, declared) };
    });
  }

  /** Of the function's average over `points`. Their errors cancel as far as the search's model says that they do. */
  async estimateAverage(points: Matrix, options: Abortable): Promise<Estimate> {
    const estimates = await this.estimate(points, options);
    const average = (key: keyof Estimate): number =>
      sum(estimates.map((estimate) => estimate[key] / points.rows));
    return {
      mean: average("mean"),
      stdDev: average("stdDev") * (await shareLeftByAveraging(this.#search.model, points, options)),
    };
  }
}

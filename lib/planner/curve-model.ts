// Where a curve will end, from its beginning and its trial's settings. No shape is assumed: at each of a few
// checkpoints, a Gaussian process learns what was still to come in the curves that went further.
import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { fromRows, type Matrix } from "../core/matrix.js";
import { median, moments, range, sum } from "../core/statistics.js";
import { Features } from "../models/features.js";
import { GaussianProcess } from "../models/gp/gaussian-process.js";
import type { Estimate } from "../models/output-scale.js";
import type { SearchSpace } from "../space/search-space.js";
import type { LearningCurve } from "../storage/trial.js";

/** As shares of a curve's length. An earlier first one saves more steps, and judges on less. */
const CHECKPOINTS = [0.1, 0.15, 0.22, 0.3, 0.4, 0.5, 0.62, 0.75];

/** Rising, and before the end. */
export function checkpointsOf(length: number): number[] {
  const steps = CHECKPOINTS.map((share) => Math.max(2, Math.round(share * length)));
  return [...new Set(steps)].filter((step) => step < length);
}

/** A trial's settings, as a row in the user's units, and its curve. */
export interface Beginning {
  readonly row: readonly number[];
  readonly curve: LearningCurve;
}

/** With where it ended, or is predicted to have been heading. */
export interface Example extends Beginning {
  readonly end: Estimate;
}

/** Linear between reports, and level beyond them. */
function valueAt({ steps, values }: LearningCurve, step: number): number {
  const next = steps.findIndex((own) => own >= step);
  if (next <= 0) {
    return at(values, next < 0 ? values.length - 1 : 0);
  }
  const share = (at(steps, next) - step) / (at(steps, next) - at(steps, next - 1));
  return (1 - share) * at(values, next) + share * at(values, next - 1);
}

/** Linear within `width` of `centre` and logarithmic beyond, so that one curve which diverges does not set the scale. */
export interface CurveScale {
  readonly centre: number;
  readonly width: number;
  /** The deviation of one report. */
  readonly noise: number;
}

/** From the later half of each curve, where its bend is least. A second difference of white noise has six times its variance. */
export function noiseOf(curves: readonly LearningCurve[]): number {
  const bends = curves.flatMap(({ values }) =>
    range(values.length - 1)
      .slice(Math.max(1, values.length >> 1))
      .map((k) => Math.abs(at(values, k - 1) - 2 * at(values, k) + at(values, k + 1))),
  );
  // Half of a normal variable's draws lie within 0.6745 deviations.
  return bends.length > 0 ? median(bends) / (0.6745 * Math.sqrt(6)) : 0;
}

function toScore({ centre, width }: CurveScale, value: number): number {
  return Math.asinh((value - centre) / width);
}

/** The mean score over the last third of the steps so far, and how far that is above the third before. */
function summaryOf(
  curve: LearningCurve,
  step: number,
  scale: CurveScale,
): [level: number, rise: number] {
  const width = Math.max(1, Math.round(step / 3));
  const meanUpTo = (last: number): number =>
    sum(range(width).map((back) => toScore(scale, valueAt(curve, last - back)))) / width;
  return [meanUpTo(step), meanUpTo(step) - meanUpTo(step - width)];
}

/** A curve has slowed down once its pace is below this share of its highest. */
const SLOWED = 0.85;

/** Paces that differ by less than this, in scores, are taken to differ by noise. */
const LEAST_PACE = 0.02;

/** Predicts the ends of curves that have reached one checkpoint. */
export class CurveModel {
  readonly step: number;
  /** The deviation of one report. */
  readonly noise: number;
  readonly #model: GaussianProcess;
  readonly #scale: CurveScale;
  readonly #inputsOf: (beginnings: readonly Beginning[]) => Matrix;

  private constructor(
    step: number,
    model: GaussianProcess,
    scale: CurveScale,
    inputsOf: (beginnings: readonly Beginning[]) => Matrix,
  ) {
    this.step = step;
    this.noise = scale.noise;
    this.#model = model;
    this.#scale = scale;
    this.#inputsOf = inputsOf;
  }

  /** The change still to come is linear in the level and the rise, plus a smooth function of those and the settings. */
  static async fit(
    examples: readonly Example[],
    step: number,
    { space, scale, signal }: Abortable & { space: SearchSpace; scale: CurveScale },
  ): Promise<CurveModel> {
    const features = new Features(
      space,
      examples.map(({ row }) => row),
    );
    const summaries = examples.map(({ curve }) => summaryOf(curve, step, scale));
    const spreads = [0, 1].map((c) => moments(Float64Array.from(summaries, (own) => at(own, c))));
    const inputsOf = (beginnings: readonly Beginning[]): Matrix => {
      const settings = features.of(beginnings.map(({ row }) => row));
      const rows = beginnings.map(({ curve }, k) => [
        ...settings.row(k),
        ...summaryOf(curve, step, scale).map((own, c) => own - at(spreads, c).mean),
      ]);
      return fromRows(rows, settings.columns + 2);
    };
    const x = inputsOf(examples);
    const [level, rise] = [x.columns - 2, x.columns - 1];
    const y = examples.map(({ end }, k) => toScore(scale, end.mean) - at(summaries, k)[0]);
    const noiseVariance = examples.map(({ end: { mean, stdDev } }) =>
      stdDev > 0 ? (stdDev / Math.hypot(scale.width, mean - scale.centre)) ** 2 : NaN,
    );
    const leastNoise = scale.noise > 1e-4 * scale.width ? (scale.noise / scale.width) ** 2 : 0;
    const model = await GaussianProcess.fitParsed(
      { x, y, noiseVariance },
      {
        kernel: {
          type: "sum",
          kernels: [
            // Fixed, so that a curve which lags or climbs unlike any before it is uncertain, and may yet catch up.
            { type: "linear", columns: [level, rise], variance: [1, 4] },
            { type: "matern52" },
          ],
        },
        inputWidths: [
          ...range(level).map(() => 1),
          ...spreads.map(({ stdDev }) => 4 * stdDev || 1),
        ],
        categorical: features.categorical,
        // A few curves can be fitted exactly, but no end is known better than it is measured.
        ...(leastNoise > 0 && {
          noiseVariance: { min: leastNoise, initial: 2 * leastNoise, max: 1 + 4 * leastNoise },
        }),
        starts: 1,
        tolerance: 1e-3,
      },
      signal,
    );
    return new CurveModel(step, model, scale, inputsOf);
  }

  /**
   * Whether a curve has yet to slow down, so that it may be in a lag, and its past says little of its end.
   * @param sign - Of an improvement.
   */
  isGatheringPace(curve: LearningCurve, sign: number): boolean {
    const width = Math.max(1, Math.round(this.step / 4));
    const scoreAt = (back: number): number =>
      sign * toScore(this.#scale, valueAt(curve, this.step - back * width));
    const paces = range(Math.floor((this.step - 1) / width)).map(
      (back) => scoreAt(back) - scoreAt(back + 1),
    );
    return at(paces, 0) + LEAST_PACE >= SLOWED * Math.max(0, ...paces);
  }

  /** In the objective's units, measurement noise included. */
  async predict(beginnings: readonly Beginning[], options: Abortable): Promise<Estimate[]> {
    if (beginnings.length === 0) {
      return [];
    }
    const [step, model, scale] = [this.step, this.#model, this.#scale];
    const { mean, variance } = await model.predict(this.#inputsOf(beginnings), options);
    // Hyperparameters that are learned from a few curves claim too much.
    const inflation = 1 + 4 / model.rows;
    return beginnings.map(({ curve }, k) => {
      const score = summaryOf(curve, step, scale)[0] + at(mean, k);
      const spread = Math.sqrt(inflation * (at(variance, k) + model.hyperparameters.noiseVariance));
      return {
        mean: scale.centre + scale.width * Math.sinh(score),
        stdDev: scale.width * Math.cosh(score) * spread,
      };
    });
  }
}

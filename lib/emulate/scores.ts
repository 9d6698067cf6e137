// How well predictions match the truth, in the outputs' own units.
import { at } from "../core/checks.js";
import { type Diagnosis, verdictOf } from "../core/diagnosis.js";
import { type Matrix, toColumns } from "../core/matrix.js";
import { INTERVAL } from "../core/normal.js";
import type { Random } from "../core/random.js";
import { extent, moments, range, rSquared, sum } from "../core/statistics.js";
import type { EmulatorPrediction } from "./emulator.js";

const RESAMPLES = 100;

/** Each resampling of a larger fold draws about this many rows. A mean's spread falls as the root of their number. */
const MOST_RESAMPLED = 2000;

/** R² over fewer settings than this says more about the rows than about the model. */
const FEWEST_SCORED = 5;

/** With several outputs, each is the mean over them. */
export interface Scores {
  readonly rmse: number;
  /** Of the logarithm, for an output in `logOutputs`. */
  readonly r2: number;
  /** The share of values within their 95 % intervals, or `undefined` if the model has no uncertainty. */
  readonly coverage: number | undefined;
}

export interface ScoresWithErrors extends Scores {
  /** Standard deviations over 100 resamplings of the scored rows. */
  readonly rmseStdDev: number;
  readonly r2StdDev: number;
  /** By output. */
  readonly outputs: Readonly<Record<string, Scores>>;
}

/** Rows that a model did not see, and what it made of them. */
export interface Tested extends EmulatorPrediction {
  readonly y: Matrix;
  /** How many different settings the rows have. @defaultValue one for each */
  readonly settings?: number;
  /** For each output, whether its R² is that of its logarithm. @defaultValue none is */
  readonly isLog?: readonly boolean[];
}

type Place = readonly [tested: Tested, row: number];

function meanOf(scores: readonly Scores[]): Scores {
  const mean = (key: keyof Scores): number =>
    sum(scores.map((own) => own[key] ?? NaN)) / scores.length;
  return {
    rmse: mean("rmse"),
    r2: mean("r2"),
    coverage: scores[0]?.coverage === undefined ? undefined : mean("coverage"),
  };
}

function scoreOutput(places: readonly Place[], output: number): Scores {
  const [truths, means] = [new Float64Array(places.length), new Float64Array(places.length)];
  let [squares, inside] = [0, 0];
  places.forEach(([{ y, mean, stdDev }, row], k) => {
    const place = row * y.columns + output;
    const truth = y.data[place] ?? NaN;
    const predicted = mean.data[place] ?? NaN;
    const error = Math.abs(predicted - truth);
    truths[k] = truth;
    means[k] = predicted;
    squares += error ** 2;
    inside += Number(error <= INTERVAL * (stdDev?.data[place] ?? 0));
  });
  return {
    rmse: Math.sqrt(squares / places.length),
    r2: places[0]?.[0].isLog?.[output]
      ? rSquared(truths.map(Math.log), means.map(Math.log))
      : rSquared(truths, means),
    coverage: places[0]?.[0].stdDev === undefined ? undefined : inside / places.length,
  };
}

function placesOf(tested: Tested): Place[] {
  return range(tested.y.rows).map((row) => [tested, row]);
}

/** The rows of each fold or, if some fold is very small, of all together. */
function groupsOf(folds: readonly Tested[]): Place[][] {
  const groups = folds.map(placesOf);
  return folds.some(({ y, settings = y.rows }) => settings < FEWEST_SCORED)
    ? [groups.flat()]
    : groups;
}

function byOutput(groups: readonly Place[][]): Scores[] {
  const { columns } = at(at(groups, 0), 0)[0].y;
  return range(columns).map((output) =>
    meanOf(groups.map((places) => scoreOutput(places, output))),
  );
}

/** The mean over the folds. */
export function score(folds: readonly Tested[]): Scores {
  return meanOf(byOutput(groupsOf(folds)));
}

/** Of at least one prediction of one output. */
export function scorePairs(pairs: readonly { actual: number; mean: number }[]): Scores {
  const column = (key: "actual" | "mean"): Matrix =>
    toColumns(
      pairs.map((pair) => pair[key]),
      key,
    );
  return score([{ y: column("actual"), mean: column("mean"), stdDev: undefined }]);
}

export function scoreWithErrors(
  folds: readonly Tested[],
  outputs: readonly string[],
  random: Random,
): ScoresWithErrors {
  const groups = groupsOf(folds);
  const share = Math.min(1, MOST_RESAMPLED / extent(groups.map(({ length }) => length)).min);
  const draw = (places: readonly Place[]): Place[] =>
    range(Math.round(share * places.length)).map(() => at(places, random.below(places.length)));
  const resampled = range(RESAMPLES).map(() => meanOf(byOutput(groups.map(draw))));
  const spreadOf = (key: "rmse" | "r2"): number =>
    moments(new Float64Array(resampled.map((own) => own[key]))).stdDev *
    Math.sqrt((share * RESAMPLES) / (RESAMPLES - 1));
  const each = byOutput(groups);
  return {
    ...meanOf(each),
    rmseStdDev: spreadOf("rmse"),
    r2StdDev: spreadOf("r2"),
    outputs: Object.fromEntries(outputs.map((name, j) => [name, at(each, j)])),
  };
}

/** The verdict that these scores earn. */
export function diagnosisFrom({ r2, coverage }: Omit<Scores, "rmse">): Diagnosis {
  return { r2, coverage: coverage ?? NaN, verdict: verdictOf(r2, coverage ?? NaN), suspects: [] };
}

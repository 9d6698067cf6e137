// How well predictions match the truth, in the outputs' own units.
import { at } from "../core/checks.js";
import { type Diagnosis, verdictOf } from "../core/diagnosis.js";
import { type Matrix, toColumns } from "../core/matrix.js";
import { INTERVAL } from "../core/normal.js";
import type { Random } from "../core/random.js";
import { extent, moments, range, rSquared, sum } from "../core/statistics.js";
import { type Curve, spansOf } from "./curves.js";
import type { EmulatorPrediction } from "./emulator.js";

const RESAMPLES = 100;

/** Each resampling of a larger fold draws about this many rows. A mean's spread falls as the root of their number. */
const MOST_RESAMPLED = 2000;

/** R² over fewer settings than this says more about the rows than about the model. */
const FEWEST_SCORED = 5;

/** With several outputs, each is the mean over them. */
export interface Scores {
  readonly rmse: number;
  /** Of the logarithm, for an output in `logOutputs`. Of a curve, over all places, each about its own mean. */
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
  readonly curves?: readonly Curve[];
  /** For each column, whether its R² is that of its logarithm. @defaultValue none is */
  readonly isLog?: readonly boolean[];
}

/** Over the places of one curve in one row, so that a resampling need not visit them again. */
interface Sums {
  readonly squares: number;
  readonly inside: number;
  /** On the scale of R²: the squared errors, and the squared distances from the mean curve. */
  readonly unexplained: number;
  readonly total: number;
}

type Row = readonly [tested: Tested, row: number, sums?: readonly Sums[]];

function meanOf(scores: readonly Scores[]): Scores {
  const mean = (key: keyof Scores): number =>
    sum(scores.map((own) => own[key] ?? NaN)) / scores.length;
  return {
    rmse: mean("rmse"),
    r2: mean("r2"),
    coverage: scores[0]?.coverage === undefined ? undefined : mean("coverage"),
  };
}

function scoreOutput(rows: readonly Row[], output: number): Scores {
  const [truths, means] = [new Float64Array(rows.length), new Float64Array(rows.length)];
  let [squares, inside] = [0, 0];
  rows.forEach(([{ y, mean, stdDev }, row], k) => {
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
    rmse: Math.sqrt(squares / rows.length),
    r2: rows[0]?.[0].isLog?.[output]
      ? rSquared(truths.map(Math.log), means.map(Math.log))
      : rSquared(truths, means),
    coverage: rows[0]?.[0].stdDev === undefined ? undefined : inside / rows.length,
  };
}

function sumsOf(rows: readonly Row[], { first, count }: Curve): Sums[] {
  const isLog = at(rows, 0)[0].isLog?.[first] === true;
  const scaled = (value: number): number => (isLog ? Math.log(value) : value);
  const centre = new Float64Array(count);
  rows.forEach(([{ y }, row], k) => {
    // A running mean, which is exact where a place never varies.
    for (let c = 0; c < count; c++) {
      const before = centre[c] ?? NaN;
      centre[c] = before + (scaled(y.data[row * y.columns + first + c] ?? NaN) - before) / (k + 1);
    }
  });
  return rows.map(([{ y, mean, stdDev }, row]) => {
    const sums = { squares: 0, inside: 0, unexplained: 0, total: 0 };
    for (let c = 0, k = row * y.columns + first; c < count; c++, k++) {
      const truth = y.data[k] ?? NaN;
      const predicted = mean.data[k] ?? NaN;
      sums.squares += (predicted - truth) ** 2;
      sums.inside += Number(Math.abs(predicted - truth) <= INTERVAL * (stdDev?.data[k] ?? 0));
      sums.unexplained += (scaled(predicted) - scaled(truth)) ** 2;
      sums.total += (scaled(truth) - (centre[c] ?? NaN)) ** 2;
    }
    return sums;
  });
}

function scoreCurve(rows: readonly Row[], curve: number, count: number): Scores {
  const mean = (key: keyof Sums): number =>
    sum(rows.map(([, , sums = []]) => at(sums, curve)[key])) / (rows.length * count);
  const [unexplained, total] = [mean("unexplained"), mean("total")];
  return {
    rmse: Math.sqrt(mean("squares")),
    r2: total > 0 ? 1 - unexplained / total : Number(unexplained === 0),
    coverage: rows[0]?.[0].stdDev === undefined ? undefined : mean("inside"),
  };
}

/** The rows of each fold or, if some fold is very small, of all together. */
function groupsOf(folds: readonly Tested[]): Row[][] {
  const each = folds.map((tested) => range(tested.y.rows).map((row): Row => [tested, row]));
  const isPooled = folds.some(({ y, settings = y.rows }) => settings < FEWEST_SCORED);
  return (isPooled ? [each.flat()] : each).map((rows) => {
    const sums = (folds[0]?.curves ?? []).map((curve) => sumsOf(rows, curve));
    return rows.map(([tested, row], k) => [tested, row, sums.map((own) => at(own, k))]);
  });
}

function byOutput(groups: readonly Row[][]): Scores[] {
  const { y, curves = [] } = at(at(groups, 0), 0)[0];
  return spansOf(y.columns, curves).map(({ first, count, curve }) =>
    meanOf(
      groups.map((rows) =>
        curve ? scoreCurve(rows, curves.indexOf(curve), count) : scoreOutput(rows, first),
      ),
    ),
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
  const draw = (rows: readonly Row[]): Row[] =>
    range(Math.round(share * rows.length)).map(() => at(rows, random.below(rows.length)));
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

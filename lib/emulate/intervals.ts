// Makes a model's deviations those of its errors. The spread between trees or networks says where a model is less sure,
// but not how wrong it is: that is learned from rows that it has not seen.
import { at } from "../core/checks.js";
import type { Diagnosis } from "../core/diagnosis.js";
import { mapMatrix, type Matrix } from "../core/matrix.js";
import { INTERVAL } from "../core/normal.js";
import { Random } from "../core/random.js";
import { argMax, moments, quantile, range, rSquared, sum } from "../core/statistics.js";
import { type Curve, forEachColumn, spansOf } from "./curves.js";
import type { ModelType } from "./model-type.js";
import { diagnosisFrom, type Tested } from "./scores.js";

/** The shares of the variance that are tried for the part which is the same everywhere, as noise is. */
const CONSTANT_SHARES = [0, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.85, 1];

/** With this many errors, their 95th percentile and their root mean square have an equal say in the width. */
const ERRORS_FOR_PERCENTILE = 30;

/** A curve is checked on a sample of this many of its values, which pins the coverage to well under a percent. */
const MOST_CHECKED = 5000;

/** A deviation s becomes √((factor × s)² + floor²). */
interface Widths {
  readonly factor: number;
  readonly floor: number;
}

/** Of one output, at rows that a model had not seen. */
export interface Residuals {
  readonly actual: Float64Array;
  readonly predicted: Float64Array;
  /** Empty for a model that has none. */
  readonly deviations: Float64Array;
}

/** What the held-out rows showed of one output, on the scale that is modelled: of a curve, about each place's mean. The deviations have these widths. */
export interface Check extends Widths, Residuals {}

const NONE = new Float64Array(0);

/** Of an output that had too few rows to hold any out. */
export const UNCHECKED: Check = {
  factor: 1,
  floor: 0,
  actual: NONE,
  predicted: NONE,
  deviations: NONE,
};

/**
 * The factor by which `deviations` must grow for 95 % of `errors` to fall within their intervals.
 * @param share - Of the errors, if it is to be more.
 */
function shortfallOf(errors: Float64Array, deviations: Float64Array, share: number = 0.95): number {
  const ratios = errors.map((error, k) => Math.abs(error) / at(deviations, k) || 0).sort();
  const { mean, stdDev } = moments(ratios);
  const count = ratios.length;
  const weight = count / (count + ERRORS_FOR_PERCENTILE);
  return (weight * quantile(ratios, share)) / INTERVAL + (1 - weight) * Math.hypot(mean, stdDev);
}

/**
 * The next error is below the k-th smallest of n with a chance of k / (n + 1). Errors in folds need no such margin,
 * since their models had fewer rows than the final one.
 */
function shareFor(count: number): number {
  return Math.min(1, (0.95 * (count + 1) - 1) / (count - 1));
}

/** The normal log-likelihood of `errors`, at the best multiple of `deviations`. */
function profileLikelihood(errors: Float64Array, deviations: Float64Array): number {
  const { mean, stdDev } = moments(errors.map((error, k) => error / at(deviations, k)));
  const value = -Math.log(Math.hypot(mean, stdDev)) - moments(deviations.map(Math.log)).mean;
  return Number.isNaN(value) ? -Infinity : value;
}

/** @param settings - How many of the errors are independent, since those of replicates are not. */
function widthsFor(
  errors: Float64Array,
  claimed: Float64Array,
  settings: number,
  shares: readonly number[],
): Widths {
  const { mean, stdDev } = moments(claimed);
  const typical = Math.hypot(mean, stdDev);
  const shapes = (typical > 0 ? shares : [1]).map((share) => {
    const [factor, floor] = [share < 1 ? Math.sqrt(1 - share) / typical : 0, Math.sqrt(share)];
    return { factor, floor, deviations: claimed.map((own) => Math.hypot(factor * own, floor)) };
  });
  const likelihoods = shapes.map(({ deviations }) => profileLikelihood(errors, deviations));
  const { factor, floor, deviations } = at(shapes, argMax(likelihoods));
  // Few errors understate the tail, as in Student's t, and the more so for having chosen the shape.
  const size = shortfallOf(errors, deviations) * (1 + 3 / settings);
  return { factor: size * factor, floor: size * floor };
}

/** One output's column of every part, end to end. */
function pooled(parts: readonly (Matrix | undefined)[], output: number): Float64Array {
  return Float64Array.from(parts.flatMap((part) => [...(part?.column(output) ?? [])]));
}

function columnResiduals(tested: readonly Tested[], j: number): Residuals {
  const column = (key: "y" | "mean" | "stdDev"): Float64Array =>
    pooled(
      tested.map((own) => own[key]),
      j,
    );
  return { actual: column("y"), predicted: column("mean"), deviations: column("stdDev") };
}

/** Without the places that never vary, which every interval would cover. */
function curveResiduals(tested: readonly Tested[], { first, count }: Curve): Residuals {
  const rows = tested.flatMap((part) => range(part.y.rows).map((row) => ({ part, row })));
  const [centres, varies] = [new Float64Array(count), new Uint8Array(count)];
  const firstRun = at(rows, 0).part.y.row(0).subarray(first);
  for (const { part, row } of rows) {
    const run = part.y.row(row).subarray(first);
    for (let c = 0; c < count; c++) {
      centres[c] = (centres[c] ?? NaN) + (run[c] ?? NaN) / rows.length;
      if (run[c] !== firstRun[c]) {
        varies[c] = 1;
      }
    }
  }
  const places = range(count).filter((c) => varies[c] === 1 || (c === 0 && !varies.includes(1)));
  const [random, all] = [new Random(0), rows.length * places.length];
  const sample = range(Math.min(all, MOST_CHECKED)).map((k) => {
    const pick = all > MOST_CHECKED ? random.below(all) : k;
    const [{ part, row }, c] = [
      at(rows, pick % rows.length),
      at(places, Math.floor(pick / rows.length)),
    ];
    return { part, k: row * part.y.columns + first + c, centre: at(centres, c) };
  });
  const centred = (key: "y" | "mean"): Float64Array =>
    Float64Array.from(sample, ({ part, k, centre }) => at(part[key].data, k) - centre);
  const deviations = Float64Array.from(sample.flatMap(({ part, k }) => part.stdDev?.data[k] ?? []));
  return { actual: centred("y"), predicted: centred("mean"), deviations };
}

/** @param tested - At least two rows, with the deviations that a model of this type gave. */
export function checksOf(
  tested: readonly Tested[],
  type: ModelType,
  settings: number = Infinity,
): Check[] {
  // A Gaussian process's deviations already stand for its errors, and grow with the distance from its rows.
  const onlyWiden = type.leaveOneOut !== undefined;
  const [{ y, curves }, rows] = [at(tested, 0), sum(tested.map((part) => part.y.rows))];
  return spansOf(y.columns, curves).map(({ first, curve }) => {
    const residuals = curve ? curveResiduals(tested, curve) : columnResiduals(tested, first);
    const { actual, predicted, deviations: claimed } = residuals;
    // A floor would be as high where a curve is flat as at its peak.
    const shares = curve ? [0] : CONSTANT_SHARES;
    const errors = actual.map((value, k) => value - at(predicted, k));
    const widths =
      claimed.length === 0
        ? UNCHECKED
        : onlyWiden
          ? { factor: Math.max(1, shortfallOf(errors, claimed, shareFor(rows))), floor: 0 }
          : widthsFor(errors, claimed, Math.min(settings, rows), shares);
    const { factor, floor } = Number.isFinite(widths.factor + widths.floor) ? widths : UNCHECKED;
    const deviations = claimed.map((own) => Math.hypot(factor * own, floor));
    return { factor, floor, actual, predicted, deviations };
  });
}

export function widened(
  stdDev: Matrix | undefined,
  checks: readonly Widths[] | undefined,
  curves?: readonly Curve[],
): Matrix | undefined {
  if (!stdDev || !checks) {
    return stdDev;
  }
  const widths = forEachColumn(checks, curves);
  return mapMatrix(stdDev, (value, j) => {
    const { factor, floor } = at(widths, j);
    return floor === 0 ? factor * value : Math.hypot(factor * value, floor);
  });
}

export function diagnosisOf({ actual, predicted, deviations }: Residuals): Diagnosis {
  const inside = deviations.filter(
    (own, k) => Math.abs(at(actual, k) - at(predicted, k)) <= INTERVAL * own,
  );
  const r2 = actual.length > 0 ? rSquared(actual, predicted) : NaN;
  return diagnosisFrom({ r2, coverage: inside.length / deviations.length });
}

/** The same check, with every deviation `times` as large. */
export function stretched(check: Check, times: number): Check {
  const deviations = check.deviations.map((own) => times * own);
  return { ...check, factor: times * check.factor, floor: times * check.floor, deviations };
}

/** Each fold with the intervals that the other folds call for, so that its coverage is an honest one. */
export function crossWidened(folds: readonly Tested[], type: ModelType): Tested[] {
  return folds.map((fold) => {
    const others = folds.filter((other) => other !== fold);
    return fold.stdDev && sum(others.map(({ y }) => y.rows)) > 1
      ? { ...fold, stdDev: widened(fold.stdDev, checksOf(others, type), fold.curves) }
      : fold;
  });
}

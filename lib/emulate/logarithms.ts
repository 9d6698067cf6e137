// Outputs that span decades. A model of their logarithm has errors that are shares of each value.
import { hint, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { mapMatrix, Matrix } from "../core/matrix.js";
import { INTERVAL } from "../core/normal.js";
import { extent, quantile } from "../core/statistics.js";
import type { KrigeWarning } from "../core/warnings.js";
import { type Columns, forEachColumn, namedSpans } from "./curves.js";
import type { Table } from "./data.js";
import type { EmulatorPrediction } from "./emulator.js";

/** A plain model's errors swamp values below this share of the largest. */
const SWAMPED = 1e-3;

export function checkLogOutputs(table: Table, logOutputs: readonly string[] = []): void {
  const outputs = namedSpans(table).map(({ name }) => name);
  const stranger = logOutputs.find((name) => !outputs.includes(name));
  if (stranger !== undefined) {
    throw invalidArgument(
      `logOutputs names ${show(stranger)}, which is not an output. ${hint(stranger, outputs)}`,
    );
  }
  modelledOutputs(table, logOutputs);
}

/** For each column, whether its logarithm is modelled. */
export function loggedAmong(columns: Columns, logOutputs: readonly string[] = []): boolean[] {
  const isLog = namedSpans(columns).map(({ name }) => logOutputs.includes(name));
  return forEachColumn(isLog, columns.curves);
}

/** The outputs as they are modelled. */
export function modelledOutputs(table: Table, logOutputs: readonly string[] = []): Matrix {
  const { y, outputs } = table;
  if (logOutputs.length === 0) {
    return y;
  }
  const isLog = loggedAmong(table, logOutputs);
  const data = y.data.slice();
  for (let start = 0; start < data.length; start += y.columns) {
    for (let j = 0; j < y.columns; j++) {
      const value = data[start + j] ?? NaN;
      if (isLog[j] && value <= 0) {
        throw invalidArgument(
          `${show(outputs[j])} is ${value} in a row, but its logarithm needs values above 0. Take it out of logOutputs, or leave the row out.`,
        );
      }
      data[start + j] = isLog[j] ? Math.log(value) : value;
    }
  }
  return new Matrix(y.rows, y.columns, data);
}

/** Of a logarithm: the median, and the deviation that gives the 95 % interval its true width. */
export function inOwnUnits(
  { mean, stdDev }: EmulatorPrediction,
  isLog: readonly boolean[],
): EmulatorPrediction {
  if (!isLog.includes(true)) {
    return { mean, stdDev };
  }
  const medians = mapMatrix(mean, (value, j) => (isLog[j] ? Math.exp(value) : value));
  const deviations = stdDev?.data.map((own, k) =>
    isLog[k % mean.columns]
      ? ((medians.data[k] ?? NaN) * Math.sinh(INTERVAL * own)) / INTERVAL
      : own,
  );
  return { mean: medians, stdDev: deviations && new Matrix(mean.rows, mean.columns, deviations) };
}

/** Of each positive output whose logarithm is not modelled, though a quarter of its values are swamped. A curve goes by its peaks. */
export function decadeWarnings(table: Table, logOutputs: readonly string[] = []): KrigeWarning[] {
  const { y } = table;
  const plain = namedSpans(table).filter(({ name }) => !logOutputs.includes(name));
  return plain.flatMap(({ name, first, count, curve }) => {
    const run = (row: number): Float64Array => y.row(row).subarray(first, first + count);
    const values = y.column(first).map((value, row) => (curve ? extent(run(row)).max : value));
    values.sort();
    const [least, greatest] = [quantile(values, 0), quantile(values, 1)];
    const message =
      `${show(name)} runs from ${least.toPrecision(2)} to ${greatest.toPrecision(2)}. Its largest values decide the fit and the scores, ` +
      "so small ones may be wrong many times over. If those matter, name it in logOutputs (--log-outputs).";
    return quantile(values, 0.25) < SWAMPED * greatest &&
      values.every((_, row) => run(row).every((value) => value > 0))
      ? [{ code: "OUTPUT_SPANS_DECADES", message }]
      : [];
  });
}

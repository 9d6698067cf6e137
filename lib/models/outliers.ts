// Finds results that the others contradict, as a mistyped one is. After relevance pursuit (Ament, Santorella, Eriksson,
// Letham, Balandat and Bakshy 2024): rows are set aside one at a time, the most surprising first, and the set that makes
// the data likeliest is kept. The noise that the paper gives such a row leaves it next to no weight, so here it has none.
import { at } from "../core/checks.js";
import { selectRows } from "../core/matrix.js";
import { argMax, clamp, extent, moments, sum } from "../core/statistics.js";
import { nearestOf, squaredDistances } from "./distances.js";
import { leaveOneOutOf } from "./model.js";
import {
  evidenceOf,
  fitOutput,
  type Fitting,
  measuredRows,
  type OutputData,
  type OutputModel,
  predictWith,
} from "./output-model.js";
import type { Estimate } from "./output-scale.js";
import { mended } from "./slips.js";

/** With fewer results, any one may be all that shows a feature of the function. */
export const FEWEST_RESULTS = 10;

/** Each suspect costs a fit. More than a tenth of the results are no slips, but noise. */
const MOST_SUSPECTS = 6;

/** A suspect is this many deviations from what the other results predict, and this share of their spread. */
const LEAST_DEVIATIONS = 5;
const LEAST_SHARE_OF_SPREAD = 0.5;

/** Up to this many more, as the prediction's deviation nears that spread: a steep corner surprises as a slip does. */
const MORE_DEVIATIONS_IF_VAGUE = 10;

/** It is also this many times as far off as any other. The errors of a rough function tail off with no such gap. */
const LEAST_LEAD = 2;

/** The log-likelihood that setting a row aside must gain. Less finds smaller slips, and takes more true features for slips. */
const LOG_ODDS_AGAINST_SLIP = 9;

/** A result within this share of each range is as good as a repeat. */
const NEAR = 0.015;

export interface Suspect {
  readonly row: number;
  /** The value that was probably meant, if a slip of the keyboard explains it. */
  readonly meant: number | undefined;
  /** Whether it may as well be a narrow peak: it is better than predicted, and no repeat contradicts it. */
  readonly mayBePeak: boolean;
}

/** One output's data, with the model of it. */
export interface Fitted {
  readonly data: OutputData;
  readonly output: OutputModel;
}

/** `data` with gaps in place of these rows' values. */
export function without(data: OutputData, rows: readonly number[]): OutputData {
  return { ...data, values: data.values.map((value, row) => (rows.includes(row) ? NaN : value)) };
}

/** The least error that is worth naming. */
export function leastMiss({ values }: OutputData): number {
  return LEAST_SHARE_OF_SPREAD * moments(values.filter((value) => !Number.isNaN(value))).stdDev;
}

/** The nearest other row that has a value, and whether it is as good as a repeat. */
function neighbourOf(
  data: OutputData,
  row: number,
  { categorical }: Fitting,
): { row: number; isRepeat: boolean } {
  const { features, values } = data;
  const distances = squaredDistances(features, features.row(row), categorical).map((own, other) =>
    other === row || Number.isNaN(values[other]) ? Infinity : own,
  );
  const nearest = nearestOf(distances);
  return { row: nearest, isRepeat: at(distances, nearest) <= features.columns * NEAR ** 2 };
}

/** A fit, with how far each row is from what the others predict. */
interface Screened extends Fitted {
  /** The largest error of all, in deviations. */
  readonly largest: number;
  /** The row with the largest among those that are off by enough to matter, and by more than the bar. */
  readonly worst: { readonly row: number; readonly isBetter: boolean } | undefined;
}

async function screen(fitted: Fitted, bar: number, fitting: Fitting): Promise<Screened> {
  const {
    data,
    output: { model, scale },
  } = fitted;
  const rows = measuredRows(data);
  const singly = rows.map((_, k) => [k]);
  const { error, variance } = await leaveOneOutOf(model, singly, fitting);
  const deviations = error.map((own, k) => Math.abs(own) / Math.sqrt(at(variance, k)) || 0);
  let least: number | undefined;
  const valueAt = (k: number): number => at(data.values, at(rows, k));
  const expectedAt = (k: number): number => scale.toValue(scale.toScore(valueAt(k)) - at(error, k));
  const matters = (k: number): boolean => {
    least ??= leastMiss(data);
    return Math.abs(valueAt(k) - expectedAt(k)) > least;
  };
  const glaring = deviations.map((own, k) => (own > bar && matters(k) ? own : 0));
  const k = argMax(glaring);
  return {
    ...fitted,
    largest: extent(deviations).max,
    worst:
      at(glaring, k) > 0
        ? { row: at(rows, k), isBetter: data.isBetter(valueAt(k), expectedAt(k)) }
        : undefined,
  };
}

/** How each of `rows` of `data` compares with what a model that has not seen them expects. */
async function missesOf(
  data: OutputData,
  rows: readonly number[],
  { model, scale }: OutputModel,
  fitting: Fitting,
): Promise<{ row: number; expected: Estimate; miss: number; deviations: number }[]> {
  const { mean, variance: latent } = await predictWith(
    model,
    selectRows(data.features, rows),
    fitting,
  );
  const variance = latent.map((own) => own + (model.typicalNoise ?? 0));
  const estimates = scale.toEstimates({ mean, variance });
  return rows.map((row, k) => {
    const [value, expected] = [at(data.values, row), at(estimates, k)];
    const declared = scale.toScoreVariance(at(data.noise, row), value) || 0;
    const deviations =
      Math.abs(scale.toScore(value) - at(mean, k)) / Math.sqrt(at(variance, k) + declared);
    return { row, expected, miss: value - expected.mean, deviations };
  });
}

/** Those of `rows` that are far from what `clean` expects, and that no neighbour bears out. */
async function suspectsAmong(
  data: OutputData,
  rows: readonly number[],
  clean: Screened,
  fitting: Fitting,
): Promise<{ suspects: Suspect[]; evidence: number }> {
  const misses = await missesOf(data, rows, clean.output, fitting);
  const least = leastMiss(clean.data);
  const suspects = misses.flatMap(({ row, expected, miss, deviations }) => {
    const [value, neighbour] = [at(data.values, row), neighbourOf(data, row, fitting)];
    const isBorneOut =
      Math.sign(misses.find((other) => other.row === neighbour.row)?.miss ?? 0) ===
        Math.sign(miss) ||
      (neighbour.isRepeat && Math.abs(at(data.values, neighbour.row) - value) < Math.abs(miss) / 2);
    const mayBePeak = data.isBetter(value, expected.mean) && !neighbour.isRepeat;
    const vagueness = Math.min(1, (LEAST_SHARE_OF_SPREAD * expected.stdDev) / least);
    return deviations >
      Math.max(
        LEAST_DEVIATIONS + vagueness * MORE_DEVIATIONS_IF_VAGUE,
        LEAST_LEAD * clean.largest,
      ) &&
      Math.abs(miss) > least &&
      !isBorneOut
      ? [{ row, meant: mended(value, expected), mayBePeak }]
      : [];
  });
  // A slip is as likely to be of one order of magnitude as of another.
  const logDensities = misses.map(({ miss }) => -Math.log(Math.abs(miss)) - LOG_ODDS_AGAINST_SLIP);
  return { suspects, evidence: evidenceOf(clean.output, clean.data) + sum(logDensities) };
}

/**
 * @param isThorough - Otherwise only a glaring result that cannot be a peak is looked into, so that a search seldom
 *   pays for another fit.
 * @returns None for a model with no formula for leaving a row out, which would have to be fitted dozens of times.
 */
export async function findSuspects(
  fitted: Fitted,
  fitting: Fitting,
  isThorough: boolean,
): Promise<Suspect[]> {
  const { data, output } = fitted;
  const count = output.measured;
  if (count < FEWEST_RESULTS || !output.model.leaveOneOut) {
    return [];
  }
  // An outlier inflates the noise that it is measured against. The largest of n normal errors is about √(2 log n).
  const bar = Math.sqrt(2 * Math.log(count)) + (isThorough ? -0.3 : 1);
  const rows: number[] = [];
  let best = { suspects: [] as Suspect[], evidence: evidenceOf(output, data) };
  let current = await screen(fitted, bar, fitting);
  while (current.worst && rows.length < clamp(Math.floor(count / 10), 1, MOST_SUSPECTS)) {
    const { row, isBetter } = current.worst;
    if (!isThorough && isBetter && !neighbourOf(data, row, fitting).isRepeat) {
      break;
    }
    rows.push(row);
    const rest = without(data, rows);
    current = await screen({ data: rest, output: await fitOutput(rest, fitting) }, bar, fitting);
    const found = await suspectsAmong(data, rows, current, fitting);
    if (found.suspects.length === rows.length && found.evidence >= best.evidence) {
      best = found;
    }
  }
  return best.suspects;
}

/** The model without these suspects. */
export async function setAside(
  fitted: Fitted,
  suspects: readonly Pick<Suspect, "row">[],
  fitting: Fitting,
): Promise<Fitted> {
  if (suspects.length === 0) {
    return fitted;
  }
  const data = without(
    fitted.data,
    suspects.map(({ row }) => row),
  );
  return { data, output: await fitOutput(data, fitting) };
}

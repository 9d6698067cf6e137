// Whether an emulator may rule settings out, by its standardised errors at held-out runs (Bastos and O'Hagan 2009).
// Intervals that are right on average are not enough: beside a jump every error is large, and the matches may all be there.
import { at, show } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { extent, sum } from "../core/statistics.js";
import { type KrigeWarning, poorModelWarnings } from "../core/warnings.js";
import { Emulator } from "../emulate/emulator.js";
import { type Check, type Residuals, stretched, UNCHECKED } from "../emulate/intervals.js";
import type { Examples } from "../emulate/model-type.js";
import type { Judge } from "./implausibility.js";
import type { Wave } from "./wave.js";

/** Normal errors pass this many deviations once in 2,000. */
const LARGEST_ERROR = 3.5;

/** Their kurtosis is 3 ± √(24 / n), and passes this many of those deviations about once in 100. */
const KURTOSIS_DEVIATIONS = 3;

/** After widening, the largest error is this many deviations. The runs are few, so the true worst is larger. */
const LARGEST_AFTER = 2;

/** An error matters if one this many times as large could carry a prediction from its run's output to the observation. */
const REACH = 3;

/** Such errors come from where the model is wrong, and not from chance. */
function hasHeavyTails(errors: readonly number[]): boolean {
  const moment = (power: number): number => sum(errors.map((own) => own ** power)) / errors.length;
  return moment(4) / moment(2) ** 2 > 3 + KURTOSIS_DEVIATIONS * Math.sqrt(24 / errors.length);
}

/** The factor by which the deviations must grow, or 1 if they pass. `variance` is that of the observation. */
function wideningFor(
  { actual, predicted, deviations }: Residuals,
  observed: number,
  variance: number,
): number {
  const runs = Array.from(deviations, (stdDev, k) => {
    const error = Math.abs(at(actual, k) - at(predicted, k));
    const matters = Math.abs(at(actual, k) - observed) <= REACH * (error + Math.sqrt(variance));
    return { error, stdDev, matters, standardised: error / Math.sqrt(stdDev ** 2 + variance) || 0 };
  });
  const misses = runs.filter(
    ({ matters, standardised }) => matters && standardised > LARGEST_AFTER,
  );
  const fails =
    misses.some(({ standardised }) => standardised > LARGEST_ERROR) ||
    (misses.length > 1 && hasHeavyTails(runs.map(({ standardised }) => standardised)));
  const factors = (fails ? misses : []).map(
    ({ error, stdDev }) => Math.sqrt((error / LARGEST_AFTER) ** 2 - variance) / stdDev,
  );
  return Math.max(1, extent(factors.filter(Number.isFinite)).max);
}

/**
 * The emulator, with the deviations of each output that fails widened.
 * @param unseen - Runs that it was not fitted to, with a column for each observed output, to check it on as well as those that it held out.
 */
export async function validated(
  emulator: Emulator,
  judge: Judge,
  unseen: Examples | undefined,
  options: Abortable,
): Promise<Pick<Wave, "emulator" | "widened">> {
  const { contents, outputs, isLog } = emulator;
  const checks: Check[] = outputs.map((_, j) => contents.checks?.[j] ?? UNCHECKED);
  const predicted = unseen && (await emulator.predictModelled(unseen.x, options));
  const widened = judge.names.flatMap((name, k): [string, number][] => {
    const j = outputs.indexOf(name);
    const modelled = (value: number): number => (isLog[j] ? Math.log(value) : value);
    const { mean } = at(judge.observations, k);
    const variance = at(judge.variances, k) / (isLog[j] ? mean ** 2 : 1);
    const tests: Residuals[] = [at(checks, j)];
    if (unseen && predicted?.stdDev) {
      const actual = unseen.y.column(k).map(modelled);
      tests.push({
        actual,
        predicted: predicted.mean.column(j),
        deviations: predicted.stdDev.column(j),
      });
    }
    const factor = Math.max(
      ...tests.map((residuals) => wideningFor(residuals, modelled(mean), variance)),
    );
    checks[j] = stretched(at(checks, j), factor);
    return factor > 1 ? [[name, factor]] : [];
  });
  return {
    emulator: widened.length > 0 ? new Emulator({ ...contents, checks }) : emulator,
    widened: Object.fromEntries(widened),
  };
}

export function wideningWarnings({
  number,
  widened,
}: Pick<Wave, "number" | "widened">): KrigeWarning[] {
  return Object.entries(widened).map(([name, factor]) => ({
    code: "EMULATOR_WIDENED",
    message:
      `The emulator of wave ${number} was too sure of ${show(name)} at runs that it had not seen, so its deviations are ${factor.toPrecision(3)} times as wide. ` +
      'The wave rules out less, and may still lose true matches beside a jump or a sharp bend. Add runs, or try another model, such as "rf".',
  }));
}

/** What a user should hear of a new wave. */
export function warningsOf(wave: Wave, threshold: number): KrigeWarning[] {
  const { implausibility, params } = wave.leastImplausible;
  const empty: KrigeWarning = {
    code: "REGION_EMPTY",
    message:
      `Wave ${wave.number} rules out every setting. The least implausible, ${show(params)}, is at ${implausibility.toPrecision(3)}, ` +
      `and the threshold is ${threshold}. Check the observations, widen the variables or allow a discrepancy.`,
  };
  return [
    ...poorModelWarnings(wave.emulator.diagnoses()),
    ...wideningWarnings(wave),
    ...(wave.isEmpty ? [empty] : []),
  ];
}

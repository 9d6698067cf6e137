// Whether an emulator may rule settings out, by its standardised errors at held-out runs (Bastos and O'Hagan 2009).
// Intervals that are right on average are not enough: beside a jump every error is large, and the matches may all be there.
import { at, show } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { mapMatrix } from "../core/matrix.js";
import { extent, range, sum } from "../core/statistics.js";
import { type KrigeWarning, poorModelWarnings } from "../core/warnings.js";
import { namedSpans } from "../emulate/curves.js";
import { Emulator } from "../emulate/emulator.js";
import type { HeldOut } from "../emulate/held-out.js";
import {
  type Check,
  type Residuals,
  stretched,
  UNCHECKED,
  widened as widenedBy,
} from "../emulate/intervals.js";
import type { Examples } from "../emulate/model-type.js";
import { NO_LIMITS } from "../emulate/plateaus.js";
import { jointWidening } from "./curve-validation.js";
import type { Judge } from "./implausibility.js";
import { curveModelsOf } from "./joint.js";
import { columnsIn } from "./observed-model.js";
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

/** With the model's own deviations, on the scale that it models. */
async function testedOn(
  emulator: Emulator,
  { x, y }: Examples,
  options: Abortable,
): Promise<HeldOut> {
  const { contents, isLog } = emulator;
  // A curve is judged without its plateaus.
  const limits = namedSpans(emulator).flatMap(({ first, count, curve }) =>
    range(count).map(() => (curve ? NO_LIMITS : at(contents.transform.limits, first))),
  );
  const transform = { ...contents.transform, limits };
  const raw = new Emulator({ ...contents, transform, checks: undefined });
  const moments = await raw.predictComponents(x, options);
  return {
    y: mapMatrix(y, (value, j) => (isLog[j] ? Math.log(value) : value)),
    ...(await raw.unscaled(moments, options)),
    componentVariance: moments.variance,
  };
}

export interface Runs {
  /** That the emulator was not fitted to, with a column of `y` for each of its own. Only the observed ones are read. */
  readonly unseen?: Examples;
  /** Of its own. Its checks keep those of a number, but not those of a curve. */
  readonly heldOut?: readonly HeldOut[];
}

/** The emulator, with the deviations of each output that fails widened. */
export async function validated(
  emulator: Emulator,
  judge: Judge,
  { unseen, heldOut = [] }: Runs,
  options: Abortable,
): Promise<Pick<Wave, "emulator" | "widened">> {
  const { contents, isLog } = emulator;
  const spans = namedSpans(emulator);
  const checks: Check[] = spans.map((_, s) => contents.checks?.[s] ?? UNCHECKED);
  const tested = unseen && (await testedOn(emulator, unseen, options));
  const widened = new Map<string, number>();
  const widen = (output: number, s: number, factor: number): void => {
    const name = at(judge.names, output);
    checks[s] = stretched(at(checks, s), factor);
    if (factor > (widened.get(name) ?? 1)) {
      widened.set(name, factor);
    }
  };
  const curves = curveModelsOf(emulator, judge);
  for (const [output, model] of curves) {
    const isReduced = contents.transform.reduction !== undefined;
    const factor = await jointWidening(model, tested ? [tested] : heldOut, isReduced, options);
    widen(
      output,
      spans.findIndex(({ name }) => name === judge.names[output]),
      factor,
    );
  }
  const numbers = judge.places.filter(({ output }) => !curves.has(output));
  const deviations = widenedBy(tested?.stdDev, contents.checks, emulator.curves);
  columnsIn(emulator, numbers).forEach((j, k) => {
    const [{ output, mean, variance }, s] = [
      at(numbers, k),
      spans.findLastIndex(({ first }) => first <= j),
    ];
    const tests: Residuals[] = [at(checks, s)];
    if (tested && deviations) {
      const [actual, predicted] = [tested.y.column(j), tested.mean.column(j)];
      tests.push({ actual, predicted, deviations: deviations.column(j) });
    }
    const factors = tests.map((residuals) =>
      isLog[j]
        ? wideningFor(residuals, Math.log(mean), variance / mean ** 2)
        : wideningFor(residuals, mean, variance),
    );
    widen(output, s, Math.max(...factors));
  });
  return {
    emulator: widened.size > 0 ? new Emulator({ ...contents, checks }) : emulator,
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

// Results that look like slips of the keyboard, beside the run's prediction and the other results.
import { INTERVAL } from "../../../core/normal.js";
import type { Outcome } from "../../../core/objective.js";
import { extent } from "../../../core/statistics.js";
import { digits, estimateText } from "../../../core/wording.js";
import type { Estimate } from "../../../models/output-scale.js";
import { mended, nearestMeaning, slippedPoint } from "../../../models/slips.js";
import type { Trial } from "../../../storage/trial.js";
import { dismiss } from "../notices.js";
import { type StudyView, valueIn } from "../view.js";

/** A prediction leaves out the noise, so a result has to miss it by this many standard deviations. Fewer would query more true results. */
const FAR = 6;

/** A result that the model did not expect is also queried if it is this many times the largest of the others. */
const LEAST_RATIO = 3;

export interface Query {
  readonly output: Outcome;
  readonly value: number;
  readonly meant: number;
  /** What it is far from. */
  readonly grounds: string;
}

export type Judge = (trial: Trial, estimate: Estimate | undefined) => Query | undefined;

export function judgeOf(output: Outcome, trials: readonly Trial[]): Judge {
  const values = trials.map((trial) =>
    trial.excluded ? NaN : (valueIn(trial.values, output.name) ?? NaN),
  );
  const slips = slippedPoint(values, output.unit);
  return (trial, estimate) => {
    const value = valueIn(trial.values, output.name);
    if (value === undefined) {
      return undefined;
    }
    const query = (meant: number | undefined, grounds: string): Query | undefined =>
      meant === undefined || meant === value ? undefined : { output, value, meant, grounds };
    const slip = slips.find(({ row }) => trials[row]?.id === trial.id && values[row] === value);
    const { min, max } = extent(
      values.filter((other, k) => !Number.isNaN(other) && trials[k]?.id !== trial.id),
    );
    const others = `the other results, ${digits(min, 3)} to ${digits(max, 3)}`;
    if (estimate && Math.abs(value - estimate.mean) > FAR * estimate.stdDev) {
      const nearest = nearestMeaning(value, estimate.mean);
      const isHuge = Math.abs(value) >= LEAST_RATIO * Math.max(-min, max);
      const isPlausible = Math.abs(nearest - (min + max) / 2) <= max - min;
      const meant = mended(value, estimate) ?? (isHuge && isPlausible ? nearest : slip?.meant);
      return query(
        meant,
        `the prediction, ${estimateText(estimate.mean, INTERVAL * estimate.stdDev)}`,
      );
    }
    // The first results have no others to go by.
    return output.unit === "%" && !slip && max <= 100 && value > 150
      ? query(nearestMeaning(value, 55), "the range of a percentage")
      : query(slip?.meant, others);
  };
}

/** Takes down the server's own warning of a result, once that is changed or confirmed. */
export function dismissQuery({ study }: StudyView, id: number, value: number): void {
  dismiss(study.id, (message) => message.includes(` of trial ${id}, ${value}, is far from`));
}

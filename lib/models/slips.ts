// Slips of the keyboard: a decimal point moved, a sign lost, or the first two digits swapped.
import { at } from "../core/checks.js";
import { argMax, extent, quantile } from "../core/statistics.js";
import type { Estimate } from "./output-scale.js";

/** A value that was typed may be this share off, however precise the model is. */
const ROUNDED_BY_HAND = 0.03;

/** Of the values that one slip turns into `value`, the nearest to `expected`. */
export function nearestMeaning(value: number, expected: number): number {
  const [digits = "", exponent] = value.toExponential().split("e");
  const shifted = [-3, -2, -1, 1, 2, 3].map((by) => Number(`${digits}e${Number(exponent) + by}`));
  const swapped = Number(`${digits.replace(/(\d)\.(\d)/, "$2.$1")}e${exponent}`);
  const guesses = [...shifted, -value, swapped];
  return at(guesses, argMax(guesses.map((guess) => -Math.abs(guess - expected))));
}

/** What was meant, if one slip explains the difference from what was expected. */
export function mended(value: number, { mean, stdDev }: Estimate): number | undefined {
  const meant = nearestMeaning(value, mean);
  const isExpected =
    Math.abs(meant - mean) <= Math.max(3.5 * stdDev, ROUNDED_BY_HAND * Math.abs(mean));
  // Where nothing but 0 is expected, moving the point far enough would explain any value.
  return isExpected && Math.abs(mean) > 2 * stdDev ? meant : undefined;
}

/** With fewer others, their range says too little. */
const FEWEST_OTHERS = 4;

/** A slip is this many times the largest of the others. Less finds more slips, and takes more long tails for slips. */
const LEAST_RATIO = 5;

/** The others do not span decades if their largest is within these factors of their median, and of their lower quartile. */
const [MOST_OVER_MEDIAN, MOST_OVER_QUARTILE] = [2, 5];

/** Of fewer, the smallest stands for the quartile: four or five values of a long tail often huddle by chance. */
const FEWEST_FOR_QUARTILE = 6;

/** A small result may well be true, so it has to lie this many of the others' ranges below them. */
const LEAST_RANGES_BELOW = 4;

/** A measured percentage may pass 100, but not by this much. */
const MOST_PERCENT = 150;

export interface Slip {
  readonly row: number;
  readonly meant: number;
  readonly others: { readonly min: number; readonly max: number };
}

/** @param sizes - Of the others, rising, with no zeros. */
function isApart(size: number, sizes: readonly number[], isPercent: boolean): boolean {
  const [least, most] = [at(sizes, 0), at(sizes, sizes.length - 1)];
  if (size < least) {
    return least - size >= LEAST_RANGES_BELOW * (most - least) && LEAST_RATIO * size <= least;
  }
  return (
    (isPercent && most <= 100 && size > MOST_PERCENT) ||
    (size >= LEAST_RATIO * most &&
      most <= MOST_OVER_MEDIAN * quantile(sizes, 1 / 2) &&
      most <= MOST_OVER_QUARTILE * quantile(sizes, sizes.length < FEWEST_FOR_QUARTILE ? 0 : 1 / 4))
  );
}

/**
 * The largest or the smallest value, if it is far from all the others and would lie among them with its decimal point moved.
 * Two such values bear each other out. NaN is a gap.
 */
export function slippedPoint(values: readonly number[], unit: string | undefined): Slip[] {
  const sorted = values.filter(Boolean).sort((a, b) => Math.abs(a) - Math.abs(b));
  return (sorted.length > FEWEST_OTHERS ? [sorted.length - 1, 0] : []).flatMap((place) => {
    const [value, rest] = [at(sorted, place), sorted.toSpliced(place, 1)];
    const isPercent = unit === "%";
    // A few levels, such as the costs of two fidelities, are no spread to judge by.
    if (!isApart(Math.abs(value), rest.map(Math.abs), isPercent) || new Set(rest).size < 3) {
      return [];
    }
    const others = extent(values.filter((other) => other !== value && !Number.isNaN(other)));
    const meant = nearestMeaning(value, (others.min + others.max) / 2);
    const margin = others.max - others.min;
    return meant >= others.min - margin && meant <= others.max + margin
      ? [{ row: values.indexOf(value), meant, others }]
      : [];
  });
}

// Slips of the keyboard: a decimal point moved, a sign lost, or the first two digits swapped.
import { at } from "../core/checks.js";
import { argMax } from "../core/statistics.js";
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

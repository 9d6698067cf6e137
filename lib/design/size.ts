import { KrigeError } from "../core/errors.js";

export const MOST_RUNS = 100_000;

/** As params, this many numbers fit in a heap of 2 GB. */
const MOST_NUMBERS = 10_000_000;

export function checkDesignSize(runs: number, variables: number): void {
  const excess =
    runs > MOST_RUNS
      ? `, and the limit is ${MOST_RUNS}`
      : runs * variables > MOST_NUMBERS
        ? ` of ${variables} variables, and the limit is ${MOST_NUMBERS} for their product`
        : undefined;
  if (excess !== undefined) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `The design would have ${runs} runs${excess}. Use fewer runs or levels, or a fraction.`,
    );
  }
}

export const MOST_OPTIMAL_RUNS = 10_000;

/** Runs times coefficients. A search of this size takes minutes. */
const MOST_OPTIMAL_NUMBERS = 200_000;

export function checkOptimalSize(runs: number, coefficients: number): void {
  const excess =
    runs > MOST_OPTIMAL_RUNS
      ? `, and the limit is ${MOST_OPTIMAL_RUNS}`
      : runs * coefficients > MOST_OPTIMAL_NUMBERS
        ? ` for ${coefficients} coefficients, and the limit is ${MOST_OPTIMAL_NUMBERS} for their product`
        : undefined;
  if (excess !== undefined) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `An optimal design would have ${runs} runs${excess}. Use fewer, and repeat them.`,
    );
  }
}

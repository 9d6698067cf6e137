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

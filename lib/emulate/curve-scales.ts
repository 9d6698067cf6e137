// Whether a positive curve is better modelled as its logarithm, as growth and decay often are.
import { at } from "../core/checks.js";
import { extent } from "../core/statistics.js";
import type { Curve } from "./curves.js";
import type { Table } from "./data.js";
import type { Tested } from "./scores.js";

/** Over a narrower range a logarithm is nearly a straight line, and not worth a second fit. */
const LEAST_RATIO = 100;

/** A logarithm's errors have the heavier tail, so it has to leave less than this share of the squared errors. */
const WINNING_SHARE = 0.7;

/** The curves that are above 0 everywhere, and span decades. */
export function curvesOfDecades({ y, curves = [] }: Table): Curve[] {
  return curves.filter(({ first, count }) => {
    let [least, greatest] = [Infinity, 0];
    for (let row = 0; row < y.rows; row++) {
      const { min, max } = extent(y.row(row).subarray(first, first + count));
      [least, greatest] = [Math.min(least, min), Math.max(greatest, max)];
    }
    return least > 0 && greatest > LEAST_RATIO * least;
  });
}

function squaredErrors(
  tested: readonly Tested[],
  { first, count }: Curve,
  toOwnUnits: (value: number) => number,
): number {
  let total = 0;
  for (const { y, mean } of tested) {
    for (let row = 0; row < y.rows; row++) {
      const [actual, predicted] = [y.row(row), mean.row(row)];
      for (let j = first; j < first + count; j++) {
        total += (toOwnUnits(at(actual, j)) - toOwnUnits(at(predicted, j))) ** 2;
      }
    }
  }
  return total;
}

/** From the same held-out runs, as models of the values and of their logarithms predicted them. */
export function isBetterLogged(
  curve: Curve,
  plain: readonly Tested[],
  logged: readonly Tested[],
): boolean {
  return (
    plain.length === logged.length &&
    squaredErrors(logged, curve, Math.exp) < WINNING_SHARE * squaredErrors(plain, curve, Number)
  );
}

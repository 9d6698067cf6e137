// From the rows that a search found to ones that can be set, in an order to run them in.
import { at } from "../core/checks.js";
import { Random } from "../core/random.js";
import { clamp, sum } from "../core/statistics.js";
import type { Rows } from "../space/region.js";
import type { Regression } from "./regression.js";

/** Of a variable's range. Rounding to these only takes off the search's margins. */
const MOST_DIGITS = 9;

/** Groups of `size` rows, shuffled so that a drift over time looks like no effect. A smaller one stays last. */
export function inRandomOrder(rows: Rows, size: number, seed: number): Rows[] {
  const whole = Math.floor(rows.length / size);
  return [...new Random(seed).permutation(whole), whole].map((k) =>
    rows.slice(k * size, (k + 1) * size),
  );
}

/** `row` to `digits` of each range. In each mixture, the part that is furthest from its bounds takes up the difference. */
function roundedRow(
  row: readonly number[],
  digits: number,
  { region, mixtures, shared }: Regression,
): number[] {
  const { columns } = region.space.layout;
  const decimals = columns.map(({ isLog, min, max }, c) =>
    clamp(
      Math.ceil(digits - Math.log10(Math.min(isLog ? at(row, c) : Infinity, max - min))),
      0,
      100,
    ),
  );
  // Adding 0 turns −0 into 0.
  const round = (number: number, places: number): number => Number(number.toFixed(places)) + 0;
  const room = (c: number): number =>
    Math.min(at(row, c) - at(columns, c).min, at(columns, c).max - at(row, c));
  const numbers = row.map((number, c) =>
    at(columns, c).hasLevels || room(c) === 0 ? number : round(number, at(decimals, c)),
  );
  for (const { columns: parts, total } of mixtures) {
    const [loosest] = parts
      .filter((c) => !at(columns, c).hasLevels && !shared.includes(c))
      .sort((a, b) => room(b) - room(a));
    if (loosest !== undefined) {
      const others = sum(parts.filter((c) => c !== loosest).map((c) => at(numbers, c)));
      numbers[loosest] = round(total - others, Math.max(...parts.map((c) => at(decimals, c))));
    }
  }
  return region.build((c) => at(numbers, c));
}

/** With the fewest digits, from `least` on, that keep all of `rows` feasible. They are rounded alike, so shared values stay shared. */
export function rounded(rows: Rows, least: number, regression: Regression): Rows {
  const { region } = regression;
  for (let digits = least; digits <= MOST_DIGITS && !region.domain.listed; digits++) {
    const shorter = rows.map((row) => roundedRow(row, digits, regression));
    if (shorter.every((row) => region.violations(row).length === 0)) {
      return shorter;
    }
  }
  return rows;
}

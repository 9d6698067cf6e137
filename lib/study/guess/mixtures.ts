// Finds columns whose sum is the same in every row, but for rounding.
import { at } from "../../core/checks.js";
import { sum } from "../../core/statistics.js";

/** Up to here every subset of the columns is tried, and beyond only neighbours. */
const MOST_FOR_SUBSETS = 14;

/** Subsets are screened on this many rows. */
const SAMPLE = 24;

/** In fewer different rows, a sum may be constant by chance. */
const FEWEST_ROWS = 4;

/** A trial may miss an equality by this share, and still lie in the space. */
const ROUNDING = 0.01;

/** One row in this many may be mistyped. */
const ROWS_PER_SLIP = 20;

export interface Amounts {
  readonly name: string;
  readonly values: readonly number[];
}

export interface Mixture {
  readonly variables: readonly string[];
  readonly total: number;
}

function* subsetsOf<T>(items: readonly T[]): Generator<T[]> {
  if (items.length <= MOST_FOR_SUBSETS) {
    for (let mask = 3; mask < 2 ** items.length; mask++) {
      yield items.filter((_, k) => (mask >> k) & 1);
    }
    return;
  }
  for (let first = 0; first < items.length; first++) {
    for (let end = first + 2; end <= Math.min(items.length, first + 40); end++) {
      yield items.slice(first, end);
    }
  }
}

/** The roundest number that the sums scatter about, and by how much, if that is only rounding. */
function constantSum(
  parts: readonly (Amounts & { readonly span: number })[],
  rows: readonly number[],
): { total: number; scatter: number } | undefined {
  const sums = rows.map((r) => sum(parts.map(({ values }) => at(values, r)))).sort((a, b) => a - b);
  const middle = at(sums, sums.length >> 1);
  const misses = sums.map((own) => Math.abs(own - middle)).sort((a, b) => a - b);
  const scatter = at(misses, rows.length - 1 - Math.round((rows.length - 1) / ROWS_PER_SLIP));
  // A large column that hardly varies is not a mixture with any small one.
  const allowed = Math.min(ROUNDING * middle, ...parts.map(({ span }) => span / 8));
  const total = [1, 2, 3, 4, 6, 12]
    .map((count) => Number(middle.toPrecision(count)))
    .find((round) => Math.abs(round - middle) <= scatter + 1e-9 * middle);
  return middle > 0 && scatter <= allowed * (1 + 1e-9) && total !== undefined
    ? { total, scatter: scatter < 1e-9 * middle ? 0 : scatter }
    : undefined;
}

/** No column is in two. Each column has a value in every row. */
export function findMixtures(columns: readonly Amounts[]): Mixture[] {
  const parts = columns
    .filter(({ values }) => values.every((value) => value >= 0))
    .map((column) => ({
      ...column,
      span: Math.max(...column.values) - Math.min(...column.values),
    }));
  const rows = parts[0]?.values.map((_, r) => r) ?? [];
  const sample = rows.filter((r) => r % Math.ceil(rows.length / SAMPLE) === 0);
  const screened = [...subsetsOf(parts)].flatMap((subset) => {
    const found = subset.length > 1 && constantSum(subset, sample);
    return found ? [{ subset, ...found }] : [];
  });
  screened.sort((a, b) => a.scatter - b.scatter || a.subset.length - b.subset.length);
  const [mixtures, taken] = [[] as Mixture[], new Set<Amounts>()];
  // Checking all the rows is the slow part, so only the likeliest get that far.
  for (const { subset } of screened.slice(0, 200)) {
    const found = !subset.some((part) => taken.has(part)) && constantSum(subset, rows);
    const recipes = found ? rows.map((r) => String(subset.map(({ values }) => values[r]))) : [];
    if (found && new Set(recipes).size >= FEWEST_ROWS) {
      subset.forEach((part) => taken.add(part));
      mixtures.push({ variables: subset.map(({ name }) => name), total: found.total });
    }
  }
  return mixtures;
}

// Each variable's marginal posterior, and whether the chains agree on it.
import { at } from "../core/checks.js";
import { type Abortable, runJob } from "../core/job.js";
import { Matrix } from "../core/matrix.js";
import { chiSquaredQuantile } from "../core/normal.js";
import { extent, moments, quantile, range } from "../core/statistics.js";
import type { Column } from "../space/column.js";
import type { Layout } from "../space/layout.js";
import type { Region } from "../space/region.js";
import { QUANTILES, type VariableSummary } from "./posterior.js";

/** Labels are checked by the likeliest few. */
const MOST_CHECKED_LABELS = 8;

type Convergence = Pick<VariableSummary, "rHat" | "effectiveDraws">;

/**
 * What the scatter of the chains' means says that the draws are worth, if that is too few to be chance. A population
 * that has lost a mode looks well mixed from within, and a sum of autocorrelations stops before it sees that.
 */
function boundedByScatter(effectiveDraws: number, draws: Matrix): number {
  const means = Float64Array.from(range(draws.rows), (chain) => moments(draws.row(chain)).mean);
  const freedom = draws.rows - 1;
  const byScatter = freedom * (moments(draws.data).stdDev / moments(means).stdDev) ** 2;
  const isChance = !((freedom * effectiveDraws) / byScatter > chiSquaredQuantile(0.999, freedom));
  return isChance ? effectiveDraws : byScatter;
}

/** The worst over several quantities, each with a value for each draw. */
async function convergenceOf(
  quantities: readonly Float64Array[],
  chains: number,
  { signal }: Abortable,
): Promise<Convergence> {
  const found = await Promise.all(
    quantities.map(async (values) => {
      const draws = new Matrix(chains, values.length / chains, values);
      const { rHat, effectiveDraws } = await runJob(
        (engine) => engine.diagnoseChains({ draws }),
        signal,
      );
      return { rHat, effectiveDraws: boundedByScatter(effectiveDraws, draws) };
    }),
  );
  return {
    rHat: extent(found.map(({ rHat }) => rHat)).max,
    effectiveDraws: extent(found.map(({ effectiveDraws }) => effectiveDraws)).min,
  };
}

function describe(values: Float64Array): Pick<VariableSummary, "mean" | "stdDev" | "quantiles"> {
  const sorted = values.toSorted();
  const isEmpty = values.length === 0;
  const quantiles = QUANTILES.map((share) => [share, isEmpty ? NaN : quantile(sorted, share)]);
  return {
    ...(isEmpty ? { mean: NaN, stdDev: NaN } : moments(values)),
    quantiles: Object.fromEntries(quantiles) as VariableSummary["quantiles"],
  };
}

/** For each draw, whether column `c` is active in it. */
function activityOf(points: Matrix, layout: Layout, c: number): (row: number) => boolean {
  const parents = at(layout.conditions, c).map(({ parent, numbers }) => {
    const [isActive, values] = [activityOf(points, layout, parent), points.column(parent)];
    return (row: number) => isActive(row) && numbers.includes(at(values, row));
  });
  return (row) => parents.every((holds) => holds(row));
}

/** @param active - Those of `values` in which the variable is active. */
async function marginalOf(
  { labels }: Column,
  [values, active]: readonly [Float64Array, Float64Array],
  chains: number,
  options: Abortable,
): Promise<VariableSummary> {
  if (labels === undefined) {
    return { ...describe(active), ...(await convergenceOf([values], chains, options)) };
  }
  const counts = new Float64Array(labels.length);
  for (const position of active) {
    counts[position] = at(counts, position) + 1;
  }
  const indicators = [...counts.keys()]
    .sort((a, b) => at(counts, b) - at(counts, a))
    .slice(0, MOST_CHECKED_LABELS)
    .map((position) => values.map((value) => Number(value === position)));
  return {
    ...describe(new Float64Array(0)),
    probabilities: Object.fromEntries(
      labels.map((label, position) => [String(label), at(counts, position) / active.length]),
    ),
    ...(await convergenceOf(indicators, chains, options)),
  };
}

export async function summaryOf(
  points: Matrix,
  chains: number,
  { space: { layout }, freeColumns }: Region,
  options: Abortable,
): Promise<Record<string, VariableSummary>> {
  const entries: [string, VariableSummary][] = [];
  for (const c of freeColumns) {
    const [column, values] = [at(layout.columns, c), points.column(c)];
    const isActive = at(layout.conditions, c).length > 0 && activityOf(points, layout, c);
    const active = isActive ? values.filter((_, row) => isActive(row)) : values;
    const marginal = await marginalOf(column, [values, active], chains, options);
    const activeShare = active.length / values.length;
    entries.push([column.name, isActive ? { ...marginal, activeShare } : marginal]);
  }
  return Object.fromEntries(entries);
}

// How variables enter a model matrix. The A criterion and the reported efficiencies depend on it. The D and I designs do not, as long as
// each product comes with its factors.
import type { NativeFactor } from "../core/addon-designs.js";
import { at } from "../core/checks.js";
import { range, sum } from "../core/statistics.js";
import type { Region } from "../space/region.js";
import { checkCoefficients, type Mixture, type Term } from "./terms.js";

/** Helmert's contrasts, scaled so that labels which come equally often have a mean square of 1, as ±1 has. */
function contrasts(count: number): Float64Array[] {
  return range(count - 1).map((k) => {
    const scale = Math.sqrt(count / ((k + 1) * (k + 2)));
    return Float64Array.from(range(count), (level) =>
      level <= k ? -scale : level === k + 1 ? (k + 1) * scale : 0,
    );
  });
}

/** A number runs from −1 to 1 on its own scale. A mixture's part is its share of what the lower bounds leave (a pseudocomponent). */
function factorsOf(axis: number, { space }: Region, mixtures: readonly Mixture[]): NativeFactor[] {
  const { columns, conditions } = space.layout;
  const { labels, min, max, isLog } = at(columns, axis);
  if (labels) {
    return contrasts(labels.length).map((contrast) => ({ axis, contrast }));
  }
  const mixture = mixtures.find((own) => own.columns.includes(axis));
  if (mixture) {
    const least = (c: number): number => (at(conditions, c).length > 0 ? 0 : at(columns, c).min);
    const room = mixture.total - sum(mixture.columns.map(least)) || 1;
    return [{ axis, offset: (min - least(axis)) / room, slope: (max - min) / room }];
  }
  const isSkewed = isLog && !at(space.coordinates.columns, axis).isLog;
  return [{ axis, offset: -1, slope: 2, ...(isSkewed && { logRatio: Math.log(max / min) }) }];
}

export interface ModelColumn {
  readonly term: Term;
  /** Places in the list of factors. */
  readonly factors: readonly number[];
}

/** A term with labels has a column for each combination of their contrasts. */
export function codeTerms(
  terms: readonly Term[],
  region: Region,
  mixtures: readonly Mixture[],
): { factors: NativeFactor[]; columns: ModelColumn[] } {
  const width = (c: number): number => (at(region.space.layout.columns, c).labels?.length ?? 2) - 1;
  checkCoefficients(sum(terms.map((term) => term.reduce((count, c) => count * width(c), 1))));
  const factors = [...new Set(terms.flat())].flatMap((c) => factorsOf(c, region, mixtures));
  const places = (c: number): number[] =>
    range(factors.length).filter((k) => at(factors, k).axis === c);
  const columns = terms.flatMap((term) =>
    term
      .reduce<number[][]>(
        (products, c) => products.flatMap((product) => places(c).map((k) => [...product, k])),
        [[]],
      )
      .map((product) => ({ term, factors: product })),
  );
  return { factors, columns };
}

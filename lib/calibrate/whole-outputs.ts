// Each curve or field as one output, made of parts whose variances add up to those of its places.
import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { Matrix, selectColumns, sliceRows } from "../core/matrix.js";
import { Random } from "../core/random.js";
import { range } from "../core/statistics.js";
import { bindInputs } from "../emulate/binding.js";
import { namedSpans, type Span } from "../emulate/curves.js";
import type { Response } from "../emulate/response.js";

/** Of a curve that is not a sum of components, a random sample of this many places stands for all. */
const MOST_PLACES_ANALYSED = 512;

/** Rows are evaluated in batches of this many numbers, to bound the memory. */
const BATCH_NUMBERS = 2 ** 22;

export interface Whole {
  readonly name: string;
  /** Columns of the response, or else of its emulator's components. */
  readonly columns: readonly number[];
  readonly areComponents: boolean;
  /** For each column: what its variance counts for. */
  readonly weights: readonly number[];
}

/** The components of one curve are orthogonal, so each counts by its squared length. */
function partsOf({ emulator }: Response, { first, count, curve }: Span): Omit<Whole, "name"> {
  const transform = emulator?.contents.transform;
  if (curve && transform?.reduction && !emulator?.isLog[first]) {
    const { loadings } = transform.reduction;
    const lengths = range(loadings.rows).map((k) =>
      loadings
        .row(k)
        .subarray(first, first + count)
        .reduce((total, own) => total + (own * at(transform.outputs.scales, first)) ** 2, 0),
    );
    const columns = range(loadings.rows).filter((k) => k === 0 || at(lengths, k) > 0);
    return { columns, areComponents: true, weights: columns.map((k) => at(lengths, k) / count) };
  }
  const places = new Random(0).permutation(count).slice(0, MOST_PLACES_ANALYSED);
  return {
    columns: places.map((place) => first + place),
    areComponents: false,
    weights: places.map(() => 1 / places.length),
  };
}

/** @param isPooled - Otherwise each place is an output of its own. */
export function wholesOf(response: Response, isPooled: boolean): Whole[] {
  const outputs = response.outputs.map(({ name }) => name);
  return namedSpans({ outputs, curves: isPooled ? response.curves : [] }).map((span) => ({
    name: span.name,
    ...partsOf(response, span),
  }));
}

/** The values of every part of every whole, in order, at rows of the response's space. */
export async function evaluateParts(
  response: Response,
  wholes: readonly Whole[],
  rows: Matrix,
  options: Abortable,
): Promise<Float64Array[]> {
  const { emulator, space, outputs, curves = [] } = response;
  const results = wholes.map(({ columns }) => new Matrix(rows.rows, columns.length));
  const needs = (components: boolean): boolean =>
    wholes.some(({ areComponents }) => areComponents === components);
  const isWide = curves.length > 0 && needs(false);
  const size = isWide ? Math.ceil(BATCH_NUMBERS / outputs.length) : rows.rows;
  for (let first = 0; first < rows.rows; first += size) {
    const batch = sliceRows(rows, first, Math.min(size, rows.rows - first));
    const places = needs(false) ? await response.at(batch) : undefined;
    const components =
      emulator && needs(true)
        ? await emulator.predictComponents(bindInputs(emulator.inputs, space)(batch), options)
        : undefined;
    wholes.forEach(({ columns, areComponents }, j) => {
      const found = areComponents ? components : places;
      if (found) {
        at(results, j).data.set(selectColumns(found.mean, columns).data, first * columns.length);
      }
    });
  }
  return results.flatMap((values) => range(values.columns).map((c) => values.column(c)));
}

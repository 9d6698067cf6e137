// Where each output lies among the columns of `y`.
import { KrigeError } from "../core/errors.js";
import { type ArrayOutput, columnsOf, countOf, type Output } from "../core/places.js";

/** Of curves and fields, rows times places. A comparison keeps several copies for each model. */
const MOST_VALUES = 10_000_000;

/** A curve or a field, and its columns in `y` and in predictions. */
export interface Curve extends ArrayOutput {
  /** From 0. */
  readonly first: number;
  readonly count: number;
}

export interface Columns {
  /** The name of each column. */
  readonly outputs: readonly string[];
  readonly curves?: readonly Curve[];
}

/** The columns of one output. Scores, checks and verdicts are by these. */
export interface Span {
  readonly first: number;
  readonly count: number;
  readonly curve?: Curve;
}

export function layoutOf(declared: readonly Output[]): Required<Columns> {
  let first = 0;
  const curves = declared.flatMap((output) => {
    const count = countOf(output);
    first += count;
    return typeof output === "string" ? [] : [{ ...output, first: first - count, count }];
  });
  return { outputs: declared.flatMap(columnsOf), curves };
}

export function spansOf(columns: number, curves: readonly Curve[] = []): Span[] {
  const spans: Span[] = [];
  for (let first = 0; first < columns;) {
    const curve = curves.find((own) => own.first === first);
    const count = curve?.count ?? 1;
    spans.push({ first, count, curve });
    first += count;
  }
  return spans;
}

export function namedSpans({ outputs, curves }: Columns): (Span & { readonly name: string })[] {
  return spansOf(outputs.length, curves).map((span) => ({
    ...span,
    name: span.curve?.name ?? outputs[span.first] ?? "",
  }));
}

/** From a value for each output to one for each column. */
export function forEachColumn<T>(values: readonly T[], curves: readonly Curve[] = []): T[] {
  const columns = curves.reduce((total, { count }) => total + count - 1, values.length);
  return spansOf(columns, curves).flatMap(({ count }, k) => Array<T>(count).fill(values[k] as T));
}

export function checkValueCount(rows: number, curves: readonly Curve[]): void {
  const places = curves.reduce((total, { count }) => total + count, 0);
  if (rows * places > MOST_VALUES) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `${rows} runs of ${places} places are over the limit of ${MOST_VALUES} values. Use fewer runs, or a coarser grid.`,
    );
  }
}

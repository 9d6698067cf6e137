// One output's predictions in a comparison, as single numbers.
import { at } from "../core/checks.js";
import { Random } from "../core/random.js";
import { range } from "../core/statistics.js";
import type { Comparison, TestedRow } from "../emulate/comparison.js";
import { namedSpans, type Span } from "../emulate/curves.js";
import { named } from "./options.js";

/** Of a curve, about this many values are drawn from all rows together. They pin a coverage to about a percent. */
const SAMPLED_VALUES = 5000;

export interface TestedValue extends Pick<TestedRow, "fold" | "x"> {
  readonly actual: number;
  readonly mean: number;
  readonly stdDev: number | undefined;
}

/** The output, or the one place of a curve, of this name. */
export function spanNamed(
  comparison: Comparison,
  name: string | undefined,
): Span & { readonly name: string } {
  const first = comparison.outputs.indexOf(name ?? "");
  return name !== undefined && first >= 0
    ? { name, first, count: 1 }
    : named(namedSpans(comparison), name, "output");
}

export function testedValues(rows: readonly TestedRow[], { first, count }: Span): TestedValue[] {
  const [random, each] = [new Random(0), Math.min(count, Math.ceil(SAMPLED_VALUES / rows.length))];
  return rows.flatMap(({ fold, x, y, mean, stdDev }) =>
    range(each).map((k) => {
      const j = first + (each < count ? random.below(count) : k);
      return { fold, x, actual: at(y, j), mean: at(mean, j), stdDev: stdDev?.[j] };
    }),
  );
}

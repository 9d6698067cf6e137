// Sobol's shares of an output's variance, from two independent samples A and B. Aᵢ is A with column i of B, and Bᵢ
// the reverse. With V the variance, and every formula a mean over the rows:
//
//   first order   (B − Bᵢ)(Aᵢ − A) / 2V              Azzini, Mara and Rosati (2021)
//   total         ((A − Aᵢ)² + (B − Bᵢ)²) / 4V       Jansen (1999), on both samples
//   second order  ((BᵢAⱼ + BⱼAᵢ) / 2 − AB) / V, less the two first orders      Saltelli (2002)
import * as z from "zod";

import { at, own } from "../core/checks.js";
import { joinVectors, Matrix } from "../core/matrix.js";
import { INTERVAL } from "../core/normal.js";
import { parseArgument, strictObject } from "../core/schema.js";
import { moments, range, sum } from "../core/statistics.js";
import { sobolPoints } from "../design/space-filling.js";
import type { Subject } from "../emulate/response.js";
import type { StudyDefinition } from "../study/definition.js";
import {
  byOutput,
  factorsOf,
  type Interval,
  type ModelVerdict,
  type SensitivityOptions,
  sensitivityShape,
} from "./factors.js";

const MOST_PAIRED_VARIABLES = 100;

export interface SobolOptions extends SensitivityOptions {
  /** Each costs two evaluations for each variable, and two more. A power of two is most accurate. @defaultValue 8,192 */
  readonly samples?: number;
}

/** Shares of one output's variance, when every variable is uniform on its own scale. */
export interface SobolIndices extends ModelVerdict {
  /** Of a curve or a field, the mean over its places. */
  readonly variance: number;
  /** By variable: what it explains alone, and with all its interactions. */
  readonly first: Readonly<Record<string, Interval>>;
  readonly total: Readonly<Record<string, Interval>>;
  /** What each pair explains beyond its members. None with more than 100 variables. */
  readonly second: readonly (Interval & { readonly variables: readonly [string, string] })[];
}

const optionsSchema = strictObject({
  ...sensitivityShape,
  samples: z.int().min(16).max(1_000_000).default(8192),
});

/** One output on A and on B. */
type Pair = readonly [Float64Array, Float64Array];

function indicesOf(names: readonly string[], plain: Pair, crossed: readonly Pair[]): SobolIndices {
  const { mean, stdDev } = moments(joinVectors(...plain));
  const standardised = (pair: Pair): Pair => {
    const scale = (values: Float64Array): Float64Array =>
      values.map((value) => (stdDev > 0 ? (value - mean) / stdDev : 0));
    return [scale(pair[0]), scale(pair[1])];
  };
  const [a, b] = standardised(plain);
  const pairs = crossed.map(standardised);
  const each = (term: (k: number) => number): Float64Array => a.map((_, k) => term(k));
  const squares = each((k) => (at(a, k) ** 2 + at(b, k) ** 2) / 2);
  // The delta method for a ratio of means. It takes the rows as independent, which is cautious for Sobol points.
  const estimate = (terms: Float64Array): Interval => {
    const value = moments(terms).mean;
    const errors = moments(terms.map((term, k) => term - value * at(squares, k)));
    const reach = (INTERVAL * errors.stdDev) / Math.sqrt(a.length - 1);
    return { value, low: value - reach, high: value + reach };
  };
  const named = (terms: readonly Float64Array[]): Record<string, Interval> =>
    Object.fromEntries(terms.map((own, i) => [at(names, i), estimate(own)]));

  const firsts = pairs.map(([ai, bi]) =>
    each((k) => ((at(b, k) - at(bi, k)) * (at(ai, k) - at(a, k))) / 2),
  );
  const totals = pairs.map(([ai, bi]) =>
    each((k) => ((at(a, k) - at(ai, k)) ** 2 + (at(b, k) - at(bi, k)) ** 2) / 4),
  );
  const second = (names.length > MOST_PAIRED_VARIABLES ? [] : pairs).flatMap(([ai, bi], i) =>
    range(names.length)
      .slice(i + 1)
      .map((j) => {
        const [[aj, bj], alone, other] = [at(pairs, j), at(firsts, i), at(firsts, j)];
        const terms = each((k) => {
          const together = (at(bi, k) * at(aj, k) + at(bj, k) * at(ai, k)) / 2;
          return together - at(a, k) * at(b, k) - at(alone, k) - at(other, k);
        });
        return { variables: [at(names, i), at(names, j)] as const, ...estimate(terms) };
      }),
  );
  return { variance: stdDev ** 2, first: named(firsts), total: named(totals), second };
}

/**
 * Of a curve: the indices of its parts, weighted by their variances (Lamboni, Monod and Makowski 2011). The intervals
 * are weighted alike, which is cautious.
 */
function pooled(parts: readonly SobolIndices[], weights: readonly number[]): SobolIndices {
  const [first, sizes] = [at(parts, 0), parts.map(({ variance }, k) => variance * at(weights, k))];
  const variance = sum(sizes);
  if (parts.length === 1 || variance === 0) {
    return { ...first, variance };
  }
  const mean = (pick: (part: SobolIndices) => Interval | undefined): Interval => {
    const of = (key: keyof Interval): number =>
      sum(parts.map((part, k) => at(sizes, k) * (pick(part)?.[key] ?? NaN))) / variance;
    return { value: of("value"), low: of("low"), high: of("high") };
  };
  const byVariable = (order: "first" | "total"): Record<string, Interval> =>
    Object.fromEntries(
      Object.keys(first[order]).map((name) => [name, mean((part) => own(part[order], name))]),
    );
  const second = first.second.map(({ variables }, k) => ({
    variables,
    ...mean((part) => part.second[k]),
  }));
  return { variance, first: byVariable("first"), total: byVariable("total"), second };
}

/** How much of each output's variance each variable, and each pair, accounts for. Of a model, its mean is analysed. */
export async function sobolIndices<D extends StudyDefinition>(
  subject: Subject<D>,
  options: SobolOptions = {},
): Promise<Record<string, SobolIndices>> {
  const parsed = parseArgument(optionsSchema, options);
  const { samples, seed } = parsed;
  const factors = await factorsOf(
    subject,
    parsed,
    ({ length }) => samples * (2 * length + 2),
    true,
  );
  const { length: width } = factors.names;
  // A row of A and the same row of B are the halves of one Sobol point.
  const { data } = await sobolPoints(samples, 2 * width, seed);
  const evaluate = async (swapped?: number): Promise<Pair[]> => {
    const shares = new Matrix(2 * samples, width);
    shares.data.forEach((_, place) => {
      const [row, c] = [Math.floor(place / width), place % width];
      const half = Number(row >= samples !== (c === swapped));
      shares.data[place] = at(data, (2 * (row % samples) + half) * width + c);
    });
    const outputs = await factors.evaluate(shares);
    return outputs.map((both) => [both.subarray(0, samples), both.subarray(samples)]);
  };
  const plain = await evaluate();
  const crossed: Pair[][] = [];
  for (const c of range(width)) {
    crossed.push(await evaluate(c));
  }
  let next = 0;
  return byOutput(factors, (j, judged) => {
    const { weights } = at(factors.outputs, j);
    const parts = weights.map(() => {
      const part = next++;
      const swapped = crossed.map((outputs) => at(outputs, part));
      return indicesOf(factors.names, at(plain, part), swapped);
    });
    return { ...pooled(parts, weights), ...judged };
  });
}

// Points that cover the open unit cube, for when there is no model to ask.
import { at } from "../core/checks.js";
import { fromNative, runJob } from "../core/job.js";
import { fromRows, mapMatrix, Matrix } from "../core/matrix.js";
import { Random } from "../core/random.js";
import { range } from "../core/statistics.js";

/** Points `first` onwards of one scrambled Sobol sequence, so that later calls fill the gaps. */
export async function sobolPoints(
  count: number,
  dimensions: number,
  seed: number,
  first: number = 0,
): Promise<Matrix> {
  return fromNative(
    await runJob((engine) => engine.sobol({ count, dimensions, first, seed }), undefined),
  );
}

export function uniformPoints(count: number, dimensions: number, seed: number): Matrix {
  const random = new Random(seed);
  return mapMatrix(new Matrix(count, dimensions), () => random.uniform());
}

function primes(count: number): number[] {
  const found: number[] = [];
  for (let candidate = 2; found.length < count; candidate++) {
    if (found.every((prime) => candidate % prime !== 0)) {
      found.push(candidate);
    }
  }
  return found;
}

/**
 * Each column mirrors the digits of the row number, from 1, in its own prime base. In large bases
 * neighbouring columns would rise together, so with a seed the digits other than 0 are permuted.
 */
export function haltonPoints(count: number, dimensions: number, seed: number | undefined): Matrix {
  const random = seed === undefined ? undefined : new Random(seed);
  const digitMaps = primes(dimensions).map((base) => [
    0,
    ...(random?.permutation(base - 1) ?? range(base - 1)).map((digit) => digit + 1),
  ]);
  const rows = range(count).map((row) =>
    digitMaps.map((digits) => {
      const base = digits.length;
      let value = 0;
      for (
        let rest = row + 1, weight = 1 / base;
        rest > 0;
        rest = Math.floor(rest / base), weight /= base
      ) {
        value += at(digits, rest % base) * weight;
      }
      return value;
    }),
  );
  return fromRows(rows, dimensions);
}

/** Evenly spaced in the first column and Halton's in the rest: more even, for a count known in advance. */
export function hammersleyPoints(
  count: number,
  dimensions: number,
  seed: number | undefined,
): Matrix {
  const rest = haltonPoints(count, dimensions - 1, seed);
  return fromRows(
    range(count).map((row) => [(row + 0.5) / count, ...rest.row(row)]),
    dimensions,
  );
}

/** Distances computed in the search for a maximin design. It keeps that to some tens of milliseconds. */
const MAXIMIN_WORK = 1e7;

/**
 * One point in each of `count` slices of every axis, and as far apart as a short search can make them.
 * Exchanges within a column are kept if they lower Σ distance⁻¹⁶ (Morris and Mitchell 1995).
 */
export function latinHypercube(count: number, dimensions: number, seed: number): Matrix {
  const random = new Random(seed);
  const orders = range(dimensions).map(() => random.permutation(count));
  const points = fromRows(
    range(count).map((row) => orders.map((order) => (at(order, row) + 0.5) / count)),
    dimensions,
  );
  const { data } = points;
  const crowding = (row: number): number => {
    let total = 0;
    for (let other = 0; other < count; other++) {
      let squared = 0;
      for (let c = 0; c < dimensions; c++) {
        squared += (at(data, row * dimensions + c) - at(data, other * dimensions + c)) ** 2;
      }
      const fourth = squared * squared * squared * squared;
      total += other === row ? 0 : 1 / (fourth * fourth);
    }
    return total;
  };
  const exchanges = Math.min(100 * data.length, MAXIMIN_WORK / (4 * data.length));
  for (let step = 0; step < exchanges && dimensions > 1; step++) {
    const [a, b, c] = [random.below(count), random.below(count), random.below(dimensions)];
    const exchange = (): void => {
      [data[a * dimensions + c], data[b * dimensions + c]] = [
        at(data, b * dimensions + c),
        at(data, a * dimensions + c),
      ];
    };
    const before = crowding(a) + crowding(b);
    exchange();
    if (crowding(a) + crowding(b) > before) {
      exchange();
    }
  }
  return points;
}

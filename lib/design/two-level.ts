// Designs whose factors are at −1 or +1, with orthogonal columns.
import { at, show } from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import { range } from "../core/statistics.js";
import { checkDesignSize } from "./size.js";

/** The runs of a two-level design are at most 2 to this power. */
const MOST_BASE_FACTORS = 16;

/** A column that is the product of the base factors in the bits of `mask`. */
interface Word {
  readonly mask: number;
  readonly sign: number;
}

function parity(bits: number): number {
  return bits === 0 ? 0 : 1 ^ parity(bits & (bits - 1));
}

/** In standard order: the first base factor varies fastest, starting low. */
function runsOf(words: readonly Word[], baseFactors: number): number[][] {
  if (baseFactors > MOST_BASE_FACTORS) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `The design would have more than ${2 ** MOST_BASE_FACTORS} runs. Use fewer factors or a lower resolution.`,
    );
  }
  checkDesignSize(2 ** baseFactors, words.length);
  return range(2 ** baseFactors).map((run) =>
    words.map(({ mask, sign }) => (parity(mask & ~run) === 0 ? sign : -sign)),
  );
}

export function allCorners(factors: number): number[][] {
  return runsOf(
    range(factors).map((factor) => ({ mask: 1 << factor, sign: 1 })),
    factors,
  );
}

/** @param generators - A word for each factor, such as `"a b c -abc"`. */
export function fractionFromGenerators(factors: number, generators: string): number[][] {
  const texts = generators.trim().toLowerCase().split(/\s+/);
  const base = texts
    .map((text) => text.replace(/^[+-]/, ""))
    .filter((text) => /^[a-z]$/.test(text));
  const words = texts.map((text) => {
    const positions = Array.from(text.replace(/^[+-]/, ""), (letter) => base.indexOf(letter));
    const mask = positions.reduce((bits, position) => bits ^ (1 << position), 0);
    return { mask: positions.includes(-1) ? 0 : mask, sign: text.startsWith("-") ? -1 : 1 };
  });
  const masks = new Set(words.map(({ mask }) => mask));
  if (words.length !== factors || masks.size < factors || masks.has(0)) {
    throw invalidArgument(
      `generators must be ${factors} different words, one for each variable: single letters, and products of those, as in "a b ab". It is ${show(generators)}.`,
    );
  }
  return runsOf(words, base.length);
}

/** Columns of which no fewer than `resolution` multiply to a constant, chosen greedily, if enough exist. */
function chooseWords(factors: number, baseFactors: number, resolution: number): Word[] | undefined {
  // The fewest chosen columns whose product is each mask.
  let fewest = range(2 ** baseFactors).map((mask) => (mask === 0 ? 0 : Infinity));
  const words: Word[] = [];
  while (words.length < factors) {
    const mask =
      words.length < baseFactors
        ? 1 << words.length
        : fewest.findIndex((count) => count >= resolution - 1);
    if (mask < 0) {
      return undefined;
    }
    words.push({ mask, sign: 1 });
    fewest = fewest.map((count, other, old) => Math.min(count, 1 + at(old, other ^ mask)));
  }
  return words;
}

/** A small fraction of at least this resolution, and of the highest that its number of runs allows. */
export function fractionOfResolution(factors: number, resolution: number): number[][] {
  for (let baseFactors = 1; baseFactors < Math.min(factors, MOST_BASE_FACTORS + 1); baseFactors++) {
    for (let own = baseFactors + 1; own >= resolution; own--) {
      const words = chooseWords(factors, baseFactors, own);
      if (words) {
        return runsOf(words, baseFactors);
      }
    }
  }
  return allCorners(factors);
}

function isPrime(number: number): boolean {
  return (
    number > 1 &&
    range(Math.floor(Math.sqrt(number)) - 1).every((index) => number % (index + 2) !== 0)
  );
}

/** Paley's bordered matrix of quadratic characters modulo a prime, which has a zero diagonal. */
function conference(prime: number, borderSign: number): number[][] {
  const squares = new Set(range(prime).map((value) => (value * value) % prime));
  const character = (value: number): number => (value === 0 ? 0 : squares.has(value) ? 1 : -1);
  return [
    [0, ...range(prime).map(() => 1)],
    ...range(prime).map((i) => [
      borderSign,
      ...range(prime).map((j) => character((j - i + prime) % prime)),
    ]),
  ];
}

/** A Hadamard matrix, by one of Paley's two constructions or by doubling, if one of those gives this order. */
function hadamard(order: number): number[][] | undefined {
  const plusIdentity = (matrix: number[][], sign: number): number[][] =>
    matrix.map((row, i) => row.with(i, sign));
  const blocks = (a: number[][], b: number[][]): number[][] => [
    ...a.map((row, i) => [...row, ...at(b, i)]),
    ...b.map((row, i) => [...row, ...at(a, i).map((value) => -value)]),
  ];
  if (order % 4 !== 0) {
    return undefined;
  }
  if (isPrime(order - 1)) {
    return plusIdentity(conference(order - 1, -1), 1);
  }
  if (order % 8 === 4 && isPrime(order / 2 - 1)) {
    const symmetric = conference(order / 2 - 1, 1);
    return blocks(plusIdentity(symmetric, 1), plusIdentity(symmetric, -1));
  }
  const half = hadamard(order / 2);
  return half && blocks(half, half);
}

/** Screens main effects in the next multiple of 4 runs, or a few more for rare orders such as 52. */
export function plackettBurman(factors: number): number[][] {
  for (let order = factors + 1; ; order++) {
    const matrix = hadamard(order);
    if (matrix) {
      return matrix.map((row) => row.slice(1, factors + 1).map((value) => value * at(row, 0)));
    }
  }
}

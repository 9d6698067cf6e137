// The distances between atoms, and how exchanges of like atoms reorder them.
import { at, showAll } from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import { fromRows, type Matrix } from "../core/matrix.js";
import { range } from "../core/statistics.js";
import type { InvariantKernel } from "./expression.js";

/** Seven like atoms. Time grows in step. */
const MOST_EXCHANGES = 5040;
const MOST_ATOMS = 100;

const REPRESENTATIONS = {
  inverseDistance: (r: number): number => 1 / r,
  morse: (r: number): number => Math.exp(-r),
  distance: (r: number): number => r,
};

type Pair = readonly [number, number];

export interface Symmetry {
  readonly atoms: number;
  readonly representation: keyof typeof REPRESENTATIONS;
  readonly pairs: readonly Pair[];
  /** For each pair, its class, numbered by first appearance. */
  readonly classes: readonly number[];
  /** For each exchange of atoms, where it takes each pair. */
  readonly orders: readonly number[][];
}

function permutations(items: readonly number[]): number[][] {
  return items.length === 0
    ? [[]]
    : items.flatMap((first, k) =>
        permutations(items.toSpliced(k, 1)).map((rest) => [first, ...rest]),
      );
}

function checkGroups(groups: readonly (readonly number[])[], atoms: number): void {
  const listed = groups.flat();
  const wrong = listed.filter((atom, k) => atom >= atoms || listed.indexOf(atom) !== k);
  if (wrong.length > 0) {
    throw invalidArgument(
      `equivalent may list each of the atoms 0 to ${atoms - 1} once, but has ${showAll(wrong)}.`,
    );
  }
  const size = groups.flatMap((group) => group.map((_, k) => k + 1)).reduce((a, b) => a * b, 1);
  if (size > MOST_EXCHANGES || atoms > MOST_ATOMS) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `There are ${atoms} atoms with ${size} exchanges, and the limits are ${MOST_ATOMS} and ${MOST_EXCHANGES}. List fewer.`,
    );
  }
}

export function symmetryOf(kernel: InvariantKernel, inputs: number): Symmetry {
  const { equivalent = [], representation = "inverseDistance" } = kernel;
  const atoms = inputs / 3;
  if (!Number.isInteger(atoms) || atoms < 2) {
    throw invalidArgument(
      `An invariant kernel needs x, y and z for each of two or more atoms, but there are ${inputs} columns.`,
    );
  }
  checkGroups(equivalent, atoms);
  const all = range(atoms).flatMap((i) =>
    range(atoms)
      .slice(i + 1)
      .map((j): Pair => [i, j]),
  );
  const { distances = range(all.length) } = kernel;
  if (distances.some((kept, k) => kept >= all.length || distances.indexOf(kept) !== k)) {
    throw invalidArgument(`distances may list each of 0 to ${all.length - 1} once.`);
  }
  const pairs = distances.map((kept) => at(all, kept));
  const keyOf = ([i, j]: Pair, rename: readonly number[]): number =>
    Math.min(at(rename, i), at(rename, j)) * atoms + Math.max(at(rename, i), at(rename, j));
  const unmoved = range(atoms);
  const places = new Map(pairs.map((pair, place) => [keyOf(pair, unmoved), place]));
  const exchanges = equivalent.reduce(
    (earlier, group) =>
      earlier.flatMap((rename) =>
        permutations(group).map((order) =>
          rename.map((to, atom) => order[group.indexOf(atom)] ?? to),
        ),
      ),
    [unmoved],
  );
  const orders = exchanges.map((rename) =>
    pairs.map((pair) => places.get(keyOf(pair, rename)) ?? -1),
  );
  if (orders.some((order) => order.includes(-1))) {
    throw invalidArgument(
      "distances keeps some of a class of like distances and not others, which breaks the symmetry. Keep whole classes.",
    );
  }
  const kinds = unmoved.map(
    (atom) => equivalent.find((group) => group.includes(atom))?.[0] ?? atom,
  );
  const keys = pairs.map((pair) => keyOf(pair, kinds));
  const distinct = [...new Set(keys)];
  return {
    atoms,
    representation,
    pairs,
    classes: keys.map((key) => distinct.indexOf(key)),
    orders,
  };
}

/** The features of each row of coordinates, which the default priors follow. The engine computes its own. */
export function featuresOf(x: Matrix, { pairs, representation }: Symmetry): Matrix {
  const rows = x.toArray().map((row) =>
    pairs.map(([i, j]) => {
      const gaps = range(3).map((axis) => at(row, 3 * i + axis) - at(row, 3 * j + axis));
      return REPRESENTATIONS[representation](Math.hypot(...gaps, 1e-4));
    }),
  );
  return fromRows(rows, pairs.length);
}

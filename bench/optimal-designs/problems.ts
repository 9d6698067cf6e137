// Design problems: some whose best design is known, and some that ALchemist can also state.
import type { Constraint, Params, Variable } from "krige";

import { bruteForce, type Criterion, type Problem, times } from "./judge.js";

export interface Solved extends Problem {
  /** The best design's worth. */
  readonly best: (judge: (runs: readonly Params[]) => number) => number;
}

export interface Contested extends Problem {
  /** The same model in other terms, where ALchemist refuses its name. */
  readonly peerModel?: Problem["model"];
}

type Named = "linear" | "interactions" | "quadratic";
type Shape = Pick<Problem, "space" | "model" | "columns" | "region">;

const ALL: readonly Criterion[] = ["d", "a", "i"];
const PRIMES = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67];

function paramsOf(numbers: readonly number[]): Params {
  return Object.fromEntries(numbers.map((value, c) => [`x${c}`, value]));
}

function numbersOf(params: Params, count: number): number[] {
  return times(count, (c) => Number(params[`x${c}`]));
}

function reals(count: number, min: number = -1): Variable[] {
  return times(count, (c) => ({ name: `x${c}`, type: "real", min, max: 1 }));
}

/** A Kronecker sequence in the unit cube. */
function evenPoints(dimensions: number): number[][] {
  return times(20_000, (k) =>
    PRIMES.slice(0, dimensions).map((prime) => ((k + 0.5) * Math.sqrt(prime)) % 1),
  );
}

function pairsOf(x: readonly number[]): number[] {
  return x.flatMap((a, i) => x.slice(i + 1).map((b) => a * b));
}

function polynomial(x: readonly number[], model: Named): number[] {
  const squares = model === "quadratic" ? x.map((value) => value * value) : [];
  return [1, ...x, ...(model === "linear" ? [] : pairsOf(x)), ...squares];
}

/** Each cut is its coefficients, and then its limit. */
function inequalities(cuts: readonly number[][]): Constraint[] {
  return cuts.map((cut) => ({
    type: "inequality",
    coefficients: paramsOf(cut.slice(0, -1)) as Record<string, number>,
    rhs: cut.at(-1) ?? NaN,
  }));
}

function meets(cuts: readonly number[][]): (x: readonly number[]) => boolean {
  return (x) =>
    cuts.every(
      (cut) => x.reduce((sum, value, c) => sum + value * (cut[c] ?? NaN), 0) <= (cut.at(-1) ?? NaN),
    );
}

export function cube(size: number, model: Named, cuts: number[][] = []): Shape {
  return {
    space: { variables: reals(size), constraints: inequalities(cuts) },
    model,
    columns: (params) => polynomial(numbersOf(params, size), model),
    region: () =>
      evenPoints(size)
        .map((x) => x.map((unit) => 2 * unit - 1))
        .filter(meets(cuts))
        .map(paramsOf),
  };
}

/** Scheffé's models. The gaps between sorted uniform numbers are uniform on the simplex. */
export function simplex(size: number, model: "linear" | "quadratic", cuts: number[][] = []): Shape {
  const variables = reals(size, 0);
  const sum: Constraint = {
    type: "equality",
    coefficients: paramsOf(times(size, () => 1)) as Record<string, number>,
    rhs: 1,
  };
  return {
    space: { variables, constraints: [sum, ...inequalities(cuts)] },
    model,
    columns(params) {
      const x = numbersOf(params, size);
      return model === "linear" ? x : [...x, ...pairsOf(x)];
    },
    region: () =>
      evenPoints(size - 1)
        .map((x) =>
          [...x.toSorted((a, b) => a - b), 1].map((edge, c, edges) => edge - (edges[c - 1] ?? 0)),
        )
        .filter(meets(cuts))
        .map(paramsOf),
  };
}

function gridPoints(size: number, levels: readonly number[]): number[][] {
  return size === 0
    ? [[]]
    : gridPoints(size - 1, levels).flatMap((rest) => levels.map((level) => [...rest, level]));
}

export function grid(size: number, levels: number[], model: Named, cuts: number[][] = []): Shape {
  const variables = times(size, (c): Variable => ({
    name: `x${c}`,
    type: "discrete",
    allowed_values: levels,
  }));
  return {
    ...cube(size, model),
    space: { variables, constraints: inequalities(cuts) },
    region: () => gridPoints(size, levels).filter(meets(cuts)).map(paramsOf),
  };
}

function solvedBy(
  name: string,
  shape: Shape,
  runs: number[][],
  criteria: readonly Criterion[] = ["d"],
): Solved {
  return {
    name,
    ...shape,
    count: runs.length,
    criteria,
    best: (judge) => judge(runs.map(paramsOf)),
  };
}

function enumerated(name: string, shape: Shape, count: number): Solved {
  const pieces = shape.region().map((point) => [point]);
  return {
    name,
    ...shape,
    count,
    criteria: ALL,
    best: (judge) => bruteForce(pieces, count, judge),
  };
}

/** The largest determinants of matrices of ±1, by their order. */
const DETERMINANTS = {
  5: 48,
  7: 576,
  9: 14_336,
  10: 73_728,
  11: 327_680,
  12: 2_985_984,
  13: 14_929_920,
  14: 77_635_584,
  15: 418_037_760,
  20: 20 ** 10,
};

/** By degree, the inner roots of the derivative of Legendre's polynomial. With ±1 they are the D-optimal points. */
const LEGENDRE_ROOTS = {
  3: [Math.sqrt(1 / 5)],
  4: [0, Math.sqrt(3 / 7)],
  5: [-1, 1].map((sign) => Math.sqrt(1 / 3 + (sign * 2 * Math.sqrt(7)) / 21)),
  6: [0, ...[-1, 1].map((sign) => Math.sqrt(5 / 11 + ((sign * 2) / 11) * Math.sqrt(5 / 3)))],
};

function curve(degree: number): Shape {
  return {
    ...cube(1, "linear"),
    model: times(degree, (k) => `x0^${k + 1}`),
    columns: ({ x0 }) => times(degree + 1, (power) => Number(x0) ** power),
  };
}

function lattice(size: number, steps: number): number[][] {
  return gridPoints(
    size,
    times(steps + 1, (k) => k / steps),
  ).filter((x) => x.reduce((a, b) => a + b) === 1);
}

function rotations(x: readonly number[]): number[][] {
  return x.map((_, k) => [...x.slice(k), ...x.slice(0, k)]);
}

const CORNERS = gridPoints(2, [-1, 1]);
const THREE = [-1, 0, 1];
const SPLIT_PLOTS = THREE.flatMap((x0) =>
  THREE.flatMap((first, k) =>
    THREE.slice(k).map((second) => [first, second].map((x1) => ({ x0, x1 }))),
  ),
);

export const SOLVED: readonly Solved[] = [
  ...Object.entries(DETERMINANTS).map(([order, determinant]): Solved => {
    const count = Number(order);
    const name = `Largest determinant, ${count - 1} variables`;
    return {
      name,
      ...cube(count - 1, "linear"),
      count,
      criteria: ["d"],
      best: () => determinant ** (2 / count),
    };
  }),
  solvedBy("Factorial, 3 variables", cube(3, "interactions"), gridPoints(3, [-1, 1]), ALL),
  solvedBy(
    "Half fraction, 5 variables",
    cube(5, "interactions"),
    gridPoints(4, [-1, 1]).map((x) => [...x, x.reduce((a, b) => a * b)]),
    ALL,
  ),
  solvedBy("Parabola", curve(2), [[-1], [0], [0], [1]], ["a", "i"]),
  ...Object.entries(LEGENDRE_ROOTS).map(([degree, roots]) =>
    solvedBy(
      `Polynomial of degree ${degree}`,
      curve(Number(degree)),
      [...new Set([1, ...roots].flatMap((root) => [root, -root]))].map((x) => [x]),
    ),
  ),
  ...[
    [
      [-1, -1],
      [1, -1],
      [-1, 1],
      [-0.1315, -0.1315],
      [1, 0.3945],
      [0.3945, 1],
    ],
    [...CORNERS, [-0.092, 0.092], [1, -0.067], [0.067, -1]],
    [...CORNERS, [1, 0], [0.082, 1], [0.082, -1], [-0.215, 0]],
    gridPoints(2, THREE),
  ].map((runs) => solvedBy("Box and Draper, 2 variables", cube(2, "quadratic"), runs)),
  solvedBy("Box and Draper, 3 variables", cube(3, "quadratic"), [
    [-1, -1, -1],
    ...[
      [1, -1, -1],
      [0.1925, 0.1925, -1],
      [-0.2912, 1, 1],
    ].flatMap(rotations),
  ]),
  solvedBy("Pure parts, 4 parts", simplex(4, "linear"), lattice(4, 1), ALL),
  ...[3, 4, 6].map((size) =>
    solvedBy(`Simplex lattice, ${size} parts`, simplex(size, "quadratic"), lattice(size, 2)),
  ),
  solvedBy(
    "Simplex centroid, special cubic",
    {
      ...simplex(3, "quadratic"),
      model: ["x0", "x1", "x2", "x0*x1", "x0*x2", "x1*x2", "x0*x1*x2"],
      columns: (params) => [
        ...simplex(3, "quadratic").columns(params),
        numbersOf(params, 3).reduce((a, b) => a * b),
      ],
    },
    [...lattice(3, 2), [1 / 3, 1 / 3, 1 / 3]],
  ),
  enumerated("Every design on a 3 × 3 grid", grid(2, THREE, "quadratic"), 7),
  enumerated(
    "Every design on a cut 4 × 4 grid",
    grid(2, [-1, -0.5, 0.25, 1], "interactions", [[1, 1, 0.6]]),
    5,
  ),
  {
    name: "Every split-plot design on a 3 × 3 grid",
    ...grid(2, THREE, "quadratic"),
    count: 8,
    criteria: ALL,
    batches: { shared: ["x0"], batchSize: 2 },
    best: (judge) => bruteForce(SPLIT_PLOTS, 4, judge),
  },
];

const METALS = ["Ni", "Pd", "Pt"];

/** The A criterion depends on how labels are coded, in which the tools differ. */
const LABELLED: Problem = {
  name: "Quadratic, 2 numbers and 3 labels",
  space: { variables: [...reals(2), { name: "metal", type: "categorical", values: METALS }] },
  model: "quadratic",
  count: 18,
  criteria: ["d", "i"],
  columns(params) {
    const x = numbersOf(params, 2);
    const byMetal = METALS.slice(1).flatMap((metal) =>
      [1, ...x].map((value) => value * Number(params.metal === metal)),
    );
    return [...polynomial(x, "quadratic"), ...byMetal];
  },
  region: () =>
    cube(2, "linear")
      .region()
      .map((params, k) => ({ ...params, metal: METALS[k % 3] ?? "" })),
};

export const CONTESTED: readonly Contested[] = [
  ...(
    [
      ["Linear, 4 variables", cube(4, "linear"), 7],
      ["Interactions, 3 variables", cube(3, "interactions"), 10],
      ["Quadratic, 2 variables", cube(2, "quadratic"), 12],
      ["Quadratic, 3 variables", cube(3, "quadratic"), 15],
      ["Quadratic, 4 variables", cube(4, "quadratic"), 20],
      [
        "Quadratic, a cut square",
        cube(2, "quadratic", [
          [1, 1, 1],
          [-1, -1, 0.5],
        ]),
        12,
      ],
      [
        "Quadratic, a cut cube",
        cube(3, "quadratic", [
          [1, 2, 1, 1.3],
          [-1, 0, 1, 1.2],
        ]),
        16,
      ],
      [
        "Interactions, a cut grid",
        grid(3, [-1, -0.5, 0, 0.5, 1], "interactions", [[1, 1, 1, 1.1]]),
        10,
      ],
    ] as const
  ).map(([name, shape, count]) => ({ name, ...shape, count, criteria: ALL })),
  LABELLED,
  {
    name: "Quadratic, a cut mixture",
    ...simplex(3, "quadratic", [[1, 0, 0, 0.7]]),
    peerModel: ["x0", "x1", "x0*x1", "x0**2", "x1**2"],
    count: 12,
    criteria: ["d", "i"],
  },
];

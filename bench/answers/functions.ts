// The tasks that are formulas. None has its optimum at the centre, where some tools start.
import { ackley, branin, braninCurrin, dtlz, hartmann, type Problem } from "krige/problems";

import { type Axis, type Point, type Task, uniform } from "./task.js";

export type Shape = Pick<
  Task,
  "axes" | "truth" | "optimum" | "reference" | "constraints" | "noise"
>;

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function reals(count: number): Axis[] {
  return Array.from({ length: count }, () => ({ type: "real" }));
}

/** A function on a cube from `min` to `max`. */
export function onCube(
  inputs: number,
  [min, max]: readonly [number, number],
  optimum: number,
  compute: (x: number[]) => number,
): Shape {
  return {
    axes: reals(inputs),
    optimum,
    truth: (point) => [compute(point.map((share) => min + share * (max - min)))],
  };
}

export function shapeOf({
  definition: { variables, objectives },
  evaluate,
  optimum,
}: Problem): Shape {
  return {
    axes: reals(variables.length),
    optimum,
    reference:
      objectives.length > 1 ? objectives.map(({ reference }) => reference ?? NaN) : undefined,
    truth(point) {
      const params = variables.map(({ name, min, max }, c): [string, number] => [
        name,
        min + (point[c] ?? NaN) * (max - min),
      ]);
      return Object.values(evaluate(Object.fromEntries(params)));
    },
  };
}

/** Moves the function by up to 0.3 of the range, and differently along each axis from `first` on. */
export function shifted(shape: Shape, first: number = 0): Shape {
  const shifts = shape.axes.map((_, c) => (c < first ? 0 : 0.6 * (uniform("shift", c) - 0.5)));
  return {
    ...shape,
    truth: (point) => shape.truth(point.map((share, c) => share + (shifts[c] ?? 0))),
  };
}

function michalewicz(x: Point): number {
  return -sum(
    x.map((value, i) => Math.sin(value) * Math.sin(((i + 1) * value ** 2) / Math.PI) ** 20),
  );
}

function goldsteinPrice([a = NaN, b = NaN]: Point): number {
  const first = 19 - 14 * a + 3 * a * a - 14 * b + 6 * a * b + 3 * b * b;
  const second = 18 - 32 * a + 12 * a * a + 48 * b - 36 * a * b + 27 * b * b;
  return (1 + (a + b + 1) ** 2 * first) * (30 + (2 * a - 3 * b) ** 2 * second);
}

export function rosenbrock(x: Point): number {
  return sum(
    x
      .slice(0, -1)
      .map((value, i) => 100 * ((x[i + 1] ?? NaN) - value ** 2) ** 2 + (value - 1) ** 2),
  );
}

export function levy(x: Point): number {
  const offsets = x.map((value) => (value - 1) / 4);
  const wave = (offset: number, phase: number = 0): number =>
    Math.sin(Math.PI * offset + phase) ** 2;
  const [first = NaN, last = NaN] = [offsets[0], offsets.at(-1)];
  const middle = sum(
    offsets.slice(0, -1).map((offset) => offset ** 2 * (1 + 10 * wave(offset, 1))),
  );
  return wave(first) + middle + last ** 2 * (1 + wave(2 * last));
}

/** Gramacy et al. (2016), Technometrics 58. */
const GRAMACY: Shape = {
  axes: reals(2),
  constraints: 2,
  optimum: 0.599788,
  truth: ([a = NaN, b = NaN]) => [
    a + b,
    1.5 - a - 2 * b - 0.5 * Math.sin(2 * Math.PI * (a * a - 2 * b)),
    a * a + b * b - 1.5,
  ],
};

/** The cost of a pressure vessel (Sandgren 1990), with continuous thicknesses. */
const VESSEL: Shape = {
  axes: reals(4),
  constraints: 3,
  optimum: 5885.33,
  truth([a = NaN, b = NaN, c = NaN, d = NaN]) {
    const [shell, head, radius, length] = [10 * a, 10 * b, 10 + 40 * c, 150 + 50 * d];
    const cost =
      0.6224 * shell * radius * length +
      1.7781 * head * radius ** 2 +
      shell ** 2 * (3.1661 * length + 19.84 * radius);
    const volume = Math.PI * radius ** 2 * (length + (4 / 3) * radius);
    return [cost, 0.0193 * radius - shell, 0.00954 * radius - head, 1_296_000 - volume];
  },
};

export const HARTMANN = shapeOf(hartmann(6));

/** Two inputs become labels in no order, and one an integer. The gap is to the continuous optimum. */
export const MIXED_HARTMANN: Shape = {
  ...HARTMANN,
  axes: [
    { type: "categorical", levels: 5 },
    { type: "categorical", levels: 5 },
    { type: "integer", levels: 11 },
    ...reals(3),
  ],
  truth([first = 0, second = 0, third = 0, ...rest]) {
    const places = [0.6, 1, 0.2, 0.8, 0.4];
    const labelled = [places[first] ?? NaN, (places[(second + 2) % 5] ?? NaN) - 0.1];
    return HARTMANN.truth([...labelled, third / 10, ...rest]);
  },
};

/** Six of a hundred inputs matter. */
export const SPARSE_HARTMANN: Shape = {
  ...HARTMANN,
  axes: reals(100),
  truth: (point) => HARTMANN.truth(point.filter((_, c) => c % 17 === 3)),
};

export function tasksOf(
  rows: readonly [name: string, kind: string, trials: number, shape: Shape][],
): Task[] {
  return rows.map(([name, kind, trials, shape]) => ({ name, kind, trials, ...shape }));
}

export const FUNCTION_TASKS: readonly Task[] = tasksOf([
  ["branin", "smooth", 30, shapeOf(branin())],
  ["hartmann-6", "smooth", 60, HARTMANN],
  ["ackley-5", "many peaks", 60, shifted(shapeOf(ackley(5)))],
  ["michalewicz-5", "many peaks", 60, onCube(5, [0, Math.PI], -4.687658, michalewicz)],
  ["goldstein-price", "wide range", 40, onCube(2, [-2, 2], 3, goldsteinPrice)],
  ["rosenbrock-4", "wide range", 50, onCube(4, [-5, 10], 0, rosenbrock)],
  ["noisy-hartmann-6", "noisy", 60, { ...HARTMANN, noise: 0.1 }],
  ["mixed-hartmann-6", "mixed", 50, MIXED_HARTMANN],
  ["gramacy", "constrained", 30, GRAMACY],
  ["pressure-vessel", "constrained", 40, VESSEL],
  ["levy-20", "20 inputs", 80, shifted(onCube(20, [-10, 10], 0, levy))],
  ["hartmann-6-in-100", "100 inputs", 80, SPARSE_HARTMANN],
  ["branin-currin", "2 objectives", 40, shapeOf(braninCurrin())],
  ["dtlz2", "3 objectives", 40, shifted(shapeOf(dtlz(2, { objectives: 3, dimensions: 6 })), 2)],
]);

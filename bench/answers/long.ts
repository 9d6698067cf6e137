// The tasks of one objective that get 1,000 trials.
import { ackley } from "krige/problems";

import { SPEED_REDUCER, SPRING } from "./engineering.js";
import {
  HARTMANN,
  levy,
  MIXED_HARTMANN,
  onCube,
  reals,
  rosenbrock,
  type Shape,
  shapeOf,
  shifted,
  SPARSE_HARTMANN,
  sum,
  tasksOf,
} from "./functions.js";
import { type Axis, type Point, uniform } from "./task.js";

function rastrigin(x: Point): number {
  return sum(x.map((value) => value ** 2 + 10 - 10 * Math.cos(2 * Math.PI * value)));
}

/** Schwefel's problem 1.2, whose valley is slanted to every axis. */
function partialSums(x: Point): number {
  return sum(x.map((_, last) => sum(x.slice(0, last + 1)) ** 2));
}

/** Keane's bump (1994). The bound on the product is written as one on its logarithm. */
const BUMP: Shape = {
  axes: reals(10),
  constraints: 2,
  optimum: -0.747311,
  truth(point) {
    const x = point.map((share) => 0.01 + 9.99 * share);
    const squares = x.map((value) => Math.cos(value) ** 2);
    const waves = sum(squares.map((square) => square ** 2)) - 2 * squares.reduce((a, b) => a * b);
    return [
      -Math.abs(waves) / Math.sqrt(sum(x.map((value, c) => (c + 1) * value ** 2))),
      Math.log(0.75) - sum(x.map(Math.log)),
      sum(x) - 75,
    ];
  },
};

/** Each of the axes before the reals is cut into levels, of which one is at the minimum. Labels are in no order. */
function mixed(
  before: readonly Axis[],
  inputs: number,
  compute: (offsets: number[]) => number,
): Shape {
  const axes = [...before, ...reals(inputs - before.length)];
  const offsetOf = (value: number, c: number): number => {
    const axis = axes[c] ?? { type: "real" };
    if (axis.type === "real") {
      return value - 0.2 - 0.6 * uniform("mixed", c);
    }
    const best = Math.floor(axis.levels * uniform("mixed", c));
    return axis.type === "integer"
      ? (value - best) / axis.levels
      : Number(value !== best) * (uniform("label", c, value) - 0.5);
  };
  return { axes, optimum: 0, truth: (point) => [compute(point.map(offsetOf))] };
}

function axesOf(count: number, type: "integer" | "categorical", levels: number): Axis[] {
  return Array.from({ length: count }, () => ({ type, levels }));
}

export const MANY_INPUTS = tasksOf([
  ["ackley-30", "30 inputs", 1000, shifted(shapeOf(ackley(30)))],
  ["schwefel-40", "40 inputs", 1000, shifted(onCube(40, [-1, 1], 0, partialSums))],
  ["rastrigin-60", "60 inputs", 1000, shifted(onCube(60, [-5, 5], 0, rastrigin))],
  ["levy-100", "100 inputs", 1000, shifted(onCube(100, [-10, 10], 0, levy))],
  ["long hartmann-6-in-100", "100 inputs", 1000, SPARSE_HARTMANN],
]);

export const LONG_TASKS = tasksOf([
  ["speed-reducer", "constrained", 1000, SPEED_REDUCER],
  ["spring", "constrained", 1000, SPRING],
  ["bump-10", "constrained", 1000, BUMP],
  ["long noisy-hartmann-6", "noisy", 1000, { ...HARTMANN, noise: 0.1 }],
  ["noisy-ackley-8", "noisy", 1000, { ...shifted(shapeOf(ackley(8))), noise: 1 }],
  ["noisy-rosenbrock-6", "noisy", 1000, { ...onCube(6, [-2, 2], 0, rosenbrock), noise: 5 }],
  ["long mixed-hartmann-6", "mixed", 1000, MIXED_HARTMANN],
  [
    "mixed-schwefel-12",
    "mixed",
    1000,
    mixed([...axesOf(4, "categorical", 6), ...axesOf(3, "integer", 20)], 12, partialSums),
  ],
  [
    "mixed-rastrigin-10",
    "mixed",
    1000,
    mixed([...axesOf(2, "categorical", 8), ...axesOf(4, "integer", 50)], 10, (x) =>
      rastrigin(x.map((offset) => 8 * offset)),
    ),
  ],
]);

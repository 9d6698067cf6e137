// Problems whose optimum is known, each with the gain that is no longer worth a trial.
import { ackley, branin, braninCurrin, dtlz, hartmann, type Problem } from "krige/problems";

import { real } from "../lab/seeds.js";

export interface StoppingProblem extends Problem {
  readonly stopBelow: number;
  readonly trials: number;
  /** The standard deviation of a measurement. The study is not told of it. */
  readonly noise?: number;
}

/** To minimise, on the unit cube. */
function onCube(inputs: number, optimum: number, compute: (x: number[]) => number): Problem {
  const variables = Array.from({ length: inputs }, (_, c) => real(`x${c + 1}`));
  return {
    definition: { variables, objectives: [{ name: "f", goal: "minimize" }] },
    evaluate: (params) => ({ f: compute(variables.map(({ name }) => params[name] ?? NaN)) }),
    optimum,
  };
}

/** From a point off the centre, in a metric that couples neighbouring inputs. */
function squaredDistance(x: readonly number[]): number {
  const gaps = x.map((value, c) => value - 0.25 - 0.1 * c);
  return gaps.reduce((total, gap, c) => total + (gap + 0.5 * (gaps[c + 1] ?? 0)) ** 2, 0);
}

const peak = (inputs: number): Problem =>
  onCube(inputs, -100, (x) => -100 * Math.exp(-2 * squaredDistance(x)));

export const SMOOTH: Readonly<Record<string, StoppingProblem>> = {
  "Forrester, 1 input": {
    ...onCube(1, -6.02074, ([x = 0]) => (6 * x - 2) ** 2 * Math.sin(12 * x - 4)),
    ...{ stopBelow: 0.1, trials: 60 },
  },
  "Branin, 2": { ...branin(), stopBelow: 0.5, trials: 80 },
  "Six-hump camel, 2": {
    ...onCube(2, -1.031628, ([a = 0, b = 0]) => {
      const [x, y] = [4 * a - 2, 2 * b - 1];
      return (4 - 2.1 * x ** 2 + x ** 4 / 3) * x ** 2 + x * y + 4 * (y ** 2 - 1) * y ** 2;
    }),
    ...{ stopBelow: 0.05, trials: 80 },
  },
  "Hartmann, 3": { ...hartmann(3), stopBelow: 0.05, trials: 80 },
  "Peak of 100, 4": { ...peak(4), stopBelow: 1, trials: 80 },
  "Bowl, 6": { ...onCube(6, 0, squaredDistance), stopBelow: 0.02, trials: 100 },
  "Peak of 100 with noise of 2, 2": { ...peak(2), noise: 2, stopBelow: 5, trials: 80 },
  "DTLZ2, 3 inputs and 2 objectives": {
    ...dtlz(2, { dimensions: 3 }),
    ...{ stopBelow: 0.05, trials: 80 },
  },
  "Branin–Currin, 2 and 2": { ...braninCurrin(), stopBelow: 5, trials: 80 },
};

export const DECEPTIVE: Readonly<Record<string, StoppingProblem>> = {
  "Bowl with a narrow well, 2": {
    ...onCube(2, -1, (x) => {
      const well = x.reduce((total, value) => total + ((value - 0.85) / 0.03) ** 2, 0);
      return Math.min(squaredDistance(x), well - 1);
    }),
    ...{ stopBelow: 0.02, trials: 60 },
  },
  "Hartmann, 6": { ...hartmann(6), stopBelow: 0.05, trials: 80 },
  "Ackley, 2": { ...ackley(2), stopBelow: 0.5, trials: 60 },
};

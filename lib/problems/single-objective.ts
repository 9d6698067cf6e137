import { at, checkWhole, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { sum } from "../core/statistics.js";
import { numberedProblem, type Problem, repeated } from "./problem.js";

/** @param flaw - 0 for the function itself, and up to 1 for a rougher likeness. */
export function braninAt(x1: number, x2: number, flaw: number = 0): number {
  const valley = x2 - (5.1 / (4 * Math.PI ** 2) - 0.1 * flaw) * x1 ** 2 + (5 / Math.PI) * x1 - 6;
  return valley ** 2 + 10 * (1 - 1 / (8 * Math.PI)) * Math.cos(x1) + 10;
}

/** Smooth, in two variables, with three equal minima. */
export function branin(): Problem {
  return numberedProblem({
    bounds: [
      [-5, 10],
      [0, 15],
    ],
    optimum: 5 / (4 * Math.PI),
    compute: (x) => [braninAt(at(x, 0), at(x, 1))],
  });
}

const HARTMANN_DEPTHS = [1, 1.2, 3, 3.2];

/** Each well's steepness along each variable, and its centre in units of 1e-4. */
const HARTMANN = new Map([
  [
    3,
    {
      optimum: -3.8627797873,
      steepness: [
        [3, 10, 30],
        [0.1, 10, 35],
        [3, 10, 30],
        [0.1, 10, 35],
      ],
      centres: [
        [3689, 1170, 2673],
        [4699, 4387, 7470],
        [1091, 8732, 5547],
        [381, 5743, 8828],
      ],
    },
  ],
  [
    6,
    {
      optimum: -3.3223680114,
      steepness: [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
      ],
      centres: [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
      ],
    },
  ],
]);

/** Four Gaussian wells in the unit cube. */
export function hartmann(dimensions: 3 | 6 = 6): Problem {
  return flawedHartmann(dimensions, 0);
}

/** @param flaw - From 0 to 1, for how much too shallow the first well is. */
export function flawedHartmann(dimensions: 3 | 6, flaw: number): Problem {
  const wells = HARTMANN.get(dimensions);
  if (wells === undefined) {
    throw invalidArgument(`Hartmann's function has 3 or 6 variables, not ${show(dimensions)}.`);
  }
  const depthAt = (x: number[], well: number): number => {
    const centre = at(wells.centres, well);
    const terms = at(wells.steepness, well).map(
      (slope, i) => slope * (at(x, i) - at(centre, i) / 1e4) ** 2,
    );
    return (at(HARTMANN_DEPTHS, well) - (well === 0 ? 0.1 * flaw : 0)) * Math.exp(-sum(terms));
  };
  return numberedProblem({
    bounds: repeated([0, 1], dimensions),
    optimum: wells.optimum,
    compute: (x) => [-sum(HARTMANN_DEPTHS.map((_, well) => depthAt(x, well)))],
  });
}

/** A narrow funnel at the origin, in a plain of small dips. */
export function ackley(dimensions: number = 2): Problem {
  return numberedProblem({
    bounds: repeated([-32.768, 32.768], checkWhole(dimensions, "dimensions", 1, 1000)),
    optimum: 0,
    compute(x) {
      const radius = Math.hypot(...x) / Math.sqrt(dimensions);
      const ripple = sum(x.map((value) => Math.cos(2 * Math.PI * value))) / dimensions;
      return [-20 * Math.expm1(-0.2 * radius) + (Math.E - Math.exp(ripple))];
    },
  });
}

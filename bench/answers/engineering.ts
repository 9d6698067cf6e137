// Design problems from the engineering literature. Those with several objectives are as in Tanabe and Ishibuchi (2020),
// Applied Soft Computing 89.
import { reals, type Shape, sum } from "./functions.js";
import type { Point } from "./task.js";

type Box = readonly (readonly [min: number, max: number])[];

export function onBox(
  box: Box,
  compute: (...x: number[]) => number[],
): Pick<Shape, "axes" | "truth"> {
  return {
    axes: reals(box.length),
    truth: (point: Point) =>
      compute(...box.map(([min, max], c) => min + (point[c] ?? NaN) * (max - min))),
  };
}

/** Where the true front's hypervolume is not known, that of a box which holds it stands in. */
export function within(objectives: Box): Pick<Shape, "reference" | "optimum"> {
  return {
    reference: objectives.map(([, worst]) => worst),
    optimum: objectives.reduce((volume, [best, worst]) => volume * (worst - best), 1),
  };
}

/** Volume and displacement. */
export const TRUSS: Shape = {
  ...within([
    [1200, 3050],
    [0, 0.044],
  ]),
  ...onBox(
    [
      [1, 3],
      [Math.SQRT2, 3],
      [Math.SQRT2, 3],
      [1, 3],
    ],
    (a, b, c, d) => [
      200 * (2 * a + Math.SQRT2 * b + Math.sqrt(c) + d),
      0.02 * (1 / a + Math.SQRT2 / b - Math.SQRT2 / c + 1 / d),
    ],
  ),
};

/** Mass, acceleration and intrusion in a frontal crash. */
export const VEHICLE: Shape = {
  ...within([
    [1660, 1700],
    [6, 11.2],
    [0.03, 0.29],
  ]),
  ...onBox(
    Array.from({ length: 5 }, () => [1, 3]),
    (a, b, c, d, e) => [
      1640.2823 + 2.3573285 * a + 2.3220035 * b + 4.5688768 * c + 7.7213633 * d + 4.4559504 * e,
      6.5856 +
        a * (1.15 - 0.1106 * a - 0.3695 * d + 0.0861 * e) +
        b * (0.3628 * d - 1.0427) +
        c * (0.9738 - 0.3437 * c) +
        d * (0.8364 + 0.1764 * d),
      -0.0551 +
        a * (0.0181 - 0.0073 * b) +
        b * (0.1024 - 0.0241 * b + 0.024 * c - 0.0118 * d) +
        c * (0.0421 - 0.0204 * d - 0.008 * e) +
        0.0109 * d * d,
    ],
  ),
};

/** Two temperatures and the length of the flame of a rocket's injector. */
export const INJECTOR: Shape = {
  ...within([
    [0, 1.1],
    [0, 1.1],
    [-0.45, 1.1],
  ]),
  ...onBox(
    Array.from({ length: 4 }, () => [0, 1]),
    (a, h, o, t) => [
      0.692 +
        a * (0.477 - 0.167 * a - 0.0129 * h - 0.0634 * o - 0.0521 * t) +
        h * (-0.687 + 0.0796 * h - 0.0257 * o + 0.00156 * t) +
        o * (-0.08 + 0.0877 * o + 0.00198 * t) +
        t * (-0.065 + 0.0184 * t),
      0.153 +
        a * (-0.322 + 0.175 * a + 0.0185 * h - 0.251 * o + 0.0134 * t) +
        h * (0.396 - 0.0701 * h + 0.179 * o + 0.0296 * t) +
        o * (0.424 + 0.015 * o + 0.0752 * t) +
        t * (0.0226 + 0.0192 * t),
      0.37 +
        a * (-0.205 - 0.135 * a + 0.0141 * h + 0.208 * o + 0.353 * t) +
        h * (0.0307 + 0.0998 * h - 0.0301 * o) +
        o * (0.108 - 0.226 * o - 0.0497 * t) +
        t * (1.019 - 0.423 * t) +
        a * (0.202 * a * h - 0.281 * a * o - 0.342 * h * h - 0.184 * t * t - 0.281 * h * o) +
        h * o * (0.281 * o - 0.245 * h),
    ],
  ),
};

/** Mass, force, velocity, and the total by which ten limits of a side impact are broken. */
export const SIDE_IMPACT: Shape = {
  ...within([
    [15.5, 45.5],
    [3.5, 4.51],
    [10.6, 13.34],
    [0, 10.4],
  ]),
  ...onBox(
    [
      [0.5, 1.5],
      [0.45, 1.35],
      [0.5, 1.5],
      [0.5, 1.5],
      [0.875, 2.625],
      [0.4, 1.2],
      [0.4, 1.2],
    ],
    (a, b, c, d, e, f, g) => {
      const force = 4.72 - 0.5 * d - 0.19 * b * c;
      const [pillar, door] = [
        10.58 - b * (0.674 * a + 0.67275),
        16.45 - 0.489 * c * g - 0.843 * e * f,
      ];
      const excesses = [
        0.16 - 0.3717 * b * d - 0.0092928 * c,
        -0.059 - a * (0.0159 * b + 0.06486) - 0.019 * b * g + 0.0144 * c * e + 0.0154464 * f,
        -0.106 +
          e * (0.00817 - 0.00364 * f) -
          0.0587118 * a +
          b * (0.03099 * f - 0.018 * (g + b)) +
          0.030408 * c,
        0.42 + b * (0.227 * b - 0.61) - 0.031296 * c - 0.031872 * g,
        -3.02 + 3.818 * c - 4.2 * a * b + 1.27296 * f - 2.68065 * g,
        3.31728 + 2.95 * c - b * (5.057 * a + 3.795) - 3.4431 * g,
        14.36 - 9.9 * b - 4.4505 * a,
        force - 4,
        pillar - 9.9,
        door - 15.7,
      ];
      return [
        1.98 + 4.9 * a + 6.67 * b + 6.98 * c + 4.01 * d + 1.78 * e + 1e-5 * f + 2.73 * g,
        force,
        (pillar + door) / 2,
        sum(excesses.map((excess) => Math.max(0, excess))),
      ];
    },
  ),
};

/** The mass of Golinski's gearbox. Limits that no setting in the box can break are left out. */
export const SPEED_REDUCER: Shape = {
  constraints: 9,
  optimum: 2996.348,
  ...onBox(
    [
      [2.6, 3.6],
      [0.7, 0.8],
      [17, 28],
      [7.3, 8.3],
      [7.8, 8.3],
      [2.9, 3.9],
      [5, 5.5],
    ],
    (width, size, teeth, first, second, thin, thick) => [
      0.7854 * width * size ** 2 * (3.3333 * teeth ** 2 + 14.9334 * teeth - 43.0934) -
        1.508 * width * (thin ** 2 + thick ** 2) +
        7.4777 * (thin ** 3 + thick ** 3) +
        0.7854 * (first * thin ** 2 + second * thick ** 2),
      27 / (width * size ** 2 * teeth) - 1,
      397.5 / (width * (size * teeth) ** 2) - 1,
      (1.93 * first ** 3) / (size * teeth * thin ** 4) - 1,
      (1.93 * second ** 3) / (size * teeth * thick ** 4) - 1,
      Math.sqrt(((745 * first) / (size * teeth)) ** 2 + 16.9e6) / (0.1 * thin ** 3) - 1100,
      Math.sqrt(((745 * second) / (size * teeth)) ** 2 + 157.5e6) / (0.1 * thick ** 3) - 850,
      5 - width / size,
      (1.5 * thin + 1.9) / first - 1,
      (1.1 * thick + 1.9) / second - 1,
    ],
  ),
};

/** The mass of a coil spring (Arora 1989). */
export const SPRING: Shape = {
  constraints: 4,
  optimum: 0.0126652,
  ...onBox(
    [
      [0.05, 0.24],
      [0.25, 1.3],
      [2, 15],
    ],
    (wire, coil, turns) => [
      wire ** 2 * coil * (turns + 2),
      1 - (coil ** 3 * turns) / (71785 * wire ** 4),
      (coil * (4 * coil - wire)) / (12566 * wire ** 3 * (coil - wire)) + 1 / (5108 * wire ** 2) - 1,
      1 - (140.45 * wire) / (turns * coil ** 2),
      (wire + coil) / 1.5 - 1,
    ],
  ),
};

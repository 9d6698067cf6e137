// The tasks with several objectives. Each reference point is a little beyond the front's worst values, so that the whole front counts.
import { braninCurrin, dtlz, zdt } from "krige/problems";

import { INJECTOR, onBox, SIDE_IMPACT, TRUSS, VEHICLE, within } from "./engineering.js";
import { reals, type Shape, shapeOf, shifted, sum, tasksOf } from "./functions.js";

/** Its front lies on a face of the cube. Folded, it lies within. */
function zdtOf(number: 1 | 2 | 3, dimensions: number, fold: number = 0): Shape {
  const { axes, truth } = shapeOf(zdt(number, { dimensions }));
  return {
    ...within([
      [0, 1.1],
      [number === 3 ? -0.8 : 0, 2],
    ]),
    axes,
    truth: (point) => truth(point.map((share, c) => (c === 0 ? share : Math.abs(share - fold)))),
  };
}

function sphere(objectives: number, dimensions: number): Shape {
  return shifted(shapeOf(dtlz(2, { objectives, dimensions })), objectives - 1);
}

/** A front in four pieces. Deb, Thiele, Laumanns and Zitzler (2002). */
function dtlz7(dimensions: number): Shape {
  return {
    ...within([
      [0, 1.1],
      [0, 1.1],
      [2.6, 6.6],
    ]),
    axes: reals(dimensions),
    truth([a = NaN, b = NaN, ...rest]) {
      const waves = sum([a, b].map((x) => x * (1 + Math.sin(3 * Math.PI * x))));
      return [a, b, 3 * (2 + (9 * sum(rest)) / rest.length) - waves];
    },
  };
}

/** It has many false fronts, so the reference point is further out. */
const DTLZ1: Shape = {
  ...shifted(shapeOf(dtlz(1, { objectives: 3, dimensions: 5 })), 2),
  ...within([
    [0, 10],
    [0, 10],
    [0, 10],
  ]),
};

/** Kursawe (1991). */
const KURSAWE: Shape = {
  ...within([
    [-20, -10],
    [-11.7, 2],
  ]),
  ...onBox(
    [
      [-5, 5],
      [-5, 5],
      [-5, 5],
    ],
    (a, b, c) => [
      -10 * (Math.exp(-0.2 * Math.hypot(a, b)) + Math.exp(-0.2 * Math.hypot(b, c))),
      sum([a, b, c].map((x) => Math.abs(x) ** 0.8 + 5 * Math.sin(x ** 3))),
    ],
  ),
};

/** Viennet, Fonteix and Marc (1996). */
const VIENNET: Shape = {
  ...within([
    [0, 9],
    [15, 17.3],
    [-0.1, 0.21],
  ]),
  ...onBox(
    [
      [-3, 3],
      [-3, 3],
    ],
    (a, b) => {
      const squared = a * a + b * b;
      return [
        squared / 2 + Math.sin(squared),
        (3 * a - 2 * b + 4) ** 2 / 8 + (a - b + 1) ** 2 / 27 + 15,
        1 / (squared + 1) - 1.1 * Math.exp(-squared),
      ];
    },
  ),
};

function fronts(trials: number, shapes: Record<string, Shape>): ReturnType<typeof tasksOf> {
  return tasksOf(
    Object.entries(shapes).map(([name, shape]) => [
      `${name}, ${trials} trials`,
      `${shape.reference?.length ?? 1} objectives, ${shape.axes.length} inputs`,
      trials,
      shape,
    ]),
  );
}

export const SHORT_FRONTS = fronts(50, {
  "branin-currin": shapeOf(braninCurrin()),
  "zdt1 folded": zdtOf(1, 4, 0.35),
  zdt3: zdtOf(3, 6),
  kursawe: KURSAWE,
  truss: TRUSS,
  dtlz2: sphere(3, 6),
  dtlz7: dtlz7(5),
  viennet: VIENNET,
  vehicle: VEHICLE,
  injector: INJECTOR,
});

export const LONG_FRONTS = fronts(2000, {
  "zdt1 folded": zdtOf(1, 12, 0.35),
  zdt3: zdtOf(3, 20),
  kursawe: KURSAWE,
  truss: TRUSS,
  dtlz1: DTLZ1,
  dtlz7: dtlz7(10),
  vehicle: VEHICLE,
  injector: INJECTOR,
  dtlz2: sphere(4, 10),
  "side impact": SIDE_IMPACT,
});

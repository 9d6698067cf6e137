import { at, checkKeys, checkWhole } from "../core/checks.js";
import { sum } from "../core/statistics.js";
import { numberedProblem, type Problem, repeated } from "./problem.js";
import { braninAt } from "./single-objective.js";

/** Branin's and Currin's functions on the unit square. The optimum is the figure that BoTorch gives. */
export function braninCurrin(): Problem {
  return numberedProblem({
    bounds: repeated([0, 1], 2),
    reference: [18, 6],
    optimum: 59.36011874867746,
    compute(x) {
      const [a, b] = [at(x, 0), at(x, 1)];
      const ratio =
        (((2300 * a + 1900) * a + 2092) * a + 60) / (((100 * a + 500) * a + 4) * a + 20);
      return [braninAt(15 * a - 5, 15 * b), -Math.expm1(-1 / (2 * b)) * ratio];
    },
  });
}

/** The second objective, given the first and the distance term g, and the hypervolume from (11, 11). */
const ZDT = [
  { shape: (f: number, g: number): number => g * (1 - Math.sqrt(f / g)), optimum: 120 + 2 / 3 },
  { shape: (f: number, g: number): number => g * (1 - (f / g) ** 2), optimum: 120 + 1 / 3 },
  {
    shape: (f: number, g: number): number =>
      g * (1 - Math.sqrt(f / g)) - f * Math.sin(10 * Math.PI * f),
    optimum: 128.778116,
  },
];

/** Two objectives with a convex (1), concave (2) or broken (3) front. Zitzler, Deb and Thiele (2000). */
export function zdt(number: 1 | 2 | 3, options: { readonly dimensions?: number } = {}): Problem {
  checkKeys(options, ["dimensions"], "options");
  const { dimensions = 6 } = options;
  const { shape, optimum } = at(ZDT, checkWhole(number, "ZDT's number", 1, 3) - 1);
  return numberedProblem({
    bounds: repeated([0, 1], checkWhole(dimensions, "dimensions", 2, 1000)),
    reference: [11, 11],
    optimum,
    compute: (x) => [at(x, 0), shape(at(x, 0), 1 + (9 * sum(x.slice(1))) / (dimensions - 1))],
  });
}

function product(values: readonly number[]): number {
  return values.reduce((total, value) => total * value, 1);
}

/** The volume of the unit ball in this many dimensions. */
function ballVolume(dimensions: number): number {
  return dimensions < 2 ? dimensions + 1 : (2 * Math.PI * ballVolume(dimensions - 2)) / dimensions;
}

export interface DtlzOptions {
  /** @defaultValue 2 */
  readonly objectives?: number;
  /** @defaultValue 4 more than the objectives */
  readonly dimensions?: number;
}

/**
 * Any number of objectives. The front is a plane with many false fronts behind it (1), a sphere (2), a
 * sphere with false fronts (3), or a sphere that most points crowd into one corner of (4).
 * Deb, Thiele, Laumanns and Zitzler (2002).
 */
export function dtlz(number: 1 | 2 | 3 | 4, options: DtlzOptions = {}): Problem {
  checkKeys(options, ["objectives", "dimensions"], "options");
  checkWhole(number, "DTLZ's number", 1, 4);
  const objectives = checkWhole(options.objectives ?? 2, "objectives", 2, 50);
  const dimensions = checkWhole(
    options.dimensions ?? objectives + 4,
    "dimensions",
    objectives,
    1000,
  );
  const reference = at([400, 1.1, 10_000, 1.1], number - 1);
  const simplexVolume = 1 / product(Array.from({ length: objectives }, (_, j) => j + 1));
  const belowFront = (number === 1 ? simplexVolume : ballVolume(objectives)) / 2 ** objectives;

  const distance = (offset: number): number =>
    number % 2 === 0 ? offset ** 2 : 100 * (1 + offset ** 2 - Math.cos(20 * Math.PI * offset));
  const split = (position: number): [kept: number, shed: number] => {
    const angle = (position ** (number === 4 ? 100 : 1) * Math.PI) / 2;
    return number === 1 ? [position, 1 - position] : [Math.cos(angle), Math.sin(angle)];
  };
  return numberedProblem({
    bounds: repeated([0, 1], dimensions),
    reference: repeated(reference, objectives),
    optimum: reference ** objectives - belowFront,
    compute(x) {
      let size =
        (number === 1 ? 0.5 : 1) *
        (1 + sum(x.slice(objectives - 1).map((value) => distance(value - 0.5))));
      const values = x.slice(0, objectives - 1).map((position) => {
        const [kept, shed] = split(position);
        const value = size * shed;
        size *= kept;
        return value;
      });
      return [size, ...values.reverse()];
    },
  });
}

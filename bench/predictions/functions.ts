// The functions whose predictions are scored: the answers' that have one output and at most 20 inputs, and five more.
import { FUNCTION_TASKS, onCube, sum } from "../answers/functions.js";
import { objectiveCount, type Point, type Task } from "../answers/task.js";

function within(point: Point, bounds: readonly (readonly [number, number])[]): number[] {
  return bounds.map(([min, max], c) => min + (point[c] ?? NaN) * (max - min));
}

/** The flow of water through a borehole (Harper and Gupta 1983). */
export function borehole(point: Point): number {
  // prettier-ignore
  const [well = NaN, reach = NaN, upper = NaN, top = NaN, lower = NaN, bottom = NaN, length = NaN, conductivity = NaN] =
    within(point, [[0.05, 0.15], [100, 50_000], [63_070, 115_600], [990, 1110], [63.1, 116], [700, 820], [1120, 1680], [9855, 12_045]]);
  const log = Math.log(reach / well);
  const resistance = 1 + (2 * length * upper) / (log * well ** 2 * conductivity) + upper / lower;
  return (2 * Math.PI * upper * (top - bottom)) / (log * resistance);
}

/** The time of a piston's cycle (Kenett and Zacks 1998). */
export function piston(point: Point): number {
  // prettier-ignore
  const [mass = NaN, area = NaN, start = NaN, spring = NaN, pressure = NaN, ambient = NaN, gas = NaN] =
    within(point, [[30, 60], [0.005, 0.02], [0.002, 0.01], [1000, 5000], [90_000, 110_000], [290, 296], [340, 360]]);
  const force = pressure * area + 19.62 * mass - (spring * start) / area;
  const energy = (pressure * start * ambient) / gas;
  const volume = (area / (2 * spring)) * (Math.sqrt(force ** 2 + 4 * spring * energy) - force);
  return 2 * Math.PI * Math.sqrt(mass / (spring + (area / volume) ** 2 * energy));
}

function styblinskiTang(x: Point): number {
  return sum(x.map((value) => (value ** 4 - 16 * value ** 2 + 5 * value) / 2));
}

const SHARED = FUNCTION_TASKS.filter(
  (task) => objectiveCount(task) === 1 && !task.constraints && task.axes.length <= 20,
);
const branin = SHARED.find(({ name }) => name === "branin") as Task;

/** Branin's function, moved and stretched differently for each of four labels. */
function mixedBranin([label = 0, a = NaN, b = NaN]: Point): number[] {
  const [shift = NaN, factor = NaN] =
    [
      [0, 1],
      [0.15, 1.4],
      [-0.1, 0.8],
      [0.05, 2],
    ][label] ?? [];
  return branin.truth([a + shift, b]).map((value) => factor * value + 10 * label);
}

export const PREDICTED_TASKS: readonly Task[] = [
  ...SHARED,
  { trials: 0, name: "borehole-8", kind: "smooth", ...onCube(8, [0, 1], NaN, borehole) },
  { trials: 0, name: "piston-7", kind: "smooth", ...onCube(7, [0, 1], NaN, piston) },
  {
    trials: 0,
    name: "styblinski-tang-10",
    kind: "many peaks",
    ...onCube(10, [-5, 5], NaN, styblinskiTang),
  },
  { ...branin, name: "noisy-branin", kind: "noisy", noise: 5 },
  {
    ...{ ...branin, name: "mixed-branin", kind: "mixed", truth: mixedBranin },
    axes: [{ type: "categorical", levels: 4 }, ...branin.axes],
  },
];

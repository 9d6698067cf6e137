// What the dashboard's controls have selected.
import type { DashboardData, DashboardSample } from "../../plots/dashboard-data.js";
import { type Quantity, shade } from "../../plots/style.js";

export interface Judged extends DashboardSample {
  /** From 1, in the wave's list. */
  readonly number: number;
  /** The implausibility that decides, and the least of any output. */
  readonly score: number;
  readonly least: number;
  readonly isKept: boolean;
}

export interface Scene {
  readonly data: DashboardData;
  readonly samples: readonly Judged[];
  readonly threshold: number;
  /** The positions of the variables on the x, y and z axes. */
  readonly axes: readonly number[];
  /** One of `samples`. */
  readonly sample: Judged;
  /** Of the three-dimensional view, in degrees. */
  readonly turn: number;
}

export function judge(
  samples: readonly DashboardSample[],
  rank: number,
  threshold: number,
): Judged[] {
  return samples.map((sample, k) => {
    const sorted = sample.scores.toSorted((a, b) => b - a);
    const [score = NaN, least = NaN] = [sorted[rank - 1], sorted.at(-1)];
    return { ...sample, number: k + 1, score, least, isKept: score <= threshold };
  });
}

export function variableOn({ data, axes }: Scene, axis: number): Quantity {
  return data.variables[axes[axis] ?? 0] ?? { name: "" };
}

/** A sample's number or label on an axis, or `undefined` where that variable is inactive. */
export function valueOn(
  scene: Scene,
  axis: number,
  { point }: Judged,
): number | string | undefined {
  const number = point[scene.axes[axis] ?? 0] ?? undefined;
  return number === undefined ? undefined : (variableOn(scene, axis).labels?.[number] ?? number);
}

/** From 0 to 1 over a variable's range, on its own scale. */
export function toUnit({ range = [0, 1], isLog }: Quantity, number: number): number {
  const scaled = (value: number): number => (isLog ? Math.log(value) : value);
  return (scaled(number) - scaled(range[0])) / (scaled(range[1]) - scaled(range[0]) || 1);
}

/** Scores run far past the threshold, and it is those near it that matter. */
export function ceilingOf({ threshold }: Scene): number {
  return 3 * threshold;
}

export function byScore(scene: Scene): object {
  const ceiling = Number(ceilingOf(scene).toPrecision(3));
  return shade("score", `Implausibility, up to ${ceiling}`, { domain: [0, ceiling], clamp: true });
}

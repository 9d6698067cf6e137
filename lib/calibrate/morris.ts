// Elementary effects (Morris 1991), with the mean of their sizes (Campolongo, Cariboni and Saltelli 2007).
import * as z from "zod";

import { at } from "../core/checks.js";
import { fromRows } from "../core/matrix.js";
import { INTERVAL } from "../core/normal.js";
import { Random } from "../core/random.js";
import { parseArgument, strictObject } from "../core/schema.js";
import { moments, range } from "../core/statistics.js";
import type { Subject } from "../emulate/response.js";
import type { Column } from "../space/column.js";
import type { StudyDefinition } from "../study/definition.js";
import {
  byOutput,
  factorsOf,
  type Interval,
  type ModelVerdict,
  type SensitivityOptions,
  sensitivityShape,
} from "./factors.js";

export interface MorrisOptions extends SensitivityOptions {
  /** Each costs an evaluation for each variable, and one more. There are never too few to try every label. @defaultValue 32 */
  readonly trajectories?: number;
  /** An even number of values for each variable. A step spans half of them. @defaultValue 4 */
  readonly levels?: number;
}

/** Of one variable on one output: changes in the output's units, for a move over the variable's whole range, or from one label to another. */
export interface MorrisEffect extends ModelVerdict {
  /** μ*, the mean size. It ranks the variables. */
  readonly size: Interval;
  /** μ, in which effects of opposite sign cancel. It means nothing for labels. */
  readonly mean: number;
  /** σ. It is 0 only for a straight line that no other variable bends. */
  readonly stdDev: number;
}

const optionsSchema = strictObject({
  ...sensitivityShape,
  trajectories: z.int().min(2).max(100_000).default(32),
  levels: z.int().min(2).max(1000).multipleOf(2, "must be even.").default(4),
});

/** One variable's move in one trajectory, between two shares of its range. An effect is the change over `length`. */
interface Step {
  readonly from: number;
  readonly to: number;
  readonly length: number;
}

/** Each level is the start equally often, so that few trajectories still cover the range. */
function stepsOfNumber(column: Column, count: number, levels: number, random: Random): Step[] {
  const offset = random.below(levels);
  const unitAt = (share: number): number => column.toUnit(column.fromShare(share));
  return random.permutation(count).map((place) => {
    const start = (place + offset) % levels;
    const [from, to] = [start / (levels - 1), ((start + levels / 2) % levels) / (levels - 1)];
    return { from, to, length: (column.hasLevels && unitAt(to) - unitAt(from)) || to - from };
  });
}

/** Labels have no order and no distance. They are paired at random, round after round, so that all are tried alike. */
function stepsOfLabels({ count: labels }: Column, count: number, random: Random): Step[] {
  const steps: Step[] = [];
  while (steps.length < count) {
    const order = random.permutation(labels);
    for (let k = 0; k < labels; k += 2) {
      const [from, to] = [at(order, k), at(order, (k + 1) % labels)];
      steps.push({
        from: (from + 0.5) / labels,
        to: (to + 0.5) / labels,
        length: Math.sign(to - from) || 1,
      });
    }
  }
  return random.permutation(count).map((place) => at(steps, place));
}

/** Finds the variables that matter, in far fewer evaluations than `sobolIndices` needs. By output, and then by variable. */
export async function morrisScreening<D extends StudyDefinition>(
  subject: Subject<D>,
  options: MorrisOptions = {},
): Promise<Record<string, Record<string, MorrisEffect>>> {
  const parsed = parseArgument(optionsSchema, options);
  const trajectoriesFor = (columns: readonly Column[]): number =>
    Math.max(
      parsed.trajectories,
      ...columns.map(({ labels = [] }) => Math.ceil(labels.length / 2)),
    );
  const factors = await factorsOf(
    subject,
    parsed,
    (columns) => trajectoriesFor(columns) * (columns.length + 1),
  );
  const { names, columns } = factors;
  const [trajectories, random] = [trajectoriesFor(columns), new Random(parsed.seed)];
  const planned = columns.map((column) =>
    column.labels
      ? stepsOfLabels(column, trajectories, random)
      : stepsOfNumber(column, trajectories, parsed.levels, random),
  );
  const points: number[][] = [];
  const steps = names.map((): { after: number; length: number }[] => []);
  for (const trajectory of range(trajectories)) {
    const point = planned.map((own) => at(own, trajectory).from);
    points.push([...point]);
    for (const c of random.permutation(names.length)) {
      const { to, length } = at(at(planned, c), trajectory);
      point[c] = to;
      at(steps, c).push({ after: points.push([...point]) - 1, length });
    }
  }
  const outputs = await factors.evaluate(fromRows(points, names.length));
  const correction = Math.sqrt(trajectories / (trajectories - 1));
  return byOutput(factors, (j, judged) => {
    const values = at(outputs, j);
    const entries = names.map((name, c): [string, MorrisEffect] => {
      const effects = Float64Array.from(
        at(steps, c),
        ({ after, length }) => (at(values, after) - at(values, after - 1)) / length,
      );
      const [signed, sizes] = [moments(effects), moments(effects.map(Math.abs))];
      const reach = (INTERVAL * sizes.stdDev) / Math.sqrt(trajectories - 1);
      const size = { value: sizes.mean, low: sizes.mean - reach, high: sizes.mean + reach };
      return [name, { size, mean: signed.mean, stdDev: signed.stdDev * correction, ...judged }];
    });
    return Object.fromEntries(entries);
  });
}

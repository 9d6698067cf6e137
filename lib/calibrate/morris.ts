// Elementary effects (Morris 1991), with the mean of their sizes (Campolongo, Cariboni and Saltelli 2007).
import * as z from "zod";

import { at } from "../core/checks.js";
import { fromRows } from "../core/matrix.js";
import { INTERVAL } from "../core/normal.js";
import { Random } from "../core/random.js";
import { parseArgument, strictObject } from "../core/schema.js";
import { moments, range } from "../core/statistics.js";
import type { Subject } from "../emulate/response.js";
import type { StudyDefinition } from "../study/definition.js";
import {
  byOutput,
  factorsOf,
  type Interval,
  type SensitivityOptions,
  sensitivityShape,
} from "./factors.js";

export interface MorrisOptions extends SensitivityOptions {
  /** Each costs an evaluation for each variable, and one more. @defaultValue 32 */
  readonly trajectories?: number;
  /** An even number of values for each variable. A step spans half of them. @defaultValue 4 */
  readonly levels?: number;
}

/** Of one variable on one output: changes in the output's units, for a move over the variable's whole range. */
export interface MorrisEffect {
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

/** Finds the variables that matter, in far fewer evaluations than `sobolIndices` needs. By output, and then by variable. */
export async function morrisScreening<D extends StudyDefinition>(
  subject: Subject<D>,
  options: MorrisOptions = {},
): Promise<Record<string, Record<string, MorrisEffect>>> {
  const parsed = parseArgument(optionsSchema, options);
  const { trajectories, levels } = parsed;
  const factors = factorsOf(subject, parsed, (variables) => trajectories * (variables + 1));
  const { names } = factors;
  const random = new Random(parsed.seed);
  // Each variable starts equally often at each level, so that few trajectories still cover its range.
  const starts = names.map(() => {
    const offset = random.below(levels);
    return random.permutation(trajectories).map((place) => (place + offset) % levels);
  });
  const points: number[][] = [];
  const steps = names.map((): { after: number; length: number }[] => []);
  for (const trajectory of range(trajectories)) {
    const point = starts.map((own) => at(own, trajectory));
    const visit = (): number => points.push(point.map((level) => level / (levels - 1))) - 1;
    visit();
    for (const c of random.permutation(names.length)) {
      const from = at(point, c);
      point[c] = (from + levels / 2) % levels;
      at(steps, c).push({ after: visit(), length: (at(point, c) - from) / (levels - 1) });
    }
  }
  const outputs = await factors.evaluate(fromRows(points, names.length));
  const correction = Math.sqrt(trajectories / (trajectories - 1));
  return byOutput(factors, (j) => {
    const values = at(outputs, j);
    const entries = names.map((name, c): [string, MorrisEffect] => {
      const effects = Float64Array.from(
        at(steps, c),
        ({ after, length }) => (at(values, after) - at(values, after - 1)) / length,
      );
      const [signed, sizes] = [moments(effects), moments(effects.map(Math.abs))];
      const reach = (INTERVAL * sizes.stdDev) / Math.sqrt(trajectories - 1);
      const size = { value: sizes.mean, low: sizes.mean - reach, high: sizes.mean + reach };
      return [name, { size, mean: signed.mean, stdDev: signed.stdDev * correction }];
    });
    return Object.fromEntries(entries);
  });
}

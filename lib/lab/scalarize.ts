// Turns several objectives into one merit, from 0 for the best row to 1 for the worst.
import * as z from "zod";

import { addon } from "../core/addon.js";
import type { NativeMerit } from "../core/addon-scores.js";
import { at, checkKeys, hint, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { mapMatrix, type Matrix, type MatrixLike, toMatrix } from "../core/matrix.js";
import { type Objective, objectivesSchema, worthOf } from "../core/objective.js";
import { checkSeed, Random } from "../core/random.js";
import { parseWith, strictObject } from "../core/schema.js";
import { extent } from "../core/statistics.js";

/** When an objective is good enough to turn to the next. The last may have neither limit, and then is never good enough. */
export interface Priority {
  readonly objective: string;
  /** Within this share of its range from the best. */
  readonly tolerance?: number;
  /** Or at this value, in its own units. */
  readonly threshold?: number;
}

export type Scalarizer =
  | { readonly type: "chimera"; readonly priorities: readonly Priority[] }
  | { readonly type: "weighted_sum"; readonly weights: Readonly<Record<string, number>> }
  | { readonly type: "hypervolume" | "parego" };

export const scalarizerSchema: z.ZodType<Scalarizer> = z.discriminatedUnion("type", [
  strictObject({
    type: z.literal("chimera"),
    priorities: z
      .array(
        strictObject({
          objective: z.string(),
          tolerance: z.number().min(0).max(1).optional(),
          threshold: z.number().optional(),
        }).refine(
          ({ tolerance, threshold }) => tolerance === undefined || threshold === undefined,
          "give a tolerance or a threshold, not both.",
        ),
      )
      .refine(
        (all) =>
          all
            .slice(0, -1)
            .every(({ tolerance, threshold }) => (tolerance ?? threshold) !== undefined),
        "each but the last needs a tolerance or a threshold.",
      ),
  }),
  strictObject({
    type: z.literal("weighted_sum"),
    weights: z
      .record(z.string(), z.number().nonnegative())
      .refine((weights) => Object.values(weights).some(Boolean), "must have one above 0."),
  }),
  strictObject({ type: z.enum(["hypervolume", "parego"]) }),
]);

/** What is wrong with the objectives that a scalariser names, if anything. */
export function scalarizerFault(
  scalarizer: Scalarizer,
  objectives: readonly Objective[],
): string | undefined {
  const known = objectives.map(({ name }) => name);
  const named =
    scalarizer.type === "chimera"
      ? scalarizer.priorities.map(({ objective }) => objective)
      : scalarizer.type === "weighted_sum"
        ? Object.keys(scalarizer.weights)
        : known;
  const stranger = named.find((name) => !known.includes(name));
  if (stranger !== undefined) {
    return `there is no objective ${show(stranger)}. ${hint(stranger, known)}`;
  }
  const isEachOnce = named.length === known.length && new Set(named).size === known.length;
  return isEachOnce ? undefined : "it must name each objective once.";
}

/** ParEGO's merit changes at every ask, so it ranks nothing for good. */
export function fixedScalarizer({
  scalarizer,
}: {
  readonly scalarizer?: Scalarizer;
}): Scalarizer | undefined {
  return scalarizer?.type === "parego" ? undefined : scalarizer;
}

/** One objective's place among the losses, and its tolerance on their scale. */
interface Level {
  readonly column: number;
  readonly tolerance: number | undefined;
  readonly isAbsolute: boolean;
}

/** Häse, Roch and Aspuru-Guzik (2018), Chem. Sci. 9, 7642. Each level narrows the rows to those within its own threshold. */
function chimeraLevels(
  levels: readonly Level[],
  losses: readonly (readonly number[])[],
): Record<"order" | "shifts" | "thresholds", Float64Array> {
  let rows = losses;
  const [shifts, thresholds]: [number[], number[]] = [[0], []];
  const columnOf = (k: number): number => at(levels, k % levels.length).column;
  const over = (k: number): { min: number; max: number } =>
    extent(rows.map((row) => at(row, columnOf(k))));
  levels.forEach(({ column, tolerance, isAbsolute }, k) => {
    if (tolerance === undefined) {
      return;
    }
    const { min, max } = over(k);
    const threshold = isAbsolute ? tolerance : min + tolerance * (max - min);
    thresholds.push(threshold - at(shifts, k));
    const within = rows.filter((row) => at(row, column) < threshold);
    rows = within.length > 0 ? within : rows;
    shifts.push(over(k + 1).max - Math.min(...thresholds));
  });
  return {
    order: Float64Array.from(shifts.keys(), columnOf),
    shifts: new Float64Array(shifts),
    thresholds: new Float64Array(thresholds),
  };
}

/**
 * A scalariser as the engine computes it. Each objective's range over `scores`, which are to maximise, scales it to a *loss*.
 * @param scoreOf - From an objective's value to its score.
 * @param seed - Of ParEGO's weights.
 */
export function describeMerit(
  scalarizer: Scalarizer,
  objectives: readonly Objective[],
  scores: Matrix,
  {
    scoreOf,
    seed,
  }: { readonly scoreOf: (objective: number, value: number) => number; readonly seed: number },
): NativeMerit {
  const ideal = Float64Array.from(objectives, (_, j) => extent(scores.column(j)).max);
  const ranges = ideal.map((best, j) => best - extent(scores.column(j)).min || 1);
  const lossOf = (score: number, j: number): number => (at(ideal, j) - score) / at(ranges, j);
  switch (scalarizer.type) {
    case "chimera": {
      const levels = scalarizer.priorities.map(({ objective, tolerance, threshold }) => {
        const column = objectives.findIndex(({ name }) => name === objective);
        const isAbsolute = threshold !== undefined;
        return {
          column,
          isAbsolute,
          tolerance: isAbsolute ? lossOf(scoreOf(column, threshold), column) : tolerance,
        };
      });
      return {
        kind: "chimera",
        ideal,
        ranges,
        ...chimeraLevels(levels, mapMatrix(scores, lossOf).toArray()),
      };
    }
    case "weighted_sum":
      return {
        kind: "weightedSum",
        ideal,
        ranges,
        weights: Float64Array.from(objectives, ({ name }) => own(scalarizer.weights, name) ?? 0),
      };
    case "hypervolume":
      return { kind: "ownVolume", ideal, ranges };
    case "parego":
      return { kind: "chebyshev", ideal, ranges, seed };
  }
}

/** The merit of each row of `values`, from 0 for the best to 1 for the worst. */
export function meritsOf(
  values: Matrix,
  objectives: readonly Objective[],
  scalarizer: Scalarizer,
  seed: number,
): number[] {
  if (values.rows === 0) {
    return [];
  }
  // Halved, so that no range overflows.
  const scoreOf = (j: number, value: number): number => worthOf(at(objectives, j), value) / 2;
  const scores = mapMatrix(values, (value, j) => scoreOf(j, value));
  const described = describeMerit(scalarizer, objectives, scores, { scoreOf, seed });
  const random = new Random(seed);
  // Exponential draws make the weights' shares uniform over their simplex.
  const weights = Float64Array.from(objectives, () => -Math.log(random.uniform()));
  const merit = "seed" in described ? { ...described, seed: undefined, weights } : described;
  const merits = addon().scoreMerits({ merit, values: scores });
  const { min, max } = extent(merits);
  return Array.from(merits, (value) => (value - min) / (max - min || 1));
}

/**
 * From rows of worths to merits on the scale of those that are ranked. Here higher is better, and theirs span 1.
 * @param ranked - At least one row of worths.
 */
export function meritMeasure(
  scalarizer: Scalarizer,
  objectives: readonly Objective[],
  ranked: Matrix,
): (worths: Matrix) => Float64Array {
  const scoreOf = (j: number, value: number): number => worthOf(at(objectives, j), value);
  const merit = describeMerit(scalarizer, objectives, ranked, { scoreOf, seed: 0 });
  const { min, max } = extent(addon().scoreMerits({ merit, values: ranked }));
  return (values) =>
    addon()
      .scoreMerits({ merit, values })
      .map((own) => (min - own) / (max - min || 1));
}

/**
 * A merit for each row of values, from 0 for the best to 1 for the worst. Each objective is first scaled to its own
 * range over the rows, so units do not matter.
 */
export function scalarize(
  values: MatrixLike,
  objectives: readonly Objective[],
  scalarizer: Scalarizer,
  options: { readonly seed?: number } = {},
): number[] {
  checkKeys(options, ["seed"], "options");
  const parsed = parseWith(objectivesSchema, objectives, "The list of objectives");
  const settings = parseWith(scalarizerSchema, scalarizer, "The scalarizer", "INVALID_ARGUMENT");
  const fault = scalarizerFault(settings, parsed);
  if (fault !== undefined) {
    throw invalidArgument(`The scalarizer is not valid: ${fault}`);
  }
  return meritsOf(
    toMatrix(values, "values", parsed.length),
    parsed,
    settings,
    checkSeed(options.seed ?? 0),
  );
}

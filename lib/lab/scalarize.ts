// Turns several objectives into one merit, from 0 for the best row to 1 for the worst.
import * as z from "zod";

import { at, checkKeys, hint, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { type MatrixLike, toMatrix } from "../core/matrix.js";
import { type Objective, objectivesSchema, signOf } from "../core/objective.js";
import { checkSeed, Random } from "../core/random.js";
import { parseWith, strictObject } from "../core/schema.js";
import { extent, sum } from "../core/statistics.js";

/** How sharply Chimera switches from one objective to the next, in shares of an objective's range. */
const SOFTNESS = 1e-3;

/** The weight of the plain sum in ParEGO (Knowles 2006), which breaks the maximum's ties. */
const AUGMENTATION = 0.05;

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

/** From a value for each objective to one number, of which lower is better. */
export type Merit = (values: readonly number[]) => number;

/** The map that takes these values to [0, 1]. Equal ones go to 0. */
function rescaling(values: readonly number[]): (value: number) => number {
  const { min, max } = values.length > 0 ? extent(values) : { min: 0, max: 1 };
  return (value) => (value - min) / (max - min || 1);
}

/** One objective's place among the losses, and its tolerance on their scale. */
interface Level {
  readonly column: number;
  readonly tolerance: number | undefined;
  readonly isAbsolute: boolean;
}

/** Häse, Roch and Aspuru-Guzik (2018), Chem. Sci. 9, 7642. Each level narrows the rows to those within its own threshold. */
function chimera(levels: readonly Level[], losses: readonly (readonly number[])[]): Merit {
  let rows = losses.length > 0 ? losses : [levels.map(() => 0)];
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
  return (row) => {
    const shifted = (k: number): number => at(row, columnOf(k)) - at(shifts, k);
    return thresholds.reduceRight((later, threshold, k) => {
      const weight = 1 / (1 + Math.exp((threshold - shifted(k)) / SOFTNESS));
      return weight * shifted(k) + (1 - weight) * later;
    }, shifted(thresholds.length));
  };
}

/**
 * The merit under which `rows` run from 0 to 1. Their ranges scale each objective to a *loss*.
 * @param seed - Of ParEGO's weights.
 */
export function meritFrom(
  rows: readonly (readonly number[])[],
  objectives: readonly Objective[],
  scalarizer: Scalarizer,
  seed: number,
): Merit {
  const scales = objectives.map(({ goal }, j) => {
    const scale = rescaling(rows.map((row) => -signOf(goal) * at(row, j)));
    return (value: number): number => scale(-signOf(goal) * value);
  });
  const lossesOf = (row: readonly number[]): number[] =>
    scales.map((scale, j) => scale(at(row, j)));
  const ofLosses = (): Merit => {
    switch (scalarizer.type) {
      case "chimera": {
        const levels = scalarizer.priorities.map(({ objective, tolerance, threshold }) => {
          const column = objectives.findIndex(({ name }) => name === objective);
          const isAbsolute = threshold !== undefined;
          return {
            column,
            isAbsolute,
            tolerance: isAbsolute ? at(scales, column)(threshold) : tolerance,
          };
        });
        return chimera(levels, rows.map(lossesOf));
      }
      case "weighted_sum": {
        const weights = objectives.map(({ name }) => own(scalarizer.weights, name) ?? 0);
        return (losses) => sum(losses.map((loss, j) => loss * at(weights, j)));
      }
      case "hypervolume":
        return (losses) => -losses.reduce((volume, loss) => volume * Math.max(0, 1 - loss), 1);
      case "parego": {
        const random = new Random(seed);
        // Exponential draws make the weights' shares uniform over their simplex.
        const weights = objectives.map(() => -Math.log(random.uniform()));
        return (losses) => {
          const terms = losses.map((loss, j) => loss * at(weights, j));
          return Math.max(...terms) + AUGMENTATION * sum(terms);
        };
      }
    }
  };
  const combine = ofLosses();
  const scale = rescaling(rows.map((row) => combine(lossesOf(row))));
  return (row) => scale(combine(lossesOf(row)));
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
  const rows = toMatrix(values, "values", parsed.length).toArray();
  return rows.map(meritFrom(rows, parsed, settings, checkSeed(options.seed ?? 0)));
}

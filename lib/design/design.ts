import * as z from "zod";

import { at, checkKeys, isRecord, own, show } from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import type { Matrix } from "../core/matrix.js";
import { parseWith, strictObject } from "../core/schema.js";
import { range } from "../core/statistics.js";
import { emitWarning } from "../core/warnings.js";
import { Region } from "../space/region.js";
import { checkSpace, type SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import { fillRegion } from "./fill.js";
import { optimalDesign, type OptimalPlan, optimalSchema } from "./optimal.js";
import type { DesignSettings } from "./regression.js";
import { type AxialDistance, boxBehnken, centralComposite } from "./response-surface.js";
import { checkDesignSize, MOST_RUNS } from "./size.js";
import {
  haltonPoints,
  hammersleyPoints,
  latinHypercube,
  sobolPoints,
  uniformPoints,
} from "./space-filling.js";
import { fractionFromGenerators, fractionOfResolution, plackettBurman } from "./two-level.js";

const SPACE_FILLING = ["random", "latin_hypercube", "sobol", "halton", "hammersley"] as const;

export interface SpaceFillingPlan {
  readonly method: (typeof SPACE_FILLING)[number];
  readonly count: number;
  /** Without one, Halton and Hammersley points are the classical ones, and the rest use 0. */
  readonly seed?: number;
}

/** A design whose size follows from the number of variables. */
export type ClassicalPlan = {
  /** Runs at the middle of every range. @defaultValue 1 for the quadratic designs, and otherwise 0 */
  readonly centerPoints?: number;
} & (
  | {
      readonly method: "full_factorial";
      /** For all variables, or by name. @defaultValue every value of a list, and 2 for a range */
      readonly levels?: number | Readonly<Record<string, number>>;
    }
  | {
      readonly method: "fractional_factorial";
      /** A word for each variable, such as `"a b c abc"`. */
      readonly generators?: string;
      /** Without generators: 3 keeps main effects apart from each other, 4 also from pairs. @defaultValue 3 */
      readonly resolution?: number;
    }
  | { readonly method: "central_composite"; readonly alpha?: AxialDistance }
  | { readonly method: "plackett_burman" | "box_behnken" }
);

export type DesignOptions = (SpaceFillingPlan | ClassicalPlan | OptimalPlan) & DesignSettings;

const centerPoints = z.int().min(0).max(1000).optional();
const levelCount = z.int().min(2).max(MOST_RUNS);

const planSchema: z.ZodType<SpaceFillingPlan | ClassicalPlan | OptimalPlan> = z.discriminatedUnion(
  "method",
  [
    strictObject({
      method: z.enum(SPACE_FILLING),
      count: z.int().min(1).max(MOST_RUNS),
      seed: z.int().nonnegative().optional(),
    }),
    strictObject({
      method: z.literal("full_factorial"),
      centerPoints,
      levels: z.union([levelCount, z.record(z.string(), levelCount)]).optional(),
    }),
    strictObject({
      method: z.literal("fractional_factorial"),
      centerPoints,
      generators: z.string().optional(),
      resolution: z.int().min(3).optional(),
    }),
    strictObject({
      method: z.literal("central_composite"),
      centerPoints,
      alpha: z.enum(["orthogonal", "rotatable", "faced"]).optional(),
    }),
    strictObject({ method: z.enum(["plackett_burman", "box_behnken"]), centerPoints }),
    optimalSchema,
  ],
);

async function unitPoints(
  { method, count, seed }: SpaceFillingPlan,
  dimensions: number,
): Promise<Matrix> {
  switch (method) {
    case "random":
      return uniformPoints(count, dimensions, seed ?? 0);
    case "latin_hypercube":
      return latinHypercube(count, dimensions, seed ?? 0);
    case "sobol":
      return sobolPoints(count, dimensions, seed ?? 0);
    case "halton":
      return haltonPoints(count, dimensions, seed);
    case "hammersley":
      return hammersleyPoints(count, dimensions, seed);
  }
}

function fullFactorial(
  region: Region,
  levels: number | Readonly<Record<string, number>> | undefined,
): number[][] {
  const { space, freeColumns } = region;
  checkKeys(typeof levels === "object" ? levels : {}, space.tunableNames, "levels");
  const axes = freeColumns.map((c) => {
    const column = at(space.layout.columns, c);
    return column.spaced(
      (typeof levels === "object" ? own(levels, column.name) : levels) ??
        column.levels?.length ??
        2,
    );
  });
  const runs = axes.reduce((product, { length }) => product * length, 1);
  checkDesignSize(runs, region.space.names.length);
  return range(runs).map((run) => {
    let rest = run;
    const numbers = axes.map((axis) => {
      const number = at(axis, rest % axis.length);
      rest = Math.floor(rest / axis.length);
      return number;
    });
    return region.build((c) => at(numbers, freeColumns.indexOf(c)));
  });
}

/** A row from a run on [−1, 1]. Labels have no middle, so they can take part only in pairs, at the ends. */
function decodeRun(region: Region, run: readonly number[], method: string): number[] {
  const { freeColumns } = region;
  return region.build((c) => {
    const column = at(region.space.layout.columns, c);
    const coded = at(run, freeColumns.indexOf(c));
    if (column.labels && (column.count > 2 || Math.abs(coded) !== 1)) {
      throw invalidArgument(
        `${method} needs ${column.count > 2 ? "two" : "middle"} levels, which ${show(column.name)} does not have. Fix it in context, or use full_factorial without centre points.`,
      );
    }
    return column.fromUnit((coded + 1) / 2);
  });
}

function classicalRows(region: Region, plan: ClassicalPlan): number[][] {
  const factors = region.freeColumns.length;
  const centres =
    plan.centerPoints ??
    Number(plan.method === "central_composite" || plan.method === "box_behnken");
  const decode = (runs: number[][]): number[][] =>
    runs.map((run) => decodeRun(region, run, plan.method));
  const outer = (): number[][] => {
    switch (plan.method) {
      case "full_factorial":
        return fullFactorial(region, plan.levels);
      case "fractional_factorial":
        return decode(
          plan.generators === undefined
            ? fractionOfResolution(factors, plan.resolution ?? 3)
            : fractionFromGenerators(factors, plan.generators),
        );
      case "plackett_burman":
        return decode(plackettBurman(factors));
      case "central_composite":
        return decode(centralComposite(factors, plan.alpha ?? "orthogonal", centres));
      case "box_behnken":
        return decode(boxBehnken(factors));
    }
  };
  // Repeats are part of a two-level design's balance. In a grid they come only from inactive variables.
  const rows =
    plan.method === "full_factorial"
      ? [...new Map(outer().map((row) => [String(row), row])).values()]
      : outer();
  return [...rows, ...decode(range(centres).map(() => range(factors).map(() => 0)))];
}

/** The feasible rows, how many the plan wanted, and why there would be fewer. */
async function plannedRows(
  region: Region,
  plan: SpaceFillingPlan | ClassicalPlan,
  signal: AbortSignal | undefined,
): Promise<{ rows: number[][]; wanted: number; cause: string }> {
  if ("count" in plan) {
    checkDesignSize(plan.count, region.space.names.length);
    const points = await unitPoints(plan, region.freeColumns.length);
    const rows = await fillRegion(region, points, { seed: plan.seed ?? 0, signal });
    return { rows, wanted: plan.count, cause: "the space has no more" };
  }
  const planned = classicalRows(region, plan);
  const rows = planned.filter((row) => region.violations(row).length === 0);
  return {
    rows,
    wanted: planned.length,
    cause: "the others break a constraint, so it is no longer balanced",
  };
}

/**
 * Settings to try, chosen before any result is known. All are feasible: a space-filling design replaces the points
 * that are not, a classical one drops them, with a warning, and an optimal one searches among the feasible alone.
 */
export async function design(space: SearchSpace, options: DesignOptions): Promise<Params[]> {
  if (!isRecord(options)) {
    throw invalidArgument(
      `design needs options such as { method: "sobol", count: 16 }, not ${show(options)}.`,
    );
  }
  const { context, signal, onWarning = emitWarning, ...rest } = options;
  const plan = parseWith(planSchema, rest, "The design", "INVALID_ARGUMENT");
  if ("model" in plan) {
    return (await optimalDesign(space, { ...plan, context, signal, onWarning })).points;
  }
  const region = new Region(checkSpace(space), context, onWarning);
  if (region.isOnePoint) {
    throw invalidArgument(
      "The context fixes every variable, so there is nothing to design. Leave one free.",
    );
  }
  const { rows, wanted, cause } = await plannedRows(region, plan, signal);
  if (rows.length === 0) {
    throw new KrigeError(
      "NO_FEASIBLE_POINT",
      `No run of the ${plan.method} design meets the constraints. Use a space-filling design, such as sobol.`,
    );
  }
  if (rows.length < wanted) {
    onWarning({
      code: "DESIGN_REDUCED",
      message: `The design has ${rows.length} of its ${wanted} runs: ${cause}.`,
    });
  }
  return rows.map((row) => space.toParams(row));
}

// Designs that make the most of their runs for one regression model.
import * as z from "zod";

import { at, checkRecord, showAll } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { fromNative, runJobWithCallback } from "../core/job.js";
import type { Matrix } from "../core/matrix.js";
import { functionSchema, parseWith, strictObject } from "../core/schema.js";
import { clamp, range } from "../core/statistics.js";
import type { Rows } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import {
  type DesignRating,
  type DesignSettings,
  Regression,
  type RegressionPlan,
  regressionShape,
  type Runs,
} from "./regression.js";
import { inRandomOrder, rounded } from "./run-sheet.js";
import { checkOptimalSize } from "./size.js";
import { plackettBurman } from "./two-level.js";

export const OPTIMAL_METHODS = ["d_optimal", "a_optimal", "i_optimal"] as const;

export interface OptimalPlan extends RegressionPlan {
  /** D and A are for knowing the coefficients, and I is for predicting. */
  readonly method: "d_optimal" | "a_optimal" | "i_optimal";
  /** New runs. */
  readonly count: number;
  /** @defaultValue 0 */
  readonly seed?: number;
  /** Runs that were already made. The new ones are the best to add to them. */
  readonly earlier?: readonly Params[];
  /** Searches from other starts. More find slightly better designs, and time grows in step. @defaultValue 16, and down to 2 for large designs */
  readonly restarts?: number;
  /** Called as each search ends. */
  readonly onProgress?: (finished: number, total: number) => void;
}

/** Its rating is that of the earlier and the new runs together. */
export interface OptimalDesign extends DesignRating {
  /** The new runs, in a random order. With shared variables, each `batchSize` in a row are a batch. */
  readonly points: Params[];
}

export const optimalSchema = strictObject({
  ...regressionShape,
  method: z.enum(OPTIMAL_METHODS),
  count: z.int().min(1),
  seed: z.int().nonnegative().optional(),
  earlier: z.custom<readonly Params[]>().optional(),
  restarts: z.int().min(1).max(1000).optional(),
  onProgress: functionSchema<(finished: number, total: number) => void>(),
});

/** Runs × coefficients² that the default restarts add up to. A large design varies less from start to start. */
const RESTART_WORK = 2e7;

/** With more runs than this, a small matrix that repeats is as good. */
const LARGEST_HADAMARD = 400;

/** Exchanges rarely find a large Hadamard matrix, which is the best two-level design where there is one. So one search starts there. */
function orthogonalStart({ region, shared }: Regression, count: number): Matrix | undefined {
  const { freeColumns, space } = region;
  if (shared.length > 0 || count <= freeColumns.length) {
    return undefined;
  }
  const whole = count <= LARGEST_HADAMARD ? 4 * Math.floor(count / 4) : 0;
  const runs = plackettBurman(Math.max(freeColumns.length, whole - 1));
  const rows = range(count).map((k) =>
    region.build((c) =>
      at(space.layout.columns, c).fromUnit(at(at(runs, k % runs.length), freeColumns.indexOf(c))),
    ),
  );
  return rows.every((row) => region.violations(row).length === 0) ? region.encode(rows) : undefined;
}

/** The share of its efficiency that a design may lose for settings of few digits. */
const ROUNDING_LOSS = 0.002;

/** Of each range. The first is finer than a dial, but constraints may leave a variable so little of its range that it needs more. */
const ROUNDING_DIGITS = [2.5, 4.5, 6.5];

function worthOf({ efficiency }: DesignRating, method: OptimalPlan["method"]): number {
  const { d, a, averageVariance } = efficiency;
  return { d_optimal: d, a_optimal: a, i_optimal: 1 / averageVariance }[method];
}

async function checkEnough(
  regression: Regression,
  earlier: Runs,
  batches: number,
  count: number,
): Promise<void> {
  const { columns, shared, batchSize, region } = regression;
  const needed = await regression.shortfall(earlier);
  if (count < needed) {
    const more =
      earlier.rows.length > 0 ? ` more than the ${earlier.rows.length} earlier ones` : "";
    throw invalidArgument(
      `The model has ${columns.length} coefficients, so it needs at least ${needed} runs${more}, and count is ${count}. Raise count, or use a simpler model.`,
    );
  }
  const between = columns.filter(({ term }) => term.every((c) => shared.includes(c))).length;
  const least = between - earlier.batches.length;
  if (shared.length > 0 && batches < least) {
    throw invalidArgument(
      `The terms in ${showAll(shared.map((c) => region.space.names[c]))} need at least ${least} batches, and ${count} runs make ${batches}. Raise count to ${least * batchSize}, or lower batchSize.`,
    );
  }
}

/** @internal For a plan that has been checked. */
export async function searchDesign(
  regression: Regression,
  plan: Omit<OptimalPlan, keyof RegressionPlan>,
  signal: AbortSignal | undefined,
): Promise<OptimalDesign> {
  const { region, shared, batchSize, columns } = regression;
  const { method, count, seed = 0, onProgress } = plan;
  checkOptimalSize(count, columns.length);
  const earlier = regression.runsOf(plan.earlier ?? [], "earlier");
  const batches = range(Math.ceil(count / batchSize)).map((k) =>
    Math.min(batchSize, count - k * batchSize),
  );
  await checkEnough(regression, earlier, batches.length, count);
  const { restarts = clamp(Math.floor(RESTART_WORK / (count * columns.length ** 2)), 2, 16) } =
    plan;
  const request = {
    ...regression.request(earlier),
    criterion: method.charAt(0),
    batches: Float64Array.from(batches),
    shared: shared.length > 0 ? Float64Array.from(shared) : undefined,
    start: orthogonalStart(regression, count),
    restarts,
    seed,
  };
  let finished = 0;
  const progress = (ignored: Matrix): Matrix => {
    finished += 1;
    onProgress?.(finished, restarts);
    return ignored;
  };
  const { points } = await runJobWithCallback(
    (engine, callback) => engine.searchDesign({ ...request, callback }),
    { ...region.functions, progress },
    signal,
  );
  if (points === undefined) {
    throw invalidArgument(
      `No ${count} runs were found that estimate the model's ${columns.length} coefficients. Raise count, ${shared.length > 0 ? "lower batchSize, " : ""}or use a simpler model.`,
    );
  }
  const groups = inRandomOrder(
    region.decode(fromNative(points)),
    shared.length > 0 ? batchSize : 1,
    seed,
  );
  const withEarlier = (rows: Rows): Runs => ({
    rows: [...earlier.rows, ...rows],
    batches: [...earlier.batches, ...batches],
  });
  const withPoints = (rows: Rows, rating: DesignRating): OptimalDesign => ({
    points: rows.map((row) => region.space.toParams(row)),
    ...rating,
  });
  const exact = await regression.rate(withEarlier(groups.flat()));
  for (const digits of ROUNDING_DIGITS) {
    const rows = groups.flatMap((group) => rounded(group, digits, regression));
    const rating = await regression.rateIfAble(withEarlier(rows));
    if (rating && worthOf(rating, method) > (1 - ROUNDING_LOSS) * worthOf(exact, method)) {
      return withPoints(rows, rating);
    }
  }
  return withPoints(groups.flat(), exact);
}

/** The runs that estimate a model best, with their efficiency. {@link design} gives the same runs alone. */
export async function optimalDesign(
  space: SearchSpace,
  options: OptimalPlan & DesignSettings,
): Promise<OptimalDesign> {
  const { context, signal, onWarning, ...rest } = checkRecord(options, "options");
  const plan = parseWith(optimalSchema, rest, "The design", "INVALID_ARGUMENT");
  checkOptimalSize(plan.count, 0);
  const regression = await Regression.create(space, plan, { context, signal, onWarning });
  return searchDesign(regression, plan, signal);
}

/** How well any runs estimate a model. */
export async function rateDesign(
  space: SearchSpace,
  points: readonly Params[],
  options: RegressionPlan & DesignSettings,
): Promise<DesignRating> {
  const { context, signal, onWarning, ...rest } = checkRecord(options, "options");
  const plan = parseWith(strictObject(regressionShape), rest, "The rating", "INVALID_ARGUMENT");
  const regression = await Regression.create(space, plan, { context, signal, onWarning });
  return regression.rate(regression.runsOf(points, "points"));
}

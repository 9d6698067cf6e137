import { design, type DesignOptions } from "../design/design.js";
import { OPTIMAL_METHODS, optimalDesign, type OptimalPlan } from "../design/optimal.js";
import { NAMED_MODELS } from "../design/terms.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import { variableRequests } from "../study/table.js";
import { readColumns, type ReadOptions } from "../tables/read-table.js";
import { printWarning } from "./output.js";
import { type PointOptions, printPoints, readContext } from "./points.js";
import { Progress } from "./progress.js";
import { readSpaceFile } from "./study-file.js";

const PLAN_FLAGS = [
  "method",
  "count",
  "seed",
  "levels",
  "generators",
  "resolution",
  "alpha",
  "centerPoints",
  "model",
  "shared",
  "batchSize",
  "varianceRatio",
  "restarts",
];

/** With whichever other flags of a design were given. The design checks those itself. */
export interface DesignFlags extends PointOptions, ReadOptions {
  readonly method?: string;
  readonly model?: readonly string[];
  /** A table of the runs that were already made. */
  readonly earlier?: string;
}

async function readRuns(path: string, space: SearchSpace, flags: ReadOptions): Promise<Params[]> {
  const { encoding, decimal, sheet } = flags;
  const requests = variableRequests(space);
  const { rows } = await readColumns(path, requests, { encoding, decimal, sheet }, printWarning);
  return rows.map(({ values, place }) =>
    space.toParams(space.toRow(Object.fromEntries(values), place)),
  );
}

/** @param shared - The study's own shared variables, for an optimal design whose flags name none. */
export async function designFrom(
  space: SearchSpace,
  flags: DesignFlags,
  shared: readonly string[] | undefined,
): Promise<Params[]> {
  const { method, model, earlier } = flags;
  const plan: unknown = {
    ...Object.fromEntries(Object.entries(flags).filter(([flag]) => PLAN_FLAGS.includes(flag))),
    ...(model && { model: NAMED_MODELS.find((name) => name === model.join()) ?? model }),
    ...(earlier !== undefined && { earlier: await readRuns(earlier, space, flags) }),
  };
  const settings = { context: readContext(space, flags.context), onWarning: printWarning };
  if (!OPTIMAL_METHODS.some((name) => name === method)) {
    return design(space, { ...(plan as DesignOptions), ...settings });
  }
  let progress: Progress | undefined;
  const { points, summary } = await optimalDesign(space, {
    shared: shared?.filter((name) => !Object.hasOwn(settings.context, name)),
    ...(plan as OptimalPlan),
    ...settings,
    onProgress(finished, total) {
      (progress ??= new Progress(finished, total, "searches")).update(finished);
    },
  }).finally(() => progress?.stop());
  process.stderr.write(`${summary}\n`);
  return points;
}

export async function printDesign(path: string, flags: DesignFlags): Promise<void> {
  const { space, shared } = await readSpaceFile(path, flags);
  printPoints(space, await designFrom(space, flags, shared), flags);
}

import { design, type DesignOptions } from "../design/design.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import { printWarning } from "./output.js";
import { type PointOptions, printPoints, readContext } from "./points.js";
import { type FileOptions, readSpaceFile } from "./study-file.js";

const PLAN_FLAGS = [
  "method",
  "count",
  "seed",
  "levels",
  "generators",
  "resolution",
  "alpha",
  "centerPoints",
];

/** @param options - With whichever flags of a design were given. The design checks those itself. */
export async function designFrom(space: SearchSpace, options: PointOptions): Promise<Params[]> {
  const plan: unknown = Object.fromEntries(
    Object.entries(options).filter(([flag]) => PLAN_FLAGS.includes(flag)),
  );
  return design(space, {
    ...(plan as DesignOptions),
    context: readContext(space, options.context),
    onWarning: printWarning,
  });
}

export async function printDesign(
  path: string,
  options: PointOptions & FileOptions,
): Promise<void> {
  const space = await readSpaceFile(path, options);
  printPoints(space, await designFrom(space, options), options);
}

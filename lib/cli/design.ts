import { design, type DesignOptions } from "../design/design.js";
import { printWarning } from "./output.js";
import { type PointOptions, printPoints, readContext } from "./points.js";
import { readSpaceFile } from "./study-file.js";

/** @param options - Also the flags that were given for the design, which checks them itself. */
export async function printDesign(path: string, options: PointOptions): Promise<void> {
  const { context, json, ...plan } = options;
  const space = await readSpaceFile(path);
  const points = await design(space, {
    ...(plan as DesignOptions),
    context: readContext(space, context),
    onWarning: printWarning,
  });
  printPoints(space, points, { json });
}

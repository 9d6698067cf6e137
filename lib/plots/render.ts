import type { Runtime } from "vega";
import type { TopLevelSpec } from "vega-lite";

import { invalidArgument, messageOf } from "../core/errors.js";

/** Draws a Vega-Lite specification as the text of an SVG file. It needs no browser. */
export async function renderSvg(specification: TopLevelSpec): Promise<string> {
  // Vega awaits as it loads, so importing it above would keep CommonJS from requiring this package.
  const [{ parse, View }, { compile }] = await Promise.all([import("vega"), import("vega-lite")]);
  let runtime: Runtime;
  try {
    runtime = parse(compile(specification).spec);
  } catch (error) {
    throw invalidArgument(
      `That is not a Vega-Lite specification. If a plot gave a promise, await it first. ${messageOf(error).slice(0, 300)}`,
    );
  }
  const view = new View(runtime, { renderer: "none" });
  try {
    return await view.toSVG();
  } finally {
    view.finalize();
  }
}

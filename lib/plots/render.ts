import { parse, type Runtime, View } from "vega";
import { compile, type TopLevelSpec } from "vega-lite";

import { invalidArgument, messageOf } from "../core/errors.js";

function compiled(specification: TopLevelSpec): Runtime {
  try {
    return parse(compile(specification).spec);
  } catch (error) {
    throw invalidArgument(
      `That is not a Vega-Lite specification. If a plot gave a promise, await it first. ${messageOf(error).slice(0, 300)}`,
    );
  }
}

/** Draws a Vega-Lite specification as the text of an SVG file. It needs no browser. */
export async function renderSvg(specification: TopLevelSpec): Promise<string> {
  const view = new View(compiled(specification), { renderer: "none" });
  try {
    return await view.toSVG();
  } finally {
    view.finalize();
  }
}

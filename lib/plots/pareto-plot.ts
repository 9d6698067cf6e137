import type { TopLevelSpec } from "vega-lite";

import { at } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Objective } from "../core/objective.js";
import type { StudyDefinition } from "../study/definition.js";
import type { Study } from "../study/study.js";
import { BLUE, CONFIG, GREY } from "./style.js";

const ON_FRONT = "Pareto front";
const DOMINATED = "Other trials";

export interface ParetoPlotOptions {
  readonly title?: string;
}

function axisTitle({ name, unit, goal }: Objective): string {
  return `${name}${unit ? ` (${unit})` : ""}, ${goal === "maximize" ? "higher" : "lower"} is better`;
}

/** The completed trials of a study with two objectives, with its front marked, as a Vega-Lite specification. */
export async function paretoPlot<D extends StudyDefinition>(
  typed: Study<D>,
  { title }: ParetoPlotOptions = {},
): Promise<TopLevelSpec> {
  const study = typed as unknown as Study;
  const { objectives } = study.definition;
  if (objectives.length !== 2) {
    throw invalidArgument(
      `A Pareto plot needs a study with 2 objectives, not ${objectives.length}.`,
    );
  }
  const [across, up] = [at(objectives, 0), at(objectives, 1)];
  const front = new Set((await study.paretoFront()).map(({ id }) => id));
  // Fields have fixed names, because Vega-Lite reads dots and brackets in a name as a path.
  const values = (await study.trials())
    .filter((trial) => trial.state === "completed")
    .map(({ id, values: own }) => ({
      x: own[across.name],
      y: own[up.name],
      kind: front.has(id) ? ON_FRONT : DOMINATED,
    }))
    .sort((a, b) => Number(a.kind === ON_FRONT) - Number(b.kind === ON_FRONT));
  const domain = [ON_FRONT, DOMINATED];
  return {
    title,
    width: 520,
    height: 360,
    padding: 12,
    data: { values },
    mark: { type: "point", filled: true, size: 36, opacity: 0.85 },
    encoding: {
      x: { field: "x", type: "quantitative", title: axisTitle(across), scale: { zero: false } },
      y: { field: "y", type: "quantitative", title: axisTitle(up), scale: { zero: false } },
      color: { field: "kind", title: null, scale: { domain, range: [BLUE, GREY] } },
      shape: { field: "kind", title: null, scale: { domain, range: ["circle", "diamond"] } },
    },
    config: CONFIG,
  };
}

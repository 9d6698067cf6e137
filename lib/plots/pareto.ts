import type { TopLevelSpec } from "vega-lite";
import * as z from "zod";

import { invalidArgument } from "../core/errors.js";
import { thinned } from "../core/statistics.js";
import { Tiers } from "../lab/tiers.js";
import type { StudyDefinition } from "../study/definition.js";
import type { Study } from "../study/study.js";
import { checkStudy, named, plotOptions, type PlotOptions, withGoal } from "./options.js";
import {
  BLUE,
  described,
  finish,
  GREY,
  keyed,
  MOST_DOTS,
  OUTSIDE,
  OUTSIDE_COLOUR,
  position,
  sampleCaption,
  SIZE,
  TIP,
  titleOf,
} from "./style.js";
import { targetLayers } from "./target.js";

const ON_FRONT = "Pareto front";
const OTHER = "Other trials";

export interface ParetoPlotOptions extends PlotOptions {
  /** The objectives along the axes. The front is still that of all. @defaultValue the first two */
  readonly x?: string;
  readonly y?: string;
}

/** The completed trials of a study with several objectives, with its front marked. */
export async function paretoPlot<D extends StudyDefinition>(
  study: Study<D>,
  options: ParetoPlotOptions = {},
): Promise<TopLevelSpec> {
  const checked = checkStudy(study);
  const { x, y, title } = plotOptions(
    { x: z.string().optional(), y: z.string().optional() },
    options,
  );
  const { objectives } = checked.definition;
  if (objectives.length < 2) {
    throw invalidArgument("A Pareto plot needs 2 objectives or more. For one, use progressPlot.");
  }
  const across = named(
    objectives,
    x ?? objectives.find(({ name }) => name !== y)?.name,
    "objective",
  );
  const up = named(objectives, y ?? objectives.find((own) => own !== across)?.name, "objective");
  const tiers = Tiers.of(checked.definition);
  const front = await checked.paretoFront();
  const ids = new Set(front.map(({ id }) => id));
  const others = (await checked.modelledTrials())
    .filter((trial) => trial.state === "completed")
    .filter(({ id, params }) => !ids.has(id) && (tiers?.isTruth(params) ?? true));
  const shown = [others, front.toSorted((a, b) => a.id - b.id)].flatMap((some) =>
    thinned(some, MOST_DOTS),
  );
  const values = shown.map(({ id, params, values: own }) => ({
    id,
    x: own[across.name],
    y: own[up.name],
    kind: ids.has(id) ? ON_FRONT : checked.space.holds(params) ? OTHER : OUTSIDE,
  }));
  const hasOutside = values.some(({ kind }) => kind === OUTSIDE);
  const dots = {
    mark: { type: "point", filled: true, size: 56, opacity: 0.85, ...TIP },
    encoding: {
      x: position("x", withGoal(across)),
      y: position("y", withGoal(up)),
      color: {
        field: "kind",
        ...keyed({
          [ON_FRONT]: BLUE,
          [OTHER]: GREY,
          ...(hasOutside && { [OUTSIDE]: OUTSIDE_COLOUR }),
        }),
      },
      shape: {
        field: "kind",
        ...keyed({
          [ON_FRONT]: "circle",
          [OTHER]: "diamond",
          ...(hasOutside && { [OUTSIDE]: "cross" }),
        }),
      },
    },
  };
  const targets = [
    ...targetLayers(across, "x", (field) => position(field, withGoal(across))),
    ...targetLayers(up, "y", (field) => position(field, withGoal(up))),
  ];
  const specification = {
    ...SIZE,
    ...described(
      `${titleOf(up)} against ${titleOf(across)} for ${others.length + front.length} trials, with ${front.length} on the Pareto front.`,
      { id: "Trial", x: titleOf(across), y: titleOf(up) },
    ),
    data: { values },
    ...(targets.length > 0 ? { layer: [...targets, dots] } : dots),
  };
  return finish(specification, title, sampleCaption(values.length, others.length + front.length));
}

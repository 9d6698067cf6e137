// How a study got better, trial by trial.
import type { TopLevelSpec } from "vega-lite";
import * as z from "zod";

import { own } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { meetsBounds, outputsOf, worthOf } from "../core/objective.js";
import { thinned } from "../core/statistics.js";
import { digits } from "../core/wording.js";
import { Tiers } from "../lab/tiers.js";
import type { StudyDefinition } from "../study/definition.js";
import { Ranking } from "../planner/ranking.js";
import type { Study } from "../study/study.js";
import { checkStudy, named, plotOptions, type PlotOptions, withGoal } from "./options.js";
import {
  BLUE,
  described,
  finish,
  GREY,
  keyed,
  MOST_DOTS,
  ORANGE,
  OUTSIDE,
  OUTSIDE_COLOUR,
  position,
  rounded,
  sampleCaption,
  SIZE,
  TIP,
  titleOf,
} from "./style.js";
import { targetLayers } from "./target.js";

const TRIAL = position("id", { name: "Trial", isWhole: true });
const STEPS = { type: "line", interpolate: "step-after", strokeWidth: 2 };

/** A longer study's hypervolume is computed at this many trials, evenly spaced. */
const MOST_VOLUMES = 200;

const STOPPED = "Stopped: predicted end";
const STOPPED_COLOUR = "#e69f00";

export interface ProgressPlotOptions extends PlotOptions {
  /** @defaultValue the first */
  readonly objective?: string;
}

/** Each trial's value, and the best feasible one so far. Cheap sources and fidelities are left out. */
export async function progressPlot<D extends StudyDefinition>(
  study: Study<D>,
  options: ProgressPlotOptions = {},
): Promise<TopLevelSpec> {
  const checked = checkStudy(study);
  const { title, ...names } = plotOptions({ objective: z.string().optional() }, options);
  const objective = named(checked.definition.objectives, names.objective, "objective");
  const outputs = outputsOf(checked.definition);
  let best: number | undefined;
  const tiers = Tiers.of(checked.definition);
  const ended = (await checked.modelledTrials())
    .filter((trial) => trial.state === "completed" || trial.state === "stopped")
    .filter(({ params }) => tiers?.isTruth(params) ?? true);
  const all = ended.map((trial) => {
    if (trial.state === "stopped") {
      return {
        id: trial.id,
        value: own(trial.predicted, objective.name)?.mean,
        best,
        kind: STOPPED,
      };
    }
    const valueOf = ({ name }: { name: string }): number => own(trial.values, name) ?? NaN;
    const [value, isInside] = [valueOf(objective), checked.space.holds(trial.params)];
    const counts = isInside && meetsBounds(outputs, outputs.map(valueOf));
    best =
      counts && (best === undefined || worthOf(objective, value) > worthOf(objective, best))
        ? value
        : best;
    return {
      id: trial.id,
      value,
      best,
      kind: counts ? "Trial" : isInside ? "Not feasible" : OUTSIDE,
    };
  });
  // The line of the best needs its steps, and its end.
  const steps = all.filter(({ best: own }, k) => own !== all[k - 1]?.best);
  const kept = new Set([
    ...thinned(all, MOST_DOTS),
    ...thinned(steps.toReversed(), MOST_DOTS / 4),
    all.at(-1),
  ]);
  const values = all.filter((row) => kept.has(row));
  const key = keyed({
    "Best so far": BLUE,
    Trial: GREY,
    ...(values.some(({ kind }) => kind === STOPPED) && { [STOPPED]: STOPPED_COLOUR }),
    ...(values.some(({ kind }) => kind === "Not feasible") && { "Not feasible": ORANGE }),
    ...(values.some(({ kind }) => kind === OUTSIDE) && { [OUTSIDE]: OUTSIDE_COLOUR }),
  });
  const up = (field: string): object => position(field, withGoal(objective));
  const layer = [
    ...targetLayers(objective, "y", up),
    { mark: STEPS, encoding: { x: TRIAL, y: up("best"), color: { datum: "Best so far", ...key } } },
    {
      mark: { type: "circle", size: 44, opacity: 0.8, ...TIP },
      encoding: { x: TRIAL, y: up("value"), color: { field: "kind", ...key } },
    },
  ];
  const reached =
    best === undefined
      ? "None counts yet"
      : `The best is ${digits(best)}, in trial ${steps.at(-1)?.id}`;
  const about = described(
    `${titleOf(objective)} in each of ${all.length} trials, and the best so far. ${reached}.`,
    { id: "Trial", value: titleOf(objective), best: "Best so far" },
  );
  return finish(
    { ...SIZE, ...about, data: { values }, layer },
    title,
    sampleCaption(values.length, all.length),
  );
}

/** The hypervolume after each trial, all from the study's present reference point. */
export async function hypervolumePlot<D extends StudyDefinition>(
  study: Study<D>,
  options: PlotOptions & Abortable = {},
): Promise<TopLevelSpec> {
  const checked = checkStudy(study);
  const { title, signal } = plotOptions({ signal: z.instanceof(AbortSignal).optional() }, options);
  const reference = (await checked.referencePoint()) ?? {};
  const objectives = checked.definition.objectives.map((objective) => ({
    ...objective,
    reference: own(reference, objective.name),
  }));
  const trials = (await checked.modelledTrials())
    .filter((trial) => trial.state === "completed")
    .filter(({ params }) => checked.space.holds(params));
  const stride = Math.ceil(trials.length / MOST_VOLUMES);
  const values: { id: number | undefined; volume: number }[] = [];
  for (let first = 0, front = trials.slice(0, 0); first < trials.length; first += stride) {
    const more = trials.slice(first, first + stride);
    const definition = { ...checked.definition, objectives };
    const ranking = new Ranking([...front, ...more], definition, () => undefined);
    front = await ranking.front();
    values.push({ id: more.at(-1)?.id, volume: await ranking.hypervolume(signal) });
  }
  const corner = Object.entries(reference).map(([name, value]) => `${name} ${rounded(value)}`);
  const specification = {
    ...SIZE,
    ...described(
      `The hypervolume after each of ${trials.length} trials. It has reached ${rounded(values.at(-1)?.volume ?? 0)}.`,
    ),
    data: { values },
    mark: { ...STEPS, color: BLUE },
    encoding: { x: TRIAL, y: position("volume", { name: "Hypervolume" }) },
  };
  return finish(specification, title, corner.length > 0 ? `From ${corner.join(", ")}` : undefined);
}

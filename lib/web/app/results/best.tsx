// What is seen first: the best recipe, or the front and one of its recipes.
import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { TopLevelSpec } from "vega-lite";

import { isBounded } from "../../../core/objective.js";
import { ORANGE } from "../../../plots/style.js";
import type { Trial } from "../../../storage/trial.js";
import { Choice } from "../../field.js";
import { Plot } from "../../plot.js";
import { counted } from "../inputs.js";
import { Fault, useAccess, useLoaded } from "../requests.js";
import { type StudyView, valueIn } from "../view.js";
import type { Doubts } from "./marks.js";
import { Recipe } from "./recipe.js";

interface BestProps {
  readonly view: StudyView;
  readonly doubts: Doubts;
  /** The trial of the front that was chosen last. */
  readonly shown: number | undefined;
  /** The plot is drawn once the grid is on the screen. */
  readonly isDue: boolean;
  readonly onPick: (id: number) => void;
}

/** A plot of the front, with a ring round one trial's point. */
function ringed(specification: TopLevelSpec, id: number): TopLevelSpec {
  interface Layer {
    readonly mark?: object;
    readonly encoding?: { readonly x: object; readonly y: object };
  }
  const { mark, encoding, ...plot } = specification as Layer & { layer?: Layer[] };
  const layers = plot.layer ?? [{ mark, encoding }];
  const { x, y } = layers.at(-1)?.encoding ?? {};
  const ring = {
    transform: [{ filter: { field: "id", equal: id } }],
    mark: { type: "point", size: 260, strokeWidth: 2.5, opacity: 1, color: ORANGE },
    encoding: { x, y },
  };
  return { ...plot, layer: [...layers, ring] } as TopLevelSpec;
}

function Picture({ view, shown, isDue, onPick }: BestProps): JSX.Element {
  const { client } = useAccess();
  const names = view.study.definition.objectives.map(({ name }) => name);
  const [axes, setAxes] = useState([0, 1] as [number, number]);
  const [across, up] = axes.every((axis) => axis < names.length) ? axes : [0, 1];
  const [x, y] = [names[across], names[up]];
  const kind = y === undefined ? "progress" : "pareto";
  const { value, error } = useLoaded(
    async (signal) =>
      isDue
        ? client.request<TopLevelSpec>("POST", `/studies/${view.path}/plots/${kind}`, {
            body: y === undefined ? {} : { x, y },
            signal,
          })
        : undefined,
    [view.resultsVersion, x, y, isDue],
  );
  const specification = useMemo(
    () => (value && shown !== undefined ? ringed(value, shown) : value),
    [value, shown],
  );
  return (
    <div class="results-picture">
      {names.length > 2 && (
        <div class="controls">
          <Choice
            {...{ label: "Across", options: names, value: across }}
            onChange={(next) => {
              setAxes([next, next === up ? across : up]);
            }}
          />
          <Choice
            {...{ label: "Up", options: names, value: up }}
            onChange={(next) => {
              setAxes([next === across ? up : across, next]);
            }}
          />
        </div>
      )}
      <Fault text={error} />
      <div class="results-plot">{specification && <Plot {...{ specification, onPick }} />}</div>
      <p class="note">
        {shown !== undefined && `The ring is trial ${shown}. `}Click a point to choose its trial.
      </p>
    </div>
  );
}

function whyNone({ trials, outputs, outside }: StudyView): string {
  const completed = trials.filter(({ state, excluded }) => state === "completed" && !excluded);
  if (completed.length === 0) {
    return "The best recipe will be here, once a trial has all its results.";
  }
  if (completed.every(({ id }) => outside.has(id))) {
    return "Every finished trial lies outside the present set-up, so none counts as the best.";
  }
  return outputs.some(isBounded)
    ? "No trial meets all the limits on its results yet, so none counts as the best."
    : "No finished trial counts as the best yet.";
}

export function Best(props: BestProps): JSX.Element {
  const { view, doubts, shown, onPick } = props;
  const { objectives } = view.study.definition;
  const front = useMemo(() => {
    const first = ({ values }: Trial): number => valueIn(values, objectives[0]?.name ?? "") ?? 0;
    return view.front.toSorted((a, b) => first(a) - first(b));
  }, [view]);
  const trial = front.find(({ id }) => id === shown) ?? view.best;
  if (trial === undefined) {
    return (
      <section aria-label="Best recipe">
        <h2>Best recipe</h2>
        <p class="empty">{whyNone(view)}</p>
      </section>
    );
  }
  const hasChoice = objectives.length > 1 && front.length > 1;
  const step = (by: number) => () => {
    onPick(front.at((front.indexOf(trial) + by) % front.length)?.id ?? trial.id);
  };
  return (
    <section aria-label="Best recipe" class="results-best">
      <div>
        <h2>{hasChoice ? "Best trade-offs" : `Best recipe: trial ${trial.id}`}</h2>
        {hasChoice && (
          <>
            <p class="note">
              The front has {counted(front.length, "trial")}: no other beats one of them in every
              objective.
            </p>
            <div class="results-bar">
              <h3 aria-live="polite">
                Trial {trial.id}
                {trial.id === view.best?.id && ", a balanced compromise"}
              </h3>
              <div class="buttons">
                <button aria-label="Previous on the front" onClick={step(-1)}>
                  Previous
                </button>
                <button aria-label="Next on the front" onClick={step(1)}>
                  Next
                </button>
              </div>
            </div>
          </>
        )}
        <Recipe {...{ view, trial, doubts }} />
      </div>
      <Picture {...props} shown={hasChoice ? trial.id : undefined} />
    </section>
  );
}

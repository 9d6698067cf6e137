import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { TopLevelSpec } from "vega-lite";

import { describeDiagnosis, isSound } from "../../core/diagnosis.js";
import { Choice } from "../field.js";
import { Plot } from "../plot.js";
import { Fault, useAccess, useLoaded } from "./requests.js";
import { type StudyView, valueIn } from "./view.js";

/** With fewer results, a model says little, and none can be held out. */
const FEWEST_TO_MODEL = 5;

interface PanelProps {
  readonly view: StudyView;
  readonly title: string;
  readonly caption: string;
  readonly kind: string;
  readonly options: object;
}

/** Changes whenever the study's models do. */
function modelKey({ study, trials }: StudyView): string {
  const results = trials.filter(({ state }) => state !== "pending");
  return JSON.stringify([study.definition, results.map(({ values }) => values)]);
}

function Verdict({
  view,
  output,
}: {
  readonly view: StudyView;
  readonly output: string;
}): JSX.Element {
  const { value, error } = useLoaded(
    async (signal) => view.study.diagnose({ signal }),
    [modelKey(view)],
  );
  const diagnosis = valueIn(value, output);
  return (
    <>
      <Fault text={error} />
      {diagnosis && (
        <p class={`verdict ${isSound(diagnosis) ? "" : "doubtful"}`}>
          {describeDiagnosis(output, diagnosis)}
        </p>
      )}
    </>
  );
}

/** The plot of the model over these variables. */
function mapOf(
  { study }: StudyView,
  output: string,
  x: string,
  y: string | undefined,
): Pick<PanelProps, "title" | "kind" | "options"> {
  if (y === undefined) {
    return { title: "Prediction", kind: "slice", options: { output } };
  }
  const parts = study.definition.constraints
    ?.map((constraint) => (constraint.type === "mixture" ? constraint.variables : []))
    .find((names) => names.length <= 3 && names.includes(x) && names.includes(y));
  if (parts === undefined) {
    return { title: "Contour", kind: "heatMap", options: { output, x, y } };
  }
  return parts.length === 3
    ? { title: "Blends", kind: "ternary", options: { output, parts } }
    : { title: "Blends", kind: "slice", options: { output, x } };
}

function Panel({ view, title, caption, kind, options }: PanelProps): JSX.Element {
  const { client } = useAccess();
  const { value, error } = useLoaded(
    async (signal) =>
      client.request<TopLevelSpec>("POST", `/studies/${view.path}/plots/${kind}`, {
        body: options,
        signal,
      }),
    [kind, JSON.stringify(options), modelKey(view)],
  );
  return (
    <div>
      <h3>{title}</h3>
      <p class="note">{caption}</p>
      <Fault text={error} />
      {error === undefined &&
        (value ? <Plot specification={value} label={title} /> : <p class="empty">Drawing…</p>)}
    </div>
  );
}

export function Plots({ view }: { readonly view: StudyView }): JSX.Element {
  const { variables, objectives } = view.study.definition;
  const names = variables.filter(({ type }) => type !== "context").map(({ name }) => name);
  const [chosen, setChosen] = useState(0);
  const [[across, up], setAxes] = useState([0, 1] as [number, number]);
  const results = view.trials.filter(({ state }) => state === "completed").length;
  const output = objectives[chosen]?.name ?? "";
  const isModelled = results >= FEWEST_TO_MODEL;
  return (
    <section aria-label="Plots">
      <h2>Plots</h2>
      <div class="controls">
        {results > 0 && objectives.length > 1 && (
          <Choice
            label="Objective"
            options={objectives.map(({ name }) => name)}
            value={chosen}
            onChange={setChosen}
          />
        )}
        {isModelled && names.length > 1 && (
          <>
            <Choice
              label="Contour: across"
              options={names}
              value={across}
              onChange={(next) => {
                setAxes([next, next === up ? across : up]);
              }}
            />
            <Choice
              label="Contour: up"
              options={names}
              value={up}
              onChange={(next) => {
                setAxes([next === across ? up : across, next]);
              }}
            />
          </>
        )}
      </div>
      {isModelled && <Verdict {...{ view, output }} />}
      <div class="panels">
        {results > 0 && (
          <Panel
            {...{ view, title: "Progress", kind: "progress", options: { objective: output } }}
            caption="Each result, and the best so far."
          />
        )}
        {results > 0 && objectives.length > 1 && (
          <Panel
            {...{ view, title: "Pareto front", kind: "pareto", options: { x: output } }}
            caption="No other trial beats those on the front in every objective."
          />
        )}
        {isModelled && (
          <>
            <Panel
              view={view}
              {...mapOf(view, output, names[across] ?? "", names[up])}
              caption="What the model expects. Dots are trials."
            />
            <Panel
              {...{ view, title: "Parity", kind: "parity", options: { output } }}
              caption="Each result, predicted without it. Near the diagonal, the model can be trusted."
            />
          </>
        )}
      </div>
      {!isModelled && (
        <p class="empty">
          {results === 0 && "Progress is drawn from the first result on. "}
          The model's plots need {FEWEST_TO_MODEL} results.
        </p>
      )}
    </section>
  );
}

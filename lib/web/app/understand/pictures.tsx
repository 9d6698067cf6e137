// The plots of one output's model.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { TopLevelSpec } from "vega-lite";

import type { Outcome } from "../../../core/objective.js";
import { CAPTIONS } from "../../../plots/words.js";
import type { StudyDefinition } from "../../../study/definition.js";
import { Choice } from "../../field.js";
import { Plot } from "../../plot.js";
import { linkTo } from "../navigation.js";
import { Fault, type Loaded, useAccess, useLoaded } from "../requests.js";
import type { StudyView } from "../view.js";

/** One item of what `POST …/importance` answers. */
export interface Importance {
  readonly output: string;
  readonly ranked: readonly string[];
  readonly caption: string;
  readonly plot: TopLevelSpec;
}

interface PictureProps {
  readonly view: StudyView;
  readonly output: string;
}

interface Order {
  readonly kind: string;
  readonly options: object;
}

/** One of the server's plots. A trial's point leads to its row. */
function Served({ view, kind, options }: Order & { readonly view: StudyView }): JSX.Element {
  const { client } = useAccess();
  const { value, error } = useLoaded(
    async (signal) =>
      client.request<TopLevelSpec>("POST", `/studies/${view.path}/plots/${kind}`, {
        body: options,
        signal,
      }),
    [kind, JSON.stringify(options), view.resultsVersion],
  );
  if (error !== undefined || value === undefined) {
    return error === undefined ? <p class="empty">Drawing…</p> : <Fault text={error} />;
  }
  return (
    <Plot
      specification={value}
      onPick={(trial) => {
        location.hash = linkTo(view.study, "results", trial);
      }}
    />
  );
}

interface ImportancesProps {
  readonly outputs: readonly Outcome[];
  readonly loaded: Loaded<readonly Importance[]>;
}

export function Importances({
  outputs,
  loaded: { value = [], error },
}: ImportancesProps): JSX.Element {
  const shown = value.filter(({ output }) => outputs.some(({ name }) => name === output));
  return (
    <section aria-label="Importance">
      <h2>What matters most?</h2>
      <Fault text={error} />
      {shown.length === 0 && !error && <p class="empty">Drawing…</p>}
      <div class="understand-importances">
        {shown.map(({ output, caption, plot }) => (
          <div key={output}>
            <p class="note">{caption}</p>
            <Plot specification={plot} />
          </div>
        ))}
      </div>
    </section>
  );
}

/** Two parts of a mixture of three are shown as its triangle, and the two parts of a mixture of two as a line. */
function orderOf(
  { constraints = [] }: StudyDefinition,
  x: string,
  y: string,
  options: object,
): Order {
  const parts = constraints
    .map((constraint) => (constraint.type === "mixture" ? constraint.variables : []))
    .find((names) => names.length <= 3 && names.includes(x) && names.includes(y));
  if (parts === undefined) {
    return { kind: "heatMap", options: { ...options, x, y } };
  }
  return parts.length === 3
    ? { kind: "ternary", options: { ...options, parts } }
    : { kind: "slice", options: { ...options, show: undefined, x, acquisition: false } };
}

/** @param ranked - The axes are the two that matter most, until others are chosen. */
export function Contours({
  view,
  output,
  ranked,
}: PictureProps & Pick<Importance, "ranked">): JSX.Element {
  const { definition } = view.study;
  const names = definition.variables
    .map(({ name }) => name)
    .filter((name) => ranked.includes(name));
  const [chosen, setChosen] = useState<readonly (string | undefined)[]>([]);
  const [shown, setShown] = useState(0);
  const [x = "", y = ""] =
    chosen.length > 0 && chosen.every((name) => names.includes(name ?? "")) ? chosen : ranked;
  const order = orderOf(definition, x, y, { output, show: shown === 0 ? "mean" : "stdDev" });
  const title = order.kind === "heatMap" ? "Contours" : "Blends";
  return (
    <section aria-label={title}>
      <h2>{title}</h2>
      <p class="note">{shown === 0 ? CAPTIONS.map : CAPTIONS.uncertainty}</p>
      <div class="controls">
        <Choice
          label="Across"
          options={names}
          value={names.indexOf(x)}
          onChange={(next) => {
            setChosen([names[next], names[next] === y ? x : y]);
          }}
        />
        <Choice
          label="Up"
          options={names}
          value={names.indexOf(y)}
          onChange={(next) => {
            setChosen([names[next] === x ? y : x, names[next]]);
          }}
        />
        {order.kind !== "slice" && (
          <Choice
            label="Colour"
            options={["Prediction", "Uncertainty"]}
            value={shown}
            onChange={setShown}
          />
        )}
      </div>
      <Served view={view} {...order} />
    </section>
  );
}

export function Parity({ view, output }: PictureProps): JSX.Element {
  return (
    <section aria-label="Parity">
      <h2>Predicted against measured</h2>
      <p class="note">{CAPTIONS.parity}</p>
      <Served view={view} kind="parity" options={{ output }} />
    </section>
  );
}

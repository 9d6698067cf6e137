// The interactive part of a calibration's report.
import { type JSX, render } from "preact";
import { useState } from "preact/hooks";

import type { DashboardData } from "../../plots/dashboard-data.js";
import { finish, rounded, titleOf } from "../../plots/style.js";
import { Choice, Field } from "../field.js";
import { Plot } from "../plot.js";
import { againstVariable, inThreeDimensions, pairwise } from "./scatter.js";
import { judge, type Judged, type Scene } from "./scene.js";
import { correlations, distribution, radar } from "./summaries.js";

interface ViewKind {
  readonly name: string;
  /** How many variables it puts on axes. */
  readonly axes: number;
  readonly draw: (scene: Scene) => object;
}

const PAIRWISE: ViewKind = { name: "Pairs of variables", axes: 2, draw: pairwise };

const VIEWS: readonly ViewKind[] = [
  { name: "Implausibility by variable", axes: 1, draw: againstVariable },
  PAIRWISE,
  { name: "Distribution of implausibility", axes: 0, draw: distribution },
  { name: "Correlations", axes: 0, draw: correlations },
  { name: "Three variables", axes: 3, draw: inThreeDimensions },
  { name: "One sample's outputs", axes: 0, draw: radar },
];

interface SliderProps {
  readonly label: string;
  readonly value: number;
  readonly range: readonly [min: number, max: number, step: number];
  readonly onChange: (value: number) => void;
}

function Slider({ label, value, range: [min, max, step], onChange }: SliderProps): JSX.Element {
  return (
    <Field label={label}>
      {(id) => (
        <>
          <input
            type="range"
            {...{ id, min, max, step, value }}
            onInput={(event) => {
              onChange(event.currentTarget.valueAsNumber);
            }}
          />
          <output for={id}>{value}</output>
        </>
      )}
    </Field>
  );
}

function describe({ variables }: DashboardData, { number, point }: Judged): string {
  const settings = variables.flatMap((variable, c) => {
    const value = point[c] ?? undefined;
    return value === undefined
      ? []
      : [`${titleOf(variable)} ${variable.labels?.[value] ?? rounded(value)}`];
  });
  return `Sample ${number}: ${settings.join(", ")}`;
}

function Dashboard({ data }: { readonly data: DashboardData }): JSX.Element {
  const count = data.variables.length;
  const [viewAt, setView] = useState(count > 1 ? 1 : 0);
  const [wave, setWave] = useState(data.waves.length - 1);
  const [source, setSource] = useState(0);
  const [axes, setAxes] = useState([0, 1 % count, 2 % count]);
  const [threshold, setThreshold] = useState(data.threshold);
  const [onlyKept, setOnlyKept] = useState(false);
  const [place, setPlace] = useState(1);
  const [turn, setTurn] = useState(35);

  const view = VIEWS[viewAt] ?? PAIRWISE;
  const all = judge(
    data.waves[wave]?.[source === 0 ? "tested" : "plausible"] ?? [],
    data.rank,
    threshold,
  );
  const kept = all.filter(({ isKept }) => isKept);
  const samples = onlyKept ? kept : all;
  const shownPlace = Math.max(1, Math.min(place, samples.length));
  const sample = samples[shownPlace - 1];
  const caption = view.draw === radar && sample ? describe(data, sample) : undefined;
  return (
    <>
      <div class="controls">
        <Choice
          label="Plot"
          options={VIEWS.map(({ name }) => name)}
          value={viewAt}
          onChange={setView}
        />
        <Choice
          label="Wave"
          options={data.waves.map((_, k) => String(k + 1))}
          value={wave}
          onChange={setWave}
        />
        <Choice
          label="Samples"
          options={["All that it tested", "Over what it left"]}
          value={source}
          onChange={setSource}
        />
        <Slider
          label="Threshold"
          value={threshold}
          range={[Math.min(0.5, data.threshold), Math.max(10, data.threshold), 0.1]}
          onChange={setThreshold}
        />
        <Field label="Plausible only">
          {(id) => (
            <input
              id={id}
              type="checkbox"
              checked={onlyKept}
              onChange={() => {
                setOnlyKept(!onlyKept);
              }}
            />
          )}
        </Field>
        {["X", "Y", "Z"].slice(0, view.axes).map((letter, axis) => (
          <Choice
            label={`${letter} axis`}
            options={data.variables.map(titleOf)}
            value={axes[axis] ?? 0}
            onChange={(c) => {
              setAxes(axes.with(axis, c));
            }}
          />
        ))}
        {view.axes === 3 && (
          <Slider label="Turn" value={turn} range={[0, 360, 5]} onChange={setTurn} />
        )}
        {view.draw === radar && (
          <Slider
            label="Sample"
            value={shownPlace}
            range={[1, samples.length, 1]}
            onChange={setPlace}
          />
        )}
      </div>
      <p class="note" role="status">
        {kept.length} of these {all.length} samples are plausible at a threshold of {threshold}.
        {view.axes > 0 && " They are ringed."}
      </p>
      {sample ? (
        <Plot
          label={`${view.name}, for ${samples.length} samples of wave ${wave + 1}, of which ${kept.length} are plausible.`}
          specification={finish(
            view.draw({ data, samples, threshold, axes, sample, turn }),
            undefined,
            caption,
          )}
        />
      ) : (
        <p>There is no sample to show. Raise the threshold, or choose other samples.</p>
      )}
    </>
  );
}

const [frame, source] = ["dashboard", "data"].map((id) => document.getElementById(id));
if (frame && source) {
  render(<Dashboard data={JSON.parse(source.textContent) as DashboardData} />, frame);
}

// The views that sum up the samples, or open up one of them.
import { BLUE, GREY, INK, keyed, ORANGE, position, titleOf } from "../../plots/style.js";
import { THRESHOLD_MARK } from "./scatter.js";
import { ceilingOf, type Scene, toUnit } from "./scene.js";

const BINS = 30;

export function distribution(scene: Scene): object {
  const { samples, threshold, data } = scene;
  const top = Math.min(
    ceilingOf(scene),
    Math.max(1.1 * threshold, ...samples.map(({ score }) => score)),
  );
  const histogram = (key: "score" | "least", name: string): object => {
    const bins = samples.map((sample) =>
      Math.min(BINS - 1, Math.floor((BINS * sample[key]) / top)),
    );
    const values = Array.from({ length: BINS }, (_, bin) => ({
      from: (bin * top) / BINS,
      to: ((bin + 1) * top) / BINS,
      count: bins.filter((own) => own === bin).length,
    }));
    const within = samples.filter((sample) => sample[key] <= threshold).length / samples.length;
    const x = position("from", { name: `${name}; the last bar has all above`, range: [0, top] });
    const y = { field: "count", type: "quantitative", title: "Samples" };
    const layer = [
      {
        data: { values },
        mark: { type: "rect", color: BLUE, stroke: "white" },
        encoding: { x, x2: { field: "to" }, y, y2: { datum: 0 } },
      },
      { data: { values: [{ from: threshold }] }, mark: THRESHOLD_MARK, encoding: { x } },
    ];
    const text = `${(100 * within).toFixed(1)} % are within the threshold`;
    return { width: 460, height: 360, title: { text, fontSize: 13 }, layer };
  };
  const least = data.outputs.length > 1 ? [histogram("least", "Least of any output")] : [];
  return { hconcat: [histogram("score", "Implausibility"), ...least] };
}

/** Pearson's, over the pairs that have both numbers. NaN if either never varies. */
function correlation(xs: readonly number[], ys: readonly number[]): number {
  const rows = [...xs.keys()].filter((k) => !Number.isNaN((xs[k] ?? NaN) + (ys[k] ?? NaN)));
  const centred = (values: readonly number[]): number[] => {
    const own = rows.map((k) => values[k] ?? NaN);
    const mean = own.reduce((total, value) => total + value, 0) / own.length;
    return own.map((value) => value - mean);
  };
  const dot = (a: readonly number[], b: readonly number[]): number =>
    a.reduce((total, value, k) => total + value * (b[k] ?? NaN), 0);
  const [a, b] = [centred(xs), centred(ys)];
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}

export function correlations({ data, samples }: Scene): object {
  const numeric = data.variables.flatMap((variable, c) => {
    const units = samples.map(({ point }) => toUnit(variable, point[c] ?? NaN));
    return variable.labels ? [] : [{ name: titleOf(variable), units }];
  });
  const values = numeric.flatMap((across) =>
    numeric.map((up) => {
      const r = correlation(across.units, up.units);
      return { x: across.name, y: up.name, r: r || 0, text: Number.isNaN(r) ? "–" : r.toFixed(2) };
    }),
  );
  const labels = numeric.map(({ name }) => name);
  const place = { x: position("x", { name: "", labels }), y: position("y", { name: "", labels }) };
  const color = {
    ...{ field: "r", type: "quantitative", title: "Correlation", legend: { orient: "right" } },
    scale: { domain: [-1, 0, 1], range: [ORANGE, "white", BLUE], interpolate: "rgb" },
  };
  // The tiles keep their colours in dark mode, so these are not among those that it swaps.
  const ink = { condition: { test: "abs(datum.r) > 0.7", value: "#fff" }, value: "#111" };
  const layer = [
    { mark: "rect", encoding: { ...place, color } },
    { mark: "text", encoding: { ...place, text: { field: "text" }, color: ink } },
  ];
  const side = Math.max(320, 44 * labels.length);
  return { width: side, height: side, data: { values }, layer };
}

export function radar({ data: { outputs }, sample, threshold }: Scene): object {
  const reach = Math.max(1.25 * threshold, ...sample.scores);
  const polar = (turns: number, radius: number): { x: number; y: number } => ({
    x: (radius / reach) * Math.sin(2 * Math.PI * turns),
    y: (radius / reach) * Math.cos(2 * Math.PI * turns),
  });
  const hidden = (field: string): object => ({
    ...{ field, type: "quantitative", axis: null },
    scale: { domain: [-1.3, 1.3], nice: false },
  });
  const place = { x: hidden("x"), y: hidden("y") };
  const loop = (radii: readonly number[], mark: object): object => ({
    data: { values: radii.map((radius, k) => ({ k, ...polar(k / radii.length, radius) })) },
    mark: { ...mark, type: "line", interpolate: "linear-closed" },
    encoding: { ...place, order: { field: "k" } },
  });
  const spokes = (radius: number): object => ({
    values: outputs.map((text, k) => ({ text, ...polar(k / outputs.length, radius) })),
  });
  const web = [
    {
      data: spokes(reach),
      mark: { type: "rule", color: GREY },
      encoding: { ...place, x2: { datum: 0 }, y2: { datum: 0 } },
    },
    loop(Array<number>(72).fill(threshold), THRESHOLD_MARK),
    loop(sample.scores, { color: BLUE, point: { color: BLUE, size: 70 } }),
    {
      data: spokes(1.14 * reach),
      mark: { type: "text", fontSize: 12, limit: 140 },
      encoding: { ...place, text: { field: "text" } },
    },
  ];
  const values = outputs.map((name, j) => {
    const score = sample.scores[j] ?? NaN;
    return { name, score, verdict: score <= threshold ? "Passes" : "Fails" };
  });
  const x = position("score", { name: "Implausibility", range: [0, reach] });
  const bars = [
    {
      data: { values },
      mark: "bar",
      encoding: {
        x,
        y: position("name", { name: "", labels: outputs }),
        color: { field: "verdict", ...keyed({ Passes: BLUE, Fails: ORANGE }) },
      },
    },
    {
      data: { values: [{ score: threshold }] },
      mark: { ...THRESHOLD_MARK, color: INK },
      encoding: { x },
    },
  ];
  return {
    hconcat: [
      { width: 420, height: 420, view: { stroke: null }, layer: web },
      { width: 340, height: 32 * outputs.length, layer: bars },
    ],
  };
}

// The views with a dot for each sample.
import { INK, ORANGE, position, titleOf } from "../../plots/style.js";
import { byScore, type Judged, type Scene, toUnit, valueOn, variableOn } from "./scene.js";

const SIZE = { width: 720, height: 440 };

export const THRESHOLD_MARK = { type: "rule", color: ORANGE, strokeDash: [6, 4], strokeWidth: 2 };

/** Plausible samples are ringed. `place` gives `undefined` for a sample that cannot be shown. */
function dots(
  scene: Scene,
  place: (sample: Judged) => (number | string | undefined)[],
  encoding: object,
): object {
  const values = scene.samples.flatMap((sample) => {
    const [x, y, depth = -sample.score] = place(sample);
    const { score, isKept, number } = sample;
    const tip = `Sample ${number}: implausibility ${score.toPrecision(3)}`;
    return x === undefined || y === undefined ? [] : [{ x, y, depth, score, isKept, tip }];
  });
  return {
    name: "samples",
    data: { values: values.sort((a, b) => Number(a.depth) - Number(b.depth)) },
    mark: { type: "point", filled: true, size: 32, stroke: INK, opacity: 0.85 },
    encoding: {
      ...encoding,
      color: byScore(scene),
      strokeWidth: { condition: { test: "datum.isKept", value: 0.7 }, value: 0 },
      tooltip: { field: "tip" },
    },
  };
}

export function againstVariable(scene: Scene): object {
  const name =
    scene.data.outputs.length > 1 ? "Least implausibility of any output" : "Implausibility";
  const top = Math.max(1.1 * scene.threshold, ...scene.samples.map(({ least }) => least));
  const y = position("y", { name, range: [0, top] });
  const layer = [
    dots(scene, (sample) => [valueOn(scene, 0, sample), sample.least], {
      x: position("x", variableOn(scene, 0)),
      y,
    }),
    { data: { values: [{ y: scene.threshold }] }, mark: THRESHOLD_MARK, encoding: { y } },
  ];
  return { ...SIZE, layer };
}

export function pairwise(scene: Scene): object {
  const place = { x: position("x", variableOn(scene, 0)), y: position("y", variableOn(scene, 1)) };
  const kept = scene.samples.filter(({ isKept }) => isKept);
  const bounds = (["x", "y"] as const).flatMap((channel, axis) => {
    const numbers = kept
      .map((sample) => valueOn(scene, axis, sample))
      .filter((value) => typeof value === "number");
    const values = [Math.min(...numbers), Math.max(...numbers)].map((own) => ({ [channel]: own }));
    const encoding = { [channel]: place[channel] };
    return numbers.length > 0 ? [{ data: { values }, mark: THRESHOLD_MARK, encoding }] : [];
  });
  const points = dots(
    scene,
    (sample) => [valueOn(scene, 0, sample), valueOn(scene, 1, sample)],
    place,
  );
  return { ...SIZE, layer: [points, ...bounds] };
}

/** How far the eye is above the cube's floor, in radians. */
const TILT = 0.42;

/** A point of the unit cube as seen from afar: across, up, and towards the eye. */
function project([a = NaN, b = NaN, c = NaN]: readonly number[], degrees: number): number[] {
  const [cosine, sine] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
  const [across, away] = [
    (a - 0.5) * cosine - (b - 0.5) * sine,
    (a - 0.5) * sine + (b - 0.5) * cosine,
  ];
  return [across, (c - 0.5) * Math.cos(TILT) + away * Math.sin(TILT), -away];
}

export function inThreeDimensions(scene: Scene): object {
  const hidden = (field: string): object => ({
    ...{ field, type: "quantitative", axis: null },
    scale: { domain: [-0.85, 0.85], nice: false },
  });
  const place = { x: hidden("x"), y: hidden("y") };
  const at = (point: readonly number[]): { x?: number; y?: number } => {
    const [x, y] = project(point, scene.turn);
    return { x, y };
  };
  const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => [bits & 1, (bits >> 1) & 1, bits >> 2]);
  const edges = corners.flatMap((from) =>
    [0, 1, 2]
      .filter((axis) => from[axis] === 0)
      .map((axis) => {
        const { x: x2, y: y2 } = at(from.with(axis, 1));
        return { ...at(from), x2, y2 };
      }),
  );
  const besideEdges = [
    [0, -0.14, 0],
    [-0.14, 0, 0],
    [-0.09, 1.09, 0],
  ];
  const labels = besideEdges.flatMap((start, axis) => {
    const variable = variableOn(scene, axis);
    const [low, high] = variable.labels
      ? [variable.labels[0], variable.labels.at(-1)]
      : (variable.range ?? []);
    return [low, titleOf(variable), high].map((text, k) => ({
      ...at(start.with(axis, 0.08 + 0.42 * k)),
      text: String(text),
    }));
  });
  const units = ({ point }: Judged): number[] =>
    [0, 1, 2].map((axis) => toUnit(variableOn(scene, axis), point[scene.axes[axis] ?? 0] ?? NaN));
  const layer = [
    {
      data: { values: edges },
      mark: { type: "rule", color: "#b5bcc7" },
      encoding: { ...place, x2: { field: "x2" }, y2: { field: "y2" } },
    },
    dots(
      scene,
      (sample) => (units(sample).some(Number.isNaN) ? [] : project(units(sample), scene.turn)),
      {
        ...place,
        opacity: { condition: { test: "datum.isKept", value: 1 }, value: 0.25 },
      },
    ),
    ...[{ stroke: "white", strokeWidth: 4, strokeJoin: "round" }, {}].map((halo) => ({
      data: { values: labels },
      mark: { type: "text", fontSize: 12, limit: 160, ...halo },
      encoding: { ...place, text: { field: "text" } },
    })),
  ];
  return { width: 640, height: 540, view: { stroke: null }, layer };
}

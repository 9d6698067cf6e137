// Draws the figures of docs/benchmarks.md.
import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { renderSvg } from "krige/plots";

/** Okabe and Ito's palette, which colour-blind readers can tell apart. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#999999"];

interface Point {
  readonly panel: string;
  readonly series: string;
  readonly x: number;
  readonly y: number;
}

interface Layout {
  readonly title: string;
  readonly series: readonly string[];
  readonly columns: number;
  readonly logX?: boolean;
}

/** Writes panels of lines, with a logarithmic y, to docs/figures. Returns the Markdown that shows them. */
export async function drawLines(
  name: string,
  points: readonly Point[],
  { title, series, columns, logX = false }: Layout,
): Promise<string> {
  const values = points.map((point, place) => ({
    ...point,
    place,
    y: Number(point.y.toPrecision(3)),
  }));
  const svg = await renderSvg({
    title: { text: title, anchor: "start", fontSize: 15 },
    data: { values },
    columns,
    facet: {
      field: "panel",
      title: null,
      sort: { field: "place", op: "min" },
      header: { labelFontSize: 12 },
    },
    spec: {
      width: 700 / columns,
      height: 120,
      mark: { type: "line", point: logX, aria: false },
      encoding: {
        x: {
          field: "x",
          type: "quantitative",
          scale: { type: logX ? "log" : "linear" },
          axis: { format: "d" },
        },
        y: { field: "y", type: "quantitative", scale: { type: "log", nice: false, padding: 6 } },
        color: { field: "series", scale: { domain: [...series], range: COLOURS } },
      },
    },
    resolve: { scale: { x: "independent", y: "independent" } },
    config: {
      aria: false,
      axis: { title: null, grid: false, tickCount: 4, format: "~g" },
      legend: { title: null, orient: "top", labelFontSize: 12, labelLimit: 0 },
    },
  });
  writeFileSync(join(import.meta.dirname, "../docs/figures", `${name}.svg`), svg);
  return `![${title}](figures/${name}.svg)`;
}

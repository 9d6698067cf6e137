// Lays a plot out again for the room that a page has. Shrinking it as a picture would leave its text too small.
import type { TopLevelSpec } from "vega-lite";

import { sum } from "../core/statistics.js";
import type { PlotNotes } from "../plots/style.js";

/** In pixels. Below this, keys go above the plot. */
const NARROW = 480;

/** In pixels: what an axis and the gap beside it take. */
const AXIS = 70;

/** How much wider than it was drawn a plot may grow, and to how many pixels. */
const MOST_STRETCH = 1.5;
const WIDEST = 760;

interface Sized {
  readonly width?: number;
  readonly height?: number;
}

interface Layout extends Sized {
  readonly title?: { readonly text: string | string[]; readonly subtitle?: string | string[] };
  readonly config?: { readonly legend?: object };
  readonly usermeta?: PlotNotes;
  readonly columns?: number;
  readonly spec?: Sized;
  readonly concat?: readonly Sized[];
  readonly vconcat?: readonly Sized[];
  readonly hconcat?: readonly Sized[];
}

function keysAbove(key: string, value: unknown): unknown {
  return key === "legend" && value
    ? { ...value, orient: "top", titleOrient: "top", gradientLength: 140 }
    : value;
}

function sized(layout: Layout, room: number): object {
  const { width, height, columns = 1, vconcat, hconcat, usermeta } = layout;
  const panel = layout.spec ?? layout.concat?.[0];
  const narrowed = (own: Sized): Sized => {
    const side = Math.min(own.width ?? room, room - AXIS);
    // What is square may hold a circle.
    return { ...own, width: side, ...(own.height === own.width && { height: side }) };
  };
  if (usermeta?.isRigid) {
    return {};
  }
  if (panel) {
    const fitting = Math.floor(room / ((panel.width ?? room) + AXIS));
    return {
      columns: Math.max(1, Math.min(columns, fitting)),
      ...(layout.spec && { spec: narrowed(panel) }),
    };
  }
  if (hconcat && sum(hconcat.map((own) => (own.width ?? room) + AXIS)) <= room) {
    return {};
  }
  const stack = vconcat ?? hconcat;
  return stack
    ? { hconcat: undefined, vconcat: stack.map(narrowed) }
    : {
        width: Math.min(room, WIDEST, MOST_STRETCH * (width ?? room)),
        height:
          room < NARROW && height ? Math.min(height, Math.max(room - AXIS, 0.8 * height)) : height,
        autosize: { type: "fit-x", contains: "padding" },
      };
}

/** @returns The plot without its caption, whose lines cannot wrap inside it, and those lines. */
export function fitted(
  specification: TopLevelSpec,
  room: number,
): { plot: TopLevelSpec; caption: string[] } {
  const isNarrow = room < NARROW;
  // Vega writes into the data, so it gets a copy.
  const copy = JSON.stringify(specification);
  const { title, ...layout } = JSON.parse(copy, isNarrow ? keysAbove : undefined) as Layout;
  const keys = isNarrow && { columns: 2, labelLimit: room / 2 - 30, titleLimit: room - 2 * AXIS };
  const plot = {
    ...layout,
    ...sized(layout, room),
    background: "transparent",
    padding: 4,
    config: {
      ...layout.config,
      legend: { ...layout.config?.legend, ...keys },
      axisX: { titleLimit: room - AXIS },
    },
  };
  // Vega-Lite tells the kinds of plot apart by their keys, even those with no value.
  const given = Object.entries(plot).filter(([, value]) => (value as unknown) !== undefined);
  return {
    plot: Object.fromEntries(given) as unknown as TopLevelSpec,
    caption: [title?.text ?? [], title?.subtitle ?? []].flat(),
  };
}

// How every plot looks. Pages use this file too, so it imports nothing of Node's.
//
// Data always goes in fields with fixed names, and users' names only in titles and values, because Vega-Lite reads dots
// and brackets in a field's name as a path.
import type { Config, TopLevelSpec } from "vega-lite";

import { digits, shortLabels } from "../core/wording.js";

/** From Okabe and Ito's palette, which colour-blind readers can tell apart. web/page.css knows the dark ones, and swaps them in dark mode. */
export const BLUE = "#0072b2";
export const ORANGE = "#d55e00";
export const GREY = "#999999";
export const INK = "#222222";
export const PALETTE = [BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", INK, GREY];

/** A trial that a revision has left out, or that was added so. */
export const OUTSIDE = "Outside the space";
export const OUTSIDE_COLOUR = "#cc79a7";

/** Its lightness rises steadily, so it reads in any colour vision, and in grey. */
export const RAMP = "viridis";

export const SIZE = { width: 480, height: 320 };

export const CONFIG: Config = {
  // Vega-Lite would describe each mark by an expression into which it pastes the titles.
  aria: false,
  font: "Helvetica, Arial, sans-serif",
  axis: { gridColor: "#ececec", labelFontSize: 11, titleFontSize: 12, tickCount: 6 },
  legend: { orient: "top", labelFontSize: 12, titleLimit: 320, labelLimit: 320 },
  header: { labelFontSize: 12 },
  title: { anchor: "start", fontSize: 15, subtitleColor: "#555555", offset: 12 },
  range: { category: PALETTE },
};

/** Something that goes along an axis. */
export interface Quantity {
  readonly name: string;
  readonly unit?: string;
  /** If it has labels and not numbers. */
  readonly labels?: readonly string[];
  /** What the axis shows, if not what the data spans. */
  readonly range?: readonly [number, number];
  readonly isLog?: boolean;
  readonly isWhole?: boolean;
}

/** Vega fails on a title that is also a member of every object, such as "constructor". A space after it does not show. */
export function titleOf({ name, unit }: Quantity): string {
  return unit ? `${name} (${unit})` : name in {} ? `${name} ` : name;
}

/** Characters of a label on an axis. */
export const LABEL_LENGTH = 20;

/** An axis on which long labels are cut, and still differ. The data keeps them whole, for tooltips. */
export function labelAxis(labels: readonly string[]): object {
  const short = shortLabels(labels, LABEL_LENGTH);
  // Written as escapes, nothing in a label can be taken for a part of the expression.
  const escape = (letter: string): string =>
    `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const texts = labels.map(
    (label) => `"${titleOf({ name: short.get(label) ?? "" }).replace(/\W/g, escape)}"`,
  );
  const labelExpr = `[${texts.join()}][round(datum.index * ${labels.length - 1})]`;
  return labels.every((label) => short.get(label) === label)
    ? {}
    : { axis: { labelExpr, labelLimit: 240 } };
}

/** For a mark that has a tooltip. */
export const TIP = { tooltip: { content: "data" } };

/** What a page needs to know of a plot. */
export interface PlotNotes {
  /** The fields that a tooltip shows, each with its title. A field `id` is a trial's. */
  readonly tips?: Readonly<Record<string, string>>;
  /** Whether it has to keep its width. */
  readonly isRigid?: boolean;
}

/** The part of a specification that says in a sentence what it shows, and names its fields for tooltips. */
export function described(
  description: string,
  tips?: PlotNotes["tips"],
  isRigid?: boolean,
): object {
  return { description, usermeta: { ...(tips && { tips }), ...(isRigid && { isRigid }) } };
}

/** A horizontal or vertical position. */
export function position(field: string, quantity: Quantity): object {
  const { labels, range, isLog, isWhole } = quantity;
  const title = titleOf(quantity);
  if (labels) {
    return { field, title, type: "nominal", scale: { domain: labels }, ...labelAxis(labels) };
  }
  const scale = {
    ...(isLog ? { type: "log" } : { zero: false }),
    ...(range && { domain: range, nice: false }),
  };
  const axis = isWhole ? { axis: { tickMinStep: 1, format: "d" } } : {};
  return { field, title, type: "quantitative", scale, ...axis };
}

/** A number as a colour, with its key on the right. */
export function shade(field: string, title: string, scale: object = {}): object {
  return {
    field,
    title,
    type: "quantitative",
    scale: { scheme: RAMP, zero: false, ...scale },
    legend: { orient: "right", titleOrient: "right", gradientLength: 200 },
  };
}

/** A fixed colour with an entry in the key. `kinds` has the colour of each entry. */
export function keyed(kinds: Readonly<Record<string, string>>): object {
  return { title: null, scale: { domain: Object.keys(kinds), range: Object.values(kinds) } };
}

/** Three digits, or more for a whole number. */
export function rounded(value: number): string {
  const size = Math.abs(value);
  const isPlain = size === 0 || (size >= 1e-4 && size < 1e7);
  return isPlain ? digits(value, 3) : value.toExponential(2);
}

export function percent(share: number): string {
  return `${rounded(100 * share)} %`;
}

/** @param caption - Its lines, of which any may be missing. */
export function finish(
  specification: object,
  title?: string,
  ...caption: readonly (string | undefined)[]
): TopLevelSpec {
  const lines = caption.filter((line) => line !== undefined).map((name) => titleOf({ name }));
  const subtitle = lines.length > 1 ? lines : lines[0];
  const text = title === undefined ? subtitle : titleOf({ name: title });
  const heading =
    title === undefined ? { text, fontSize: 12, fontWeight: "normal" } : { text, subtitle };
  return {
    $schema: "https://vega.github.io/schema/vega-lite/v6.json",
    ...(text !== undefined && { title: heading }),
    padding: 12,
    config: CONFIG,
    ...specification,
  } as TopLevelSpec;
}

/** More dots than this hide each other, and only make the file larger. */
export const MOST_DOTS = 1000;

/** The line of a caption that says so, if only some trials are drawn. */
export function sampleCaption(shown: number, all: number): string | undefined {
  return shown < all ? `${shown} of ${all} trials are drawn` : undefined;
}

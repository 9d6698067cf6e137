import type { Config } from "vega-lite";

/** From Okabe and Ito's palette, which colour-blind readers can tell apart. */
export const BLUE = "#0072b2";
export const ORANGE = "#d55e00";
export const GREY = "#999999";

export const CONFIG: Config = {
  axis: { gridColor: "#ececec", labelFontSize: 11, titleFontSize: 12, tickCount: 8 },
  legend: { orient: "top", labelFontSize: 12 },
  header: { labelFontSize: 12 },
  title: { anchor: "start", fontSize: 15 },
};

// The colours of a heat map or a ternary plot.
import * as z from "zod";

import { at, checkFinite, own } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { functionSchema } from "../core/schema.js";
import { extent } from "../core/statistics.js";
import { digits, listOf } from "../core/wording.js";
import type { Column } from "../space/column.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import { type SectionOptions, sectionShape, spanOf, type Surface } from "./section.js";
import { described, INK, shade, TIP, titleOf } from "./style.js";

export const TRIAL_DOT = {
  type: "point",
  size: 24,
  fill: "white",
  stroke: INK,
  strokeWidth: 1,
  opacity: 0.9,
  ...TIP,
};

export interface ShadingOptions extends SectionOptions {
  /** The prediction, its uncertainty, its distance from `truth`, or that as a share of `truth`. @defaultValue "mean" */
  readonly show?: "mean" | "stdDev" | "error" | "relativeError";
  /** The output's true value, for the errors. */
  truth?(this: void, params: Params): number;
}

export const shadingShape = {
  ...sectionShape,
  show: z.enum(["mean", "stdDev", "error", "relativeError"]).default("mean"),
  truth: functionSchema<(params: Params) => number>(),
};

function colouring(
  { points, isAllowed, mean, stdDev, output }: Surface,
  { show, truth }: ShadingOptions,
): { readonly title: string; readonly values: ArrayLike<number> } {
  if (show === "mean") {
    return { title: titleOf(output), values: mean };
  }
  if (show === "stdDev" && stdDev) {
    return { title: `Deviation of ${titleOf(output)}`, values: stdDev };
  }
  if (show === "stdDev" || truth === undefined) {
    throw invalidArgument(
      show === "stdDev"
        ? 'This has no uncertainty to show. Use show: "mean".'
        : "An error needs truth: a function from params to the output's true value.",
    );
  }
  const values = points.map((params, k) => {
    if (!isAllowed[k]) {
      return NaN;
    }
    const actual = checkFinite(truth(params), "What truth returns");
    return Math.abs((at(mean, k) - actual) / (show === "error" ? 1 : actual / 100));
  });
  const unit = show === "error" ? output.unit : "%";
  return { title: `Error in ${titleOf({ name: output.name, unit })}`, values };
}

function tipFields(columns: readonly Column[], params: Params): object {
  const short = (value: unknown): unknown =>
    typeof value === "number" ? Number(digits(value, 4)) : value;
  return Object.fromEntries(columns.map(({ name }, c) => [`v${c}`, short(own(params, name))]));
}

/** The fields of a trial's tooltip. */
export function trialFields(
  { output }: Surface,
  columns: readonly Column[],
  { id, params, values = {} }: Trial,
): object {
  return { id, ...tipFields(columns, params), measured: own(values, output.name) };
}

/** The fields of each point's tile, and the encoding that colours them. A barred tile is grey, and has no value of its own. */
export function shadingOf(
  surface: Surface,
  options: ShadingOptions,
  columns: readonly Column[],
): { shades: object[]; color: object; about: object } {
  const { title, values } = colouring(surface, options);
  const { isAllowed } = surface;
  const { min } = extent(
    Array.from(values).filter((value, k) => isAllowed[k] && Number.isFinite(value)),
  );
  const shades = isAllowed.map((isShown, k) => {
    // Vega-Lite drops a tile that has no number, so a barred one takes one that is on the scale anyway.
    const value = isShown ? at(values, k) : Number.isFinite(min) ? min : 0;
    return {
      value: Number.isFinite(value) ? value : null,
      isBarred: !isShown,
      ...tipFields(columns, at(surface.points, k)),
    };
  });
  const names = columns.map(({ variable }) => titleOf(variable));
  const tips = {
    id: "Trial",
    ...Object.fromEntries(names.map((name, c) => [`v${c}`, name])),
    value: title,
    measured: `Measured ${titleOf(surface.output)}`,
  };
  return {
    about: described(
      `${title} over ${listOf(names)}. ${spanOf(surface, values, columns)}`,
      tips,
      columns.length > 2,
    ),
    shades,
    color: { condition: { test: "datum.isBarred", value: "#e4e4e4" }, ...shade("value", title) },
  };
}

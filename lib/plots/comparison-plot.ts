import type { TopLevelSpec } from "vega-lite";
import * as z from "zod";

import { at, hint, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { parseWith, strictObject } from "../core/schema.js";
import type { Comparison, ModelKey } from "../emulate/comparison.js";
import { INTERVAL, type Scores } from "../emulate/scores.js";
import { BLUE, CONFIG, GREY, ORANGE } from "./style.js";

export interface ComparisonPlotOptions {
  /** The output against an input, predicted against actual, or residual against predicted. @defaultValue "parity" */
  readonly style?: "input" | "parity" | "residuals";
  /** @defaultValue "folds" */
  readonly rows?: "folds" | "holdOut";
  /** One model, with a panel for each fold. @defaultValue a panel for each model or, of the hold-out, the best */
  readonly model?: ModelKey;
  /** @defaultValue the first */
  readonly input?: string;
  /** @defaultValue the first */
  readonly output?: string;
  readonly title?: string;
}

const optionsSchema = strictObject({
  style: z.enum(["input", "parity", "residuals"]).default("parity"),
  rows: z.enum(["folds", "holdOut"]).default("folds"),
  model: z.union([z.string(), z.int()]).optional(),
  input: z.string().optional(),
  output: z.string().optional(),
  title: z.string().optional(),
});

const [PREDICTED, ACTUAL] = ["Predicted", "Actual"];

function positionOf(name: string | undefined, names: readonly string[]): number {
  if (name !== undefined && !names.includes(name)) {
    throw invalidArgument(`The comparison has no ${show(name)}. ${hint(name, names)}`);
  }
  return name === undefined ? 0 : names.indexOf(name);
}

/** Predictions for rows that the models had not seen, with 95 % intervals where there are any, as a Vega-Lite specification. */
export async function comparisonPlot(
  comparison: Comparison,
  options: ComparisonPlotOptions = {},
): Promise<TopLevelSpec> {
  const { style, rows, model, title, ...names } = parseWith(
    optionsSchema,
    options,
    "The options argument",
    "INVALID_ARGUMENT",
  );
  const input = positionOf(
    names.input,
    comparison.inputs.map(({ name }) => name),
  );
  const output = positionOf(names.output, comparison.outputs);
  const [{ name: inputName, labels }, outputName] = [
    at(comparison.inputs, input),
    at(comparison.outputs, output),
  ];
  const models =
    model === undefined && rows === "folds" ? comparison.summary : [comparison.summaryOf(model)];

  const points = await Promise.all(
    models.map(async ({ name, outputs }) => {
      const scores: Scores | undefined = (
        rows === "folds" ? outputs : (await comparison.evaluate(name)).outputs
      )[outputName];
      const whole = `${name}, R² ${scores?.r2.toFixed(4) ?? ""}`;
      // Fields have fixed names, because Vega-Lite reads dots and brackets in a name as a path.
      return (await comparison.predictions(name, { rows })).map(({ fold, x, y, mean, stdDev }) => {
        const [actual, predicted] = [at(y, output), at(mean, output)];
        const centre = style === "residuals" ? actual - predicted : predicted;
        const reach = stdDev && INTERVAL * at(stdDev, output);
        return {
          panel: model === undefined || fold === undefined ? whole : `${name}, fold ${fold}`,
          x: { input: at(x, input), parity: actual, residuals: predicted }[style],
          y: centre,
          target: style === "residuals" ? 0 : actual,
          ...(reach !== undefined && { low: centre - reach, high: centre + reach }),
        };
      });
    }),
  );
  const [xTitle, yTitle] = {
    input: [inputName, outputName],
    parity: [`Actual ${outputName}`, `Predicted ${outputName}`],
    residuals: [`Predicted ${outputName}`, "Actual − predicted"],
  }[style];
  const up = (field: string): object => ({
    field,
    type: "quantitative",
    title: yTitle,
    scale: { zero: false },
  });
  const colour = (datum: string): object => ({
    datum,
    scale: { domain: [PREDICTED, ACTUAL], range: [BLUE, ORANGE] },
    title: null,
  });
  const isByInput = style === "input";
  const order = [...new Set(points.flat().map(({ panel }) => panel))];
  const panels = order.length;
  return {
    title,
    padding: 12,
    data: {
      values: points.flat().map((point) => ({ ...point, place: order.indexOf(point.panel) })),
    },
    columns: Math.min(panels, panels > 6 ? 4 : 3),
    facet: { field: "panel", title: null, sort: { field: "place", op: "min" } },
    spec: {
      width: panels > 1 ? 220 : 440,
      height: panels > 1 ? 180 : 340,
      encoding: {
        x: {
          field: "x",
          type: isByInput && labels ? "nominal" : "quantitative",
          title: xTitle,
          scale: { zero: false },
        },
      },
      layer: [
        {
          mark: { type: "rule", color: BLUE, opacity: 0.3 },
          encoding: { y: up("low"), y2: { field: "high" } },
        },
        isByInput
          ? {
              mark: { type: "point", shape: "diamond", size: 36, strokeWidth: 1 },
              encoding: { y: up("target"), color: colour(ACTUAL) },
            }
          : { mark: { type: "line", color: GREY, strokeWidth: 1 }, encoding: { y: up("target") } },
        {
          mark: { type: "circle", size: 16, color: BLUE, opacity: 0.8 },
          encoding: { y: up("y"), ...(isByInput && { color: colour(PREDICTED) }) },
        },
      ],
    },
    resolve: { axis: { x: "independent", y: "independent" } },
    config: { ...CONFIG, axis: { ...CONFIG.axis, tickCount: 5 } },
  };
}

import type { TopLevelSpec } from "vega-lite";
import * as z from "zod";

import { at, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { INTERVAL } from "../core/normal.js";
import { thinned } from "../core/statistics.js";
import { Comparison, type ModelKey } from "../emulate/comparison.js";
import type { Scores } from "../emulate/scores.js";
import { named, plotOptions, type PlotOptions } from "./options.js";
import { BLUE, described, finish, GREY, MOST_DOTS, ORANGE, TIP, titleOf } from "./style.js";
import { spanNamed, testedValues } from "./tested-values.js";

export interface ComparisonPlotOptions extends PlotOptions {
  /** The output against an input, predicted against actual, or residual against predicted. @defaultValue "parity" */
  readonly style?: "input" | "parity" | "residuals";
  /** @defaultValue "folds" */
  readonly rows?: "folds" | "holdOut";
  /** One model, with a panel for each fold. @defaultValue a panel for each model or, of the hold-out, the best */
  readonly model?: ModelKey;
  /** @defaultValue the first */
  readonly input?: string;
  /** Of a curve, a sample of its places is drawn. One place may be named too. @defaultValue the first */
  readonly output?: string;
}

const shape = {
  style: z.enum(["input", "parity", "residuals"]).default("parity"),
  rows: z.enum(["folds", "holdOut"]).default("folds"),
  model: z.union([z.string(), z.int()]).optional(),
  input: z.string().optional(),
  output: z.string().optional(),
};

const [PREDICTED, ACTUAL] = ["Predicted", "Actual"];

/** Predictions for rows that the models had not seen, with 95 % intervals where there are any. */
export async function comparisonPlot(
  comparison: Comparison,
  options: ComparisonPlotOptions = {},
): Promise<TopLevelSpec> {
  if (!((comparison as unknown) instanceof Comparison)) {
    throw invalidArgument(`Expected what compareEmulators gave, not ${show(comparison)}.`);
  }
  const { style, rows, model, title, ...names } = plotOptions(shape, options);
  const { name: inputName, labels } = named(comparison.inputs, names.input, "input");
  const span = spanNamed(comparison, names.output);
  const outputName = span.name;
  const input = comparison.inputs.findIndex(({ name }) => name === inputName);
  const models =
    model === undefined && rows === "folds" ? comparison.summary : [comparison.summaryOf(model)];

  const points = await Promise.all(
    models.map(async ({ name, outputs: overFolds }) => {
      const scores: Scores | undefined = (
        rows === "folds" ? overFolds : (await comparison.evaluate(name)).outputs
      )[outputName];
      const whole = scores ? `${name}, R² ${scores.r2.toFixed(4)}` : name;
      const tested = testedValues(await comparison.predictions(name, { rows }), span);
      const some = tested.length > MOST_DOTS ? ", a sample" : "";
      return thinned(tested, MOST_DOTS).map(({ fold, x, actual, mean: predicted, stdDev }) => {
        const centre = style === "residuals" ? actual - predicted : predicted;
        const reach = stdDev === undefined ? undefined : INTERVAL * stdDev;
        return {
          panel: model === undefined || fold === undefined ? whole + some : `${name}, fold ${fold}`,
          x: { input: at(x, input), parity: actual, residuals: predicted }[style],
          y: centre,
          target: style === "residuals" ? 0 : actual,
          ...(reach !== undefined && { low: centre - reach, high: centre + reach }),
        };
      });
    }),
  );
  const [xTitle = "", yTitle = ""] = {
    input: [inputName, outputName].map((name) => titleOf({ name })),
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
  const specification = {
    ...described(
      `${yTitle} against ${xTitle}, for rows that were not trained on: ${order.join("; ")}.`,
      { x: xTitle, y: yTitle },
    ),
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
          mark: { type: "circle", size: 16, color: BLUE, opacity: 0.8, ...TIP },
          encoding: { y: up("y"), ...(isByInput && { color: colour(PREDICTED) }) },
        },
      ],
    },
    resolve: { axis: { x: "independent", y: "independent" } },
  };
  return finish(specification, title);
}

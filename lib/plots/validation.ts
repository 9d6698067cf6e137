// Predictions for results that a model had not seen: how near they came, and whether their intervals can be believed.
import type { TopLevelSpec } from "vega-lite";
import * as z from "zod";

import { at, own } from "../core/checks.js";
import { briefVerdict } from "../core/diagnosis.js";
import { invalidArgument } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { INTERVAL, normalQuantile } from "../core/normal.js";
import { type Outcome, outputsOf } from "../core/objective.js";
import { range, thinned } from "../core/statistics.js";
import { Comparison, type ModelKey } from "../emulate/comparison.js";
import { scorePairs, type Scores } from "../emulate/scores.js";
import type { StudyDefinition } from "../study/definition.js";
import type { Study } from "../study/study.js";
import { checkStudy, named, plotOptions, type PlotOptions } from "./options.js";
import {
  BLUE,
  described,
  finish,
  GREY,
  MOST_DOTS,
  ORANGE,
  position,
  rounded,
  TIP,
  titleOf,
} from "./style.js";
import { spanNamed, testedValues } from "./tested-values.js";

const SQUARE = { width: 340, height: 340 };
const DIAGONAL = { type: "line", color: GREY, strokeWidth: 1 };

export interface ValidationPlotOptions extends PlotOptions, Abortable {
  /** @defaultValue the first */
  readonly output?: string;
  /** Of a comparison. @defaultValue the best for parity, and all for coverage */
  readonly model?: ModelKey;
}

const shape = {
  output: z.string().optional(),
  model: z.union([z.string(), z.int()]).optional(),
  signal: z.instanceof(AbortSignal).optional(),
};

interface Series {
  readonly name: string;
  readonly rows: readonly {
    id?: number;
    actual: number;
    mean: number;
    stdDev: number | undefined;
    isSuspect?: boolean;
  }[];
  /** Of a curve. Its values' own R² would count the shape of the mean curve as explained. */
  readonly scores?: Scores;
}

async function validate(
  subject: unknown,
  { output: name, model, signal }: ValidationPlotOptions,
): Promise<{ output: Outcome; series: Series[]; verdict?: string }> {
  if (!(subject instanceof Comparison)) {
    const study = checkStudy(subject);
    const output = named(outputsOf(study.definition), name, "output");
    const rows = (await study.heldOut({ signal })).filter((row) => row.output === output.name);
    const diagnosis = own(await study.diagnose({ signal }), output.name);
    const marked = rows.map((row) => ({ ...row, isSuspect: diagnosis?.suspects.includes(row.id) }));
    return {
      output,
      series: [{ name: "The study's model", rows: marked }],
      verdict: diagnosis && briefVerdict(diagnosis),
    };
  }
  const span = spanNamed(subject, name);
  const output = { name: span.name, unit: span.curve?.unit };
  const models = model === undefined ? subject.summary : [subject.summaryOf(model)];
  const series = models.map(async (summary) => ({
    name: summary.name,
    rows: testedValues(await subject.predictions(summary.name), span),
    scores: span.curve && own(summary.outputs, span.name),
  }));
  return { output, series: await Promise.all(series) };
}

/** Cross-validated predictions against the actual values, with 95 % intervals where there are any. */
export async function parityPlot<D extends StudyDefinition>(
  subject: Study<D> | Comparison,
  options: ValidationPlotOptions = {},
): Promise<TopLevelSpec> {
  const parsed = plotOptions(shape, options);
  const { output, series, verdict } = await validate(subject, parsed);
  const { name, rows, scores: known } = at(series, 0);
  const sample = new Set(thinned(rows, MOST_DOTS));
  const drawn = rows.filter((row) => row.isSuspect === true || sample.has(row));
  const values = drawn.map(({ id, actual, mean, stdDev = 0, isSuspect = false }) => ({
    ...{ id, actual, mean, isSuspect },
    low: mean - INTERVAL * stdDev,
    high: mean + INTERVAL * stdDev,
  }));
  const x = position("actual", { ...output, name: `Actual ${output.name}` });
  const up = (field: string): object =>
    position(field, { ...output, name: `Predicted ${output.name}` });
  const layer = [
    {
      mark: { type: "rule", color: BLUE, opacity: 0.3 },
      encoding: { x, y: up("low"), y2: { field: "high" } },
    },
    { mark: DIAGONAL, encoding: { x, y: up("actual") } },
    {
      mark: { type: "circle", size: 30, ...TIP },
      encoding: {
        x,
        y: up("mean"),
        color: { condition: { test: "datum.isSuspect", value: ORANGE }, value: BLUE },
      },
    },
  ];
  const trusted = rows.filter(({ isSuspect }) => !isSuspect);
  const scores = known ?? (trusted.length > 0 ? scorePairs(trusted) : undefined);
  const apart = trusted.length < rows.length ? ", suspects apart" : "";
  const caption =
    scores && `${name}: R² ${scores.r2.toFixed(4)}, RMSE ${rounded(scores.rmse)}${apart}`;
  const about = described(
    `Predicted against actual ${titleOf(output)}, for ${rows.length} results that the model had not seen.${scores ? ` They miss by about ${rounded(scores.rmse)}${apart}.` : ""}`,
    { id: "Trial", actual: "Actual", mean: "Predicted" },
  );
  return finish({ ...SQUARE, ...about, data: { values }, layer }, parsed.title, caption, verdict);
}

/** The calibration of intervals: the share of values inside each, against the share promised. Below the diagonal is overconfident. */
export async function coveragePlot<D extends StudyDefinition>(
  subject: Study<D> | Comparison,
  options: ValidationPlotOptions = {},
): Promise<TopLevelSpec> {
  const parsed = plotOptions(shape, options);
  const { output, series: all } = await validate(subject, parsed);
  const series = all.filter(({ rows }) => rows[0]?.stdDev !== undefined);
  if (series.length === 0) {
    throw invalidArgument("No model here gives intervals. Include one that does, such as gp.");
  }
  const values = series.flatMap(({ name, rows }) =>
    range(19).map((k) => {
      const promised = 5 * (k + 1);
      const reach = normalQuantile(0.5 + promised / 200);
      const inside = rows.filter(
        ({ actual, mean, stdDev = 0 }) => Math.abs(actual - mean) <= reach * stdDev,
      );
      return { name, promised, inside: (100 * inside.length) / rows.length };
    }),
  );
  const x = position("promised", { name: "Interval", unit: "%", range: [0, 100] });
  const up = (field: string): object =>
    position(field, { name: `Values of ${output.name} inside it`, unit: "%", range: [0, 100] });
  const key = {
    ...{ field: "name", title: null, scale: { domain: series.map(({ name }) => name) } },
    legend: series.length > 1 ? { orient: "right" } : null,
  };
  const encoding = { x, y: up("inside"), color: key };
  const layer = [
    {
      data: { values: [{ promised: 0 }, { promised: 100 }] },
      mark: DIAGONAL,
      encoding: { x, y: up("promised") },
    },
    { mark: { type: "line", strokeWidth: 1.5 }, encoding },
    {
      mark: { type: "point", filled: true, opacity: 1, ...TIP },
      encoding: { ...encoding, shape: key },
    },
  ];
  const widest = values
    .filter(({ promised }) => promised === 95)
    .map(({ name, inside }) => `${name}, ${Math.round(inside)} %`);
  const about = described(
    `How many values of ${output.name} lie inside each interval. Inside that of 95 %: ${widest.join("; ")}.`,
    { name: "Model", promised: "Interval (%)", inside: "Values inside it (%)" },
  );
  return finish({ ...SQUARE, ...about, data: { values }, layer }, parsed.title);
}

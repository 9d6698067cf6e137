import type { TopLevelSpec } from "vega-lite";
import * as z from "zod";

import type { Interval } from "../calibrate/factors.js";
import type { MorrisEffect } from "../calibrate/morris.js";
import type { SobolIndices } from "../calibrate/sobol.js";
import { isRecord, own, show } from "../core/checks.js";
import { briefVerdict } from "../core/diagnosis.js";
import { invalidArgument } from "../core/errors.js";
import { named, plotOptions, type PlotOptions } from "./options.js";
import {
  BLUE,
  described,
  finish,
  INK,
  keyed,
  labelAxis,
  ORANGE,
  rounded,
  SIZE,
  TIP,
} from "./style.js";

const MOST_VARIABLES = 30;
const MOST_DESCRIBED = 5;

type Effects = Readonly<Record<string, MorrisEffect>>;

export interface ImportancePlotOptions extends PlotOptions {
  /** @defaultValue the first */
  readonly output?: string;
}

function isSobol(result: SobolIndices | Effects): result is SobolIndices {
  return typeof result.variance === "number";
}

/** For each variable, its bars by their names. The first ranks it. */
export type Bars = readonly (readonly [string, Readonly<Record<string, Partial<Interval>>>])[];

export function barsOf(result: SobolIndices | Effects): Bars {
  return isSobol(result)
    ? Object.entries(result.total).map(([name, total]) => [
        name,
        { "With interactions": total, Alone: own(result.first, name) ?? {} },
      ])
    : Object.entries(result).map(([name, { size, stdDev }]) => [
        name,
        { "Mean size (μ*)": size, "Spread (σ)": { value: stdDev } },
      ]);
}

export function ranking(bars: Bars): Bars {
  const rankOf = ([, own]: Bars[number]): number => Object.values(own)[0]?.value ?? 0;
  return bars.toSorted((a, b) => rankOf(b) - rankOf(a));
}

export function barChart(bars: Bars, axis: string): object {
  const ranked = ranking(bars).slice(0, MOST_VARIABLES);
  const values = ranked.flatMap(([variable, bars]) =>
    Object.entries(bars).map(([kind, interval]) => ({ variable, kind, ...interval })),
  );
  const kinds = Object.keys(ranked[0]?.[1] ?? {});
  const along = (field: string): object => ({
    field,
    type: "quantitative",
    title: axis,
  });
  const colours = Object.fromEntries(kinds.map((kind, k) => [kind, k === 0 ? BLUE : ORANGE]));
  const names = ranked.map(([own]) => own);
  const leading = values
    .filter(({ kind }) => kind === kinds[0])
    .slice(0, MOST_DESCRIBED)
    .map(
      ({ variable, value }) => `${variable} ${value === undefined ? "unknown" : rounded(value)}`,
    );
  return {
    ...described(`${axis}, the largest first: ${leading.join(", ")}.`, {
      variable: "Variable",
      kind: "Measure",
      value: axis,
    }),
    width: SIZE.width,
    height: 36 * ranked.length,
    data: { values },
    encoding: {
      y: { field: "variable", title: null, scale: { domain: names }, ...labelAxis(names) },
      yOffset: { field: "kind", scale: { domain: kinds } },
    },
    layer: [
      {
        mark: { type: "bar", ...TIP },
        encoding: {
          x: along("value"),
          color: { field: "kind", ...keyed(colours), ...(kinds.length < 2 && { legend: null }) },
        },
      },
      { mark: { type: "rule", color: INK }, encoding: { x: along("low"), x2: { field: "high" } } },
    ],
  };
}

/** What `sobolIndices` or `morrisScreening` gave, as bars with 95 % intervals for the 30 variables that matter most. */
export function importancePlot(
  results: Readonly<Record<string, SobolIndices | Effects>>,
  options: ImportancePlotOptions = {},
): TopLevelSpec {
  const { title, output } = plotOptions({ output: z.string().optional() }, options);
  const entries = isRecord(results) ? Object.entries(results) : [];
  if (
    entries.length === 0 ||
    !entries.every(([, own]) => isRecord(own) && Object.values(own).some(isRecord))
  ) {
    throw invalidArgument(`Give what sobolIndices or morrisScreening gave, not ${show(results)}.`);
  }
  const { name, result } = named(
    entries.map(([key, own]) => ({ name: key, result: own })),
    output,
    "output",
  );
  const axis = isSobol(result)
    ? `Share of the variance of ${name}`
    : `Change in ${name} over a variable's range`;
  const { verdict } = isSobol(result) ? result : (Object.values(result)[0] ?? {});
  return finish(
    barChart(barsOf(result), axis),
    title,
    verdict && briefVerdict({ verdict, suspects: [] }),
  );
}

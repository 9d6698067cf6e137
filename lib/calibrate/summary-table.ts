// A posterior's summary as the command line and the report show it.
import { at } from "../core/checks.js";
import { withUnit } from "../core/wording.js";
import type { SearchSpace } from "../space/search-space.js";
import type { CalibrationPosterior } from "./posterior.js";

/** To the second digit of `stdDev`. */
function roundedBy(value: number, stdDev: number): number | string {
  if (!(stdDev > 0)) {
    return Number.isNaN(value) ? "" : value;
  }
  const step = 10 ** (Math.floor(Math.log10(stdDev)) - 1);
  return Number((Math.round(value / step) * step).toPrecision(15));
}

/** A header, and a row for each number. Each label has its own row, whose mean is its probability. */
export function summaryRows(
  summary: CalibrationPosterior["summary"],
  { layout }: SearchSpace,
): (string | number)[][] {
  const rows = Object.entries(summary).flatMap(([name, own]) => {
    const { mean, stdDev, quantiles, probabilities } = own;
    const mixing = [Number(own.rHat.toFixed(3)), Math.round(own.effectiveDraws)];
    if (probabilities) {
      return Object.entries(probabilities).map(([label, chance]) => [
        ...[`P(${name} = ${label})`, roundedBy(chance, 0.01), "", "", "", ""],
        ...mixing,
      ]);
    }
    const { unit } = at(layout.columns, layout.indexOf(name)).variable;
    const values = [mean, stdDev, quantiles[0.05], quantiles[0.5], quantiles[0.95]];
    const title = withUnit(name, unit && `(${unit})`);
    return [[title, ...values.map((value) => roundedBy(value, stdDev)), ...mixing]];
  });
  return [
    ["Variable", "Mean", "Deviation", "5 %", "Median", "95 %", "R-hat", "Effective draws"],
    ...rows,
  ];
}

// Numbers and lists, as a sentence has them.
import { clamp } from "../core/statistics.js";
import type { Estimate } from "../models/output-scale.js";

function withUnit(text: string, unit: string | undefined): string {
  return unit ? `${text} ${unit}` : text;
}

/** To two digits. */
export function amountOf(value: number, unit?: string): string {
  return withUnit(String(Number(value.toPrecision(2))), unit);
}

/** The mean, to the digits that its deviation leaves meaningful. */
export function estimateOf({ mean, stdDev }: Estimate, unit?: string): string {
  const decade = (value: number): number => Math.floor(Math.log10(Math.abs(value)));
  const digits = clamp(decade(mean) - decade(stdDev) + 2, 1, 6) || 1;
  return `${Number(mean.toPrecision(digits))} ± ${amountOf(stdDev, unit)}`;
}

/** A model is never certain, so neither end is rounded to. */
export function chanceOf(chance: number): string {
  return chance < 0.01
    ? "under 1 %"
    : chance > 0.99
      ? "over 99 %"
      : `${Math.round(100 * chance)} %`;
}

export function listOf(items: readonly string[]): string {
  return new Intl.ListFormat("en-GB").format(items);
}

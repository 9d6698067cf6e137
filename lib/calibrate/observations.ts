// What was measured: a number, or all or some places of a curve or a field.
import * as z from "zod";

import { at, isList, isRecord, show } from "../core/checks.js";
import { isVectorLike } from "../core/matrix.js";
import { columnAt, columnsOf, MOST_PLACES, nameOf, type Output } from "../core/places.js";
import { eitherOf, strictObject } from "../core/schema.js";
import { range } from "../core/statistics.js";

export interface Observation {
  readonly mean: number;
  /** Of the measurement, in the output's units squared. @defaultValue 0 */
  readonly variance?: number;
  /** For this output, in place of the general one. */
  readonly discrepancy?: number;
  readonly unit?: string;
}

/** Of a curve or a field. The errors of its places are independent. */
export interface CurveObservation {
  /** A value for each place, or `null` where none was measured. */
  readonly mean: readonly (number | null)[];
  /** The places of those values: numbers of the curve's `at`, or a field's indices from 0. @defaultValue all, in order */
  readonly at?: readonly number[] | readonly (readonly number[])[];
  /** Of the measurement: one for all places, or one for each. @defaultValue 0 */
  readonly variance?: number | readonly number[];
  /** For this output, in place of the general one. */
  readonly discrepancy?: number | readonly number[];
  readonly unit?: string;
}

/** One measured number. */
export interface ObservedPlace {
  /** Of its column. */
  readonly name: string;
  /** Its output's position among those observed, and its own among that output's places, or −1 if that has none such. */
  readonly output: number;
  readonly place: number;
  readonly mean: number;
  /** With its discrepancy. */
  readonly variance: number;
}

export const varianceSchema = z.number().nonnegative();

const listOf = <T>(item: z.ZodType<T>): z.ZodType<T[]> =>
  z.preprocess(
    (given) => (isVectorLike(given) && !isList(given) ? Array.from(given) : given),
    z.array(item).min(1).max(MOST_PLACES),
  );

const variances = eitherOf<number | number[]>((given) =>
  isVectorLike(given) ? listOf(varianceSchema) : varianceSchema,
).optional();

const numberSchema = strictObject({
  mean: z.number(),
  variance: varianceSchema.optional(),
  discrepancy: varianceSchema.optional(),
  unit: z.string().optional(),
});

const curveSchema = strictObject({
  mean: listOf(z.number().nullable()),
  at: eitherOf<number[] | number[][]>((given) =>
    isList(given) && isList(given[0]) ? listOf(z.array(z.int()).min(1).max(8)) : listOf(z.number()),
  ).optional(),
  variance: variances,
  discrepancy: variances,
  unit: z.string().optional(),
}).superRefine(
  (observed, context) => {
    const { length } = observed.mean;
    for (const key of ["at", "variance", "discrepancy"] as const) {
      const list = observed[key];
      if (isList(list) && list.length !== length) {
        context.addIssue(`${key} has ${list.length} entries, and mean ${length}. Give as many.`);
      }
    }
    if (observed.mean.every((value) => value === null)) {
      context.addIssue("mean has no number. Give at least one.");
    }
  },
  { when: ({ issues }) => issues.length === 0 },
);

export const observationSchema: z.ZodType<Observation | CurveObservation> = z.preprocess(
  (given) => (typeof given === "number" || isVectorLike(given) ? { mean: given } : given),
  eitherOf<Observation | CurveObservation>((given) =>
    isRecord(given) && isVectorLike(given.mean) ? curveSchema : numberSchema,
  ),
);

export function isCurve(observed: Observation | CurveObservation): observed is CurveObservation {
  return typeof observed.mean !== "number";
}

/** The output that an observation is of: the one declared, or else one that has just its places. */
export function outputOf(
  name: string,
  observed: Observation | CurveObservation,
  declared: readonly Output[] = [],
): Output {
  const found = declared.find((output) => nameOf(output) === name);
  if (found !== undefined || !isCurve(observed)) {
    return found ?? name;
  }
  const places = (observed.at ?? []).filter((place) => typeof place === "number");
  return { name, at: places.length > 0 ? places : range(observed.mean.length) };
}

/** @param position - Of the output, among those observed. */
export function placesOf(
  output: Output,
  position: number,
  observed: Observation | CurveObservation,
  discrepancy: number,
): ObservedPlace[] {
  const columns = columnsOf(output);
  const indices = new Map(columns.map((column, place) => [column, place]));
  const places = isCurve(observed) ? observed.at : undefined;
  return [observed.mean].flat().flatMap((mean, k) => {
    const entry = (given: number | readonly number[]): number =>
      typeof given === "number" ? given : at(given, k);
    const name = places ? columnAt(nameOf(output), places[k] ?? NaN) : (columns[k] ?? "");
    const variance = entry(observed.variance ?? 0) + entry(observed.discrepancy ?? discrepancy);
    const place = indices.get(name) ?? -1;
    return mean === null ? [] : [{ name, output: position, place, mean, variance }];
  });
}

/** Why an observation does not fit its output, if it does not. */
export function mismatchOf(
  output: Output,
  observed: Observation | CurveObservation,
): string | undefined {
  const name = show(nameOf(output));
  if (typeof output === "string") {
    return isCurve(observed)
      ? `${name} is observed at several places, but has none. Declare it in outputs as { name, at }.`
      : undefined;
  }
  const columns = columnsOf(output);
  if (!isCurve(observed) || (!observed.at && observed.mean.length !== columns.length)) {
    return `${name} has ${columns.length} places. Give its observation a mean for each, or say in at which were measured.`;
  }
  const stranger = placesOf(output, 0, observed, 0).find(({ place }) => place < 0);
  return (
    stranger &&
    `${show(stranger.name)} is observed, but is not among the places that outputs declares for ${name}. Add it there.`
  );
}

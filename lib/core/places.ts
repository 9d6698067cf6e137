// Outputs that are arrays: a curve along a list of places, or a field on a grid. Wherever numbers are kept, each place
// is a column of its own, named as in `height_0.5` or `heat_3_7`.
import * as z from "zod";

import { isList, isRecord, own, show } from "./checks.js";
import { invalidArgument } from "./errors.js";
import { isVectorLike } from "./matrix.js";
import { eitherOf, nameSchema, strictObject } from "./schema.js";
import { range } from "./statistics.js";

/** Over all outputs. A field of 256 × 256 has as many. */
export const MOST_PLACES = 65_536;

/** Times or positions, or the sizes of a grid, whose last index runs fastest. */
export type Places = readonly number[] | { readonly shape: readonly number[] };

/** An output that has a value at each of its places. */
export interface ArrayOutput {
  readonly name: string;
  readonly at: Places;
  readonly unit?: string;
}

/** The name of a number, or a curve or a field. */
export type Output = string | ArrayOutput;

export function nameOf(output: Output): string {
  return typeof output === "string" ? output : output.name;
}

export function countOf(output: Output): number {
  if (typeof output === "string") {
    return 1;
  }
  const { at } = output;
  return "shape" in at ? at.shape.reduce((count, size) => count * size, 1) : at.length;
}

/** Rounded, so that 0.1 × 3 is the place 0.3. */
export function columnAt(name: string, place: number | readonly number[]): string {
  return [name, ...[place].flat().map((part) => Number(part.toPrecision(12)))].join("_");
}

export function columnsOf(output: Output): string[] {
  if (typeof output === "string") {
    return [output];
  }
  const { name, at } = output;
  return "shape" in at
    ? at.shape.reduce(
        (stems, size) => stems.flatMap((stem) => range(size).map((index) => `${stem}_${index}`)),
        [name],
      )
    : at.map((place) => columnAt(name, place));
}

export const arrayOutputShape = {
  name: nameSchema,
  at: z.union(
    [z.array(z.number()).min(1), strictObject({ shape: z.array(z.int().min(1)).min(1).max(8) })],
    "must be a list of numbers, or { shape } with 1 to 8 sizes.",
  ),
  unit: z.string().optional(),
};

const arrayOutputSchema = strictObject(arrayOutputShape);

export const outputsSchema: z.ZodType<Output[]> = z
  .array(eitherOf<Output>((given) => (isRecord(given) ? arrayOutputSchema : nameSchema)))
  .min(1)
  .superRefine(
    (outputs, context) => {
      const arrays = outputs.filter((given) => typeof given !== "string");
      const places = arrays.reduce((count, given) => count + countOf(given), 0);
      if (places > MOST_PLACES) {
        context.addIssue(
          `they have ${places} places, and the limit is ${MOST_PLACES}. Use a coarser grid.`,
        );
        return;
      }
      const seen = new Set<string>();
      const twice = [...arrays.map(nameOf), ...outputs.flatMap(columnsOf)].find(
        (column) => seen.size === seen.add(column).size,
      );
      if (twice !== undefined && arrays.length > 0) {
        context.addIssue(`${show(twice)} comes twice. Give each output and each place its own.`);
      }
    },
    { when: ({ issues }) => issues.length === 0 },
  );

/** By the name of each array among a study's outcomes, those of its places. */
export type Arrays = ReadonlyMap<string, readonly string[]>;

export function arraysAmong(outcomes: readonly { name: string; array?: string }[]): Arrays {
  const arrays = new Map<string, string[]>();
  for (const { name, array } of outcomes) {
    if (array !== undefined) {
      const columns = arrays.get(array) ?? [];
      columns.push(name);
      arrays.set(array, columns);
    }
  }
  return arrays;
}

/** A field may come as rows within rows. */
function flattened(values: ArrayLike<unknown>): unknown[] {
  const list = Array.from(values);
  return isVectorLike(list[0])
    ? list.flatMap((row) => (isVectorLike(row) ? flattened(row) : [row]))
    : list;
}

/** `result` with a key for each place, where it had an array. A bare array is that of the only such output. */
export function spreadArrays(result: unknown, arrays: Arrays, label: string): unknown {
  const [only] = arrays.size === 1 ? arrays.keys() : [];
  const given = only !== undefined && isVectorLike(result) ? { [only]: result } : result;
  if (arrays.size === 0 || !isRecord(given)) {
    return result;
  }
  const spread = Object.fromEntries(Object.entries(given).filter(([key]) => !arrays.has(key)));
  for (const [name, columns] of arrays) {
    const array = own(given, name);
    if (array === undefined) {
      continue;
    }
    const hasFailed = array === null || Number.isNaN(array);
    const values = isVectorLike(array) ? flattened(array) : undefined;
    if (!hasFailed && values?.length !== columns.length) {
      throw invalidArgument(
        `${label} needs an array of ${columns.length} numbers for ${show(name)}, one for each place, not ${isList(values) ? values.length : show(array)}.`,
      );
    }
    columns.forEach((column, k) => (spread[column] = values?.[k] ?? null));
  }
  return spread;
}

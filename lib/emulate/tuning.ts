import * as z from "zod";

import { isList } from "../core/checks.js";
import type { Random } from "../core/random.js";
import { strictObject } from "../core/schema.js";

/** A range to draw from evenly, with both ends. */
export interface TuningRange {
  readonly min: number;
  readonly max: number;
  readonly scale?: "log";
  readonly integer?: boolean;
}

/** For each setting to search, a list of its candidates or a range. */
export type TuningSpace = Readonly<Record<string, readonly unknown[] | TuningRange>>;

const rangeSchema = strictObject({
  min: z.number(),
  max: z.number(),
  scale: z.literal("log").optional(),
  integer: z.boolean().optional(),
}).refine(
  ({ min, max, scale }) => min <= max && (scale === undefined || min > 0),
  "needs min ≤ max, and on a log scale min > 0.",
);

const spaceSchema = z.record(z.string(), z.union([z.array(z.unknown()).min(1), rangeSchema]));

export const tuningSchema = z.union([spaceSchema, z.array(spaceSchema).min(1)]);

function drawFrom({ min, max, scale, integer }: TuningRange, random: Random): number {
  const top = integer ? max + 1 : max;
  const share = random.uniform();
  const value = scale === "log" ? min * (top / min) ** share : min + share * (top - min);
  return integer ? Math.floor(value) : value;
}

export function drawSettings(
  tuning: TuningSpace | readonly TuningSpace[],
  random: Random,
): Record<string, unknown> {
  const pick = <T>(list: readonly T[]): T => list[random.below(list.length)] as T;
  const space = isList(tuning) ? pick(tuning) : tuning;
  return Object.fromEntries(
    Object.entries(space).map(([name, own]) => [
      name,
      isList(own) ? pick(own) : drawFrom(own, random),
    ]),
  );
}

// What a calibration's file holds.
import * as z from "zod";

import { Matrix } from "../core/matrix.js";
import { Emulator } from "../emulate/emulator.js";
import { contentsSchema } from "../emulate/saved.js";
import type { SealedFormat } from "../emulate/sealed.js";
import { paramsSchema as params } from "../space/variable.js";
import type { Wave } from "./wave.js";

export interface Saved {
  /** In its stored form. */
  readonly definition: unknown;
  /** The trials, as an exported study. */
  readonly ledger: unknown;
  /** The emulator that the user started from. */
  readonly given: Emulator | undefined;
  readonly waves: readonly Wave[];
}

const emulator = contentsSchema.transform((contents) => new Emulator(contents));
const score = z.union([z.number(), z.literal(Infinity)]);
const samples = z
  .object({ points: z.instanceof(Matrix), implausibility: z.instanceof(Matrix) })
  .refine(({ points, implausibility }) => points.rows === implausibility.rows);

const waveSchema: z.ZodType<Wave> = z.object({
  number: z.int().positive(),
  emulator,
  trainedOn: z.union([z.int(), z.undefined()]),
  // Version 1 checked no emulator.
  widened: z.record(z.string(), z.number()).default({}),
  tested: samples,
  plausible: samples,
  volume: z.number(),
  keptShare: z.number(),
  isEmpty: z.boolean(),
  leastImplausible: z.object({
    params,
    implausibility: score,
    outputs: z.record(z.string(), score),
    isPlausible: z.boolean(),
  }),
  trials: z.array(z.object({ id: z.int(), params })),
});

export const CALIBRATION_FILE: SealedFormat<unknown> & { readonly schema: z.ZodType<Saved> } = {
  noun: "calibration",
  version: 2,
  schema: z.object({
    definition: z.unknown(),
    ledger: z.unknown(),
    given: z.union([emulator, z.undefined()]),
    waves: z.array(waveSchema),
  }),
  toShrink: "Test fewer samples in each wave.",
};

/** With plain data in place of each emulator. */
export function toPlain({ given, waves, ...rest }: Saved): unknown {
  return {
    ...rest,
    given: given?.contents,
    waves: waves.map((wave) => ({ ...wave, emulator: wave.emulator.contents })),
  };
}

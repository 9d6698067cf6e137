// What a calibration's file holds.
import * as z from "zod";

import { Matrix, selectRows } from "../core/matrix.js";
import { range, thinned } from "../core/statistics.js";
import type { WarningCode } from "../core/warnings.js";
import { Emulator } from "../emulate/emulator.js";
import { contentsSchema } from "../emulate/saved.js";
import type { SealedFormat } from "../emulate/sealed.js";
import { paramsSchema as params } from "../space/variable.js";
import { type CalibrationPosterior, QUANTILES } from "./posterior.js";
import { priorsSchema } from "./priors.js";
import type { Wave } from "./wave.js";

/** Of a posterior. More would slow every opening of the store, and no plot shows as many. */
const MOST_KEPT_DRAWS = 10_000;

export interface Saved {
  /** In its stored form. */
  readonly definition: unknown;
  /** The trials, as an exported study. */
  readonly ledger: unknown;
  /** The emulator that the user started from. */
  readonly given: Emulator | undefined;
  readonly waves: readonly Wave[];
  /** The last that was drawn since the last wave. */
  readonly posterior?: CalibrationPosterior;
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

const anyNumber = z.custom<number>((value) => typeof value === "number");

const posteriorSchema: z.ZodType<CalibrationPosterior> = z.object({
  points: z.instanceof(Matrix),
  summary: z.record(
    z.string(),
    z.object({
      mean: anyNumber,
      stdDev: anyNumber,
      quantiles: z.record(z.literal(QUANTILES), anyNumber),
      probabilities: z.record(z.string(), anyNumber).optional(),
      activeShare: z.number().optional(),
      rHat: anyNumber,
      effectiveDraws: anyNumber,
    }),
  ),
  predictions: z.array(
    z.object({
      name: z.string(),
      observed: z.number(),
      observedStdDev: z.number(),
      median: anyNumber,
      lower: anyNumber,
      upper: anyNumber,
    }),
  ),
  emulatorShare: z.number(),
  chains: z.int().positive(),
  priors: priorsSchema,
  warnings: z.array(
    z.object({
      code: z.custom<WarningCode>((code) => typeof code === "string"),
      message: z.string(),
    }),
  ),
});

export const CALIBRATION_FILE: SealedFormat<unknown> & { readonly schema: z.ZodType<Saved> } = {
  noun: "calibration",
  version: 2,
  schema: z.object({
    definition: z.unknown(),
    ledger: z.unknown(),
    given: z.union([emulator, z.undefined()]),
    waves: z.array(waveSchema),
    posterior: posteriorSchema.optional(),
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

/** With each chain thinned alike. */
export function toKept(posterior: CalibrationPosterior): CalibrationPosterior {
  const { points, chains } = posterior;
  const most = chains * Math.floor(MOST_KEPT_DRAWS / chains);
  return { ...posterior, points: selectRows(points, thinned(range(points.rows), most)) };
}

// The keys of a study's definition that plan a laboratory campaign.
import * as z from "zod";

import { strictObject } from "../core/schema.js";
import { type ParamValue, valueSchema } from "../space/variable.js";
import { type InputNoise, noiseSchema } from "./input-noise.js";
import { type Scalarizer, scalarizerSchema } from "./scalarize.js";

const MOST_EARLIER_STUDIES = 100;
export const MOST_EARLIER_ROWS = 2000;

/** Several ways to get a result, of which one is the truth and the others may mislead. */
export interface Sources {
  /** The variable whose values name the sources. */
  readonly variable: string;
  /** Of one trial, by source. */
  readonly costs: Readonly<Record<string, number>>;
  /** @defaultValue the dearest */
  readonly truth?: ParamValue;
  /** Of the Augmented GP, which this or `beta` selects. A cheap result is used where its source is within this many standard deviations of the truth's model. @defaultValue 1 */
  readonly reliability?: number;
  /** Its upper bound is mean + √beta · stdDev. More explores more. @defaultValue 3 */
  readonly beta?: number;
}

/** A number, such as a mesh's fineness, at which results are cheaper and rougher the further it is from a target. */
export interface Fidelity {
  readonly variable: string;
  /** Of one trial, at both ends of the variable's range and any values between. It runs straight from one to the next. */
  readonly costs: Readonly<Record<string, number>>;
  /** @defaultValue the dearest */
  readonly target?: number;
}

/** The best settings are those that stay good when the values really reached differ from the ones asked for. */
export interface Robustness {
  /** By variable. The others are exact. */
  readonly noise: Readonly<Record<string, InputNoise>>;
  /** How many standard deviations of an objective under that noise count against its mean. @defaultValue 0 */
  readonly penalty?: number;
}

/** How failed trials steer the search. */
export interface Feasibility {
  readonly strategy: "weighted" | "constrained" | "interpolated" | "worst" | "predicted";
  /** For the first three: from 0, which ignores failures, to 1. @defaultValue 0.95 */
  readonly caution?: number;
}

export interface EarlierStudy {
  /** @defaultValue its position, from 1 */
  readonly name?: string;
  /** Flat objects of params and values. */
  readonly rows: readonly Readonly<Record<string, ParamValue>>[];
}

export interface Transfer {
  /** @defaultValue "ensemble" */
  readonly method?: "ensemble" | "deep_kernel";
  readonly studies: readonly EarlierStudy[];
}

/** Where to look first. The variables' own ranges are the hard limits. */
export interface SoftBounds {
  readonly start: Readonly<Record<string, { readonly min: number; readonly max: number }>>;
  /** Whether they also close in when trials stop improving. @defaultValue true */
  readonly contract?: boolean;
}

export interface LabOptions {
  readonly sources?: Sources;
  readonly fidelity?: Fidelity;
  /** Variables, such as a substrate, over whose values the objective is averaged. Each trial measures one of them. */
  readonly general?: readonly string[];
  readonly robust?: Robustness;
  /** @defaultValue a weight that is as steep as the pattern in the failures is clear */
  readonly feasibility?: Feasibility;
  /** Turns several objectives into one to search on. */
  readonly scalarizer?: Scalarizer;
  readonly transfer?: Transfer;
  readonly soft_bounds?: SoftBounds;
  /** Variables that have one value in all the trials of a batch. */
  readonly shared?: readonly string[];
}

const costs = z.record(z.string(), z.number().positive());
const names = z.array(z.string()).min(1).max(1000);

export const labShape = {
  sources: strictObject({
    variable: z.string(),
    costs,
    truth: valueSchema.optional(),
    reliability: z.number().positive().optional(),
    beta: z.number().nonnegative().optional(),
  }).optional(),
  fidelity: strictObject({ variable: z.string(), costs, target: z.number().optional() }).optional(),
  general: names.optional(),
  robust: strictObject({
    noise: z.record(z.string(), noiseSchema),
    penalty: z.number().nonnegative().optional(),
  }).optional(),
  feasibility: strictObject({
    strategy: z.enum(["weighted", "constrained", "interpolated", "worst", "predicted"]),
    caution: z.number().min(0).max(1).optional(),
  }).optional(),
  scalarizer: scalarizerSchema.optional(),
  transfer: strictObject({
    method: z.enum(["ensemble", "deep_kernel"]).optional(),
    studies: z
      .array(
        strictObject({
          name: z.string().optional(),
          rows: z.array(z.record(z.string(), valueSchema)).min(2).max(MOST_EARLIER_ROWS),
        }),
      )
      .min(1)
      .max(MOST_EARLIER_STUDIES),
  }).optional(),
  soft_bounds: strictObject({
    start: z.record(z.string(), strictObject({ min: z.number(), max: z.number() })),
    contract: z.boolean().optional(),
  }).optional(),
  shared: names.optional(),
};

export const LAB_KEYS = Object.keys(labShape) as (keyof LabOptions)[];

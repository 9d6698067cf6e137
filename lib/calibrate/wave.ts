// What a wave is asked for, and what it keeps.
import * as z from "zod";

import type { Abortable } from "../core/job.js";
import type { Matrix } from "../core/matrix.js";
import { extent } from "../core/statistics.js";
import type { Emulator } from "../emulate/emulator.js";
import { MOST_POINTS } from "../loop/calculators.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params, ParamValue } from "../space/variable.js";
import type { Assessment } from "./implausibility.js";

/** Which runs the next emulator learns from: all, the last wave's, or none, which keeps the one there is. */
export type Refit = "all" | "last" | "none";

export interface WaveOptions extends Abortable {
  /** Plausible settings to simulate. With 0, the wave only rules out. @defaultValue 50 */
  readonly simulations?: number;
  /** Settings to test with the emulator, and keep for plots. @defaultValue 10,000 */
  readonly samples?: number;
  /** @defaultValue "all" */
  readonly refit?: Refit;
}

export const waveShape = {
  simulations: z.int().min(0).max(MOST_POINTS).default(50),
  samples: z.int().min(1).max(1_000_000).default(10_000),
  refit: z.enum(["all", "last", "none"]).default("all"),
};

/** Settings, as judged by one wave's emulator. */
export interface Samples {
  /** A row for each, which `space.toParams` turns into params. */
  readonly points: Matrix;
  /** Their implausibility in each observed output, in the order of `observations`. */
  readonly implausibility: Matrix;
}

export interface Wave {
  /** From 1. */
  readonly number: number;
  /** Its verdict stands in every later wave. */
  readonly emulator: Emulator;
  /** How many runs that was fitted to, or `undefined` if it was given. */
  readonly trainedOn: number | undefined;
  /** For each output in which the emulator failed its check on held-out runs, the factor by which its deviations grew. */
  readonly widened: Readonly<Record<string, number>>;
  /** Uniform over what the earlier waves left, whether this one rules them out or not. */
  readonly tested: Samples;
  /** Uniform over what is left now. */
  readonly plausible: Samples;
  /** What is left, as a share of the whole space, and of what the wave before left. */
  readonly volume: number;
  readonly keptShare: number;
  /** Whether no setting is left. */
  readonly isEmpty: boolean;
  readonly leastImplausible: Assessment & { readonly params: Params };
  /** The settings to simulate, spread over what is left. */
  readonly trials: readonly { readonly id: number; readonly params: Params }[];
}

/** The least and greatest value of a number, or the labels that occur. */
export type Extent =
  { readonly min: number; readonly max: number } | { readonly values: readonly ParamValue[] };

/** Of each variable, over the rows in which it is active. */
export function extentsOf(space: SearchSpace, points: Matrix): Record<string, Extent> {
  const { layout } = space;
  const rows = points.toArray().map((row) => layout.build((_, c) => row[c] ?? NaN));
  return Object.fromEntries(
    layout.columns.flatMap((column, c) => {
      const numbers = new Set(
        rows.flatMap(({ row, active }) => (active[c] ? [row[c] ?? NaN] : [])),
      );
      const values = column.labels?.filter((_, position) => numbers.has(position));
      return numbers.size === 0 ? [] : [[column.name, values ? { values } : extent(numbers)]];
    }),
  );
}

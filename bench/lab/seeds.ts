// Runs a campaign once for each seed, and sums the runs up.
import { availableParallelism } from "node:os";

import { Study, type StudyDefinition } from "krige";

import { median } from "../report.js";

export const SEEDS = Number(process.env.KRIGE_BENCH_SEEDS ?? 20);

/** Nothing here is timed, so several seeds run at once. */
export async function overSeeds<T>(
  work: (seed: number) => Promise<T>,
  seeds: number = SEEDS,
): Promise<T[]> {
  const results: T[] = [];
  let next = 0;
  const lanes = Array.from({ length: availableParallelism() }, async () => {
    for (let seed = next++; seed < seeds; seed = next++) {
      results[seed] = await work(seed);
    }
  });
  await Promise.all(lanes);
  return results;
}

export async function studyOf(definition: StudyDefinition, seed: number): Promise<Study> {
  return Study.create({ ...definition, seed }, { onWarning: () => undefined });
}

/** Infinite where most runs never got there. */
export function middle(values: readonly number[], digits: number = 3): string {
  return Number.isFinite(median(values))
    ? String(Number(median(values).toPrecision(digits)))
    : "never";
}

export function mean(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0) / values.length;
}

export function tally(outcomes: readonly boolean[]): string {
  return `${outcomes.filter(Boolean).length} of ${outcomes.length}`;
}

export function real(
  name: string,
  min: number = 0,
  max: number = 1,
): { name: string; type: "real"; min: number; max: number } {
  return { name, type: "real", min, max };
}

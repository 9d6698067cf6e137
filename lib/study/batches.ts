// Ways to build a batch from smaller proposals.
import { at } from "../core/checks.js";
import { argMax, sum } from "../core/statistics.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";

/** How many values of the shared variables get a whole batch built on them. */
const MOST_SHARED_SETTINGS = 4;

/** `trials`, and then these rows as pending ones. */
export function withPending(
  trials: readonly Trial[],
  rows: readonly number[][],
  space: SearchSpace,
): Trial[] {
  const added = rows.map((row, k): Trial => ({
    id: (trials.at(-1)?.id ?? 0) + k + 1,
    state: "pending",
    params: space.toParams(row),
  }));
  return [...trials, ...added];
}

/** Up to `count` rows, each proposed with those before it as pending. */
export async function oneByOne(
  trials: readonly Trial[],
  count: number,
  space: SearchSpace,
  next: (trials: readonly Trial[]) => Promise<number[][]>,
): Promise<number[][]> {
  const rows: number[][] = [];
  for (let isOver = false; rows.length < count && !isOver;) {
    const [row] = await next(withPending(trials, rows, space));
    rows.push(...(row ? [row] : []));
    isOver = row === undefined;
  }
  return rows;
}

export interface Batching {
  readonly space: SearchSpace;
  readonly shared: readonly string[];
  /** Rows with these values held, beside any context. */
  readonly propose: (count: number, held: Params) => Promise<number[][]>;
  /** What a row adds to those before it. Without it, the first row's values are kept. */
  readonly gain?: (row: number[], before: readonly number[][]) => Promise<number>;
  readonly gainsAreLogarithms: boolean;
}

/**
 * The shared values are chosen for the batch as a whole. Those of the best few free trials each get a full batch, and the
 * batch that is worth most is kept. Its worth is the sum of what each trial adds to the ones before it.
 */
export async function sharedBatch(count: number, batching: Batching): Promise<number[][]> {
  const { space, shared, propose, gain, gainsAreLogarithms } = batching;
  const free = await propose(gain ? Math.min(count, MOST_SHARED_SETTINGS) : 1, {});
  const settings = free.map((row) =>
    Object.fromEntries(
      Object.entries(space.toParams(row)).filter(([name]) => shared.includes(name)),
    ),
  );
  const batches: number[][][] = [];
  for (const held of new Map(settings.map((own) => [JSON.stringify(own), own])).values()) {
    batches.push(count === 1 ? free : await propose(count, held));
  }
  const longest = Math.max(...batches.map(({ length }) => length));
  const full = batches.filter(({ length }) => length === longest);
  if (gain === undefined || full.length < 2) {
    return full[0] ?? [];
  }
  const gains: number[][] = [];
  for (const batch of full) {
    gains.push([]);
    for (const [k, row] of batch.entries()) {
      gains.at(-1)?.push(await gain(row, batch.slice(0, k)));
    }
  }
  const peak = Math.max(...gains.flat());
  const worths = gains.map((own) =>
    sum(gainsAreLogarithms ? own.map((log) => Math.exp(log - peak)) : own),
  );
  return at(full, argMax(worths));
}

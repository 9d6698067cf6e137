// A batch in which some variables have one value, as a plate has one temperature.
import { at, own } from "../core/checks.js";
import { argMax, extent, sum } from "../core/statistics.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import type { Proposal, Search, SearchRequest } from "./search.js";

/** How many values of the shared variables get a whole batch built on them. */
const MOST_SHARED_SETTINGS = 4;

function worthOf({ scores, isLogarithm }: Proposal): number {
  const { max } = extent(scores);
  return isLogarithm
    ? max + Math.log(sum(scores.map((score) => Math.exp(score - max))))
    : sum(scores);
}

export interface Sharing {
  readonly search: Search;
  readonly space: SearchSpace;
  readonly shared: readonly string[];
}

/**
 * The values of the best few free trials each get a full batch, and the batch that is worth most is kept. In the initial
 * design, the values are themselves a space-filling sequence, with one point for each batch.
 */
export async function sharedBatch(
  { search, space, shared }: Sharing,
  trials: readonly Trial[],
  count: number,
  request: SearchRequest,
): Promise<number[][]> {
  const distinct = (settings: readonly Params[]): Params[] => {
    const values = settings.map((params) =>
      Object.fromEntries(Object.entries(params).filter(([name]) => shared.includes(name))),
    );
    return [
      ...new Map(
        values.map((held) => [JSON.stringify(shared.map((name) => own(held, name))), held]),
      ).values(),
    ];
  };
  const isDesigning = search.isDesigning(trials, request);
  const designPlace = isDesigning ? distinct(trials.map(({ params }) => params)).length : undefined;
  const free = await search.propose(
    trials,
    isDesigning ? 1 : Math.min(count, MOST_SHARED_SETTINGS),
    { ...request, designPlace },
  );
  const batches: Proposal[] = count === 1 ? [free] : [];
  for (const held of count === 1 ? [] : distinct(free.rows.map((row) => space.toParams(row)))) {
    batches.push(
      await search.propose(trials, count, { ...request, context: { ...request.context, ...held } }),
    );
  }
  const longest = extent(batches.map(({ rows }) => rows.length)).max;
  const full = batches.filter(({ rows }) => rows.length === longest);
  return full.length > 0 ? at(full, argMax(full.map(worthOf))).rows : [];
}

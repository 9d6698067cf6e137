// The trials that are chosen without a model.
import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { fromRows } from "../core/matrix.js";
import { isTarget, worthOf } from "../core/objective.js";
import { deriveSeed } from "../core/random.js";
import { clamp, range } from "../core/statistics.js";
import { fillRegion } from "../design/fill.js";
import { sobolPoints } from "../design/space-filling.js";
import { fixedScalarizer, meritsOf } from "../lab/scalarize.js";
import { type DesignStage, Tiers } from "../lab/tiers.js";
import type { Results } from "../models/results.js";
import type { Region, Rows } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import type { PlannerDefinition, Request } from "./definition.js";

/** The best of the earlier studies take the place of a space-filling start, so few are needed. */
const TRANSFER_INITIAL_TRIALS = 3;

/** Of each earlier study's best settings, this many are candidates for the first trials. */
const MOST_PROMISING = 20;

/** The best rows of the earlier studies, taking the studies in turn, and within each the objectives. */
function promisingRows(earlier: readonly Results[], definition: PlannerDefinition): Rows {
  const [{ objectives }, scalarizer] = [definition, fixedScalarizer(definition)];
  const rankings = earlier.flatMap(({ rows, values }) => {
    const table = fromRows(
      values.toArray().map((row) => row.slice(0, objectives.length)),
      objectives.length,
    );
    const losses = scalarizer
      ? [meritsOf(table, objectives, scalarizer, 0)]
      : objectives.map((objective, j) =>
          table.column(j).map((value) => -worthOf(objective, value)),
        );
    return losses.map((loss) =>
      range(rows.length)
        .sort((a, b) => at(loss, a) - at(loss, b))
        .map((row) => at(rows, row)),
    );
  });
  return range(MOST_PROMISING).flatMap((place) =>
    rankings.flatMap((rows) => rows.slice(place, place + 1)),
  );
}

export class InitialDesign {
  readonly size: number;
  readonly #space: SearchSpace;
  readonly #definition: PlannerDefinition;
  readonly #tiers: Tiers | undefined;
  readonly #promising: Rows;

  constructor(space: SearchSpace, definition: PlannerDefinition, earlier: readonly Results[]) {
    this.#space = space;
    this.#definition = definition;
    this.#tiers = Tiers.of(definition);
    this.#promising = promisingRows(earlier, definition);
    const inputs = space.tunableNames.length - Number(this.#tiers !== undefined);
    // A target is met on a whole surface, so no best region has to be found first, and a slope is enough to start from.
    const isOneTarget = definition.objectives.length === 1 && definition.objectives.every(isTarget);
    const plain = isOneTarget ? clamp(inputs + 2, 4, 20) : clamp(2 * inputs + 2, 6, 20);
    this.size =
      definition.initial_trials ??
      this.#tiers?.designSize(plain) ??
      (definition.transfer ? TRANSFER_INITIAL_TRIALS : plain);
  }

  stageAfter(trials: readonly Trial[], context: Params = {}): DesignStage {
    const most = this.#tiers ? Infinity : this.size;
    const tried = this.#inside(trials, context, most, false).map(({ params }) => params);
    if (this.#tiers) {
      return this.#tiers.stillToDesign(tried, this.size);
    }
    const left = Math.max(0, this.size - tried.length);
    return { left, alike: left, held: {} };
  }

  /** The first `most` trials that lie in the space. Only those use up the design. */
  #inside(trials: readonly Trial[], context: Params, most: number, withFailures: boolean): Trial[] {
    const [inside, held]: [Trial[], string[]] = [[], Object.keys(context)];
    for (let k = 0; k < trials.length && inside.length < most; k++) {
      const trial = at(trials, k);
      if ((withFailures || trial.state !== "failed") && this.#space.holds(trial.params, held)) {
        inside.push(trial);
      }
    }
    return inside;
  }

  /** How many of the next `count` trials it chooses alike, and what they hold fixed. `undefined` once a model takes over. */
  next(
    trials: readonly Trial[],
    count: number,
    { skipDesign, context = {} }: Request,
  ): { count: number; held: Params } | undefined {
    // One result has no spread, and a model of it says nothing about where to go.
    const canModel =
      trials.filter(({ values }) => values !== undefined).length >= Math.min(2, this.size);
    const { left, alike, held } = this.stageAfter(trials, context);
    // Where most trials fail, the design would go on for long, and the failures are worth learning from.
    const isOverlong = (): boolean =>
      this.#inside(trials, context, 2 * this.size, true).length === 2 * this.size;
    if (canModel && (left === 0 || skipDesign === true || isOverlong())) {
      return undefined;
    }
    return { count: canModel || alike < left ? Math.min(count, alike) : count, held };
  }

  /**
   * Up to `count` rows: the next promising one that is allowed and new, or else some that fill the region.
   * @param first - The place in Sobol's sequence to start from.
   */
  async rows(
    trials: readonly Trial[],
    count: number,
    region: Region,
    { signal, first = trials.length }: Abortable & { readonly first?: number },
  ): Promise<number[][]> {
    const { replicates, seed = 0 } = this.#definition;
    const taken = trials.map(({ params }) => region.space.toRow(params));
    const tried = new Set(this.#promising.length > 0 ? taken.map(String) : []);
    const found = this.#promising
      .map((row) => region.build((c) => at(row, c)))
      .find((row) => !tried.has(String(row)) && region.violations(row).length === 0);
    if (found) {
      return [found];
    }
    const repeatExcept = replicates
      ? taken.filter((_, index) => trials[index]?.state === "failed")
      : undefined;
    const points = await sobolPoints(count, Math.max(1, region.freeColumns.length), seed, first);
    return fillRegion(region, points, {
      seed: deriveSeed(seed, trials.length),
      taken,
      repeatExcept,
      signal,
    });
  }
}

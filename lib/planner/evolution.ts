// Step 5 of a long study: an evolution strategy, replayed from the finished trials. See native/evolution/evolution.hpp.
import type { EvolutionHandle } from "../core/addon-types.js";
import { secondsLeft } from "../core/deadline.js";
import { type Abortable, fromNative, runJob, runJobWithCallback } from "../core/job.js";
import { deriveSeed } from "../core/random.js";
import type { Region } from "../space/region.js";
import type { Trial } from "../storage/trial.js";
import type { PlannerDefinition } from "./definition.js";
import { type Handover, handoverIn } from "./handover.js";
import { Losses } from "./losses.js";

/**
 * CMA-ES's local model saves most of the trials on a smooth function, and takes most of the time, also that of a new process
 * which takes the study up. So it is used for this many results.
 */
const MODELLED_RESULTS = 3000;

/** A replay looks at its deadline, and lets the event loop run, after this many trials. */
const REPLAYED_AT_ONCE = 200;

/** Enough to go back to just before any of as many pending trials. */
const MOST_CHECKPOINTS = 64;

/** The latest are kept even with nothing pending, for a result that is completed or corrected soon after. Each may take megabytes. */
const LATEST_CHECKPOINTS = 4;

/** Proposals can repeat a setting, or find none that is feasible. They are drawn again, this many times at most. */
const MOST_DRAWS = 20;

/** Equal settings have equal keys, and others hardly ever. */
function keyOf(row: readonly number[]): number {
  return row.reduce((key, number, c) => key + number * Math.sqrt(c + 2), 0);
}

/** The strategy after the finished ones among the first `end` trials. */
interface Checkpoint {
  readonly end: number;
  readonly evolution: EvolutionHandle;
  readonly strategy: Handover["strategy"];
}

export class EvolutionSearch {
  readonly #region: Region;
  readonly #losses: Losses;
  readonly #definition: PlannerDefinition;
  /** The trials that the checkpoints are of. Keeping each ask's own list would leave it for the slowest collection of garbage. */
  readonly #trials: Trial[] = [];
  #checkpoints: Checkpoint[] = [];
  /** How many of them have each key. */
  readonly #taken = new Map<number, number>();

  constructor(region: Region, definition: PlannerDefinition) {
    this.#region = region;
    this.#losses = new Losses(region.space, definition);
    this.#definition = definition;
  }

  /** `count` rows in the user's units. `undefined` before the handover, or if so many new ones cannot be found. */
  async propose(
    trials: readonly Trial[],
    count: number,
    { signal }: Abortable,
  ): Promise<number[][] | undefined> {
    const latest = await this.#replay(trials, { signal });
    if (latest === undefined) {
      return undefined;
    }
    const [{ seed = 0, replicates = false }, region] = [this.#definition, this.#region];
    const [rows, keys] = [[] as number[][], new Set<number>()];
    for (let draw = 1; rows.length < count && draw <= MOST_DRAWS; draw++) {
      const request = {
        evolution: latest.evolution,
        count: count - rows.length,
        seed: deriveSeed(deriveSeed(seed, trials.length), draw),
      };
      const { points } = await (latest.strategy === "CMA-ES"
        ? runJob((engine) => engine.proposePoints(request), signal)
        : runJobWithCallback(
            (engine, callback) => engine.proposePoints({ ...request, callback }),
            region.functions,
            signal,
          ));
      for (const row of points ? region.decode(fromNative(points)) : []) {
        const key = keyOf(row);
        if (replicates || !(keys.has(key) || this.#taken.get(key))) {
          rows.push(row);
          keys.add(key);
        }
      }
    }
    return rows.length === count ? rows : undefined;
  }

  #count(trials: readonly Trial[], change: number): void {
    for (const { params } of trials) {
      const key = keyOf(this.#region.space.toRow(params));
      this.#taken.set(key, (this.#taken.get(key) ?? 0) + change);
    }
  }

  /** From the last checkpoint whose trials are unchanged, for as long as the deadline allows. */
  async #replay(trials: readonly Trial[], { signal }: Abortable): Promise<Checkpoint | undefined> {
    if (this.#trials.length === 0 && !handoverIn(trials, this.#region.space, this.#definition)) {
      return undefined;
    }
    const [known, shared] = [this.#trials, Math.min(trials.length, this.#trials.length)];
    let unchanged = 0;
    while (unchanged < shared && Object.is(trials[unchanged], known[unchanged])) {
      unchanged++;
    }
    const added = trials.slice(unchanged);
    this.#count(known.splice(unchanged), -1);
    this.#count(added, 1);
    added.forEach((trial) => known.push(trial));
    const checkpoints = this.#checkpoints
      .filter(({ end }) => end <= unchanged)
      .filter(
        ({ end }, k, valid) =>
          k === 0 || k >= valid.length - LATEST_CHECKPOINTS || trials[end]?.state === "pending",
      );
    this.#checkpoints = checkpoints;
    const start = checkpoints.at(-1) ?? (await this.#start(trials, { signal }));
    if (start === undefined) {
      return undefined;
    }
    let { end, evolution } = start;
    if (checkpoints.length === 0) {
      checkpoints.push(start);
    }
    while (end < trials.length && secondsLeft(signal) > 0) {
      // A checkpoint goes before each pending trial, whose result will have to be absorbed in its turn.
      const next = trials.slice(end, end + REPLAYED_AT_ONCE);
      const stop = next.findIndex(({ state }, k) => k > 0 && state === "pending");
      const results = this.#losses.of(
        next.slice(0, stop < 0 ? next.length : stop).filter(this.#losses.areKnownFor),
      );
      end += stop < 0 ? next.length : stop;
      if (results.losses.rows > 0) {
        const request = { ...results, evolution };
        ({ evolution } = await runJob((engine) => engine.absorbResults(request), signal));
        checkpoints.push({ ...start, end, evolution });
        checkpoints.splice(1, checkpoints.length - MOST_CHECKPOINTS);
      }
    }
    return { ...start, end, evolution };
  }

  async #start(trials: readonly Trial[], { signal }: Abortable): Promise<Checkpoint | undefined> {
    const [{ space, domain }, { reference, bounds }] = [this.#region, this.#losses];
    const handover = handoverIn(trials, space, this.#definition);
    if (handover === undefined) {
      return undefined;
    }
    const { end, results, strategy } = handover;
    const seed = deriveSeed(this.#definition.seed ?? 0, results.losses.rows);
    const { evolution } = await runJob(
      (engine) =>
        strategy === "CMA-ES"
          ? engine.startCmaEs({ ...results, modelled: MODELLED_RESULTS, seed })
          : engine.startDifferentialEvolution({ ...results, domain, reference, bounds }),
      signal,
    );
    return { end, evolution, strategy };
  }
}

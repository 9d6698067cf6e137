// Step 5 of a long study: an evolution strategy, replayed from the finished trials. See native/evolution/evolution.hpp.
import type { EvolutionHandle, NativeLosses } from "../core/addon-types.js";
import { at, own } from "../core/checks.js";
import { secondsLeft } from "../core/deadline.js";
import { type Abortable, fromNative, runJob } from "../core/job.js";
import { Matrix } from "../core/matrix.js";
import { signOf } from "../core/objective.js";
import { deriveSeed } from "../core/random.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";
import type { PlannerDefinition } from "./definition.js";
import { fewestForHandover, handoverOf } from "./handover.js";

/**
 * The local model saves most of the trials on a smooth function, and takes most of the time, also that of a new process
 * which takes the study up. So it is used for this many results.
 */
const MODELLED_RESULTS = 3000;

/** A replay looks at its deadline, and lets the event loop run, after this many trials. */
const REPLAYED_AT_ONCE = 200;

/** Enough to go back to just before any of as many pending trials. */
const MOST_CHECKPOINTS = 64;

/** Near the end of a run, samples can be equal to the last digit. They are drawn again, this many times at most. */
const MOST_DRAWS = 20;

/** Equal settings have equal keys, and others hardly ever. */
function keyOf(row: readonly number[]): number {
  return row.reduce((key, number, c) => key + number * Math.sqrt(c + 2), 0);
}

/** The strategy after the finished ones among the first `end` trials. */
interface Checkpoint {
  readonly end: number;
  readonly evolution: EvolutionHandle;
}

export class EvolutionSearch {
  readonly #space: SearchSpace;
  readonly #definition: PlannerDefinition;
  /** The trials that the checkpoints are of. */
  #trials: readonly Trial[] = [];
  #checkpoints: Checkpoint[] = [];
  /** How many of them have each key. */
  readonly #taken = new Map<number, number>();

  constructor(space: SearchSpace, definition: PlannerDefinition) {
    this.#space = space;
    this.#definition = definition;
  }

  /** `count` rows in the user's units, or `undefined` before the handover. */
  async propose(
    trials: readonly Trial[],
    count: number,
    options: Abortable,
  ): Promise<number[][] | undefined> {
    const evolution = await this.#replay(trials, options);
    if (evolution === undefined) {
      return undefined;
    }
    const { seed = 0, replicates = false } = this.#definition;
    const [{ columns }, rows, keys] = [this.#space.layout, [] as number[][], new Set<number>()];
    for (let draw = 1; rows.length < count; draw++) {
      const request = {
        evolution,
        count: count - rows.length,
        seed: deriveSeed(deriveSeed(seed, trials.length), draw),
      };
      const points = await runJob((engine) => engine.proposePoints(request), options.signal);
      for (const point of fromNative(points).toArray()) {
        const row = point.map((unit, c) => at(columns, c).fromUnit(unit));
        const key = keyOf(row);
        if (replicates || draw === MOST_DRAWS || !(keys.has(key) || this.#taken.get(key))) {
          rows.push(row);
          keys.add(key);
        }
      }
    }
    return rows;
  }

  #count(trials: readonly Trial[], change: number): void {
    for (const { params } of trials) {
      const key = keyOf(this.#space.names.map((name) => Number(params[name])));
      this.#taken.set(key, (this.#taken.get(key) ?? 0) + change);
    }
  }

  /** From the last checkpoint whose trials are unchanged, for as long as the deadline allows. */
  async #replay(
    trials: readonly Trial[],
    { signal }: Abortable,
  ): Promise<EvolutionHandle | undefined> {
    const [known, shared] = [this.#trials, Math.min(trials.length, this.#trials.length)];
    let unchanged = 0;
    while (unchanged < shared && trials[unchanged] === known[unchanged]) {
      unchanged++;
    }
    this.#count(known.slice(unchanged), -1);
    this.#count(trials.slice(unchanged), 1);
    const checkpoints = this.#checkpoints.filter(({ end }) => end <= unchanged);
    [this.#trials, this.#checkpoints] = [trials, checkpoints];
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
      const results = this.#lossesOf(next.slice(0, stop < 0 ? next.length : stop));
      end += stop < 0 ? next.length : stop;
      if (results.losses.length > 0) {
        const request = { ...results, evolution };
        ({ evolution } = await runJob((engine) => engine.absorbResults(request), signal));
        checkpoints.push({ end, evolution });
        checkpoints.splice(1, checkpoints.length - MOST_CHECKPOINTS);
      }
    }
    return evolution;
  }

  async #start(trials: readonly Trial[], { signal }: Abortable): Promise<Checkpoint | undefined> {
    const fewest = fewestForHandover(this.#definition);
    const finished = trials.filter((trial) => this.#lossOf(trial) !== undefined);
    // Most studies hand over early, so the later trials of a long one are looked at only if need be.
    for (let most = fewest; finished.length >= Math.max(fewest, most / 4); most *= 4) {
      const count = handoverOf(this.#lossesOf(finished.slice(0, most)), fewest);
      if (count !== undefined) {
        const request = {
          ...this.#lossesOf(finished.slice(0, count)),
          modelled: MODELLED_RESULTS,
          seed: deriveSeed(this.#definition.seed ?? 0, count),
        };
        const { evolution } = await runJob((engine) => engine.startEvolution(request), signal);
        return { evolution, end: trials.indexOf(at(finished, count - 1)) + 1 };
      }
    }
    return undefined;
  }

  /** `undefined` while the objective is still to come. */
  #lossOf({ state, values }: Trial): number | undefined {
    const { name, goal } = at(this.#definition.objectives, 0);
    const value = values && own(values, name);
    return value === undefined
      ? state === "failed"
        ? Infinity
        : undefined
      : -signOf(goal) * value;
  }

  #lossesOf(trials: readonly Trial[]): NativeLosses {
    const { columns } = this.#space.layout;
    const finished = trials.filter((trial) => this.#lossOf(trial) !== undefined);
    const points = new Matrix(finished.length, columns.length);
    finished.forEach(({ params }, row) => {
      columns.forEach((column, c) => {
        points.data[row * columns.length + c] = column.toUnit(Number(params[column.name]));
      });
    });
    return { points, losses: Float64Array.from(finished, (trial) => this.#lossOf(trial) ?? NaN) };
  }
}

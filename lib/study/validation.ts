// How well a study's models predict results that they have not seen.
import { at, own } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { fromRows } from "../core/matrix.js";
import { pauseFor } from "../core/pause.js";
import { Random } from "../core/random.js";
import { replicateGroups } from "../core/replicates.js";
import { range } from "../core/statistics.js";
import type { Estimate } from "../models/output-scale.js";
import { MOST_FITTED_TOGETHER } from "../models/predictor.js";
import type { Surrogate } from "../models/surrogate.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";
import { outputsOf, type StudyDefinition } from "./definition.js";
import { stateOf } from "./state.js";

const FEWEST_SETTINGS = 3;

/** Enough to keep every thread busy, since each fold fits several models. */
const FOLDS_AT_ONCE = 5;

/** One measured value, and what a model that had not seen it predicted. */
export interface HeldOut extends Estimate {
  /** The trial's. */
  readonly id: number;
  readonly output: string;
  readonly actual: number;
}

export interface ValidationOptions extends Abortable {
  readonly folds: number;
  /** No further fold is tested once this many trials have been. @defaultValue no limit */
  readonly enough?: number;
}

/** The trials of each fold, by their places in `trials`. Those of one setting share a fold. */
function foldsOf(
  trials: readonly Trial[],
  space: SearchSpace,
  count: number,
  seed: number,
): number[][] {
  const rows = trials.map(({ params }) => space.toRow(params));
  const groups = replicateGroups(fromRows(rows, space.names.length));
  if (groups.length < FEWEST_SETTINGS) {
    const what = groups.length < trials.length ? "results at different settings" : "results";
    throw new KrigeError(
      "NO_DATA",
      `Cross-validation needs ${FEWEST_SETTINGS} ${what}, and there are ${groups.length}. Tell or add more.`,
    );
  }
  const places = new Random(seed).permutation(groups.length);
  return range(Math.min(count, groups.length)).map((fold) =>
    groups.filter((_, g) => at(places, g) % count === fold).flat(),
  );
}

/** With gaps for the values that predictions leave out. A fold of a short study may have too few results to find them again. */
async function withoutSlips(
  trials: readonly Trial[],
  surrogate: Surrogate,
  definition: StudyDefinition,
  options: Abortable,
): Promise<readonly Trial[]> {
  if (trials.length > MOST_FITTED_TOGETHER) {
    return trials;
  }
  const posterior = await surrogate.fitApart(stateOf(trials, surrogate.space, definition), options);
  const { suspects } = await posterior.forecast(options);
  const outputs = outputsOf(definition);
  return trials.map((trial, place) => {
    const slips = suspects
      .filter(({ row, isSetAside }) => isSetAside && row === place)
      .map(({ output }) => at(outputs, output).name);
    const values = Object.fromEntries(
      Object.entries(trial.values ?? {}).filter(([name]) => !slips.includes(name)),
    );
    return trial.values && slips.length > 0 ? { ...trial, state: "partial", values } : trial;
  });
}

export async function crossValidate(
  all: readonly Trial[],
  surrogate: Surrogate,
  definition: StudyDefinition,
  { folds, enough = Infinity, signal }: ValidationOptions,
): Promise<HeldOut[]> {
  const { space } = surrogate;
  const trials = all.filter(({ values }) => values !== undefined);
  const tested = foldsOf(trials, space, folds, definition.seed ?? 0).slice(
    0,
    Math.ceil((folds * enough) / trials.length),
  );
  const trusted = await withoutSlips(trials, surrogate, definition, { signal });
  const test = async (places: readonly number[]): Promise<HeldOut[]> => {
    const held = places.map((place) => at(trials, place));
    const isHeld = new Set(places);
    // A row with no value at all would count as a failure.
    const others = trusted.filter(
      ({ values = {} }, place) => !isHeld.has(place) && Object.keys(values).length > 0,
    );
    await pauseFor(others.length);
    const state = stateOf(others, space, definition);
    await pauseFor(others.length);
    const posterior = await surrogate.fitApart(state, { signal });
    const { predictors } = await posterior.forecast({ signal });
    const points = posterior.parts.features.of(held.map(({ params }) => space.toRow(params)));
    const byOutput = outputsOf(definition).map(async ({ name, noise_variance: declared }, j) => {
      const noise = Float64Array.from(
        held,
        (trial) => own((trial.values && trial.noiseVariance) ?? {}, name) ?? declared ?? NaN,
      );
      const estimates = await at(predictors, j).estimate(points, { signal }, noise);
      return held.flatMap(({ id, values = {} }, row) => {
        const [actual, estimate] = [own(values, name), at(estimates, row)];
        return actual === undefined || Number.isNaN(estimate.mean)
          ? []
          : [{ id, output: name, actual, ...estimate }];
      });
    });
    return (await Promise.all(byOutput)).flat();
  };
  const [found, step] = [
    [] as HeldOut[][],
    trials.length > MOST_FITTED_TOGETHER ? 1 : FOLDS_AT_ONCE,
  ];
  for (let first = 0; first < tested.length; first += step) {
    found.push(...(await Promise.all(tested.slice(first, first + step).map(test))));
  }
  return found.flat().sort((a, b) => a.id - b.id);
}

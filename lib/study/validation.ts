// How well a study's models predict results that they have not seen.
import { at, own } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { pauseFor } from "../core/pause.js";
import { Random } from "../core/random.js";
import { range } from "../core/statistics.js";
import type { Estimate } from "../models/output-scale.js";
import type { Surrogate } from "../models/surrogate.js";
import type { Trial } from "../storage/trial.js";
import { outputsOf, type StudyDefinition } from "./definition.js";
import { stateOf } from "./state.js";

const FEWEST_RESULTS = 3;

/** With more results, one fit uses every thread, and preparing all the folds at once would hold up the event loop. */
const MOST_FITTED_TOGETHER = 300;

/** One measured value, and what a model that had not seen it predicted. */
export interface HeldOut extends Estimate {
  /** The trial's. */
  readonly id: number;
  readonly output: string;
  readonly actual: number;
}

export async function crossValidate(
  all: readonly Trial[],
  surrogate: Surrogate,
  definition: StudyDefinition,
  { folds, signal }: Abortable & { readonly folds: number },
): Promise<HeldOut[]> {
  const { space } = surrogate;
  const outputs = outputsOf(definition);
  const trials = all.filter(({ values }) => values !== undefined);
  if (trials.length < FEWEST_RESULTS) {
    throw new KrigeError(
      "NO_DATA",
      `Cross-validation needs ${FEWEST_RESULTS} results, and there are ${trials.length}. Tell or add more.`,
    );
  }
  const places = new Random(definition.seed ?? 0).permutation(trials.length);
  const test = async (fold: number): Promise<HeldOut[]> => {
    const isHeld = (_: Trial, k: number): boolean => at(places, k) % folds === fold;
    const held = trials.filter(isHeld);
    const others = trials.filter((trial, k) => !isHeld(trial, k));
    await pauseFor(others.length);
    const state = stateOf(others, space, definition);
    await pauseFor(others.length);
    const posterior = await surrogate.fitApart(state, { signal });
    const noiseOf = (j: number, row: number): number => {
      const [{ name, noise_variance: declared }, trial] = [at(outputs, j), at(held, row)];
      const { model, scale } = at(posterior.parts.outputs, j);
      const known = own((trial.values && trial.noiseVariance) ?? {}, name) ?? declared;
      return known === undefined
        ? (model.typicalNoise ?? 0)
        : scale.toScoreVariance(known, own(trial.values ?? {}, name) ?? NaN);
    };
    const rows = held.map(({ params }) => space.toRow(params));
    const estimates = await posterior.estimate(rows, noiseOf, { signal });
    return held.flatMap(({ id, values = {} }, row) =>
      Object.entries(at(estimates, row)).flatMap(([output, estimate]) => {
        const actual = own(values, output);
        return actual === undefined || Number.isNaN(estimate.mean)
          ? []
          : [{ id, output, actual, ...estimate }];
      }),
    );
  };
  const [found, step] = [[] as HeldOut[][], trials.length > MOST_FITTED_TOGETHER ? 1 : folds];
  for (let first = 0; first < Math.min(folds, trials.length); first += step) {
    found.push(
      ...(await Promise.all(
        range(Math.min(folds, trials.length))
          .slice(first, first + step)
          .map(test),
      )),
    );
  }
  return found.flat().sort((a, b) => a.id - b.id);
}

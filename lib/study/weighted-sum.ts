import { checkAcquisition } from "../acquisition/acquisition.js";
import { at, checkKeys, checkWhole, isList, isRecord, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { toVector } from "../core/matrix.js";
import { outputsOf, worthOf } from "../core/objective.js";
import { sum } from "../core/statistics.js";
import type { Trial, Values } from "../storage/trial.js";
import {
  type ParamsOf,
  parseDefinition,
  type StudyDefinition,
  type ValuesOf,
} from "./definition.js";
import type { Evaluate, Result } from "./evaluator.js";
import type { RunOptions } from "./run.js";
import { Study } from "./study.js";
import type { RowOf, StudyOptions } from "./types.js";

const WEIGHTED_SUM = "weighted sum";

export interface WeightedSumOptions<D extends StudyDefinition = StudyDefinition>
  extends
    Pick<RunOptions, "batchSize" | "context" | "signal">,
    Pick<StudyOptions, "model" | "onWarning"> {
  /** For each search, a weight for each objective. With two objectives, a number w stands for (w, 1 − w). */
  readonly weights: readonly (number | readonly number[])[];
  /** The trials that each search adds to the initial ones, which all searches share. */
  readonly trials: number;
  /** Earlier results, as `Study.add` takes them. They count among the initial trials. */
  readonly data?: readonly (ParamsOf<D> & Partial<ValuesOf<D>>)[];
}

export interface WeightedOptimum<D extends StudyDefinition = StudyDefinition> {
  readonly weights: readonly number[];
  /** The best feasible trial under those weights, if there is one. */
  readonly best: { readonly params: ParamsOf<D>; readonly values: ValuesOf<D> } | undefined;
  /** The search itself. Its one objective is called `weighted sum`. */
  readonly study: Study;
}

function readWeights(given: unknown, objectives: number): number[][] {
  if (!isList(given) || given.length === 0) {
    throw invalidArgument(
      `weights must be a list with an entry for each search, not ${show(given)}.`,
    );
  }
  return given.map((entry, index) => {
    const pair = typeof entry === "number" && objectives === 2 ? [entry, 1 - entry] : entry;
    const weights = Array.from(toVector(pair, `weights[${index}]`, objectives));
    if (weights.some((weight) => weight < 0) || sum(weights) === 0) {
      throw invalidArgument(
        `weights[${index}] is ${show(weights)}, but none may be negative, and one must be above 0.`,
      );
    }
    return weights;
  });
}

function flatRow(trial: Trial): RowOf<StudyDefinition> {
  const { params, metadata } = trial;
  return trial.state === "failed"
    ? { ...params, metadata, failure: trial.reason }
    : { ...params, metadata, ...trial.values, noiseVariance: trial.values && trial.noiseVariance };
}

/**
 * Traces a trade-off by one search for each set of weights, all from the same initial trials. Each
 * maximises Σ weight · value in the objectives' own units, with those to minimise negated, and a target's
 * distance subtracted. It finds only
 * the convex part of a front: a study with several objectives finds all of it, in fewer trials.
 */
export async function weightedSumSweep<const D extends StudyDefinition>(
  definition: D,
  evaluate: Evaluate<ParamsOf<D>, ValuesOf<D>>,
  options: WeightedSumOptions<D>,
): Promise<WeightedOptimum<D>[]> {
  const checked = parseDefinition(definition);
  checkKeys(
    options,
    ["weights", "trials", "data", "batchSize", "context", "signal", "model", "onWarning"],
    "options",
  );
  const { weights: givenWeights, trials, data = [], model, onWarning, ...running } = options;
  const { objectives } = checked;
  const allWeights = readWeights(givenWeights, objectives.length);
  checkWhole(trials, "trials", 0);
  checkAcquisition(checked.acquisition, 1);
  const outcomes = outputsOf(checked).map(({ name, unit, min, max, noise_variance }) => ({
    name,
    unit,
    min,
    max,
    noise_variance,
  }));
  const names = outcomes.map(({ name }) => name);
  const measure = evaluate as unknown as Evaluate;

  const start = await Study.create({ ...checked, acquisition: undefined }, { onWarning });
  await start.add(data);
  await start.run(measure, { ...running, trials: start.initialTrials });
  const shared = (await start.trials()).filter(({ state }) => state !== "pending").map(flatRow);

  const optima: WeightedOptimum[] = [];
  for (const weights of allWeights) {
    const withSum = <R>(result: R): R => {
      const terms = objectives.map((objective, j) => {
        const value = isRecord(result) ? own(result, objective.name) : undefined;
        return typeof value === "number" ? at(weights, j) * worthOf(objective, value) : undefined;
      });
      return terms.every((term) => term !== undefined)
        ? { ...result, [WEIGHTED_SUM]: sum(terms) }
        : result;
    };
    const single: StudyDefinition = {
      ...checked,
      objectives: [{ name: WEIGHTED_SUM, goal: "maximize" }],
      outcomes,
    };
    const study = await Study.create(single, { model, onWarning });
    await study.add(shared.map(withSum));
    await study.run(
      async (params, context): Promise<Result | undefined> =>
        withSum(await measure(params, context)),
      { ...running, trials: shared.length + trials },
    );
    const best = await study.best();
    const values = (trial: { values: Values }): Values =>
      Object.fromEntries(names.map((name) => [name, trial.values[name] ?? NaN]));
    optima.push({ weights, best: best && { params: best.params, values: values(best) }, study });
  }
  return optima as WeightedOptimum<D>[];
}

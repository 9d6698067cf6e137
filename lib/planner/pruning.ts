// Early stopping's pieces. Before step 1, a stopped trial becomes its predicted end, with that prediction's variance
// as its noise. And a trial under way is judged by the same prediction.
import { Cached } from "../core/cached.js";
import { at, own } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { type Objective, signOf, worthOf } from "../core/objective.js";
import { argMax, clamp, median } from "../core/statistics.js";
import type { Estimate } from "../models/output-scale.js";
import type { SearchSpace } from "../space/search-space.js";
import { type LearningCurve, type Trial, withProgress } from "../storage/trial.js";
import {
  type Beginning,
  checkpointsOf,
  CurveModel,
  type CurveScale,
  type Example,
  noiseOf,
} from "./curve-model.js";
import type { PlannerDefinition } from "./definition.js";

/** Nothing is stopped until this many curves have been seen to their ends. */
const FEWEST_COMPLETED = 3;

/** Only the latest completed and the latest stopped curves are modelled, this many of each, which bounds a report's time. */
const MOST_CURVES = 64;

/**
 * A trial goes on if an end within this many deviations of its predicted one, over the root of the share of its steps that
 * are done, would be the best. More cuts fewer good trials, and saves fewer steps.
 */
const DEVIATIONS = 0.8;

/** Only a finished trial can show the predictions wrong, so each stop in a row widens the margin by this share. */
const DOUBT = 0.5;

/** In deviations of the noise, how much better the best result is taken to have measured than it is. */
const LUCK = 1;

/** Each of these costs a whole trial, and guards against a first slow curve that happened to be poor. */
const FEWEST_SLOW = 2;

type Traced = Trial & { readonly curve: LearningCurve };

interface Forecasts {
  /** From the last checkpoint to the first. */
  readonly models: readonly CurveModel[];
  /** Of the stopped trials that the models have seen. */
  readonly ends: ReadonlyMap<Trial, Estimate>;
}

function lastStep({ curve }: Traced): number {
  return curve.steps.at(-1) ?? 0;
}

function scaleOf(completed: readonly Example[]): CurveScale {
  const centre = median(completed.map(({ end }) => end.mean));
  const spans = completed.map(({ curve, end }) =>
    Math.max(Math.abs(at(curve.values, 0) - centre), Math.abs(end.mean - centre)),
  );
  return {
    noise: noiseOf(completed.map(({ curve }) => curve)),
    centre,
    width: median(spans) || Math.max(...spans) || Math.abs(centre) || 1,
  };
}

export class Pruner {
  readonly #space: SearchSpace;
  readonly #objective: Objective;
  readonly #length: number | undefined;
  /** Variables whose values are not competing: a trial is compared only with those that share them. */
  readonly #apart: readonly string[];
  readonly #checkpoints: readonly { readonly step: number; readonly model: Cached<CurveModel> }[];
  readonly #forecasts = new Cached<Forecasts>();
  /** Models are fitted again when their trials are other objects, so these are kept. */
  readonly #standIns = new WeakMap<Estimate, Trial>();

  constructor(space: SearchSpace, definition: PlannerDefinition) {
    const { objectives, pruning, general = [], sources, fidelity } = definition;
    this.#space = space;
    this.#objective = at(objectives, 0);
    this.#length = pruning?.steps;
    this.#apart = [...space.contextNames, ...general, (sources ?? fidelity)?.variable ?? []].flat();
    this.#checkpoints = checkpointsOf(pruning?.steps ?? 0)
      .reverse()
      .map((step) => ({ step, model: new Cached() }));
  }

  /** Each stopped trial gives way to a partial one. Its end is predicted anew from all the curves, or else is as it was when it stopped. */
  async withPredictedEnds(trials: readonly Trial[], options: Abortable): Promise<readonly Trial[]> {
    if (!trials.some(({ state }) => state === "stopped")) {
      return trials;
    }
    const [{ ends }, { name }] = [await this.#forecast(trials, options), this.#objective];
    return trials.map((trial) => {
      const end = trial.state === "stopped" && (ends.get(trial) ?? own(trial.predicted, name));
      if (!end) {
        return trial;
      }
      const known = this.#standIns.get(end);
      const standIn =
        known?.params === trial.params
          ? known
          : {
              ...withProgress(trial, {
                state: "partial",
                values: { [name]: end.mean },
                noiseVariance: { [name]: end.stdDev ** 2 },
              }),
              isPredicted: true,
            };
      this.#standIns.set(end, standIn);
      return standIn;
    });
  }

  /** Those that `trial` has to beat. */
  rivalsOf({ params }: Trial, trials: readonly Trial[]): Trial[] {
    return trials.filter((other) =>
      this.#apart.every((name) => own(other.params, name) === own(params, name)),
    );
  }

  /** The predicted end of a trial that has no real chance of reaching the worth `best`, and otherwise `undefined`. */
  async hopelessEnd(
    trial: Trial,
    trials: readonly Trial[],
    best: number,
    options: Abortable,
  ): Promise<Estimate | undefined> {
    if (!this.#isTraced(trial) || lastStep(trial) >= trial.curve.length) {
      return undefined;
    }
    const { models } = await this.#forecast(trials, options);
    const model = models.find(({ step }) => step <= lastStep(trial));
    if (model === undefined || this.#mayBeSlowStarter(trial, trials, model)) {
      return undefined;
    }
    const [objective, { goal, target = NaN }] = [this.#objective, this.#objective];
    const end = at(await model.predict([this.#beginningOf(trial)], options), 0);
    const since = trials.slice(trials.findLastIndex(({ state }) => state === "completed") + 1);
    const doubt = 1 + DOUBT * since.filter(({ state }) => state === "stopped").length;
    const margin = ((doubt * DEVIATIONS) / Math.sqrt(model.step / trial.curve.length)) * end.stdDev;
    const [low, high] = [end.mean - margin, end.mean + margin];
    const hopes = goal === "target" ? [clamp(target, low, high)] : [low, high];
    // The best of many noisy results is a lucky one.
    const bar = best - LUCK * model.noise;
    return hopes.every((value) => worthOf(objective, value) < bar) ? end : undefined;
  }

  /** A curve that has yet to slow down is not judged until some like it have been seen to their ends, and lost. */
  #mayBeSlowStarter(trial: Traced, trials: readonly Trial[], model: CurveModel): boolean {
    const [objective, { name, goal, target = NaN }] = [this.#objective, this.#objective];
    const isSlow = ({ curve }: Traced): boolean =>
      model.isGatheringPace(
        curve,
        goal === "target" ? Math.sign(target - at(curve.values, 0)) : signOf(goal),
      );
    if (!isSlow(trial)) {
      return false;
    }
    const completed = this.#latest(trials, "completed");
    const worths = completed.map(({ values = {} }) => worthOf(objective, own(values, name) ?? NaN));
    return completed.filter(isSlow).length < FEWEST_SLOW || isSlow(at(completed, argMax(worths)));
  }

  #latest(trials: readonly Trial[], state: Trial["state"]): Traced[] {
    return trials
      .filter((trial): trial is Traced => trial.state === state && this.#isTraced(trial))
      .slice(-MOST_CURVES);
  }

  /** A curve from before a revision may be of another objective, or lead to another end. */
  #isTraced(trial: Trial): trial is Traced {
    return trial.curve?.outcome === this.#objective.name && trial.curve.length === this.#length;
  }

  #beginningOf({ params, curve }: Traced): Beginning {
    return { row: this.#space.toRow(params), curve };
  }

  /** Backwards through the checkpoints, so that a curve which was stopped at one teaches the earlier ones. */
  async #forecast(trials: readonly Trial[], { signal }: Abortable): Promise<Forecasts> {
    const [space, { name }] = [this.#space, this.#objective];
    const [completed, stopped] = [
      this.#latest(trials, "completed"),
      this.#latest(trials, "stopped"),
    ];
    const key = [space.registry.revision, ...completed];
    return this.#forecasts.get([...key, ...stopped], { signal }, async () => {
      const [models, ends] = [[] as CurveModel[], new Map<Traced, Estimate>()];
      const exampleOf = (trial: Traced): Example => ({
        ...this.#beginningOf(trial),
        end: ends.get(trial) ?? { mean: own(trial.values ?? {}, name) ?? NaN, stdDev: 0 },
      });
      for (const { step, model: cached } of this.#checkpoints) {
        const whole = completed.filter((trial) => lastStep(trial) >= step);
        if (whole.length >= FEWEST_COMPLETED) {
          const further = [...ends.keys()];
          const model = await cached.get([...key, ...further], { signal }, async () =>
            CurveModel.fit([...whole, ...further].map(exampleOf), step, {
              ...{ space, signal },
              scale: scaleOf(completed.map(exampleOf)),
            }),
          );
          const here = stopped.filter((trial) => lastStep(trial) >= step && !ends.has(trial));
          const beginnings = here.map((trial) => this.#beginningOf(trial));
          (await model.predict(beginnings, { signal })).forEach((end, k) => {
            // One model's errors are alike, so all its predictions together may count only as much as one.
            ends.set(at(here, k), { mean: end.mean, stdDev: end.stdDev * Math.sqrt(here.length) });
          });
          models.push(model);
        }
      }
      return { models, ends };
    });
  }
}

import { at, checkKeys, show } from "../core/checks.js";
import { secondsLeft } from "../core/deadline.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import { type Abortable, signalOf } from "../core/job.js";
import {
  Matrix,
  type MatrixLike,
  type MeasurementsLike,
  sliceRows,
  toMatrix,
  toMeasurements,
} from "../core/matrix.js";
import {
  type Objective,
  objectivesSchema,
  type Outcome,
  outcomesSchema,
} from "../core/objective.js";
import { parseWith } from "../core/schema.js";
import { emitWarning, oncePerCode, type WarningHandler } from "../core/warnings.js";
import { checkSpace, type SearchSpace } from "../space/search-space.js";
import type { FailureRule } from "./classifier.js";
import type { GaussianProcessOptions } from "./gp/options.js";
import { gaussianLearner, isLearner } from "./learner.js";
import { lastMilestone } from "./milestones.js";
import type { Learner } from "./model.js";
import { Posterior } from "./posterior.js";
import { type Problem, type Results, type Truth, warnOfSuspects } from "./results.js";

export interface SurrogateOptions {
  /**
   * Options for the Gaussian processes, or a learner of other models. Either way, inputs are scaled to
   * about [0, 1] and each output is standardised.
   */
  readonly model?: GaussianProcessOptions | Learner;
  /** What else is measured, such as a cost that must stay within bounds. @defaultValue nothing */
  readonly outcomes?: readonly Outcome[];
  /** Hears the first warning of each kind. @defaultValue Node's `process.emitWarning` */
  readonly onWarning?: WarningHandler;
  /** @internal */
  readonly feasibility?: FailureRule;
  /** @internal */
  readonly areComputed?: boolean;
  /** @internal */
  readonly truth?: Truth;
}

/** Results in the user's units. */
export interface SurrogateData {
  /** A column for each variable. */
  readonly x: MatrixLike;
  /** A column for each objective and then each other outcome. NaN is a gap, and a row of gaps a failed trial. */
  readonly y: MeasurementsLike;
  /** The known noise of each value, with gaps where it is unknown. */
  readonly noiseVariance?: MeasurementsLike;
}

const MOST_MODELLED_ROWS = 2000;

function areSame(a: Results, b: Results): boolean {
  const same = (own: ArrayLike<number>, other: ArrayLike<number>): boolean => {
    let i = 0;
    while (i < own.length && Object.is(own[i], other[i])) {
      i++;
    }
    return i === own.length && i === other.length;
  };
  return (
    same(a.values.data, b.values.data) &&
    same(a.noise.data, b.noise.data) &&
    same(a.ids ?? [], b.ids ?? []) &&
    a.rows.every((row, index) => same(row, at(b.rows, index)))
  );
}

/** The place where a loop keeps its models: updaters write to it, and calculators read from it. */
export class Surrogate {
  readonly space: SearchSpace;
  readonly objectives: readonly Objective[];
  /** @internal */
  readonly onWarning: WarningHandler;
  readonly #problem: Problem;
  #posterior: Posterior | undefined;
  #milestone: { readonly revision: number; readonly posterior: Posterior } | undefined;

  constructor(
    space: SearchSpace,
    objectives: readonly Objective[],
    options: SurrogateOptions = {},
  ) {
    checkKeys(
      options,
      ["model", "outcomes", "onWarning", "feasibility", "areComputed", "truth"],
      "options",
    );
    const { model = {}, outcomes = [], onWarning = emitWarning } = options;
    this.space = checkSpace(space);
    this.objectives = parseWith(objectivesSchema, objectives, "The list of objectives");
    this.onWarning = oncePerCode(onWarning);
    const outputs = [
      ...this.objectives,
      ...parseWith(outcomesSchema, outcomes, "The list of outcomes"),
    ];
    const learner = isLearner(model) ? model : gaussianLearner(model);
    this.#problem = {
      space,
      objectives: this.objectives,
      outputs,
      learner,
      truth: options.truth,
      feasibility: options.feasibility,
      areComputed: options.areComputed,
      onWarning: this.onWarning,
      mostRows: learner.isBuiltIn ? MOST_MODELLED_ROWS : Infinity,
    };
  }

  /** The latest models, or `undefined` before there are any results. */
  get posterior(): Posterior | undefined {
    return this.#posterior;
  }

  /** Takes these results in place of any others, and learns the hyperparameters afresh. */
  async fit(data: SurrogateData, options: Abortable = {}): Promise<Posterior> {
    return this.#keep(await Posterior.fit(this.#problem, this.#read(data), signalOf(options)));
  }

  /** @internal Models of these results, which the surrogate does not keep, and which warn of nothing. */
  async fitApart(results: Results, options: Abortable): Promise<Posterior> {
    const problem = { ...this.#problem, onWarning: () => undefined };
    return Posterior.fit(problem, results, options.signal);
  }

  /** Takes these results in place of any others, and keeps the hyperparameters if there are any. */
  async setData(data: SurrogateData, options: Abortable = {}): Promise<Posterior> {
    return this.#keep(
      await Posterior.fit(this.#problem, this.#read(data), signalOf(options), this.#posterior),
    );
  }

  /**
   * Takes these results in place of any others, and learns the hyperparameters from all but the last few. As results
   * are added, most calls then only extend the models of an earlier one. The answer depends on `data` alone.
   */
  async update(data: SurrogateData, options: Abortable = {}): Promise<Posterior> {
    return this.updateResults(this.#read(data), { signal: signalOf(options) });
  }

  /** @internal {@link update}, with results that are known to be sound. */
  async updateResults(all: Results, { signal }: Abortable): Promise<Posterior> {
    const count = this.#problem.learner.isBuiltIn ? lastMilestone(all.values) : all.rows.length;
    const first = {
      rows: all.rows.slice(0, count),
      values: sliceRows(all.values, 0, count),
      noise: sliceRows(all.noise, 0, count),
      ids: all.ids?.slice(0, count),
    };
    const { revision } = this.space.registry;
    const kept = this.#milestone;
    const learned =
      kept?.revision === revision && areSame(kept.posterior.parts.all, first)
        ? kept.posterior
        : await Posterior.fit(this.#problem, first, signal);
    // A fit that was cut short serves only the call that was in a hurry.
    if (secondsLeft(signal) > 0) {
      this.#milestone = { revision, posterior: learned };
    }
    return this.#keep(
      count === all.rows.length
        ? learned
        : await Posterior.fit(this.#problem, all, signal, learned),
    );
  }

  #read(data: SurrogateData): Results {
    checkKeys(data, ["x", "y", "noiseVariance"], "The data");
    const { x, y, noiseVariance } = data;
    const rows = toMatrix(x, "x", this.space.names.length).toArray();
    if (rows.length === 0) {
      throw new KrigeError(
        "NO_DATA",
        "There are no results to model yet. Record at least one first.",
      );
    }
    const width = this.#problem.outputs.length;
    const measured = (given: MeasurementsLike, name: string): Matrix => {
      const matrix = toMeasurements(given, name, width);
      if (matrix.rows !== rows.length) {
        throw invalidArgument(
          `x has ${rows.length} rows but ${name} has ${matrix.rows}. Give a row for each.`,
        );
      }
      return matrix;
    };
    const unknown = new Matrix(rows.length, width, new Float64Array(rows.length * width).fill(NaN));
    return {
      rows,
      values: measured(y, "y"),
      noise: noiseVariance ? measured(noiseVariance, "noiseVariance") : unknown,
    };
  }

  #keep(posterior: Posterior): Posterior {
    this.#posterior = posterior;
    const { all, results, suspects } = posterior.parts;
    warnOfSuspects(this.#problem, all, suspects);
    if (results.rows.length < all.rows.length) {
      this.onWarning({
        code: "MODEL_LOCAL",
        message: `Of ${all.rows.length} results, the exact models use ${results.rows.length}: the best, their neighbours and a sample of the rest. ${this.#problem.learner.fitLarge ? "Predictions also use an approximate model of all." : "Predictions far from the best are rougher for it."}`,
      });
    }
    posterior.models.forEach(({ warnings = [] }, j) => {
      for (const { code, message } of warnings) {
        this.onWarning({
          code,
          message: `Model of ${show(at(this.#problem.outputs, j).name)}: ${message}`,
        });
      }
    });
    return posterior;
  }
}

export function checkSurrogate(surrogate: unknown): Surrogate {
  if (!(surrogate instanceof Surrogate)) {
    throw invalidArgument(
      `Expected a Surrogate, not ${show(surrogate)}. Use new Surrogate(space, objectives).`,
    );
  }
  return surrogate;
}

import { at, checkKeys, hasMethod, show } from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { type Matrix, type MatrixLike, toMatrix } from "../core/matrix.js";
import { type Objective, objectivesSchema } from "../core/objective.js";
import { parseWith } from "../core/schema.js";
import { emitWarning, oncePerCode, type WarningHandler } from "../core/warnings.js";
import { checkSpace, type SearchSpace } from "../space/search-space.js";
import { GaussianProcess } from "./gp/gaussian-process.js";
import { type GaussianProcessOptions, parseOptions } from "./gp/options.js";
import type { Learner } from "./model.js";
import { Posterior, type Problem } from "./posterior.js";

export interface SurrogateOptions {
  /**
   * Options for the Gaussian processes, or a learner of other models. Either way, inputs are in the
   * unit cube and each output is standardised.
   */
  readonly model?: GaussianProcessOptions | Learner;
  /** Hears the first warning of each kind. @defaultValue Node's `process.emitWarning` */
  readonly onWarning?: WarningHandler;
}

/** Results in the user's units: `x` has a column for each variable and `y` for each objective. */
export interface Observations {
  readonly x: MatrixLike;
  readonly y: MatrixLike;
}

function isLearner(model: unknown): model is Learner {
  return hasMethod(model, "fit");
}

function learnerOf(model: GaussianProcessOptions | Learner): Learner {
  if (isLearner(model)) {
    return model;
  }
  const options = parseOptions(model);
  return {
    fit: async (data, { signal }) =>
      GaussianProcess.fit(data, {
        inputWidths: Array<number>(data.x.columns).fill(1),
        ...options,
        signal,
      }),
  };
}

/** The place where a loop keeps its models: updaters write to it, and calculators read from it. */
export class Surrogate {
  readonly space: SearchSpace;
  readonly objectives: readonly Objective[];
  /** @internal */
  readonly onWarning: WarningHandler;
  readonly #problem: Problem;
  #posterior: Posterior | undefined;

  constructor(
    space: SearchSpace,
    objectives: readonly Objective[],
    options: SurrogateOptions = {},
  ) {
    checkKeys(options, ["model", "onWarning"], "options");
    const { model = {}, onWarning = emitWarning } = options;
    this.space = checkSpace(space);
    this.objectives = parseWith(objectivesSchema, objectives, "The list of objectives");
    this.onWarning = oncePerCode(onWarning);
    this.#problem = { space, objectives: this.objectives, learner: learnerOf(model) };
  }

  /** The latest models, or `undefined` before there are any results. */
  get posterior(): Posterior | undefined {
    return this.#posterior;
  }

  /** Takes these results in place of any others, and learns the hyperparameters afresh. */
  async fit(data: Observations, options: Abortable = {}): Promise<Posterior> {
    return this.#keep(await Posterior.fit(this.#problem, ...this.#read(data), options));
  }

  /** Takes these results in place of any others, and keeps the hyperparameters if there are any. */
  async setData(data: Observations, options: Abortable = {}): Promise<Posterior> {
    return this.#posterior === undefined
      ? this.fit(data, options)
      : this.#keep(await this.#posterior.withResults(...this.#read(data), options));
  }

  #read({ x, y }: Observations): [points: Matrix, values: Matrix] {
    const points = this.space.encode(x);
    const values = toMatrix(y, "y", this.objectives.length);
    if (values.rows !== points.rows) {
      throw invalidArgument(
        `x has ${points.rows} rows but y has ${values.rows}. Give a row of y for each.`,
      );
    }
    if (points.rows === 0) {
      throw new KrigeError(
        "NO_DATA",
        "There are no results to model yet. Record at least one first.",
      );
    }
    return [points, values];
  }

  #keep(posterior: Posterior): Posterior {
    this.#posterior = posterior;
    posterior.models.forEach(({ warnings = [] }, j) => {
      for (const { code, message } of warnings) {
        this.onWarning({
          code,
          message: `Model of ${show(at(this.objectives, j).name)}: ${message}`,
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

// A regression model on a region: what can be estimated there, and how well some runs do that.
import * as z from "zod";

import type { NativeRegression } from "../core/addon-designs.js";
import { at, hint, isList, show, showAll } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { type Abortable, runJob, runJobWithCallback } from "../core/job.js";
import { digits } from "../core/wording.js";
import { emitWarning, type WarningHandler } from "../core/warnings.js";
import { Region, type Rows } from "../space/region.js";
import { checkSpace, type SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import { codeTerms, type ModelColumn } from "./coding.js";
import { checkOptimalSize, MOST_OPTIMAL_RUNS } from "./size.js";
import {
  type DesignModel,
  type Mixture,
  mixturesOf,
  NAMED_MODELS,
  termName,
  termsOf,
} from "./terms.js";

/** The model that a design is to estimate, and how its runs are grouped. */
export interface RegressionPlan {
  readonly model: DesignModel;
  /** Variables that have one value in all the runs of a batch, which makes a split-plot design. */
  readonly shared?: readonly string[];
  /** Runs in a batch. `shared` needs it. */
  readonly batchSize?: number;
  /** The variance between batches over that between the runs of one. @defaultValue 1 */
  readonly varianceRatio?: number;
}

export interface DesignSettings extends Abortable {
  /** Variables to hold at these values. Every context variable needs one. */
  readonly context?: Params;
  readonly onWarning?: WarningHandler;
}

/** Shares of 1 compare a design with an ideal one of as many runs, which for a curved model or a cut region does not exist. */
export interface DesignEfficiency {
  /** How closely the coefficients are known together: det(M / n)^(1/p), for n runs, p coefficients and the information M. */
  readonly d: number;
  /** How closely they are known on average: p / (n tr M⁻¹). */
  readonly a: number;
  /** How good the worst prediction is: p / (n · its variance). */
  readonly g: number;
  /** A prediction's variance over a run's, averaged over the region. The I criterion makes it small. */
  readonly averageVariance: number;
}

export interface DesignRating {
  readonly terms: readonly string[];
  /** Terms that no runs in the region could tell from the others, wholly or in part. That much of them was left out. */
  readonly aliased: readonly string[];
  /** How many the model has, which is the least number of runs. */
  readonly coefficients: number;
  readonly efficiency: DesignEfficiency;
  /** A prediction's variance over a run's, at each percentile of the region from 0 to 100. */
  readonly variancePercentiles: readonly number[];
  /** The figures in words. */
  readonly summary: string;
}

export const regressionShape = {
  model: z.union(
    [z.enum(NAMED_MODELS), z.array(z.string().max(2000)).min(1)],
    `must be "linear", "interactions", "quadratic", or a list of terms such as ["a", "b", "a*b", "a^2"].`,
  ),
  shared: z.array(z.string()).optional(),
  batchSize: z.int().min(1).max(MOST_OPTIMAL_RUNS).optional(),
  varianceRatio: z.number().min(0).max(1000).optional(),
};

/** These points stand for the region. More give its averages more closely, in more time. */
const SAMPLE_SIZE = 8192;

/** Of a longer list of candidates, this many are drawn. */
const MOST_CANDIDATES = 16_384;

/** Rows in the order of their batches. */
export interface Runs {
  readonly rows: Rows;
  readonly batches: readonly number[];
}

function sharedColumns(plan: RegressionPlan, { space }: Region): number[] {
  const { shared = [], batchSize, varianceRatio } = plan;
  if (shared.length === 0 && (batchSize ?? varianceRatio) !== undefined) {
    throw invalidArgument(
      "batchSize and varianceRatio need shared, the variables that have one value in a batch.",
    );
  }
  if (shared.length > 0 && batchSize === undefined) {
    throw invalidArgument(
      `Give batchSize, the number of runs that have one value of ${showAll(shared)}.`,
    );
  }
  return [...new Set(shared)].map((name) => {
    const c = space.layout.indexOf(name);
    if (c < 0) {
      throw invalidArgument(
        `There is no variable ${show(name)} to share. ${hint(name, space.names)}`,
      );
    }
    if (at(space.layout.conditions, c).length > 0) {
      throw invalidArgument(
        `${show(name)} cannot be shared: it is conditional, so some runs may lack it.`,
      );
    }
    return c;
  });
}

export class Regression {
  readonly region: Region;
  readonly mixtures: readonly Mixture[];
  readonly shared: readonly number[];
  readonly batchSize: number;
  /** Those that are not aliased. */
  readonly columns: readonly ModelColumn[];
  readonly terms: readonly string[];
  readonly aliased: readonly string[];
  readonly #native: NativeRegression;
  readonly #settings: DesignSettings & { readonly onWarning: WarningHandler };

  private constructor(
    region: Region,
    plan: RegressionPlan,
    settings: DesignSettings & { readonly onWarning: WarningHandler },
    model: { native: NativeRegression; columns: readonly ModelColumn[]; isKept: Float64Array },
  ) {
    const { native, columns, isKept } = model;
    const named = (some: readonly ModelColumn[]): string[] => [
      ...new Set(some.map(({ term }) => termName(term, region.space.names))),
    ];
    this.region = region;
    this.mixtures = mixturesOf(region);
    this.shared = sharedColumns(plan, region);
    this.batchSize = plan.batchSize ?? MOST_OPTIMAL_RUNS;
    this.columns = columns.filter((_, k) => isKept[k]);
    this.terms = named(this.columns);
    this.aliased = named(columns.filter((_, k) => !isKept[k]));
    const ratio = this.shared.length > 0 ? (plan.varianceRatio ?? 1) : 0;
    this.#native = {
      ...native,
      columns: native.columns.filter((_, k) => isKept[k]),
      varianceRatio: ratio > 0 ? ratio : undefined,
    };
    this.#settings = settings;
  }

  static async create(
    space: SearchSpace,
    plan: RegressionPlan,
    { context, signal, onWarning = emitWarning }: DesignSettings,
  ): Promise<Regression> {
    const region = new Region(checkSpace(space), context, onWarning);
    const mixtures = mixturesOf(region);
    const { factors, columns } = codeTerms(termsOf(plan.model, region, mixtures), region, mixtures);
    if (region.isOnePoint || factors.length === 0) {
      throw invalidArgument(
        "The model has no variable that is free to change, so there is nothing to design. Add a term, or hold less in context.",
      );
    }
    // The sample ignores the design's seed, so that all designs are judged alike.
    const count = region.domain.listed ? MOST_CANDIDATES : SAMPLE_SIZE;
    const native = {
      domain: region.domain,
      factors,
      columns: columns.map((column) =>
        column.factors.length > 0 ? { factors: Float64Array.from(column.factors) } : {},
      ),
      sample: await region.samplePoints(count, { seed: 0, spread: false, evenly: true, signal }),
    };
    const { isKept } = await runJob((engine) => engine.estimableColumns(native), signal);
    const model = { native, columns, isKept };
    const regression = new Regression(region, plan, { signal, onWarning }, model);
    if (regression.aliased.length > 0) {
      onWarning({
        code: "TERMS_ALIASED",
        message: `No runs in this region can tell ${showAll(regression.aliased)} wholly from the model's other terms, which will carry those effects. The design leaves that much out.`,
      });
    }
    return regression;
  }

  /** Consecutive runs with the same shared values are a batch, up to the size of one. */
  runsOf(points: readonly Params[], name: string): Runs {
    if (!isList(points)) {
      throw invalidArgument(`${name} must be a list of params, not ${show(points)}.`);
    }
    checkOptimalSize(points.length, 0);
    const { space } = this.region;
    const given = points.map((params, k) => space.toRow(params, `${name}[${k}]`));
    const rows = given.filter((row) =>
      space.layout.columns.every(({ labels }, c) => !labels || at(row, c) < labels.length),
    );
    if (rows.length < given.length) {
      this.#settings.onWarning({
        code: "ROWS_SKIPPED",
        message: `${given.length - rows.length} of ${name} have a retired label, and do not count towards the design.`,
      });
    }
    const batches: number[] = [];
    rows.forEach((row, k) => {
      const size = batches.at(-1) ?? Infinity;
      const joins = size < this.batchSize && this.shared.every((c) => row[c] === rows[k - 1]?.[c]);
      batches.splice(batches.length - Number(joins), 1, joins ? size + 1 : 1);
    });
    return { rows, batches };
  }

  request({ rows, batches }: Runs): NativeRegression {
    return rows.length === 0
      ? this.#native
      : { ...this.#native, runs: this.region.encode(rows), runBatches: Float64Array.from(batches) };
  }

  /** How many more runs it takes, at least, to estimate the model. */
  async shortfall(runs: Runs): Promise<number> {
    const { signal } = this.#settings;
    const { rank } = await runJob((engine) => engine.estimableColumns(this.request(runs)), signal);
    return this.columns.length - rank;
  }

  async rate(runs: Runs): Promise<DesignRating> {
    const rating = await this.rateIfAble(runs);
    if (rating === undefined) {
      throw invalidArgument(
        `These ${runs.rows.length} runs cannot estimate the model's ${this.columns.length} coefficients. Add at least ${Math.max(1, await this.shortfall(runs))} more, or use a simpler model.`,
      );
    }
    return rating;
  }

  /** `undefined` if the runs cannot estimate the model. */
  async rateIfAble(runs: Runs): Promise<DesignRating | undefined> {
    const rating = await runJobWithCallback(
      (engine, callback) => engine.rateDesign({ ...this.request(runs), callback }),
      this.region.functions,
      this.#settings.signal,
    );
    if (rating === undefined) {
      return undefined;
    }
    const [n, p] = [runs.rows.length, this.columns.length];
    const variancePercentiles = [...rating.variancePercentiles];
    const largest = at(variancePercentiles, 100);
    const efficiency = {
      d: Math.exp(rating.logDeterminant / p) / n,
      a: p / (n * rating.coefficientVariance),
      g: p / (n * largest),
      averageVariance: rating.meanVariance,
    };
    const percent = (share: number): string => `${digits(100 * share, 3)} %`;
    const inBatches = this.shared.length > 0 ? ` in ${runs.batches.length} batches` : "";
    const summary =
      `${n} runs${inBatches} for ${p} coefficients. ` +
      `D-efficiency ${percent(efficiency.d)}, A-efficiency ${percent(efficiency.a)}, G-efficiency ${percent(efficiency.g)}. ` +
      `A prediction's variance is ${digits(rating.meanVariance, 3)} times a run's on average, and at most ${digits(largest, 3)} times.`;
    const { terms, aliased } = this;
    return { terms, aliased, coefficients: p, efficiency, variancePercentiles, summary };
  }
}

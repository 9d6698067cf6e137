// Step 5: from a score to a batch. Trials are chosen in turn, each with those before it as pending: by the initial design,
// by the acquisition, or by a user's calculator.
import { checkAcquisition } from "../acquisition/acquisition.js";
import { type Score, scoreOf } from "../acquisition/score.js";
import { type Batch, findBatch } from "../acquisition/search.js";
import { at, hasMethod, show, showAll } from "../core/checks.js";
import { secondsLeft, withDeadline } from "../core/deadline.js";
import { invalidArgument } from "../core/errors.js";
import { toMatrix } from "../core/matrix.js";
import { deriveSeed } from "../core/random.js";
import { Tiers } from "../lab/tiers.js";
import type { PointCalculator } from "../loop/calculators.js";
import { LoopState } from "../loop/loop-state.js";
import type { Posterior } from "../models/posterior.js";
import type { Surrogate } from "../models/surrogate.js";
import { Region, type Rows } from "../space/region.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import { pendingRows } from "./data.js";
import type { PlannerDefinition, Request, StrategyOptions } from "./definition.js";
import { goalOf } from "./goal.js";
import type { InitialDesign } from "./initial-design.js";
import type { Bounds, Models } from "./models.js";
import type { Scoring } from "./score.js";

/** Under augmentedUCB, an optimistic gain below this many standard deviations of the results is none. */
const NEGLIGIBLE_GAIN = 5e-4;

/** And a cheap source is known already within this share of each range from one of its trials. */
const ALREADY_KNOWN = 0.02;

export interface SearchRequest extends Request {
  readonly bounds?: Bounds;
  /** Where the initial design is in Sobol's sequence. @defaultValue the number of trials */
  readonly designPlace?: number;
}

/** Some rows, and the log of what each gains beyond those before it, or else its score. A design has neither. */
export type Proposal = Batch & Partial<Pick<Score, "isLogarithm">>;

export interface SearchParts extends Pick<StrategyOptions, "calculator"> {
  readonly definition: PlannerDefinition;
  readonly models: Models;
  readonly scoring: Scoring;
  readonly design: InitialDesign;
}

export class Search {
  readonly #parts: SearchParts;
  readonly #tiers: Tiers | undefined;
  readonly #calculators = new WeakMap<Surrogate, PointCalculator>();

  constructor(parts: SearchParts) {
    this.#parts = parts;
    this.#tiers = Tiers.of(parts.definition);
    // Finds a bad calculator, or a constraint that the first bounds contradict, before anything is stored.
    this.#calculatorOf(parts.models.searching(parts.definition.soft_bounds?.start, 0).surrogate);
  }

  /** `count` rows in the user's units, or fewer if the region runs out. */
  async propose(given: readonly Trial[], count: number, request: SearchRequest): Promise<Proposal> {
    let [trials, proposal]: [readonly Trial[], Proposal] = [given, { rows: [], scores: [] }];
    while (proposal.rows.length < count) {
      const more = await this.#next(trials, count - proposal.rows.length, request);
      if (more.rows.length === 0) {
        break;
      }
      proposal = {
        ...more,
        rows: [...proposal.rows, ...more.rows],
        scores: [...proposal.scores, ...more.scores],
      };
      const { space } = this.#parts.models.measured.surrogate;
      trials = [
        ...trials,
        ...more.rows.map((row): Trial => ({
          id: NaN,
          state: "pending",
          params: space.toParams(row),
        })),
      ];
    }
    return proposal;
  }

  isDesigning(trials: readonly Trial[], request: Request): boolean {
    return this.#parts.design.next(trials, 1, request) !== undefined;
  }

  /** The acquisition, as it stands after these trials. */
  async scoreAfter(trials: readonly Trial[], request: SearchRequest): Promise<Score> {
    const { definition, scoring } = this.#parts;
    const [posterior, region, seed] = [
      await this.#posterior(trials, request),
      this.#regionOf(trials, request),
      this.#seedAfter(trials),
    ];
    return scoreOf(
      checkAcquisition(request.acquisition, posterior.objectives.length) ?? scoring.acquisition,
      {
        ...{
          posterior,
          region,
          seed,
          signal: request.signal,
          onWarning: posterior.parts.problem.onWarning,
        },
        goal: goalOf(region.space, definition, scoring.drawnMerit, seed),
        pending: this.#pending(trials).filter((row) => region.holds(row)),
      },
    );
  }

  /** At least the next trial, unless the region has run out. */
  async #next(trials: readonly Trial[], count: number, request: SearchRequest): Promise<Proposal> {
    const [{ design, scoring }, tiers] = [this.#parts, this.#tiers];
    const designed = design.next(trials, count, request);
    const choose = async (held: Params): Promise<Proposal> => {
      const holding = { ...request, context: { ...held, ...request.context } };
      const region = this.#regionOf(trials, holding);
      if (designed ?? region.isOnePoint) {
        const options = { signal: request.signal, first: request.designPlace };
        return {
          rows: await design.rows(trials, designed?.count ?? count, region, options),
          scores: [],
        };
      }
      // Each trial gets its own tier, and its own weights for a merit that is modelled.
      return this.#modelled(
        trials,
        tiers || scoring.modelledMerit?.type === "parego" ? 1 : count,
        holding,
      );
    };
    const held = designed?.held ?? (tiers?.isTruthDue(trials) ? tiers.atTruth : {});
    const proposal = await choose(held);
    // One tier of a finite space can run out before the others do.
    return proposal.rows.length === 0 && Object.keys(held).length > 0 ? choose({}) : proposal;
  }

  async #modelled(
    trials: readonly Trial[],
    count: number,
    request: SearchRequest,
  ): Promise<Proposal> {
    const {
      definition: { replicates = false },
      scoring,
      calculator,
    } = this.#parts;
    if (calculator && request.acquisition === undefined) {
      return { rows: await this.#calculated(trials, count, request), scores: [] };
    }
    const score = await this.scoreAfter(trials, request);
    const batch = {
      ...(await findBatch(score, { count, replicates })),
      isLogarithm: score.isLogarithm,
    };
    if (
      !scoring.isAugmented ||
      request.acquisition !== undefined ||
      !this.#hasStalled(batch, score)
    ) {
      return batch;
    }
    // The correction of Candelieri and Archetti: the truth is asked where it is least known.
    const context = { ...this.#tiers?.atTruth, ...request.context };
    return {
      ...(await this.#modelled(trials, count, { ...request, context, acquisition: "variance" })),
      scores: [0],
      isLogarithm: false,
    };
  }

  /** Whether the bound promises nothing, or asks a cheap source what it has been asked before. */
  #hasStalled(
    { rows: [row], scores: [gain = NaN] }: Batch,
    { situation: { posterior, pending }, isLogarithm }: Score,
  ): boolean {
    if (row === undefined || this.#tiers === undefined) {
      return false;
    }
    const [{ index, truthNumber }, { layout }] = [this.#tiers, posterior.space];
    const point = layout.encode(row);
    const isNear = (other: readonly number[]): boolean =>
      layout.encode(other).every((unit, c) => Math.abs(unit - at(point, c)) < ALREADY_KNOWN);
    return (
      (!isLogarithm && gain * this.#tiers.costAt(at(row, index)) < NEGLIGIBLE_GAIN) ||
      (row[index] !== truthNumber && [...posterior.parts.results.rows, ...pending].some(isNear))
    );
  }

  async #calculated(
    trials: readonly Trial[],
    count: number,
    request: SearchRequest,
  ): Promise<number[][]> {
    const [{ context, signal }, region, seed] = [
      request,
      this.#regionOf(trials, request),
      this.#seedAfter(trials),
    ];
    const { rows: x, values: y, noise } = (await this.#posterior(trials, request)).parts.all;
    const state = new LoopState({
      x,
      y,
      extras: noise.data.every(Number.isNaN) ? {} : { noiseVariance: noise },
    });
    const points = await this.#calculatorOf(
      this.#parts.models.searching(request.bounds, seed).surrogate,
    )?.nextPoints(state, {
      ...{ context, signal, count, seed },
      pending: this.#pending(trials),
      replicates: this.#parts.definition.replicates,
    });
    const rows = toMatrix(points, "The calculator's points", region.space.names.length)
      .toArray()
      .slice(0, count);
    for (const row of rows) {
      const broken = region.violations(row);
      if (broken.length > 0) {
        throw invalidArgument(
          `The calculator returned ${show(row)}, which does not keep to ${showAll(broken)}.`,
        );
      }
    }
    return rows;
  }

  #calculatorOf(surrogate: Surrogate): PointCalculator | undefined {
    const { calculator: make } = this.#parts;
    if (make === undefined) {
      return undefined;
    }
    const calculator =
      this.#calculators.get(surrogate) ??
      (typeof make === "function" ? make(surrogate) : undefined);
    if (calculator === undefined || !hasMethod(calculator, "nextPoints")) {
      throw invalidArgument(
        `calculator must be a function from a surrogate to an object with a nextPoints method, not ${show(make)}.`,
      );
    }
    this.#calculators.set(surrogate, calculator);
    return calculator;
  }

  /** A fit may take half of the time that is left. */
  async #posterior(
    trials: readonly Trial[],
    { bounds, signal }: SearchRequest,
  ): Promise<Posterior> {
    return this.#parts.models.ofSearch(trials, bounds, this.#seedAfter(trials), {
      signal: withDeadline(signal, secondsLeft(signal) / 2),
    });
  }

  #regionOf(trials: readonly Trial[], { bounds, context }: SearchRequest): Region {
    const { space, onWarning } = this.#parts.models.searching(
      bounds,
      this.#seedAfter(trials),
    ).surrogate;
    return new Region(space, context, onWarning);
  }

  #pending(trials: readonly Trial[]): Rows {
    const { definition, models, scoring } = this.#parts;
    return pendingRows(
      trials,
      models.measured.surrogate.space,
      scoring.modelledMerit ? definition.objectives : [],
    );
  }

  #seedAfter(trials: readonly Trial[]): number {
    return deriveSeed(this.#parts.definition.seed ?? 0, trials.length);
  }
}

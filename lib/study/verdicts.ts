// What a study's trials come to. They are ranked as its planner judges them, and returned as they were measured.
import type { Abortable } from "../core/job.js";
import { fixedScalarizer } from "../lab/scalarize.js";
import type { CompletedTrial, Trial } from "../storage/trial.js";
import type { Parts } from "./setup.js";
import { Standings } from "./standings.js";
import type { Request } from "./strategy.js";
import type { Optimum } from "./types.js";

export class Verdicts {
  readonly standings: Standings;
  readonly #trials: readonly Trial[];
  readonly #parts: Parts;

  private constructor(trials: readonly Trial[], judged: readonly Trial[], parts: Parts) {
    this.standings = new Standings(judged, parts.definition, parts.onWarning);
    this.#trials = trials;
    this.#parts = parts;
  }

  static async of(trials: readonly Trial[], parts: Parts, options: Abortable): Promise<Verdicts> {
    return new Verdicts(trials, await parts.strategy.judged(trials, options), parts);
  }

  /** In one objective or, with none given, in all. */
  async best(objective: number | undefined): Promise<CompletedTrial | undefined> {
    const isCompromise = objective === undefined && this.#parts.definition.objectives.length > 1;
    const best = isCompromise
      ? await this.standings.bestCompromise()
      : this.standings.bestIn(objective ?? 0);
    return best && this.#measured(best);
  }

  async front(): Promise<CompletedTrial[]> {
    return (await this.standings.front()).map((trial) => this.#measured(trial));
  }

  async optimum(objective: number | undefined, request: Request): Promise<Optimum> {
    const { definition, strategy } = this.#parts;
    const hasValues = this.#trials.some(({ values }) => values !== undefined);
    const predicted = hasValues
      ? await strategy.optimum(this.#trials, objective, request)
      : undefined;
    return {
      status: this.standings.status,
      observed: await this.best(fixedScalarizer(definition) ? objective : (objective ?? 0)),
      predicted,
    };
  }

  #measured({ id }: Trial): CompletedTrial {
    return this.#trials.find((trial) => trial.id === id) as CompletedTrial;
  }
}

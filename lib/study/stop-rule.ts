// Whether a run may stop because too little is left to gain.
import { checkFinite, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Request } from "../planner/definition.js";
import { contextOfGoal } from "../planner/optimum.js";
import type { Outlook } from "../planner/outlook.js";
import type { Params } from "../space/variable.js";
import type { TrialLog } from "../storage/trial-log.js";
import type { RunOptions } from "./run.js";
import type { Setups } from "./setup.js";

/** The outlook is taken again once the results have grown by this share. So a long study overshoots by as much, and is checked seldom. */
const GROWTH = 0.05;

/** Why a run with `stopBelow` ended. */
export interface RunEnd<P = Params> {
  /** The option that ended it, or `"space"` if no setting was left. */
  readonly stoppedBy: "stopBelow" | "trials" | "cost" | "space";
  /** As it was at the end. */
  readonly outlook: Outlook<P>;
}

export class StopRule {
  readonly #log: TrialLog;
  readonly #setups: Setups;
  readonly #request: Request;
  readonly #limit: number;
  #last:
    { readonly finished: number; readonly changes: number; readonly met?: Outlook } | undefined;

  private constructor(log: TrialLog, setups: Setups, request: Request, limit: number) {
    this.#log = log;
    this.#setups = setups;
    this.#request = request;
    this.#limit = limit;
  }

  /** `undefined` without `stopBelow`. */
  static of(
    { stopBelow, trials, cost }: Pick<RunOptions, "stopBelow" | "trials" | "cost">,
    log: TrialLog,
    setups: Setups,
    request: Request,
  ): StopRule | undefined {
    if (stopBelow === undefined) {
      return undefined;
    }
    if (checkFinite(stopBelow, "stopBelow") <= 0) {
      throw invalidArgument(
        `stopBelow is the least gain that is worth more trials, so it must be above 0, not ${show(stopBelow)}.`,
      );
    }
    if ((trials ?? cost) === undefined) {
      throw invalidArgument(
        "Give trials too, as an upper limit. Under noise or a poor model, the gain may never fall below stopBelow.",
      );
    }
    const { definition } = setups.of(log.head);
    contextOfGoal(definition, request.context); // Refuses a context that has no outlook, before any trial is spent.
    return new StopRule(log, setups, request, stopBelow);
  }

  async isMet(): Promise<boolean> {
    const { trials, head } = await this.#log.snapshot();
    const [{ finished, history }, last] = [this.#log, this.#last];
    const wait = last?.met ? 1 : Math.max(1, Math.floor(GROWTH * (last?.finished ?? 0)));
    if (last?.changes !== history.length || finished >= last.finished + wait) {
      const [changes, limit] = [history.length, this.#limit];
      const outlook = await this.#setups.of(head).planner.outlook(trials, this.#request, limit);
      const isMet = outlook.status === "estimated" && (outlook.gain ?? Infinity) < limit;
      this.#last = { finished, changes, met: isMet ? outlook : undefined };
    }
    return this.#last?.met !== undefined;
  }

  async end(stoppedBy: RunEnd["stoppedBy"]): Promise<RunEnd> {
    const { trials, head } = await this.#log.snapshot();
    const known = stoppedBy === "stopBelow" ? this.#last?.met : undefined;
    return {
      stoppedBy,
      outlook: known ?? (await this.#setups.of(head).planner.outlook(trials, this.#request)),
    };
  }
}

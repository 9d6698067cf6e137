// Records what a trial reports as it goes, and stops it once it is not worth finishing.
import * as z from "zod";

import { at, checkWhole, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Turns } from "../core/turns.js";
import { type Draft, entryOf } from "../storage/draft.js";
import type { Entry } from "../storage/journal.js";
import type { TrialLog } from "../storage/trial-log.js";
import type { LearningCurve, Trial } from "../storage/trial.js";
import type { Recorder } from "./recorder.js";
import type { Setups } from "./setup.js";

export const curveSchema: z.ZodType<LearningCurve> = z
  .object({
    outcome: z.string(),
    length: z.int().positive(),
    steps: z.array(z.int().positive()).min(1),
    values: z.array(z.number()),
  })
  .refine(
    ({ steps, values }) =>
      steps.length === values.length && steps.every((step, k) => step > (steps[k - 1] ?? 0)),
    "must have rising steps, and a value for each.",
  );

/** A repeated report changes nothing. Any other of an earlier step means that the trial has started again from there. */
function extended(curve: LearningCurve, step: number, value: number): LearningCurve {
  const kept = curve.steps.filter((own) => own < step).length;
  return curve.steps[kept] === step && curve.values[kept] === value
    ? curve
    : {
        ...curve,
        steps: [...curve.steps.slice(0, kept), step],
        values: [...curve.values.slice(0, kept), value],
      };
}

export class Curves {
  readonly #log: TrialLog;
  readonly #setups: Setups;
  readonly #recorder: Recorder;
  readonly #turns: Turns;

  /** @param turns - At the study's model. */
  constructor(log: TrialLog, setups: Setups, recorder: Recorder, turns: Turns) {
    this.#log = log;
    this.#setups = setups;
    this.#recorder = recorder;
    this.#turns = turns;
  }

  /** Whether the trial is to go on. */
  async report(id: number, step: number, value: number | null): Promise<boolean> {
    checkWhole(step, "step", 1);
    if (typeof value !== "number" && (value as unknown) !== null) {
      throw invalidArgument(`The value at step ${step} must be a number, not ${show(value)}.`);
    }
    const { trial, provenance } = await this.#log.transact((draft) => {
      this.#record(draft, entryOf(draft, id), step, value ?? NaN);
      return entryOf(draft, id);
    });
    // One that was stopped and then retried is wanted whole.
    const isJudged = trial.state === "pending" && trial.curve && provenance?.stopped === undefined;
    const { state } = isJudged ? await this.#judge(trial) : trial;
    return state === "pending" || state === "partial";
  }

  #record(draft: Draft, entry: Entry, step: number, value: number): void {
    const [{ definition, names, onWarning }, { trial }] = [this.#setups.of(draft.head), entry];
    if (definition.pruning === undefined) {
      onWarning({
        code: "NOT_PRUNED",
        message:
          "Steps are reported, but the study has no pruning, so they are not kept and no trial is stopped. Add pruning: { steps } to its definition.",
      });
      return;
    }
    if (trial.state === "completed" || trial.state === "failed") {
      return;
    }
    // A trial that began before a revision keeps the objective and the length that it began with.
    const fresh = {
      outcome: at(names, 0),
      length: definition.pruning.steps,
      steps: [],
      values: [],
    };
    const before = trial.curve ?? fresh;
    const most = Math.max(before.length, fresh.length);
    if (step > most) {
      throw invalidArgument(
        `Trial ${trial.id} reported step ${step}, but pruning has ${most} steps. Count from 1 to that, or raise pruning.steps.`,
      );
    }
    if (Number.isFinite(value)) {
      const curve = extended(before, step, value);
      if (curve !== before) {
        draft.put({ ...entry, trial: { ...trial, curve } });
      }
    } else if (trial.state !== "stopped") {
      const reason = `It reported ${value} at step ${step}.`;
      this.#recorder.apply(draft, trial.id, { state: "failed", reason });
    }
  }

  /** The trial as it stands afterwards. No lock is held while a model is fitted. */
  async #judge(trial: Trial): Promise<Trial> {
    const { trials, head } = await this.#log.snapshot();
    const { planner, definition } = this.#setups.of(head);
    const predict = async (): ReturnType<typeof planner.hopelessEnd> =>
      planner.hopelessEnd(trial, trials);
    // Only robust values need the study's model, and so have to wait for a turn at it.
    const end = await (definition.robust ? this.#turns.take(predict) : predict());
    const { id, curve } = trial;
    if (end === undefined || curve === undefined) {
      return trial;
    }
    return this.#log.transact((draft) => {
      const present = entryOf(draft, id).trial;
      return present.state === "pending" && present.curve?.steps.length === curve.steps.length
        ? this.#recorder.apply(draft, id, {
            state: "stopped",
            step: at(curve.steps, curve.steps.length - 1),
            predicted: { [curve.outcome]: end },
          })
        : present;
    });
  }
}

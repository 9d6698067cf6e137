// A campaign's trials as its search sees them: with other values in place of the measured ones.
import { at, own } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { isBounded, signOf } from "../core/objective.js";
import { extent } from "../core/statistics.js";
import type { Robustness } from "../lab/definition.js";
import type { Earlier } from "../lab/earlier.js";
import { robustValues } from "../lab/robust.js";
import { meritFrom } from "../lab/scalarize.js";
import type { Posterior } from "../models/posterior.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Trial, Values } from "../storage/trial.js";
import { outputsOf, type StudyDefinition } from "./definition.js";

function revalued({ id, params }: Trial, values: Values, state: "partial" | "completed"): Trial {
  return { id, params, state, values };
}

export async function robustView(
  trials: readonly Trial[],
  posterior: Posterior,
  robust: Robustness,
  options: Abortable,
): Promise<Trial[]> {
  const measured = trials.filter(({ values }) => values !== undefined);
  const rows = measured.map(({ params }) => posterior.space.toRow(params));
  const found = await robustValues(posterior, rows, robust, options);
  const byId = new Map(measured.map(({ id }, k) => [id, at(found, k)]));
  const names = posterior.parts.problem.outputs.map(({ name }) => name);
  return trials.map((trial) => {
    const entries = Object.keys(trial.values ?? {}).map(
      (name) => [name, byId.get(trial.id)?.[names.indexOf(name)] ?? NaN] as const,
    );
    return trial.values ? revalued(trial, Object.fromEntries(entries), trial.state) : trial;
  });
}

/** Failed trials with made-up objectives: the model's predictions or, without one, the worst so far. */
export async function imputedView(
  trials: readonly Trial[],
  { objectives }: StudyDefinition,
  posterior: Posterior | undefined,
): Promise<Trial[]> {
  const worst = objectives.map(({ name, goal }) => {
    const scores = trials.flatMap(({ values = {} }) => signOf(goal) * (own(values, name) ?? NaN));
    return signOf(goal) * extent(scores.filter(Number.isFinite)).min;
  });
  const failed = trials.filter(({ state }) => state === "failed");
  const predicted = await posterior?.predict(
    failed.map(({ params }) => posterior.space.toRow(params)),
  );
  return trials.map((trial) => {
    const estimates = predicted?.[failed.indexOf(trial)] ?? {};
    const entries = objectives.map(
      ({ name }, j) => [name, own(estimates, name)?.mean ?? at(worst, j)] as const,
    );
    const isImputed =
      trial.state === "failed" && entries.every(([, value]) => Number.isFinite(value));
    return isImputed ? revalued(trial, Object.fromEntries(entries), "partial") : trial;
  });
}

/** The definition of a search on one merit. What has bounds is still modelled. */
export function meritDefinition(definition: StudyDefinition): StudyDefinition {
  const outcomes = outputsOf(definition)
    .filter(isBounded)
    .map(({ name, min, max, noise_variance }) => ({ name, min, max, noise_variance }));
  const taken = [...definition.variables, ...outcomes].map(({ name }) => name);
  let name = "merit";
  while (taken.includes(name)) {
    name += "'";
  }
  return { ...definition, objectives: [{ name, goal: "minimize" }], outcomes };
}

/** The trials under {@link meritDefinition}. One that lacks an objective has no merit yet, and so is still pending. */
export function meritView(
  trials: readonly Trial[],
  definition: StudyDefinition,
  seed: number,
): Trial[] {
  const { objectives, scalarizer } = definition;
  const { name } = at(meritDefinition(definition).objectives, 0);
  const rowOf = ({ values = {} }: Trial): number[] =>
    objectives.map((objective) => own(values, objective.name) ?? NaN);
  const whole = trials.filter((trial) => !rowOf(trial).some(Number.isNaN));
  const rows = whole.map(rowOf);
  const merits = scalarizer ? rows.map(meritFrom(rows, objectives, scalarizer, seed)) : [];
  const byId = new Map(whole.map(({ id }, k) => [id, at(merits, k)]));
  return trials.map((trial) => {
    const { id, params, values, state } = trial;
    const merit = byId.get(id);
    if (values === undefined) {
      return trial;
    }
    return merit === undefined
      ? { id, params, state: "pending" }
      : revalued(trial, { ...(values as Values), [name]: merit }, state);
  });
}

/** The earlier studies of a definition, each as trials. */
export function earlierTrials(space: SearchSpace, definition: StudyDefinition): Trial[][] {
  const names = outputsOf(definition).map(({ name }) => name);
  return (definition.transfer?.studies ?? []).map(({ rows }) =>
    rows.map((row, k) => {
      const entries = Object.entries(row).filter(
        ([name, value]) => names.includes(name) && typeof value === "number",
      );
      const params = space.toParams(space.toRow(row));
      return {
        id: k + 1,
        params,
        state: "completed",
        values: Object.fromEntries(entries) as Values,
      };
    }),
  );
}

export function toEarlier(
  trials: readonly Trial[],
  space: SearchSpace,
  definition: StudyDefinition,
): Earlier {
  const outputs = outputsOf(definition);
  return {
    rows: trials.map(({ params }) => space.toRow(params)),
    values: trials.map(({ values = {} }) => outputs.map(({ name }) => own(values, name) ?? NaN)),
  };
}

// ALchemist's experiments are the trials that have values. Here each becomes the other.
import type * as z from "zod";

import { at, own, show } from "../core/checks.js";
import { outputsOf } from "../core/objective.js";
import { extent, moments } from "../core/statistics.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import type { Entry } from "../storage/journal.js";
import type { Draft } from "../storage/draft.js";
import type { Metadata, NewTrial, Progress, Trial } from "../storage/trial.js";
import type { StudyDefinition } from "../study/definition.js";
import { LAPSED } from "../study/leases.js";
import { readResult } from "../study/read-result.js";
import { valueError } from "./errors.js";
import type { Point, summaryReply } from "./schemas.js";

export function isExperiment({ values }: Trial): boolean {
  return values !== undefined;
}

export function countExperiments(entries: readonly Entry[]): number {
  return entries.filter(({ trial }) => isExperiment(trial)).length;
}

/** Keys that name no variable are kept as notes, but for those that start with `_`. */
export function readInputs(
  inputs: Point,
  space: SearchSpace,
  source: string,
): { params: Params; metadata: Metadata } {
  // A table's labels may be numbers, which clients send back as either.
  const labelled = space.layout.columns.map(({ name, knownLabels: labels }) => {
    const value = own(inputs, name);
    return [name, labels?.find((label) => String(label) === String(value)) ?? value] as const;
  });
  const params = space.toParams(space.toRow(Object.fromEntries(labelled) as Params, source));
  const notes = Object.entries(inputs).flatMap(([key, value]) =>
    value === null || key.startsWith("_") || space.names.includes(key)
      ? []
      : [[key, typeof value === "boolean" ? String(value) : value] as const],
  );
  return { params, metadata: Object.fromEntries(notes) };
}

/** @param values - One for each objective, and then each other outcome. */
export function readOutputs(
  definition: StudyDefinition,
  values: readonly number[],
  noises?: readonly (number | null | undefined)[] | null,
): Progress {
  const names = outputsOf(definition).map(({ name }) => name);
  if (values.length !== names.length || (noises && noises.length !== names.length)) {
    throw valueError(
      `A result of this session has ${names.length} values, ${show(names)}, not ${values.length}, and as many noises. To give them by name, use the routes under /studies.`,
    );
  }
  const byName = (list: readonly unknown[]): object =>
    Object.fromEntries(names.map((name, j) => [name, list[j]]));
  return readResult(byName(values), byName(noises ?? []), names, "The result");
}

export function nextIteration(entries: Iterable<Entry>): number {
  let highest = -1;
  for (const { trial } of entries) {
    const iteration = isExperiment(trial) ? (trial.metadata?.iteration ?? 0) : -1;
    highest = typeof iteration === "number" ? Math.max(highest, iteration) : highest;
  }
  return highest + 1;
}

/** A row that has no result yet goes to the queue. */
export function entryFor(trial: NewTrial, now: number): Pick<Entry, "lease" | "issues" | "note"> {
  return trial.state === "pending" && !trial.excluded
    ? { lease: LAPSED, issues: 0, note: { stagedAt: now } }
    : { issues: 0 };
}

export function append(draft: Draft, trial: NewTrial): Trial {
  const added = draft.append(trial, undefined, 0);
  return draft.put({ trial: added, ...entryFor(trial, draft.now) });
}

/**
 * Flat rows that all have the same columns, with null in the gaps. They are filled in place, since thousands may be read
 * while others wait.
 *
 * @param moreOf - Further cells of a trial's row.
 */
export function rowsOf(
  entries: readonly Entry[],
  definition: StudyDefinition,
  moreOf: (entry: Entry) => Metadata | undefined = () => undefined,
): Record<string, unknown>[] {
  const outputs = outputsOf(definition).map(({ name }) => name);
  const columns = new Set([...definition.variables.map(({ name }) => name), ...outputs]);
  const rows = entries.flatMap((entry) => {
    const { trial } = entry;
    if (trial.values === undefined) {
      return [];
    }
    const row: Record<string, unknown> = {};
    const fill = (cells: Readonly<Record<string, unknown>> = {}): void => {
      for (const name of Object.keys(cells)) {
        columns.add(name);
        row[name] = cells[name];
      }
    };
    const { iteration = 0, reason = "Manual", ...notes } = trial.metadata ?? {};
    [notes, moreOf(entry), { Iteration: iteration, Reason: reason }].forEach((own) => {
      fill(own);
    });
    for (const [name, variance] of Object.entries(trial.noiseVariance ?? {})) {
      fill({ [outputs.length > 1 ? `Noise of ${name}` : "Noise"]: variance });
    }
    fill(trial.excluded && { Excluded: true });
    fill(trial.params);
    fill(trial.values);
    return [row];
  });
  return rows.map((row) => {
    const whole: Record<string, unknown> = {};
    for (const name of columns) {
      whole[name] = own(row, name) ?? null;
    }
    return whole;
  });
}

export function summaryOf(
  trials: readonly Trial[],
  { objectives, variables }: StudyDefinition,
): z.infer<typeof summaryReply> {
  const experiments = trials.filter(isExperiment);
  const { name } = at(objectives, 0);
  const values = new Float64Array(
    experiments.flatMap((trial) => own(trial.values ?? {}, name) ?? []),
  );
  const { mean, stdDev } = moments(values);
  const std = values.length > 1 ? stdDev * Math.sqrt(values.length / (values.length - 1)) : null;
  return {
    n_experiments: experiments.length,
    has_data: experiments.length > 0,
    has_noise: experiments.some((trial) => "noiseVariance" in trial),
    target_stats: values.length > 0 ? { ...extent(values), mean, std } : null,
    feature_names: variables.map((variable) => variable.name),
  };
}

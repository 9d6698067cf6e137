// Reads what users report about a trial, and joins it to what is already recorded.
import * as z from "zod";

import { at, checkKeys, isRecord, own, show, showAll } from "../core/checks.js";
import { isDeepEqual } from "../core/equality.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import { parseWith } from "../core/schema.js";
import type { Metadata, Progress, Trial, Values } from "../storage/trial.js";

/** Known noise variances, in each outcome's units squared: one for all values, or by name. */
export type NoiseVariance<V = Values> = number | Partial<V>;

function readNoise(given: unknown, measured: readonly string[], names: readonly string[]): Values {
  if (given === undefined) {
    return {};
  }
  if (isRecord(given)) {
    checkKeys(given, names, "noiseVariance");
  }
  const entries = measured.flatMap((name) => {
    const variance = isRecord(given) ? own(given, name) : given;
    if (variance === undefined || variance === null) {
      return [];
    }
    if (typeof variance !== "number" || !Number.isFinite(variance) || variance < 0) {
      throw invalidArgument(
        `noiseVariance must be a finite number, 0 or more, not ${show(variance)}.`,
      );
    }
    return [[name, variance] as const];
  });
  return Object.fromEntries(entries);
}

function measurement(values: Values, noise: Partial<Values>, names: readonly string[]): Progress {
  const ordered = (record: Partial<Values>): Values => {
    const numbers: Record<string, number> = {};
    for (const name of names) {
      const number = own(record, name);
      if (number !== undefined) {
        numbers[name] = number;
      }
    }
    return numbers;
  };
  const known = Object.keys(noise).length > 0 ? { noiseVariance: ordered(noise) } : {};
  return {
    state: Object.keys(values).length === names.length ? "completed" : "partial",
    values: ordered(values),
    ...known,
  };
}

/**
 * A result of NaN, an infinity or null is a failed trial, and an outcome that is left out is still to be
 * measured. A result of the wrong shape is the caller's mistake, and throws, so that the trial stays open.
 *
 * @param names - The objectives and the other outcomes.
 */
export function readResult(
  result: unknown,
  noise: unknown,
  names: readonly string[],
  label: string,
): Progress {
  if (result === null || (typeof result === "number" && !Number.isFinite(result))) {
    return { state: "failed", reason: `The result was ${show(result)}.` };
  }
  if (typeof result === "number" && names.length === 1 && noise === undefined) {
    return { state: "completed", values: { [at(names, 0)]: result } };
  }
  const given =
    typeof result === "number" && names.length === 1 ? { [at(names, 0)]: result } : result;
  const measured = isRecord(given) ? names.filter((name) => own(given, name) !== undefined) : [];
  if (isRecord(given)) {
    checkKeys(given, names, label);
  }
  if (!isRecord(given) || measured.length === 0) {
    const bare = names.length === 1 ? "a number, or " : "";
    throw invalidArgument(
      `${label} must be ${bare}an object with ${showAll(names)}, not ${show(result)}.`,
    );
  }
  const wrong = measured.find((name) => typeof given[name] !== "number" && given[name] !== null);
  if (wrong !== undefined) {
    throw invalidArgument(`${label} needs a number for ${show(wrong)}, not ${show(given[wrong])}.`);
  }
  const values = Object.fromEntries(measured.map((name) => [name, given[name]]));
  return Object.values(values).every(Number.isFinite)
    ? measurement(values as Values, readNoise(noise, measured, names), names)
    : { state: "failed", reason: `The result was ${show(values)}.` };
}

export const stoppedShape = {
  step: z.int().positive(),
  predicted: z.record(
    z.string(),
    z.object({ mean: z.number(), stdDev: z.number().nonnegative() }).optional(),
  ),
};

export function readStopped(given: unknown, label: string): Progress {
  const subject = `${label}, which was stopped early,`;
  return {
    state: "stopped",
    ...parseWith(z.object(stoppedShape), given, subject, "INVALID_ARGUMENT"),
  };
}

/**
 * The outcomes in one flat row of earlier results. Here null beside a value is a blank, as in a table, and
 * a row with no outcome at all is a trial under way.
 */
export function readRow(
  row: Readonly<Record<string, unknown>>,
  variables: readonly string[],
  names: readonly string[],
  label: string,
): Progress {
  const failure = [...variables, ...names].includes("failure") ? undefined : own(row, "failure");
  if (failure !== undefined && failure !== null) {
    if (typeof failure !== "string" || names.some((name) => Number.isFinite(own(row, name)))) {
      throw invalidArgument(
        `${label} has the failure ${show(failure)}. That must be text, and stand in place of the values.`,
      );
    }
    return { state: "failed", reason: failure };
  }
  const present = names.filter((name) => own(row, name) !== undefined);
  const filled = present.filter((name) => row[name] !== null);
  const stopped = [...variables, ...names].includes("stopped") ? undefined : own(row, "stopped");
  if (isRecord(stopped) && filled.length === 0) {
    return readStopped(stopped, label);
  }
  if (present.length < names.length) {
    // Other keys are harmless beside a full set of values, but here one may be a misspelt outcome.
    checkKeys(
      row,
      [...variables, ...names, "noiseVariance", "failure", "stopped", "metadata", "excluded"],
      label,
    );
  }
  const values = Object.fromEntries(
    (filled.length > 0 ? filled : present).map((name) => [name, row[name]]),
  );
  return present.length === 0
    ? { state: "pending" }
    : readResult(values, row.noiseVariance, names, label);
}

/** All of a flat row but its params. A variable or an outcome may have the name of a key that is otherwise reserved. */
export function readEarlier(
  row: Readonly<Record<string, unknown>>,
  variables: readonly string[],
  names: readonly string[],
  label: string,
): Progress & Pick<Trial, "metadata" | "excluded"> {
  const reserved = (key: string): unknown =>
    variables.includes(key) || names.includes(key) ? undefined : own(row, key);
  const metadata = readMetadata(reserved("metadata"), label);
  const excluded = reserved("excluded") ?? false;
  if (typeof excluded !== "boolean") {
    throw invalidArgument(`excluded in ${label} must be true or false, not ${show(excluded)}.`);
  }
  return {
    ...readRow(row, variables, names, label),
    ...(metadata && { metadata }),
    ...(excluded && { excluded }),
  };
}

export function readReason(reason: unknown): string | undefined {
  if (reason !== undefined && typeof reason !== "string") {
    throw invalidArgument(`reason must be text, not ${show(reason)}.`);
  }
  return reason;
}

export function readMetadata(given: unknown, label: string): Metadata | undefined {
  if (given === undefined || given === null) {
    return undefined;
  }
  if (
    !isRecord(given) ||
    !Object.values(given).every((note) => typeof note === "string" || Number.isFinite(note))
  ) {
    throw invalidArgument(
      `The metadata of ${label} must be an object of text and numbers, not ${show(given)}.`,
    );
  }
  return { ...given } as Metadata;
}

/** `trial` with what `report` adds: the trial itself if that is nothing, and `undefined` if they disagree. */
export function joined(
  trial: Trial,
  report: Progress,
  names: readonly string[],
): Progress | undefined {
  if (report.state === "stopped") {
    return trial.state === "pending" ? report : trial;
  }
  if (report.state === "pending" || (trial.state === "failed" && report.state === "failed")) {
    return trial;
  }
  if (report.state === "failed" && trial.state !== "completed") {
    const before = trial.values ? ` Before that it gave ${JSON.stringify(trial.values)}.` : "";
    return { state: "failed", reason: report.reason + before };
  }
  if (report.state === "failed" || trial.state === "failed") {
    return undefined;
  }
  const values = { ...report.values, ...trial.values } as Values;
  const noise = { ...report.noiseVariance, ...(trial.values && trial.noiseVariance) };
  const agrees = (told: Partial<Values> = {}, kept: Partial<Values>): boolean =>
    Object.entries(told).every(([name, value]) => kept[name] === value);
  if (!agrees(report.values, values) || !agrees(report.noiseVariance, noise)) {
    return undefined;
  }
  // A trial that was complete before an outcome was added stays so.
  const progress = {
    ...measurement(values, noise, names),
    ...(trial.state === "completed" && { state: trial.state }),
  } as Progress;
  return isDeepEqual({ ...trial, ...progress }, trial) ? trial : progress;
}

/** What `trial` becomes when `report` arrives. Saying the same again changes nothing, and saying otherwise throws. */
export function advance(trial: Trial, report: Progress, names: readonly string[]): Progress {
  const progress = joined(trial, report, names);
  if (progress === undefined) {
    const before = trial.values === undefined ? "failed" : `gave ${show(trial.values)}`;
    throw new KrigeError(
      "CONFLICTING_RESULT",
      `Trial ${trial.id} already ${before}, and that is kept. Mend a mistake with correct, or record a repeated measurement with add.`,
    );
  }
  return progress;
}

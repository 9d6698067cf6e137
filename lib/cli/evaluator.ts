// What the commands that evaluate trials share.
import { join } from "node:path";

import * as z from "zod";

import { KrigeError } from "../core/errors.js";
import { parseWith } from "../core/schema.js";
import type { ManagedEvaluator } from "../evaluators/limits.js";
import { evaluatorFrom, evaluatorSchema, type EvaluatorSettings } from "../evaluators/settings.js";
import type { Trial } from "../storage/trial.js";
import type { EvaluatorSource, FileOptions } from "./study-file.js";

export const STOPPED = "Stopped. Every finished trial is stored: run the same command to go on.\n";

export interface EvaluatingOptions extends FileOptions {
  readonly concurrency?: number;
  readonly leaseSeconds?: number;
  readonly keepFailures?: boolean;
  readonly retryFailed?: boolean;
  readonly name?: string;
}

export function settingsOf({ evaluator, path }: EvaluatorSource): EvaluatorSettings {
  if (evaluator === undefined) {
    throw new KrigeError(
      "INVALID_DEFINITION",
      `${path} has no evaluator. Add one, such as evaluator: { type: command, command: [./simulate] }.`,
    );
  }
  return parseWith(z.object({ evaluator: evaluatorSchema }), { evaluator }, path).evaluator;
}

export function evaluatorOf(
  file: EvaluatorSource,
  options: EvaluatingOptions,
  settings: EvaluatorSettings = settingsOf(file),
): ManagedEvaluator {
  const { concurrency = settings.concurrency, name = file.name } = options;
  const stem =
    name === undefined ? file.stem : `${file.stem}-${name.replace(/[^\p{L}\p{N}.-]/gu, "_")}`;
  return evaluatorFrom({ ...settings, concurrency }, file.base, join(file.base, `${stem}-trials`));
}

/** If every trial failed, so did the command. */
export function reportFailures(trials: readonly Trial[]): void {
  const stopped = trials.filter(({ state }) => state === "stopped").length;
  if (stopped > 0) {
    process.stderr.write(`${stopped} of ${trials.length} trials were stopped early.\n`);
  }
  const failed = trials.filter((trial) => trial.state === "failed");
  if (failed.length > 0) {
    process.stderr.write(
      `${failed.length} of ${trials.length} trials failed. The last: ${failed.at(-1)?.reason ?? ""}\n`,
    );
    process.exitCode ??= failed.length === trials.length ? 1 : 0;
  }
}

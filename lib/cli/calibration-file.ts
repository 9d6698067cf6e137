// A calibration's file is a definition, and beside it what only the command line needs.
import { existsSync } from "node:fs";
import { dirname, parse, resolve } from "node:path";

import * as z from "zod";

import { Calibration } from "../calibrate/calibration.js";
import {
  CALIBRATION_KEYS,
  type CalibrationDefinition,
  parseCalibration,
} from "../calibrate/definition.js";
import { waveShape } from "../calibrate/wave.js";
import { show, showAll } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import { Emulator } from "../emulate/emulator.js";
import type { ModelType } from "../emulate/model-type.js";
import { changedKeys } from "../study/definition.js";
import { printWarning } from "./output.js";
import { type EvaluatorSource, splitFile } from "./study-file.js";

const runSchema = z.object({
  ...waveShape,
  waves: z.int().min(0).max(1000).default(3),
  stop_above: z.number().min(0).max(1).optional(),
  data: z.string().optional(),
  emulator: z.string().optional(),
  storage: z.string().optional(),
  evaluator: z.unknown().optional(),
});

export interface CalibrationFile extends EvaluatorSource {
  readonly definition: CalibrationDefinition;
  readonly run: z.infer<typeof runSchema>;
  /** Where it is saved. */
  readonly storage: string;
}

export function toCalibrationFile(data: unknown, path: string, storage?: string): CalibrationFile {
  const { run, definition } = splitFile(data, path, CALIBRATION_KEYS, runSchema);
  const [base, stem] = [dirname(resolve(path)), parse(path).name];
  return {
    ...{ path, base, stem, run, name: undefined, evaluator: run.evaluator },
    definition: parseCalibration(definition, path),
    storage: storage ?? resolve(base, run.storage ?? `${stem}.calibration.json`),
  };
}

/** Starts the file's calibration, or goes on with the one that is saved. */
export async function resumeCalibration(
  { definition, storage, base, run }: CalibrationFile,
  custom: readonly ModelType[],
): Promise<Calibration> {
  const options = { custom, onWarning: printWarning };
  if (!existsSync(storage)) {
    const emulator =
      run.emulator === undefined
        ? undefined
        : await Emulator.load(resolve(base, run.emulator), { custom });
    return Calibration.create(definition, { ...options, emulator });
  }
  const calibration = await Calibration.load(storage, options);
  const changed = changedKeys(calibration.definition, definition);
  if (changed.length > 0) {
    throw new KrigeError(
      "DEFINITION_CHANGED",
      `The calibration in ${storage} has other ${showAll(changed)}. Change them back or, to start again from the same runs, ` +
        `write those to a table with ${show("krige export")} on that file, and give it as --data with another --storage.`,
    );
  }
  return calibration;
}

// A calibration's file is a definition, and beside it what only the command line needs.
import { closeSync, existsSync, openSync, readSync } from "node:fs";
import { dirname, parse, resolve } from "node:path";

import * as z from "zod";

import { Calibration } from "../calibrate/calibration.js";
import {
  CALIBRATION_KEYS,
  type CalibrationDefinition,
  parseCalibration,
} from "../calibrate/definition.js";
import { readObservation } from "../calibrate/observation-table.js";
import { posteriorShape } from "../calibrate/posterior.js";
import { waveShape } from "../calibrate/wave.js";
import { isRecord, show, showAll } from "../core/checks.js";
import { hasCode, KrigeError } from "../core/errors.js";
import { withoutSecrets } from "../core/optional.js";
import { isAddress } from "../core/paths.js";
import { strictObject } from "../core/schema.js";
import { Emulator } from "../emulate/emulator.js";
import type { ModelType } from "../emulate/model-type.js";
import { changedKeys } from "../study/definition.js";
import { printWarning } from "./output.js";
import { type EvaluatorSource, splitFile } from "./study-file.js";

const runSchema = z.object({
  ...waveShape,
  waves: z.int().min(0).max(1000).default(3),
  stop_above: z.number().min(0).max(1).optional(),
  posterior: strictObject(posteriorShape).optional(),
  data: z.string().optional(),
  emulator: z.string().optional(),
  storage: z.string().optional(),
  evaluator: z.unknown().optional(),
});

export interface CalibrationFile extends EvaluatorSource {
  readonly definition: CalibrationDefinition;
  readonly run: z.infer<typeof runSchema>;
  /** `undefined` only where SQLite is not installed. */
  readonly storage: string | undefined;
  /** The file that holds a copy of it, for `Calibration.load`. Krige 1.0 kept it there alone. */
  readonly copy: string | undefined;
}

function isJson(path: string): boolean {
  const [file, start] = [openSync(path, "r"), Buffer.alloc(16)];
  readSync(file, start);
  closeSync(file);
  return start.includes("{");
}

/** A place that is not plainly a store names the copy, and the store is beside that. */
function placesAt(place: string): Pick<CalibrationFile, "storage" | "copy"> {
  const isStore =
    isAddress(place) || (/\.(db|sqlite3?)$/i.test(place) && !(existsSync(place) && isJson(place)));
  return isStore
    ? { storage: place, copy: undefined }
    : { storage: `${place.replace(/\.json$/i, "")}.db`, copy: place };
}

/** Reads each observation that names a `table`. Its values are by default under the output's own name. */
async function withObservationTables(definition: unknown, base: string): Promise<unknown> {
  if (!isRecord(definition) || !isRecord(definition.observations)) {
    return definition;
  }
  const entries = Object.entries(definition.observations).map(async ([name, given]) => {
    if (!isRecord(given) || typeof given.table !== "string") {
      return [name, given] as const;
    }
    const { table, unit, ...columns } = given;
    const options = { mean: name, ...columns, onWarning: printWarning };
    return [name, { ...(await readObservation(resolve(base, table), options)), unit }] as const;
  });
  return { ...definition, observations: Object.fromEntries(await Promise.all(entries)) };
}

export async function toCalibrationFile(
  data: unknown,
  path: string,
  storage?: string,
): Promise<CalibrationFile> {
  const { run, definition } = splitFile(data, path, CALIBRATION_KEYS, runSchema);
  const [base, stem] = [dirname(resolve(path)), parse(path).name];
  return {
    ...{ path, base, stem, run, name: undefined, evaluator: run.evaluator },
    definition: parseCalibration(await withObservationTables(definition, base), path),
    ...placesAt(
      storage ??
        (run.storage !== undefined && isAddress(run.storage)
          ? run.storage
          : resolve(base, run.storage ?? `${stem}.calibration.json`)),
    ),
  };
}

/** From the store or, if that has none, from the copy, which `moves` then puts in the store. */
export async function findCalibration(
  { storage, copy }: CalibrationFile,
  custom: readonly ModelType[],
  moves: boolean,
): Promise<Calibration | undefined> {
  const options = { custom, onWarning: printWarning };
  const stored = await (
    storage === undefined ? undefined : Calibration.open(storage, options)
  )?.catch((error: unknown) =>
    hasCode(error, "UNKNOWN_STUDY") ? undefined : Promise.reject(error as Error),
  );
  return stored || copy === undefined || !existsSync(copy)
    ? stored
    : Calibration.load(copy, { ...options, ...(moves && { storage, resume: true }) });
}

/**
 * Starts the file's calibration, or goes on with the one that is kept.
 * @param former - The file as Krige 1.0 read it, if that differs.
 */
export async function resumeCalibration(
  file: CalibrationFile,
  former: CalibrationFile | undefined,
  custom: readonly ModelType[],
): Promise<Calibration> {
  const { definition, storage, base, run } = file;
  const calibration = await findCalibration(file, custom, true);
  if (calibration === undefined) {
    const emulator =
      run.emulator === undefined
        ? undefined
        : await Emulator.load(resolve(base, run.emulator), { custom });
    return Calibration.create(definition, {
      custom,
      onWarning: printWarning,
      emulator,
      storage,
      resume: true,
    });
  }
  const changed = changedKeys(calibration.definition, definition);
  if (
    changed.length > 0 &&
    changedKeys(calibration.definition, former?.definition ?? definition).length > 0
  ) {
    await calibration.close();
    throw new KrigeError(
      "DEFINITION_CHANGED",
      `The calibration in ${withoutSecrets(storage ?? file.copy ?? "")} has other ${showAll(changed)}. Change them back or, to start again from the same runs, ` +
        `write those to a table with ${show("krige export")} on that file, and give it as --data with another --storage.`,
    );
  }
  return calibration;
}

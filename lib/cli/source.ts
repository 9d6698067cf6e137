// Finds out what a path names: a store, a study's file or export, or a calibration's file or what that saved.
import type { Calibration } from "../calibrate/calibration.js";
import { isRecord } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import { ARCHIVE_FORMAT } from "../study/archive.js";
import { Study } from "../study/study.js";
import { readDataFile } from "./data-file.js";
import { printWarning } from "./output.js";
import {
  isStudyFile,
  readStudyFileAsWritten,
  type StorageOptions,
  toStudyFile,
} from "./study-file.js";

const onWarning = printWarning;

export interface WrapSourcesOptions extends StorageOptions {
  readonly plugins?: string;
}

async function openCalibration(
  data: Readonly<Record<string, unknown>> | undefined,
  path: string,
  options: WrapSourcesOptions,
): Promise<Calibration> {
  const { findCalibration, toCalibrationFile } = await import("./calibration-file.js");
  const { Calibration } = await import("../calibrate/calibration.js");
  const custom = await (await import("./emulate.js")).customOf(options);
  if (data === undefined || "format" in data) {
    return data
      ? Calibration.load(path, { custom, onWarning })
      : Calibration.open(path, { name: options.name, custom, onWarning });
  }
  const found = await findCalibration(
    await toCalibrationFile(data, path, options.storage),
    custom,
    false,
  );
  if (found === undefined) {
    throw new KrigeError("NO_DATA", `${path} has saved nothing yet. Run krige calibrate on it.`);
  }
  return found;
}

/** Runs `work` on the study of a store, or of a study file's store, and closes it. */
export async function withStoredStudy<T>(
  source: string,
  options: StorageOptions,
  work: (study: Study) => Promise<T>,
): Promise<T> {
  const file = isStudyFile(source) ? await readStudyFileAsWritten(source, options) : undefined;
  const { storage = file?.storage ?? source, name = file && (file.name ?? "default") } = options;
  const study = await Study.open(storage, { name, onWarning });
  return work(study).finally(async () => study.close());
}

export async function openSource(
  path: string,
  options: WrapSourcesOptions,
): Promise<Study | Calibration> {
  if (!isStudyFile(path)) {
    const study = await Study.open(options.storage ?? path, { name: options.name, onWarning });
    if (!(await study.isCalibration())) {
      return study;
    }
    await study.close();
    return openCalibration(undefined, options.storage ?? path, options);
  }
  const { data } = await readDataFile(path, options.encoding);
  if (isRecord(data) && (data.format === "krige-calibration" || "observations" in data)) {
    return openCalibration(data, path, options);
  }
  if (isRecord(data) && data.format === ARCHIVE_FORMAT) {
    return Study.import(data, { onWarning });
  }
  const { storage, name = "default" } = await toStudyFile(data, path);
  return Study.open(options.storage ?? storage, { name: options.name ?? name, onWarning });
}

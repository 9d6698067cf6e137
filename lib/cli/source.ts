// Finds out what a path names: a store, a study's file or export, or a calibration's file or what that saved.
import { existsSync } from "node:fs";

import type { Calibration } from "../calibrate/calibration.js";
import { isRecord } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import { ARCHIVE_FORMAT } from "../study/archive.js";
import { Study } from "../study/study.js";
import { readDataFile } from "./data-file.js";
import { printWarning } from "./output.js";
import { isStudyFile, type StorageOptions, toStudyFile } from "./study-file.js";

const onWarning = printWarning;

export interface WrapSourcesOptions extends StorageOptions {
  readonly plugins?: string;
}

async function openCalibration(
  data: Readonly<Record<string, unknown>>,
  path: string,
  options: WrapSourcesOptions,
): Promise<Calibration> {
  const { toCalibrationFile } = await import("./calibration-file.js");
  const saved = "format" in data ? path : toCalibrationFile(data, path, options.storage).storage;
  if (!existsSync(saved)) {
    throw new KrigeError("NO_DATA", `${path} has saved nothing yet. Run krige calibrate on it.`);
  }
  const custom = await (await import("./emulate.js")).customOf(options);
  return (await import("../calibrate/calibration.js")).Calibration.load(saved, {
    custom,
    onWarning,
  });
}

export async function openSource(
  path: string,
  options: WrapSourcesOptions,
): Promise<Study | Calibration> {
  if (!isStudyFile(path)) {
    return Study.open(options.storage ?? path, { name: options.name, onWarning });
  }
  const data = await readDataFile(path, options.encoding);
  if (isRecord(data) && (data.format === "krige-calibration" || "observations" in data)) {
    return openCalibration(data, path, options);
  }
  if (isRecord(data) && data.format === ARCHIVE_FORMAT) {
    return Study.import(data, { onWarning });
  }
  const { storage, name = "default" } = await toStudyFile(data, path);
  return Study.open(options.storage ?? storage, { name: options.name ?? name, onWarning });
}

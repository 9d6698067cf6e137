// `krige calibrate`: history matching from a file, stored as it goes.
import { existsSync } from "node:fs";
import { resolve } from "node:path";

import type { Calibration } from "../calibrate/calibration.js";
import { ledgerOf } from "../calibrate/definition.js";
import type { CalibrationPosterior } from "../calibrate/posterior.js";
import { own } from "../core/checks.js";
import { hasCode } from "../core/errors.js";
import { percent, rounded } from "../plots/style.js";
import type { Evaluator } from "../study/evaluator.js";
import { readTable } from "../study/table.js";
import type { ReadOptions } from "../tables/read-table.js";
import { type CalibrationFile, resumeCalibration, toCalibrationFile } from "./calibration-file.js";
import { readDataFile } from "./data-file.js";
import { customOf, type PredictOptions } from "./emulate.js";
import { type EvaluatingOptions, evaluatorOf, reportFailures, STOPPED } from "./evaluator.js";
import { untilInterrupted } from "./interrupt.js";
import { printJson, printTable, printWarning } from "./output.js";
import {
  drawWithProgress,
  type PosteriorFlags,
  posteriorRequest,
  printPosterior,
} from "./posterior.js";
import { Progress } from "./progress.js";

export interface CalibrateOptions
  extends EvaluatingOptions, ReadOptions, PredictOptions, PosteriorFlags {
  readonly waves?: number;
  readonly simulations?: number;
  readonly samples?: number;
  readonly data?: string;
  readonly storage?: string;
}

async function printResults(
  calibration: Calibration,
  drawn: CalibrationPosterior | undefined,
  { json }: CalibrateOptions,
): Promise<void> {
  const matches = await calibration.matches();
  const matching = new Set(matches.map(({ id }) => id));
  const waves = calibration.waves.map(({ number, trainedOn, keptShare, volume, trials }) => ({
    ...{ number, trainedOn, keptShare, volume, simulations: trials.length },
    matches: trials.filter(({ id }) => matching.has(id)).length,
  }));
  const { isEmpty = false, volume = 1, leastImplausible } = calibration.waves.at(-1) ?? {};
  const ranges = leastImplausible && calibration.ranges();
  if (json) {
    const failures = (await calibration.trials()).filter(({ state }) => state === "failed");
    const posterior = drawn && { ...drawn, points: undefined, draws: drawn.points.rows };
    printJson({ isEmpty, volume, ranges, leastImplausible, waves, matches, failures, posterior });
    return;
  }
  if (!ranges) {
    process.stdout.write("No wave has run, so nothing is ruled out.\n");
    return;
  }
  printTable(0, [
    ["Wave", "Emulator's runs", "Kept", "Space left", "New runs", "Matching"],
    ...waves.map((wave) =>
      [
        wave.number,
        wave.trainedOn ?? "given",
        percent(wave.keptShare),
        percent(wave.volume),
        wave.simulations,
        wave.matches,
      ].map(String),
    ),
  ]);
  process.stdout.write(isEmpty ? "\nNo setting is plausible.\n\n" : "\n");
  const short = (value: number | string | boolean = ""): string =>
    typeof value === "number" ? String(Number(value.toPrecision(5))) : String(value);
  printTable(3, [
    ["Variable", "Plausible", `Least implausible (${rounded(leastImplausible.implausibility)})`],
    ...calibration.space.names.map((name) => {
      const left = own(ranges, name) ?? { values: ["none"] };
      const words =
        "values" in left ? left.values.join(", ") : `${short(left.min)} to ${short(left.max)}`;
      return [name, words, short(own(leastImplausible.params, name))];
    }),
  ]);
}

async function runWaves(
  calibration: Calibration,
  evaluator: Evaluator,
  file: CalibrationFile,
  options: CalibrateOptions,
): Promise<void> {
  const { encoding, decimal, sheet, leaseSeconds, keepFailures } = options;
  const { waves, simulations, samples, refit, stop_above: stopAbove } = { ...file.run, ...options };
  const table = options.data ?? (file.run.data && resolve(file.base, file.run.data));
  if (table) {
    const reading = { encoding, decimal, sheet, onWarning: printWarning };
    await calibration.add(await readTable(table, ledgerOf(calibration.definition), reading), {
      merge: true,
    });
  }
  if (options.retryFailed) {
    await calibration.ledger.retry();
  }
  const before = await calibration.trials();
  const progress = new Progress(
    before.filter(({ state }) => state !== "pending").length,
    before.length +
      calibration.trialsLacking(before) +
      simulations * Math.max(0, waves - calibration.waves.length),
  );
  await untilInterrupted(async (signal) => {
    await calibration.run(evaluator, {
      ...{ waves, simulations, samples, refit, stopAbove, signal, leaseSeconds },
      checkFailures: !keepFailures,
      onWave: async () =>
        file.storage === undefined ? calibration.save(file.copy ?? "") : undefined,
      onTrial(_, finished) {
        progress.update(finished);
      },
    });
  }).finally(() => {
    progress.stop();
  });
}

export async function calibrate(path: string, options: CalibrateOptions): Promise<void> {
  const { data, formerData } = await readDataFile(path, options.encoding);
  let file = await toCalibrationFile(data, path, options.storage);
  const former =
    formerData === undefined
      ? undefined
      : await toCalibrationFile(formerData, path, options.storage);
  const evaluator = evaluatorOf(file, options);
  const custom = await customOf(options);
  const calibration = await resumeCalibration(file, former, custom).catch(
    async (error: unknown) => {
      if (
        !hasCode(error, "MISSING_PACKAGE") ||
        file.copy === undefined ||
        existsSync(file.storage ?? "")
      ) {
        throw error;
      }
      process.stderr.write(
        `${error.message}. Until then, runs are saved only as a wave begins, and at the end.\n`,
      );
      file = { ...file, storage: undefined };
      return resumeCalibration(file, former, custom);
    },
  );
  const writeCopy = async (): Promise<void> =>
    file.copy === undefined ? undefined : calibration.save(file.copy);
  try {
    const request = posteriorRequest(file, options);
    if (request) {
      calibration.planPosterior(request);
    }
    await runWaves(calibration, evaluator, file, options);
    const posterior = request && (await drawWithProgress(calibration, request, options));
    await writeCopy();
    await printResults(calibration, posterior, options);
    if (posterior && !options.json) {
      printPosterior(calibration, posterior);
    }
    reportFailures(await calibration.trials());
  } catch (error) {
    // The store has everything, and `error` says more than a second failure would.
    await writeCopy().catch(() => undefined);
    if (!hasCode(error, "ABORTED")) {
      reportFailures(await calibration.trials().catch(() => []));
      throw error;
    }
    process.stderr.write(STOPPED);
  } finally {
    await evaluator.close();
    await calibration.close();
  }
}

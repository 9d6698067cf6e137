// `krige calibrate`: history matching from a file, saved as it goes.
import { resolve } from "node:path";

import type { Calibration } from "../calibrate/calibration.js";
import { ledgerOf } from "../calibrate/definition.js";
import type { Refit } from "../calibrate/wave.js";
import { own } from "../core/checks.js";
import { hasCode } from "../core/errors.js";
import { percent, rounded } from "../plots/style.js";
import { readTable } from "../study/table.js";
import type { ReadOptions } from "../tables/read-table.js";
import { resumeCalibration, toCalibrationFile } from "./calibration-file.js";
import { readDataFile } from "./data-file.js";
import { customOf, type PredictOptions } from "./emulate.js";
import { type EvaluatingOptions, evaluatorOf, reportFailures, STOPPED } from "./evaluator.js";
import { untilInterrupted } from "./interrupt.js";
import { printJson, printTable, printWarning } from "./output.js";
import { Progress } from "./progress.js";

export interface CalibrateOptions extends EvaluatingOptions, ReadOptions, PredictOptions {
  readonly waves?: number;
  readonly simulations?: number;
  readonly samples?: number;
  readonly refit?: Refit;
  readonly data?: string;
  readonly storage?: string;
}

/** Results that come while a save is being written share the next one. */
class Saver {
  readonly #calibration: Calibration;
  readonly #path: string;
  #writing: Promise<void> | undefined;
  #isStale = false;

  constructor(calibration: Calibration, path: string) {
    this.#calibration = calibration;
    this.#path = path;
  }

  /** Resolves once all that has happened so far is saved. */
  async save(): Promise<void> {
    this.#isStale = true;
    return (this.#writing ??= this.#write());
  }

  async #write(): Promise<void> {
    try {
      while (this.#isStale) {
        this.#isStale = false;
        await this.#calibration.save(this.#path);
      }
    } finally {
      this.#writing = undefined;
    }
  }
}

async function printResults(calibration: Calibration, { json }: CalibrateOptions): Promise<void> {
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
    printJson({ isEmpty, volume, ranges, leastImplausible, waves, matches, failures });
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

export async function calibrate(path: string, options: CalibrateOptions): Promise<void> {
  const { encoding, decimal, sheet } = options;
  const file = toCalibrationFile(await readDataFile(path, encoding), path, options.storage);
  const { waves, simulations, samples, refit, stop_above: stopAbove } = { ...file.run, ...options };
  const evaluator = evaluatorOf(file, options);
  const calibration = await resumeCalibration(file, await customOf(options));
  const table = options.data ?? (file.run.data && resolve(file.base, file.run.data));
  if (table) {
    const reading = { encoding, decimal, sheet, onWarning: printWarning };
    await calibration.add(await readTable(table, ledgerOf(file.definition), reading), {
      merge: true,
    });
  }
  const saver = new Saver(calibration, file.storage);
  await saver.save();
  const before = await calibration.trials();
  const progress = new Progress(
    before.filter(({ state }) => state !== "pending").length,
    before.length +
      calibration.trialsLacking(before) +
      simulations * Math.max(0, waves - calibration.waves.length),
  );
  try {
    await untilInterrupted(async (signal) => {
      await calibration.run(evaluator, {
        ...{ waves, simulations, samples, refit, stopAbove, signal },
        onWave: async () => saver.save(),
        onTrial(_, finished) {
          progress.update(finished);
          // If this save fails, so will the next that is waited for, and that one is reported.
          saver.save().catch(() => undefined);
        },
      });
    });
  } catch (error) {
    if (!hasCode(error, "ABORTED")) {
      progress.stop();
      reportFailures(await calibration.trials());
      throw error;
    }
    progress.stop();
    process.stderr.write(STOPPED);
    return;
  } finally {
    await evaluator.close();
    await saver.save();
  }
  progress.stop();
  await printResults(calibration, options);
  reportFailures(await calibration.trials());
}

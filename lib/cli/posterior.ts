// The posterior that `krige calibrate` draws after its waves.
import type { Calibration } from "../calibrate/calibration.js";
import type { CalibrationPosterior, PosteriorOptions } from "../calibrate/posterior.js";
import { summaryRows } from "../calibrate/summary-table.js";
import type { Refit } from "../calibrate/wave.js";
import { writeWhole } from "../tables/text-file.js";
import type { CalibrationFile } from "./calibration-file.js";
import { untilInterrupted } from "./interrupt.js";
import { printLines, printTable } from "./output.js";
import { pointsCsv } from "./points.js";
import { Progress } from "./progress.js";

export interface PosteriorFlags {
  readonly draws?: number;
  readonly chains?: number;
  readonly refit?: Refit;
  readonly out?: string;
}

/** `undefined` unless the file or a flag asks for a posterior. */
export function posteriorRequest(
  { run }: CalibrationFile,
  { draws, chains, refit = run.refit, out }: PosteriorFlags,
): PosteriorOptions | undefined {
  const { posterior } = run;
  return (posterior ?? draws ?? chains ?? out) === undefined
    ? undefined
    : {
        ...posterior,
        draws: draws ?? posterior?.draws,
        chains: chains ?? posterior?.chains,
        refit,
      };
}

/** Nothing, if no setting is plausible. */
export async function drawWithProgress(
  calibration: Calibration,
  request: PosteriorOptions,
  { out }: PosteriorFlags,
): Promise<CalibrationPosterior | undefined> {
  if (calibration.waves.at(-1)?.isEmpty) {
    return undefined;
  }
  const progress = new Progress(0, 100, "of the posterior");
  const onProgress = (share: number): void => {
    progress.update(Math.floor(100 * share));
  };
  const posterior = await untilInterrupted(async (signal) =>
    calibration.posterior({ ...request, onProgress, signal }),
  ).finally(() => {
    progress.stop();
  });
  if (out !== undefined) {
    const { space } = calibration;
    const points = posterior.points.toArray().map((row) => space.layout.toParams(row));
    await writeWhole(out, pointsCsv(space, points));
  }
  return posterior;
}

export function printPosterior({ space }: Calibration, posterior: CalibrationPosterior): void {
  printLines(["", `The posterior, from ${posterior.points.rows} draws:`, ""]);
  printTable(
    1,
    summaryRows(posterior.summary, space).map((row) => row.map(String)),
  );
}

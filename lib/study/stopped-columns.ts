// How a table says that a trial was stopped early. Its results are blank, since nothing was measured at its end.
import { own } from "../core/checks.js";
import type { Trial } from "../storage/trial.js";

const STEP = "Stopped at step";
const MEAN = "Predicted end";
const DEVIATION = "Deviation of predicted end";

export const STOPPED_TITLES = [STEP, MEAN, DEVIATION];

export function stoppedColumns(
  objective: string,
): [title: string, get: (trial: Trial) => number | undefined][] {
  const stopped = (trial: Trial): (Trial & { state: "stopped" }) | undefined =>
    trial.state === "stopped" ? trial : undefined;
  return [
    [STEP, (trial) => stopped(trial)?.step],
    [MEAN, (trial) => own(stopped(trial)?.predicted ?? {}, objective)?.mean],
    [DEVIATION, (trial) => own(stopped(trial)?.predicted ?? {}, objective)?.stdDev],
  ];
}

/** What those columns add to a row for `add`. */
export function stoppedCells(cellOf: (title: string) => unknown, objective: string): object {
  const [step, mean, stdDev] = STOPPED_TITLES.map(cellOf);
  const predicted = mean === undefined ? {} : { [objective]: { mean, stdDev } };
  return step === undefined ? {} : { stopped: { step, predicted } };
}

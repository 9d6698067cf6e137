// One wave of history matching, against AutoEmulate's.
import { Calibration } from "krige/calibrate";
import { Emulator, simulate } from "krige/emulate";
import { epidemic } from "krige/problems";

import { runPython, THREAD_COUNTS } from "./python.js";
import { markdownTable, secondsOf, significant } from "./report.js";

const SAMPLES = 100_000;
const SIMULATIONS = 50;

export async function benchCalibration(): Promise<string> {
  const simulator = epidemic();
  const data = await simulate(simulator, 100);
  const emulator = await Emulator.fit(data);
  const observations = { infection_rate: { mean: 0.15, variance: 0.05 ** 2 } };
  let kept = NaN;
  const wave = async (): Promise<void> => {
    const calibration = await Calibration.create(
      { variables: simulator.variables, observations },
      { emulator },
    );
    await calibration.add(data);
    const options = { waves: 1, samples: SAMPLES, simulations: SIMULATIONS };
    kept = (await calibration.run(simulator.evaluate, options))[0]?.keptShare ?? NaN;
    await calibration.emulator();
  };
  await wave();
  const own = { seconds: await secondsOf(3, wave), kept };
  const args = [SAMPLES, SIMULATIONS].map(String);
  const peer = THREAD_COUNTS.map(
    (threads) => runPython("peers/history_matching.py", args, threads, data) as typeof own,
  ).reduce((best, other) => (other.seconds < best.seconds ? other : best));
  return markdownTable(
    ["Tool", "Seconds", "Times Krige's", "Share kept"],
    Object.entries({ Krige: own, AutoEmulate: peer }).map(([tool, result]) => [
      tool,
      ...[result.seconds, result.seconds / own.seconds, result.kept].map(significant),
    ]),
  );
}

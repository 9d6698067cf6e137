// Effective draws a second, against AutoEmulate's samplers.
import { availableParallelism } from "node:os";

import { Calibration } from "krige/calibrate";
import { Emulator, simulate } from "krige/emulate";
import { epidemic } from "krige/problems";

import { runPython } from "../python.js";
import { markdownTable, secondsOf, significant } from "../report.js";

const OBSERVATION = { mean: 0.15, variance: 0.02 ** 2 };

/** The peer's warm-up and draws. */
const STEPS = [200, 500];

interface Result {
  readonly seconds: number;
  readonly effectiveDraws: number;
  readonly mean: readonly number[];
  readonly stdDev: readonly number[];
}

export async function benchPosterior(): Promise<string> {
  const simulator = epidemic();
  const data = await simulate(simulator, 100);
  const calibration = await Calibration.create(
    { variables: simulator.variables, observations: { infection_rate: OBSERVATION } },
    { emulator: await Emulator.fit(data) },
  );
  const { points, chains: count } = await calibration.posterior();
  const seconds = await secondsOf(3, async () => calibration.posterior());
  const [rows, length] = [points.toArray(), points.rows / count];
  const chains = Array.from({ length: count }, (_, c) => rows.slice(c * length, (c + 1) * length));
  const input = { ...data, observed: OBSERVATION.mean, variance: OBSERVATION.variance, chains };
  const { krige, nuts, metropolis } = runPython(
    "peers/posterior.py",
    STEPS.map(String),
    1,
    input,
  ) as Record<"krige" | "nuts" | "metropolis", Result>;
  const ownRate = krige.effectiveDraws / seconds;
  const row = (tool: string, result: Result, copies: number): string[] => {
    const rate = (copies * result.effectiveDraws) / result.seconds;
    return [
      tool,
      ...[result.seconds, result.effectiveDraws, rate, ownRate / rate].map(significant),
      ...result.mean.map((mean, c) => `${mean.toFixed(3)} ± ${result.stdDev[c]?.toFixed(3) ?? ""}`),
    ];
  };
  return markdownTable(
    ["Sampler", "Seconds", "Effective draws", "Per second", "Krige's, times that", "beta", "gamma"],
    [
      row("Krige", { ...krige, seconds }, 1),
      row("AutoEmulate, NUTS", nuts, availableParallelism()),
      row("AutoEmulate, Metropolis", metropolis, availableParallelism()),
    ],
  );
}

// Whether posteriors hold the truth as often as they say, and are worth as many draws as they say.
import { Calibration, type CalibrationDefinition, type VariableSummary } from "krige/calibrate";
import { epidemic } from "krige/problems";

import { Random } from "../../lib/core/random.js";
import { moments, range, sum } from "../../lib/core/statistics.js";
import { markdownTable } from "../report.js";

const TRUTHS = 200;
const SEEDS = 40;
const SMALL = { chains: 2, draws: 1000 };

interface Problem {
  readonly variables: readonly { name: string; type: "real"; min: number; max: number }[];
  readonly outputs?: CalibrationDefinition["outputs"];
  readonly noise: number;
  readonly evaluate: (params: never) => Record<string, number | number[]>;
}

const TIMES = range(25).map((k) => k / 4);

const PROBLEMS: Record<string, Problem> = {
  "The epidemic's peak": { ...epidemic(), noise: 0.005 },
  "A curve of 25 places": {
    variables: [
      { name: "forming", type: "real", min: 0.5, max: 2 },
      { name: "decaying", type: "real", min: 0.05, max: 0.4 },
    ],
    outputs: [{ name: "intermediate", at: TIMES }],
    noise: 0.02,
    evaluate: ({ forming, decaying }: Record<"forming" | "decaying", number>) => ({
      intermediate: TIMES.map(
        (t) =>
          (forming / (forming - decaying)) * (Math.exp(-decaying * t) - Math.exp(-forming * t)),
      ),
    }),
  },
};

/** After one wave, on noisy observations of a truth that is drawn from the prior. */
async function calibrated(
  { variables, outputs, noise, evaluate }: Problem,
  seed: number,
): Promise<{ calibration: Calibration; truth: Record<string, number> }> {
  const random = new Random(seed);
  const truth = Object.fromEntries(
    variables.map(({ name, min, max }) => [name, min + random.uniform() * (max - min)]),
  );
  const measure = (value: number): number => value + noise * random.normal();
  const observations = Object.fromEntries(
    Object.entries(evaluate(truth as never)).map(([name, exact]) => [
      name,
      typeof exact === "number"
        ? { mean: measure(exact), variance: noise ** 2 }
        : { mean: exact.map(measure), variance: noise ** 2 },
    ]),
  );
  const calibration = await Calibration.create<CalibrationDefinition>(
    { variables, outputs, observations, initial_trials: 20, seed },
    { onWarning: () => undefined },
  );
  await calibration.run(evaluate as never, { waves: 1, simulations: 5, samples: 1 });
  return { calibration, truth };
}

async function rowsOf(title: string, problem: Problem): Promise<string[][]> {
  const runs: { truth: Record<string, number>; summary?: Record<string, VariableSummary> }[] = [];
  for (const seed of range(TRUTHS)) {
    const { calibration, truth } = await calibrated(problem, seed);
    const isEmpty = calibration.waves.at(-1)?.isEmpty;
    runs.push({
      truth,
      summary: isEmpty ? undefined : (await calibration.posterior(SMALL)).summary,
    });
  }
  const { calibration } = await calibrated(problem, 0);
  const repeats: Record<string, VariableSummary>[] = [];
  for (const seed of range(SEEDS)) {
    repeats.push((await calibration.posterior({ ...SMALL, seed })).summary);
  }
  return problem.variables.map(({ name }) => {
    const held = (low: 0.05 | 0.25, high: 0.95 | 0.75): string => {
      const inside = runs.filter(({ truth, summary }) => {
        const [value = NaN, quantiles] = [truth[name], summary?.[name]?.quantiles];
        return quantiles && value >= quantiles[low] && value <= quantiles[high];
      });
      return ((100 * inside.length) / TRUTHS).toFixed(1);
    };
    const own = repeats.flatMap((summary) => summary[name] ?? []);
    const scatter = moments(Float64Array.from(own, ({ mean }) => mean)).stdDev ** 2 / (SEEDS - 1);
    const claimed =
      sum(own.map(({ stdDev, effectiveDraws }) => stdDev ** 2 / effectiveDraws)) / SEEDS ** 2;
    return [
      title,
      name,
      held(0.05, 0.95),
      held(0.25, 0.75),
      Math.sqrt(scatter / claimed).toFixed(2),
    ];
  });
}

export async function benchPosteriorCoverage(): Promise<string> {
  const rows: string[][] = [];
  for (const [title, problem] of Object.entries(PROBLEMS)) {
    rows.push(...(await rowsOf(title, problem)));
  }
  return markdownTable(
    [
      "Observed",
      "Variable",
      "Held by 90 % (%)",
      "Held by 50 % (%)",
      "Scatter of means, over the claimed",
    ],
    rows,
  );
}

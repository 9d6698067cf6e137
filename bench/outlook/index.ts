// Whether `stopBelow` stops near the true optimum, and whether the chances of `explain` come true.
import type { Study } from "krige";

import { noiseAt } from "../answers/task.js";
import { mean, middle, overSeeds, studyOf, tally } from "../lab/seeds.js";
import { markdownTable } from "../report.js";
import { DECEPTIVE, SMOOTH, type StoppingProblem } from "./problems.js";

type Point = Readonly<Record<string, number>>;

function measure(problem: StoppingProblem, params: object, seed: number, id: number): Point {
  const values = Object.entries(problem.evaluate(params as Point));
  return Object.fromEntries(
    values.map(([name, value]) => [name, value + noiseAt(problem, seed, id)]),
  );
}

/** Of the trial that the study calls its best, without noise, or of its front. */
async function regretOf(study: Study, problem: StoppingProblem): Promise<number> {
  if (problem.definition.objectives.length > 1) {
    return problem.optimum - (await study.hypervolume());
  }
  const best = await study.best();
  return (problem.evaluate(best?.params as Point).f ?? NaN) - problem.optimum;
}

async function stoppingTable(
  title: string,
  problems: Readonly<Record<string, StoppingProblem>>,
): Promise<string> {
  const lines: string[][] = [];
  const totals = { stopped: [] as boolean[], within: [] as boolean[], stated: [] as boolean[] };
  for (const [name, problem] of Object.entries(problems)) {
    console.error(`Running ${name}`);
    const { definition, stopBelow, trials } = problem;
    const runs = await overSeeds(async (seed) => {
      const study = await studyOf(definition, seed);
      const { stoppedBy, outlook } = await study.run(
        (params, { id }) => measure(problem, params, seed, id),
        { trials, stopBelow },
      );
      return {
        hasStopped: stoppedBy === "stopBelow",
        gain: outlook.gain ?? NaN,
        used: (await study.trials()).length,
        regret: await regretOf(study, problem),
      };
    });
    const stops = runs.filter(({ hasStopped }) => hasStopped);
    const own = {
      stopped: runs.map(({ hasStopped }) => hasStopped),
      within: stops.map(({ regret }) => regret <= stopBelow),
      stated: stops.map(({ regret, gain }) => regret <= gain),
    };
    for (const key of ["stopped", "within", "stated"] as const) {
      totals[key].push(...own[key]);
    }
    const medianOf = (key: "used" | "regret"): string =>
      stops.length > 0
        ? middle(
            stops.map((run) => run[key]),
            2,
          )
        : "";
    lines.push([
      ...[name, String(stopBelow), String(trials)],
      ...Object.values(own).map(tally),
      ...[medianOf("used"), medianOf("regret")],
    ]);
  }
  return markdownTable(
    [
      ...[title, "`stopBelow`", "Limit", "Stopped", "Within `stopBelow`", "Within last gain"],
      ...["Trials", "Regret"],
    ],
    [...lines, ["All", "", "", ...Object.values(totals).map(tally), "", ""]],
  );
}

export async function benchStopping(): Promise<string> {
  return [await stoppingTable("Smooth", SMOOTH), await stoppingTable("Deceptive", DECEPTIVE)].join(
    "\n\n",
  );
}

interface Forecast {
  readonly chance: number;
  readonly cameTrue: boolean;
}

const EXPLAINED = 10;
const BINS = [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1];

/** Of the suggestions after the first 12 trials. One end of the first input fails, and a noisy cost has a bound. */
async function forecastsOf(
  problem: StoppingProblem,
  seed: number,
): Promise<Record<"success" | "improvement", Forecast>[]> {
  const { variables, objectives } = problem.definition;
  const outcomes = [{ name: "cost", max: 0.6 }];
  const study = await studyOf({ variables, objectives, outcomes, initial_trials: 10 }, seed);
  const evaluate = (params: object, id: number): Point | undefined => {
    const shares = variables.map(
      ({ name, min, max }) => (((params as Point)[name] ?? NaN) - min) / (max - min),
    );
    const cost =
      mean(shares.map((share) => share ** 2)) + 0.3 + noiseAt({ noise: 0.03 }, -1 - seed, id);
    return (shares[0] ?? 0) > 0.85 ? undefined : { ...measure(problem, params, seed, id), cost };
  };
  await study.run((params, { id }) => evaluate(params, id) ?? null, { trials: 12 });
  const forecasts = [];
  while (forecasts.length < EXPLAINED) {
    for (const { id, params } of await study.ask()) {
      const { chanceOfSuccess = NaN, chanceOfImprovement = NaN } = await study.explain(id);
      const values = evaluate(params, id);
      await (values ? study.tell(id, values) : study.fail(id));
      const leads = (await study.paretoFront()).some((trial) => trial.id === id);
      forecasts.push({
        success: { chance: chanceOfSuccess, cameTrue: (values?.cost ?? Infinity) <= 0.6 },
        improvement: { chance: chanceOfImprovement, cameTrue: leads },
      });
    }
  }
  return forecasts;
}

export async function benchChances(): Promise<string> {
  const all: Awaited<ReturnType<typeof forecastsOf>> = [];
  for (const [name, problem] of Object.entries(SMOOTH)) {
    console.error(`Explaining ${name}`);
    all.push(...(await overSeeds(async (seed) => forecastsOf(problem, seed), 8)).flat());
  }
  const percent = (values: readonly number[]): string =>
    values.length > 0 ? (100 * mean(values)).toFixed(0) : "";
  const lineOf = (low: number, high: number): string[] => [
    `${100 * low} to ${100 * high} %`,
    ...(["success", "improvement"] as const).flatMap((key) => {
      const within = all
        .map((own) => own[key])
        .filter(({ chance }) => chance >= low && (chance < high || high === 1));
      return [
        String(within.length),
        percent(within.map(({ chance }) => chance)),
        percent(within.map(({ cameTrue }) => Number(cameTrue))),
      ];
    }),
  ];
  return markdownTable(
    [
      ...["Stated chance", "Of success: trials", "Stated, %", "Came true, %"],
      ...["Of improvement: trials", "Stated, %", "Came true, %"],
    ],
    [...BINS.slice(1).map((high, k) => lineOf(BINS[k] ?? 0, high)), lineOf(0, 1)],
  );
}

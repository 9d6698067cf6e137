// What stopping trials early saves, against a study without it and against Optuna's pruners.
import { overSeeds, tally } from "../lab/seeds.js";
import { markdownTable, median, significant } from "../report.js";
import { budgetOf, FAMILIES, type Family, optimumOf } from "./families.js";
import { type Ends, optunaRuns, runKrige } from "./runs.js";

/** After each number of steps: how far the true end of the trial that measured best is from the optimum. */
export function regretsOf(ends: Ends, family: Family, optimum: number): number[] {
  const sign = family.goal === "maximize" ? 1 : -1;
  const regrets = new Array<number>(budgetOf(family) + 1).fill(Infinity);
  let best = -Infinity;
  for (const [spent, measured, truth] of ends) {
    if (sign * measured > best) {
      best = sign * measured;
      regrets.fill(sign * (optimum - truth), spent);
    }
  }
  return regrets;
}

function medianAt(runs: readonly number[][], steps: number): number {
  return median(runs.map((regrets) => regrets[steps] ?? NaN));
}

/** Both are counted to where their medians first reach the regret that `plain` has after `steps`. */
export function shareOfSteps(pruned: number[][], plain: number[][], steps: number): string {
  const [own = -1, others = NaN] = [pruned, plain].map((runs) =>
    (runs[0] ?? [])
      .map((_, k) => medianAt(runs, k))
      .findIndex((regret) => regret <= medianAt(plain, steps)),
  );
  return own < 0 ? "never" : `${Math.round((100 * own) / others)} %`;
}

export async function benchPruning(): Promise<string> {
  const [savings, contests]: [string[][], string[][]] = [[], []];
  for (const family of FAMILIES) {
    const [optimum, budget] = [family.optimum ?? optimumOf(family), budgetOf(family)];
    const [pruned = [], plain = [], ...peers] = [
      await overSeeds(async (seed) => runKrige(family, seed, true)),
      await overSeeds(async (seed) => runKrige(family, seed, false)),
      await optunaRuns(family, "median"),
      await optunaRuns(family, "hyperband"),
    ].map((runs) => runs.map((ends) => regretsOf(ends, family, optimum)));
    savings.push([
      family.name,
      ...[(2 * budget) / 3, budget].map((steps) => shareOfSteps(pruned, plain, steps)),
    ]);
    for (const steps of [budget / 2, budget]) {
      const wins = pruned.map((regrets, seed) =>
        peers.every((runs) => (regrets[steps] ?? NaN) < (runs[seed]?.[steps] ?? NaN)),
      );
      contests.push([
        family.name,
        String(steps),
        ...[pruned, plain, ...peers].map((runs) => significant(medianAt(runs, steps))),
        tally(wins),
      ]);
    }
  }
  return [
    markdownTable(
      ["Share of the steps", "To the regret of two thirds of the budget", "Of all of it"],
      savings,
    ),
    markdownTable(
      [
        "Regret",
        "Steps",
        "Krige",
        "Without stopping",
        "Optuna, median",
        "Optuna, Hyperband",
        "Seeds ahead of both",
      ],
      contests,
    ),
  ].join("\n\n");
}

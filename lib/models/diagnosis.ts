// One verdict on the model of each outcome.
import { at } from "../core/checks.js";
import { type Diagnosis, verdictOf } from "../core/diagnosis.js";
import { hasCode } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { INTERVAL } from "../core/normal.js";
import { moments, rSquared } from "../core/statistics.js";
import type { Estimate } from "./output-scale.js";
import type { Posterior } from "./posterior.js";
import { isTrue } from "./results.js";
import { ENOUGH_HELD_OUT, type HeldOut, type ValidationOptions } from "./cross-validation.js";
import { slippedPoint } from "./slips.js";

/** With fewer settings held out, a high R² is too often luck to be called good; with half as many, to be called anything. */
const FEWEST_FOR_GOOD = 10;

/**
 * The share of the variation over the whole space that a model explains, by its own intervals. Cross-validation cannot
 * show this: where trials have gathered, each is predicted well by its neighbours.
 */
function explainedShare(estimates: readonly Estimate[]): number {
  const explained = moments(Float64Array.from(estimates, ({ mean }) => mean)).stdDev;
  const doubts = moments(Float64Array.from(estimates, ({ stdDev }) => stdDev));
  return 1 / (1 + (Math.hypot(doubts.mean, doubts.stdDev) / explained) ** 2) || 0;
}

function judge(
  rows: readonly HeldOut[],
  settings: number,
  overSpace: number,
): Omit<Diagnosis, "suspects"> {
  if (rows.length === 0) {
    return { r2: NaN, coverage: NaN, verdict: "poor" };
  }
  const r2 = rSquared(
    Float64Array.from(rows, ({ actual }) => actual),
    Float64Array.from(rows, ({ mean }) => mean),
  );
  const inside = rows.filter(
    ({ actual, mean, stdDev }) => Math.abs(actual - mean) <= INTERVAL * stdDev,
  );
  const coverage = inside.length / rows.length;
  const verdict = verdictOf(Math.min(r2, overSpace), coverage);
  const isLuck = verdict === "good" && settings < FEWEST_FOR_GOOD;
  return {
    r2,
    coverage,
    verdict: settings < FEWEST_FOR_GOOD / 2 ? "poor" : isLuck ? "rough" : verdict,
  };
}

/** @param crossValidate - Of the results that `posterior` has. */
export async function diagnose(
  posterior: Posterior,
  crossValidate: (options: ValidationOptions) => Promise<HeldOut[]>,
  { signal }: Abortable,
): Promise<Record<string, Diagnosis>> {
  const { predictors, probes, suspects } = await posterior.forecast({ signal });
  const heldOut = await crossValidate({ folds: 5, enough: ENOUGH_HELD_OUT, signal }).catch(
    (error: unknown) => {
      if (hasCode(error, "NO_DATA")) {
        return [];
      }
      throw error;
    },
  );
  // What a cheap source or fidelity returns is not what users want predicted.
  const {
    problem,
    all: { rows: tried, ids: allIds = [], values },
  } = posterior.parts;
  const settings = new Map(
    tried.flatMap((row, k) => (isTrue(problem, row) ? [[at(allIds, k), String(row)]] : [])),
  );
  const entries = problem.outputs.map(async ({ name, unit }, j) => {
    const far = problem.areComputed ? [] : slippedPoint([...values.column(j)], unit);
    const doubted = [...suspects.filter(({ output }) => output === j), ...far];
    const ids = [...new Set(doubted.map(({ row }) => at(allIds, row)))]
      .filter((id) => !posterior.parts.all.predicted?.includes(id))
      .sort((a, b) => a - b);
    const rows = heldOut.filter(
      ({ id, output }) => output === name && settings.has(id) && !ids.includes(id),
    );
    const overSpace = explainedShare(await at(predictors, j).estimate(probes, { signal }));
    const count = new Set(rows.map(({ id }) => settings.get(id))).size;
    return [name, { ...judge(rows, count, overSpace), suspects: ids }] as const;
  });
  return Object.fromEntries(await Promise.all(entries));
}

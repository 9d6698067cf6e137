// What was expected of a suggestion, by the models that users read.
import { at, own } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { fromRows } from "../core/matrix.js";
import { normalQuantile } from "../core/normal.js";
import { isBounded, meetsBounds, outputsOf, worthOf } from "../core/objective.js";
import { clamp, extent, moments, range } from "../core/statistics.js";
import { chanceOf, estimateText, listOf, withUnit } from "../core/wording.js";
import { sobolPoints } from "../design/space-filling.js";
import { estimateOver } from "../lab/robust.js";
import { fixedScalarizer, meritMeasure } from "../lab/scalarize.js";
import { Tiers } from "../lab/tiers.js";
import { chancesOfResult } from "../models/classifier.js";
import { squaredDistances } from "../models/distances.js";
import type { Estimate } from "../models/output-scale.js";
import type { Posterior } from "../models/posterior.js";
import { atTruth } from "../models/results.js";
import { paretoIndices } from "../pareto/fronts.js";
import type { Trial } from "../storage/trial.js";
import type { PlannerDefinition } from "./definition.js";
import type { Ranking } from "./ranking.js";

/** Sobol's points are stratified, so the chance of one outcome is right to 1 in this many. */
const DRAWS = 4096;

/** A trial refines if it is within this share of each range from a leader, on average. */
const NEAR = 0.1;

/** Or if its estimates are within this many of the results' standard deviations of a leader, and as sure as that. */
const PROMISING = 0.25;

/** Why a trial was suggested, and what was expected of it then. */
export interface Explanation<E = Readonly<Record<string, Estimate>>> {
  readonly id: number;
  /** Whether it fills the space, explores new ground, or refines the best. An added trial was not suggested. */
  readonly purpose: "fills" | "explores" | "refines" | "added";
  /** Of each outcome that had two results, as `predict` would have given it. */
  readonly estimates?: Partial<E>;
  /** That it does not fail, and its results meet their bounds. This and the next need an estimate of each objective and bounded outcome. */
  readonly chanceOfSuccess?: number;
  /** That it succeeds, and its results beat the best or join the front. */
  readonly chanceOfImprovement?: number;
  /** The same, in plain words. */
  readonly summary: string;
}

/** A study as it stood before a suggestion. */
export interface Occasion extends Abortable {
  readonly definition: PlannerDefinition;
  readonly trials: readonly Trial[];
  readonly isDesigned: boolean;
  readonly ranking: Ranking;
  readonly posterior: () => Promise<Posterior>;
}

interface Expectation {
  /** One for each output: of its true value, and of the result that it will be ranked by. */
  readonly values: readonly Estimate[];
  readonly results: readonly Estimate[];
}

async function expectationAt(
  row: readonly number[],
  posterior: Posterior,
  { definition: { robust }, signal }: Occasion,
): Promise<Expectation> {
  const { problem, features } = posterior.parts;
  const { predictors } = await posterior.forecast({ signal });
  const rows = atTruth(problem, [row]);
  const each = async (hasNoise: boolean): Promise<Estimate[]> =>
    Promise.all(
      problem.outputs.map(async ({ noise_variance: declared = NaN }, j) => {
        const noise = hasNoise ? Float64Array.of(declared) : undefined;
        return at(await at(predictors, j).estimate(features.of(rows), { signal }, noise), 0);
      }),
    );
  const robustly = robust && (await estimateOver(posterior, rows, robust, { signal }));
  return {
    values: await each(false),
    results: robustly
      ? problem.outputs.flatMap(({ name }) => own(robustly, name) ?? [])
      : await each(true),
  };
}

/** The best trial or, where objectives are traded freely, the front. */
async function leadersOf({ definition, ranking }: Occasion): Promise<Trial[]> {
  const best = fixedScalarizer(definition) && (await ranking.best(undefined));
  return best ? [best] : ranking.front();
}

/** How many rows of worths would beat the best, or join the front. */
async function countImprovements(
  rows: readonly (readonly number[])[],
  { definition, ranking }: Occasion,
): Promise<number> {
  const [{ objectives }, scalarizer, { worths }] = [
    definition,
    fixedScalarizer(definition),
    ranking,
  ];
  if (scalarizer && worths.rows > 0 && rows.length > 0) {
    const measure = meritMeasure(scalarizer, objectives, worths);
    const { max } = extent(measure(worths));
    return measure(fromRows(rows, objectives.length)).filter((merit) => merit > max).length;
  }
  const front = (await paretoIndices(worths, { goal: "maximize" })).map((k) => worths.row(k));
  return rows.filter((row) =>
    front.every((leader) => row.some((worth, j) => worth > at(leader, j))),
  ).length;
}

/** The shares of independent normal results that meet their bounds, and that also improve. */
async function sharesOf(
  results: readonly Estimate[],
  occasion: Occasion,
): Promise<{ feasible: number; improving: number }> {
  const { definition } = occasion;
  const feasible = (await sobolPoints(DRAWS, results.length, 0))
    .toArray()
    .map((shares) =>
      results.map(
        ({ mean, stdDev }, j) =>
          mean + stdDev * normalQuantile(clamp(at(shares, j), 1e-12, 1 - 1e-12)),
      ),
    )
    .filter((values) => meetsBounds(outputsOf(definition), values));
  const worths = feasible.map((values) =>
    definition.objectives.map((objective, j) => worthOf(objective, at(values, j))),
  );
  return {
    feasible: feasible.length / DRAWS,
    improving: (await countImprovements(worths, occasion)) / DRAWS,
  };
}

async function isRefining(
  row: readonly number[],
  values: readonly Estimate[],
  { space, objectives, parts: { problem, features, results } }: Posterior,
  occasion: Occasion,
): Promise<boolean> {
  const leaders = (await leadersOf(occasion)).map(({ params }) => space.toRow(params));
  if (leaders.length === 0) {
    return false;
  }
  const point = features.of(atTruth(problem, [row])).data;
  const { min } = extent(squaredDistances(features.of(leaders), point, features.categorical));
  const slacks = objectives.map(
    (_, j) => PROMISING * moments(results.values.column(j).filter(Number.isFinite)).stdDev,
  );
  const hope = objectives.map((own, j) => worthOf(own, at(values, j).mean) + at(slacks, j));
  return (
    min <= NEAR ** 2 * point.length ||
    (slacks.every((slack, j) => at(values, j).stdDev <= slack) &&
      (await countImprovements([hope], occasion)) > 0)
  );
}

const PURPOSES = {
  fills: "fills the space, to give the model a start",
  explores: "explores new ground",
  refines: "refines what has worked best so far",
};

function describe(
  { params }: Trial,
  purpose: keyof typeof PURPOSES,
  { estimates = {}, chanceOfSuccess = 1, chanceOfImprovement }: Partial<Explanation>,
  { definition, ranking }: Occasion,
): string {
  const opening = `This trial ${PURPOSES[purpose]}`;
  // The first few results make too rough a model to quote.
  if (purpose === "fills" || chanceOfImprovement === undefined) {
    return `${opening}.`;
  }
  const [{ objectives }, tiers] = [definition, Tiers.of(definition)];
  const expected = objectives.flatMap(({ name, unit }) => {
    const estimate = own(estimates, name);
    return estimate
      ? [`${name} ${withUnit(estimateText(estimate.mean, estimate.stdDev), unit)}`]
      : [];
  });
  const where = tiers?.isTruth(params) === false ? ` at the true ${tiers.column.name}` : "";
  const prize =
    objectives.length > 1 && !fixedScalarizer(definition) ? "joining the front" : "a new best";
  const success = outputsOf(definition).some(isBounded) ? "a result within bounds" : "a result";
  const chances = [
    ...(ranking.status === "found" ? [`of ${prize} is ${chanceOf(chanceOfImprovement)}`] : []),
    ...(chanceOfSuccess < 0.99 || ranking.status !== "found"
      ? [`of ${success} is ${chanceOf(chanceOfSuccess)}`]
      : []),
  ];
  return `${opening}: expect ${listOf(expected)}${where}; the chance ${listOf(chances)}.`;
}

export async function explanationOf(trial: Trial, occasion: Occasion): Promise<Explanation> {
  const { definition, trials, isDesigned, signal } = occasion;
  const outputs = outputsOf(definition);
  const explained = (
    purpose: keyof typeof PURPOSES,
    figures: Partial<Explanation> = {},
  ): Explanation => ({
    ...{ id: trial.id, purpose, ...figures },
    summary: describe(trial, purpose, figures, occasion),
  });
  // One result has no spread to scale an interval by.
  const isKnown = outputs.map(
    ({ name }) => trials.filter(({ values = {} }) => own(values, name) !== undefined).length > 1,
  );
  if (!isKnown.includes(true)) {
    return explained(isDesigned ? "fills" : "explores");
  }
  const posterior = await occasion.posterior();
  const row = posterior.space.toRow(trial.params);
  const { values, results } = await expectationAt(row, posterior, occasion);
  const estimates = Object.fromEntries(
    outputs.flatMap(({ name }, j) => (isKnown[j] ? [[name, at(values, j)] as const] : [])),
  );
  const lacksOne = range(outputs.length).some(
    (j) => !isKnown[j] && (j < definition.objectives.length || isBounded(at(outputs, j))),
  );
  if (lacksOne) {
    return explained(isDesigned ? "fills" : "explores", { estimates });
  }
  const { classifier, features } = posterior.parts;
  const ofResult = classifier
    ? at(await chancesOfResult(classifier, features.of([row]), { signal }), 0)
    : 1;
  const { feasible, improving } = await sharesOf(results, occasion);
  const refines = !isDesigned && (await isRefining(row, values, posterior, occasion));
  return explained(isDesigned ? "fills" : refines ? "refines" : "explores", {
    estimates,
    chanceOfSuccess: ofResult * feasible,
    chanceOfImprovement: ofResult * improving,
  });
}

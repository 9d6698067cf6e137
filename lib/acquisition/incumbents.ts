// What a new trial has to beat.
import { at } from "../core/checks.js";
import { runJob, unlessEmpty } from "../core/job.js";
import { fromRows, type Matrix, selectRows } from "../core/matrix.js";
import { meetsBounds, referenceOf } from "../core/objective.js";
import { Random } from "../core/random.js";
import { extent, range } from "../core/statistics.js";
import type { Posterior, Scored } from "../models/posterior.js";
import { inferReference, REFERENCE_NOT_DOMINATED } from "../pareto/reference.js";
import type { EngineViews } from "./engine-views.js";
import { type Prepared, type Situation, substituted } from "./situation.js";

type Incumbents = Pick<Prepared, "incumbents" | "complete">;

/** A result outside the space informs the model, but no new trial has to beat it. */
export async function incumbentsOf(
  situation: Situation,
  views: EngineViews | undefined,
): Promise<Incumbents> {
  const { incumbents, complete } = await resultsOf(situation, views);
  const { rows, scores } = incumbents;
  const inside = range(rows.length).filter((k) => situation.region.holds(at(rows, k)));
  return inside.length === rows.length
    ? { incumbents, complete }
    : {
        incumbents: { rows: inside.map((k) => at(rows, k)), scores: selectRows(scores, inside) },
        complete,
      };
}

/** The results as they were measured or, where the goal is an average that no one trial measures, as it is predicted. */
async function resultsOf(
  { posterior, goal, signal }: Situation,
  views: EngineViews | undefined,
): Promise<Incumbents> {
  const { related = [] } = goal ?? {};
  if (views === undefined || related.length < 2 || posterior.complete.rows.length === 0) {
    return { incumbents: posterior.incumbents, complete: posterior.complete };
  }
  const settings = new Map(
    posterior.complete.rows.map((row) => [String(substituted(row, at(related, 0))), row]),
  );
  const rows = [...settings.values()];
  const points = await views.pointsOf(rows);
  const means = await Promise.all(
    views.models.map(async (model) => {
      const acquisition = {
        type: "formula",
        ...MEAN,
        models: [views.ofGoal(model)],
        width: views.width,
      };
      return (
        await runJob(
          (engine) => engine.scorePoints({ acquisition, points, gradients: false }),
          signal,
        )
      ).values;
    }),
  );
  const { outputs, problem } = posterior.parts;
  const values = range(rows.length).map((row) =>
    outputs.map(({ scale }, j) => scale.toValue(at(at(means, j), row))),
  );
  const scored = (kept: readonly number[]): Scored => ({
    rows: kept.map((row) => at(rows, row)),
    scores: fromRows(
      kept.map((row) =>
        posterior.objectives.map((_, j) => posterior.scoreOf(j, at(at(values, row), j))),
      ),
      posterior.objectives.length,
    ),
  });
  const all = range(rows.length);
  return {
    complete: scored(all),
    incumbents: scored(all.filter((row) => meetsBounds(problem.outputs, at(values, row)))),
  };
}

/** The formula whose value is the posterior mean. */
export const MEAN = { kind: "upperBound", best: 0, beta: 0 } as const;

/** The scores that give each objective its range: those of `preferred`, or else any, or else the prior's spread. */
export function rangeScores({ complete }: Incumbents, preferred: Scored = complete): Matrix {
  const { columns } = complete.scores;
  const prior = fromRows([range(columns).fill(-1), range(columns).fill(1)], columns);
  return unlessEmpty(preferred.scores) ?? unlessEmpty(complete.scores) ?? prior;
}

/** For each objective, a score below every result's. While nothing is feasible, anything above it is a gain. */
export function floorsOf({ complete: { scores } }: Incumbents): Float64Array {
  return Float64Array.from(
    range(scores.columns),
    (j) => Math.min(extent(scores.column(j)).min, 0) - 1,
  );
}

/** The score to beat, for one objective. A pending trial's counts, where the posterior has it as believed. */
export function bestScore(situation: Incumbents & { readonly posterior: Posterior }): number {
  const believed = situation.posterior.parts.believed?.means[0] ?? [];
  return extent([...situation.incumbents.scores.column(0), ...believed, at(floorsOf(situation), 0)])
    .max;
}

/**
 * The reference point of the search. While no result beats the given one, every gain is zero and
 * there is nothing to climb, so it is lowered to where the results are.
 */
export async function searchReference(situation: Prepared): Promise<Float64Array> {
  const {
    posterior,
    incumbents: { scores },
    complete,
    seed,
    onWarning,
  } = situation;
  const { objectives } = posterior;
  if (scores.rows === 0) {
    return floorsOf(situation);
  }
  if (objectives.length === 1) {
    return Float64Array.of(-Infinity);
  }
  // A tight margin refines the known front and never looks past its ends, and a wide one does the
  // opposite. So each ask draws its own, from a tenth of the front's range to all of it.
  const margin = 0.1 * 10 ** new Random(seed).uniform();
  const inferred = await inferReference(scores, { spread: complete.scores, margin });
  const given = Float64Array.from(objectives, (objective, j) => {
    const reference = referenceOf(objective);
    return reference === undefined ? at(inferred, j) : posterior.scoreOf(j, reference);
  });
  if (scores.toArray().some((row) => row.every((score, j) => score > at(given, j)))) {
    return given;
  }
  onWarning(REFERENCE_NOT_DOMINATED);
  return given.map((score, j) => Math.min(score, at(inferred, j)));
}

// What users are told of settings that have not been tried. It is fitted only when they ask, so a search pays nothing.
import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import type { Matrix } from "../core/matrix.js";
import { range } from "../core/statistics.js";
import type { OutputModel } from "./output-model.js";
import type { Estimate } from "./output-scale.js";
import type { PosteriorParts } from "./posterior.js";
import { Predictor } from "./predictor.js";
import {
  atTruth,
  fittingOf,
  outputData,
  type SuspectResult,
  warnOfSuspects,
  withoutSuspects,
} from "./results.js";
import { probeRows } from "./space-shares.js";
import { fitTrusted } from "./trusted-fit.js";

export interface Forecast {
  /** One for each output. */
  readonly predictors: readonly Predictor[];
  /** The search's models, fitted again where more results are set aside. */
  readonly outputs: readonly OutputModel[];
  /** The search's too. */
  readonly suspects: readonly SuspectResult[];
  /** Features of settings that are spread evenly over the space. */
  readonly probes: Matrix;
}

/** A long study's exact models have only some of its rows. */
async function withAllRows(
  predictors: readonly Predictor[],
  { problem, all, kept, features, suspects }: PosteriorParts,
  { signal }: Abortable,
): Promise<readonly Predictor[]> {
  if (kept.length === all.rows.length) {
    return predictors;
  }
  const trusted = withoutSuspects(all, range(all.rows.length), suspects);
  const points = features.of(all.rows);
  return Promise.all(
    predictors.map(async (predictor, j) =>
      predictor.withAllRows(
        outputData(problem, trusted, points, j),
        kept,
        fittingOf(problem, features, j, signal),
      ),
    ),
  );
}

export async function fitForecast(parts: PosteriorParts, { signal }: Abortable): Promise<Forecast> {
  const { problem, all, results, kept, features, points } = parts;
  const probes = features.of(
    atTruth(problem, await probeRows(problem.space, results.rows, { signal })),
  );
  const fits = parts.outputs.map(async (output, j) => {
    const fitted = { data: outputData(problem, results, points, j), output };
    const fitting = fittingOf(problem, features, j, signal);
    const fit = problem.areComputed
      ? { predictor: await Predictor.fit(fitted, probes, fitting), output, suspects: [] }
      : await fitTrusted(fitted, probes, fitting);
    return {
      ...fit,
      suspects: fit.suspects.map((suspect) => ({
        ...suspect,
        output: j,
        row: at(kept, suspect.row),
      })),
    };
  });
  const each = await Promise.all(fits);
  const suspects = [...parts.suspects, ...each.flatMap((own) => own.suspects)];
  warnOfSuspects(problem, all, suspects);
  return {
    predictors: await withAllRows(
      each.map(({ predictor }) => predictor),
      { ...parts, suspects },
      { signal },
    ),
    outputs: each.map(({ output }) => output),
    suspects,
    probes,
  };
}

/** From a list for each output, a record for each point. */
export function byName(
  { problem }: PosteriorParts,
  estimates: readonly (readonly Estimate[])[],
): Record<string, Estimate>[] {
  return range(at(estimates, 0).length).map((row) =>
    Object.fromEntries(problem.outputs.map(({ name }, j) => [name, at(at(estimates, j), row)])),
  );
}

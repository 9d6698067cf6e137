// A merit has corners, and Chimera's has steps, which a model of the merit itself would learn badly. So each objective keeps
// its own smooth model, and the merit is taken of their draws (Astudillo and Frazier 2019).
import type { AcquisitionFunction } from "../acquisition/acquisition.js";
import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { mapMatrix } from "../core/matrix.js";
import { normalQuantile } from "../core/normal.js";
import { extent, range } from "../core/statistics.js";
import { sobolPoints } from "../design/space-filling.js";
import type { Posterior } from "../models/posterior.js";
import { type Merit, meritFrom, type Scalarizer } from "./scalarize.js";

const DRAWS = 32;

/** A draw that misses the bar still counts a little, the less the further, so that there is always a slope to climb. */
const SOFTNESS = 1e-4;

function rowsAt({ parts, objectives }: Posterior, indices: readonly number[]): number[][] {
  return indices.map((row) => [...parts.results.values.row(row).subarray(0, objectives.length)]);
}

function meritOf(posterior: Posterior, scalarizer: Scalarizer, seed: number): Merit {
  return meritFrom(
    rowsAt(posterior, posterior.complete.indices),
    posterior.objectives,
    scalarizer,
    seed,
  );
}

/** For each row, the objectives' values at each of some draws, which are in standard deviations of their scores. */
async function valuesAt(
  rows: number[][],
  posterior: Posterior,
  options: Abortable,
): Promise<(row: number, draw: readonly number[]) => number[]> {
  const { features, outputs } = posterior.parts;
  const predictions = await posterior.predictScores(features.of(rows), options);
  return (row, draw) =>
    draw.map((normal, j) => {
      const { mean, variance } = at(predictions, j);
      return at(outputs, j).scale.toValue(
        at(mean, row) + normal * Math.sqrt(Math.max(0, at(variance, row))),
      );
    });
}

/** The merit to beat: the best of the feasible results, and of what pending trials are believed to return. */
function barOf(posterior: Posterior, merit: Merit): number {
  const { believed, outputs } = posterior.parts;
  const hoped = range(believed?.points.rows ?? 0).map((k) =>
    posterior.objectives.map((_, j) =>
      at(outputs, j).scale.toValue(believed?.means[j]?.[k] ?? NaN),
    ),
  );
  const { min } = extent([...rowsAt(posterior, posterior.incumbents.indices), ...hoped].map(merit));
  return Number.isFinite(min) ? min : 1;
}

/** The logarithm of the expected improvement in merit. */
export function meritImprovement(
  scalarizer: Scalarizer,
  seed: number,
  options: Abortable,
): AcquisitionFunction {
  let kept: { posterior: Posterior; normals: number[][]; merit: Merit; bar: number } | undefined;
  return async (rows, posterior) => {
    if (kept?.posterior !== posterior) {
      const shares = await sobolPoints(DRAWS, posterior.objectives.length, seed);
      const merit = meritOf(posterior, scalarizer, seed);
      kept = {
        posterior,
        merit,
        normals: mapMatrix(shares, normalQuantile).toArray(),
        bar: barOf(posterior, merit),
      };
    }
    const { normals, merit, bar } = kept;
    const drawn = await valuesAt(rows, posterior, options);
    return rows.map((_, row) => {
      let total = 0;
      for (const normal of normals) {
        const gain = bar - merit(drawn(row, normal));
        const radius = Math.sqrt(gain * gain + 4 * SOFTNESS * SOFTNESS);
        total += gain > 0 ? (gain + radius) / 2 : (2 * SOFTNESS * SOFTNESS) / (radius - gain);
      }
      return Math.log(total / DRAWS);
    });
  };
}

/** The merit of the predicted medians, negated. */
export function predictedMerit(scalarizer: Scalarizer, options: Abortable): AcquisitionFunction {
  return async (rows, posterior) => {
    const merit = meritOf(posterior, scalarizer, 0);
    const [drawn, middle] = [
      await valuesAt(rows, posterior, options),
      posterior.objectives.map(() => 0),
    ];
    return rows.map((_, row) => -merit(drawn(row, middle)));
  };
}

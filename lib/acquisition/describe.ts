// Puts a built-in acquisition into the engine's terms: unit cube, standardised scores, maximising.
import type { ModelHandle, NativeAcquisition } from "../core/addon-types.js";
import { at } from "../core/checks.js";
import { unlessEmpty } from "../core/job.js";
import type { Matrix } from "../core/matrix.js";
import { extent } from "../core/statistics.js";
import type { WarningHandler } from "../core/warnings.js";
import type { Posterior } from "../models/posterior.js";
import { inferReference, REFERENCE_NOT_DOMINATED } from "../pareto/reference.js";
import type { AcquisitionSettings } from "./acquisition.js";

export interface Situation {
  readonly posterior: Posterior;
  /** In the unit cube. */
  readonly pending: Matrix;
  readonly seed: number;
  readonly onWarning: WarningHandler;
}

/**
 * The reference point of the search. While no result beats the given one, every gain is zero and
 * there is nothing to climb, so it is lowered to where the results are.
 */
async function searchReference({ posterior, onWarning }: Situation): Promise<Float64Array> {
  const { objectives, scales, scores } = posterior;
  const inferred = await inferReference(
    scores,
    objectives.map(() => "maximize"),
  );
  const given = Float64Array.from(objectives, ({ reference }, j) =>
    reference === undefined ? at(inferred, j) : at(scales, j).toScore(reference),
  );
  if (scores.toArray().some((row) => row.every((score, j) => score > at(given, j)))) {
    return given;
  }
  onWarning(REFERENCE_NOT_DOMINATED);
  return given.map((score, j) => Math.min(score, at(inferred, j)));
}

export async function describeAcquisition(
  { name, samples }: AcquisitionSettings,
  models: readonly ModelHandle[],
  situation: Situation,
): Promise<NativeAcquisition> {
  const { posterior, seed } = situation;
  const common = { models, pending: unlessEmpty(situation.pending) };
  if (name === "logEI") {
    return { ...common, type: "analytic", best: extent(posterior.scores.data).max };
  }
  const several = models.length > 1;
  return {
    ...common,
    type: "sampled",
    reference: several ? await searchReference(situation) : Float64Array.of(-Infinity),
    ...(name === "qLogEHVI" ? { values: posterior.scores } : { baseline: posterior.points }),
    samples: samples ?? (several ? 128 : 512),
    seed,
  };
}

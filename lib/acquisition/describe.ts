// Puts a built-in acquisition into the engine's terms: features, standardised scores, maximising.
import type {
  ModelHandle,
  NativeAcquisition,
  NativeFormula,
  NativeScore,
} from "../core/addon-types.js";
import { at } from "../core/checks.js";
import { type Abortable, unlessEmpty } from "../core/job.js";
import { fromRows, type Matrix, selectRows } from "../core/matrix.js";
import { referenceOf } from "../core/objective.js";
import { deriveSeed, Random } from "../core/random.js";
import { extent, range } from "../core/statistics.js";
import type { WarningHandler } from "../core/warnings.js";
import { GaussianProcess } from "../models/gp/gaussian-process.js";
import type { Posterior } from "../models/posterior.js";
import { paretoIndices } from "../pareto/fronts.js";
import { inferReference, REFERENCE_NOT_DOMINATED } from "../pareto/reference.js";
import type { Region, Rows } from "../space/region.js";
import { type AcquisitionSettings, entryOf } from "./acquisition.js";
import { requirementsOf } from "./requirements.js";

/** Past these, a hypervolume acquisition has more than about a thousand boxes in each draw. */
const MOST_DEFAULT_BOX_OBJECTIVES = 4;
const MOST_FRONT_POINTS_AT_FOUR = 150;

/** The points on which Thompson sampling draws, and over which variance is integrated. */
const SUPPORT_POINTS = 512;

export interface Situation extends Abortable {
  readonly posterior: Posterior;
  readonly region: Region;
  readonly pending: Rows;
  readonly seed: number;
  readonly onWarning: WarningHandler;
}

/** The handle of each model, or `undefined` unless all are Gaussian processes. */
export function handlesOf({ models }: Posterior): ModelHandle[] | undefined {
  return models.every((model) => model instanceof GaussianProcess)
    ? models.map(({ handle }) => handle)
    : undefined;
}

export async function defaultAcquisition({
  posterior,
  onWarning,
}: Situation): Promise<AcquisitionSettings> {
  const count = posterior.objectives.length;
  if (count === 1) {
    return handlesOf(posterior) ? { name: "qLogNEI", tempered: true } : { name: "logEI" };
  }
  const front = await paretoIndices(posterior.incumbents.scores, { goal: "maximize" });
  if (
    count < MOST_DEFAULT_BOX_OBJECTIVES ||
    (count === MOST_DEFAULT_BOX_OBJECTIVES && front.length <= MOST_FRONT_POINTS_AT_FOUR)
  ) {
    return { name: "qLogNEHVI", tempered: true };
  }
  onWarning({
    code: "ACQUISITION_SWITCHED",
    message: `With ${count} objectives and ${front.length} trials on the front, hypervolume improvement is too costly, so trials are chosen by qLogNParEGO.`,
  });
  return { name: "qLogNParEGO", tempered: true };
}

/** The results that give each objective its range: the feasible ones, or else any, or else the prior's spread. */
function yardstick({ incumbents, complete, objectives }: Posterior): Matrix {
  const prior = fromRows([objectives.map(() => -1), objectives.map(() => 1)], objectives.length);
  return unlessEmpty(incumbents.scores) ?? unlessEmpty(complete.scores) ?? prior;
}

/** For each objective, a score below every result's. While nothing is feasible, anything above it is a gain. */
function floorsOf(posterior: Posterior): Float64Array {
  const { scores } = posterior.complete;
  return Float64Array.from(
    posterior.objectives,
    (_, j) => Math.min(extent(scores.column(j)).min, 0) - 1,
  );
}

/**
 * The reference point of the search. While no result beats the given one, every gain is zero and
 * there is nothing to climb, so it is lowered to where the results are.
 */
async function searchReference({ posterior, seed, onWarning }: Situation): Promise<Float64Array> {
  const { objectives } = posterior;
  const { scores } = posterior.incumbents;
  if (scores.rows === 0) {
    return floorsOf(posterior);
  }
  if (objectives.length === 1) {
    return Float64Array.of(-Infinity);
  }
  // A tight margin refines the known front and never looks past its ends, and a wide one does the
  // opposite. So each ask draws its own, from a tenth of the front's range to all of it.
  const margin = 0.1 * 10 ** new Random(seed).uniform();
  const inferred = await inferReference(
    scores,
    objectives.map(() => "maximize"),
    { spread: posterior.complete.scores, margin },
  );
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

/** The score to beat, for one objective. */
function barOf(
  { name, xi = name.endsWith("PI") ? 0.01 : 0 }: AcquisitionSettings,
  posterior: Posterior,
): number {
  const believed = posterior.parts.believed?.means[0] ?? [];
  return (
    extent([...posterior.incumbents.scores.column(0), ...believed, at(floorsOf(posterior), 0)])
      .max + xi
  );
}

/** The acquisition as a function of a mean and a variance, if it is one. */
export function formulaOf(
  settings: AcquisitionSettings,
  posterior: Posterior,
): NativeFormula | undefined {
  const { method } = entryOf(settings.name);
  return method === "logImprovement" ||
    method === "logProbability" ||
    method === "upperBound" ||
    method === "logVariance"
    ? { kind: method, best: barOf(settings, posterior), beta: settings.beta ?? 4 }
    : undefined;
}

async function scoreOf(settings: AcquisitionSettings, situation: Situation): Promise<NativeScore> {
  const { posterior, region, seed, signal } = situation;
  const { objectives, parts } = posterior;
  const { indices, scores } = posterior.incumbents;
  const unwarps = fromRows(
    parts.outputs.slice(0, objectives.length).map(({ scale }) => scale.unwarp),
    2,
  );
  const sampled = {
    seed,
    tempered: settings.tempered,
    ...(objectives.length > 1
      ? { samples: settings.samples ?? 64, unwarps }
      : { samples: settings.samples ?? 256 }),
  };
  const baseline = unlessEmpty(selectRows(parts.points, indices));
  const support = async (): Promise<Matrix> => {
    const rows = await region.sample(SUPPORT_POINTS, {
      seed: deriveSeed(seed, 2),
      spread: false,
      taken: parts.results.rows,
      signal,
    });
    return parts.features.of(rows);
  };
  const formula = formulaOf(settings, posterior);
  if (formula) {
    return { type: "formula", ...formula };
  }
  switch (entryOf(settings.name).method) {
    case "sampledImprovement":
      return objectives.length > 1
        ? {
            type: "improvement",
            ...sampled,
            reference: await searchReference(situation),
            values: unlessEmpty(scores),
          }
        : {
            type: "improvement",
            ...sampled,
            reference: Float64Array.of(barOf(settings, posterior)),
          };
    case "sampledProbability":
      return { type: "probability", ...sampled, best: barOf(settings, posterior) };
    case "sampledUpperBound":
      return { type: "upperBound", ...sampled, beta: settings.beta ?? 4 };
    case "thompson":
      return { type: "thompson", support: await support(), seed };
    case "varianceReduction":
      return { type: "varianceReduction", support: await support() };
    case "chebyshev": {
      const known = yardstick(posterior);
      const nadir = await inferReference(
        known,
        objectives.map(() => "maximize"),
      );
      const ideal = Float64Array.from(range(objectives.length), (j) => extent(known.column(j)).max);
      return {
        type: "chebyshev",
        ...sampled,
        baseline,
        ideal,
        ranges: ideal.map((best, j) => best - at(nadir, j)),
      };
    }
    default:
      return {
        type: "improvement",
        ...sampled,
        baseline,
        reference: await searchReference(situation),
      };
  }
}

/** The fields that weight any score by the chance of meeting the posterior's requirements. */
export function nativeRequirements(
  posterior: Posterior,
  handles: readonly ModelHandle[],
  enough?: number,
): Pick<NativeAcquisition, "requirements" | "floor"> {
  const models = [
    ...handles,
    ...(posterior.parts.classifier ? [posterior.parts.classifier.model] : []),
  ];
  const requirements = requirementsOf(posterior, enough).map((own) => ({
    ...own,
    model: at(models, own.output ?? handles.length),
  }));
  return requirements.length > 0 ? { requirements, floor: extent(floorsOf(posterior)).min } : {};
}

export async function describeAcquisition(
  settings: AcquisitionSettings,
  handles: readonly ModelHandle[],
  situation: Situation,
): Promise<NativeAcquisition> {
  const { posterior, pending } = situation;
  return {
    ...(await scoreOf(settings, situation)),
    ...nativeRequirements(posterior, handles),
    models: handles.slice(0, posterior.objectives.length),
    pending: unlessEmpty(posterior.parts.features.of(pending)),
  };
}

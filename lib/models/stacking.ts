// Weighs models by how they predict what they have not seen: stacking (Yao, Vehtari, Simpson and Gelman 2018).
import { at } from "../core/checks.js";
import { extent, sum } from "../core/statistics.js";
import type { Estimate } from "./output-scale.js";

/** Held-out errors have heavier tails than a model expects. Under Student's density, no one of them decides. */
const DEGREES_OF_FREEDOM = 4;

const ROUNDS = 30;

/** A model with less weight is dropped, which saves its time in every prediction. */
const LEAST_WEIGHT = 0.02;

/** Errors below this share of the values' size are rounding. */
const ROUNDING = 1e-14;

/** Held-out values, in multiples of their own size, and how much each counts. The weights sum to 1. */
export interface Targets {
  readonly values: readonly number[];
  readonly weights: readonly number[];
}

/** The mean and deviation of a mixture, whose spread includes its parts' disagreement. `weights` sum to 1. */
export function mixtureOf(parts: readonly Estimate[], weights: readonly number[]): Estimate {
  const first = at(parts, 0).mean;
  const shift = sum(parts.map(({ mean }, k) => at(weights, k) * (mean - first)));
  const spreads = parts.map(
    ({ mean, stdDev }, k) => at(weights, k) * (stdDev ** 2 + (mean - first - shift) ** 2),
  );
  return { mean: first + shift, stdDev: Math.sqrt(sum(spreads)) };
}

function squaredErrors(estimates: readonly Estimate[], { values }: Targets): number[] {
  return estimates.map(({ mean }, i) => (at(values, i) - mean) ** 2);
}

function average(terms: readonly number[], { weights }: Targets): number {
  return sum(terms.map((term, i) => at(weights, i) * term));
}

function varianceOf({ stdDev }: Estimate): number {
  return Math.max(stdDev, ROUNDING) ** 2;
}

function normalised(weights: readonly number[]): number[] {
  const total = sum(weights);
  return weights.map((weight) => weight / total);
}

/** The factor, at least 1, by which the deviations must grow to match the errors. */
export function wideningOf(estimates: readonly Estimate[], targets: Targets): number {
  const ratios = squaredErrors(estimates, targets).map(
    (own, i) => own / varianceOf(at(estimates, i)),
  );
  return Math.sqrt(Math.max(1, average(ratios, targets)));
}

/**
 * A weight for each model, from its held-out estimates. Expectation maximisation finds the mixture of highest density,
 * with one made-up result in favour of each model, since few settings may count. That mixture would keep a vague model
 * for the sake of its tails, so each weight is then divided by its model's mean squared error.
 */
export function stackingWeights(
  models: readonly (readonly Estimate[])[],
  targets: Targets,
): number[] {
  const errors = models.map((estimates) => squaredErrors(estimates, targets));
  const densities = targets.values.map((_, i) => {
    const logs = models.map((estimates, k) => {
      const variance = varianceOf(at(estimates, i));
      const tail = Math.log1p(at(at(errors, k), i) / variance / DEGREES_OF_FREEDOM);
      return -0.5 * (Math.log(variance) + (DEGREES_OF_FREEDOM + 1) * tail);
    });
    const { max } = extent(logs);
    return logs.map((log) => Math.exp(log - max));
  });
  const oneResult = average(targets.weights, targets);
  let weights = normalised(models.map(() => 1));
  for (let round = 0; round < ROUNDS; round++) {
    const shares = densities.map((own) =>
      normalised(own.map((density, k) => density * at(weights, k))),
    );
    weights = normalised(
      weights.map(
        (_, k) =>
          oneResult +
          average(
            shares.map((own) => at(own, k)),
            targets,
          ),
      ),
    );
  }
  const sharpened = normalised(
    weights.map((weight, k) => weight / (average(at(errors, k), targets) + ROUNDING ** 2)),
  );
  return normalised(sharpened.map((weight) => (weight < LEAST_WEIGHT ? 0 : weight)));
}

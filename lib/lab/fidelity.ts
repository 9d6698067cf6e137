// A Gaussian process across fidelities: the true function, and a bias that grows from 0 at the target. With u the
// distance from the target, k = k₀(x, x′) + u u′ k₁((x, u), (x′, u′)). After Wu, Toscano-Palmerin, Frazier and Wilson (2020).
import { mapMatrix, type Matrix } from "../core/matrix.js";
import { range } from "../core/statistics.js";
import type { Kernel } from "../kernels/expression.js";
import type { GaussianProcessOptions } from "../models/gp/options.js";
import { gaussianLearner } from "../models/learner.js";
import type { Learner } from "../models/model.js";
import { MappedModel } from "./mapped-model.js";
import type { Tiers } from "./tiers.js";

export function fidelityLearner(
  { index, column, truthNumber }: Tiers,
  options: GaussianProcessOptions,
): Learner {
  const target = column.toUnit(truthNumber);
  const fromTarget = (points: Matrix): Matrix =>
    mapMatrix(points, (value, c) => (c === index ? value - target : value));
  return {
    async fit(data, context) {
      const columns = range(data.x.columns).filter((c) => c !== index);
      const bias: Kernel = {
        type: "product",
        kernels: [
          { type: "linear", columns: [index] },
          { type: "matern52", variance: 1 },
        ],
      };
      const kernel: Kernel = { type: "sum", kernels: [{ type: "matern52", columns }, bias] };
      const inner = await gaussianLearner({ kernel, ...options }).fit(
        { ...data, x: fromTarget(data.x) },
        context,
      );
      return new MappedModel(inner, fromTarget);
    },
  };
}

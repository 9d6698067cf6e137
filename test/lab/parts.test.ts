import { GaussianProcess, scalarize, Study } from "krige";
import { augmentedBranin, augmentedHartmann, forrester } from "krige/problems";
import { describe, expect, test } from "vitest";

import { moments } from "../../lib/core/statistics.js";
import { rankWeights } from "../../lib/lab/ensemble.js";
import { quantileOf } from "../../lib/lab/input-noise.js";
import { Column } from "../../lib/space/column.js";
import { expectClose, expectError, real } from "../helpers.js";

describe("scalarisers", () => {
  const rows = [
    [1, 9],
    [2, 5],
    [4, 3],
    [7, 2],
    [10, 1],
  ];
  const objectives = ["a", "b"].map((name) => ({ name, goal: "minimize" }));
  const chimera = (first, second) => ({
    type: "chimera",
    priorities: [
      { objective: "a", ...first },
      { objective: "b", ...second },
    ],
  });

  test("Chimera and the hypervolume give the merits of Olympus's", () => {
    expectClose(
      scalarize(rows, objectives, chimera({ tolerance: 0.4 }, { tolerance: 0.2 })),
      [0.5, 0.083333, 0, 0.722222, 1],
      0,
      1e-6,
    );
    expectClose(
      scalarize(rows, objectives, { type: "hypervolume" }),
      [1, 0.111111, 0, 0.416667, 1],
      0,
      1e-6,
    );
  });

  test("a threshold is in the objective's own units, and the last priority is pushed as far as it goes", () => {
    const merits = scalarize(rows, objectives, chimera({ threshold: 7.5 }));
    expect([3, 2, 1, 0, 4].map((row) => merits[row])).toEqual(merits.toSorted((a, b) => a - b));
  });

  test("a weight of 0 counts for nothing", () => {
    expectClose(
      scalarize(rows, objectives, { type: "weighted_sum", weights: { a: 1, b: 0 } }),
      [0, 1 / 9, 3 / 9, 6 / 9, 1],
      1e-12,
    );
  });

  test.each([
    chimera({ tolerance: 0.4 }),
    { type: "hypervolume" },
    { type: "parego" },
    { type: "weighted_sum", weights: { a: 1, b: 2 } },
  ])("$type does not depend on units or signs", (scalarizer) => {
    const changed = rows.map(([a, b]) => [1000 * a + 5, -b]);
    const flipped = [objectives[0], { name: "b", goal: "maximize" }];
    expectClose(
      scalarize(changed, flipped, scalarizer),
      scalarize(rows, objectives, scalarizer),
      0,
      1e-9,
    );
  });

  test("an objective that is left out is refused", async () => {
    await expectError(
      () => scalarize(rows, objectives, { type: "weighted_sum", weights: { a: 1 } }),
      "INVALID_ARGUMENT",
      /each objective once/,
    );
  });
});

describe("noise on an input", () => {
  const [number, whole] = [real("x", 0, 100), { name: "n", type: "integer", min: 0, max: 100 }];
  const half = Math.sqrt(2 / Math.PI);
  const ratio = Math.exp(-1 / 2);
  test.each([
    [{ type: "normal", std_dev: 2 }, number, 1, 1, 2],
    [{ type: "normal", std_dev: 2, around: 30 }, number, 1, 30, 2],
    [{ type: "truncated_normal", std_dev: 1 }, number, 0, half, Math.sqrt(1 - half ** 2)],
    [{ type: "folded_normal", std_dev: 1 }, number, 100, 100 - half, Math.sqrt(1 - half ** 2)],
    [{ type: "uniform", width: 6 }, number, 1, 1, Math.sqrt(3)],
    [{ type: "truncated_uniform", width: 6 }, number, 1, 2, 4 / Math.sqrt(12)],
    [{ type: "bounded_uniform", width: 6 }, number, 1, 3, Math.sqrt(3)],
    // A shape of 4 and a scale of 1 have a mode of 3, a mean of 4 and a deviation of 2.
    [{ type: "gamma", std_dev: 2 }, number, 3, 4, 2],
    [{ type: "gamma", std_dev: 2, max: 100 }, number, 97, 96, 2],
    [{ type: "poisson" }, whole, 4, 4.5, Math.sqrt(4.5)],
    [{ type: "discrete_laplace", scale: 2 }, whole, 50, 50, Math.sqrt(2 * ratio) / (1 - ratio)],
    [
      { type: "discrete_laplace", scale: 2 },
      whole,
      0,
      ratio / (1 - ratio),
      Math.sqrt(ratio) / (1 - ratio),
    ],
    [
      { type: "categorical", chance: 0.2 },
      { name: "c", type: "categorical", values: ["a", "b", "c"] },
      1,
      1,
      Math.sqrt(0.2),
    ],
  ])("%j has the mean and deviation of its closed form", (noise, variable, asked, mean, stdDev) => {
    const quantile = quantileOf(noise, new Column(variable), asked);
    const found = moments(
      Float64Array.from({ length: 4000 }, (_, k) => quantile((k + 0.5) / 4000)),
    );
    expectClose([found.mean, found.stdDev], [mean, stdDev], 0, 0.01);
  });
});

test("the augmented model keeps the reliable rows, and its bound subtracts the best and divides by the discrepancy", async () => {
  const fixed = {
    kernel: { type: "rbf", lengthscale: 0.1, variance: 1 },
    mean: 0,
    noiseVariance: 1e-6,
  };
  // Standardised, these stay as they are. The cheap one at 0.5 is within half a deviation of the truth's prior, and that at 0.8 is not.
  const rows = [
    { x: 0, by: "dear", f: -0.2 },
    { x: 0.2, by: "dear", f: 1.4 },
    { x: 0.5, by: "cheap", f: 0.2 },
    { x: 0.8, by: "cheap", f: -1.4 },
  ];
  const costs = { cheap: 2, dear: 10 };
  const study = await Study.create(
    {
      variables: [real("x"), { name: "by", type: "categorical", values: ["cheap", "dear"] }],
      objectives: [{ name: "f", goal: "minimize" }],
      sources: { variable: "by", costs, reliability: 0.5 },
    },
    { model: fixed },
  );
  await study.add(rows);
  const predict = async (kept, x) => {
    const model = await GaussianProcess.fit(
      { x: kept.map((row) => [row.x]), y: kept.map(({ f }) => f) },
      fixed,
    );
    return model.predict([[x]]);
  };
  // No gain is promised at 0.2, where the score is below 0 by the same formula.
  for (const x of [0.65, 0.2]) {
    for (const by of ["cheap", "dear"]) {
      const { mean, variance } = await predict(rows.slice(0, 3), x);
      const source = await predict(
        rows.filter((row) => row.by === by),
        x,
      );
      const bound =
        (-0.2 - mean[0] + Math.sqrt(3 * variance[0])) /
        (costs[by] * (1 + Math.abs(mean[0] - source.mean[0])));
      expectClose(await study.score([{ x, by }]), [bound], 1e-6);
    }
  }
});

test("rank weights go to the study that ranks best, and none to one that misleads", () => {
  const y = Float64Array.from({ length: 12 }, (_, k) => k);
  const rough = y.map((value, k) => value + 4 * Math.sin(5 * k));
  const [right, reversed, own] = rankWeights(y, [y.map(Math.exp), y.map((value) => -value), rough]);
  expect([right > 0.95, reversed]).toEqual([true, 0]);
  expect(right + own).toBeCloseTo(1, 12);
});

test("the problems with a fidelity have their published values", () => {
  const best = [0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573];
  const point = Object.fromEntries(best.map((value, k) => [`x${k + 1}`, value]));
  expectClose(
    [
      forrester().evaluate({ x1: 0.757249, fidelity: 1 }).f,
      forrester().evaluate({ x1: 0.092393, fidelity: 0 }).f,
      augmentedBranin().evaluate({ x1: Math.PI, x2: 2.275, fidelity: 0.5 }).f,
      augmentedHartmann().evaluate({ ...point, fidelity: 0.5 }).f,
    ],
    [-6.02074, 0.665095, 0.64141, -3.301901],
    0,
    1e-6,
  );
});

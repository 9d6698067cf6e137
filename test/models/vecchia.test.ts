import { GaussianProcess, Matrix } from "krige";
import { describe, expect, test } from "vitest";

import { VecchiaProcess } from "../../lib/models/gp/vecchia.js";
import { average, expectClose, expectError, normals, randomRows, slopeAt } from "../helpers.js";

const toMatrix = (rows) => new Matrix(rows.length, rows[0].length, Float64Array.from(rows.flat()));
const truth = ([a, b, c]) => Math.sin(5 * a) + b * b + 0.3 * c;
const stationary = (type) => ({ type, lengthscale: [0.3, 0.8, 2], variance: 1.5 });

/** Every number in a nest of hyperparameters. */
const numbersOf = (value) =>
  typeof value === "object"
    ? Object.values(value).flatMap(numbersOf)
    : +value === value
      ? [value]
      : [];

describe("with every row as a neighbour, it is the exact model", () => {
  const noise = normals(1);
  const distinct = randomRows(50, 3).map(([a, b, c]) => [a, b, Math.floor(3 * c)]);
  const x = [...distinct, ...distinct.slice(0, 8), ...distinct.slice(0, 3)];
  const y = x.map((row) => truth(row) + 0.1 * noise());
  const points = toMatrix(randomRows(9, 3, 5).map(([a, b, c]) => [a, b, Math.floor(3 * c)]));
  const known = x.map((_, row) => (row % 5 === 0 ? 0.02 : NaN));
  const linear = { type: "linear", variance: 0.4 };
  const trend = { type: "linear", constant: 0.2, coefficients: [1, -1, 0.5] };

  test.each([
    ["Matérn", { kernel: stationary("matern52") }],
    ["a kink", { kernel: stationary("matern12") }],
    ["labels", { kernel: stationary("rbf"), categorical: [2] }],
    ["a sum", { kernel: { type: "sum", kernels: [linear, stationary("matern32")] } }],
    ["no lengthscales", { kernel: linear }],
    ["a trend", { kernel: stationary("rbf"), mean: trend }],
    ["known noise", { kernel: stationary("matern52") }, known],
  ])("%s", async (_, given, noiseVariance = undefined) => {
    const [data, options] = [
      { x, y, noiseVariance },
      { noiseVariance: 0.01, mean: 0.3, ...given },
    ];
    const exact = await GaussianProcess.fit(data, options);
    const near = await VecchiaProcess.fit(data, { ...options, neighbours: x.length });

    const { value, gradient } = await near.likelihood();
    expectClose(value, exact.logLikelihood, 0, 1e-8);
    expectClose(numbersOf(gradient), numbersOf(await exact.logLikelihoodGradient()), 1e-8, 1e-8);

    const [got, wanted] = await Promise.all(
      [near, exact].map((model) => model.predict(points, { gradients: true })),
    );
    for (const key of ["mean", "variance", "meanGradient", "varianceGradient"]) {
      expectClose(got[key], wanted[key], 0, 1e-8);
    }

    // A whole setting, a single row, and one of a setting's two replicates.
    const groups = [[1, 51, 59], [20], [6]];
    const [left, leftExactly] = await Promise.all(
      [near, exact].map((model) => model.leaveOneOut(groups, {})),
    );
    expectClose(left.error, leftExactly.error, 0, 1e-8);
    expectClose(left.variance, leftExactly.variance, 0, 1e-8);
  });
});

describe("with few neighbours", () => {
  const x = randomRows(700, 3);
  const y = x.map(truth);
  const options = { kernel: stationary("matern52"), noiseVariance: 0.01, mean: 0.3 };

  test.each([
    ["numbers", []],
    ["labels", [2]],
  ])(
    "a prediction is the exact one from the rows that brute force finds: %s",
    async (_, categorical) => {
      const isLabel = categorical.length > 0;
      const cast = ([a, b, c]) => [a, b, isLabel ? Math.floor(40 * c) : c];
      const [rows, points] = [x.map(cast), [...randomRows(12, 3, 9), [3, -2, 0.5]].map(cast)];
      const own = { ...options, categorical };
      const model = await VecchiaProcess.fit(
        { x: rows, y },
        { ...own, neighbours: 25, cellSites: 1 },
      );
      const { mean, variance } = await model.predict(toMatrix(points));
      for (const [k, point] of points.entries()) {
        const distances = rows.map((row) =>
          Math.hypot(
            ...row.map((value, c) => {
              const gap = isLabel && c === 2 ? Number(value !== point[c]) : value - point[c];
              return gap / options.kernel.lengthscale[c];
            }),
          ),
        );
        const near = [...rows.keys()].sort((a, b) => distances[a] - distances[b]).slice(0, 25);
        const data = { x: near.map((row) => rows[row]), y: near.map((row) => y[row]) };
        const wanted = await (await GaussianProcess.fit(data, own)).predict([point]);
        expectClose([mean[k], variance[k]], [wanted.mean[0], wanted.variance[0]], 0, 1e-9);
      }
    },
  );

  test("gradients in the inputs match finite differences", async () => {
    const model = await VecchiaProcess.fit({ x, y }, { ...options, neighbours: 20 });
    const points = randomRows(3, 3, 4);
    const { meanGradient, varianceGradient } = await model.predict(toMatrix(points), {
      gradients: true,
    });
    const measure = (row) => async (moved) => {
      const { mean, variance } = await model.predict(toMatrix(moved));
      return [mean[row], variance[row]];
    };
    for (const row of [0, 1, 2]) {
      for (const c of [0, 1, 2]) {
        const slopes = [meanGradient.get(row, c), varianceGradient.get(row, c)];
        expectClose(slopes, await slopeAt(measure(row), points, row, c), 1e-5, 1e-7);
      }
    }
  });

  test("the likelihood's gradient matches finite differences", async () => {
    const data = { x: x.slice(0, 150), y: y.slice(0, 150) };
    const likelihoodAt = async ([[a, b, c, variance, noise, mean]]) => {
      const kernel = {
        type: "matern52",
        lengthscale: [a, b, c].map(Math.exp),
        variance: Math.exp(variance),
      };
      const fixed = { kernel, noiseVariance: Math.exp(noise), mean, neighbours: 6 };
      return (await VecchiaProcess.fit(data, fixed)).likelihood();
    };
    const logs = [[-1, -0.3, 0.5, 0.2, -4, 0.3]];
    const { kernel, noiseVariance, mean } = (await likelihoodAt(logs)).gradient;
    for (const [c, slope] of [
      ...kernel.lengthscale,
      kernel.variance,
      noiseVariance,
      mean,
    ].entries()) {
      const numeric = await slopeAt(async (moved) => (await likelihoodAt(moved)).value, logs, 0, c);
      expectClose(slope, numeric, 1e-5, 1e-5);
    }
  });
});

test("cells are the exact model of their means at their centroids, and a row can be left out of one", async () => {
  const x = randomRows(16, 1).sort(([a], [b]) => a - b);
  const y = randomRows(16, 1, 1).flat();
  const fixed = {
    kernel: { type: "rbf", lengthscale: 0.3, variance: 1 },
    noiseVariance: 0.2,
    mean: 0,
  };
  const exactOf = async (cells) => {
    const meanOf = (values) => cells.map((rows) => average(rows.map((row) => values[row])));
    const noiseVariance = cells.map(({ length }) => 0.2 / length);
    const data = { x: meanOf(x.flat()).map((a) => [a]), y: meanOf(y), noiseVariance };
    return (await GaussianProcess.fit(data, fixed)).predict([x[5]]);
  };
  const cells = [0, 4, 8, 12].map((first) => [0, 1, 2, 3].map((k) => first + k));
  const model = await VecchiaProcess.fit({ x, y }, { ...fixed, cellSites: 4 });
  const [got, whole] = [await model.predict(toMatrix([x[5]])), await exactOf(cells)];
  expectClose([got.mean, got.variance], [whole.mean, whole.variance], 0, 1e-10);
  const [left, rest] = [
    await model.leaveOneOut([[5]], {}),
    await exactOf(cells.with(1, [4, 6, 7])),
  ];
  expectClose([left.error, left.variance], [y[5] - rest.mean[0], rest.variance[0] + 0.2], 0, 1e-10);
});

describe("a fit", () => {
  const points = randomRows(200, 3, 7);
  const errorOf = async (model) => {
    const { mean } = await model.predict(toMatrix(points));
    return Math.sqrt(average(points.map((point, k) => (mean[k] - truth(point)) ** 2)));
  };

  test("sees past hundreds of replicates, and learns their noise", async () => {
    const noise = normals(2);
    const x = randomRows(60, 3).flatMap((row) => Array(200).fill(row));
    const model = await VecchiaProcess.fit({ x, y: x.map((row) => truth(row) + 0.2 * noise()) });
    expectClose(model.hyperparameters.noiseVariance, 0.04, 0.05);
    expect(await errorOf(model)).toBeLessThan(0.04);
  });

  test("averages heavy noise over more rows than it has neighbours", async () => {
    const noise = normals(5);
    const x = randomRows(20_000, 3);
    const model = await VecchiaProcess.fit(
      { x, y: x.map((row) => truth(row) + noise()) },
      { neighbours: 64 },
    );
    // The mean of 64 rows is off by 1/8.
    expect(await errorOf(model)).toBeLessThan(0.08);
  });

  test("does not take rows that were pasted twice for a sign of no noise", async () => {
    const noise = normals(3);
    const x = randomRows(600, 3);
    const y = x.map((row) => truth(row) + 0.2 * noise());
    const model = await VecchiaProcess.fit({ x: [...x, ...x], y: [...y, ...y] });
    expectClose(model.hyperparameters.noiseVariance, 0.04, 0.2);
  });

  test("bears noiseless rows that are all but the same, under the smoothest kernel", async () => {
    const x = randomRows(300, 3).flatMap((row) => [row, row.map((value) => value + 1e-12), row]);
    const model = await VecchiaProcess.fit(
      { x, y: x.map(truth) },
      { kernel: "rbf", noiseVariance: 0 },
    );
    expect(await errorOf(model)).toBeLessThan(1e-3);
  });

  test("can be aborted, and so can a prediction", async () => {
    const x = randomRows(20_000, 3);
    const data = { x, y: x.map(truth) };
    const model = await VecchiaProcess.fit(data, {
      kernel: stationary("rbf"),
      noiseVariance: 0.1,
      mean: 0,
    });
    for (const start of [
      (signal) => VecchiaProcess.fit(data, { signal }),
      (signal) => model.predict(toMatrix(x), { signal }),
    ]) {
      await expectError(() => start(AbortSignal.timeout(5)), "ABORTED", /abort/i);
    }
  });
});

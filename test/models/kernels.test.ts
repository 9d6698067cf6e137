import { defineKernel, GaussianProcess, Study } from "krige";
import { branin } from "krige/problems";
import { describe, expect, test } from "vitest";

import { addon } from "../../lib/core/addon.js";
import { toMatrix } from "../../lib/core/matrix.js";
import { expectClose, expectError, randomRows, slopeAt } from "../helpers.js";

const total = (a, b, term) => [...a].reduce((sum, value, c) => sum + term(value, b[c], c), 0);
const dot = (a, b) => total(a, b, (p, q) => p * q);
const cauchy = defineKernel({
  name: "cauchy",
  parameters: { width: { initial: 0.5 }, height: {} },
  covariance: (a, b, { width, height }) =>
    height / (1 + total(a, b, (p, q) => (p - q) ** 2) / width ** 2),
});

/** The prior covariance of `points`: the one training row is too noisy to say anything. */
async function prior(kernel, points) {
  const model = await GaussianProcess.fit(
    { x: [points[0]], y: [0] },
    { kernel, noiseVariance: 1e30, mean: 0 },
  );
  return (await model.predictJoint(points)).covariance.toArray();
}

/** Each as an expression of four hyperparameters, and as a formula. */
const KERNELS = {
  rationalQuadratic: [
    ([p, q, r, s]) => ({
      type: "rationalQuadratic",
      columns: [0, 2],
      lengthscale: [p, q],
      variance: r,
      alpha: s,
    }),
    (a, b, [p, q, r, s]) =>
      r * (1 + (((a[0] - b[0]) / p) ** 2 + ((a[2] - b[2]) / q) ** 2) / (2 * s)) ** -s,
  ],
  periodic: [
    ([p, q, r]) => ({ type: "periodic", shared: true, lengthscale: [p], period: [q], variance: r }),
    (a, b, [p, q, r]) =>
      r * Math.exp((-2 * total(a, b, (u, v) => Math.sin((Math.PI * (u - v)) / q) ** 2)) / p ** 2),
  ],
  linear: [
    ([p, q]) => ({ type: "linear", columns: [2, 1], variance: [p, q] }),
    (a, b, [p, q]) => p * a[2] * b[2] + q * a[1] * b[1],
  ],
  polynomial: [
    ([p, q]) => ({ type: "polynomial", shared: true, degree: 3, variance: [p], offset: q }),
    (a, b, [p, q]) => (p * dot(a, b) + q) ** 3,
  ],
  "tanimoto plus a constant": [
    ([p, q]) => ({
      type: "sum",
      kernels: [
        { type: "tanimoto", variance: p },
        { type: "constant", variance: q },
      ],
    }),
    (a, b, [p, q]) => (p * dot(a, b)) / (dot(a, a) + dot(b, b) - dot(a, b)) + q,
  ],
  "a scaled product": [
    ([p, q, r, s]) => ({
      type: "scale",
      variance: p,
      kernel: {
        type: "product",
        kernels: [
          { type: "rbf", shared: true, lengthscale: [q], variance: r },
          { type: "linear", shared: true, variance: [s] },
        ],
      },
    }),
    (a, b, [p, q, r, s]) =>
      p * r * Math.exp((-0.5 * total(a, b, (u, v) => (u - v) ** 2)) / q ** 2) * s * dot(a, b),
  ],
  "a function": [
    ([p, q]) => ({ ...cauchy, columns: [0, 1], parameters: { width: p, height: q } }),
    (a, b, [p, q]) => q / (1 + ((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2) / p ** 2),
  ],
};

const SHAPE_KEYS = [
  "type",
  "name",
  "columns",
  "shared",
  "degree",
  "equivalent",
  "representation",
  "origin",
];
const numbersIn = (value) =>
  typeof value === "number"
    ? [value]
    : Object.entries(value).flatMap(([key, own]) =>
        SHAPE_KEYS.includes(key) ? [] : numbersIn(own),
      );

async function expectTrueGradients(expression, x, points) {
  const y = x.map(([a, b, c]) => Math.sin(4 * a) + b * c);
  const position = [-0.4, -0.1, 0.2, 0.4, 0.3, -0.2];
  const coefficients = (at) => x[0].map((_, c) => (c === 1 ? at[5] : 0.1));
  const fit = (at) =>
    GaussianProcess.fit(
      { x, y },
      {
        kernel: expression(at.map(Math.exp)),
        noiseVariance: 0.05,
        mean: { type: "linear", constant: at[4], coefficients: coefficients(at) },
      },
    );
  const model = await fit(position);
  const { kernel, mean } = await model.logLikelihoodGradient();
  const slopes = [
    ...numbersIn(kernel).slice(0, 4).entries(),
    [4, mean.constant],
    [5, mean.coefficients[1]],
  ];
  for (const [i, slope] of slopes) {
    expectClose(
      slope,
      await slopeAt(async ([at]) => (await fit(at)).logLikelihood, [position], 0, i),
      1e-5,
      1e-6,
    );
  }

  const { meanGradient, varianceGradient } = await model.predict(points, { gradients: true });
  const models = [model.engine];
  const sampled = { type: "improvement", reference: Float64Array.of(-5), samples: 16, seed: 1 };
  const acquisitions = [
    { type: "formula", kind: "upperBound", best: 0, beta: 4 },
    sampled,
    { type: "varianceReduction", support: toMatrix(x, "x") },
  ];
  const score = (acquisition, rows) =>
    addon().scorePoints({
      acquisition: { ...acquisition, models },
      points: toMatrix(rows, "rows"),
      gradients: true,
    }).result;
  for (let c = 0; c < x[0].length; c++) {
    const numeric = (measure) =>
      slopeAt(async (moved) => (await measure(moved))[1], points, 1, c, 1e-5);
    expectClose(
      meanGradient.get(1, c),
      await numeric(async (moved) => (await model.predict(moved)).mean),
      1e-5,
      1e-7,
    );
    expectClose(
      varianceGradient.get(1, c),
      await numeric(async (moved) => (await model.predict(moved)).variance),
      1e-5,
      1e-7,
    );
    for (const acquisition of acquisitions) {
      const { gradients } = await score(acquisition, points);
      expectClose(
        gradients.data[x[0].length + c],
        await numeric(async (moved) => (await score(acquisition, moved)).values),
        1e-4,
        1e-6,
      );
    }
  }
}

describe.each(Object.entries(KERNELS))("%s", (_, [expression, formula]) => {
  test("follows its formula", async () => {
    const [points, values] = [randomRows(27, 3), [0.7, 1.3, 2, 0.4]];
    expectClose(
      await prior(expression(values), points),
      points.map((a) => points.map((b) => formula(a, b, values))),
      1e-11,
    );
  });

  test("has true gradients, in the likelihood, the predictions and the acquisitions", async () => {
    await expectTrueGradients(expression, randomRows(30, 3), randomRows(2, 3, 1));
  });
});

describe("an invariant kernel", () => {
  const [A, B] = [
    [0, 0, 0, 1, 0, 0, 0, 2, 0],
    [0, 0, 0, 1.2, 0, 0, 2, 1.5, 0.5],
  ];
  const shape = (type) => ({ type, lengthscale: [0.5, 0.25], variance: 1 });
  const times = (factor, type) => ({
    type: "product",
    kernels: [{ variance: [0.5, 2], ...factor }, shape(type)],
  });
  const power = (degree) => ({ type: "polynomial", degree, offset: 1 });
  const invariant = (kernel, representation, more) => ({
    type: "invariant",
    equivalent: [[0, 1]],
    representation,
    kernel,
    ...more,
  });

  test.each([
    [times(power(1), "matern52"), "morse", [1.1145078309, 1.0379642729, 1.0065118463]],
    [times(power(2), "matern52"), "inverseDistance", [5.5504483911, 4.1524803546, 3.9705262457]],
    [times({ type: "linear" }, "matern52"), "morse", [0.1250158585, 0.1075395174, 0.0979170622]],
    [times({ type: "linear" }, "rbf"), undefined, [1.3668127898, 1.1022079908, 1.0296257405]],
    [shape("matern52"), "morse", [0.9894919725, 0.9304247554, 0.9085947841]],
    [shape("rbf"), "inverseDistance", [0.9781983606, 0.832862675, 0.8112858001]],
  ])("has GPyTorchWrapper's values (%#)", async (kernel, representation, expected) => {
    const [[own, between], [, other]] = await prior(invariant(kernel, representation), [A, B]);
    expectClose([own, between, other], expected, 0, 1e-9);
  });

  test.each([
    [undefined, 0.7361145703],
    [[2, 4, 5], 0.7960563273],
  ])(
    "of four atoms averages over true exchanges, with distances %j",
    async (distances, expected) => {
      const kernel = invariant(
        { type: "matern52", shared: true, lengthscale: 0.25, variance: 1 },
        "morse",
        { equivalent: [[1, 2]], distances },
      );
      const points = [
        [0, 0, 0, 1, 0, 0, 0, 1.2, 0, 2, 1, 1],
        [0, 0, 0, 0.9, 0, 0, -0.3, 1, 0, 1, -2, 1.5],
      ];
      expectClose((await prior(kernel, points))[0][1], expected, 0, 1e-9);
    },
  );

  test.each(["morse", "inverseDistance", "distance"])(
    "has true gradients with %s",
    async (representation) => {
      const spread = (rows) =>
        rows.map((row) => row.map((value, c) => value + (c % 4 === 0 ? 1.5 : 0)));
      const expression = ([p, q, r, s]) =>
        invariant(
          {
            type: "product",
            kernels: [
              { type: "linear", variance: [p, q] },
              { type: "rbf", lengthscale: [r, s], variance: 1 },
            ],
          },
          representation,
        );
      await expectTrueGradients(expression, spread(randomRows(30, 9)), spread(randomRows(2, 9, 1)));
    },
  );

  test("predicts alike for every order of three like atoms", async () => {
    const x = randomRows(20, 12).map((row) => row.map((value) => 3 * value));
    const model = await GaussianProcess.fit(
      { x, y: x.map((row) => row[0]) },
      { kernel: invariant("matern52", "morse", { equivalent: [[0, 1, 3]] }) },
    );
    const reordered = (order) => order.flatMap((atom) => x[0].slice(3 * atom, 3 * atom + 3));
    const { mean } = await model.predict(
      [
        [0, 1, 2, 3],
        [3, 0, 2, 1],
        [1, 0, 2, 3],
        [2, 1, 0, 3],
      ].map(reordered),
    );
    expectClose(mean.slice(1, 3), [mean[0], mean[0]], 1e-9);
    expect(mean[3]).not.toBeCloseTo(mean[0], 6);
  });

  test.each([
    [{ equivalent: [[0, 3]] }, /atoms 0 to 2 once/],
    [{ distances: [0, 1] }, /whole classes/],
    [{ kernel: { type: "rbf", columns: [0] } }, /break the symmetry/],
    [{ kernel: { type: "rbf", lengthscale: [1, 1, 1] } }, /3 lengthscales for 2 classes/],
    [{ kernel: cauchy }, /cannot be within/],
  ])("refuses %j", async (more, message) => {
    await expectError(
      () => prior(invariant("rbf", "morse", more), [A, B]),
      "INVALID_ARGUMENT",
      message,
    );
  });
});

test("a quadratic mean is learned, carries on beyond the data, and can be fixed again", async () => {
  const x = randomRows(40, 2).map(([a, b]) => [100 + a, 1000 * b]);
  const bowl = ([a, b]) => 2 + 3 * (a - 100) ** 2 - ((a - 100) * b) / 1000;
  const data = { x, y: x.map((row, i) => bowl(row) + 0.01 * Math.sin(i * i)) };
  const model = await GaussianProcess.fit(data, { mean: "quadratic" });
  const { mean } = await model.predict([[110, 5000]]);
  expectClose(mean, bowl([110, 5000]), 0.05);
  expect(
    (await (await GaussianProcess.fit(data, model.hyperparameters)).predict([[110, 5000]])).mean,
  ).toEqual(mean);
});

test("a period is learned from near its start", async () => {
  const x = randomRows(40, 1).map(([t]) => [10 * t]);
  const kernel = { type: "periodic", period: { initial: 2.4, min: 2, max: 3 } };
  const model = await GaussianProcess.fit(
    { x, y: x.map(([t]) => Math.cos((2 * Math.PI * t) / 2.5) ** 3) },
    { kernel },
  );
  expectClose(model.hyperparameters.kernel.period, 2.5, 1e-3);
});

test.each([[cauchy], [{ type: "sum", kernels: ["rbf", "linear"] }]])(
  "%j drives a study",
  async (kernel) => {
    const { definition, evaluate, optimum } = branin();
    const study = await Study.create(definition, { model: { kernel } });
    await study.run(evaluate, { trials: 25 });
    expect((await study.best()).values.f - optimum).toBeLessThan(1);
  },
);

test("a kernel function's faults are reported by name, and it can be aborted", async () => {
  const data = { x: randomRows(60, 1), y: randomRows(60, 1, 1).flat() };
  const fit = (covariance, signal) =>
    GaussianProcess.fit(data, { kernel: defineKernel({ name: "faulty", covariance }), signal });
  await expectError(() => fit(() => NaN), "INVALID_ARGUMENT", /"faulty" failed: it returned NaN/);
  await expectError(
    () => fit(() => JSON.parse("{")),
    "INVALID_ARGUMENT",
    /"faulty" failed: .*JSON/,
  );
  await expectError(
    () => fit((a, b) => (a[0] === b[0] ? -100 : 0)),
    "NUMERICAL_FAILURE",
    /not positive definite/,
  );
  const controller = new AbortController();
  await expectError(
    () => fit(() => (controller.abort(), 1), controller.signal),
    "ABORTED",
    /aborted/,
  );
  await expectError(
    () => GaussianProcess.fit(data, { kernel: { type: "custom", name: "absent" } }),
    "UNREGISTERED_FUNCTION",
    /defineKernel/,
  );
});

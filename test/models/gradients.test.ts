import { GaussianProcess } from "krige";
import { describe, test } from "vitest";

import { expectClose, randomRows, slopeAt } from "../helpers.js";

const x = randomRows(70, 3);
const y = x.map(([a, b, c]) => Math.sin(4 * a) + b * c);
const points = randomRows(4, 3, 1);

const leaf = (type, values) => ({ type, lengthscale: values.slice(0, 3), variance: values[3] });
const kernels = {
  ...Object.fromEntries(
    ["rbf", "matern12", "matern32", "matern52"].map((type) => [
      type,
      (values) => leaf(type, values),
    ]),
  ),
  composite: (values) => ({
    type: "product",
    kernels: [
      { type: "matern32", columns: [2], lengthscale: [values[0]], variance: values[1] },
      {
        type: "sum",
        kernels: [
          { type: "rbf", columns: [0], lengthscale: [values[2]], variance: values[3] },
          leaf("matern52", [1, 1, 1, 1]),
        ],
      },
    ],
  }),
};
const listed = (kernel) =>
  kernel.kernels?.flatMap(listed) ?? [...kernel.lengthscale, kernel.variance];

describe.each(Object.keys(kernels))("%s against central differences", (name) => {
  const position = [-1, -0.3, 0.2, 0.4, -4, 0.3];
  const fit = (at = position) =>
    GaussianProcess.fit(
      { x, y },
      { kernel: kernels[name](at.map(Math.exp)), noiseVariance: Math.exp(at[4]), mean: at[5] },
    );

  test("the likelihood", async () => {
    const slope = await (await fit()).logLikelihoodGradient();
    const analytic = [...listed(slope.kernel).slice(0, 4), slope.noiseVariance, slope.mean];
    const likelihood = async ([at]) => (await fit(at)).logLikelihood;
    for (const [i, value] of analytic.entries()) {
      expectClose(value, await slopeAt(likelihood, [position], 0, i), 1e-6, 1e-7);
    }
  });

  test("mean, variance, covariance and samples", async () => {
    const model = await fit();
    const draw = { count: 5, seed: 3 };
    const marginal = await model.predict(points, { gradients: true });
    const joint = await model.predictJoint(points, { gradients: true });
    const samples = await model.sample(points, { ...draw, gradients: true });
    for (let k = 0; k < points.length; k++) {
      for (let c = 0; c < 3; c++) {
        const slopeOf = (measure) => slopeAt(measure, points, k, c);
        const near = (analytic, numeric) => expectClose(analytic, numeric, 1e-5, 1e-7);
        near(
          marginal.meanGradient.get(k, c),
          await slopeOf(async (p) => (await model.predict(p)).mean[k]),
        );
        near(
          marginal.varianceGradient.get(k, c),
          await slopeOf(async (p) => (await model.predict(p)).variance[k]),
        );
        near(
          joint.covarianceGradient[c].row(k).map((value, j) => (j === k ? 2 * value : value)),
          await slopeOf(async (p) => (await model.predictJoint(p)).covariance.row(k)),
        );
        near(
          samples.gradient[k][c],
          await slopeOf(async (p) => (await model.sample(p, draw)).values),
        );
      }
    }
  });
});

test("a categorical column is one-hot distance, with a true gradient", async () => {
  const labelled = x.map(([a, b]) => [Math.floor(4 * a), b]);
  const oneHot = labelled.map(([label, b]) => [
    ...[0, 1, 2, 3].map((own) => Number(own === label) / Math.SQRT2),
    b,
  ]);
  const fit = (rows, lengthscale, categorical) =>
    GaussianProcess.fit(
      { x: rows, y },
      {
        kernel: { type: "matern52", lengthscale, variance: 1 },
        noiseVariance: 0.1,
        mean: 0,
        categorical,
      },
    );
  const model = await fit(labelled, [2, 0.5], [0]);
  expectClose(model.logLikelihood, (await fit(oneHot, [2, 2, 2, 2, 0.5])).logLikelihood, 1e-12);
  const likelihood = async ([[logScale]]) =>
    (await fit(labelled, [Math.exp(logScale), 0.5], [0])).logLikelihood;
  expectClose(
    (await model.logLikelihoodGradient()).kernel.lengthscale[0],
    await slopeAt(likelihood, [[Math.log(2)]], 0, 0),
    1e-6,
  );
  const meanAt = async (at) => (await model.predict(at)).mean;
  expectClose(
    (await model.predict([[1, 0.4]], { gradients: true })).meanGradient,
    [0, ...(await slopeAt(meanAt, [[1, 0.4]], 0, 1))],
    1e-6,
  );
});

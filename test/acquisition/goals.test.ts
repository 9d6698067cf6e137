// Scores of a goal that a trial measures only in part, against joint posteriors and finite differences.
import { GaussianProcess } from "krige";
import { describe, expect, test } from "vitest";

import { addon } from "../../lib/core/addon.js";
import { toMatrix } from "../../lib/core/matrix.js";
import { normalDensity, normalDistribution } from "../../lib/core/normal.js";
import { average, expectClose, randomRows, slopeAt } from "../helpers.js";

const matrix = (rows) => toMatrix(rows, "rows");
const score = async (acquisition, rows, gradients = false) =>
  addon().scorePoints({ acquisition, points: matrix(rows), gradients }).result;

// The columns are a setting, a substrate and a fidelity. The goal is the mean over three substrates, at fidelity 1.
const SUBSTRATES = [0, 0.5, 1];
const NOISE = 0.01;
const x = randomRows(14, 3, 1);
const kernel = {
  ...{
    type: "tiered",
    column: 2,
    truth: 1,
    others: [0],
    continuous: true,
    scale: 0.6,
    variance: 0.3,
    offset: 0.2,
  },
  kernel: { type: "matern52", columns: [0, 1], lengthscale: [0.3, 0.9], variance: 1 },
  bias: { type: "rbf", lengthscale: 0.7, variance: 1 },
};
const mean = { type: "linear", constant: 0.1, coefficients: [0.3, -0.2, 0.1], origin: [0, 0, 0] };
const fit = (measure, own = kernel) =>
  GaussianProcess.fit({ x, y: x.map(measure) }, { kernel: own, mean, noiseVariance: NOISE });
const [model, second, earlier] = await Promise.all([
  fit(([a, s, f]) => Math.sin(5 * a) + s * a + 0.3 * f),
  fit(([a, s]) => a - s ** 2, { type: "polynomial", variance: 1, offset: 1 }),
  fit(([a, s]) => Math.cos(4 * a + s)),
]);
const viewOf = ({ engine }, more = {}) => ({
  ...{ ...engine, ...more },
  columns: matrix([[0, 1, 2], ...SUBSTRATES.map(() => [0, -1, -1])]),
  constants: matrix([[0, 0, 0], ...SUBSTRATES.map((s) => [0, s, 1])]),
});
const points = randomRows(7, 3, 2);
const goal = { models: [viewOf(model)], width: 3, floor: 0 };
const cost = { column: 2, levels: Float64Array.of(0, 0.5, 1), costs: Float64Array.of(1, 2, 10) };
const costAt = (f) => (f < 0.5 ? 1 + 2 * f : 2 + 16 * (f - 0.5));
const formula = (kind, beta = 0) => ({ ...goal, type: "formula", kind, best: 0.8, beta });

/** The goal's mean and variance at a point, and its squared correlation with a result there. */
async function bearingAt(point, own = model) {
  const joint = await own.predictJoint([point, ...SUBSTRATES.map((s) => [point[0], s, 1])]);
  const [ofTrial, ...others] = joint.covariance.toArray();
  const variance = average(others.flatMap((row) => row.slice(1)));
  return {
    mean: average([...joint.mean].slice(1)),
    variance,
    relevance: average(ofTrial.slice(1)) ** 2 / (variance * (ofTrial[0] + NOISE)),
  };
}

const bearings = await Promise.all(points.map((point) => bearingAt(point)));

test("the goal has the mean and variance of the average, with any kernel", async () => {
  for (const own of [model, second]) {
    const expected = await Promise.all(points.map((point) => bearingAt(point, own)));
    const { values } = await score({ ...formula("upperBound", 4), models: [viewOf(own)] }, points);
    expectClose(
      values,
      expected.map(({ mean: centre, variance }) => centre + 2 * Math.sqrt(variance)),
      1e-8,
    );
  }
});

test("an earlier model's weighted mean is added to it", async () => {
  const models = [viewOf(model, { earlier: [{ ...earlier.engine, weight: 0.4 }] })];
  const added = await Promise.all(points.map((point) => bearingAt(point, earlier)));
  expectClose(
    (await score({ ...formula("upperBound"), models }, points)).values,
    bearings.map((own, k) => own.mean + 0.4 * added[k].mean),
    1e-9,
  );
});

test("a score is the log of the gain, plus that of the relevance, less that of the cost", async () => {
  const expected = bearings.map(({ mean: centre, variance, relevance }, k) => {
    const z = (centre - 0.8) / Math.sqrt(variance);
    return (
      (Math.sqrt(variance) * (normalDensity(z) + z * normalDistribution(z)) * relevance) /
      costAt(points[k][2])
    );
  });
  const { values } = await score(
    { ...formula("logImprovement"), weighsRelevance: true, cost },
    points,
  );
  expectClose(values.map(Math.exp), expected, 1e-6, 1e-12);
});

test("GIBBON follows its formula, for the quantiles of the maximum", async () => {
  // With one support point, the maximum is that point's value, and no quantile is taken below its mean.
  const { mean: centre, variance } = await bearingAt([0.3, 0, 0]);
  const maxima = [0, 0, 0, 0.5244005, 1.2815516].map((z) => centre + z * Math.sqrt(variance));
  const expected = bearings.map((own) =>
    average(
      maxima.map((maximum) => {
        const gamma = (maximum - own.mean) / Math.sqrt(own.variance);
        const ratio = normalDensity(gamma) / normalDistribution(gamma);
        return -0.5 * Math.log1p(-own.relevance * ratio * (gamma + ratio));
      }),
    ),
  );
  const { values } = await score(
    { ...goal, type: "maxValueEntropy", support: matrix([[0.3, 0, 0]]) },
    points,
  );
  expectClose(values.map(Math.exp), expected, 1e-4, 1e-20);
});

describe.each([
  ["alone", {}],
  ["with an earlier model", { earlier: [{ ...earlier.engine, weight: 0.4 }] }],
])("%s", (_, more) => {
  const one = {
    ...goal,
    models: [viewOf(model, more)],
    cost,
    weighsRelevance: true,
    samples: 32,
    seed: 1,
  };
  const two = { ...one, models: [viewOf(model, more), viewOf(second)] };
  const [support, baseline] = [matrix(randomRows(12, 3, 4)), matrix(x.slice(0, 5))];
  const requirements = [
    { ...viewOf(second), upper: 0.2, isClassifier: false, enough: 1, power: 1 },
  ];
  test.each([
    [
      "bounded log EI",
      { ...one, type: "formula", kind: "logImprovement", best: 1, beta: 0, requirements },
    ],
    ["UCB", { ...one, type: "formula", kind: "upperBound", best: 1, beta: 2 }],
    ["qLogNEI", { ...one, type: "improvement", reference: Float64Array.of(-Infinity), baseline }],
    ["qLogNEHVI", { ...two, type: "improvement", reference: Float64Array.of(-2, -2), baseline }],
    ["Thompson", { ...one, type: "thompson", support }],
    ["integrated variance", { ...two, type: "varianceReduction", support }],
    ["GIBBON", { ...one, weighsRelevance: false, type: "maxValueEntropy", support }],
    [
      "the augmented bound",
      {
        width: 3,
        type: "augmentedBound",
        best: 0.5,
        beta: 3,
        sources: cost,
        models: [viewOf(model, more), viewOf(second), viewOf(earlier), viewOf(second)],
      },
    ],
  ])("%s has the slope of central differences", async (name, given) => {
    const acquisition = { ...given, pending: matrix(randomRows(2, 3, 5)) };
    const { gradients } = await score(acquisition, points, true);
    expect(gradients.data.some((slope) => slope !== 0)).toBe(true);
    for (const k of points.keys()) {
      for (const c of [0, 1, 2]) {
        const numeric = await slopeAt(
          async (moved) => (await score(acquisition, moved)).values[k],
          points,
          k,
          c,
          1e-6,
        );
        expectClose(gradients.data[3 * k + c], numeric, 2e-4, 1e-5);
      }
    }
  });
});

describe.each([
  ["a fidelity", { continuous: true, others: [0] }, ([a, b, f]) => [a, b, f]],
  [
    "sources",
    { continuous: false, others: [0, 0.5] },
    ([a, b, f]) => [a, b, Math.round(2 * f) / 2],
  ],
])("the tiered kernel of %s", (_, tiers, snap) => {
  const data = { x: randomRows(30, 3, 6).map(snap), y: randomRows(30, 1, 7).flat() };
  const byTier = (...values) => values.slice(0, tiers.others.length);
  const own = {
    ...kernel,
    ...tiers,
    scale: byTier(0.6, 1.4),
    variance: byTier(0.3, 0.5),
    offset: byTier(0.2, 0.1),
  };
  const fitted = (given) =>
    GaussianProcess.fit(data, { kernel: given, mean: 0, noiseVariance: 0.1 });

  test("is the scaled truth plus each tier's own bias", async () => {
    const rows = data.x.slice(0, 6);
    const priorOf = async (given) =>
      (
        await (
          await GaussianProcess.fit(
            { x: [[0, 0, 1]], y: [0] },
            { kernel: given, mean: 0, noiseVariance: 1e12 },
          )
        ).predictJoint(rows)
      ).covariance;
    const [truth, bias] = [await priorOf(own.kernel), await priorOf(own.bias)];
    const placeOf = ([, , f]) =>
      tiers.continuous
        ? { tier: 0, u: 1 - f }
        : { tier: Math.max(0, tiers.others.indexOf(f)), u: Number(f < 1) };
    const expected = rows
      .map(placeOf)
      .map((a, i) =>
        rows
          .map(placeOf)
          .map(
            (b, j) =>
              own.scale[a.tier] ** a.u * own.scale[b.tier] ** b.u * truth.get(i, j) +
              (a.tier === b.tier
                ? a.u * b.u * (own.variance[a.tier] * bias.get(i, j) + own.offset[a.tier])
                : 0),
          ),
      );
    expectClose(await priorOf(own), expected, 1e-9, 1e-10);
  });

  test("has the likelihood gradient of central differences", async () => {
    const { kernel: slopes } = await (await fitted(own)).logLikelihoodGradient();
    const numeric = async (moved) =>
      ((await fitted(moved(Math.exp(1e-5)))).logLikelihood -
        (await fitted(moved(Math.exp(-1e-5)))).logLikelihood) /
      2e-5;
    for (const key of ["scale", "variance", "offset"]) {
      for (const [k, value] of own[key].entries()) {
        expectClose(
          slopes[key][k],
          await numeric((by) => ({ ...own, [key]: own[key].with(k, by * value) })),
          1e-5,
          1e-7,
        );
      }
    }
    for (const key of ["kernel", "bias"]) {
      const stretched = (by) => ({
        ...own,
        [key]: {
          ...own[key],
          lengthscale:
            [own[key].lengthscale].flat().length > 1
              ? own[key].lengthscale.map((value) => by * value)
              : by * own[key].lengthscale,
        },
      });
      expectClose(
        slopes[key].lengthscale.reduce((a, b) => a + b),
        await numeric(stretched),
        1e-5,
        1e-7,
      );
      expectClose(
        slopes[key].variance,
        await numeric((by) => ({ ...own, [key]: { ...own[key], variance: by } })),
        1e-5,
        1e-7,
      );
    }
  });
});

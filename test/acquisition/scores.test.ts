import { GaussianProcess } from "krige";
import { describe, expect, test } from "vitest";

import { addon } from "../../lib/core/addon.js";
import { toMatrix } from "../../lib/core/matrix.js";
import { expectClose, fixture, randomRows, slopeAt } from "../helpers.js";

const { x, y, points, pending, hyperparameters, logEI, sampled } = fixture("acquisitions");
const matrix = (rows) => toMatrix(rows, "rows");
const models = await Promise.all(
  [0, 1, 2].map(
    async (j) =>
      (await GaussianProcess.fit({ x, y: y.map((row) => row[j]) }, hyperparameters)).engine,
  ),
);

function score(acquisition, rows, gradients = false) {
  return addon().scorePoints({ acquisition, points: matrix(rows), gradients }).result;
}

function monteCarlo({ name, objectives, reference }, samples, seed = 0) {
  return {
    type: "improvement",
    models: models.slice(0, objectives),
    reference: Float64Array.from(objectives === 1 ? [-Infinity] : reference),
    ...(name === "qLogEHVI"
      ? { values: matrix(y.map((row) => row.slice(0, objectives))) }
      : { baseline: matrix(x) }),
    samples,
    seed,
  };
}

async function expectTrueGradients(acquisition, rows) {
  const { gradients } = await score(acquisition, rows, true);
  for (let k = 0; k < rows.length; k++) {
    for (const c of [0, 1]) {
      const numeric = await slopeAt(
        async (moved) => (await score(acquisition, moved)).values[k],
        rows,
        k,
        c,
        1e-7,
      );
      expectClose(gradients.data[2 * k + c], numeric, 1e-4, 1e-5);
    }
  }
}

describe("log EI", () => {
  const analytic = (best) => ({
    type: "formula",
    kind: "logImprovement",
    beta: 0,
    models: [models[0]],
    best,
  });

  test.each(logEI)("agrees with BoTorch above $best", async ({ best, values, gradients }) => {
    const own = await score(analytic(best), points, true);
    expectClose(own.values, values, 1e-8);
    expectClose(own.gradients, gradients, 1e-8);
  });

  test.each([-3, 0.5, 2.5, 40, 1e4])(
    "has the slope of central differences above %d",
    async (best) => {
      await expectTrueGradients(analytic(best), points);
    },
  );

  test("takes a pending point to have returned its mean", async () => {
    const model = await GaussianProcess.fit({ x, y: y.map(([value]) => value) }, hyperparameters);
    const { mean } = await model.predict(pending);
    const believed = {
      type: "formula",
      kind: "logImprovement",
      beta: 0,
      models: [(await model.append({ x: pending, y: mean })).engine],
      best: Math.max(-1, ...mean),
    };
    const own = await score({ ...analytic(-1), pending: matrix(pending) }, points);
    expectClose(own.values, (await score(believed, points)).values, 1e-10);
  });
});

describe.each(sampled)("$name with $objectives objective(s)", (expected) => {
  const REPEATS = 12;

  async function expectWithinError(gainsOf, { mean, error }) {
    const runs = await Promise.all(
      Array.from({ length: REPEATS }, (_, seed) => gainsOf(monteCarlo(expected, 2048, seed))),
    );
    mean.forEach((peer, i) => {
      const own = runs.reduce((sum, run) => sum + run[i], 0) / REPEATS;
      const variance = runs.reduce((sum, run) => sum + (run[i] - own) ** 2, 0) / (REPEATS - 1);
      // A gain too rare for any of the peer's draws to see has no measured error.
      expectClose(own, peer, 0, 4 * Math.sqrt(variance / REPEATS + error[i] ** 2) + 1e-5);
    });
    expect(Math.max(...mean)).toBeGreaterThan(30 * Math.max(...error));
  }

  const gains = async (acquisition, rows) =>
    Array.from((await score(acquisition, rows)).values, Math.exp);

  test("agrees with BoTorch within sampling error", async () => {
    await expectWithinError((acquisition) => gains(acquisition, points), expected.single);
  });

  test("adds up, over a batch, to BoTorch's joint value", async () => {
    await expectWithinError(async (acquisition) => {
      const [first] = await gains(acquisition, [pending[0]]);
      const [second] = await gains({ ...acquisition, pending: matrix([pending[0]]) }, [pending[1]]);
      const thirds = await gains({ ...acquisition, pending: matrix(pending) }, points);
      return thirds.map((third) => first + second + third);
    }, expected.batch);
  });

  test("has the slope of central differences", async () => {
    await expectTrueGradients(
      { ...monteCarlo(expected, 64), pending: matrix(pending) },
      randomRows(11, 2),
    );
  });

  test("keeps a finite value and a true slope where no draw improves", async () => {
    const hopeless = {
      ...monteCarlo(expected, 64),
      reference: new Float64Array(expected.objectives).fill(50),
    };
    const { values, gradients } = await score(hopeless, points, true);
    expect(values.every((value) => value < -40 && Number.isFinite(value))).toBe(true);
    expect(gradients.data.every((slope) => slope !== 0)).toBe(true);
    await expectTrueGradients(hopeless, points);
  });

  test("is maximised by the search, to the level of a fine grid", async () => {
    const acquisition = monteCarlo(expected, 128);
    const grid = Array.from({ length: 101 * 101 }, (_, i) => [
      (i % 101) / 100,
      Math.floor(i / 101) / 100,
    ]);
    const axes = [{ kind: "continuous" }, { kind: "continuous" }];
    const domain = {
      axes,
      lower: Float64Array.of(0, 0),
      upper: Float64Array.of(1, 1),
      hasPredicates: false,
    };
    const search = { domain, candidates: 256, starts: 8, seed: 0 };
    const request = {
      acquisition,
      search,
      count: 1,
      replicates: false,
      hasFeatures: false,
      callback: () => undefined,
    };
    const batch = await addon().findBatch(request).result;
    expect(batch.values[0]).toBeGreaterThan(
      Math.max(...(await score(acquisition, grid)).values) - 1e-3,
    );
    expectClose(
      (await score(acquisition, [Array.from(batch.points.data)])).values,
      batch.values,
      1e-12,
    );
  });
});

describe("the other acquisitions", async () => {
  const model = await GaussianProcess.fit({ x, y: y.map(([value]) => value) }, hyperparameters);
  const { mean, variance } = await model.predict(points);
  const each = (formula) => Array.from(mean, (own, i) => formula(own, Math.sqrt(variance[i])));
  /** Φ, by Simpson's rule. */
  const below = (z) => {
    const weight = (i) => (i === 0 || i === 2000 ? 1 : 2 + 2 * (i % 2));
    const heights = Array.from(
      { length: 2001 },
      (_, i) => weight(i) * Math.exp(-0.5 * (z - i / 100) ** 2),
    );
    return heights.reduce((a, b) => a + b) / (300 * Math.sqrt(2 * Math.PI));
  };
  const one = { models: [models[0]], samples: 4096, seed: 1 };
  const formula = (kind, best = 0.6, beta = 3) => ({ ...one, type: "formula", kind, best, beta });
  const support = randomRows(30, 2, 4);
  const bounded = (requirement) => ({
    models: [models[1]],
    floor: -2,
    requirements: [{ ...models[0], isClassifier: false, enough: 1, power: 1, ...requirement }],
  });
  const chebyshev = {
    ...one,
    models,
    type: "merit",
    merit: {
      kind: "chebyshev",
      ideal: Float64Array.of(1, 1, 1),
      ranges: Float64Array.of(1, 2, 3),
      seed: 1,
    },
    baseline: matrix(x),
  };
  const unwarps = matrix([
    [0.5, -1.5],
    [-1, 0.7],
  ]);
  const valuesOf = async (acquisition) => (await score(acquisition, points)).values;

  test("PI, UCB and variance follow their formulas, and their batch forms agree with them", async () => {
    const chances = each((own, stdDev) => below((own - 0.6) / stdDev));
    const bounds = each((own, stdDev) => own + Math.sqrt(3) * stdDev);
    expectClose(await valuesOf(formula("logProbability")), chances.map(Math.log), 1e-6);
    expectClose(await valuesOf(formula("upperBound")), bounds, 1e-12);
    expectClose(await valuesOf(formula("logVariance")), variance.map(Math.log), 1e-12);
    expectClose(
      (await valuesOf({ ...one, type: "probability", best: 0.6 })).map(Math.exp),
      chances,
      0,
      3e-3,
    );
    expectClose(await valuesOf({ ...one, type: "upperBound", beta: 3 }), bounds, 0, 1e-3);
  });

  test("integrated variance reduction is what adding the row would do", async () => {
    const total = async (own) =>
      (await own.predict(support)).variance.reduce((a, b) => a + b) / support.length;
    const falls = points.map(async (point) =>
      Math.log((await total(model)) - (await total(await model.append({ x: [point], y: [0] })))),
    );
    expectClose(
      await valuesOf({ ...one, type: "varianceReduction", support: matrix(support) }),
      await Promise.all(falls),
      1e-7,
    );
  });

  test("Thompson's draws have the posterior's mean and variance at their support", async () => {
    const draws = await Promise.all(
      Array.from({ length: 2000 }, (_, seed) =>
        valuesOf({ ...one, type: "thompson", support: matrix(points), seed }),
      ),
    );
    const scores = points.map((_, i) =>
      draws.map((draw) => (draw[i] - mean[i]) / Math.sqrt(variance[i])),
    );
    expectClose(
      scores.map((own) => own.reduce((a, b) => a + b) / 2000),
      Array(6).fill(0),
      0,
      0.09,
    );
    expectClose(
      scores.map((own) => own.reduce((a, b) => a + b * b, 0) / 2000),
      Array(6).fill(1),
      0.13,
    );
  });

  test.each([{ lower: 0.3 }, { upper: 0.3 }, { lower: -0.2, upper: 0.5 }])(
    "a bound of %j adds the log of its chance",
    async (range) => {
      const { lower = -9, upper = 9 } = range;
      const plain = await valuesOf({ ...formula("logImprovement"), models: [models[1]] });
      const weighted = await valuesOf({ ...formula("logImprovement"), ...bounded(range) });
      const chances = each(
        (own, stdDev) => below(Math.min(8, (upper - own) / stdDev)) - below((lower - own) / stdDev),
      );
      expectClose(
        weighted.map((value, i) => Math.exp(value - plain[i])),
        chances,
        1e-5,
        1e-9,
      );
    },
  );

  test("a warped output's improvement is taken in its own units", async () => {
    // Above a pivot of 0 with rate 1, a draw f becomes e^f − 1, whose mean excess has a closed form.
    const gains = each(
      (own, stdDev) =>
        Math.exp(own + stdDev ** 2 / 2) * below(own / stdDev + stdDev) - below(own / stdDev),
    );
    const acquisition = {
      ...one,
      type: "improvement",
      reference: Float64Array.of(0),
      unwarps: matrix([[0, 1]]),
    };
    expectClose((await valuesOf(acquisition)).map(Math.exp), gains, 5e-3, 1e-4);
  });

  test.each([
    ["log PI", formula("logProbability")],
    ["log PI, far out", formula("logProbability", 50)],
    ["UCB", formula("upperBound")],
    ["variance", { ...formula("logVariance"), models }],
    ["qLogPI", { ...one, type: "probability", best: 0.6, samples: 64 }],
    ["qUCB", { ...one, type: "upperBound", beta: 3, samples: 64 }],
    ["qLogNParEGO", { ...chebyshev, samples: 64 }],
    ...[
      { kind: "weightedSum", weights: Float64Array.of(1, 0.5, 2) },
      { kind: "ownVolume", ranges: Float64Array.of(5, 6, 7) },
      {
        kind: "chimera",
        order: Float64Array.of(1, 0, 2),
        shifts: Float64Array.of(0, 0.7, 0.9),
        thresholds: Float64Array.of(0.5, 0.1),
      },
    ].map((merit) => [
      `the merit ${merit.kind}`,
      { ...chebyshev, samples: 64, merit: { ...chebyshev.merit, seed: undefined, ...merit } },
    ]),
    ["Thompson", { ...one, type: "thompson", support: matrix(support) }],
    ["integrated variance", { models, type: "varianceReduction", support: matrix(support) }],
    ["warped qLogNEHVI", { ...monteCarlo(sampled[3], 64), unwarps }],
    ["bounded log EI", { ...formula("logImprovement"), ...bounded({ lower: -0.2, upper: 0.5 }) }],
    ["far-bounded UCB", { ...formula("upperBound"), ...bounded({ upper: -20 }) }],
    [
      "classified log EI",
      {
        ...formula("logImprovement"),
        ...bounded({ lower: 0, isClassifier: true, enough: 0.9, power: 4 }),
      },
    ],
  ])("%s has the slope of central differences", async (_, acquisition) => {
    await expectTrueGradients({ ...acquisition, pending: matrix(pending) }, points);
  });
});

describe("a target", () => {
  const plain = { lower: 0.3, upper: 0.3, pivot: 0, rate: 0 };
  const warped = { lower: 0.2, upper: 0.5, pivot: -1, rate: 0.6 };
  const kinds = ["logImprovement", "logProbability"];

  // A narrow window, either side of where the series takes over, a wide one, and far tails.
  test.each([
    [1e-7, 0.5],
    [0.006, 0.5],
    [0.007, 0.5],
    [2, -1],
    [0.5, 12],
    [1e-5, -25],
  ])(
    "within %d of it, from a mean %d away, the closed forms agree with Simpson's rule",
    (radius, away) => {
      const integral = (weight) => {
        let total = 0;
        for (let k = -2000; k <= 2000; k++) {
          const offset = (radius * k) / 2000;
          const factor = Math.abs(k) === 2000 ? 1 : k % 2 ? 4 : 2;
          total += factor * weight(offset) * Math.exp(-0.5 * (offset - away) ** 2);
        }
        return Math.log((total * radius) / 6000 / Math.sqrt(2 * Math.PI));
      };
      const own = kinds.map((kind) => {
        const formula = { kind, best: -2 * radius, beta: 0, target: plain };
        return addon().scoreMoments({
          mean: Float64Array.of(0.3 + 2 * away),
          variance: Float64Array.of(4),
          formula,
        })[0];
      });
      expectClose(
        own,
        [integral((offset) => 2 * (radius - Math.abs(offset))), integral(() => 1)],
        1e-8,
        1e-8,
      );
    },
  );

  const noisy = { baseline: matrix(x), pending: matrix(pending), samples: 16, seed: 0 };
  const gain = (kind, best, target, more) => ({
    type: "targetGain",
    models: [models[0]],
    ...noisy,
    kind,
    best,
    beta: 0,
    target,
    ...more,
  });
  const sampledFor = (target, samples) => ({
    ...{ type: "improvement", ...noisy, samples },
    ...{ models: [{ ...models[0], target }], reference: Float64Array.of(-Infinity) },
  });

  test("the closed form over draws agrees with drawing everything", async () => {
    const own = await score(gain("logImprovement", -100, plain, { samples: 4096 }), points);
    const drawn = await score(sampledFor(plain, 65_536), points);
    expectClose(own.values.map(Math.exp), drawn.values.map(Math.exp), 0.03, 2e-5);
    expect(Math.max(...own.values.map(Math.exp))).toBeGreaterThan(1e-3);
  });

  test.each([
    ...kinds.flatMap((kind) => [
      [kind, gain(kind, -5, plain)],
      [`${kind}, warped`, gain(kind, -5, warped, { baseline: undefined })],
      [`${kind}, narrow`, gain(kind, -1e-5, plain)],
    ]),
    ...[0, 4].map((beta) => [
      `a bound of ${beta}`,
      { type: "formula", kind: "upperBound", best: 0, beta, models: [models[0]], target: warped },
    ]),
    [
      "one draw",
      {
        type: "thompson",
        models: [{ ...models[0], target: warped }],
        support: matrix(pending),
        seed: 0,
      },
    ],
    [
      "hypervolume",
      {
        type: "improvement",
        ...noisy,
        samples: 64,
        models: [{ ...models[0], target: warped }, models[1]],
        reference: Float64Array.of(-3, -3),
      },
    ],
  ])("%s has the slope of central differences", async (_, acquisition) => {
    await expectTrueGradients(acquisition, points);
  });
});

import { describe, expect, test } from "vitest";

import { Calibration } from "../../lib/calibrate/index.js";
import { addon } from "../../lib/core/addon.js";
import { fromRows } from "../../lib/core/matrix.js";
import { Emulator } from "../../lib/emulate/index.js";
import { report } from "../../lib/plots/index.js";
import {
  average,
  expectClose,
  expectError,
  fixture,
  listener,
  normals,
  randomRows,
  real,
} from "../helpers.js";
import {
  plane,
  expectMarginal,
  integrate,
  knownCalibration,
  mixed,
  observing,
  shareOf,
  square,
  uninformed,
} from "./exact.js";

describe("closed forms", () => {
  test("a linear model with a normal prior has its mean, covariance and quantiles", async () => {
    // Precision: [[1, 1], [1, 1]] / 0.05² from the first output, and 1 / 0.1² on a from the prior.
    const observations = { y: { mean: 0.3, variance: 0.001, discrepancy: 0.001 } };
    const { calibration, heard } = await knownCalibration(
      { variables: square, observations },
      ([a, b]) => [a + b],
      { variance: () => [0.0005] },
    );
    const priors = { a: { type: "normal", mean: 0.2, stdDev: 0.1 } };
    const { points, summary, predictions, emulatorShare } = await calibration.posterior({ priors });
    expect([points.rows, points.columns, heard]).toEqual([4000, 2, []]);
    expectMarginal(summary.a, { mean: 0.2, stdDev: 0.1 });
    expectMarginal(summary.b, { mean: 0.1, stdDev: Math.hypot(0.1, 0.05) });
    const covariance = average(points.toArray().map(([a, b]) => (a - 0.2) * (b - 0.1)));
    expectClose([covariance], [-0.01], 0.1);
    expectClose([summary.a.quantiles[0.05], summary.a.quantiles[0.975]], [0.0355, 0.396], 0, 0.018);
    expect(emulatorShare).toBeCloseTo(0.2, 9);
    const reach = 1.645 * Math.sqrt(0.0025 + 0.0005);
    const [{ lower, median, upper, observedStdDev }] = predictions;
    expectClose([lower, median, upper], [0.3 - reach, 0.3, 0.3 + reach], 0, 0.015);
    expect(observedStdDev).toBeCloseTo(Math.sqrt(0.002), 12);
  });

  test("a setting where the emulator is less sure is less likely, by the determinant", async () => {
    const { calibration, heard } = await knownCalibration(
      { variables: [real("a")], observations: { y: 0 } },
      () => [0],
      { variance: ([a]) => [Math.exp(6 * a)] },
    );
    const { summary } = await calibration.posterior();
    expectMarginal(
      summary.a,
      integrate((a) => Math.exp(-3 * a), 0, 1),
    );
    expect(heard.map(({ code }) => code)).toEqual(["EMULATOR_DOMINATES"]);
  });

  test.each([
    ["the observation's", 0.5, 0, (a) => Math.exp(-((1 - Math.exp(a)) ** 2) / (2 * 0.5))],
    ["the emulator's", 0, 0.25, (a) => Math.exp(-(a ** 2) / (2 * 0.25))],
  ])(
    "with an emulator of the logarithm, %s error keeps its own scale",
    async (_, variance, logVariance, density) => {
      const { calibration } = await knownCalibration(
        { variables: [real("a", -3, 3)], observations: observing(variance, 1) },
        ([a]) => [a],
        { variance: () => [logVariance], logOutputs: ["y0"] },
      );
      expectMarginal((await calibration.posterior()).summary.a, integrate(density, -3, 3));
    },
  );

  test("two modes of unequal weight and width get their weights", async () => {
    // The second is 10 times as narrow in each variable, and 30 times as high: 0.3 to 1.
    const { calibration, heard } = await knownCalibration(
      { variables: square, observations: observing(0.05 ** 2, 0, 0, 0) },
      ([a, b]) =>
        a < 0
          ? [a + 0.5, b, 0.05 * Math.sqrt(2 * Math.log(30))]
          : [10 * (a - 0.6), 10 * (b - 0.4), 0],
    );
    for (const seed of [0, 1]) {
      expectClose(
        [shareOf(await calibration.posterior({ seed }), ([a]) => a > 0)],
        [0.3 / 1.3],
        0,
        0.03,
      );
    }
    expect(heard).toEqual([]);
  });

  test("the low-rank likelihood equals that of the whole covariance", async () => {
    const loadings = randomRows(7, 3, 1).map((row) => row.map((value) => value - 0.4));
    const [observed, noise] = randomRows(2, 7, 2);
    const moments = randomRows(30, 6, 3);
    const whole = moments.map((row) => {
      const covariance = loadings.map((left, i) =>
        loadings.map((right, j) =>
          left.reduce(
            (total, own, k) => total + own * right[k] * row[3 + k],
            i === j ? noise[i] : 0,
          ),
        ),
      );
      const misses = loadings.map((left, i) =>
        left.reduce((rest, own, k) => rest - own * row[k], observed[i]),
      );
      let [misfit, logDeterminant] = [0, 0];
      covariance.forEach((pivot, i) => {
        [misfit, logDeterminant] = [
          misfit + misses[i] ** 2 / pivot[i],
          logDeterminant + Math.log(pivot[i]),
        ];
        for (let j = i + 1; j < 7; j++) {
          const factor = covariance[j][i] / pivot[i];
          misses[j] -= factor * misses[i];
          covariance[j] = covariance[j].map((own, k) => own - factor * pivot[k]);
        }
      });
      return { misfit, logLikelihood: -0.5 * (misfit + logDeterminant) };
    });
    const group = {
      observed: Float64Array.from(observed),
      variances: Float64Array.from(noise),
      loadings: fromRows(loadings, 3),
    };
    const { misfit, logLikelihood } = await addon().scoreLikelihood({
      groups: [group],
      moments: fromRows(moments, 6),
    }).result;
    expectClose(
      misfit,
      whole.map((own) => own.misfit),
      1e-10,
    );
    expectClose(
      logLikelihood.map((own) => own - logLikelihood[0]),
      whole.map((own) => own.logLikelihood - whole[0].logLikelihood),
      0,
      1e-9,
    );
  });
});

describe("priors", () => {
  test("the default is uniform on each variable's own scale", async () => {
    const { summary } = await (await uninformed({ variables: mixed })).posterior();
    expectClose(
      [0.25, 0.5, 0.75].map((share) => summary.rate.quantiles[share]),
      [0.1, 1, 10],
      0.3,
    );
    expectClose(
      [...Object.values(summary.kind.probabilities), summary.n.activeShare],
      Array(4).fill(1 / 3),
      0,
      0.03,
    );
    expectClose([summary.n.mean, summary.size.quantiles[0.5]], [2.5, 3], 0, 0.12);
    expect(summary.kind.mean).toBeNaN();
  });

  test("draws keep to an equality, an inequality and the context, and are uniform there", async () => {
    const calibration = await uninformed({
      variables: ["x", "y", "z", "u", "v", "held"].map((name) => real(name)),
      constraints: [
        { type: "equality", coefficients: { x: 1, y: 1, z: 1 }, rhs: 1 },
        { type: "inequality", coefficients: { u: 1, v: -1 }, rhs: 0 },
      ],
      context: { held: 0.3 },
    });
    const posterior = await calibration.posterior({ draws: 2000, chains: 2 });
    const keeps = ([x, y, z, u, v, held]) =>
      Math.abs(x + y + z - 1) < 1e-10 && u <= v && held === 0.3;
    expect(posterior.points.toArray().every(keeps)).toBe(true);
    expect([Object.keys(posterior.summary).length, posterior.warnings]).toEqual([5, []]);
    for (const name of ["x", "z", "u"]) {
      expectMarginal(posterior.summary[name], { mean: 1 / 3, stdDev: Math.sqrt(1 / 18) });
    }
  });

  test("what a wave has ruled out stays out", async () => {
    const { calibration } = await knownCalibration(
      { variables: [real("a", -1, 1)], observations: observing(0.01, 0), threshold: 1 },
      ([a]) => [a],
    );
    await calibration.nextWave({ simulations: 0, samples: 10 });
    const { summary, points } = await calibration.posterior();
    expect(Math.max(...points.data.map(Math.abs))).toBeLessThanOrEqual(0.1);
    expectMarginal(
      summary.a,
      integrate((a) => Math.exp(-50 * a * a), -0.1, 0.1),
    );
  });

  test.each([
    [{ priors: { rat: { type: "flat" } } }, /"rat".*Did you mean "rate"/],
    [{ priors: { x: { type: "normal", mean: 0 } } }, /priors.x.stdDev/],
    [{ priors: { kind: { type: "normal", mean: 0, stdDev: 1 } } }, /"kind" has labels/],
    [{ priors: { x: { type: "categorical", weights: {} } } }, /"x" is a number/],
    [{ priors: { kind: { type: "categorical", weights: { p: 1, q: 1 } } } }, /no weight for "r"/],
    [{ priors: { size: { type: "flat" } } }, /context fixes "size"/],
    [{ draws: 1_000_001 }, /at most 1000000/],
    [{ draws: 399 }, /at least 400/],
    [{ chains: 1 }, /at least 2/],
  ])("%j is refused", async (options, message) => {
    const calibration = await uninformed({ variables: mixed, context: { size: 2 } });
    await expectError(() => calibration.posterior(options), "INVALID_ARGUMENT", message);
  });

  test("too many numbers, and a prior that allows nothing, are refused", async () => {
    const many = Array.from({ length: 100 }, (_, k) => real(`v${k}`));
    const wide = await uninformed({ variables: [real("x"), ...many] });
    await expectError(() => wide.posterior(), "LIMIT_EXCEEDED", /101 variables.*limit of 100/);
    const long = await uninformed({ variables: [real("x"), ...many.slice(0, 39)] });
    await expectError(
      () => long.posterior({ draws: 1e6 }),
      "LIMIT_EXCEEDED",
      /at most 500000 draws/,
    );
    const negative = await uninformed({ variables: [real("x", -2, -1)] });
    const priors = { x: { type: "gamma", shape: 2, rate: 1 } };
    await expectError(
      () => negative.posterior({ priors }),
      "NO_FEASIBLE_POINT",
      /Check that the priors/,
    );
  });
});

describe("diagnostics", () => {
  test.each(fixture("chains"))(
    "R̂ and effective draws are ArviZ's for chains that are $name",
    async (own) => {
      const draws = fromRows(own.draws, own.draws[0].length);
      const { rHat, effectiveDraws } = await addon().diagnoseChains({ draws }).result;
      expectClose([rHat, effectiveDraws], [own.rHat, own.effectiveDraws], 1e-9);
    },
  );

  test("observations that contradict each other give a warning, and an empty region an error", async () => {
    const observations = { y0: { mean: 0, variance: 1e-4 }, y1: { mean: 0.3, variance: 1e-3 } };
    const { calibration, heard } = await knownCalibration(
      { variables: [real("a", -1, 1)], observations },
      ([a]) => [a, a],
    );
    await calibration.posterior({ draws: 400 });
    expect(heard).toMatchObject([
      {
        code: "OBSERVATIONS_UNMATCHED",
        message: expect.stringMatching(/χ² is 81.8.*Furthest off is "y1"/),
      },
    ]);
    await calibration.nextWave({ simulations: 0 });
    await expectError(
      () => calibration.posterior(),
      "NO_FEASIBLE_POINT",
      /ruled out every setting/,
    );
  });
});

describe("with fitted emulators", () => {
  test("a curve's 60 noisy places give the posterior of least squares", async () => {
    const places = Array.from({ length: 60 }, (_, k) => k / 59);
    const line = ({ a, b }) => places.map((t) => a + b * (t - 0.5));
    const noise = normals(5);
    const mean = line({ a: 0.2, b: -0.3 }).map((value) => value + 0.1 * noise());
    const { heard, onWarning } = listener();
    const calibration = await Calibration.create(
      {
        ...{ variables: square, initial_trials: 30, outputs: [{ name: "y", at: places }, "z"] },
        observations: { y: { mean, variance: 0.01 }, z: { mean: 0.21, variance: 0.01 / 60 } },
      },
      { onWarning },
    );
    await calibration.run((params) => ({ y: line(params), z: params.a }), {
      waves: 1,
      simulations: 0,
    });
    const { summary, predictions } = await calibration.posterior({ draws: 2000, chains: 2 });
    const spread = 60 * average(places.map((t) => (t - 0.5) ** 2));
    const slope = (60 * average(places.map((t, k) => (t - 0.5) * mean[k]))) / spread;
    expectMarginal(summary.a, { mean: (average(mean) + 0.21) / 2, stdDev: 0.1 / Math.sqrt(120) });
    expectMarginal(summary.b, { mean: slope, stdDev: 0.1 / Math.sqrt(spread) });
    expect([predictions.length, predictions[7].observed, heard]).toEqual([61, mean[7], []]);
    expect(predictions[0].median).toBeCloseTo(summary.a.mean - slope / 2, 2);
    const page = await report(calibration);
    expect(page).toMatch(
      /<h2>Posterior<\/h2>[^]*2000 settings, in each pair of a and b[^]*predictions of y and z/,
    );
  });

  test("any model with an uncertainty serves, and it can be aborted", async () => {
    const x = randomRows(60, 2).map((row) => row.map((value) => 2 * value - 1));
    const data = {
      inputs: ["a", "b"],
      outputs: ["y0", "y1"],
      x,
      y: x.map(([a, b]) => [a + b, a - b]),
    };
    const emulator = await Emulator.fit(data, { model: { model: "rf", settings: { trees: 10 } } });
    const calibration = await Calibration.create(plane, {
      emulator,
      onWarning: () => undefined,
    });
    const { summary, warnings } = await calibration.posterior({ draws: 400, chains: 2 });
    expect(Math.abs(summary.a.mean - 0.3)).toBeLessThan(2 * summary.a.stdDev);
    expect(summary.a.stdDev).toBeLessThan(0.3);
    expect(warnings.map(({ code }) => code)).toContain("EMULATOR_DOMINATES");
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    await expectError(() => calibration.posterior(options), "ABORTED", /aborted/);
  });
});

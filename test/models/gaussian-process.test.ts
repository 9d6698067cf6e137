import fc from "fast-check";
import { GaussianProcess, Matrix, Study } from "krige";
import { describe, expect, test } from "vitest";

import { Random } from "../../lib/core/random.js";
import { expectClose, expectError, listener, randomRows, real } from "../helpers.js";

const x = randomRows(60, 2);
const wave = ([a]) => Math.sin(6 * a);
const y = x.map(wave);
const query = randomRows(7, 2, 1);

function noisy(rows, stdDev) {
  const random = new Random(5);
  return rows.map((row) => wave(row) + stdDev * random.normal());
}

describe("fitting", () => {
  test("finds the function, and the input that does not matter", async () => {
    const model = await GaussianProcess.fit({ x, y });
    expectClose((await model.predict(query)).mean, query.map(wave), 0, 2e-3);
    const [used, unused] = model.hyperparameters.kernel.lengthscale;
    expect(unused).toBeGreaterThan(20 * used);
  });

  test("learns the noise", async () => {
    const rows = randomRows(300, 2);
    const model = await GaussianProcess.fit({ x: rows, y: noisy(rows, 0.2) });
    expectClose(Math.sqrt(model.hyperparameters.noiseVariance), 0.2, 0.1);
  });

  test.each([
    { type: "flat" },
    { type: "normal", mean: 0.5, stdDev: 0.05 },
    { type: "logNormal", logMean: -2, logStdDev: 0.2 },
    { type: "gamma", shape: 30, rate: 50 },
  ])("ends at the peak of the posterior under a $type prior", async (prior) => {
    const data = { x: x.map(([a]) => [a]), y: noisy(x, 0.3) };
    const fit = (lengthscale) =>
      GaussianProcess.fit(data, {
        kernel: { type: "rbf", lengthscale, variance: 1 },
        noiseVariance: 0.09,
        mean: 0,
      });
    const logPrior = {
      flat: () => 0,
      normal: (l) => -0.5 * ((l - 0.5) / 0.05) ** 2,
      logNormal: (l) => -0.5 * ((Math.log(l) + 2) / 0.2) ** 2 - Math.log(l),
      gamma: (l) => 29 * Math.log(l) - 50 * l,
    }[prior.type];
    const grid = Array.from({ length: 400 }, (_, i) => 0.05 + 0.002 * i);
    const heights = await Promise.all(
      grid.map(async (l) => (await fit(l)).logLikelihood + logPrior(l)),
    );
    const peak = grid[heights.indexOf(Math.max(...heights))];
    expectClose((await fit({ prior })).hyperparameters.kernel.lengthscale, peak, 0, 0.002);
  });

  test("keeps to bounds", async () => {
    const model = await GaussianProcess.fit(
      { x, y },
      { kernel: { type: "rbf", lengthscale: [{ max: 0.05 }, 2] } },
    );
    expectClose(model.hyperparameters.kernel.lengthscale, [0.05, 2], 1e-12);
  });

  test("does not depend on the units", async () => {
    const values = noisy(x, 0.1);
    const convert = (rows) => rows.map(([a, b]) => [1e6 + 1e4 * a, 1e-7 * b]);
    const plain = await (await GaussianProcess.fit({ x, y: values })).predict(query);
    const model = await GaussianProcess.fit({
      x: convert(x),
      y: values.map((value) => 5e9 - 1e8 * value),
    });
    const scaled = await model.predict(convert(query));
    expectClose(
      scaled.mean.map((value) => (5e9 - value) / 1e8),
      plain.mean,
      0,
      1e-6,
    );
    expectClose(
      scaled.variance.map((value) => value / 1e16),
      plain.variance,
      1e-5,
    );
  });

  test.each([[[3]], [[0, 0, 0]], [[7, 7, 7]]])(
    "takes values with no spread: %j",
    async (values) => {
      const model = await GaussianProcess.fit({ x: x.slice(0, values.length), y: values });
      expectClose((await model.predict([[0.5, 0.5]])).mean, values[0], 0, 1e-9);
    },
  );

  test("takes typed arrays, and keeps its own copy", async () => {
    const matrix = new Matrix(60, 2, Float64Array.from(x.flat()));
    const model = await GaussianProcess.fit({ x: matrix, y: Float64Array.from(y) });
    matrix.data.fill(0);
    expect(await model.withData({ x, y })).toBe(model);
    expect(model.hyperparameters).toEqual((await GaussianProcess.fit({ x, y })).hyperparameters);
  });
});

test("appending rows, or replacing them, equals a fresh factorisation", async () => {
  const options = {
    kernel: { type: "matern52", lengthscale: 0.4, variance: 2 },
    noiseVariance: 0.01,
    mean: 0.2,
  };
  const part = (from, to) => ({ x: x.slice(from, to), y: y.slice(from, to) });
  await fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 1, max: 30 }),
      fc.integer({ min: 1, max: 30 }),
      async (first, more) => {
        const small = await GaussianProcess.fit(part(0, first), options);
        const before = await small.predict(query);
        const whole = await GaussianProcess.fit(part(0, first + more), options);
        const other = await GaussianProcess.fit(part(1, 40), options);
        for (const model of [
          await small.append(part(first, first + more)),
          await other.withData(part(0, first + more)),
        ]) {
          expect(model.rows).toBe(first + more);
          expectClose(model.logLikelihood, whole.logLikelihood, 1e-10, 1e-10);
          expectClose(
            (await model.predictJoint(query)).covariance,
            (await whole.predictJoint(query)).covariance,
            0,
            1e-11,
          );
        }
        expect(await small.predict(query)).toEqual(before);
      },
    ),
  );
});

test("samples have the joint mean and covariance, and follow the seed", async () => {
  const model = await GaussianProcess.fit({ x: x.slice(0, 5), y: y.slice(0, 5) });
  const points = [query[0], [query[0][0] + 0.05, query[0][1]], query[1], query[0]];
  const count = 40_000;
  const { mean, covariance } = await model.predictJoint(points);
  const draws = (await model.sample(points, { count, seed: 1 })).values.toArray();
  const average = (measure) => draws.reduce((sum, draw) => sum + measure(draw), 0) / count;
  points.forEach((_, i) => {
    expectClose(
      average((draw) => draw[i]),
      mean[i],
      0,
      4 * Math.sqrt(covariance.get(i, i) / count),
    );
    points.forEach((__, j) => {
      const error = Math.sqrt((2 * covariance.get(i, i) * covariance.get(j, j)) / count);
      expectClose(
        average((draw) => (draw[i] - mean[i]) * (draw[j] - mean[j])),
        covariance.get(i, j),
        0,
        4 * error,
      );
    });
  });
  expect((await model.sample(points, { seed: 1 })).values.toArray()).toEqual([draws[0]]);
  expect((await model.sample(points, { seed: 2 })).values.toArray()).not.toEqual([draws[0]]);
});

describe("repeated and nearly repeated rows", () => {
  const data = {
    x: [0.3, 0.3, 0.3, 0.3, 0.3, 0.3 + 1e-13, 0.8].map((value) => [value]),
    y: [1, 1.2, 0.9, 1.1, 1, 1.05, 2],
  };

  test("are all kept when noise is learned", async () => {
    const model = await GaussianProcess.fit(data);
    expect([model.rows, model.jitter, model.warnings]).toEqual([7, 0, []]);
    expectClose((await model.predict([[0.3]])).mean, 1.04, 0, 0.02);
  });

  test.each([
    [{ ...data, noiseVariance: 0 }, {}],
    [data, { noiseVariance: 0 }],
  ])("are reported when they contradict zero noise", async (rows, options) => {
    const model = await GaussianProcess.fit(rows, options);
    expect(model.rows).toBe(7);
    expect(model.warnings).toEqual([
      { code: "CONTRADICTORY_ROWS", message: expect.stringMatching(/0, 1, 2, 3, 4, 5 /) },
    ]);
    expectClose((await model.predict([[0.3], [0.8]])).mean, [1.04, 2], 0, 0.02);
  });

  test("get reported jitter when they agree", async () => {
    const model = await GaussianProcess.fit({
      ...data,
      y: [1, 1, 1, 1, 1, 1, 2],
      noiseVariance: 0,
    });
    expect(model.jitter).toBeGreaterThan(0);
    expect(model.jitter).toBeLessThan(1e-8);
    expect(model.warnings.map(({ code }) => code)).toEqual(["JITTER_ADDED"]);
    expectClose((await model.predict([[0.3], [0.8]])).mean, [1, 2], 1e-8);
  });

  test.each([undefined, 0])("do not break a study with noise_variance %s", async (noise) => {
    const { onWarning, codes } = listener();
    const objectives = [{ name: "y", goal: "maximize", noise_variance: noise }];
    const study = await Study.create({ variables: [real("x")], objectives }, { onWarning });
    await study.add(data.y.map((value, i) => ({ x: data.x[i][0], y: value })));
    expectClose((await study.predict([{ x: 0.3 }]))[0].y.mean, 1.04, 0, 0.02);
    expect(await study.ask(2)).toHaveLength(2);
    expect(codes()).toEqual(noise === 0 ? ["CONTRADICTORY_ROWS"] : []);
  });
});

test("with very uneven noise, a prediction is sound and does not depend on the rest of the query", async () => {
  const grid = (count) => Array.from({ length: count }, (_, i) => [i / (count - 1)]);
  const rows = grid(900);
  const noiseVariance = rows.map((_, i) => (i % 2 === 0 ? 1e-8 : 1));
  const model = await GaussianProcess.fit({
    x: rows,
    y: rows.map(([a]) => Math.cos(5 * a)),
    noiseVariance,
  });
  const alone = await model.predict([[0.41]]);
  const among = await model.predict(grid(2000).toSpliced(1234, 0, [0.41]));
  expect(among.variance.every((value) => Number.isFinite(value) && value >= 0)).toBe(true);
  expectClose([among.mean[1234], among.variance[1234]], [alone.mean[0], alone.variance[0]], 1e-14);
  expectClose(alone.mean, Math.cos(2.05), 0, 1e-4);
});

describe("bad input", () => {
  const loop = { type: "sum", kernels: [] };
  loop.kernels.push(loop);

  test.each([
    [{ x: [1, 2], y: [1, 2] }, {}, /x\[0\] must be an array.*\[\[1\], \[2\]\]/],
    [{ x: [[1], [2, 3]], y: [1, 2] }, {}, /x\[1\] has 2 numbers, but needs 1/],
    [{ x: [[1], [NaN]], y: [1, 2] }, {}, /x\[1\]\[0\] must be a finite number, not NaN/],
    [{ x: [[1], [2]], y: [1, "2"] }, {}, /y\[1\] must be a finite number, not "2"/],
    [{ x: [[1], [2]], y: [1] }, {}, /y has 1 numbers, but needs 2/],
    [{ x: [[1], [2]], y: [1e200, -1e200] }, {}, /Change its units/],
    [{ x, y, noiseVariance: -1 }, {}, /cannot be negative/],
    [{ x, y, noise: 1 }, {}, /unknown key "noise"/],
    [{ x, y }, { kernal: "rbf" }, /Did you mean "kernel"/],
    [{ x, y }, { kernel: "matern" }, /must be "rbf" or "matern12".*not "matern"/],
    [{ x, y }, { kernel: { type: "rbf", lengthscale: [1] } }, /1 lengthscales for 2 columns/],
    [{ x, y }, { kernel: { type: "rbf", lengthscale: -1 } }, /lengthscale: must be above 0/],
    [{ x, y }, { kernel: { type: "rbf", columns: [2] } }, /reads column 2/],
    [{ x, y }, { noiseVariance: { min: 2, max: 1 } }, /min ≤ initial ≤ max/],
    [{ x, y }, { signal: {} }, /must be an AbortSignal/],
  ])("is refused with its cause (%#)", async (data, options, message) => {
    await expectError(() => GaussianProcess.fit(data, options), "INVALID_ARGUMENT", message);
  });

  test("includes no rows, too many, and a kernel that contains itself", async () => {
    await expectError(() => GaussianProcess.fit({ x: [], y: [] }), "NO_DATA", /no rows/);
    await expectError(
      () => GaussianProcess.fit({ x, y }, { kernel: loop }),
      "LIMIT_EXCEEDED",
      /256 parts/,
    );
    const many = randomRows(10_001, 1);
    await expectError(
      () => GaussianProcess.fit({ x: many, y: many.flat() }),
      "LIMIT_EXCEEDED",
      /10000/,
    );
  });

  test("includes points whose buffer was transferred", async () => {
    const model = await GaussianProcess.fit({ x, y });
    const points = new Matrix(1, 2);
    structuredClone(points.data.buffer, { transfer: [points.data.buffer] });
    await expectError(() => model.predict(points), "INVALID_ARGUMENT", /transferred/);
  });
});

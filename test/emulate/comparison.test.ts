import { compareEmulators, defineModel, simulate } from "krige/emulate";
import { comparisonPlot, renderSvg } from "krige/plots";
import { epidemic, projectile } from "krige/problems";
import { describe, expect, test } from "vitest";

import { expectClose, expectError, listener, randomRows, real } from "../helpers.js";

describe("the simulators", () => {
  test.each([
    [0.3, 0.1, 0.300777646],
    [0.5, 0.01, 0.901746621],
    [0.29, 0.18, 0.083882916],
    [0.13, 0.04, 0.329931304],
    [0.16, 0.12, 0.034987331],
    [0.1, 0.2, 0.001],
  ])("an epidemic with beta %d and gamma %d peaks at %d", (beta, gamma, peak) => {
    expectClose(epidemic().evaluate({ beta, gamma }).infection_rate, peak, 0, 1e-9);
  });

  test.each([
    [-5, 1000, 59646.68417, 634.6648155],
    [-3, 500, 2007.77846, 92.01940216],
    [-2, 100, 161.0276004, 27.69388554],
    [0, 10, 1.822287505, 3.120814167],
    [1, 1000, 0.5956188024, 0.9899494937],
  ])("a projectile with c %d and v0 %d lands at %d", (c, v0, ...expected) => {
    expectClose(Object.values(projectile().evaluate({ c, v0 })), expected, 2e-9);
  });

  test("failed runs are listed, and the rest stay aligned although they end out of order", async () => {
    const evaluate = async ({ a }) => {
      await new Promise((resolve) => setTimeout(resolve, 25 - a));
      return a === 4 ? null : a === 17 ? { double: 34 } : { double: 2 * a, square: a * a };
    };
    const points = Array.from({ length: 25 }, (_, a) => ({ a }));
    const { x, y, failures } = await simulate(
      { variables: [real("a", 0, 30)], outputs: ["double", "square"], evaluate },
      points,
      { batchSize: 25 },
    );
    expect(failures.map(({ params }) => params.a)).toEqual([4, 17]);
    expect([x.length, y]).toEqual([23, x.map(([a]) => [2 * a, a * a])]);
  });
});

const x = randomRows(50, 2);
const data = { x, y: x.map(([a, b]) => Math.sin(4 * a) + b) };

/** Predicts 0 ± 1, and notes the rows that it is given. */
function spy() {
  const fits = [];
  const model = defineModel({
    name: "Spy",
    fit: (examples) => fits.push(examples),
    predict: (_, { rows }) => ({
      mean: new Float64Array(rows),
      variance: new Float64Array(rows).fill(1),
    }),
  });
  return { fits, model };
}

describe("a comparison", () => {
  test("of 200 epidemic runs finds the Gaussian process best", async () => {
    const runs = await simulate(epidemic(), 200);
    const comparison = await compareEmulators(runs, {
      models: ["lgbm", "SecondOrderPolynomial", "GP"],
    });
    expect(comparison.summary.map(({ short }) => short)).toEqual(["gp", "poly", "lgbm"]);
    expect(comparison.summaryOf("GaussianProcess").r2).toBeGreaterThan(0.9997);
    expect((await comparison.evaluate()).r2).toBeGreaterThan(0.999);
    expect((await comparison.refit(1)).name).toBe("PolynomialRegression");
  });

  test("scores by the definitions, in the output's own units", async () => {
    const y = [1, 2, 3, 4, 10, 0, 0, 2, 4, 4];
    const folds = [{ test: [0, 1, 2, 3, 4] }, { test: [5, 6, 7, 8, 9] }];
    const comparison = await compareEmulators(
      { x: x.slice(0, 10), y },
      { models: [spy().model], folds },
    );
    // Each fold is predicted by the other's mean and variance: 2 and 3.2, then 4 and 10.
    expectClose(
      comparison.folds().map(Object.values),
      [
        [Math.sqrt(14), -0.4, 0.8],
        [Math.sqrt(7.2), -1.25, 1],
      ],
      1e-12,
    );
    expectClose([comparison.summary[0].r2, comparison.summary[0].coverage], [-0.825, 0.9], 1e-12);
  });

  test("has a bootstrap deviation near the known one for normal errors", async () => {
    const normal = randomRows(800, 2, 3).map(
      ([u, v]) => Math.sqrt(-2 * Math.log(u)) * Math.cos(2 * Math.PI * v),
    );
    const { summary } = await compareEmulators(
      { x: normal.map(() => [0]), y: normal },
      { models: [spy().model], holdOut: 0, onWarning: () => undefined },
    );
    expectClose(summary[0].rmseStdDev, 1 / Math.sqrt(1600), 0.25);
  });

  test("fits its transforms within each fold, and tests each other row once", async () => {
    const { fits, model } = spy();
    const comparison = await compareEmulators(data, { models: [model], scale: "minmax" });
    expect(
      fits.map((own) => [own.x.rows, Math.min(...own.x.column(0)), Math.max(...own.x.column(0))]),
    ).toEqual(Array(5).fill([32, 0, 1]));
    const rows = [...(await comparison.predictions()).map(({ row }) => row), ...comparison.holdOut];
    expect(rows.sort((a, b) => a - b)).toEqual([...x.keys()]);
  });

  test("is the same whatever the hold-out holds", async () => {
    const options = { models: ["svm", "rf", "rbf"], tune: 2, pca: 2 };
    const honest = await compareEmulators(data, options);
    const spoil = (value, row) => (honest.holdOut.includes(row) ? 1e3 * (row + 2) : value);
    const spoiled = {
      x: x.map((point, row) => point.map((value) => spoil(value, row))),
      y: data.y.map(spoil),
    };
    expect((await compareEmulators(spoiled, options)).summary).toEqual(honest.summary);
  });

  test("tunes what was not fixed, and reports its progress", async () => {
    const progress = [];
    const onProgress = (finished, total) => progress.push([finished, total]);
    const models = [{ model: "svm", settings: { kernel: "rbf" } }];
    const [plain, tuned] = [
      await compareEmulators(data, { models }),
      await compareEmulators(data, { models, tune: 6, onProgress }),
    ];
    expect(tuned.summary[0].r2).toBeGreaterThan(plain.summary[0].r2);
    expect(tuned.summary[0].settings.kernel).toBe("rbf");
    expect(progress).toEqual(Array.from({ length: 35 }, (_, k) => [k + 1, 35]));
  });

  test("leaves one out with a pooled R²", async () => {
    const { summary } = await compareEmulators(data, { models: ["rbf"], folds: 50, holdOut: 0 });
    expect(summary[0].r2).toBeGreaterThan(0.98);
  });

  test("reports models that fail, and goes on with the rest", async () => {
    const { onWarning, codes } = listener();
    const wild = defineModel({
      name: "Wild",
      fit() {},
      predict: (_, { rows }) => ({ mean: Array(rows).fill(NaN) }),
    });
    const broken = defineModel({
      ...wild,
      name: "Broken",
      fit: () => Promise.reject(new Error("No luck.")),
    });
    const { summary, failures } = await compareEmulators(data, {
      models: [wild, "poly", broken],
      onWarning,
    });
    expect(summary.map(({ short }) => short)).toEqual(["poly"]);
    expect(failures).toEqual([
      { name: "Wild", reason: expect.stringContaining("NaN") },
      { name: "Broken", reason: "No luck." },
    ]);
    expect(codes()).toEqual(["MODEL_FAILED", "MODEL_FAILED"]);
    await expectError(() => compareEmulators(data, { models: [broken] }), "NO_MODEL", /No luck/);
    await expectError(
      () => compareEmulators(data, { signal: AbortSignal.timeout(20) }),
      "ABORTED",
      /aborted/,
    );
  });

  test.each([
    [{ folds: 45 }, "NO_DATA", /40 rows beside the hold-out/],
    [{ folds: [{ test: [1], train: [1, 2] }] }, "INVALID_ARGUMENT", /trains on rows that it tests/],
    [{ folds: [{ test: [1] }], holdOut: [1] }, "INVALID_ARGUMENT", /tests rows that are held out/],
    [{ models: ["gp", "GaussianProcess"] }, "INVALID_ARGUMENT", /listed twice/],
    [{ holdOut: 20 }, "INVALID_ARGUMENT", /holdOut/],
  ])("refuses %j", async (options, code, message) => {
    await expectError(() => compareEmulators(data, options), code, message);
  });

  test.each(["input", "parity", "residuals"])(
    "is plotted as %s, with names that stay text",
    async (style) => {
      const named = { ...data, inputs: ["a.b[0]", "c"], outputs: ["<b>y</b>"] };
      const comparison = await compareEmulators(named, { models: ["gp", "poly"] });
      for (const [options, marks] of [
        [{}, 80],
        [{ model: "poly" }, 40],
        [{ rows: "holdOut" }, 10],
      ]) {
        const svg = await renderSvg(await comparisonPlot(comparison, { style, ...options }));
        expect(svg.match(/<path[^>]*d="M2,0A2,2/g)).toHaveLength(marks);
        expect([svg.includes("&lt;b&gt;y"), svg.includes("<b>")]).toEqual([true, false]);
      }
    },
  );
});

import { join } from "node:path";

import { Calibration, sobolIndices } from "krige/calibrate";
import { compareEmulators, Emulator } from "krige/emulate";
import { comparisonPlot } from "krige/plots";
import { describe, expect, test } from "vitest";

import {
  accuracy,
  expectClose,
  expectError,
  listener,
  normals,
  quiet,
  randomRows,
  real,
  runModule,
  scratch,
} from "../helpers.js";

const SHIFTS = { acid: 0, base: 1, salt: -0.5 };
const truth = ({ a, b, kind }) => Math.sin(6 * a) * b + SHIFTS[kind] * (1 + a);
const pointsOf = (count, seed) =>
  randomRows(count, 4, seed).map(([a, b, idle, k]) => ({
    a,
    b,
    idle,
    kind: Object.keys(SHIFTS)[Math.floor(3 * k)],
  }));
const estimatesOf = ({ mean, stdDev }) =>
  [...mean.data].map((own, k) => ({ mean: own, stdDev: stdDev.data[k] }));
const quick = { model: "gp", settings: { neighbours: 40 } };

describe("a table past the exact model's limit", async () => {
  const [x, points] = [pointsOf(12_000, 0), pointsOf(1000, 1)];
  const { onWarning, codes } = listener();
  const emulator = await Emulator.fit({ x, y: x.map(truth) }, { onWarning });

  test("is emulated closely, with true intervals, and says how", async () => {
    expect(codes()).toEqual(["MODEL_APPROXIMATE"]);
    const { rmse, coverage } = accuracy(
      estimatesOf(await emulator.predict(points)),
      points.map(truth),
    );
    expect(rmse).toBeLessThan(1e-4);
    expect(coverage).toBeGreaterThan(0.92);
    expect(coverage).toBeLessThan(0.98);
  });

  test("gives the function's gradient", async () => {
    const [slopes] = await emulator.gradients([{ a: 0.3, b: 0.6, idle: 0.5, kind: "base" }]);
    expectClose(slopes, [3.6 * Math.cos(1.8) + 1, Math.sin(1.8), 0, 0], 0, 0.01);
  });

  test("predicts the very same once saved and loaded", async () => {
    const path = join(scratch(), "large.json");
    await emulator.save(path);
    const some = points.slice(0, 20);
    expect(await (await Emulator.load(path)).predict(some)).toEqual(await emulator.predict(some));
  });

  test("serves a calibration", async () => {
    const calibration = await Calibration.create(
      {
        variables: [
          real("a"),
          real("b"),
          real("idle"),
          { name: "kind", type: "categorical", values: ["acid"] },
        ],
        observations: { y: { mean: 0.5, variance: 1e-4 } },
      },
      { emulator },
    );
    await calibration.nextWave({ simulations: 0, samples: 100 });
    const at = (b) => ({ a: Math.PI / 12, b, idle: 0.5, kind: "acid" });
    const judged = await calibration.assess([at(0.5), at(0.55)]);
    expect(judged.map(({ isPlausible }) => isPlausible)).toEqual([true, false]);
  });

  test("serves a sensitivity analysis", async () => {
    const { y } = await sobolIndices(emulator, { samples: 128 });
    expect(y.total.idle.value).toBeLessThan(1e-6);
    expect(y.total.kind.value).toBeGreaterThan(0.7);
  });
});

test("noisy rows get intervals that hold new results, and a mean well within the noise", async () => {
  const noise = normals(0);
  const measure = (point) => truth(point) + 0.1 * noise();
  const [x, points] = [pointsOf(6000, 0), pointsOf(1500, 1)];
  const { onWarning, codes } = listener();
  const emulator = await Emulator.fit({ x, y: x.map(measure) }, { model: quick, onWarning });
  const estimates = estimatesOf(await emulator.predict(points));
  expect(codes()).toEqual([]);
  expect(accuracy(estimates, points.map(truth)).rmse).toBeLessThan(0.03);
  expectClose(accuracy(estimates, points.map(measure)).coverage, 0.95, 0, 0.02);
});

test("rows in tight clusters do not narrow the intervals between the clusters", async () => {
  const x = pointsOf(100, 0).flatMap((point) =>
    randomRows(25, 1).map(([step]) => ({ ...point, a: point.a + 1e-6 * step })),
  );
  const model = { model: "gp", settings: { exactRows: 0, neighbours: 100 } };
  const emulator = await Emulator.fit({ x, y: x.map(truth) }, { model });
  const points = pointsOf(300, 1);
  const { coverage } = accuracy(
    estimatesOf(await emulator.predict(points, quiet)),
    points.map(truth),
  );
  expect(coverage).toBeGreaterThan(0.85);
});

test("a long prediction tells its progress, and is the same for it", async () => {
  const x = randomRows(12, 1);
  const emulator = await Emulator.fit({ x, y: x.map(([a]) => [a, a * a]) }, quiet);
  const [points, heard] = [randomRows(20_001, 1), []];
  const told = await emulator.predict(points, {
    ...quiet,
    onProgress: (...counts) => heard.push(counts),
  });
  const { mean, stdDev } = await emulator.predict(points, quiet);
  expect(heard).toEqual([10_000, 20_000, 20_001].map((finished) => [finished, 20_001]));
  expect(told.mean.data.every((value, k) => value === mean.data[k])).toBe(true);
  expect(told.stdDev.data.every((value, k) => value === stdDev.data[k])).toBe(true);
});

test("the number of threads changes nothing", () => {
  const source = `
    import { Emulator } from "krige/emulate";
    const x = Array.from({ length: 400 }, (_, k) => [(k * 0.618) % 1, (k * k * 0.0414) % 1]);
    const model = { model: "gp", settings: { exactRows: 0, neighbours: 20 } };
    const emulator = await Emulator.fit({ x, y: x.map(([a, b]) => Math.sin(9 * a * b)) }, { model });
    const { mean, stdDev } = await emulator.predict([[0.3, 0.4], [0.9, 0.1]]);
    console.log(...mean.data, ...stdDev.data);`;
  const [one, three] = ["1", "3"].map(
    (KRIGE_THREADS) => runModule(source, { KRIGE_THREADS }).stdout,
  );
  expectClose(Number.parseFloat(one), Math.sin(1.08), 0, 0.01);
  expect(three).toBe(one);
});

test("a comparison keeps to the quick models, says so, and plots a sample", async () => {
  const x = randomRows(10_001, 1);
  const { onWarning, codes } = listener();
  const folds = [
    { test: [...Array(1500).keys()], train: [...Array(100).keys()].map((k) => 2000 + k) },
  ];
  const comparison = await compareEmulators(
    { x, y: x.map(([a]) => Math.sin(6 * a)) },
    { folds, onWarning },
  );
  expect(comparison.summary.map(({ short }) => short).sort()).toEqual(["gp", "lgbm", "poly"]);
  expect(codes()).toContain("MODELS_SKIPPED");
  expect((await comparisonPlot(comparison)).data.values).toHaveLength(3000);
});

test("the spread of a large fold's score is that of all its rows", async () => {
  const noise = normals(4);
  const x = randomRows(20_000, 1);
  const options = { models: ["poly"], folds: 2, holdOut: 0 };
  const comparison = await compareEmulators({ x, y: x.map(([a]) => 9 * a + noise()) }, options);
  // The root mean square of n standard normals has a deviation of 1 / √(2n).
  expectClose(comparison.summaryOf().rmseStdDev, 1 / Math.sqrt(40_000), 0.25);
});

test.each([
  [{ neighbours: 1001 }, /neighbours.*1000/],
  [{ exactRows: 10_001 }, /exactRows.*10,?000/],
  [{ neighbors: 50 }, /neighbors.*neighbours/],
])("%j is refused", async (settings, message) => {
  const options = { ...quiet, model: { model: "gp", settings } };
  await expectError(
    () => Emulator.fit({ x: [[0], [1]], y: [0, 1] }, options),
    "INVALID_ARGUMENT",
    message,
  );
});

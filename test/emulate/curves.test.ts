import { join } from "node:path";
import { inflateSync } from "node:zlib";

import { expect, test } from "vitest";

import { sobolIndices } from "../../lib/calibrate/index.js";
import { compareEmulators, Emulator, readExamples, simulate } from "../../lib/emulate/index.js";
import { parseOutput } from "../../lib/evaluators/output.js";
import { curvePlot, report } from "../../lib/plots/index.js";
import { epidemic, epidemicCurve } from "../../lib/problems/index.js";
import {
  average,
  expectClose,
  expectError,
  normals,
  quiet,
  randomRows,
  real,
  root,
  scratch,
} from "../helpers.js";

const times = Array.from({ length: 40 }, (_, k) => k / 39);

/** Of rank 2, and 0 at its first place. */
const line = {
  variables: [real("a"), real("b")],
  outputs: ["total", { name: "y", at: times }],
  evaluate: ({ a, b }) => ({ total: a + b, y: times.map((t) => a * t + 2 * b ** 2 * t ** 2) }),
};

function accuracyOf(truths, { mean, stdDev }) {
  const centres = truths[0].map((_, j) => average(truths.map((row) => row[j])));
  const over = (term) => average(truths.map((row, i) => average(row.map((y, j) => term(y, i, j)))));
  return {
    r2: 1 - over((y, i, j) => (y - mean.get(i, j)) ** 2) / over((y, _, j) => (y - centres[j]) ** 2),
    coverage: over((y, i, j) => Number(Math.abs(y - mean.get(i, j)) <= 1.96 * stdDev.get(i, j))),
  };
}

test("the epidemic's curve of 200 places is learned from 100 runs, with intervals that cover", async () => {
  const problem = epidemicCurve({ places: 200 });
  const runs = await simulate(problem, 100);
  const x = randomRows(300, 2).map(([a, b]) => ({ beta: 0.1 + 0.4 * a, gamma: 0.01 + 0.19 * b }));
  const truths = x.map((params) => problem.evaluate(params).infected);
  for (const [logOutputs, least] of [
    [undefined, 0.999],
    [[], 0.995],
  ]) {
    const emulator = await Emulator.fit(runs, { logOutputs });
    const { r2, coverage } = accuracyOf(truths, await emulator.predict(x, quiet));
    expect(r2).toBeGreaterThanOrEqual(least);
    expect(coverage).toBeGreaterThanOrEqual(0.9);
  }
  const peak = Math.max(...epidemicCurve({ places: 160 }).evaluate(x[0]).infected);
  expect(peak).toBe(epidemic().evaluate(x[0]).infection_rate);
});

test("a positive curve is modelled as its logarithm only if that predicts it better", async () => {
  const simulator = {
    variables: [real("a"), real("b")],
    outputs: ["growth", "sum"].map((name) => ({ name, at: times })),
    // The first is of rank 2 as a logarithm, and the second as it is.
    evaluate: ({ a, b }) => ({
      growth: times.map((t) => Math.exp(6 * a * t - 4 * b * t ** 2)),
      sum: times.map((t) => 1e-4 + a * t + b * t ** 4),
    }),
  };
  const emulator = await Emulator.fit(await simulate(simulator, 20));
  expect(emulator.logOutputs).toEqual(["growth"]);
  const { growth, sum } = simulator.evaluate({ a: 0.3, b: 0.6 });
  const { mean } = await emulator.predict([{ a: 0.3, b: 0.6 }]);
  expectClose([...mean.data], [...growth, ...sum], 0.01);
});

test("noise that the components cut off is in the variance, though places outnumber runs", async () => {
  const noise = normals(3);
  const x = randomRows(30, 1);
  const y = x.map(([a]) =>
    Array.from({ length: 300 }, (_, k) => a * Math.sin(k / 50) + 0.1 * noise()),
  );
  const outputs = [{ name: "y", at: { shape: [300] } }];
  // Axes that had seen a run would leave only half of its noise.
  const options = { reduceOutputs: 15, calibrateIntervals: false };
  const emulator = await Emulator.fit({ x, y, outputs }, options);
  const { reduction, outputs: shift } = emulator.contents.transform;
  const cutOff = average([...reduction.cutOff]) * shift.scales[0] ** 2;
  expectClose(cutOff, 0.1 ** 2, 0.1);
  const { stdDev } = await emulator.predict([[0.5]]);
  expect(average([...stdDev.data].map((own) => own ** 2))).toBeGreaterThan(cutOff);
});

test("a curve beside a number has true gradients and indices, and is saved whole", async () => {
  const emulator = await Emulator.fit(await simulate(line, 30));
  expect([emulator.components, emulator.curves]).toEqual([
    3,
    [{ name: "y", at: times, first: 1, count: 40 }],
  ]);
  const [slopes, step] = [await emulator.gradients([[0.4, 0.6]]), 1e-3];
  const { mean } = await emulator.predict([
    [0.4, 0.6 + step],
    [0.4, 0.6 - step],
  ]);
  slopes.forEach((own, j) => {
    expectClose(own.get(0, 1), (mean.get(0, j) - mean.get(1, j)) / (2 * step), 1e-3, 1e-4);
    expectClose(own.get(0, 0), j === 0 ? 1 : times[j - 1], 0, 0.01);
  });
  // The variances of a and of b² are 1/12 and 4/45.
  const [ofA, ofB] = [(t) => t ** 2 / 12, (t) => (16 * t ** 4) / 45].map((f) =>
    average(times.map(f)),
  );
  for (const subject of [emulator, line]) {
    const variables = line.variables;
    const { y, total } = await sobolIndices(subject, { samples: 128, variables, ...quiet });
    expectClose([y.variance, y.first.a.value], [ofA + ofB, ofA / (ofA + ofB)], 0.05);
    expectClose(total.total.b.value, 0.5, 0.05);
  }
  const path = join(scratch(), "line.json");
  await emulator.save(path);
  expect(await (await Emulator.load(path)).predict([[0.2, 0.3]])).toEqual(
    await emulator.predict([[0.2, 0.3]]),
  );
});

test("a saved emulator of a curve still predicts it", async () => {
  const emulator = await Emulator.load(join(root, "test/formats/samples/emulator-2-curve.json"));
  const { mean } = await emulator.predict([{ a: 0.5 }]);
  expect(emulator.outputs).toEqual(["y_0", "y_0.5", "y_1"]);
  expectClose([...mean.data], [1, 1.25, 1.5], 0.01);
});

test("plain outputs are reduced only if they are many and related, or on request", async () => {
  const x = randomRows(40, 2);
  const related = (count) => x.map(([a, b]) => times.slice(0, count).map((t) => a + b * t));
  const componentsOf = async (y, reduceOutputs) =>
    (await Emulator.fit({ x, y }, { model: "poly", reduceOutputs, ...quiet })).components;
  expect(await componentsOf(related(16))).toBe(16);
  expect(await componentsOf(related(17))).toBe(2);
  expect(await componentsOf(related(17), false)).toBe(17);
  expect(await componentsOf(related(4), 1)).toBe(1);
  expect(await componentsOf(randomRows(40, 20, 5))).toBe(20);
});

test("a comparison scores a curve as one output, about its mean curve, and reports it briefly", async () => {
  const noise = normals(1);
  const evaluate = (params) => line.evaluate(params).y.map((y) => y + 0.05 * noise());
  const runs = await simulate({ ...line, outputs: line.outputs.slice(1), evaluate }, 40);
  const comparison = await compareEmulators(runs, { models: ["poly"], folds: 2 });
  const rows = await comparison.predictions(0, { rows: "holdOut" });
  const predicted = { mean: { get: (i, j) => rows[i].mean[j] }, stdDev: { get: () => 0 } };
  const { r2, outputs } = await comparison.evaluate();
  expect(Object.keys(outputs)).toEqual(["y"]);
  expectClose(
    r2,
    accuracyOf(
      rows.map(({ y }) => y),
      predicted,
    ).r2,
    1e-10,
  );
  expect(await report(comparison)).toMatch(/to y at 40 places\.[^]*The worst run: a /);
});

test("a field's map has each place where its indices say", async () => {
  const x = randomRows(8, 1);
  const y = x.map(([a]) => [0, 0, 1 + a, 0, 0, 0]);
  const outputs = [{ name: "heat", at: { shape: [2, 3] } }];
  const plot = await curvePlot(await Emulator.fit({ x, y, outputs }, { model: "poly" }));
  const png = Buffer.from(
    plot.vconcat[0].concat[0].layer[0].data.values[0].url.split(",")[1],
    "base64",
  );
  const pixels = inflateSync(png.subarray(png.indexOf("IDAT") + 4));
  expect([...pixels]).toEqual([0, 1, 1, 127, 0, 1, 1, 1]);
});

test("a star gathers a curve or a field from a table, in the order of its places", async () => {
  const folder = scratch({
    "runs.csv":
      "a,h_10 (m),h_max,h_2 (m),h_-0.5 (m),f_2_1,f_1_1,f_1_2,f_2_2,a*b\n1,2,3,4,5,6,7,8,9,10\n",
  });
  const path = join(folder, "runs.csv");
  expect(await readExamples(path, { outputs: ["h_*", "f_*", "a*b"] })).toEqual({
    inputs: ["a"],
    outputs: [
      { name: "h", at: [-0.5, 2, 10], unit: "m" },
      "h_max",
      { name: "f", at: { shape: [2, 2] } },
      "a*b",
    ],
    x: [[1]],
    y: [[5, 4, 2, 3, 7, 8, 6, 9, 10]],
  });
  await expectError(
    async () => readExamples(path, { outputs: ["g_*"] }),
    "INVALID_TABLE",
    /no column "g_\*"/,
  );
});

test("a star's name may differ in case and spaces, unless a column has it exactly", async () => {
  const folder = scratch({
    "runs.csv": "a,Height 1,HEIGHT_-1,T_0,T_1,t_0,t_1,e_0,e_1\n1,2,3,4,5,6,7,8,\n",
  });
  const read = (...outputs) => readExamples(join(folder, "runs.csv"), { inputs: ["a"], outputs });
  expect(await read("height_*", "t_*")).toMatchObject({
    outputs: [
      { name: "height", at: [-1, 1] },
      { name: "t", at: [0, 1] },
    ],
    y: [[3, 2, 6, 7]],
  });
  await expectError(() => read("e_*"), "NO_DATA", /no number for "e_1" in any row/);
});

test.each(['{"y": [1, 2.5, 3]}', "y = 1 2.5 3", "y: [1, 2.5, 3]", "solved\n1\n2.5\n3D0\n"])(
  "a program may print a curve as %j",
  (text) => {
    const names = ["y_0", "y_1", "y_2"];
    const parse = (own) => parseOutput(own, names, "The output", {}, new Map([["y", names]]));
    expect(parse(text)).toEqual({ y_0: 1, y_1: 2.5, y_2: 3 });
    expect(() => parse(text.replace(/2\.5,?/, ""))).toThrow(/3 numbers for "y".*not 2/);
  },
);

test("a gap fails its run, and wrong or huge outputs are refused before any run", async () => {
  const gapped = {
    ...line,
    evaluate: ({ a }) => ({ total: 1, y: times.map((t) => (a > 0.5 && t === 1 ? NaN : t)) }),
  };
  const { y, failures } = await simulate(gapped, 4);
  expect([y.length, failures.length]).toEqual([2, 2]);
  const short = { ...line, evaluate: () => ({ total: 1, y: [1, 2] }) };
  await expectError(async () => simulate(short, 2), "INVALID_ARGUMENT", /40 numbers for "y"/);
  const withPlaces =
    (at, runs = 2) =>
    async () =>
      simulate(
        { ...line, outputs: [{ name: "y", at }], evaluate: () => expect.unreachable() },
        runs,
      );
  await expectError(withPlaces({ shape: [1e6, 1e6] }), "INVALID_DEFINITION", /limit is 65536/);
  await expectError(withPlaces([1, 1]), "INVALID_DEFINITION", /"y_1" comes twice/);
  await expectError(withPlaces({ shape: [1000] }, 10_001), "LIMIT_EXCEEDED", /10000000 values/);
  const data = { x: [[0], [1]], y: [times, times], outputs: [{ name: "y", at: [1, 2] }] };
  await expectError(async () => Emulator.fit(data), "INVALID_ARGUMENT", /40 columns.*needs 2/);
  const constant = await Emulator.fit({ ...data, outputs: line.outputs.slice(1) }, quiet);
  expect([...(await constant.predict([[0.5]])).mean.data]).toEqual(times);
});

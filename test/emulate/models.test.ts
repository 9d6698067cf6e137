import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { Study } from "krige";
import {
  asLearner,
  defineGaussianProcess,
  defineModel,
  defineNetwork,
  Emulator,
} from "krige/emulate";
import { describe, expect, test } from "vitest";

import { addon } from "../../lib/core/addon.js";
import { runJob } from "../../lib/core/job.js";
import { Matrix, toMatrix } from "../../lib/core/matrix.js";
import {
  expectClose,
  expectError,
  fixture,
  randomRows,
  real,
  runModule,
  scratch,
  slopeAt,
} from "../helpers.js";

const peer = fixture("emulators");

test.each(peer.cases)(
  "$model with $settings predicts as its counterpart does",
  async ({ model, settings, options, points, mean, tolerance }) => {
    const emulator = await Emulator.fit(
      { x: peer.x, y: peer.y },
      { model: { model, settings }, ...options },
    );
    expectClose((await emulator.predict(points)).mean, mean, 0, tolerance);
  },
);

const truth = ([a, b, kind]) => [100 + 10 * Math.sin(3 * a) + (kind === "high" ? 5 : 0), a * b];
const rowsOf = (count, seed) =>
  randomRows(count, 3, seed).map(([a, b, c]) => [a, 1000 * b, c < 0.5 ? "low" : "high"]);
const data = { x: rowsOf(120, 0), y: rowsOf(120, 0).map(truth), inputs: ["a", "b", "kind"] };
const points = rowsOf(30, 1);
const small = {
  hiddenUnits: 16,
  latentUnits: 8,
  encoderLayers: 0,
  decoderLayers: 1,
  epochs: 30,
  learningRate: 0.03,
};

const KINDS = [
  ["gp", {}, true],
  [
    "gp",
    { kernel: { type: "sum", kernels: ["rationalQuadratic", "linear"] }, mean: "linear" },
    true,
  ],
  ["rbf", {}, false],
  ["cnp", small, true],
  ["cnp", { ...small, attention: true, activation: "gelu", optimizer: "adam" }, true],
  ["svm", {}, false],
  ["gb", { rowShare: 0.8, splitInputs: "sqrt" }, false],
  ["rf", {}, true],
  ["poly", {}, false],
  ["lgbm", { minLeafRows: 4 }, false],
  ["mlp", { optimizer: "sgd", activation: "tanh" }, false],
  ["mlp", { layers: [64], dropout: 0.1 }, true],
  ["ens", { models: ["poly", "gb"], copies: 2, bootstrap: true }, true],
];
const fitted = await Promise.all(
  KINDS.map(([model, settings]) => Emulator.fit(data, { model: { model, settings } })),
);

test.each(KINDS.map((kind, k) => [...kind, fitted[k]]))(
  "%s with %j learns two outputs of numbers and labels",
  async (_, __, isUncertain, emulator) => {
    const { mean, stdDev } = await emulator.predict(points);
    for (const [j, spread] of [4, 220].entries()) {
      const squares = points.map((point, row) => (mean.get(row, j) - truth(point)[j]) ** 2);
      expect(Math.sqrt(squares.reduce((a, b) => a + b) / points.length) / spread).toBeLessThan(0.3);
    }
    expect(stdDev?.data.every((own) => own > 0) ?? false).toBe(isUncertain);
  },
);

describe("a saved emulator", () => {
  test("of every kind predicts the very same in a new process", async () => {
    const folder = scratch();
    const network = defineNetwork({ name: "Tiny", layers: () => [{ units: 3 }] });
    const process = defineGaussianProcess({ name: "Rough", kernel: "matern12" });
    const all = [
      ...fitted,
      ...(await Promise.all(
        [network, process].map((model) => Emulator.fit(data, { model, pca: 3 })),
      )),
    ];
    await Promise.all(all.map((emulator, k) => emulator.save(join(folder, `${k}.json`))));
    const { stdout, stderr } = runModule(
      `import { Emulator } from "krige/emulate";
      const results = [];
      for (let k = 0; k < ${all.length}; k++) {
        results.push(await (await Emulator.load(${JSON.stringify(folder)} + "/" + k + ".json")).predict(${JSON.stringify(points)}));
      }
      console.log(JSON.stringify(results));`,
      { KRIGE_THREADS: "1" },
    );
    expect(stderr).toBe("");
    expect(stdout.trim()).toBe(
      JSON.stringify(await Promise.all(all.map((own) => own.predict(points)))),
    );
  });

  test("of one's own keeps its state, and needs its model to load", async () => {
    const state = {
      $: "numbers",
      odd: [NaN, -0, -Infinity, undefined, null],
      grid: new Matrix(1, 2),
      ["__proto__"]: 1,
    };
    let seen;
    const model = defineModel({
      name: "Odd",
      fit: () => state,
      predict: (own, { rows }) => ((seen = own), { mean: new Float64Array(rows) }),
    });
    const path = join(scratch(), "odd.json");
    await (await Emulator.fit(data, { model })).save(path);
    await expectError(() => Emulator.load(path), "UNREGISTERED_FUNCTION", /needs the model "Odd"/);
    await (await Emulator.load(path, { custom: [model] })).predict(points);
    expect(seen).not.toBe(state);
    expect(seen).toEqual(state);

    const closure = await Emulator.fit(data, { model: { ...model, fit: () => ({ run() {} }) } });
    await expectError(() => closure.save(path), "INVALID_ARGUMENT", /cannot be saved/);
    expect((await Emulator.load(path, { custom: [model] })).name).toBe("Odd");
  });

  test.each([
    [(text) => text.slice(0, -20), "FILE_UNREADABLE", /not a whole saved emulator/],
    [(text) => text.replace('"low"', '"cold"'), "FILE_UNREADABLE", /changed after it was saved/],
    [() => "{}", "FILE_UNREADABLE", /format is not/],
    [(text) => text.replace('"version":2', '"version":3'), "STORAGE_TOO_NEW", /Upgrade/],
  ])("that is spoiled is refused (%#)", async (spoil, code, message) => {
    const path = join(scratch(), "spoiled.json");
    await fitted[2].save(path);
    writeFileSync(path, spoil(readFileSync(path, "utf8")));
    await expectError(() => Emulator.load(path), code, message);
  });
});

test("no change to a trained model's numbers crashes the engine", async () => {
  const [x, y] = [toMatrix(randomRows(6, 2), "x"), toMatrix(randomRows(6, 1), "y")];
  const shared = {
    epochs: 1,
    batchSize: 4,
    learningRate: 0.1,
    optimizer: "adam",
    seed: 0,
    activation: "relu",
  };
  const kinds = {
    polynomial: { degree: 2 },
    radialBasis: { kernel: "cubic", degree: 1, smoothing: 0, epsilon: 1 },
    supportVectors: {
      kernel: "rbf",
      gamma: 1,
      offset: 0,
      degree: 1,
      cost: 1,
      epsilon: 0,
      tolerance: 1e-3,
    },
    forest: {
      trees: 2,
      maxDepth: 2,
      minSplitRows: 2,
      minLeafRows: 1,
      splitInputs: 2,
      rowShare: 1,
      bootstrap: false,
      seed: 0,
    },
    perceptron: { ...shared, layers: [{ units: 2, activation: "relu", dropout: 0 }] },
    neuralProcess: {
      ...shared,
      hiddenUnits: 1,
      latentUnits: 4,
      encoderLayers: 0,
      decoderLayers: 0,
      attention: true,
      minContextRows: 1,
      maxContextRows: 2,
      episodeRows: 3,
    },
  };
  for (const [kind, settings] of Object.entries(kinds)) {
    const state = await runJob((engine) => engine.train({ kind, settings, x, y }));
    const infer = (own) =>
      addon()
        .infer({ kind, state: own, points: x })
        .result.then(
          () => "fine",
          ({ code }) => code,
        );
    expect([await infer(state), await infer(state.subarray(0, -1))]).toEqual([
      "fine",
      "INVALID_ARGUMENT",
    ]);
    for (let k = 0; k < Math.min(state.length, 40); k++) {
      for (const value of [-2, 0, 3, 100, 1e18]) {
        expect(await infer(state.with(k, value))).toMatch(/fine|INVALID_ARGUMENT|LIMIT_EXCEEDED/);
      }
    }
  }
});

test("an ensemble's variance is its members' mean variance plus that between them", async () => {
  const constant = (name, mean, variance) =>
    defineModel({ name, fit: () => 0, predict: () => ({ mean: [mean], variance: [variance] }) });
  const settings = { models: [constant("A", 1, 2), constant("B", 5, 0)], copies: 1 };
  const emulator = await Emulator.fit({ x: [[0]], y: [0] }, { model: { model: "ens", settings } });
  const { mean, stdDev } = await emulator.predict([[0]]);
  expect([mean.get(0, 0), stdDev.get(0, 0)]).toEqual([3, 3]);
});

test("gradients pass back through the scaling and the principal axes", async () => {
  const noisy = {
    ...data,
    y: data.y.map((row, i) => row.map((value) => value * (1 + 0.01 * Math.sin(i * i)))),
  };
  const emulator = await Emulator.fit(noisy, { pca: 3 });
  const gradients = await emulator.gradients(points);
  for (const c of [0, 1]) {
    const numeric = await slopeAt(
      async (moved) => (await emulator.predict(moved)).mean.row(0),
      points,
      0,
      c,
      1e-4,
    );
    expectClose(
      gradients.map((own) => own.get(0, c)),
      numeric,
      1e-4,
      1e-7,
    );
  }
  await expectError(() => fitted[2].gradients(points), "INVALID_ARGUMENT", /no gradients/);
});

test.each([
  [{ model: "forest" }, /no model "forest"/],
  [{ model: { model: "rf", settings: { tres: 3 } } }, /Did you mean "trees"/],
  [{ model: { model: "rbf", settings: { kernel: "quintic", degree: 1 } } }, /degree of at least 2/],
  [{ model: { model: "cnp", settings: { maxContextRows: 32 } } }, /maxContextRows < episodeRows/],
  [{ pca: 9 }, /9 components of 4/],
  [{ model: { name: "Half", fit() {}, predict: 1 } }, /unknown key|must be a function/],
])("the options %j are refused", async (options, message) => {
  await expectError(() => Emulator.fit(data, options), "INVALID_ARGUMENT", message);
});

test("points may be given by name, and an unknown label is refused", async () => {
  expect(await fitted[0].predict([{ kind: "low", b: 3, a: 0.5 }])).toEqual(
    await fitted[0].predict([[0.5, 3, "low"]]),
  );
  await expectError(
    () => fitted[0].predict([[0.5, 3, "mid"]]),
    "INVALID_ARGUMENT",
    /"kind" of points\[0\] is "mid"/,
  );
});

test("a long training can be aborted", async () => {
  const model = { model: "cnp", settings: { epochs: 1e6 } };
  await expectError(
    () => Emulator.fit(data, { model, signal: AbortSignal.timeout(50) }),
    "ABORTED",
    /aborted/,
  );
});

describe("a study", () => {
  const definition = {
    variables: [real("a"), { name: "kind", type: "categorical", values: ["p", "q", "r"] }],
    objectives: [{ name: "y", goal: "minimize" }],
  };
  const evaluate = ({ a, kind }) => (a - 0.3) ** 2 + (kind === "q" ? 0 : 0.2);

  test.each([["rf"], ["ens"], [{ model: "cnp", settings: small }]])(
    "is driven by %j",
    async (model) => {
      const study = await Study.create(definition, { model: asLearner(model) });
      await study.run(evaluate, { trials: 20 });
      expect((await study.best()).values.y).toBeLessThan(0.01);
    },
  );

  test("refuses a model that has no uncertainty", async () => {
    const study = await Study.create(definition, { model: asLearner("gb") });
    await expectError(
      () => study.run(evaluate, { trials: 10 }),
      "INVALID_ARGUMENT",
      /no uncertainty/,
    );
  });
});

describe("transforms", () => {
  const grid = Array.from({ length: 400 }, (_, k) => [(k % 20) / 19, Math.floor(k / 20) / 19]);

  test("predictions stop at a plateau, where their gradient is 0, but not at the face of a grid", async () => {
    const x = randomRows(60, 2);
    const data = { x, y: x.map(([a, b]) => Math.min(100, 90 * (a + b))) };
    const highest = async (options) =>
      Math.max(...(await (await Emulator.fit(data, options)).predict(grid)).mean.data);
    expect([await highest(), (await highest({ plateaus: false })) > 100.1]).toEqual([100, true]);
    const emulator = await Emulator.fit(data);
    const flat = grid[(await emulator.predict(grid)).mean.data.indexOf(100)];
    expect([...(await emulator.gradients([flat]))[0].data]).toEqual([0, 0]);

    const slope = await Emulator.fit({ x: grid, y: grid.map(([a]) => a) }, { model: "poly" });
    expectClose((await slope.predict([[-1, 0.5]])).mean, [-1], 1e-3);
  });

  test("an input on a log scale is learned, and differentiated, through its logarithm", async () => {
    const x = [1e-3, 1e-2, 0.1, 1, 10, 100, 1000].map((value) => [value]);
    const emulator = await Emulator.fit({ x, y: x.map(Math.log), logInputs: ["x1"] });
    const meanAt = async (points) => (await emulator.predict(points)).mean;
    expectClose(await meanAt([[0.03]]), [Math.log(0.03)], 0.01);
    expectClose(
      (await emulator.gradients([[0.5]]))[0],
      await slopeAt(meanAt, [[0.5]], 0, 0, 1e-4),
      1e-4,
    );
    await expectError(() => meanAt([[0]]), "INVALID_ARGUMENT", /log scale/);
  });
});

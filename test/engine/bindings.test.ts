// Spoils every field of a valid request, at every binding, in every way that applies to its type.
import { describe, expect, test } from "vitest";

import { addon } from "../../lib/core/addon.js";

const engine = addon();
const vector = (...values) => Float64Array.from(values);
const matrix = (rows, columns) => ({
  rows,
  columns,
  data: new Float64Array(rows * columns).map((_, i) => ((i + 1) * 0.37) % 1),
});
const rows = { x: matrix(3, 2), y: vector(1, 2, 3), knownNoise: vector(-1, 0.1, -1) };
const positive = { min: 0.1, max: 2 };
const fit = {
  ...rows,
  kernel: { type: "sum", kernels: [{ type: "rbf", columns: vector(0, 1) }] },
  hyperparameters: [
    { ...positive, prior: { type: "gamma", shape: 2, rate: 1 } },
    { ...positive, prior: { type: "logNormal", logMean: 0, logStdDev: 1 } },
    positive,
    positive,
    { min: -1, max: 1, prior: { type: "normal", mean: 0, stdDev: 1 } },
  ],
  starts: matrix(1, 5),
  meanScale: 1,
};
const { model } = await engine.fitModel(fit).result;
const query = { model, points: matrix(2, 2), gradients: true };
const sampled = {
  type: "sampled",
  models: [model, model],
  pending: matrix(1, 2),
  reference: vector(0, 0),
  values: matrix(2, 2),
  baseline: matrix(3, 2),
  samples: 8,
  seed: 1,
};
const search = {
  lower: vector(0, 0),
  upper: vector(1, 1),
  centres: matrix(1, 2),
  taken: matrix(1, 2),
  candidates: 8,
  starts: 2,
  seed: 1,
};
const front = { values: matrix(3, 2), reference: vector(0, 0) };

const requests = {
  start: { threads: 1 },
  fitModel: fit,
  appendRows: { model, ...rows },
  likelihoodGradient: { model },
  predict: query,
  predictJointly: query,
  sample: { ...query, count: 2, seed: 1 },
  logImprovement: { mean: vector(0, 1), variance: vector(1, 1), best: 0 },
  scorePoints: {
    acquisition: { type: "analytic", models: [model], best: 0 },
    points: matrix(2, 2),
    gradients: true,
  },
  findBatch: { acquisition: sampled, search, count: 2 },
  maximizeCallback: {
    search,
    score: (points, answer) => answer({ values: matrix(points.rows, 1) }),
  },
  rankFronts: { values: matrix(3, 2) },
  exactHypervolume: front,
  sampledHypervolume: { ...front, samples: 64, seed: 1 },
  sobol: { count: 2, dimensions: 2, first: 0, seed: 1 },
};

function detached(array) {
  const copy = array.slice();
  structuredClone(copy.buffer, { transfer: [copy.buffer] });
  return copy;
}

/** Yields `[path, spoiled copy]`. */
function* spoiled(value, path = "") {
  const wrong = [null, "text", Symbol("symbol")];
  if (value instanceof Float64Array) {
    wrong.push(
      vector(),
      detached(value),
      value.with(0, NaN),
      vector(...value, 0),
      Float32Array.from(value),
      [...value],
    );
  } else if (typeof value === "number") {
    wrong.push(NaN, Infinity, 1n, {});
  } else if (value === model) {
    wrong.push({}, 1);
  } else if (typeof value === "object") {
    wrong.push(Array.isArray(value) ? [] : 1);
    if (value.data && path !== ".values") {
      wrong.push(matrix(value.rows, value.columns + 1));
    }
    if (value.data) {
      wrong.push(
        { ...value, rows: value.rows + 1 },
        { ...value, rows: -1 },
        { ...value, rows: 2 ** 60 },
        matrix(0, value.columns),
      );
    }
    for (const [key, inner] of Object.entries(value)) {
      for (const [where, bad] of spoiled(inner, `${path}.${key}`)) {
        yield [
          where,
          Array.isArray(value) ? value.with(Number(key), bad) : { ...value, [key]: bad },
        ];
      }
    }
  }
  yield* wrong.map((bad) => [path, bad]);
}

async function call(name, request) {
  const answer = engine[name](request);
  return answer.result ?? answer;
}

test("every binding is listed here", () => {
  expect(Object.keys(engine).sort()).toEqual(Object.keys(requests).sort());
});

describe.each(Object.entries(requests))("%s", (name, request) => {
  test("accepts the valid request", async () => {
    expect(await call(name, request)).toBeDefined();
  });

  test("refuses every spoiled one", async () => {
    for (const [path, bad] of [["", undefined], ...spoiled(request)]) {
      // The data's width is free at fitModel, where a wider x is just an input that the kernel ignores.
      if (name !== "fitModel" || path !== ".x" || bad.x?.columns !== 3) {
        await expect(call(name, bad), `at ${path}`).rejects.toMatchObject({
          code: "INVALID_ARGUMENT",
        });
      }
    }
  });
});

test("a getter that detaches an array already read cannot corrupt the job", async () => {
  const values = { rows: 1, columns: 2, data: vector(2, 3) };
  const request = {
    values,
    get reference() {
      structuredClone(values.data.buffer, { transfer: [values.data.buffer] });
      return vector(0, 0);
    },
  };
  expect(await call("exactHypervolume", request)).toBe(6);
});

test("sizes past the limits are refused at once", async () => {
  const kernel = { type: "sum", kernels: [] };
  kernel.kernels.push(kernel);
  for (const [name, change] of [
    ["fitModel", { kernel }],
    ["sobol", { count: 2 ** 20, dimensions: 2 ** 20 }],
    ["sample", { count: 2 ** 28 }],
    ["predictJointly", { points: matrix(10_001, 2) }],
  ]) {
    await expect(call(name, { ...requests[name], ...change })).rejects.toMatchObject({
      code: "LIMIT_EXCEEDED",
    });
  }
});

test("a callback that throws, or answers wrongly, ends its job", async () => {
  const fail = () => {
    throw new Error("mine");
  };
  await expect(call("maximizeCallback", { search, score: fail })).rejects.toMatchObject({
    code: "ABORTED",
  });
  const score = (_, answer) => answer({ values: matrix(1, 3) });
  await expect(call("maximizeCallback", { search, score })).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
  });
});

test("extreme but finite numbers give a result or an error", async () => {
  for (const size of [1e-300, 1e150, 1e308]) {
    const far = { rows: 2, columns: 2, data: vector(size, -size, 0, size) };
    const outcomes = await Promise.allSettled([
      call("fitModel", { ...fit, y: vector(size, -size, size) }),
      call("sample", { ...requests.sample, points: far }),
      call("findBatch", {
        acquisition: { ...sampled, values: far, pending: far, baseline: far },
        search,
        count: 2,
      }),
      call("findBatch", {
        acquisition: sampled,
        search: { ...search, lower: vector(-size, 0), upper: vector(size, size) },
        count: 2,
      }),
      call("exactHypervolume", {
        values: { rows: 2, columns: 3, data: vector(size, 1, 2, 1, size, 1) },
        reference: vector(-size, -size, 0),
      }),
    ]);
    expect(outcomes.filter(({ reason }) => reason && reason.code !== "NUMERICAL_FAILURE")).toEqual(
      [],
    );
  }
});

// Spoils every field of a valid request, at every binding, in every way that applies to its type.
import fc from "fast-check";
import { describe, expect, test } from "vitest";

import { addon } from "../../lib/core/addon.js";
import { fuzzRuns, mutations } from "../fuzz.js";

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
  kernel: {
    type: "sum",
    kernels: [{ type: "rbf", columns: vector(0, 1), categorical: vector(0, 1) }],
  },
  hyperparameters: [
    { ...positive, prior: { type: "gamma", shape: 2, rate: 1 } },
    { ...positive, prior: { type: "logNormal", logMean: 0, logStdDev: 1 } },
    positive,
    positive,
    { min: -1, max: 1, unit: 1, prior: { type: "normal", mean: 0, stdDev: 1 } },
  ],
  starts: matrix(1, 5),
  tolerance: 0.01,
  blockRows: 100,
  classify: false,
};
const { model } = await engine.fitModel(fit).result;
const query = { model, points: matrix(2, 2), gradients: true };
const approximation = { ...fit, neighbours: 2, cellSites: 2 };
delete approximation.classify;
const { model: vecchia } = await engine.fitVecchiaModel(approximation).result;
const sampled = {
  type: "improvement",
  unwarps: matrix(2, 2),
  floor: -1,
  requirements: [{ model, lower: 0, upper: 1, isClassifier: false, enough: 1, power: 1 }],
  models: [{ model }, { model, earlier: [{ model, weight: 0.5 }] }],
  pending: matrix(1, 2),
  reference: vector(0, 0),
  values: matrix(2, 2),
  baseline: matrix(3, 2),
  samples: 8,
  seed: 1,
};
const groups = [
  { observed: vector(1), variances: vector(0.5) },
  { observed: vector(1, 2, 3), variances: vector(1, 1, 2), loadings: matrix(3, 2) },
];
const domain = {
  axes: [
    { kind: "ordered", count: 3, levels: vector(0, 0.3, 1) },
    { kind: "continuous", skew: 2, inactive: 0, conditions: [{ parent: 0, levels: vector(0, 2) }] },
  ],
  lower: vector(0, 0),
  upper: vector(1, 1),
  normals: matrix(1, 2),
  limits: vector(0.9),
  sparsities: [{ columns: vector(0, 1), zeros: vector(0, 0), most: 1 }],
  hasPredicates: true,
};
const regression = {
  domain: { ...domain, hasPredicates: false },
  factors: [
    { axis: 0, contrast: vector(-1, 0, 1) },
    { axis: 1, offset: -1, slope: 2, logRatio: 2 },
  ],
  columns: [{}, { factors: vector(0) }, { factors: vector(1) }],
  sample: matrix(9, 2),
  runs: matrix(8, 2),
  runBatches: vector(4, 4),
  varianceRatio: 1,
};
const search = {
  domain,
  centres: matrix(1, 2),
  taken: matrix(1, 2),
  candidates: 8,
  starts: 2,
  seed: 1,
};
const callback = (name, points, answer) =>
  answer({
    values:
      name === "features"
        ? points
        : { rows: points.rows, columns: 1, data: new Float64Array(points.rows) },
  });
const formula = { kind: "upperBound", best: 0, beta: 1 };
const batch = {
  acquisition: sampled,
  search,
  count: 2,
  replicates: false,
  hasFeatures: true,
  callback,
};
const front = { values: matrix(3, 2), reference: vector(0, 0) };

const training = { kind: "polynomial", x: matrix(3, 2), y: matrix(3, 1) };
const state = await engine.train({ ...training, settings: { degree: 1 } }).result;

/** Where a wider matrix is valid too: it is just more inputs or outputs. */
const evolving = {
  points: matrix(3, 2),
  losses: { rows: 3, columns: 1, data: vector(1, Infinity, 2) },
};
const { evolution } = await engine.startCmaEs({ ...evolving, modelled: 9, seed: 1 }).result;

const FREE_WIDTHS = [
  "startCmaEs.points",
  "drawPosterior.starts",
  "diagnoseChains.draws",
  "fitModel.x",
  "fitVecchiaModel.x",
  "train.x",
  "train.y",
  "principalAxes.points",
  "multiply.right",
  "leadingAxes.rows",
  "heldOutRemainders.rows",
];

const requests = {
  start: { threads: 1 },
  fasterLevels: {},
  setKernelCallback: { callback: () => undefined },
  fitModel: fit,
  appendRows: { model, ...rows },
  likelihoodGradient: { model },
  fitVecchiaModel: approximation,
  predictVecchia: { ...query, model: vecchia },
  predictVecchiaHeldOut: { model: vecchia, rows: vector(0, 2), sizes: vector(1, 1) },
  vecchiaLikelihood: { model: vecchia },
  predict: query,
  predictJointly: query,
  predictHeldOut: { model, settings: vector(0, 1, 1) },
  sample: { ...query, count: 2, seed: 1 },
  scoreMoments: { mean: vector(0, 1), variance: vector(1, 1), formula },
  scoreMerits: {
    merit: {
      kind: "chimera",
      ideal: vector(1, 1),
      ranges: vector(1, 2),
      order: vector(1, 0),
      shifts: vector(0, 1),
      thresholds: vector(0.5),
    },
    values: matrix(2, 2),
  },
  scorePoints: {
    acquisition: {
      ...{ type: "formula", ...formula, width: 2, weighsRelevance: true, floor: 0 },
      models: [
        { model, columns: { ...matrix(2, 2), data: vector(0, 1, 0, -1) }, constants: matrix(2, 2) },
      ],
      cost: { column: 1, levels: vector(0, 1), costs: vector(1, 5) },
    },
    points: matrix(2, 2),
    gradients: true,
  },
  findBatch: batch,
  maximizeCallback: { search, callback },
  isContradictory: { domain: { ...domain, listed: matrix(1, 2) } },
  feasiblePoints: {
    domain,
    hints: matrix(1, 2),
    taken: matrix(1, 2),
    count: 2,
    spread: true,
    evenly: false,
    seed: 1,
    callback,
  },
  estimableColumns: regression,
  searchDesign: {
    ...regression,
    criterion: "i",
    batches: vector(2, 1),
    shared: vector(0),
    start: matrix(3, 2),
    restarts: 1,
    seed: 1,
    callback,
  },
  rateDesign: { ...regression, callback },
  startCmaEs: { ...evolving, modelled: 9, seed: 1 },
  startDifferentialEvolution: { ...evolving, domain, reference: vector(Infinity), bounds: 0 },
  absorbResults: { ...evolving, evolution },
  proposePoints: { evolution, count: 2, seed: 1 },
  drawPosterior: {
    groups,
    starts: matrix(8, 2),
    ...{ chains: 2, drawsPerChain: 5, seed: 1 },
    callback: (name, points, answer) =>
      answer({ values: name === "moments" ? matrix(points.rows, 7) : matrix(points.rows, 1) }),
  },
  scoreLikelihood: { groups, moments: matrix(2, 6) },
  diagnoseChains: { draws: matrix(2, 8) },
  rankFronts: { values: matrix(3, 2) },
  exactHypervolume: front,
  sampledHypervolume: { ...front, samples: 64, seed: 1 },
  train: { ...training, settings: { degree: 1 } },
  infer: { kind: "polynomial", state, points: matrix(2, 2) },
  principalAxes: { points: matrix(3, 2) },
  multiply: { left: matrix(3, 2), right: matrix(2, 4), transposed: false },
  leadingAxes: { rows: matrix(3, 5), count: 2 },
  heldOutRemainders: { rows: matrix(3, 5), folds: vector(0, 1, 2), count: 1 },
  jointDistances: {
    ...{ loadings: matrix(2, 3), diagonal: vector(1, 2, 3), observed: matrix(1, 3) },
    ...{ means: matrix(4, 2), variances: matrix(4, 2) },
  },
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
      ...(/(conditions.0.levels|\d.factors|shared)$/.test(path)
        ? [vector(3)]
        : [vector(...value, 0)]),
      Float32Array.from(value),
      [...value],
    );
  } else if (typeof value === "number") {
    wrong.push(NaN, Infinity, 1n, {});
  } else if ([model, vecchia, evolution].includes(value)) {
    wrong.push({}, 1, value === model ? evolution : model);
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

async function call(name, request, patienceMs) {
  const answer = engine[name](request);
  const timer = patienceMs && setTimeout(() => answer.cancel(), patienceMs);
  return Promise.resolve(answer.result ?? answer.now ?? answer).finally(() => clearTimeout(timer));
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
      const [own, valid] = [bad?.[path.slice(1)], request[path.slice(1)]];
      if (!FREE_WIDTHS.includes(name + path) || own?.columns !== valid.columns + 1) {
        await expect(call(name, bad), `at ${path}`).rejects.toMatchObject({
          code: "INVALID_ARGUMENT",
        });
      }
    }
  });

  test("answers or refuses it after random changes", async () => {
    const outcome = fc.asyncProperty(mutations(request), async (changed) => {
      // A search of an empty domain takes seconds to give up.
      await call(name, changed, 200).catch(({ code, message }) => {
        expect(`${code}: ${message}`).toMatch(
          /^(ABORTED|INVALID_ARGUMENT|LIMIT_EXCEEDED|NUMERICAL_FAILURE):/,
        );
      });
    });
    await fc.assert(outcome, { numRuns: fuzzRuns(60) });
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
  await expect(call("maximizeCallback", { search, callback: fail })).rejects.toMatchObject({
    code: "ABORTED",
  });
  const wrong = (_, __, answer) => answer({ values: matrix(1, 3) });
  await expect(call("maximizeCallback", { search, callback: wrong })).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
  });
});

test("extreme but finite numbers give a result or an error", async () => {
  for (const size of [1e-300, 1e150, 1e308]) {
    const far = { rows: 2, columns: 2, data: vector(size, -size, 0, size) };
    const outcomes = await Promise.allSettled([
      call("fitModel", { ...fit, y: vector(size, -size, size) }),
      call("sample", { ...requests.sample, points: far }),
      call("fitModel", {
        ...fit,
        x: { ...rows.x, data: rows.x.data.map((value) => value * size) },
        classify: true,
      }),
      call("findBatch", {
        ...batch,
        acquisition: { ...sampled, values: far, pending: far, baseline: far },
        hasFeatures: false,
      }),
      ...[
        { lower: vector(-size, 0), upper: vector(size, size) },
        { normals: far, limits: vector(size, -size) },
      ].map((change) =>
        call("findBatch", {
          ...batch,
          hasFeatures: false,
          search: { ...search, domain: { ...domain, hasPredicates: false, ...change } },
        }),
      ),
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

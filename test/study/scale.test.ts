import { GaussianProcess, SearchSpace, Study, Surrogate } from "krige";
import { hartmann } from "krige/problems";
import { describe, expect, test } from "vitest";

import { Random } from "../../lib/core/random.js";
import { accuracy, expectError, listener, quiet, randomRows, real } from "../helpers.js";

describe("a very long study", () => {
  const definition = {
    variables: [real("a"), real("b"), real("c")],
    objectives: [{ name: "y", goal: "minimize" }],
  };
  // A narrow well, which few of the rows touch, beside a broad and shallower one.
  const wells = ({ a, b, c }) =>
    -2 * Math.exp(-((a - 0.8) ** 2 + (b - 0.7) ** 2 + (c - 0.2) ** 2) / 0.003) -
    Math.exp(-((a - 0.2) ** 2 + (b - 0.3) ** 2 + (c - 0.6) ** 2) / 0.2);
  const rowsOf = (count, measure) =>
    randomRows(count, 3).map(([a, b, c]) => ({ a, b, c, y: measure({ a, b, c }) }));

  test("is modelled near its best, says so, and improves on it", async () => {
    const { onWarning, codes } = listener();
    const study = await Study.create(definition, { onWarning });
    await study.add(rowsOf(12_000, wells));
    const before = (await study.best()).values.y;
    await study.run(wells, { trials: 12_002 });
    expect(codes()).toEqual(["MODEL_LOCAL"]);
    expect((await study.best()).values.y).toBeLessThan(before);
    const far = { a: 0.2, b: 0.3, c: 0.6 };
    expect((await study.predict([far]))[0].y.mean).toBeCloseTo(wells(far), 1);
  });

  test("predicts from all of its rows", async () => {
    // Its best rows are in one corner, and the exact models keep too few of the rest to follow the ripples.
    const ripples = ({ a, b, c }) =>
      5 * (a + b + c) + Math.sin(22 * a) * Math.sin(22 * b) * Math.cos(22 * c);
    const study = await Study.create(definition, { ...quiet, model: { kernel: "matern52" } });
    await study.add(rowsOf(10_000, ripples));
    const points = randomRows(300, 3, 1).map(([a, b, c]) => ({ a, b, c }));
    const estimates = (await study.predict(points)).map(({ y }) => y);
    const { rmse, coverage } = accuracy(estimates, points.map(ripples));
    expect(rmse).toBeLessThan(0.03);
    expect(coverage).toBeGreaterThan(0.9);
  });

  test("does not suggest again a setting that the model left out", async () => {
    const variables = [{ name: "k", type: "integer", min: 0, max: 2600 }];
    const study = await Study.create({ ...definition, variables }, quiet);
    const untried = [5, 1300, 2590];
    const tried = Array.from({ length: 2601 }, (_, k) => k).filter((k) => !untried.includes(k));
    await study.add(tried.map((k) => ({ k, y: Math.cos(k / 300) })));
    expect((await study.ask(4)).map(({ params }) => params.k).sort((a, b) => a - b)).toEqual(
      untried,
    );
  });

  test("keeps away from where its trials fail", async () => {
    const study = await Study.create(definition, quiet);
    await study.add(rowsOf(900, ({ a, b }) => (a > 0.7 ? NaN : (b - 0.5) ** 2 - a)));
    const [{ params }] = await study.ask();
    expect(Math.abs(params.a - 0.7)).toBeLessThan(0.04);
  });

  test("gives a learner of one's own every row", async () => {
    const seen = new Set();
    const predict = ({ rows }) => ({
      mean: new Float64Array(rows),
      variance: new Float64Array(rows),
    });
    const study = await Study.create(definition, {
      model: { fit: ({ x }) => seen.add(x.rows) && { predict } },
    });
    await study.add(rowsOf(2500, wells));
    await study.predict([{ a: 0, b: 0, c: 0 }]);
    // The second size is that of the folds which check its intervals.
    expect([...seen]).toEqual([2500, 2000]);
  });
});

test("blocks of neighbours find the hyperparameters that drew the data", async () => {
  const x = randomRows(900, 2, 3);
  const kernel = { type: "matern52", lengthscale: [0.1, 0.4], variance: 1 };
  const prior = await GaussianProcess.fit(
    { x: [[50, 50]], y: [0] },
    { kernel, noiseVariance: 1, mean: 0 },
  );
  const random = new Random(1);
  const y = (await prior.sample(x, { seed: 2 })).values.data.map(
    (value) => value + 0.05 * random.normal(),
  );
  const { hyperparameters } = await GaussianProcess.fit({ x, y }, { blockRows: 100 });
  const found = [...hyperparameters.kernel.lengthscale, Math.sqrt(hyperparameters.noiseVariance)];
  [0.1, 0.4, 0.05].forEach((truth, k) =>
    expect(Math.abs(Math.log(found[k] / truth))).toBeLessThan(0.3),
  );
});

describe("a time budget", () => {
  const { definition, evaluate } = hartmann(6);
  async function studyOf(options) {
    const study = await Study.create(
      {
        ...definition,
        constraints: [{ type: "inequality", coefficients: { x1: 1, x2: 1 }, rhs: 0.8 }],
      },
      { ...quiet, ...options },
    );
    const points = randomRows(300, 6).map((row) =>
      Object.fromEntries(study.space.names.map((name, c) => [name, row[c]])),
    );
    await study.add(points.map((params) => ({ ...params, ...evaluate(params) })));
    return study;
  }

  test("that is ample changes nothing", async () => {
    expect(await (await studyOf()).ask(3, { budgetSeconds: 1e6 })).toEqual(
      await (await studyOf()).ask(3),
    );
  });

  test("that has run out still gives a whole, feasible batch, and its hurried fit is not kept", async () => {
    const study = await studyOf();
    const trials = await study.ask(20, { budgetSeconds: 0.001 });
    expect(new Set(trials.map(({ params }) => JSON.stringify(params))).size).toBe(20);
    expect(trials.filter(({ params }) => params.x1 + params.x2 > 0.8 + 1e-12)).toEqual([]);
    const points = trials.map(({ params }) => params);
    expect(await study.predict(points)).toEqual(await (await studyOf()).predict(points));
  });

  test("that has run out scores far fewer points", async () => {
    const scored = async (budgetSeconds) => {
      let count = 0;
      const acquisition = (points) => {
        count += points.length;
        return points.map(([x]) => x);
      };
      await (await studyOf({ acquisition })).ask(1, { budgetSeconds });
      return count;
    };
    expect(await scored(0.001)).toBeLessThan((await scored(undefined)) / 2);
  });

  test("is checked, and leaves the signal working", async () => {
    const study = await studyOf();
    await expectError(
      () => study.ask(1, { budgetSeconds: 0 }),
      "INVALID_ARGUMENT",
      /budgetSeconds/,
    );
    const controller = new AbortController();
    const asking = study.ask(500, { budgetSeconds: 100, signal: controller.signal });
    setImmediate(() => controller.abort());
    await expectError(() => asking, "ABORTED", /abort/);
  });
});

describe("a study past 64 results", () => {
  const { definition, evaluate } = hartmann(3);
  const rowsOf = (count) =>
    randomRows(count, 3).map(([x1, x2, x3]) => ({ x1, x2, x3, ...evaluate({ x1, x2, x3 }) }));
  const surrogateOf = () =>
    new Surrogate(new SearchSpace(definition.variables), definition.objectives);
  const dataOf = (rows) => ({
    x: rows.map(({ x1, x2, x3 }) => [x1, x2, x3]),
    y: rows.map(({ f }) => [f]),
  });
  const learned = async (surrogate, rows) =>
    (await surrogate.update(dataOf(rows))).models[0].hyperparameters;

  test("learns hyperparameters at milestones, and still fits the rows since", async () => {
    const [rows, surrogate] = [rowsOf(72), surrogateOf()];
    const atMilestone = (await surrogateOf().fit(dataOf(rows.slice(0, 64)))).models[0]
      .hyperparameters;
    expect(await learned(surrogate, rows.slice(0, 71))).toEqual(atMilestone);
    const [{ f }] = await surrogate.posterior.searchView.predict(dataOf([rows[70]]).x);
    expect(f.mean).toBeCloseTo(rows[70].f, 2);
    expect(await learned(surrogate, rows)).not.toEqual(atMilestone);
  });

  test("learns afresh from a value far outside the others, or from a changed one", async () => {
    const [rows, surrogate] = [rowsOf(67), surrogateOf()];
    const before = await learned(surrogate, rows);
    for (const index of [66, 3]) {
      const changed = rows.with(index, { ...rows[index], f: 50 });
      expect(await learned(surrogate, changed)).not.toEqual(before);
    }
  });

  test("suggests the same whether or not it has earlier work to reuse", async () => {
    const study = await Study.create(definition);
    await study.add(rowsOf(62));
    await study.run(evaluate, { trials: 69 });
    const cold = await Study.import(await study.export());
    expect((await cold.ask())[0].params).toEqual((await study.ask())[0].params);
  });
});

describe("with many inputs and few rows", () => {
  const x = randomRows(50, 20, 5);
  const spreadOf = async (measure, lengthscale) => {
    const kernel = { type: "matern52", lengthscale };
    const model = await GaussianProcess.fit({ x, y: x.map(measure) }, { kernel });
    const found = model.hyperparameters.kernel.lengthscale;
    return Math.max(...found) / Math.min(...found);
  };

  test("inputs that matter alike get like lengthscales", async () => {
    const bowl = (row) => row.reduce((total, value) => total + Math.sin(5 * value), 0);
    expect(await spreadOf(bowl)).toBeLessThan((await spreadOf(bowl, {})) / 2);
  });

  test("the few that matter still stand out", async () => {
    expect(await spreadOf((row) => Math.sin(5 * row[3]) + row[11] ** 2)).toBeGreaterThan(20);
  });
});

test("tempering halves the spread of a model whose last rows were no surprise", async () => {
  // Wild rows on the left set the variance, and the later ones on the right are all at the mean.
  const rows = Array.from({ length: 30 }, (_, k) => ({ a: k / 40, y: k < 20 ? (-1) ** k : 0 }));
  const model = {
    kernel: { type: "rbf", lengthscale: 0.002, variance: 1 },
    noiseVariance: 1e-6,
    mean: 0,
  };
  const boundOf = async (tempered) => {
    const study = await Study.create(
      { variables: [real("a")], objectives: [{ name: "y", goal: "maximize" }] },
      { model, acquisition: { name: "qUCB", beta: 4, tempered } },
    );
    await study.add(rows);
    return (await study.score([{ a: 0.9 }]))[0];
  };
  expect(await boundOf(false)).toBeCloseTo(2, 1);
  expect(await boundOf(true)).toBeCloseTo(1, 1);
});

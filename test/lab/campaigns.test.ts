import { design, SearchSpace, Study, toBoTorch } from "krige";
import { describe, expect, test } from "vitest";

import { expectError, krige, listener, quiet, randomRows, real, scratch } from "../helpers.js";

const maximize = [{ name: "y", goal: "maximize" }];
const paramsOf = (trials) => trials.map(({ params }) => params);

describe("sources and fidelities", () => {
  const variables = [real("x"), { name: "mesh", type: "discrete", allowed_values: [1, 4] }];
  const priced = { variable: "mesh", costs: { 1: 1, 4: 8 } };
  const flattering = ({ x, mesh }) => (mesh === 1 ? 1 : 0) - (x - 0.3) ** 2;

  test.each(["sources", "fidelity"])(
    "with %s, a run keeps to its cost, and only the truth is a result",
    async (key) => {
      const study = await Study.create({ variables, objectives: maximize, [key]: priced });
      await study.run(flattering, { cost: 70, batchSize: 2 });
      const [trials, { cost }] = [await study.trials(), await study.campaign()];
      expect(cost).toBe(trials.reduce((total, { params }) => total + priced.costs[params.mesh], 0));
      expect([cost > 62, cost <= 70, trials.length > 9, trials.at(-1).params.mesh]).toEqual([
        true,
        true,
        true,
        4,
      ]);
      const { observed, predicted } = await study.optimum();
      expect(await study.paretoFront()).toEqual([observed]);
      expect([observed.params.mesh, predicted.params.mesh]).toEqual([4, 4]);
      expect(observed.params.x).toBeCloseTo(0.3, 1);
      expect((await study.ask(1, { context: { mesh: 1 } }))[0].params.mesh).toBe(1);
      await expectError(
        () => study.optimum({ context: { mesh: 1 } }),
        "INVALID_ARGUMENT",
        /the true "mesh"/,
      );
      const [{ y }] = await study.predict([{ x: 0.3, mesh: 1 }]);
      expect(y.mean).toBeCloseTo(key === "sources" ? 0 : 1, 1);
    },
  );

  test("a plain study has no cost to spend", async () => {
    const study = await Study.create({ variables, objectives: maximize });
    await expectError(
      () => study.run(flattering, { cost: 9 }),
      "INVALID_ARGUMENT",
      /sources or a fidelity/,
    );
  });
});

test("the recommendation for general variables is best on average, though no substrate's own best", async () => {
  const variables = [real("x"), { name: "s", type: "categorical", values: [0.1, 0.5, 0.9] }];
  const study = await Study.create({ variables, objectives: maximize, general: ["s"] });
  await study.run(({ x, s }) => s - 4 * s * (x - s) ** 2, { trials: 20 });
  const { params, values } = (await study.optimum()).predicted;
  const best = 1.07 / 1.5;
  const mean = [0.1, 0.5, 0.9].reduce((total, s) => total + (s - 4 * s * (best - s) ** 2) / 3, 0);
  expect(params).toEqual({ x: expect.closeTo(best, 1.5) });
  expect(Math.abs(values.y.mean - mean)).toBeLessThan(3 * values.y.stdDev + 1e-3);
  expect(values.y.stdDev).toBeLessThan(0.02);
  await expectError(
    () => study.optimum({ context: { s: 0.5 } }),
    "INVALID_ARGUMENT",
    /mean over every "s"/,
  );
});

test("robust values are the mean under the noise, less the penalty, while trials keep what was measured", async () => {
  const robust = { noise: { x: { type: "uniform", width: 0.6 } } };
  const rows = Array.from({ length: 21 }, (_, k) => ({ x: k / 10 - 1, y: (k / 10 - 1) ** 2 }));
  for (const [penalty, expected] of [
    [0, 0.03],
    [1, 0.03 + Math.sqrt(0.3 ** 4 / 5 - 0.03 ** 2)],
  ]) {
    const study = await Study.create(
      {
        variables: [real("x", -1, 1)],
        objectives: [{ name: "y", goal: "minimize" }],
        robust: { ...robust, penalty },
      },
      quiet,
    );
    await study.add(rows);
    const { observed, predicted } = await study.optimum();
    expect([observed.values.y, predicted.values.y.mean]).toEqual([0, expect.closeTo(expected, 2)]);
  }
});

test("every strategy that learns where trials fail does so less often than filling in predictions", async () => {
  const failures = {};
  for (const strategy of ["weighted", "constrained", "interpolated", "worst", "predicted"]) {
    failures[strategy] = 0;
    for (const seed of [0, 1, 2]) {
      const study = await Study.create(
        {
          variables: [real("a"), real("b")],
          objectives: maximize,
          feasibility: { strategy },
          seed,
        },
        quiet,
      );
      await study.run(({ a, b }) => (a + b > 1.4 ? null : a + b), { trials: 24 });
      failures[strategy] += (await study.trials()).filter(({ state }) => state === "failed").length;
      expect((await study.best()).values.y).toBeGreaterThan(1.2);
    }
  }
  const { predicted, ...others } = failures;
  expect(Math.max(...Object.values(others))).toBeLessThan(predicted / 2);
});

describe("transfer", () => {
  const variables = [real("a"), real("b")];
  const bowl = ({ a, b }) => -((a - 0.8) ** 2) - (b - 0.2) ** 2;
  const earlier = (name, map) => ({
    name,
    rows: randomRows(40, 2, name.length).map(([a, b]) => ({ a, b, y: map(bowl({ a, b })) })),
  });
  const studies = [earlier("alike", (y) => 50 + 30 * y), earlier("opposite", (y) => -y)];

  test("the ensemble drops a study that misleads", async () => {
    const study = await Study.create({ variables, objectives: maximize, transfer: { studies } });
    await study.run(bowl, { trials: 7 });
    expect((await study.campaign()).weights).toEqual({
      alike: expect.toSatisfy((weight) => weight > 0.5),
      opposite: 0,
    });
    expect((await study.best()).values.y).toBeGreaterThan(-0.005);
  });

  test("a deep kernel predicts from few results what a plain model cannot", async () => {
    const ridge = ({ a, b }) => Math.sin(7 * (a + b));
    const rowsOf = (count, seed, sign) =>
      randomRows(count, 2, seed).map(([a, b]) => ({ a, b, y: sign * ridge({ a, b }) }));
    const transfer = { method: "deep_kernel", studies: [{ rows: rowsOf(80, 1, -3) }] };
    const errors = [transfer, undefined].map(async (own) => {
      const study = await Study.create({ variables, objectives: maximize, transfer: own });
      await study.add(rowsOf(10, 2, 1));
      const points = rowsOf(100, 3, 1);
      return (await study.predict(points)).reduce(
        (total, { y }, k) => total + Math.abs(y.mean - points[k].y),
        0,
      );
    });
    const [learned, plain] = await Promise.all(errors);
    expect(learned).toBeLessThan(plain / 2);
  });

  test("a study's file may name a table of earlier results", () => {
    const table = ["a;b;y", "0,1;0,2;5", "0,9;0,4;7", "0,5;0,5;failed"].join("\n");
    const file = { variables, objectives: maximize, transfer: { studies: [{ table: "old.csv" }] } };
    const cwd = scratch({ "old.csv": table, "new.json": JSON.stringify(file) });
    expect(krige(["suggest", "new.json"], { cwd })).toMatchObject({
      status: 0,
      stdout: "a,b\n0.9,0.4\n",
    });
  });
});

test("soft bounds grow to an optimum outside them, stop at the hard limits, close in, and report each move", async () => {
  const { heard, onWarning } = listener();
  const start = { a: { min: 0, max: 1 }, n: { min: 1, max: 3 } };
  const variables = [real("a", -50, 50), { name: "n", type: "integer", min: 1, max: 9 }];
  const study = await Study.create(
    { variables, objectives: maximize, soft_bounds: { start } },
    { onWarning },
  );
  await study.run(({ a, n }) => n - (a - 7) ** 2, { trials: 45 });
  await study.ask();
  const [trials, { bounds, changes }] = [await study.trials(), await study.campaign()];
  expect((await study.best()).params).toEqual({ a: expect.closeTo(7, 1), n: 9 });
  expect([
    bounds.n.max,
    changes[0].reason,
    changes.some(({ reason }) => reason === "contracted"),
  ]).toEqual([9, "expanded", true]);
  expect(heard.filter(({ code }) => code === "BOUNDS_MOVED")).toHaveLength(changes.length);
  for (const { id, params } of trials) {
    const { min, max } =
      changes.findLast(({ trial, variable }) => trial < id && variable === "a") ?? start.a;
    expect([params.a >= min, params.a <= max]).toEqual([true, true]);
  }
});

describe("batches", () => {
  test("a run's batches are whole, and each has one value of what is shared", async () => {
    const study = await Study.create({
      variables: [real("heat"), real("dose")],
      objectives: maximize,
      shared: ["heat"],
    });
    const evaluate = async ({ heat, dose }, { id }) => {
      await new Promise((resolve) => setTimeout(resolve, 3 * (id % 4)));
      return -((heat - 0.6) ** 2) - (dose - 0.3) ** 2;
    };
    await study.run(evaluate, { trials: 20, batchSize: 4 });
    const all = paramsOf(await study.trials());
    for (let first = 0; first < 20; first += 4) {
      const distinct = (name) =>
        new Set(all.slice(first, first + 4).map((params) => params[name])).size;
      expect([distinct("heat"), distinct("dose")]).toEqual([1, 4]);
    }
    expect((await study.best()).values.y).toBeGreaterThan(-0.003);
  });

  test("ordered numbers and labels are in order, and every such choice is reached", async () => {
    const labels = ["p", "q", "r"].map((name) => ({
      name,
      type: "categorical",
      values: ["z", "m", "a"],
    }));
    const study = await Study.create(
      {
        variables: labels,
        constraints: [{ type: "ordered", variables: ["p", "q", "r"] }],
        objectives: maximize,
      },
      quiet,
    );
    await study.run(({ p, r }) => p.length + r.charCodeAt(0), { trials: 27 });
    const words = paramsOf(await study.trials()).map(({ p, q, r }) => p + q + r);
    expect([
      words.length,
      new Set(words).size,
      words.every((word) => /^z*m*a*$/.test(word)),
    ]).toEqual([10, 10, true]);

    const space = new SearchSpace({
      variables: [real("a"), real("b", 0, 2), real("c")],
      constraints: [{ type: "ordered", variables: ["a", "b", "c"] }],
    });
    expect(
      (await design(space, { method: "sobol", count: 30 })).filter(
        ({ a, b, c }) => a <= b && b <= c,
      ),
    ).toHaveLength(30);
    expect(space.violations({ a: 1, b: 0.5, c: 0 })).toEqual(["constraint_0"]);
    expect(toBoTorch(space).inequality_constraints).toHaveLength(2);
  });
});

test("descriptors that are the same for every label are reported", async () => {
  const { codes, onWarning } = listener();
  const variables = [
    { name: "k", type: "categorical", values: ["a", "b"], descriptors: { a: [1, 2], b: [1, 2] } },
  ];
  await Study.create({ variables, objectives: maximize }, { onWarning });
  expect(codes()).toEqual(["DESCRIPTORS_UNUSED"]);
});

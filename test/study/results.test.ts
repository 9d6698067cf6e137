import { GaussianProcess, Study, weightedSumSweep } from "krige";
import { dtlz } from "krige/problems";
import { describe, expect, test } from "vitest";

import { CATALOGUE } from "../../lib/acquisition/catalogue.js";
import { expectClose, expectError, listener, quiet, randomRows, real } from "../helpers.js";

const variables = [real("a"), real("b")];
const objective = (name, goal = "maximize") => ({ name, goal });
const single = { variables, objectives: [objective("y")] };
const bowl = ({ a, b }) => (a - 0.3) ** 2 + (b - 0.7) ** 2;
const measured = (count, measure) =>
  randomRows(count, 2).map(([a, b], i) => ({ a, b, ...measure({ a, b }, i) }));

describe("failures", () => {
  test("NaN, infinity and null fail their trials, and leave the study usable", async () => {
    const study = await Study.create(single);
    await study.add(measured(10, (params) => ({ y: -bowl(params) })));
    const best = await study.best();
    const trials = await study.ask(3);
    const told = await Promise.all(
      [NaN, { y: Infinity }, null].map((result, i) => study.tell(trials[i].id, result)),
    );
    expect(told.map(({ state, reason }) => `${state}: ${reason}`)).toEqual([
      "failed: The result was NaN.",
      "failed: The result was { y: Infinity }.",
      "failed: The result was null.",
    ]);
    expect([(await study.ask()).length, await study.best()]).toEqual([1, best]);
  });

  test("the search learns where trials fail, and closes in on the edge", async () => {
    const study = await Study.create(single, quiet);
    await study.run(({ a, b }) => (a + b > 1.4 ? NaN : a + b), { trials: 50 });
    const trials = await study.trials();
    expect(new Set(trials.map(({ params }) => `${params.a} ${params.b}`)).size).toBe(50);
    expect((await study.best()).values.y).toBeGreaterThan(1.39);
    expect(trials.slice(25).filter(({ params }) => params.a + params.b > 1.5)).toEqual([]);
  });

  test("failures that come by chance do not keep it from the optimum", async () => {
    const study = await Study.create(single, quiet);
    await study.run((params, { id }) => (id % 3 === 0 ? null : -bowl(params)), { trials: 30 });
    expect((await study.best()).values.y).toBeGreaterThan(-1e-3);
  });

  test("a user's own acquisition is steered away too", async () => {
    const study = await Study.create(single, { acquisition: (points) => points.map(([a]) => a) });
    await study.add(measured(40, ({ a }) => ({ y: a > 0.6 ? NaN : a })));
    expectClose((await study.ask())[0].params.a, 0.6, 0, 0.12);
  });
});

test("rows may lack an objective, and be completed later", async () => {
  const sizes = new Set();
  const model = {
    fit(data) {
      sizes.add(data.x.rows);
      return GaussianProcess.fit(data);
    },
  };
  const study = await Study.create(
    { variables, objectives: [objective("yield"), objective("purity")] },
    { ...quiet, model },
  );
  await study.add(
    measured(14, ({ a, b }, i) => ({
      yield: a + 9 * Number(i === 0),
      ...(i < 3 ? {} : { purity: i < 5 ? null : b }),
    })),
  );
  expect(await study.ask(2)).toHaveLength(2);
  expect(sizes).toEqual(new Set([14, 9]));
  expect((await study.paretoFront()).every(({ id }) => id > 5)).toBe(true);

  await expectError(
    () => study.tell(1, { yield: 0, purity: 1 }),
    "CONFLICTING_RESULT",
    /already gave/,
  );
  await expectError(
    () => study.add([{ a: 0, b: 0, yield: 1, purty: 1 }]),
    "INVALID_ARGUMENT",
    /Did you mean "purity"/,
  );
  expect((await study.trials())[0].state).toBe("partial");
  expect((await study.tell(1, { purity: 0.5 })).state).toBe("completed");
  expect((await study.paretoFront())[0].id).toBe(1);
});

test("a row's known noise decides how far it is believed", async () => {
  const study = await Study.create(single);
  await study.add(measured(12, ({ a }) => ({ y: a, noiseVariance: 1e-4 })));
  const [pending] = await study.add([{ a: 0.5, b: 0.5 }]);
  expect(await study.tell(pending.id, 3, { noiseVariance: { y: 100 } })).toMatchObject({
    noiseVariance: { y: 100 },
  });
  expectClose((await study.predict([pending.params]))[0].y.mean, 0.5, 0, 0.03);
});

test.each([
  ["one objective", single, ({ a, b }) => ({ y: Math.sin(9 * a) * Math.cos(7 * b) })],
  [
    "two objectives and a bounded outcome",
    {
      variables,
      objectives: [objective("p"), objective("q")],
      outcomes: [{ name: "cost", max: 1 }],
    },
    ({ a, b }) => ({ p: a, q: b, cost: a * a + b * b + 0.2 * Math.sin(9 * a) }),
  ],
])("six asks without a tell are clearly apart, with %s", async (_, definition, measure) => {
  const study = await Study.create(definition, quiet);
  await study.add(measured(15, measure));
  const points = (await Promise.all(Array.from({ length: 6 }, () => study.ask()))).map(
    ([{ params }]) => params,
  );
  expect(
    Math.min(
      ...points.flatMap((p, i) => points.slice(0, i).map((q) => Math.hypot(p.a - q.a, p.b - q.b))),
    ),
  ).toBeGreaterThan(0.02);
});

test.each(Object.keys(CATALOGUE).filter((name) => !CATALOGUE[name].needsAugmentedModel))(
  "%s treats minimising f as maximising −f",
  async (acquisition) => {
    const several = CATALOGUE[acquisition].objectives === "several";
    const run = async (goal, sign) => {
      const objectives = [objective("f", goal), ...(several ? [objective("g", goal)] : [])];
      const study = await Study.create(
        { variables: [real("x")], objectives, acquisition, seed: 2 },
        quiet,
      );
      await study.run(
        ({ x }) => ({ f: sign * (x - 0.2) ** 2, ...(several && { g: sign * (x - 0.25) ** 2 }) }),
        { trials: 16, batchSize: 2 },
      );
      return {
        tried: (await study.trials()).map(({ params }) => params.x),
        ...(await study.optimum()),
      };
    };
    const [down, up] = [await run("minimize", 1), await run("maximize", -1)];
    expect(up.tried).toEqual(down.tried);
    expect([up.observed.values.f, up.predicted.values.f.mean]).toEqual([
      -down.observed.values.f,
      -down.predicted.values.f.mean,
    ]);
    expectClose(down.predicted.params.x, 0.2, 0, 0.01);
    expectClose(
      down.observed.params.x,
      0.2,
      0,
      several || /ariance/.test(acquisition) ? 0.06 : 0.02,
    );
  },
);

test("score gives an acquisition or its logarithm, with its settings", async () => {
  const scoreWith = async (acquisition) => {
    const study = await Study.create({ ...single, acquisition });
    await study.add(measured(8, ({ a, b }) => ({ y: a + Math.sin(6 * b) })));
    return study.score([
      { a: 1, b: 0.3 },
      { a: 0.9, b: 0 },
    ]);
  };
  expectClose(await scoreWith("EI"), (await scoreWith("logEI")).map(Math.exp), 1e-12);
  expectClose(await scoreWith("qEI"), await scoreWith("EI"), 0.01, 1e-4);
  const [mean, bound] = [
    await scoreWith({ name: "UCB", beta: 0 }),
    await scoreWith({ name: "UCB", beta: 9 }),
  ];
  expectClose(
    bound.map((value, i) => ((value - mean[i]) / 3) ** 2),
    await scoreWith("variance"),
    1e-9,
  );
  await expectError(
    () => scoreWith({ name: "EI", beta: 1 }),
    "INVALID_DEFINITION",
    /no setting beta/,
  );
});

describe("a bounded outcome", () => {
  const studyWith = async (max, options) => {
    const study = await Study.create(
      {
        variables: [real("x")],
        objectives: [objective("strength")],
        outcomes: [{ name: "cost", max }],
        initial_trials: 3,
      },
      options,
    );
    await study.add([
      { x: 0.9, strength: 9, cost: 26 },
      { x: 0.6, strength: 6, cost: 19 },
      { x: 0.4, strength: 4, cost: 11 },
    ]);
    return study;
  };
  const evaluate = ({ x }) => ({ strength: 10 * x, cost: 30 * x - 1 });

  test("rules out the best trial that breaks it, observed or predicted", async () => {
    const study = await studyWith(20);
    expect((await study.best()).values).toEqual({ strength: 6, cost: 19 });
    const { status, observed, predicted } = await study.optimum();
    expect([status, observed.id, predicted.values.cost.mean <= 20]).toEqual(["found", 2, true]);
    expectClose(predicted.params.x, 0.62, 0, 0.05);
  });

  test.each(["qLogNEI", "logEI", "UCB", "thompson"])(
    "is reported when nothing meets it, and %s then seeks it",
    async (acquisition) => {
      const { onWarning, codes } = listener();
      const study = await studyWith(5, { onWarning, acquisition });
      expect([await study.best(), (await study.optimum()).status, codes()]).toEqual([
        undefined,
        "none feasible",
        ["NONE_FEASIBLE"],
      ]);
      await study.run(evaluate, { trials: 12 });
      expectClose((await study.best()).params.x, 0.2, 0, 0.02);
    },
  );
});

test.each([
  ["tiny", (value) => 1e-200 * value],
  ["huge", (value) => 1e300 * value],
  ["far from zero", (value) => 1e9 + value],
  ["spread over 17 orders of magnitude", (value) => Math.exp(40 * value)],
  ["flat but for one peak", (value) => -Math.exp(-40 * value)],
  ["tied in coarse steps", (value) => Math.ceil(200 * value)],
])("results that are %s need nothing from the user", async (_, distort) => {
  const study = await Study.create({ variables, objectives: [objective("y", "minimize")] });
  await study.run((params) => distort(bowl(params)), { trials: 28 });
  const { params, values } = await study.best();
  expect(bowl(params)).toBeLessThan(0.005);
  const [{ y }] = await study.predict([params]);
  expectClose(y.mean, values.y, 0, Math.abs(distort(0.01) - distort(0)));
});

test("flat results make the search spread out", async () => {
  const study = await Study.create(single);
  await study.run(() => 0.1, { trials: 16, batchSize: 2 });
  const cells = (await study.trials()).map(({ params }) =>
    [params.a, params.b].map((value) => Math.min(2, Math.floor(3 * value))).join(),
  );
  expect(new Set(cells).size).toBeGreaterThanOrEqual(8);
});

test.each([
  [4, []],
  [6, ["ACQUISITION_SWITCHED"]],
  [9, ["ACQUISITION_SWITCHED"]],
])("%d objectives switch to ParEGO only if they must, and say so", async (objectives, warnings) => {
  const { onWarning, codes } = listener();
  const { definition, evaluate } = dtlz(2, { objectives, dimensions: 12 });
  const study = await Study.create({ ...definition, initial_trials: 80 }, { onWarning });
  await study.run(evaluate, { trials: 84, batchSize: 80 });
  expect([(await study.trials()).length, codes()]).toEqual([84, warnings]);
});

test("a weighted-sum sweep finds each weight's optimum, in real units", async () => {
  const definition = {
    variables: [real("x")],
    objectives: [objective("gain"), objective("cost", "minimize")],
  };
  let calls = 0;
  const evaluate = ({ x }) => {
    calls += 1;
    return { gain: 10 * x, cost: 20 * x * x };
  };
  const optima = await weightedSumSweep(definition, evaluate, {
    weights: [0, 0.5, [2, 1], 1],
    trials: 6,
    ...quiet,
  });
  expect([optima.map(({ weights }) => weights), calls]).toEqual([
    [
      [0, 1],
      [0.5, 0.5],
      [2, 1],
      [1, 0],
    ],
    6 + 4 * 6,
  ]);
  // w·10x − v·20x² peaks at x = w / 4v.
  expectClose(
    optima.map(({ best }) => best.params.x),
    [0, 0.25, 0.5, 1],
    0,
    0.01,
  );
  expect(optima[3].best.values).toEqual({ gain: 10, cost: 20 });
});

test.each([
  [
    "on the objectives",
    {
      objectives: [
        { ...objective("p"), min: 0.5 },
        { ...objective("q", "minimize"), max: 0.45 },
      ],
    },
    () => ({}),
  ],
  [
    "on other outcomes",
    {
      objectives: [objective("p"), objective("q", "minimize")],
      outcomes: [
        { name: "r", min: 0.5 },
        { name: "s", max: 0.45 },
      ],
    },
    ({ p, q }) => ({ r: p, s: q }),
  ],
])("with bounds %s and no reference, the front spans what is feasible", async (_, own, extra) => {
  const study = await Study.create({ variables, ...own }, quiet);
  await study.run(({ a, b }) => ({ p: a, q: a * a + b, ...extra({ p: a, q: a * a + b }) }), {
    trials: 40,
  });
  const front = await study.paretoFront();
  expectClose([front.at(-1).values.p, front[0].values.p], [0.5, Math.sqrt(0.45)], 0, 0.02);
});

test("a partial trial can still fail, and its reason keeps what was measured", async () => {
  const study = await Study.create({ ...single, outcomes: [{ name: "cost" }] });
  await study.add([{ a: 0, b: 0, cost: 3 }]);
  expect((await study.fail(1, "The sample broke.")).reason).toBe(
    'The sample broke. Before that it gave {"cost":3}.',
  );
});

test("a model of the user's own can trade objectives off", async () => {
  const model = {
    async fit(data) {
      const own = await GaussianProcess.fit(data);
      return { predict: (points) => own.predict(points) };
    },
  };
  const objectives = [
    { ...objective("p"), reference: 0 },
    { ...objective("q", "minimize"), reference: 1 },
  ];
  const study = await Study.create({ variables, objectives }, { model });
  await study.run(({ a, b }) => ({ p: a, q: a * a + b }), { trials: 24, batchSize: 2 });
  expect(await study.hypervolume()).toBeGreaterThan(0.85 * (2 / 3));
});

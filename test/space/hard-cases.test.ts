import { Study } from "krige";
import { expect, test } from "vitest";

import { expectClose, expectError, listener, quiet, randomRows, real } from "../helpers.js";

const minimize = [{ name: "y", goal: "minimize" }];
const maximize = [{ name: "y", goal: "maximize" }];
const integer = (name, min, max) => ({ name, type: "integer", min, max });
const total = (values) => values.reduce((a, b) => a + b, 0);

async function runStudy(definition, evaluate, trials, batchSize = 1) {
  const study = await Study.create(definition, quiet);
  await study.run(evaluate, { trials, batchSize });
  return {
    study,
    tried: (await study.trials()).map(({ params }) => params),
    best: (await study.best()).params,
  };
}

test("no integer point is suggested twice, unless replicates are allowed", async () => {
  const definition = {
    variables: [integer("a", 0, 12), integer("b", 0, 12)],
    objectives: minimize,
  };
  const bowl = ({ a, b }) => (a - 4) ** 2 + (b - 9) ** 2;
  const distinct = ({ tried }) => new Set(tried.map(({ a, b }) => `${a} ${b}`)).size;
  const plain = await runStudy(definition, bowl, 60);
  expect([distinct(plain), plain.best]).toEqual([60, { a: 4, b: 9 }]);
  expect(distinct(await runStudy({ ...definition, replicates: true }, bowl, 60))).toBeLessThan(60);
});

test.each([undefined, 2])(
  "a small space runs out clearly, with %s initial trials",
  async (initial) => {
    const variables = [
      { name: "size", type: "categorical", values: ["S", "M", "L"] },
      { name: "coated", type: "categorical", values: ["yes", "no"] },
    ];
    const { onWarning, codes } = listener();
    const study = await Study.create(
      { variables, objectives: maximize, initial_trials: initial },
      { onWarning },
    );
    for (const expected of [4, 2]) {
      const trials = await study.ask(4);
      expect(trials).toHaveLength(expected);
      await Promise.all(
        trials.map(({ id, params }) =>
          study.tell(id, "SML".indexOf(params.size) + params.coated.length),
        ),
      );
    }
    await expectError(
      () => study.ask(),
      "SPACE_EXHAUSTED",
      /exhausted.*size: 'L', coated: 'yes'.*y: 5/,
    );
    await study.run(() => 0, { trials: 99 });
    expect([codes(), (await study.trials()).length]).toEqual([["SPACE_EXHAUSTED"], 6]);
  },
);

test("rounding never breaks a constraint on integers", async () => {
  const constraints = [{ type: "inequality", coefficients: { a: 1, b: 1, c: 1 }, rhs: 14 }];
  const variables = ["a", "b", "c"].map((name) => integer(name, 0, 9));
  const { tried, best } = await runStudy(
    { variables, constraints, objectives: minimize },
    (params) => total(Object.values(params).map((value) => (value - 4.6) ** 2)),
    40,
  );
  expect(tried.filter(({ a, b, c }) => a + b + c > 14)).toEqual([]);
  expect(Object.values(best).sort()).toEqual([4, 5, 5]);
});

test("a mixture keeps its sum and every bound", async () => {
  const variables = [
    real("p", 0.1, 0.6),
    real("q", 0, 0.5),
    real("r", 0.05, 0.4),
    real("s", 0, 0.3),
  ];
  const constraints = [{ type: "mixture", variables: ["p", "q", "r", "s"] }];
  const distance = ({ p, q, r, s }) =>
    (p - 0.3) ** 2 + (q - 0.1) ** 2 + (r - 0.2) ** 2 + (s - 0.4) ** 2;
  const { tried, best } = await runStudy(
    { variables, constraints, objectives: minimize },
    distance,
    30,
  );
  expectClose(
    tried.map((params) => total(Object.values(params))),
    Array(30).fill(1),
    1e-9,
  );
  expect(
    tried.filter((params) =>
      variables.some(({ name, min, max }) => params[name] < min || params[name] > max),
    ),
  ).toEqual([]);
  expectClose(Object.values(best), [1 / 3, 0.4 / 3, 0.7 / 3, 0.3], 0, 0.01);
});

test("at most 4 of 40 additives are used, and the others are exactly 0", async () => {
  const names = Array.from({ length: 40 }, (_, i) => `x${i}`);
  const constraints = [
    { type: "mixture", variables: names },
    { type: "at_most", count: 4, variables: names },
  ];
  const definition = {
    variables: names.map((name) => real(name)),
    constraints,
    objectives: maximize,
    initial_trials: 25,
  };
  const { tried } = await runStudy(
    definition,
    (params) => total(names.map((name, i) => i * Math.sqrt(params[name]))),
    30,
    5,
  );
  const used = tried.map((params) => Object.values(params).filter((value) => value !== 0));
  expect(Math.max(...used.map(({ length }) => length))).toBe(4);
  expectClose(used.map(total), Array(30).fill(1), 1e-9);
});

test.each([
  ["true or false", ({ w, h }) => w * h <= 18],
  ["a number", ({ w, h }) => w * h - 18],
])("a nonlinear constraint that returns %s always holds", async (_, rule) => {
  const definition = {
    variables: [real("w", 1, 10), real("h", 1, 10)],
    constraints: [{ type: "predicate", test: rule }],
    objectives: maximize,
  };
  const { tried, best } = await runStudy(definition, ({ w, h }) => w + 2 * h, 15);
  expect(tried.filter(({ w, h }) => w * h > 18)).toEqual([]);
  expectClose([best.w, best.h], [1.8, 10], 0, 0.02);
});

test("inactive variables are omitted, and affect neither predictions nor duplicates", async () => {
  const variables = [
    { name: "drying", type: "categorical", values: ["oven", "freeze"] },
    { ...real("temp", 40, 120), when: { drying: "oven" } },
    { ...real("pressure", 0.1, 2), when: { drying: "freeze" } },
  ];
  const study = await Study.create({ variables, objectives: minimize });
  await study.add([{ drying: "oven", temp: 75, y: 2 }]);
  await study.run(
    ({ temp, pressure }) =>
      temp === undefined ? 1 + (pressure - 1) ** 2 : ((temp - 100) / 20) ** 2,
    { trials: 20 },
  );
  const shapes = (await study.trials()).map(
    ({ params }) => `${params.drying} ${Object.keys(params).join()}`,
  );
  expect(new Set(shapes)).toEqual(new Set(["oven drying,temp", "freeze drying,pressure"]));
  expectClose((await study.best()).params.temp, 100, 0, 1);
  const [plain, cluttered] = await study.predict([
    { drying: "oven", temp: 60 },
    { drying: "oven", temp: 60, pressure: 1.9 },
  ]);
  expect(cluttered).toEqual(plain);

  const finite = await Study.create({
    variables: [
      { name: "on", type: "boolean" },
      { ...integer("n", 1, 2), when: { on: true } },
    ],
    objectives: minimize,
  });
  await finite.add([{ on: false, n: 2, y: 1 }]);
  expect((await finite.ask(9)).map(({ params }) => params.n).sort()).toEqual([1, 2]);
});

test.each([
  [
    "a slab a billionth wide",
    [
      { type: "inequality", coefficients: { a: 1, b: -1 }, rhs: 1e-9 },
      { type: "inequality", coefficients: { a: -1, b: 1 }, rhs: 0 },
    ],
    ({ a, b }) => a - b >= 0 && a - b <= 1e-9,
  ],
  [
    "a ring a ten-millionth wide",
    [{ type: "predicate", test: ({ a, b }) => Math.abs(a * a + b * b - 0.5) - 1e-7 }],
    ({ a, b }) => Math.abs(a * a + b * b - 0.5) <= 1e-7,
  ],
  [
    "a needle with an example",
    [
      {
        type: "predicate",
        test: ({ a, b }) => Math.hypot(a - 0.3, b - 0.3) < 1e-5,
        example: { a: 0.3, b: 0.3, c: 0 },
      },
    ],
    ({ a, b }) => Math.hypot(a - 0.3, b - 0.3) < 1e-5,
  ],
])("suggestions stay inside %s, and spread along it", async (_, constraints, holds) => {
  const { tried } = await runStudy(
    { variables: ["a", "b", "c"].map((name) => real(name)), constraints, objectives: maximize },
    ({ a, c }) => a - (c - 0.5) ** 2,
    11,
    8,
  );
  expect(tried.filter((params) => !holds(params))).toEqual([]);
  expect(new Set(tried.map(({ c }) => Math.floor(c * 4))).size).toBeGreaterThan(2);
});

test("only listed candidates are suggested, exactly as written, until they run out", async () => {
  const rows = randomRows(30, 2).map(([a, b]) => ({ a: 0.1 + a, b: 3 * b }));
  const constraints = [
    { type: "candidates", rows },
    { type: "inequality", coefficients: { b: 1 }, rhs: 2 },
  ];
  const { tried } = await runStudy(
    { variables: [real("a", 0.1, 1.1), real("b", 0, 3)], constraints, objectives: minimize },
    ({ a }) => a,
    99,
    3,
  );
  const byA = (list) => list.toSorted((p, q) => p.a - q.a);
  expect(byA(tried)).toEqual(byA(rows.filter(({ b }) => b <= 2)));
  expect(tried.slice(0, 9)).toContainEqual(byA(tried)[0]);
});

test("a space of 10³⁰ settings is searched without listing them", async () => {
  const variables = Array.from({ length: 12 }, (_, i) => ({
    name: `c${i}`,
    type: "categorical",
    values: [..."abcdefghij"],
  }));
  const wide = [integer("m", 0, 1e9), { ...integer("n", 1, 1e9), scale: "log" }];
  const { tried, best } = await runStudy(
    { variables: [...variables, ...wide], objectives: minimize },
    ({ m, n }) => (m / 1e9 - 0.3) ** 2 + (Math.log10(n) / 9 - 0.5) ** 2,
    45,
  );
  expect(tried.every(({ m, n }) => Number.isInteger(m) && Number.isInteger(n))).toBe(true);
  expectClose([best.m / 1e9, Math.log10(best.n) / 9], [0.3, 0.5], 0, 0.05);
});

test("a log scale keeps its low decades inside a constraint", async () => {
  const variables = [{ ...real("a", 1e-9, 1), scale: "log" }, real("b"), real("c")];
  const mixture = { type: "mixture", variables: ["a", "b", "c"] };
  const { tried, best } = await runStudy(
    { variables, constraints: [mixture], objectives: minimize },
    ({ a, b }) => (Math.log10(a) + 7.5) ** 2 + (b - 0.3) ** 2,
    30,
  );
  expect(tried.slice(0, 8).filter(({ a }) => a < 1e-4).length).toBeGreaterThan(2);
  expectClose([Math.log10(best.a), best.b], [-7.5, 0.3], 0, 0.1);

  const rows = [1e-9, 1e-8, 1e-7].map((a) => ({ a, b: 0.5, c: 0.5 }));
  const constraints = [
    { type: "candidates", rows },
    { type: "inequality", coefficients: { a: 1 }, rhs: 0.5 },
  ];
  expect(
    (await runStudy({ variables, constraints, objectives: minimize }, ({ a }) => a, 9)).tried,
  ).toHaveLength(3);
});

test("a predicate's example leads into a huge integer space, and its few points run out", async () => {
  const near = {
    type: "predicate",
    test: ({ a, b }) => Math.abs(a - 5000) < 3 && Math.abs(b - 777) < 3,
    example: { a: 5000, b: 777 },
  };
  const wide = await runStudy(
    {
      variables: [integer("a", 0, 20_000), integer("b", 0, 20_000)],
      constraints: [near],
      objectives: minimize,
    },
    ({ a }) => a,
    8,
  );
  expect([wide.tried.filter(near.test).length, wide.best.a]).toEqual([8, 4998]);

  const constraints = [
    { type: "equality", coefficients: { n: 1, x: 1 }, rhs: 5 },
    { type: "predicate", test: () => true },
  ];
  expect(
    (
      await runStudy(
        { variables: [integer("n", 1, 3), real("x", 0, 10)], constraints, objectives: minimize },
        ({ n }) => n,
        5,
      )
    ).tried,
  ).toHaveLength(3);
});

test("replicates never include a setting that failed, and tiny contexts are told apart", async () => {
  const kind = { name: "kind", type: "categorical", values: ["a", "b"] };
  const study = await Study.create({ variables: [kind], objectives: minimize, replicates: true });
  await study.add([{ kind: "a", y: NaN }]);
  expect((await study.ask(3)).map(({ params }) => params.kind)).toEqual(["b", "b", "b"]);

  const dosed = await Study.create({
    variables: [kind, { name: "dose", type: "context" }],
    objectives: minimize,
    initial_trials: 2,
  });
  await dosed.add([
    { kind: "a", dose: 1e-9, y: 1 },
    { kind: "b", dose: 1e-9, y: 2 },
  ]);
  expect(await dosed.ask(3, { context: { dose: 5e-9 } })).toHaveLength(2);
});

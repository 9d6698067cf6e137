import { GaussianProcess, RandomCalculator, Study } from "krige";
import { describe, expect, test } from "vitest";

import { expectClose, expectError, listener, quiet, randomRows, real } from "../helpers.js";

const variables = [real("a"), real("b")];
const single = { variables, objectives: [{ name: "y", goal: "minimize" }] };
const bowl = ({ a, b }) => (a - 0.2) ** 2 + (b - 0.6) ** 2;
const earlier = (count) => randomRows(count, 2).map(([a, b]) => ({ a, b, y: bowl({ a, b }) }));
const paramsOf = (trials) => trials.map(({ params }) => Object.values(params));

describe("ask and tell", () => {
  test("a trial goes from pending to completed", async () => {
    const study = await Study.create(single);
    expect([await study.best(), await study.paretoFront(), await study.hypervolume()]).toEqual([
      undefined,
      [],
      0,
    ]);
    const [first, second] = await study.ask(2);
    expect(first).toEqual({
      id: 1,
      state: "pending",
      params: { a: expect.any(Number), b: expect.any(Number) },
    });
    await study.tell(second.id, 3);
    await study.tell(first.id, { y: 5 });
    expect((await study.trials()).map(({ values }) => values)).toEqual([{ y: 5 }, { y: 3 }]);
    expect(await study.best()).toEqual({ ...second, state: "completed", values: { y: 3 } });
  });

  test("a repeated result is harmless, and a contradicting one is refused", async () => {
    const study = await Study.create(single);
    await study.ask(2);
    await Promise.all([
      study.tell(1, 3),
      study.tell(1, { y: 3 }),
      study.fail(2, "leak"),
      study.fail(2),
    ]);
    await expectError(() => study.tell(1, 4), "CONFLICTING_RESULT", /already gave \{ y: 3 \}/);
    await expectError(() => study.fail(1), "CONFLICTING_RESULT", /already gave/);
    await expectError(() => study.tell(2, 4), "CONFLICTING_RESULT", /already failed/);
    await expectError(() => study.tell(3, 4), "UNKNOWN_TRIAL", /no trial 3/);
    await expectError(() => study.tell("1", 3), "UNKNOWN_TRIAL", /no trial "1"/);
    expect(await study.trials()).toMatchObject([
      { values: { y: 3 } },
      { state: "failed", reason: "leak" },
    ]);
  });

  test.each([["3"], [undefined], [{}], [{ Y: 1 }], [{ y: "1" }], [[1]]])(
    "the result %j leaves the trial open",
    async (result) => {
      const study = await Study.create(single);
      await study.ask();
      await expectError(() => study.tell(1, result), "INVALID_ARGUMENT", /"y"/);
      expect((await study.tell(1, 1)).state).toBe("completed");
    },
  );

  test("add takes all of its rows or none", async () => {
    const study = await Study.create(single);
    await expectError(
      () => study.add([...earlier(2), { a: 1, y: 1 }]),
      "INVALID_ARGUMENT",
      /rows\[2\] has no value for "b"/,
    );
    expect(await study.trials()).toEqual([]);
  });

  test("trials cannot be changed from outside", async () => {
    const [trial] = await (await Study.create(single)).ask();
    expect(() => (trial.params.a = 9)).toThrow(TypeError);
  });

  test("a closed study says so", async () => {
    const study = await Study.create(single);
    const asked = study.ask();
    await study.close();
    expect(await asked).toHaveLength(1);
    await expectError(() => study.ask(), "STUDY_CLOSED", /closed/);
  });
});

describe("suggestions", () => {
  test("start with a balanced design, however it is asked for", async () => {
    const definition = { ...single, initial_trials: 16, seed: 4 };
    const study = await Study.create(definition);
    const points = paramsOf((await Promise.all([study.ask(5), study.ask(11)])).flat());
    expect(new Set(points.map(([a, b]) => `${Math.floor(4 * a)} ${Math.floor(4 * b)}`)).size).toBe(
      16,
    );
    expect(paramsOf(await (await Study.create(definition)).ask(16))).toEqual(points);
    expect(paramsOf(await (await Study.create({ ...definition, seed: 5 })).ask(16))).not.toEqual(
      points,
    );
  });

  test("depend on the trials alone, not on how the study got them", async () => {
    const study = await Study.create(single);
    await study.run(bowl, { trials: 12, batchSize: 2 });
    const copy = await Study.create(single);
    await copy.add((await study.trials()).map(({ params, values }) => ({ ...params, ...values })));
    expect(await copy.ask(3)).toEqual(await study.ask(3));
  });

  test("avoid pending trials", async () => {
    const study = await Study.create(single);
    await study.add(
      earlier(15).map((row) => ({ ...row, y: Math.sin(9 * row.a) * Math.cos(7 * row.b) })),
    );
    const points = paramsOf(
      (await Promise.all(Array.from({ length: 6 }, () => study.ask()))).flat(),
    );
    const gaps = points.flatMap(([a, b], i) =>
      points.slice(0, i).map(([c, d]) => Math.hypot(a - c, b - d)),
    );
    expect(Math.min(...gaps)).toBeGreaterThan(0.02);
  });

  test("hold a context", async () => {
    const study = await Study.create(single);
    await study.add(earlier(20));
    expectClose(paramsOf(await study.ask(1, { context: { b: 0.65 } })), [0.2, 0.65], 0, 0.03);
  });

  test("come from a calculator of the user's", async () => {
    const study = await Study.create(single, {
      calculator: ({ space }) => new RandomCalculator(space),
    });
    await study.add(earlier(20));
    expect((await study.ask(50)).filter(({ params }) => bowl(params) > 0.1).length).toBeGreaterThan(
      25,
    );
  });
});

test("predictions are in the user's units and sign", async () => {
  const study = await Study.create(single);
  await expectError(() => study.predict([{ a: 0, b: 0 }]), "NO_DATA", /Tell or add/);
  await study.add(earlier(30).map((row) => ({ ...row, y: 500 + 1000 * row.y })));
  const [{ y }] = await study.predict([{ a: 0.5, b: 0.5 }]);
  expectClose(y.mean, 600, 0, 3 * y.stdDev);
  expect(y.stdDev).toBeLessThan(5);
});

describe("run", () => {
  test("counts earlier trials, and ends a batch where the initial design ends", async () => {
    const study = await Study.create({ ...single, initial_trials: 7 });
    await study.add(earlier(2));
    const sizes = [];
    const counts = [];
    const evaluator = {
      async evaluate(params) {
        sizes.push((await study.trials()).length);
        return bowl(params);
      },
    };
    await study.run(evaluator, {
      trials: 13,
      batchSize: 4,
      onTrial: (_, finished) => counts.push(finished),
    });
    expect([...new Set(sizes)]).toEqual([6, 7, 11, 13]);
    expect(counts).toEqual([3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13]);
  });

  test("records a thrown error and goes on", async () => {
    const { onWarning, codes } = listener();
    const study = await Study.create(single, { onWarning });
    await study.run(
      (params, { id }) => (id === 3 ? Promise.reject(new Error("diverged")) : bowl(params)),
      { trials: 9 },
    );
    expect((await study.trials()).filter(({ state }) => state !== "completed")).toMatchObject([
      { id: 3, reason: "diverged" },
    ]);
    expect(codes()).toEqual(["TRIAL_FAILED"]);
  });

  test("stops on a result of the wrong shape, after recording the rest of the batch", async () => {
    const study = await Study.create(single, quiet);
    const evaluate = (_, { id }) =>
      id === 1 ? { z: 1 } : new Promise((resolve) => setTimeout(resolve, 5, 7));
    await expectError(
      () => study.run(evaluate, { trials: 9, batchSize: 2 }),
      "INVALID_ARGUMENT",
      /unknown key "z"/,
    );
    expect((await study.trials()).map(({ state }) => state)).toEqual(["failed", "completed"]);
  });

  test("keeps the results under way when it is aborted", async () => {
    const study = await Study.create(single);
    const controller = new AbortController();
    const options = {
      trials: 20,
      batchSize: 3,
      signal: controller.signal,
      onTrial: () => controller.abort(),
    };
    await expectError(() => study.run(bowl, options), "ABORTED", /aborted/);
    expect((await study.trials()).map(({ state }) => state)).toEqual(Array(3).fill("completed"));
  });
});

describe("several objectives", () => {
  const definition = (gain, cost) => ({
    variables,
    objectives: [
      { name: "gain", goal: "maximize", reference: gain },
      { name: "cost", goal: "minimize", reference: cost },
    ],
  });
  const rows = [
    [1, 1],
    [4, 3],
    [3, 5],
    [5, 9],
  ].map(([gain, cost], i) => ({ a: i / 4, b: 0, gain, cost }));
  const tradeOff = ({ a, b }) => ({ gain: a, cost: a ** 2 + (b - 0.3) ** 2 });

  test("have a front, a hypervolume and a compromise", async () => {
    const study = await Study.create(definition(0, 10));
    await study.add(rows);
    expect((await study.paretoFront()).map(({ id }) => id)).toEqual([4, 2, 1]);
    expect(await study.hypervolume()).toBe(1 * 9 + 3 * 7 + 1 * 1);
    expect(
      [await study.best(), await study.best("gain"), await study.best("cost")].map(({ id }) => id),
    ).toEqual([2, 4, 1]);
  });

  test("get a reported reference point where none is given", async () => {
    const { onWarning, heard } = listener();
    const study = await Study.create(definition(0, undefined), { onWarning });
    await study.add(rows);
    expect(await study.referencePoint()).toEqual({ gain: 0, cost: 9.8 });
    expectClose(await study.hypervolume(), 8.8 + 3 * 6.8 + 0.8, 1e-12);
    expect(heard).toEqual([
      { code: "REFERENCE_INFERRED", message: expect.stringContaining('"cost" at 9.8') },
    ]);
  });

  test("go on to the front, with one warning, when nothing dominates the reference point", async () => {
    const { onWarning, codes } = listener();
    const study = await Study.create(definition(5, -5), { onWarning });
    await study.run(tradeOff, { trials: 24, batchSize: 2 });
    expect(codes()).toEqual(["REFERENCE_NOT_DOMINATED"]);
    expect(await study.hypervolume()).toBe(0);
    expect(
      (await study.paretoFront()).filter(({ params }) => Math.abs(params.b - 0.3) < 0.05).length,
    ).toBeGreaterThan(12);
  });

  test.each(["qLogEHVI", "qLogNEHVI"])("are traded off by %s", async (acquisition) => {
    const study = await Study.create({ ...definition(0, 1), acquisition }, quiet);
    await study.run(tradeOff, { trials: 30, batchSize: 3 });
    expect(await study.hypervolume()).toBeGreaterThan(0.96 * (2 / 3));
  });
});

test.each([
  [{ variables: [] }, /variables: must list at least 1/],
  [{ variables: [real("a", 2, 1)] }, /variables\["a"\]: min \(2\) must be below max \(1\)/],
  [{ variables: [real("a", 0, Infinity)] }, /max: must be a finite number/],
  [{ variables: [{ ...real("a"), scale: "log" }] }, /log scale but min is 0/],
  [{ variables: [{ ...real("a"), type: "float" }] }, /type: must be "real" or .*not "float"/],
  [{ variables: [real("a"), real("a")] }, /"a" is used twice/],
  [{ variables: [real("y")] }, /"y" is used twice/],
  [{ outcomes: [{ name: "a" }] }, /"a" is used twice/],
  [{ variables: [real("__proto__")] }, /reserved/],
  [
    { objectives: [{ name: "y", goal: "maximise" }] },
    /must be "maximize" or "minimize" or "target", not "maximise"/,
  ],
  [{ sead: 1 }, /Did you mean "seed"/],
  [{ version: 2 }, /Upgrade/],
])("the definition %j is refused", async (change, message) => {
  await expectError(() => Study.create({ ...single, ...change }), "INVALID_DEFINITION", message);
});

test("a learner may hand its context on to a Gaussian process", async () => {
  const model = { fit: (data, context) => GaussianProcess.fit(data, context) };
  const study = await Study.create(
    { variables: [real("x")], objectives: [{ name: "y", goal: "minimize" }] },
    { model },
  );
  await study.run(({ x }) => (x - 0.3) ** 2, { trials: 12 });
  expect((await study.best()).params.x).toBeCloseTo(0.3, 1);
});

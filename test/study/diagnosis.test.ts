import { design, SearchSpace, Study } from "krige";
import { describe, expect, test } from "vitest";

import { accuracy, expectClose, expectError, listener, normals, quiet, real } from "../helpers.js";

const definition = {
  variables: [real("a"), real("b")],
  objectives: [{ name: "y", goal: "maximize" }],
};
const bowl = ({ a, b }) => 80 - 60 * (a - 0.6) ** 2 - 60 * (b - 0.4) ** 2;
const distance = ({ a, b }, to = { a: 0.6, b: 0.4 }) => Math.hypot(a - to.a, b - to.b);
const spread = (count, seed = 0, { variables } = definition) =>
  design(new SearchSpace(variables), { method: "latin_hypercube", count, seed });

async function noisyRows(seed) {
  const noise = normals(seed);
  return (await spread(30, seed)).map((params) => ({ ...params, y: bowl(params) + noise() }));
}

async function studyOf(rows, options = quiet, own = definition) {
  const study = await Study.create(own, options);
  await study.add(rows);
  return study;
}

describe("a mistyped result", () => {
  test.each([
    ["ten times", (y) => 10 * y],
    ["a tenth of", (y) => y / 10],
    ["minus", (y) => -y],
  ])("that is %s the true one is named, and moves nothing", async (_, slip) => {
    for (let seed = 0; seed < 5; seed++) {
      const [rows, { onWarning, heard }] = [await noisyRows(seed), listener()];
      const study = await studyOf(rows.with(7, { ...rows[7], y: slip(rows[7].y) }), { onWarning });
      const { params, values } = (await study.optimum()).predicted;
      const clean = (await (await studyOf(rows.toSpliced(7, 1))).optimum()).predicted;
      expect(distance(params, clean.params)).toBeLessThan(0.005);
      expect(distance(params)).toBeLessThan(0.1);
      expectClose(values.y.mean, 80, 0, 1.5);
      expectClose(
        (await study.predict([{ a: rows[7].a, b: rows[7].b }]))[0].y.mean,
        bowl(rows[7]),
        0,
        2.5,
      );
      expect((await study.diagnose()).y).toMatchObject({ verdict: "good", suspects: [8] });
      expect(heard).toEqual([
        {
          code: "SUSPECT_RESULT",
          message: expect.stringMatching(/"y" of trial 8, .* Was [\d.]+ meant\?/),
        },
      ]);
    }
  });

  test("is not found where there is none", async () => {
    for (let seed = 0; seed < 10; seed++) {
      expect((await (await studyOf(await noisyRows(seed))).diagnose()).y.suspects).toEqual([]);
    }
  });

  test.each([0.1, 10])(
    "times %d, far from a search's other trials, does not hold the search",
    async (factor) => {
      const study = await Study.create({ ...definition, initial_trials: 14 }, quiet);
      await study.run(bowl, { trials: 20 });
      await study.add([{ a: 0.1, b: 0.9, y: factor * 50 }]);
      expectClose((await study.predict([{ a: 0.1, b: 0.9 }]))[0].y.mean, 50, 0.01);
      await study.run(bowl, { trials: 45 });
      expect((await study.diagnose()).y).toMatchObject({ verdict: "good", suspects: [21] });
      expect(distance((await study.optimum()).predicted.params)).toBeLessThan(0.01);
      const last = (await study.trials()).slice(-10);
      expect(
        last.filter(({ params }) => distance(params, { a: 0.1, b: 0.9 }) < 0.2).length,
      ).toBeLessThan(3);
    },
  );

  test("in one outcome leaves the trial's other outcomes in use", async () => {
    const rows = (await noisyRows(1)).map((row) => ({ ...row, cost: 1 + row.a }));
    const study = await studyOf(rows.with(3, { ...rows[3], cost: 100 * rows[3].cost }), quiet, {
      ...definition,
      outcomes: [{ name: "cost" }],
    });
    expect(await study.diagnose()).toMatchObject({
      y: { suspects: [] },
      cost: { verdict: "good", suspects: [4] },
    });
  });
});

test("a narrow true peak is kept, is worth a repeat, and is then believed", async () => {
  const [rows, { onWarning, heard }] = [await noisyRows(0), listener()];
  const top = { a: 0.2, b: 0.8 };
  const measure = (params) => bowl(params) + 45 * Math.exp(-((distance(params, top) / 0.03) ** 2));
  const study = await studyOf([...rows, { ...top, y: measure(top) }], { onWarning });
  expect((await study.diagnose()).y.suspects).toEqual([31]);
  expect(heard[0].message).toMatch(
    /Predictions still use it.*repeat the trial: it may be a narrow peak/,
  );
  await study.add([{ ...top, y: measure(top) + 1 }]);
  expect((await study.diagnose()).y.suspects).toEqual([]);
  expect(distance((await study.optimum()).predicted.params, top)).toBeLessThan(0.02);
});

describe("the verdict", () => {
  test.each([
    ["good", 1],
    ["rough", 8],
    ["poor", 100],
  ])(
    "is %s with noise of %i, and its figures are those of crossValidate",
    async (verdict, stdDev) => {
      const noise = normals(5);
      const study = await studyOf(
        (await spread(60)).map((params) => ({ ...params, y: bowl(params) + stdDev * noise() })),
      );
      const rows = await study.crossValidate();
      const { r2, coverage } = accuracy(
        rows,
        rows.map(({ actual }) => actual),
      );
      expect(await study.diagnose()).toEqual({
        y: {
          r2: expect.closeTo(r2, 9),
          coverage: expect.closeTo(coverage, 9),
          verdict,
          suspects: [],
        },
      });
      expect(coverage).toBeGreaterThan(0.88);
    },
  );

  test("is not good where the trials show only a corner of the space", async () => {
    const corner = (await spread(40)).map(({ a, b }) => ({ a: a / 8, b: b / 8 }));
    const study = await studyOf(
      corner.map((p) => ({ ...p, y: Math.sin(30 * p.a) * Math.cos(25 * p.b) })),
    );
    const { r2, verdict } = (await study.diagnose()).y;
    expect(r2).toBeGreaterThan(0.95);
    expect(verdict).not.toBe("good");
  });

  test("needs a result, and is poor with two", async () => {
    const study = await Study.create(definition);
    await expectError(() => study.diagnose(), "NO_DATA", /Tell or add a result/);
    await study.add((await noisyRows(0)).slice(0, 2));
    expect(await study.diagnose()).toEqual({
      y: { r2: NaN, coverage: NaN, verdict: "poor", suspects: [] },
    });
  });
});

test("replicates share a fold, so they do not flatter a model of settings that say nothing of each other", async () => {
  const noise = normals(4);
  const own = { ...definition, variables: ["a", "b", "c"].map((name) => real(name)) };
  const rows = (await spread(20, 0, own)).flatMap((params) => {
    const level = noise();
    return Array.from({ length: 5 }, () => ({ ...params, y: level + 0.05 * noise() }));
  });
  const held = await (await studyOf(rows, quiet, own)).crossValidate();
  expect(held).toHaveLength(100);
  const { rmse, coverage } = accuracy(
    held,
    held.map(({ actual }) => actual),
  );
  expect(rmse).toBeGreaterThan(0.7);
  expect(coverage).toBeGreaterThan(0.8);
});

// Numbers about settings that were not measured, against the truth, on trials as a search leaves them.
import { design, Study } from "krige";
import { morrisScreening, sobolIndices } from "krige/calibrate";
import { asLearner } from "krige/emulate";
import { slicePlot } from "krige/plots";
import { branin } from "krige/problems";
import { describe, expect, test } from "vitest";

import { accuracy, average, expectClose, listener, normals, quiet, real } from "../helpers.js";

const maximize = [{ name: "y", goal: "maximize" }];
const square = { variables: [real("a"), real("b")], objectives: maximize };

async function searched(definition, measure, trials, options = quiet) {
  const study = await Study.create(definition, options);
  await study.run(measure, { trials });
  return study;
}

async function onFreshPoints(study, truth, output = "y", context = undefined) {
  const points = await design(study.space, { method: "random", count: 400, seed: 99, context });
  const estimates = (await study.predict(points)).map((byName) => byName[output]);
  return { estimates, ...accuracy(estimates, points.map(truth)) };
}

function expectWithin({ mean, stdDev }, truth, widest) {
  expect(Math.abs(mean - truth)).toBeLessThan(3 * stdDev + 1e-9);
  expect(stdDev).toBeLessThan(widest);
}

describe("the README's example", () => {
  const variables = [real("temperature", 140, 200), { ...real("minutes", 0.1, 100), scale: "log" }];
  const simulate = ({ temperature, minutes }) =>
    50 - ((temperature - 180) / 10) ** 2 - Math.log(minutes / 5) ** 2;

  test.each([0, 1])(
    "is predicted everywhere after 25, 60 and 200 trials, with seed %i",
    async (seed) => {
      const { onWarning, heard } = listener();
      const study = await Study.create({ variables, objectives: maximize, seed }, { onWarning });
      for (const trials of [25, 60, 200]) {
        await study.run(simulate, { trials });
        const { r2, coverage } = await onFreshPoints(study, simulate);
        expect(r2).toBeGreaterThan(0.99);
        expect(coverage).toBeGreaterThan(0.9);
        const rows = await study.crossValidate();
        expect(
          accuracy(
            rows,
            rows.map(({ actual }) => actual),
          ).r2,
        ).toBeGreaterThan(0.99);
        const [far, near] = await study.predict([
          { temperature: 150, minutes: 1 },
          { temperature: 175, minutes: 10 },
        ]);
        expectClose([far.y.mean, near.y.mean], [38.41, 49.27], 0, 0.05);
        expect(Math.max(far.y.stdDev, near.y.stdDev)).toBeLessThan(0.5);
        expect((await study.diagnose()).y).toMatchObject({ verdict: "good", suspects: [] });
      }
      expect(heard).toEqual([]);
    },
  );

  test("gives the true optimum, slice, indices and effects", async () => {
    const study = await searched({ variables, objectives: maximize }, simulate, 60);
    const { params, values } = (await study.optimum()).predicted;
    expectClose([params.temperature, params.minutes, values.y.mean], [180, 5, 50], 1e-3);
    const line = (await slicePlot(study, { fixed: { minutes: 1 } })).vconcat[0].data.values;
    expectClose(
      line.map(({ y }) => y),
      line.map(({ x }) => simulate({ temperature: x, minutes: 1 })),
      0,
      0.05,
    );

    // The variance of u², for u uniform from low to high.
    const spread = (low, high) =>
      (high ** 5 - low ** 5) / 5 / (high - low) - ((high ** 3 - low ** 3) / 3 / (high - low)) ** 2;
    const parts = [spread(-4, 2), spread(Math.log(0.02), Math.log(20))];
    const { variance, total, verdict } = (await sobolIndices(study, { samples: 1024 })).y;
    expectClose(
      [variance, total.temperature.value],
      [parts[0] + parts[1], parts[0] / (parts[0] + parts[1])],
      0.02,
    );
    expect(verdict).toBe("good");
    const sizes = async (subject) =>
      Object.values((await morrisScreening(subject)).y).map(({ size }) => size.value);
    expectClose(
      await sizes(study),
      await sizes({ variables, outputs: ["y"], evaluate: simulate }),
      0.01,
    );
  });

  test("suggests the same whether or not anyone has looked at its model", async () => {
    const [left, watched] = [0, 1].map(() =>
      searched({ variables, objectives: maximize }, simulate, 20),
    );
    await (await watched).diagnose();
    expect((await (await watched).ask(2)).map(({ params }) => params)).toEqual(
      (await (await left).ask(2)).map(({ params }) => params),
    );
  });
});

test.each([
  ["a narrow peak", ({ a, b }) => 1 / (0.02 + (a - 0.3) ** 2 + (b - 0.6) ** 2)],
  ["four decades", ({ a, b }) => -Math.exp(12 * ((a - 0.3) ** 2 + (b - 0.4) ** 2))],
  ["a tiny scale", ({ a, b }) => 1e-30 * (Math.sin(3 * a) + Math.cos(4 * b - 1))],
  ["a large offset", ({ a, b }) => 1e9 + Math.sin(3 * a) + Math.cos(4 * b - 1)],
])(
  "after searches of %s, intervals hold within the range, and only a good model is called so",
  async (_, truth) => {
    // One model's errors rise and fall together, so coverage shows only over several.
    const shares = [];
    for (let seed = 0; seed < 4; seed++) {
      const study = await searched({ ...square, seed }, truth, 60);
      const { estimates, r2, coverage } = await onFreshPoints(study, truth);
      const values = (await design(study.space, { method: "full_factorial", levels: 41 })).map(
        truth,
      );
      expect(Math.max(...estimates.map(({ stdDev }) => stdDev))).toBeLessThan(
        Math.max(...values) - Math.min(...values),
      );
      expect(r2 > 0.8 || (await study.diagnose()).y.verdict !== "good", `R² is ${r2}`).toBe(true);
      shares.push(coverage);
    }
    expect(average(shares)).toBeGreaterThan(0.85);
  },
);

test("with labels, noise, a second objective and a bounded outcome, each is predicted", async () => {
  const noise = normals(3);
  const truths = {
    y: ({ a, b, metal }) => 10 - 20 * (a - 0.6) ** 2 - 8 * b ** 2 + { Pt: 0, Pd: 3, Ni: -2 }[metal],
    cost: ({ a, b }) => 1 + 3 * a + (1 - b) ** 2,
    heat: ({ a, b }) => 50 * a * b,
  };
  const definition = {
    variables: [
      ...square.variables,
      { name: "metal", type: "categorical", values: ["Pt", "Pd", "Ni"] },
    ],
    objectives: [...maximize, { name: "cost", goal: "minimize" }],
    outcomes: [{ name: "heat", max: 10 }],
  };
  const study = await searched(
    definition,
    (p) => ({ y: truths.y(p) + 0.2 * noise(), cost: truths.cost(p), heat: truths.heat(p) }),
    45,
  );
  for (const [name, truth] of Object.entries(truths)) {
    const { r2, coverage } = await onFreshPoints(study, truth, name);
    expect(r2, name).toBeGreaterThan(0.9);
    expect(coverage, name).toBeGreaterThan(0.85);
  }
  const { params, values } = (await study.optimum({ objective: "y" })).predicted;
  expectWithin(values.y, truths.y(params), 0.3);
  expect(truths.y(params)).toBeGreaterThan(12.7);
  expect(truths.heat(params)).toBeLessThan(10.1);
});

describe("with laboratory options", () => {
  const bowl = ({ a, b }) => 50 - 40 * (a - 0.6) ** 2 - 20 * (b - 0.3) ** 2;

  test("the robust value is the closed form's, and predictions keep to what was measured", async () => {
    const study = await searched(
      { ...square, robust: { noise: { a: { type: "normal", std_dev: 0.1 } } } },
      bowl,
      40,
    );
    const { params, values } = (await study.optimum()).predicted;
    expectClose([params.a, params.b], [0.6, 0.3], 0, 0.02);
    expectClose(values.y.mean, bowl(params) - 40 * 0.1 ** 2, 0, 0.03);
    expect((await onFreshPoints(study, bowl)).r2).toBeGreaterThan(0.99);
  });

  test("the general value is the mean over the substrates", async () => {
    const ideal = { chloride: 0.9, bromide: 0.6, iodide: 0.3 };
    const measure = ({ a, substrate }) => 90 - 100 * (a - ideal[substrate]) ** 2;
    const variables = [
      real("a"),
      { name: "substrate", type: "categorical", values: Object.keys(ideal) },
    ];
    const study = await searched(
      { variables, objectives: maximize, general: ["substrate"] },
      measure,
      30,
    );
    const { params, values } = (await study.optimum()).predicted;
    expectClose(params.a, 0.6, 0, 0.02);
    expectWithin(
      values.y,
      average(Object.keys(ideal).map((substrate) => measure({ ...params, substrate }))),
      0.5,
    );
  });

  test.each([
    [
      "a fidelity",
      real("tier"),
      {
        fidelity: {
          variable: "tier",
          costs: { 0: 1, 1: 10 },
        },
      },
      1,
    ],
    [
      "sources",
      { name: "tier", type: "categorical", values: ["cheap", "dear"] },
      { sources: { variable: "tier", costs: { cheap: 1, dear: 10 } } },
      "dear",
    ],
    [
      "an earlier study",
      undefined,
      {
        transfer: {
          studies: [
            {
              rows: [0, 1, 2, 3, 4, 5, 6, 7, 8]
                .map((k) => ({ a: (k % 3) / 2, b: Math.floor(k / 3) / 2 }))
                .map((p) => ({ ...p, y: 2 * bowl(p) })),
            },
          ],
        },
      },
      undefined,
    ],
  ])("with %s, the truth is predicted", async (_, tier, option, top) => {
    const measure = (p) =>
      bowl(p) -
      (p.tier === "cheap" ? 3 * p.a : typeof p.tier === "number" ? 3 * p.a * (1 - p.tier) : 0);
    const study = await searched(
      { ...square, variables: [...square.variables, tier ?? []].flat(), ...option },
      measure,
      45,
    );
    const { r2, coverage } = await onFreshPoints(study, bowl, "y", tier && { tier: top });
    expect(r2).toBeGreaterThan(0.85);
    expect(coverage).toBeGreaterThan(0.85);
    const { params, values } = (await study.optimum()).predicted;
    expectWithin(values.y, bowl(params), 1);
  });
});

test("a learner of one's own gets intervals that match its errors", async () => {
  const [{ definition, evaluate }, noise] = [branin(), normals(1)];
  const study = await Study.create(definition, { model: asLearner("ens") });
  const points = await design(study.space, { method: "sobol", count: 60 });
  await study.add(points.map((params) => ({ ...params, f: evaluate(params).f + 5 * noise() })));
  expect(
    (await onFreshPoints(study, (params) => evaluate(params).f, "f")).coverage,
  ).toBeGreaterThan(0.9);
});

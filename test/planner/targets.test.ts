// Objectives with a target, wherever a goal is read.
import { hypervolume, scalarize, SearchSpace, Study, Surrogate, weightedSumSweep } from "krige";
import { paretoPlot, progressPlot, renderSvg, slicePlot } from "krige/plots";
import { describe, expect, test } from "vitest";

import { withFailuresFilled } from "../../lib/planner/data.js";
import { Losses } from "../../lib/planner/losses.js";
import { toMatrix } from "../../lib/core/matrix.js";
import { expectError, krige, listener, quiet, randomRows, real, scratch } from "../helpers.js";

const variables = [real("x"), real("y")];
const ph = { name: "ph", goal: "target", target: 7, tolerance: 0.05 };
const cost = { name: "cost", goal: "minimize" };
const phAt = ({ x, y }) => 3 + 5 * x + 3 * y * y;
const missOf = (params) => Math.abs(phAt(params) - 7);
const settings = randomRows(10, 2).map(([x, y]) => ({ x, y }));

async function studyOf(more = {}, options = {}, measure = (params) => ({ ph: phAt(params) })) {
  const study = await Study.create(
    { variables, objectives: [ph], ...more },
    { ...quiet, ...options },
  );
  await study.add(settings.map((params) => ({ ...params, ...measure(params) })));
  return study;
}

async function told(objectives, values) {
  const study = await Study.create({ variables, objectives }, quiet);
  await study.add(values.map((own, k) => ({ ...settings[k], ...own })));
  return study;
}

test.each([
  [{ goal: "target" }, /needs the value to reach/],
  [{ goal: "maximize", target: 7 }, /need the goal "target"/],
  [{ ...ph, tolerance: -1 }, /tolerance: must be at least 0/],
  [{ ...ph, max: 6 }, /must lie within min and max/],
  [{ ...ph, reference: 7.01 }, /farther from the target than the tolerance/],
])("%j is refused", async (objective, message) => {
  const objectives = [{ name: "ph", ...objective }];
  await expectError(() => Study.create({ variables, objectives }), "INVALID_DEFINITION", message);
});

describe("results", () => {
  test("the best is the nearest, on either side, and all within the tolerance are on the front", async () => {
    const near = await told([ph], [{ ph: 9 }, { ph: 6.8 }, { ph: 7.3 }, { ph: 2 }]);
    expect((await near.best()).values.ph).toBe(6.8);
    const objective = { ...ph, target: 0.7, tolerance: 0.1 };
    const within = await told([objective], [{ ph: 0.81 }, { ph: 0.8 }, { ph: 0.7 }, { ph: 0.6 }]);
    expect((await within.paretoFront()).map(({ values }) => values.ph)).toEqual([0.8, 0.7, 0.6]);
  });

  const rows = [
    { ph: 7, cost: 8 },
    { ph: 7.04, cost: 6 },
    { ph: 6.45, cost: 2 },
    { ph: 7.9, cost: 3 },
  ];

  test.each([{ reference: 8.05 }, { reference: 5.95 }, { min: 5.95, max: 7.95 }])(
    "the hypervolume counts the distance beyond the tolerance, with %j",
    async (limit) => {
      const study = await told(
        [
          { ...ph, ...limit },
          { ...cost, reference: 10 },
        ],
        rows,
      );
      expect((await study.paretoFront()).map(({ values }) => values.cost)).toEqual([6, 2]);
      expect((await study.best("ph")).values.cost).toBe(6);
      expect(await study.hypervolume()).toBeCloseTo(1 * 4 + 0.5 * 4, 12);
    },
  );

  test("an inferred reference point gives the same hypervolume when it is declared", async () => {
    const study = await told([ph, cost], rows);
    const point = await study.referencePoint();
    expect(point.ph).toBeCloseTo(7 + 0.05 + 1.1 * 0.5, 12);
    const declared = await told(
      [ph, cost].map((own) => ({ ...own, reference: point[own.name] })),
      rows,
    );
    expect(await declared.hypervolume()).toBe(await study.hypervolume());
  });

  test("a scalariser takes all within the tolerance as equal", () => {
    const priorities = [{ objective: "ph", tolerance: 0 }, { objective: "cost" }];
    const merits = scalarize(rows.map(Object.values), [ph, cost], { type: "chimera", priorities });
    expect(merits.toSorted().map((merit) => merits.indexOf(merit))).toEqual([1, 0, 2, 3]);
  });

  test("the Pareto functions say what to do with a target", async () => {
    await expectError(
      () => hypervolume([[1]], [0], { goal: ["target"] }),
      "INVALID_ARGUMENT",
      /minimise the distance/,
    );
  });

  test("a result that is far too high is no peak, and one that is on target may be", async () => {
    const grid = randomRows(30, 2, 1).map(([x, y]) => ({ x, y, ph: 3 + x + y }));
    const messageFor = async (value) => {
      const { heard, onWarning } = listener();
      const study = await Study.create({ variables, objectives: [ph] }, { onWarning });
      await study.add(grid.with(4, { ...grid[4], ph: value }));
      await study.predict([settings[0]]);
      return JSON.stringify(heard);
    };
    expect(await messageFor(7)).toMatch(/narrow peak/);
    expect(await messageFor(23)).toMatch(/If it is right, repeat the trial\./);
  });

  test("an evolution strategy's loss is the distance", async () => {
    const study = await told([ph], [{ ph: 9 }, { ph: 6.5 }]);
    const { losses } = new Losses(study.space, study.definition).of(await study.trials());
    expect([...losses.data]).toEqual([2, 0.5]);
  });

  test("a failure counts as the worst miss, on the side where it is expected", async () => {
    const results = {
      rows: [[0], [1], [2], [3]],
      values: toMatrix([[10], [6], [0], [0]], "values"),
    };
    results.values.data.fill(NaN, 2);
    const posterior = { predict: () => [{ ph: { mean: 5 } }, { ph: { mean: 8 } }] };
    const { values } = await withFailuresFilled(
      results,
      [{ ...ph, tolerance: 0 }],
      "worst",
      posterior,
    );
    expect([...values.data]).toEqual([10, 6, 4, 10]);
  });
});

describe("the search", () => {
  test.each([undefined, "logEI", "PI", "qLogEI", "qPI", "UCB", "qUCB", "thompson"])(
    "%s comes near the target",
    async (acquisition) => {
      const study = await studyOf({ acquisition });
      await study.run(phAt, { trials: 14 });
      expect(Math.min(...settings.map(missOf))).toBeGreaterThan(0.05);
      expect(missOf((await study.best()).params)).toBeLessThan(0.05);
    },
  );

  test("acquisitions that need a direction are refused", async () => {
    await expectError(
      () => studyOf({ acquisition: "logGIBBON" }),
      "INVALID_ARGUMENT",
      /"ph" has a target/,
    );
    const study = await studyOf();
    await expectError(
      () => study.preview(1, { acquisition: "logGIBBON" }),
      "INVALID_ARGUMENT",
      /has a target/,
    );
  });

  test("predictions are of the value, and the optimum is on target", async () => {
    const study = await studyOf();
    const [{ ph: low }] = await study.predict([{ x: 0.3, y: 0.4 }]);
    expect(low.mean).toBeCloseTo(phAt({ x: 0.3, y: 0.4 }), 1);
    const { predicted } = await study.optimum();
    expect(missOf(predicted.params)).toBeLessThan(0.05);
    expect(predicted.values.ph.mean).toBeCloseTo(7, 1);
  });

  test("a surrogate models the value too", async () => {
    const surrogate = new Surrogate(new SearchSpace({ variables }), [ph]);
    const posterior = await surrogate.fit({
      x: settings.map(Object.values),
      y: settings.map((params) => [phAt(params)]),
    });
    expect((await posterior.predict([[0.3, 0.4]]))[0].ph.mean).toBeCloseTo(4.98, 1);
  });

  test.each([
    [20, 1],
    [-1e300, 0],
  ])("a target of %d is approached as far as it can be", async (target, corner) => {
    const study = await studyOf({ objectives: [{ ...ph, target }] });
    const [{ params }] = await study.ask();
    expect(Math.hypot(params.x - corner, params.y - corner)).toBeLessThan(0.2);
  });

  test("an output of many decades is brought to its target", async () => {
    const measure = (params) => ({ ph: 10 ** (phAt(params) - 5) });
    const study = await studyOf({ objectives: [{ ...ph, target: 30 }] }, {}, measure);
    await study.run(measure, { trials: 20 });
    expect(Math.abs((await study.best()).values.ph - 30)).toBeLessThan(1);
  });

  /** Knows the function, and is unsure in step with the distance from its rows. */
  const model = {
    fit({ x, y }) {
      const rows = x.toArray();
      const truths = rows.map(([a, b]) => phAt({ x: a, y: b }));
      const slope = (y[1] - y[0]) / (truths[1] - truths[0]);
      const gap = ([a, b]) => Math.min(...rows.map(([c, d]) => Math.hypot(a - c, b - d)));
      return {
        predict: (points) => ({
          mean: points.toArray().map(([a, b]) => y[0] + slope * (phAt({ x: a, y: b }) - truths[0])),
          variance: points.toArray().map((point) => 1e-8 + 0.01 * gap(point) ** 2),
        }),
      };
    },
  };

  test.each([
    ["a Gaussian process", {}],
    ["a user's model", { model }],
  ])("with %s, a batch is near the target, and repeats nothing", async (_, options) => {
    const batch = (await (await studyOf({}, options)).ask(3)).map(({ params }) => params);
    expect(Math.max(...batch.map(missOf))).toBeLessThan(0.15);
    const gaps = batch.map(({ x, y }, k) =>
      Math.hypot(x - batch.at(k - 1).x, y - batch.at(k - 1).y),
    );
    expect(Math.min(...gaps)).toBeGreaterThan(1e-3);
  });

  test("beside a cost, it finds the cheapest setting that is on target", async () => {
    const measure = (params) => ({ ph: phAt(params), cost: (params.x - 0.2) ** 2 + params.y ** 2 });
    const study = await studyOf(
      {
        objectives: [
          { ...ph, reference: 7.2 },
          { ...cost, reference: 1 },
        ],
      },
      {},
      measure,
    );
    await study.run(measure, { trials: 20 });
    const [{ values }] = await study.paretoFront();
    expect(Math.abs(values.ph - 7)).toBeLessThanOrEqual(0.05);
    // On the line of pH 6.95, the cost is least at y = 0: 0.59².
    expect(values.cost).toBeLessThan(0.37);
  });

  test("a bound on another outcome holds", async () => {
    const measure = (params) => ({ ph: phAt(params), waste: params.x });
    const study = await studyOf({ outcomes: [{ name: "waste", max: 0.3 }] }, {}, measure);
    await study.run(measure, { trials: 15 });
    const { params } = await study.best();
    expect([params.x <= 0.3, missOf(params) < 0.05]).toEqual([true, true]);
  });

  test("a penalty on the spread prefers the gentler of two crossings", async () => {
    const measure = ({ x }) => (x < 0.3 ? 11 - 24 * x : 3.8 + (6 * (x - 0.3)) / 0.7);
    const robust = { noise: { x: { type: "normal", std_dev: 0.02 } }, penalty: 1 };
    const study = await Study.create({ variables: [real("x")], objectives: [ph], robust }, quiet);
    await study.add(
      Array.from({ length: 25 }, (_, k) => ({ x: k / 24, ph: measure({ x: k / 24 }) })),
    );
    const { observed, predicted } = await study.optimum();
    expect([observed.params.x, predicted.params.x].map((x) => Math.abs(x - 0.673) < 0.03)).toEqual([
      true,
      true,
    ]);
  });

  const withTier = [...variables, { name: "k", type: "discrete", allowed_values: [0, 1] }];

  test.each([
    ["the mean over general variables", { general: ["k"] }, 0.5],
    ["the true fidelity", { fidelity: { variable: "k", costs: { 0: 1, 1: 5 } } }, 1],
  ])("%s is what comes on target", async (_, option, shift) => {
    const study = await Study.create({ variables: withTier, objectives: [ph], ...option }, quiet);
    await study.run((params) => phAt(params) + params.k, { trials: 18, batchSize: 2 });
    const { predicted } = await study.optimum();
    expect(Math.abs(phAt(predicted.params) + shift - 7)).toBeLessThan(0.05);
  });

  test("a weighted sum subtracts the distance", async () => {
    const measure = (params) => ({ ph: phAt(params), cost: params.x });
    const [{ study }] = await weightedSumSweep({ variables, objectives: [ph, cost] }, measure, {
      weights: [0.75],
      trials: 0,
      ...quiet,
    });
    for (const { params, values } of await study.trials()) {
      expect(values["weighted sum"]).toBeCloseTo(
        -0.75 * Math.max(0, missOf(params) - 0.05) - 0.25 * params.x,
        12,
      );
    }
  });

  test("a study is revised to a target, and back", async () => {
    const highest = { variables, objectives: [{ name: "ph", goal: "maximize" }] };
    const study = await studyOf(highest);
    const before = await study.preview();
    await study.revise({ variables, objectives: [ph] });
    expect(missOf((await study.best()).params)).toBe(Math.min(...settings.map(missOf)));
    expect(missOf((await study.preview())[0])).toBeLessThan(0.05);
    await study.revise(highest);
    expect(await study.preview()).toEqual(before);
  });
});

test("plots draw the target, and name it on the axis", async () => {
  const study = await studyOf({ objectives: [ph, cost] }, {}, (params) => ({
    ph: phAt(params),
    cost: params.x,
  }));
  const [progress, pareto, slice] = await Promise.all([
    progressPlot(study),
    paretoPlot(study),
    slicePlot(study, { acquisition: false }),
  ]);
  expect(progress.data.values.at(-1).best).toBe((await study.best("ph")).values.ph);
  for (const { layer } of [progress, pareto, slice.vconcat[0]]) {
    expect(layer[1]).toMatchObject({ mark: { type: "rule" }, data: { values: [{ target: 7 }] } });
  }
  expect(await renderSvg(pareto)).toContain(">ph, target 7 ± 0.05<");
});

test("krige suggest aims at a study file's target", () => {
  const cwd = scratch({
    "study.json": JSON.stringify({ variables, objectives: [ph] }),
    "data.csv": ["x,y,ph", ...settings.map((params) => [params.x, params.y, phAt(params)])].join(
      "\n",
    ),
  });
  const { stdout } = krige(["suggest", "study.json", "--data", "data.csv"], { cwd });
  const [x, y] = stdout.split("\n")[1].split(",").map(Number);
  expect(missOf({ x, y })).toBeLessThan(0.05);
});

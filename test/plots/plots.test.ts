import { design, hypervolume, Study } from "krige";
import { morrisScreening, sobolIndices } from "krige/calibrate";
import * as plots from "krige/plots";
import { describe, expect, test, vi } from "vitest";

import { normalDistribution, normalQuantile } from "../../lib/core/normal.js";
import { Random } from "../../lib/core/random.js";
import { expectClose, expectError, quiet, real } from "../helpers.js";
import { calibrationOf, comparisonOf, HOSTILE, PLAIN, simulatorOf, studyOf } from "./subjects.js";

const objective = (goal) => [{ name: "y", goal }];

async function drawAll(names) {
  const [study, calibration, comparison] = await Promise.all(
    [studyOf, calibrationOf, comparisonOf].map((make) => make(names)),
  );
  const simulator = simulatorOf(names);
  const points = await design(study.space, { method: "sobol", count: 8 });
  const truth = { [names[0]]: 5, [names[1]]: 10 };
  const specifications = {
    progress: plots.progressPlot(study),
    hypervolume: plots.hypervolumePlot(study),
    pareto: plots.paretoPlot(study),
    parallel: plots.parallelPlot(study),
    design: plots.designPlot(study.space, {
      [names[5]]: points.slice(4),
      Other: points.slice(0, 4),
    }),
    slice: plots.slicePlot(study),
    labelSlice: plots.slicePlot(study, { x: names[2] }),
    heat: plots.heatMapPlot(simulator, { points: 5 }),
    labelHeat: plots.heatMapPlot(study, { y: names[2], show: "stdDev", points: 5 }),
    ternary: plots.ternaryPlot(
      {
        variables: names.slice(0, 3).map((name) => real(name)),
        constraints: [{ type: "mixture", variables: names.slice(0, 3) }],
        outputs: [names[3]],
        evaluate: (params) => params[names[0]],
      },
      { points: 4 },
    ),
    parity: plots.parityPlot(study),
    coverage: plots.coveragePlot(comparison),
    sobol: plots.importancePlot(await sobolIndices(simulator, { samples: 64 })),
    morris: plots.importancePlot(await morrisScreening(simulator)),
    wave: plots.wavePlot(calibration, { truth }),
    waves: plots.waveProgressPlot(calibration, { truth }),
  };
  const drawn = {};
  for (const [name, specification] of Object.entries(specifications)) {
    drawn[name] = await plots.renderSvg(await specification);
  }
  return drawn;
}

test("every plot draws the same marks whatever things are called, with no complaint, and names stay text", async () => {
  const complaints = ["warn", "error"].map((level) => vi.spyOn(console, level));
  const [plain, hostile] = [await drawAll(PLAIN), await drawAll(HOSTILE)];
  const marks = (svg) =>
    svg
      .match(/<g class="mark-(?!text|group)\w+ role-mark[^>]*[^/]>.*?<\/g>/g)
      .join()
      .match(/ (d|transform|fill)="[^"]*"/g);
  for (const name of Object.keys(plain)) {
    expect(marks(hostile[name]), name).toEqual(marks(plain[name]));
    expect(hostile[name]).not.toMatch(/<img|<b |<\/script|NaN/);
  }
  expect(plain.slice).toMatch(/>heat \(°C\)<.*>gain \(%\)<.*>Acquisition</);
  expect(hostile.slice).toContain(">&lt;img src=x onerror=alert(1)&gt; (°C)</text>");
  expect(complaints.flatMap(({ mock }) => mock.calls)).toEqual([]);
});

describe("what is plotted", () => {
  test("the best so far follows the goal, and skips what is not feasible", async () => {
    const study = await Study.create({
      variables: [real("x")],
      objectives: objective("minimize"),
      outcomes: [{ name: "c", max: 1 }],
    });
    await study.add([0, 5, 7, 1, 3].map((y, k) => ({ x: k / 5, y, c: [9, 0, 0, 2, 1][k] })));
    expect((await plots.progressPlot(study)).data.values.map(({ best }) => best)).toEqual([
      undefined,
      5,
      5,
      5,
      3,
    ]);
  });

  test("the hypervolume is that of each prefix, and the front is marked", async () => {
    const study = await studyOf(PLAIN);
    const rows = (await study.trials()).map(({ values }) => [values.gain, values.cost]);
    const goal = ["maximize", "minimize"];
    const expected = await Promise.all(
      rows.map((_, k) => hypervolume(rows.slice(0, k + 1), [0, 40], { goal })),
    );
    expectClose(
      (await plots.hypervolumePlot(study)).data.values.map(({ volume }) => volume),
      expected,
      1e-12,
    );
    for (const { x, y, kind } of (await plots.paretoPlot(study)).data.values) {
      expect(kind !== "Pareto front").toBe(rows.some(([gain, cost]) => gain > x && cost < y));
    }
  });

  test("a heat map has each value in its own tile, and greys what a constraint forbids", async () => {
    const constraints = [{ type: "inequality", coefficients: { a: 1, b: 1 }, rhs: 11 }];
    const subject = {
      variables: [real("a", 0, 2), real("b", 0, 10)],
      constraints,
      outputs: ["y"],
      evaluate: ({ a, b }) => 1 + a + b,
    };
    const tiles = async (options) =>
      (await plots.heatMapPlot(subject, { points: 3, ...options })).layer[0].data.values;
    expect((await tiles())[5]).toMatchObject({
      x: 1.5,
      x2: 2,
      y: 2.5,
      y2: 7.5,
      value: 8,
      isBarred: false,
    });
    expect((await tiles()).map(({ isBarred }) => isBarred).indexOf(true)).toBe(8);
    expect((await tiles({ show: "relativeError", truth: () => 10 }))[5].value).toBeCloseTo(20);
    await expectError(() => tiles({ show: "error" }), "INVALID_ARGUMENT", /needs truth/);
    await expectError(() => tiles({ x: "A" }), "INVALID_ARGUMENT", /Did you mean "a"/);
  });

  test("a slice goes through the best trial, and switches a conditional variable on", async () => {
    const variables = [
      { name: "oven", type: "boolean" },
      { ...real("heat"), when: { oven: true } },
      real("x"),
    ];
    const study = await Study.create({ variables, objectives: objective("maximize") }, quiet);
    await study.add([
      { oven: false, x: 0.25, y: 9 },
      { oven: true, heat: 0.5, x: 1, y: 1 },
    ]);
    const plot = await plots.slicePlot(study, { x: "heat", points: 3 });
    const [{ y }] = await study.predict([{ oven: true, heat: 1, x: 0.25 }]);
    const { x, low, y: mean } = plot.vconcat[0].data.values[2];
    expectClose([x, mean, low], [1, y.mean, y.mean - 1.96 * y.stdDev], 1e-4);
  });

  test("cross-validation cannot predict pure noise, and its intervals say so", async () => {
    const study = await Study.create({ variables: [real("x")], objectives: objective("maximize") });
    const random = new Random(1);
    await study.add(
      Array.from({ length: 200 }, () => ({ x: random.uniform(), y: 5 * random.normal() })),
    );
    expect(Number(/R² (\S+),/.exec((await plots.parityPlot(study)).title.text)[1])).toBeLessThan(
      0.05,
    );
    const { values } = (await plots.coveragePlot(study)).data;
    expectClose(
      values.map(({ inside }) => inside),
      values.map(({ promised }) => promised),
      0,
      8,
    );
  });

  test("intervals come from the normal distribution's tables", () => {
    expectClose(
      [0.975, 0.5, 0.001].map(normalQuantile),
      [1.959963984540054, 0, -3.090232306167813],
      1e-11,
    );
    expectClose(
      [-1, 2.5].map(normalDistribution),
      [0.15865525393145707, 0.9937903346742238],
      1e-14,
    );
  });
});

test("a study that is empty, or too young for a model's checks, still has a report", async () => {
  const study = await Study.create({ variables: [real("x")], objectives: objective("maximize") });
  expect(await plots.report(study)).toContain("No trial is complete yet");
  await study.add([{ x: 0.5, y: 1 }]);
  expect(await plots.report(study)).toMatch(/Best trial[^]*Not shown. Cross-validation needs 3/);
});

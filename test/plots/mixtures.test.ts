import { Study } from "krige";
import { compareEmulators, Emulator } from "krige/emulate";
import { heatMapPlot, report, slicePlot, ternaryPlot } from "krige/plots";
import { describe, expect, test } from "vitest";

import { expectClose, expectError, quiet, randomRows, real } from "../helpers.js";

const strength = ({ a, b, c }) => 0.3 * a + 0.2 * b + (a * b) / 100 - c ** 2 / 400;

function mixtureOf(variables, others = []) {
  const seen = [];
  const constraints = [
    { type: "mixture", variables: variables.map(({ name }) => name), total: 100 },
  ];
  const evaluate = (params) => seen.push(params) && strength(params);
  return {
    seen,
    definition: { variables: [...variables, ...others], constraints },
    simulator: { variables: [...variables, ...others], constraints, outputs: ["y"], evaluate },
  };
}

const parts = (names) => [...names].map((name) => real(name, 0, 100));
const shownTiles = ({ layer }) => layer[0].data.values.filter(({ isBarred }) => !isBarred);
const best = (tiles) => tiles.reduce((top, tile) => (tile.value > top.value ? tile : top));

/** Inner tiles are centred on their settings. */
function expectTrueBlends(specification, tolerance) {
  const inner = shownTiles(specification)
    .filter(({ x, y }) => x > 0 && y > 0)
    .map(({ x, x2, y, y2, value }) => ({ a: (x + x2) / 2, b: (y + y2) / 2, value }));
  expect(inner.length).toBeGreaterThan(500);
  expect(Math.max(...inner.map(({ a, b }) => a + b))).toBeLessThan(104);
  const whole = inner.filter(({ a, b }) => a + b <= 100);
  expectClose(
    whole.map(({ value }) => value),
    whole.map(({ a, b }) => strength({ a, b, c: 100 - a - b })),
    0,
    tolerance,
  );
}

describe("a study of a mixture", () => {
  const studied = async () => {
    const study = await Study.create({
      ...mixtureOf(parts("abc")).definition,
      objectives: [{ name: "y", goal: "maximize" }],
    });
    await study.run(strength, { trials: 25 });
    return study;
  };

  test("has a contour of true blends, whose peak is the best one", async () => {
    const specification = await heatMapPlot(await studied(), { x: "a", y: "b" });
    expectTrueBlends(specification, 0.2);
    const { x, x2, y, y2, value } = best(shownTiles(specification));
    expectClose([(x + x2) / 2, (y + y2) / 2, value], [55, 45, 50.25], 0.01);
    expect(specification.title.text).toEqual(["The balance is c", "The model is good"]);
  });

  test("has a ternary plot, in its report too, with each blend in its place", async () => {
    const study = await studied();
    const specification = await ternaryPlot(study);
    const tiles = shownTiles(specification);
    expect(tiles).toHaveLength(40 ** 2);
    const blendAt = ({ x, y }) => {
      const c = 100 * (1 - y / specification.height);
      const b = x / 4 - c / 2;
      return { a: 100 - b - c, b, c };
    };
    expectClose(
      tiles.map(({ value }) => value),
      tiles.map(blendAt).map(strength),
      0,
      0.2,
    );
    expectClose(
      specification.layer[3].data.values.map((dot) => Object.values(blendAt(dot))),
      (await study.trials()).map(({ params: { a, b, c } }) => [a, b, c]),
      0,
      1e-6,
    );
    const page = await report(study);
    expect(
      page.split('role="img"').filter((figure) => figure.split("rotate(300)").length === 2),
    ).toHaveLength(2);
  });
});

test("along one part, the others keep their proportions and their bounds", async () => {
  const { simulator, seen } = mixtureOf(
    [real("a", 0, 100), real("b", 10, 40), real("c", 0, 90), real("d", 0, 30)],
    [real("heat")],
  );
  const { vconcat, title } = await slicePlot(simulator, { x: "a", points: 11, fixed: { d: 10 } });
  expect(vconcat[0].data.values.map(({ y }) => y !== null)).toEqual([
    ...Array(9).fill(true),
    false,
    false,
  ]);
  for (const { a, b, c, d } of seen.filter(({ a }) => a <= 80)) {
    expectClose([a + b + c + d, d, 3 * (b - 10)], [100, 10, c], 0, 1e-9);
  }
  expect(title.text).toEqual(["At d 10, heat 0.5", "The balance is b, c, in proportion"]);
});

test("a part at its greatest leaves the rest to the others, and a ternary plot greys what is beyond", async () => {
  const { simulator, seen } = mixtureOf([real("a", 0, 100), real("b", 0, 20), real("c", 0, 100)]);
  const { values } = (await slicePlot(simulator, { x: "a", points: 3 })).vconcat[0].data;
  expect(values.every(({ y }) => y !== null)).toBe(true);
  expect(seen.every(({ b }) => b <= 20)).toBe(true);
  // The corner beyond a fifth of b is a triangle with sides of 0.8.
  expect(shownTiles(await ternaryPlot(simulator))).toHaveLength(40 ** 2 - 32 ** 2);
});

test("an emulator of a table of blends finds their total for itself", async () => {
  const x = randomRows(80, 3, 1).map((draws) => {
    const amounts = draws.map((draw) => -Math.log(draw));
    const [a, b, c] = amounts.map(
      (own) => Math.round((1e4 * own) / (amounts[0] + amounts[1] + amounts[2])) / 100,
    );
    return { a, b, c };
  });
  const data = { x, y: x.map(strength) };
  const emulator = await Emulator.fit(data);
  expectTrueBlends(await heatMapPlot(emulator, { variables: parts("abc") }), 0.5);
  expectClose(best(shownTiles(await ternaryPlot(emulator))).value, 50, 0.04);
  expect(await report(await compareEmulators(data, { models: ["gp"], ...quiet }))).toContain(
    "Variables that are tied to it move too",
  );
});

test("a ternary plot says what it needs", async () => {
  const { simulator } = mixtureOf(parts("abcd"), [real("heat")]);
  await expectError(
    () => ternaryPlot({ ...simulator, constraints: [] }),
    "INVALID_ARGUMENT",
    /Declare one/,
  );
  await expectError(
    () => ternaryPlot(simulator, { parts: ["a", "b", "heat"] }),
    "INVALID_ARGUMENT",
    /One has "a", "b", "c", "d"/,
  );
  await expectError(
    () => ternaryPlot(simulator, { fixed: { d: 100 } }),
    "INVALID_ARGUMENT",
    /leave nothing/,
  );
});

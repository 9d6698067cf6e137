import * as problems from "krige/problems";
import { expect, test } from "vitest";

import { expectClose, expectError, fixture } from "../helpers.js";

// Temperature, pH, log₁₀ minutes, yield and selectivity, from a stiff ODE solver.
test.each([
  [140, 0, -2, 1.03061, 65.2241],
  [140, 1, -2, 0.104009, 65.3548],
  [140, 1, 2, 1.06991, 1.06991],
  [140, 0, 1, 1.06991, 1.06991],
  [150, 0.25, 0, 42.1707, 47.465],
  [160, 0.5, -0.5, 35.313, 58.9045],
  [170, 0.5, 0, 29.5427, 29.5861],
  [170, 0.75, 1, 0.417243, 0.417243],
  [180, 0.1, -1, 45.5313, 46.8649],
  [190, 0.9, -1.5, 19.2918, 61.7765],
  [200, 0, -2, 48.1799, 56.5435],
  [200, 1, 0, 14.7293, 14.7293],
])(
  "the reactor at %d °C, pH %d and 10^%d minutes, to six digits",
  (temperature, ph, power, ...expected) => {
    const output = problems.reactor().evaluate({ temperature, ph, minutes: 10 ** power });
    expect([output.yield, output.selectivity].map((value) => Number(value.toPrecision(6)))).toEqual(
      expected,
    );
  },
);

test.each(fixture("problems"))("$name $arguments agrees with BoTorch", (expected) => {
  const { definition, evaluate, optimum } = problems[expected.name](...expected.arguments);
  const { variables, objectives } = definition;
  expect(variables.map(({ min, max }) => [min, max])).toEqual(expected.bounds);
  const values = expected.points.map((point) => {
    const output = evaluate(Object.fromEntries(variables.map(({ name }, i) => [name, point[i]])));
    return objectives.map(({ name }) => output[name]);
  });
  // BoTorch keeps Hartmann's constants in single precision, and some optima to six digits.
  expectClose(values, expected.values, expected.name === "hartmann" ? 1e-6 : 1e-12, 1e-14);
  expectClose(optimum, expected.optimum, 2e-6);
});

test("a problem refuses what it does not have", async () => {
  await expectError(() => problems.hartmann(4), "INVALID_ARGUMENT", /3 or 6/);
  await expectError(
    () => problems.dtlz(2, { objectives: 5, dimensions: 3 }),
    "INVALID_ARGUMENT",
    /dimensions/,
  );
  await expectError(() => problems.branin().evaluate({ x1: 1 }), "INVALID_ARGUMENT", /"x2"/);
});

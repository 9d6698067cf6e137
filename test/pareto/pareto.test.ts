import fc from "fast-check";
import { estimateHypervolume, hypervolume, paretoIndices, paretoRanks } from "krige";
import { describe, expect, test } from "vitest";

import { expectClose, expectError, fixture } from "../helpers.js";

const goal = "minimize";

describe.each(fixture("pareto"))("$reference.length objectives (%#)", (expected) => {
  const { values, reference } = expected;

  test("the hypervolume and the ranks agree with moocore", async () => {
    expectClose(await hypervolume(values, reference, { goal }), expected.hypervolume, 1e-12);
    expect(await paretoRanks(values, { goal })).toEqual(expected.ranks);
  });

  test("the estimate is within its standard error, which is small", async () => {
    const { value, standardError } = await estimateHypervolume(values, reference, { goal });
    expectClose(value, expected.hypervolume, 0, 4 * standardError);
    expect(standardError).toBeLessThan(0.005 * value);
  });
});

test("the standard error matches the scatter between seeds", async () => {
  const { values, reference, hypervolume: exact } = fixture("pareto").at(-3);
  const runs = await Promise.all(
    Array.from({ length: 60 }, (_, seed) =>
      estimateHypervolume(values, reference, { goal, samples: 2048, seed }),
    ),
  );
  const rootMeanSquare = (list) => Math.hypot(...list) / Math.sqrt(list.length);
  expectClose(
    rootMeanSquare(runs.map(({ value }) => value - exact)),
    rootMeanSquare(runs.map((run) => run.standardError)),
    0.3,
  );
});

test("on a grid full of ties, the hypervolume is the number of cells dominated", async () => {
  const tables = fc.integer({ min: 1, max: 5 }).chain((width) =>
    fc.array(fc.array(fc.integer({ min: -1, max: 4 }), { minLength: width, maxLength: width }), {
      minLength: 1,
      maxLength: 25,
      size: "max",
    }),
  );
  await fc.assert(
    fc.asyncProperty(tables, async (rows) => {
      const width = rows[0].length;
      const cells = Array.from({ length: 4 ** width }, (_, cell) =>
        rows[0].map((__, j) => (cell >> (2 * j)) % 4),
      );
      const dominated = cells.filter((cell) =>
        rows.some((row) => row.every((value, j) => value > cell[j])),
      );
      expect(await hypervolume(rows, Array(width).fill(0), { goal: "maximize" })).toBe(
        dominated.length,
      );
    }),
    { numRuns: 300 },
  );
});

test("goals may differ by column, and the reference is in the user's sign", async () => {
  const values = [
    [5, 3],
    [2, 1],
    [2, 1],
    [1, 2],
    [9, 11],
  ];
  const options = { goal: ["maximize", "minimize"] };
  expect(await hypervolume(values, [1, 10], options)).toBe(4 * 7 + 1 * 2);
  expect(await paretoIndices(values, options)).toEqual([0, 1, 2, 4]);
});

test("no rows have no volume and no ranks", async () => {
  expect(await hypervolume([], [1, 1], { goal })).toBe(0);
  expect(await estimateHypervolume([[2, 2]], [1, 1], { goal })).toEqual({
    value: 0,
    standardError: 0,
  });
  expect(await paretoRanks([], { goal })).toEqual([]);
});

test.each([
  [[[1, 2]], [3], { goal }, /values\[0\] has 2 numbers, but needs 1/],
  [[[1, NaN]], [3, 3], { goal }, /values\[0\]\[1\] must be a finite number/],
  [[[1, 2]], [3, 3], {}, /goal: must be "maximize", "minimize"/],
  [[[1, 2]], [3, 3], undefined, /must be an object/],
  [[[1, 2]], [3, 3], { goal: [goal] }, /1 goals for 2 objectives/],
])("bad input is refused with its cause (%#)", async (values, reference, options, message) => {
  await expectError(() => hypervolume(values, reference, options), "INVALID_ARGUMENT", message);
});

import { wrapFunction, wrapSources } from "krige";
import { expect, test, vi } from "vitest";

import { expectError } from "../helpers.js";

const times = (factor) => (points) => points.map(([value]) => [factor * value]);

test("a wrapped function gives a result for each row, with its extras by name", async () => {
  const wrapped = wrapFunction(async (points) => [2, 3, 4].map((factor) => times(factor)(points)), {
    extraOutputs: ["cost", "time"],
  });
  expect(await wrapped.evaluate([[1], [10]])).toEqual([
    { x: [1], y: [2], extras: { cost: [3], time: [4] } },
    { x: [10], y: [20], extras: { cost: [30], time: [40] } },
  ]);
});

test("a function that changes its input does not change the record", async () => {
  const wrapped = wrapFunction((points) => points.map((row) => row.fill(0)));
  expect((await wrapped.evaluate([[1]]))[0].x).toEqual([1]);
});

test.each([
  [() => [1, 2], [], /output\[0\] must be an array/],
  [() => "text", [], /must be an array of rows/],
  [() => [[1]], [], /1 rows for 2 points/],
  [times(1), ["cost"], /returned 1 matrices, but should return 2/],
  [(points) => [points, points], [], /returned 2 matrices, but should return 1/],
  [(points) => [points, [[1]]], ["cost"], /cost has 1 rows/],
])("an output of the wrong shape is refused (%#)", async (batchFunction, extraOutputs, message) => {
  await expectError(
    () => wrapFunction(batchFunction, { extraOutputs }).evaluate([[1], [2]]),
    "INVALID_ARGUMENT",
    message,
  );
});

test("sources get their own rows, even none, and results keep the input's order", async () => {
  const sources = [10, 100, 1000].map((factor) =>
    vi.fn((points) => [times(factor)(points), times(-factor)(points)]),
  );
  const points = [
    [1, 2],
    [2, 0],
    [3, 2],
  ];
  const results = await wrapSources(sources, { extraOutputs: ["cost"] }).evaluate(points);
  expect(results.map(({ x }) => x)).toEqual(points);
  expect(results.map(({ y, extras }) => [...y, ...extras.cost])).toEqual([
    [1000, -1000],
    [20, -20],
    [3000, -3000],
  ]);
  expect(sources.map(({ mock }) => mock.calls)).toEqual([[[[[2]]]], [[[]]], [[[[1], [3]]]]]);
});

test("the source may be in any column", async () => {
  const results = await wrapSources([times(1), times(2)], { sourceColumn: 0 }).evaluate([[1, 7]]);
  expect(results[0].y).toEqual([14]);
});

test.each([2, -1, 0.5])("source %d matches no function, and nothing is called", async (index) => {
  const source = vi.fn(times(1));
  await expectError(
    () =>
      wrapSources([source, source]).evaluate([
        [1, 0],
        [1, index],
      ]),
    "INVALID_ARGUMENT",
    /source of point 1/,
  );
  expect(source).not.toHaveBeenCalled();
});

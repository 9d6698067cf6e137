import { expect, test } from "vitest";

import { chanceOfSoHigh, ranksOf } from "../bench/answers/ranks.js";

test("equal values share their places", () => {
  expect(ranksOf([5, 1, 5, 3])).toEqual([3.5, 1, 3.5, 2]);
});

test("the rank test counts the splits that are as extreme", () => {
  expect(chanceOfSoHigh([4, 5, 6], [1, 2, 3])).toBe(1 / 20);
  expect(chanceOfSoHigh([3, 5, 6], [1, 2, 4])).toBe(2 / 20);
  expect(chanceOfSoHigh([2, 2], [1, 2])).toBe(3 / 6);
  expect(chanceOfSoHigh([1, 1], [1, 1])).toBe(1);
});

import { LoopState, NoopUpdater, OuterLoop, StoppingCondition } from "krige";
import { describe, expect, test } from "vitest";

import { expectError } from "../helpers.js";

const double = (points) => points.map(([value]) => [2 * value]);
const result = (value) => ({ x: [value], y: [value] });

/** A loop whose parts write down each call, with the number of results at the time. */
function tracedLoop(state) {
  const calls = [];
  const note = (what, { results }) => void calls.push(`${what} ${results.length}`);
  const loop = new OuterLoop({
    calculator: {
      nextPoints(own, { context }) {
        note("compute", own);
        return [[context?.a ?? 1], [2]];
      },
    },
    updaters: ["first", "second"].map((name) => ({ update: (own) => note(name, own) })),
    state,
  });
  loop.on("start", (_, own) => note("start", own));
  loop.on("iteration", (_, own) => note("iteration", own));
  return { loop, calls, note };
}

describe("run", () => {
  test("calls its parts in order, and updates the models once more at the end", async () => {
    const { loop, calls, note } = tracedLoop();
    const answers = [false, false, true];
    const shouldStop = (state) => {
      note("check", state);
      return answers.shift();
    };
    await loop.run(double, { shouldStop });
    expect(calls.join(", ")).toBe(
      "start 0, check 0, first 0, second 0, compute 0, iteration 2, " +
        "check 2, first 2, second 2, compute 2, iteration 4, check 4, first 4, second 4",
    );
    expect([loop.state.iteration, loop.state.y]).toEqual([2, [[2], [4], [2], [4]]]);
  });

  test("updates the models even with no iteration", async () => {
    const { loop, calls } = tracedLoop();
    await loop.run(double, 0);
    expect(calls).toEqual(["start 0", "first 0", "second 0"]);
  });

  test("counts a number from now, and a condition from the beginning", async () => {
    const { loop } = tracedLoop();
    await loop.run(double, 3);
    await loop.run(double, 3);
    expect(loop.state.iteration).toBe(6);
    await loop.run(double, StoppingCondition.atIteration(7), { context: { a: 5 } });
    expect([loop.state.iteration, loop.state.x.at(-2)]).toEqual([7, [5]]);
  });

  test.each([2.5, -1, "3", undefined, {}])("refuses to stop at %j", async (stop) => {
    await expectError(
      () => tracedLoop().loop.run(double, stop),
      "INVALID_ARGUMENT",
      /whole number|shouldStop/,
    );
  });

  test("runs handlers in order until they are removed, and lets their errors through", async () => {
    const loop = new OuterLoop({
      calculator: { nextPoints: () => [[1]] },
      updaters: [new NoopUpdater()],
    });
    const seen = [];
    const remove = loop.on("iteration", (own) => seen.push(own === loop ? "a" : "?"));
    loop.on("iteration", () => seen.push("b"));
    await loop.run(double, 1);
    remove();
    loop.on("iteration", () => {
      throw new RangeError("mine");
    });
    await expect(loop.run(double, 5)).rejects.toThrow(RangeError);
    expect([seen, loop.state.iteration]).toEqual([["a", "b", "b"], 2]);
  });

  test("can be aborted from a timer, although no part waits", async () => {
    const signal = AbortSignal.timeout(5);
    await expectError(() => tracedLoop().loop.run(double, 1e9, { signal }), "ABORTED", /aborted/);
  });
});

test("a step touches the state and the models only when given results, and fires no events", async () => {
  const { loop, calls } = tracedLoop(new LoopState([result(0)]));
  await loop.nextPoints();
  await loop.nextPoints([]);
  expect(await loop.nextPoints([result(1)], { context: { a: 7 } })).toEqual([[7], [2]]);
  expect(calls).toEqual(["compute 1", "compute 1", "first 2", "second 2", "compute 2"]);
});

describe("the state", () => {
  const initial = { x: [[1], [2]], y: [[3], [4]], extras: { cost: [[5], [6]] } };

  test("starts at iteration 0, and counts updates rather than points", () => {
    const state = new LoopState(initial);
    expect([state.iteration, state.x, state.y, state.extra("cost")]).toEqual([
      0,
      initial.x,
      initial.y,
      [[5], [6]],
    ]);
    state.update([result(8), result(9)]);
    expect([state.iteration, state.x]).toEqual([1, [[1], [2], [8], [9]]]);
    expect(() => state.extra("cost")).toThrow(/Result 2 has no extra output "cost"/);
  });

  test.each([
    [null],
    [[]],
    [[result(1), { x: [[1]], y: [1] }]],
    [[{ x: [1, 2], y: [1] }]],
    [[result(NaN)]],
  ])("is unchanged by the refused update %j", async (results) => {
    const state = new LoopState(initial);
    await expectError(() => state.update(results), "INVALID_ARGUMENT", /result/);
    expect([state.iteration, state.x]).toEqual([0, initial.x]);
  });

  test("needs equal row counts", () => {
    expect(() => new LoopState({ ...initial, y: [[3]] })).toThrow(/y has 1 rows for 2 points/);
    expect(() => new LoopState({ ...initial, extras: { cost: [[5]] } })).toThrow(/cost has 1 rows/);
  });
});

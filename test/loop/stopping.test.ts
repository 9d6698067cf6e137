import { LoopState, StoppingCondition } from "krige";
import { expect, onTestFinished, test, vi } from "vitest";

/** A state after one update for each batch of points, whose values are their coordinates. */
function stateAfter(...batches) {
  const state = new LoopState();
  batches.forEach((batch) => state.update(batch.map((point) => ({ x: point, y: point }))));
  return state;
}

const always = (answer) => new StoppingCondition({ shouldStop: () => answer });

test("a fixed iteration", () => {
  const stopsAt = (count) =>
    StoppingCondition.atIteration(5).shouldStop(stateAfter(...Array(count).fill([[0]])));
  expect([0, 4, 5].map(stopsAt)).toEqual([false, false, true]);
});

test("convergence compares the last two rows, from iteration 2, and includes the limit", () => {
  const stops = (...batches) => StoppingCondition.converged(5).shouldStop(stateAfter(...batches));
  expect(
    stops([
      [0, 0],
      [0, 0],
    ]),
  ).toBe(false);
  expect(stops([[0, 0]], [[3, 4]])).toBe(true);
  expect(stops([[0, 0]], [[3, 4.01]])).toBe(false);
  expect(
    stops(
      [[0, 0]],
      [
        [9, 9],
        [0, 0],
      ],
    ),
  ).toBe(false);
});

test("a target is reached by any result, in the goal's direction", () => {
  const state = stateAfter([[1, 8]], [[3, 6]]);
  const reached = (value, options) => StoppingCondition.atTarget(value, options).shouldStop(state);
  expect([reached(1, { goal: "minimize" }), reached(0.9, { goal: "minimize" })]).toEqual([
    true,
    false,
  ]);
  expect([8, 9].map((value) => reached(value, { goal: "maximize", output: 1 }))).toEqual([
    true,
    false,
  ]);
  expect(() => reached(1)).toThrow(/goal/);
});

test("time counts from the start of each run, also inside a combination", () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const condition = always(false).or(StoppingCondition.afterSeconds(2));
  const state = new LoopState();
  for (let run = 0; run < 2; run++) {
    vi.advanceTimersByTime(9000);
    condition.start(state);
    vi.advanceTimersByTime(1999);
    expect(condition.shouldStop(state)).toBe(false);
    vi.advanceTimersByTime(1);
    expect(condition.shouldStop(state)).toBe(true);
  }
});

test.each([
  [false, false],
  [false, true],
  [true, false],
  [true, true],
])("and and or of %s and %s short-circuit", (left, right) => {
  const state = new LoopState();
  const other = { shouldStop: vi.fn(() => right) };
  expect(always(left).and(other).shouldStop(state)).toBe(left && right);
  expect(other.shouldStop).toHaveBeenCalledTimes(Number(left));
  expect(always(left).or(other).shouldStop(state)).toBe(left || right);
  expect(other.shouldStop).toHaveBeenCalledTimes(1);
  expect(
    always(false)
      .or(always(left).and(always(right)))
      .shouldStop(state),
  ).toBe(left && right);
});

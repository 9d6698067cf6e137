import {
  FixedIntervalUpdater,
  GaussianProcess,
  GreedyBatchCalculator,
  LoopState,
  OuterLoop,
  RandomCalculator,
  SearchSpace,
  SequentialCalculator,
  Surrogate,
} from "krige";
import { describe, expect, test } from "vitest";

import { expectClose, expectError, listener, randomRows, real } from "../helpers.js";

const space = new SearchSpace({
  variables: [real("a", -2, 2), { ...real("b", 0.1, 10), scale: "log" }],
});
const objectives = [{ name: "y", goal: "minimize" }];
const bowl = (points) => points.map(([a, b]) => [(a - 1) ** 2 + Math.log10(b / 2) ** 2]);

function start(rows = 6) {
  const x = space.decode(randomRows(rows, 2)).toArray();
  return new LoopState({ x, y: bowl(x), extras: { cost: x.map(([a]) => [100 + a]) } });
}

describe("the fixed-interval updater", () => {
  test("always passes on the data, and learns only at multiples of the interval", async () => {
    const surrogate = new Surrogate(space, objectives);
    const updater = new FixedIntervalUpdater(surrogate, { interval: 3 });
    const seen = [];
    const witness = { update: () => void seen.push(surrogate.posterior.models[0]) };
    await new OuterLoop({
      calculator: new RandomCalculator(space),
      updaters: [updater, witness],
      state: start(),
    }).run(bowl, 4);
    expect(seen.map(({ rows }) => rows)).toEqual([6, 7, 8, 9, 10]);
    const lengths = seen.map(({ hyperparameters }) => hyperparameters.kernel.lengthscale[0]);
    expect(lengths.map((length) => lengths.indexOf(length))).toEqual([0, 0, 0, 3, 3]);
  });

  test("models the targets that it is told to", async () => {
    const surrogate = new Surrogate(space, [{ name: "cost", goal: "minimize" }]);
    await new FixedIntervalUpdater(surrogate, { targets: (state) => state.extra("cost") }).update(
      start(20),
    );
    expectClose((await surrogate.posterior.predict([[0.5, 1]]))[0].cost.mean, 100.5, 0, 0.01);
  });
});

const calculators = {
  random: (options) => new RandomCalculator(space, options),
  sequential: (options) => new SequentialCalculator(new Surrogate(space, objectives, options)),
  greedy: (options) =>
    new GreedyBatchCalculator(new Surrogate(space, objectives, options), { batchSize: 3 }),
};

describe.each(Object.keys(calculators))("the %s calculator", (name) => {
  const count = name === "greedy" ? 3 : 1;
  const next = async (context, options, state = start()) =>
    calculators[name](options).nextPoints(state, { context });

  test.each([start(), new LoopState()])(
    "returns full rows that keep the context exactly",
    async (state) => {
      const points = await next({ b: 0.3 }, undefined, state);
      expect(points.map(([a, b]) => [Math.abs(a) <= 2, b])).toEqual(Array(count).fill([true, 0.3]));
    },
  );

  test("returns the context when it fixes everything", async () => {
    expect(await next({ b: 0.3, a: 0.1 })).toEqual(Array(count).fill([0.1, 0.3]));
  });

  test("uses a value outside the bounds with a warning, and refuses an unknown name", async () => {
    const { onWarning, codes } = listener();
    expect((await next({ a: 3 }, { onWarning }))[0][0]).toBe(3);
    expect(codes()).toEqual(["OUTSIDE_BOUNDS"]);
    await expectError(() => next({ c: 1 }), "INVALID_ARGUMENT", /unknown key "c"/);
  });
});

test("random points are uniform on each variable's own scale, and differ from call to call", async () => {
  const calculator = new RandomCalculator(space);
  const points = (
    await Promise.all(Array.from({ length: 2000 }, () => calculator.nextPoints(new LoopState())))
  ).flat();
  expectClose(
    [points.filter(([a]) => a < -1).length, points.filter(([, b]) => b < 1).length],
    [500, 1000],
    0,
    70,
  );
});

describe("a greedy batch", () => {
  const lowerBound = async (points, posterior) =>
    (await posterior.predict(points)).map(({ y }) => 2 * y.stdDev - y.mean);
  const wrapped = {
    async fit(data) {
      const model = await GaussianProcess.fit(data);
      return { predict: (points) => model.predict(points) };
    },
  };

  test.each([
    ["log EI", "logEI", undefined],
    ["qLogNEI", "qLogNEI", undefined],
    ["a user's function that calls the engine", lowerBound, undefined],
    ["a user's model", undefined, wrapped],
  ])("finds the minimum with %s", async (_, acquisition, model) => {
    const surrogate = new Surrogate(space, objectives, { model });
    const calculator = new GreedyBatchCalculator(surrogate, { acquisition, batchSize: 2 });
    const loop = new OuterLoop({
      calculator,
      updaters: [new FixedIntervalUpdater(surrogate)],
      state: start(),
    });
    await loop.run(bowl, 8);
    expect(new Set(loop.state.x.map(String)).size).toBe(22);
    expect(Math.min(...loop.state.y.flat())).toBeLessThan(1e-3);
  });

  test("leaves the surrogate and the state as they were, even after an error", async () => {
    const surrogate = new Surrogate(space, objectives);
    const state = start();
    const posterior = await surrogate.fit(state);
    const sizes = new Set();
    const acquisition = (points, { models }) => {
      sizes.add(models[0].rows);
      if (sizes.size === 3) {
        throw new RangeError("mine");
      }
      return points.map(([a]) => -a * a);
    };
    await expect(
      new GreedyBatchCalculator(surrogate, { acquisition, batchSize: 4 }).nextPoints(state),
    ).rejects.toThrow(RangeError);
    expect([[...sizes], state.results.length, surrogate.posterior === posterior]).toEqual([
      [6, 7, 8],
      6,
      true,
    ]);
  });

  test("climbs a user's function in the user's units", async () => {
    const acquisition = (points) =>
      points.map(([a, b]) => (a > 1.5 ? -Infinity : -((a - 0.7) ** 2) - (b - 3) ** 2));
    const calculator = new SequentialCalculator(new Surrogate(space, objectives), { acquisition });
    expectClose(await calculator.nextPoints(start()), [0.7, 3], 0, 1e-3);
  });

  test.each([
    [{ batchSize: 0 }, /batchSize must be a whole number/],
    [{ batchSize: 1.5 }, /batchSize must be a whole number/],
    [{ acquisition: "qLogNEHVI" }, /for several objectives/],
    [{ acquisition: () => [1] }, /a score for each/],
    [{ acquisition: (points) => points.map(() => NaN) }, /returned NaN/],
  ])("refuses %o", async (options, message) => {
    await expectError(
      () =>
        new GreedyBatchCalculator(new Surrogate(space, objectives), options).nextPoints(start()),
      "INVALID_ARGUMENT",
      message,
    );
  });
});

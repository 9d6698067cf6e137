import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

import { design, Study } from "krige";
import { functionEvaluator } from "krige/evaluators";
import { expect, test } from "vitest";

import { expectError, quiet, real, runModule, scratch } from "../helpers.js";

const definition = { variables: [real("x")], objectives: [{ name: "y", goal: "maximize" }] };
const outcomesOf = async (study) =>
  (await study.trials()).map(({ state, values, reason }) => values?.y ?? reason ?? state);

test("a free slot is refilled while a slow trial goes on", async () => {
  const study = await Study.create(definition);
  let release;
  const slow = new Promise((resolve) => (release = resolve));
  await study.run(({ x }, { id }) => (id === 1 ? slow : x), {
    trials: 12,
    batchSize: 2,
    onTrial: (_, finished) => finished === 11 && release(-1),
  });
  expect((await outcomesOf(study))[0]).toBe(-1);
});

test("an evaluator's concurrency is the default batch size, and a limit on a larger one", async () => {
  let [now, most] = [0, 0];
  const evaluate = async ({ x }) => {
    most = Math.max(most, ++now);
    await setTimeout(20);
    now -= 1;
    return x;
  };
  for (const batchSize of [undefined, 30]) {
    most = 0;
    const study = await Study.create({ ...definition, initial_trials: 30 });
    await study.run(functionEvaluator(evaluate, { concurrency: 3 }), { trials: 30, batchSize });
    expect(most).toBe(3);
  }
});

test("errors and time-outs are tried again, and NaN is not", async () => {
  const tries = [0, 0, 0, 0];
  const evaluate = (_, { id }) =>
    [
      () => (tries[0] < 3 ? Promise.reject(new Error("flaky")) : 5),
      () => new Promise(() => undefined),
      () => NaN,
    ][id - 1](++tries[id - 1]);
  const study = await Study.create(definition, quiet);
  await study.run(functionEvaluator(evaluate, { retries: 2, timeout_seconds: 0.02 }), {
    trials: 3,
  });
  expect(await outcomesOf(study)).toEqual([
    5,
    "All 3 tries failed. The last: It was ended at its time limit of 0.02 s.",
    "The result was NaN.",
  ]);
  expect(tries).toEqual([3, 3, 1, 0]);
});

test("an aborted trial is not a failed one, and is the first of the next run", async () => {
  const study = await Study.create(definition);
  const controller = new AbortController();
  const stalling = functionEvaluator(() => new Promise(() => controller.abort()), { retries: 5 });
  await expectError(
    () => study.run(stalling, { trials: 3, signal: controller.signal }),
    "ABORTED",
    /aborted/,
  );
  expect(await outcomesOf(study)).toEqual(["pending"]);
  await study.run((_, { id }) => id, { trials: 2 });
  expect(await outcomesOf(study)).toEqual([1, 2]);
});

test("a sweep evaluates each point once, over any number of calls", async () => {
  const study = await Study.create(definition);
  const points = [
    ...(await design(study.space, { method: "sobol", count: 50 })),
    { x: 1 },
    { x: 1 },
  ];
  const seen = [];
  await study.sweep(({ x }) => seen.push(x), points.slice(0, 20), { batchSize: 7 });
  await study.sweep(({ x }) => seen.push(x), points, { batchSize: 7 });
  expect(seen).toEqual(points.map(({ x }) => x));
  expect(await outcomesOf(study)).toEqual(points.map((_, index) => index + 1));
});

// Threads load the built package, so this runs it as a user would.
test("worker threads run a module's function, and one that spins or exits is replaced", () => {
  const source = `import { threadId } from "node:worker_threads";
    export function simulate({ x }, { id }) {
      while (id === 2);
      if (id === 3) process.exit(1);
      if (id === 4) throw new Error("diverged");
      return threadId > 0 ? x : NaN;
    }`;
  const module = JSON.stringify(join(scratch({ "model.mjs": source }), "model.mjs"));
  const { stdout, stderr } = runModule(`import { Study } from "krige";
    import { threadEvaluator } from "krige/evaluators";
    const study = await Study.create(${JSON.stringify(definition)}, { onWarning() {} });
    const wrong = threadEvaluator({ module: ${module} });
    await study.run(wrong, { trials: 6 }).catch(({ code, message }) => console.log(code, message));
    await study.run(threadEvaluator({ module: ${module}, export: "simulate", concurrency: 2, timeout_seconds: 3 }), { trials: 6 });
    console.log((await study.trials()).map(({ state, reason }) => reason ?? state).join("\\n"));`);
  expect([stderr, ...stdout.split("\n")]).toEqual([
    "",
    expect.stringMatching(/^EVALUATOR_UNAVAILABLE .* no function "default". It has: simulate/),
    "completed",
    "It was ended at its time limit of 3 s.",
    expect.stringMatching(/exited/),
    "diverged",
    "completed",
    "completed",
    "",
  ]);
});

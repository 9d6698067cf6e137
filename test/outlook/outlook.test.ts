import { Study } from "krige";
import { Client } from "krige/client";
import { expect, test } from "vitest";

import { expectError, krige, normals, quiet, randomRows, real, scratch } from "../helpers.js";
import { definition as served, results, startServer } from "../server/harness.js";

const objectives = [{ name: "f", goal: "maximize" }];
const grid = (count, from = 0, to = 1) =>
  Array.from({ length: count }, (_, k) => from + ((to - from) * k) / (count - 1));

/** A peak of 100 at x = 0.5. An even grid misses it by a known amount. */
const peak = (x) => 100 - 400 * (x - 0.5) ** 2;
const XS = grid(12);
const MISSED = 100 - peak(XS[5]);

async function studyOf(definition, rows) {
  const study = await Study.create({ variables: [real("x")], objectives, ...definition }, quiet);
  await study.add(rows);
  return study;
}

/** It is a bound, so it may exceed the truth, but not by much where the model is good. */
function expectGain({ status, gain }, truth, slack) {
  expect(status).toBe("estimated");
  expect(gain).toBeGreaterThanOrEqual(truth - 1e-9);
  expect(gain).toBeLessThan(truth + slack);
}

test.for([
  [{ goal: "maximize" }, peak, MISSED],
  [{ goal: "minimize" }, (x) => -peak(x), MISSED],
  [{ goal: "target", target: 50 }, (x) => 100 * x, 50 - 100 * XS[5]],
  [{ goal: "target", target: 50, tolerance: 2 }, (x) => 100 * x, 48 - 100 * XS[5]],
])("under %j, the gain is what a grid has missed", async ([goal, f, missed]) => {
  const rows = XS.map((x) => ({ x, f: f(x) }));
  const outlook = await (await studyOf({ objectives: [{ name: "f", ...goal }] }, rows)).outlook();
  expectGain(outlook, missed, 1.5);
  expect(outlook.params.x).toBeCloseTo(0.5, 1);
  expect(outlook.summary).toMatch(/best f so far by more than [\d.]+\.$/);
});

const rising = XS.map((x) => ({ x, f: 100 * x, cost: x }));

test.for([
  ["a bound on an outcome", { outcomes: [{ name: "cost", max: 0.5 }] }],
  ["a constraint", { constraints: [{ type: "inequality", coefficients: { x: 1 }, rhs: 0.5 }] }],
  ["a predicate", { constraints: [{ type: "predicate", name: "p", test: ({ x }) => x <= 0.5 }] }],
  ["a range that leaves trials outside", { variables: [real("x", 0, 0.5)] }],
])("the gain ends at %s", async ([, limit]) => {
  const study = await studyOf({ outcomes: [{ name: "cost" }], ...limit }, rising);
  expectGain(await study.outlook(), 50 - 100 * XS[5], 1);
});

test("it is not looked for where trials fail, nor measured from an excluded trial", async () => {
  const rows = grid(41).map((x) => ({ x, f: x <= 0.5 ? 100 * x : NaN }));
  expectGain(await (await studyOf({}, rows)).outlook(), 0, 12);
  const study = await studyOf(
    {},
    [...XS, 0.5].map((x) => ({ x, f: peak(x) })),
  );
  expectGain(await study.outlook(), 0, MISSED);
  await study.correct(13, { excluded: true });
  expectGain(await study.outlook(), MISSED, 1.5);
});

test("among few settings, a clear best leaves nothing to gain", async () => {
  const variables = [{ name: "x", type: "integer", min: 0, max: 12 }];
  const rows = grid(12, 0, 11).map((x) => ({ x, f: peak(x / 12) }));
  expect(await (await studyOf({ variables }, rows)).outlook()).toEqual({
    ...{ status: "estimated", gain: 0, measure: "objective" },
    summary: "No setting is likely to improve on the best so far.",
  });
});

test("a lucky result is not taken at its word", async () => {
  const noise = normals(1);
  const rows = grid(40).map((x) => ({ x, f: peak(x) + 2 * noise() }));
  const study = await studyOf({}, rows.with(16, { ...rows[16], f: 104 }));
  expectGain(await study.outlook(), 100 - peak((await study.best()).params.x), 6);
});

const kind = { name: "kind", type: "categorical", values: ["a", "b"] };
const ofKinds = (a, b) =>
  XS.flatMap((x) => [
    { x, kind: "a", f: a(x) },
    { x, kind: "b", f: b(x) },
  ]);

test.for([
  ["general variables", { general: ["kind"] }, (x) => peak(x) + 50 * x, (x) => peak(x) - 50 * x],
  [
    "sources",
    { sources: { variable: "kind", costs: { a: 10, b: 1 } } },
    peak,
    (x) => peak(x) + 50 * x,
  ],
])("with %s, it is the gain in the goal", async ([, option, a, b]) => {
  const study = await studyOf({ variables: [real("x"), kind], ...option }, ofKinds(a, b));
  expectGain(await study.outlook(), MISSED, 1.5);
  const [{ id }] = await study.ask();
  expect((await study.explain(id)).chanceOfSuccess).toBe(1);
});

test("with noisy inputs, it is the gain in the robust value", async () => {
  const robust = { noise: { x: { type: "normal", std_dev: 0.05 } } };
  const study = await studyOf(
    { robust },
    XS.map((x) => ({ x, f: peak(x) })),
  );
  expectGain(await study.outlook(), 0.9 * MISSED, 1.5);
  const [{ id }] = await study.ask();
  expect((await study.explain(id)).chanceOfImprovement).toBeGreaterThan(0.5);
});

test("in a context, it is the gain over the best tried setting there", async () => {
  const rows = grid(3).flatMap((damp) => XS.map((x) => ({ x, damp, f: peak(x) - 50 * damp })));
  const variables = [real("x"), { name: "damp", type: "context" }];
  const study = await studyOf({ variables }, rows);
  expectGain(await study.outlook({ context: { damp: 1 } }), MISSED, 1.5);
  await expectError(() => study.outlook(), "INVALID_ARGUMENT", /context variable/);
});

test("a front stands to gain the steps of its staircase, and a scalariser its merit", async () => {
  const both = ["a", "b"].map((name) => ({ name, goal: "maximize", reference: 0 }));
  const line = await studyOf(
    { objectives: both },
    XS.map((x) => ({ x, a: x, b: 1 - x })),
  );
  const outlook = await line.outlook();
  expectGain(outlook, 0.5 / 11 - 0.001, 0.01);
  expect(outlook.measure).toBe("hypervolume");

  const scalarizer = { type: "weighted_sum", weights: { a: 1, b: 0 } };
  const rows = XS.map((x) => ({ x, a: peak(x), b: x }));
  const merit = await (await studyOf({ objectives: both, scalarizer }, rows)).outlook();
  expectGain(merit, MISSED / (100 - MISSED), 0.015);
  expect(merit.measure).toBe("merit");
});

test("it says when it cannot say", async () => {
  const outlookOf = async (definition, rows) => (await studyOf(definition, rows)).outlook();
  expect(await outlookOf({}, [])).toMatchObject({ status: "too few results" });
  expect(await outlookOf({ outcomes: [{ name: "cost" }] }, rising.slice(0, 7))).toEqual({
    status: "too few results",
    measure: "objective",
    summary: expect.stringContaining("at least 3 more"),
  });
  expect(await outlookOf({ outcomes: [{ name: "cost", min: 2 }] }, rising)).toMatchObject({
    status: "none feasible",
  });
  const random = randomRows(20, 2).map(([x, f]) => ({ x, f }));
  expect(await outlookOf({}, random)).toMatchObject({
    status: "unreliable",
    summary: expect.stringContaining("f is poor"),
  });
  const slip = grid(20).map((x, k) => ({ x, f: peak(x) * (k === 5 ? 10 : 1) }));
  expect(await outlookOf({}, slip)).toMatchObject({
    status: "unreliable",
    summary: expect.stringContaining("Trial 6 leads"),
  });
});

test.for([1, 3])("a run in batches of %i stops early, within its gain", async (batchSize) => {
  const study = await studyOf({}, []);
  const run = () => study.run(({ x }) => peak(x), { trials: 60, stopBelow: 0.5, batchSize });
  const { stoppedBy, outlook } = await run();
  const trials = await study.trials();
  expect([stoppedBy, trials.length < 25]).toEqual(["stopBelow", true]);
  expect(trials.filter(({ state }) => state !== "completed")).toEqual([]);
  expectGain(outlook, 100 - (await study.best()).values.f, 0.5);
  expect(await study.outlook()).toEqual(outlook);
  await run();
  expect(await study.trials()).toEqual(trials);
});

test("a run says when a limit or the space ended it, and a poor model ends none", async () => {
  const flat = await studyOf({}, []);
  expect(await flat.run(() => 1, { trials: 12, stopBelow: 100 })).toMatchObject({
    stoppedBy: "trials",
    outlook: { status: "unreliable" },
  });
  const few = await studyOf({ variables: [{ name: "x", type: "integer", min: 1, max: 4 }] }, []);
  expect(await few.run(({ x }) => x, { trials: 12, stopBelow: 1 })).toMatchObject({
    stoppedBy: "space",
    outlook: { status: "exhausted", gain: 0 },
  });
  for (const [options, message] of [
    [{ stopBelow: 1 }, /Give trials too/],
    [{ stopBelow: 0, trials: 5 }, /above 0/],
    [{ stopBelow: "1", trials: 5 }, /stopBelow/],
  ]) {
    await expectError(() => few.run(() => 1, options), "INVALID_ARGUMENT", message);
  }
});

test("a remote study answers as a local one does", async () => {
  const remote = await new Client((await startServer()).url).create(served);
  const answers = async (study) => {
    const early = await study.outlook();
    await study.add(results(12));
    const [{ id }] = await study.ask();
    await study.revise({ ...served, variables: served.variables.with(0, real("x", 0, 2)) });
    await expectError(() => study.explain(99), "UNKNOWN_TRIAL", /99/);
    return [early, await study.explain(id), await study.outlook({ context: { y: 0.5 } })];
  };
  expect(await answers(remote)).toEqual(await answers(await Study.create(served, quiet)));
});

test("the command line stops, explains and looks ahead", () => {
  const evaluator = { type: "function", module: "f.mjs" };
  const cwd = scratch({
    "f.mjs": "export default ({ x }) => 100 - 400 * (x - 0.5) ** 2;",
    "a.json": JSON.stringify({
      ...{ variables: [real("x")], objectives, evaluator, trials: 40, stop_below: 0.5 },
    }),
  });
  const run = (...args) => krige(args, { cwd });
  expect(run("run", "a.json").stderr).toMatch(/too little is left to gain\. No setting/);
  expect(run("run", "a.json", "--stop-below", "1e-30", "--trials", "14").stderr).toMatch(
    /limit on trials/,
  );
  expect(run("explain", "a.db", "1", "9").stdout).toMatch(/^1: This trial fills.*\n9: .*expect f/);
  expect(JSON.parse(run("outlook", "a.json", "--json").stdout).gain).toBeLessThan(0.5);
});

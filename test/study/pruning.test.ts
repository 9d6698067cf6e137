import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { readTable, Study, toCsv } from "krige";
import { Client } from "krige/client";
import { commandEvaluator } from "krige/evaluators";
import { expect, test } from "vitest";

// A thread can load only built code.
import { threadEvaluator } from "../../dist/evaluators/index.js";
import { parseStep } from "../../lib/evaluators/output.js";
import { memoryJournal } from "../../lib/storage/memory.js";
import { TrialLog } from "../../lib/storage/trial-log.js";
import { parseArchive, unpackArchive } from "../../lib/study/archive.js";
import { pastOf } from "../../lib/study/changes/past.js";
import { expectError, quiet, real, scratch } from "../helpers.js";
import { startServer } from "../server/harness.js";
import { databases, freshStorage } from "../services.js";

const STEPS = 20;
const definition = {
  variables: [real("x")],
  objectives: [{ name: "y", goal: "maximize" }],
  pruning: { steps: STEPS },
  initial_trials: 4,
};
const endOf = (x) => 100 - 200 * (x - 0.7) ** 2;
const saturating = (x, step) => endOf(x) * (1 - Math.exp(-step / 2));

/** Adds a trial, and reports until it is stopped or ends. */
async function follow(study, x, curve = saturating, others = {}) {
  const [{ id }] = await study.add([{ x, ...others }]);
  let step = 1;
  while (step <= STEPS && (await study.report(id, step, curve(x, step)))) {
    step++;
  }
  if (step > STEPS) {
    await study.tell(id, { y: curve(x, STEPS) });
  }
  return (await study.trials()).at(-1);
}

/** Trials 1 to 3 are completed, and 4 is stopped. */
async function begun(options = {}, given = definition) {
  const study = await Study.create(given, { ...quiet, ...options });
  for (const x of [0.3, 0.6, 0.95, 0.1]) {
    await follow(study, x);
  }
  return study;
}

const statesOf = async (study) => (await study.trials()).map(({ state }) => state);

test("a poor trial is stopped near its true end, a better one is not, and the model learns", async () => {
  const study = await begun();
  const stopped = (await study.trials())[3];
  expect(stopped).toMatchObject({ state: "stopped", curve: { outcome: "y", length: STEPS } });
  expect(stopped.step).toBeLessThan(STEPS / 2);
  expect(stopped.curve.values).toEqual(stopped.curve.steps.map((step) => saturating(0.1, step)));
  const { mean, stdDev } = stopped.predicted.y;
  expect(Math.abs(mean - endOf(0.1))).toBeLessThan(2 * stdDev);
  expect((await study.posterior()).models[0].rows).toBe(4);
  expect((await study.posterior()).parts.classifier).toBeUndefined();
  expect((await follow(study, 0.7)).state).toBe("completed");
  expect((await study.best()).id).toBe(5);
});

test("a slow starter that lags behind every other curve is not cut", async () => {
  const study = await begun();
  const trial = await follow(study, 0.8, (_, step) => 130 / (1 + Math.exp((13 - step) / 1.5)));
  expect(trial.curve.values[7]).toBeLessThan(saturating(0.1, 1));
  expect((await study.best()).id).toBe(trial.id);
});

test("with a target, trials that overshoot are stopped as well as those that fall short", async () => {
  const study = await begun(
    {},
    { ...definition, objectives: [{ name: "y", goal: "target", target: 68 }] },
  );
  expect((await study.trials())[3].state).toBe("stopped");
  expect((await follow(study, 0.7)).state).toBe("stopped");
  expect((await follow(study, 0.3)).state).toBe("completed");
});

test("run ignores what a stopped trial returns, and finds the optimum in fewer steps", async () => {
  const study = await Study.create(
    { ...definition, objectives: [{ name: "y", goal: "minimize" }] },
    quiet,
  );
  let steps = 0;
  const evaluate = async ({ x }, { report }) => {
    let step = 1;
    while ((await report(step, -saturating(x, step))) && step < STEPS) {
      [step, steps] = [step + 1, steps + 1];
    }
    return -saturating(x, step);
  };
  await study.run(evaluate, { trials: 16, batchSize: 2 });
  expect(new Set(await statesOf(study))).toEqual(new Set(["completed", "stopped"]));
  for (const { values, params } of (await study.trials()).filter(({ values }) => values)) {
    expect(values.y).toBe(-saturating(params.x, STEPS));
  }
  expect(steps).toBeLessThan(0.9 * 16 * (STEPS - 1));
  expect((await study.best()).params.x).toBeCloseTo(0.7, 1);
});

test.each(databases.filter(({ available }) => available))(
  "curves last on $kind, and start afresh when a trial is issued again",
  async ({ kind }) => {
    const storage = await freshStorage(kind);
    const first = await begun({ storage });
    const [{ id }] = await first.ask(1, { leaseSeconds: 0.001 });
    await first.report(id, 1, 5);
    const second = await Study.open(storage, quiet);
    expect(await second.trials()).toEqual(await first.trials());
    expect((await second.trials())[4].curve.values).toEqual([5]);
    const copy = await Study.import(JSON.parse(JSON.stringify(await first.export())), quiet);
    expect(await copy.trials()).toEqual(await first.trials());
    expect(await copy.preview(2)).toEqual(await first.preview(2));
    const [again] = await second.ask();
    expect([again.id, again.curve]).toEqual([id, undefined]);
    await Promise.all([first.close(), second.close()]);
  },
);

test("a stopped trial goes through a table and back", async () => {
  const [study, path] = [await begun(), join(scratch(), "trials.csv")];
  const trials = await study.trials();
  writeFileSync(path, toCsv(definition, trials));
  const [rows, copy] = [await readTable(path, definition), await Study.create(definition, quiet)];
  expect((await copy.add(rows))[3]).toEqual({ ...trials[3], curve: undefined });
  expect((await copy.posterior()).models[0].rows).toBe(4);
  await study.add(rows, { merge: true });
  expect(await study.trials()).toEqual(trials);
});

test("a remote study stops the same trials, and ALchemist's routes and files keep them", async () => {
  const client = new Client((await startServer()).url);
  const remote = await client.create(definition);
  for (const x of [0.3, 0.6, 0.95, 0.1]) {
    await follow(remote, x);
  }
  const [stopped, path] = [(await (await begun()).trials())[3], `/sessions/${remote.id}`];
  expect((await remote.trials())[3]).toMatchObject(stopped);
  expect(await client.request("GET", `${path}/experiments`)).toMatchObject({ n_experiments: 3 });
  const { krige } = await client.request("GET", `${path}/download`);
  expect(krige.stopped).toEqual([
    { inputs: { x: 0.1 }, step: stopped.step, predicted: stopped.predicted },
  ]);
  const row = { x: 0.2, stopped: { step: 2, predicted: stopped.predicted } };
  expect((await remote.add([row]))[0].state).toBe("stopped");
});

test("the past of a suggestion has a trial as pending until it was stopped", async () => {
  const study = await begun();
  const [{ id }] = await study.add([{ x: 0.05 }]);
  const [early] = await study.ask();
  for (let step = 1; await study.report(id, step, saturating(0.05, step)); step++);
  const [late] = await study.ask();
  await study.retry([id]);
  const archive = parseArchive(await study.export());
  const entries = unpackArchive(archive, study.space, study.definition);
  const log = new TrialLog(
    memoryJournal({ name: "copy", definition: archive.definition, ...entries }),
  );
  await log.refresh();
  const states = [early, late].map((trial) => pastOf(log, log.get(trial.id)).trials[id - 1].state);
  expect(states).toEqual(["pending", "stopped"]);
});

test("a stopped trial can be corrected, finished, or retried to its end", async () => {
  const study = await begun();
  expect((await study.correct(4, { metadata: { vial: 7 } })).state).toBe("stopped");
  expect(await study.retry()).toEqual([]);
  expect((await study.retry([4]))[0].curve).toBeUndefined();
  for (let step = 1; step <= STEPS; step++) {
    expect(await study.report(4, step, saturating(0.1, step))).toBe(true);
  }
  const { id, state } = await follow(study, 0.05);
  expect(state).toBe("stopped");
  const told = await study.tell(id, 15);
  expect([told.state, told.step, told.predicted]).toEqual(["completed", undefined, undefined]);
});

test("revisions of the steps, of pruning and of the objective lose nothing", async () => {
  const study = await begun();
  const [trials, next] = [await study.trials(), await study.preview()];
  const rows = async () => (await study.posterior()).models[0].rows;
  await study.revise({ ...definition, pruning: undefined });
  expect(await rows()).toBe(4);
  const other = { objectives: [{ name: "z", goal: "minimize" }], outcomes: [{ name: "y" }] };
  await study.revise({ ...definition, ...other });
  expect(await study.preview()).toHaveLength(1);
  await study.revise(definition);
  expect([await study.trials(), await study.preview()]).toEqual([trials, next]);
  await study.revise({ ...definition, pruning: { steps: 2 * STEPS } });
  expect((await follow(study, 0.05)).state).toBe("completed");
});

test("a trial has to beat only feasible trials of its own context", async () => {
  const bounded = await begun(
    {},
    { ...definition, objectives: [{ name: "y", goal: "maximize", min: 200 }] },
  );
  expect(await statesOf(bounded)).not.toContain("stopped");
  const variables = [real("x"), { name: "batch", type: "context" }];
  const study = await Study.create({ ...definition, variables }, quiet);
  for (const [x, batch] of [
    [0.3, 1],
    [0.6, 1],
    [0.95, 1],
    [0.1, 1],
    [0.1, 2],
  ]) {
    await follow(study, x, saturating, { batch });
  }
  expect((await statesOf(study)).slice(3)).toEqual(["stopped", "completed"]);
});

test("a long study evolves from its stopped trials", async () => {
  const study = await Study.create(definition, quiet);
  const rows = Array.from({ length: 300 }, (_, k) => {
    const x = 0.7 + 0.3 * Math.sin(k) * 0.99 ** k;
    const stopped = { step: 3, predicted: { y: { mean: endOf(x), stdDev: 1 } } };
    return k % 10 === 0 ? { x, y: endOf(x) } : { x, stopped };
  });
  await study.add(rows);
  const measured = await Study.create(definition, quiet);
  await measured.add(rows.map(({ x }) => ({ x, y: endOf(x) })));
  expect(await study.preview(3)).toEqual(await measured.preview(3));
});

test("bad reports are refused, a repeat is harmless, and NaN is a failure", async () => {
  const study = await Study.create(definition, quiet);
  const [{ id }] = await study.ask();
  await expectError(() => study.report(id, 0, 1), "INVALID_ARGUMENT", /step/);
  await expectError(() => study.report(id, 21, 1), "INVALID_ARGUMENT", /has 20 steps/);
  await expectError(() => study.report(id, 1, "1"), "INVALID_ARGUMENT", /must be a number/);
  await expectError(() => study.report(9, 1, 1), "UNKNOWN_TRIAL", /no trial 9/);
  for (const [step, value] of [
    [1, 1],
    [2, 2],
    [5, 3],
    [2, 9],
    [4, 4],
    [1, 1],
  ]) {
    await study.report(id, step, value);
  }
  expect(await study.report(id, 5, NaN)).toBe(false);
  expect((await study.trials())[0]).toMatchObject({
    reason: "It reported NaN at step 5.",
    curve: { steps: [1, 2, 4], values: [1, 9, 4] },
  });
  const objectives = [...definition.objectives, { name: "z", goal: "minimize" }];
  await expectError(
    () => Study.create({ ...definition, objectives }),
    "INVALID_DEFINITION",
    /takes one objective/,
  );
});

test("reports that cannot stop anything are warned of", async () => {
  const codes = [];
  const onWarning = ({ code }) => codes.push(code);
  const plain = await Study.create({ ...definition, pruning: undefined }, { onWarning });
  expect((await follow(plain, 0.1)).state).toBe("completed");
  const study = await Study.create(definition, { onWarning });
  await study.run({ evaluate: () => 1, reportsSteps: false }, { trials: 1 });
  expect(codes).toEqual(["NOT_PRUNED", "NOT_PRUNED"]);
});

test.each([
  ["step=3 y=0.5", { step: 3, value: 0.5 }],
  ["[train] step: 3, lr: 0.1, y: 1.5e-2, dy: 7", { step: 3, value: 0.015 }],
  ['{"y": NaN, "step": 3}', { step: 3, value: NaN }],
  ["step=3 y=0,5", undefined],
  ["substep=3 y=0.5", undefined],
  ["step=3 accuracy=0.5", undefined],
])("the line %s is read", (line, point) => {
  expect(parseStep(line, "y")).toEqual(point);
});

// A poor trial never ends by itself, so only being stopped lets the sweep finish.
const CURVE = "(100 - 200 * (x - 0.7) ** 2) * (1 - Math.exp(-step / 2))";
const evaluators = {
  program(folder) {
    const script = `const x = {{x}}; for (let step = 1; step <= (x < 0.5 ? 15 : 20); step++) console.log("step=" + step, "y=" + ${CURVE});
      if (x < 0.5) setInterval(() => {}, 1000);`;
    return commandEvaluator({ command: [process.execPath, "-e", script], folder });
  },
  thread(folder) {
    const module = join(folder, "trial.mjs");
    const script = `export default async ({ x }, { report }) => { let y;
      for (let step = 1; step <= 20; step++) if (!(await report(step, (y = ${CURVE})))) return;
      return y; }`;
    writeFileSync(module, script);
    return threadEvaluator({ module, concurrency: 1 });
  },
};

test.each(Object.keys(evaluators))("a %s reports, and is stopped", async (kind) => {
  const [study, evaluator] = [await begun(), evaluators[kind](scratch())];
  await study.sweep(evaluator, [{ x: 0.05 }, { x: 0.7 }]).finally(() => evaluator.close());
  const [poor, good] = (await study.trials()).slice(4);
  expect(poor.state).toBe("stopped");
  expect([good.values.y, good.curve.steps.length]).toEqual([saturating(0.7, STEPS), STEPS]);
});

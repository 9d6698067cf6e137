// The same changes through the server and the command line.
import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { Study } from "krige";
import { Client } from "krige/client";
import { expect, onTestFinished, test } from "vitest";

import { expectError, krige, listener, quiet, real, scratch } from "../helpers.js";
import { definition, results, startServer } from "../server/harness.js";
import { freshStorage } from "../services.js";

const REVISED = {
  ...definition,
  variables: [
    real("x", 0, 0.5),
    real("y"),
    { name: "metal", type: "categorical", values: ["Pt", "Pd"] },
    real("rpm", 100, 400),
  ],
};

test("a remote study changes as a local one does, and a program on its store follows", async () => {
  const storage = await freshStorage("SQLite");
  const server = await startServer({ storage });
  const [remote, local] = [
    await new Client(server.url).create(definition),
    await Study.create(definition, quiet),
  ];
  const beside = await Study.open(storage, quiet);
  onTestFinished(() => beside.close());
  const course = async (study) => {
    await study.add(results(8));
    const [first, second, third] = await study.ask(3);
    await study.tell(first.id, 5, { params: { x: 0.25 }, metadata: { lot: "B" } });
    await study.fail(second.id, "Spilt", { params: { x: 0.1, metal: "Pt" } });
    await study.withdraw(third.id, { reason: "No time & no Ni" });
    await study.correct(first.id, {
      values: { Output: 0.5 },
      expected: { Output: 5 },
      reason: "Typo",
    });
    await expectError(
      () => study.correct(first.id, { values: 6, expected: { Output: 5 } }),
      "CONFLICTING_RESULT",
      /now 0.5/,
    );
    await study.correct(1, { excluded: true });
    expect((await study.correct(2, { values: { Output: NaN } })).state).toBe("failed");
    await study.correct(2, { values: 0.1 });
    await expectError(() => study.revise(REVISED), "INVALID_ARGUMENT", /earlier/);
    const preview = await study.previewRevision(REVISED, { earlier: { rpm: 200 } });
    await study.revise(REVISED, { earlier: { rpm: 200 }, reason: "New rig" });
    await study.retry();
    const history = (await study.history()).map(({ type, trial, reason }) => [type, trial, reason]);
    const asked = (await study.ask(2)).map(({ id, params }) => [id, params]);
    const trials = (await study.trials()).map((trial) => ({
      ...trial,
      metadata: trial.metadata?.lot,
    }));
    return [preview, study.definition.variables, history, asked, trials, (await study.best()).id];
  };
  expect(await course(remote)).toEqual(await course(local));
  expect([(await beside.best()).id, beside.definition.variables]).toEqual([
    (await local.best()).id,
    local.definition.variables,
  ]);
  const copy = await server.post("/studies/import", await remote.export());
  expect(await server.get(`/studies/${copy.id}/history`)).toEqual(await beside.history());

  const { onWarning, codes } = listener();
  await remote.revise(
    { ...REVISED, variables: REVISED.variables.with(0, real("x", 2, 3)) },
    { onWarning },
  );
  expect(codes()).toEqual(["PENDING_OUTSIDE", "REVISION_EFFECT"]);
});

test("krige revise shows the differences and applies them, and the file then resumes", () => {
  const file = (max, labels, more = "") =>
    `variables:\n  - { name: heat, type: real, min: 40, max: ${max} }\n  - { name: solvent, type: categorical, values: [${labels}] }\n${more}objectives:\n  - { name: yield, goal: maximize }\n`;
  const cwd = scratch({
    "a.yaml": file(80, "THF, DMF"),
    "runs.csv": "heat,solvent,yield\n50,THF,610\n70,DMF,40\n60,THF,NaN\n",
  });
  const run = (...args) => krige(args, { cwd });
  run("import", "a.yaml", "runs.csv");
  writeFileSync(
    join(cwd, "a.yaml"),
    file(110, "THF, water", "  - { name: rpm, type: integer, min: 100, max: 400 }\n"),
  );
  expect(run("import", "a.yaml", "runs.csv")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("krige revise FILE"),
  });
  expect(run("revise", "a.yaml")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/"rpm".*earlier/),
  });
  expect(run("revise", "a.yaml", "--earlier", "rpm=200", "--dry-run").stdout).toMatch(
    /changes from 80 to 110\.\n.*gains "water" and loses "DMF"\.\n.*"rpm" is added.*\nNothing is changed yet/,
  );
  expect(run("revise", "a.yaml", "--earlier", "rpm=200", "--reason", "New rig").stderr).toMatch(
    /leaves out trial 2/,
  );
  writeFileSync(join(cwd, "more.csv"), "heat,solvent,rpm,yield\n100,water,300,70\n");
  expect(run("import", "a.yaml", "more.csv").status).toBe(0);
  const corrected = run(
    "correct",
    "a.db",
    "1",
    "--set",
    "yield=61",
    "--set",
    "heat=52",
    "--note",
    "lot=B7",
    "--json",
  );
  expect(JSON.parse(corrected.stdout)).toEqual([
    {
      id: 1,
      params: { heat: 52, solvent: "THF", rpm: 200 },
      metadata: { lot: "B7" },
      state: "completed",
      values: { yield: 61 },
    },
  ]);
  expect(run("retry", "a.yaml", "3").stdout).toMatch(/^3,60,THF,200,$/m);
  expect(run("history", "a.yaml").stdout).toMatch(
    /Z {2}revision: New rig\n(.*\n){3}.*correction of trial 1\n.*\n {2}"yield" changes from 610 to 61\.\n.*\n.*retry of trial 3\n {2}It had failed/,
  );
});

import { Client } from "krige/client";
import { expect, test } from "vitest";

import { expectError, fixture, real } from "../helpers.js";
import { expectRefusal, results, startServer, studyOn } from "./harness.js";

test.each([
  [["maximize", "minimize"], 0.8],
  [["minimize"], 0.8],
])("the goals %j stand against ALchemist's default", async (goals, best) => {
  const objectives = goals.map((goal, j) => ({ name: `y${j}`, goal }));
  const { session, study } = await studyOn(await startServer(), 0, {
    variables: [real("x")],
    objectives,
  });
  const valuesAt = (x) =>
    goals.map((goal, j) => [`y${j}`, (goal === "minimize" ? 1 : -1) * (x - best) ** 2]);
  const rows = [0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.9, 1].map((x) => ({
    x,
    ...Object.fromEntries(valuesAt(x)),
  }));
  await study.post("/trials", { rows });
  const { suggestions } = await session.post("/acquisition/suggest", { goal: "maximize" });
  expect(suggestions[0].x).toBeCloseTo(best, 1);
});

test("a note or a body that is too long is refused by its limit", async () => {
  const server = await startServer();
  const { id, study } = await studyOn(server);
  const noted = (length) => ({
    rows: [{ ...results(1)[0], metadata: { note: "n".repeat(length) } }],
  });
  await study.post("/trials", noted(2000));
  await expectRefusal(
    study.send("POST", "/trials", noted(2001)),
    422,
    /2001 characters, and the limit is 2000/,
  );
  const table = new Blob([`x,y,metal,Output,note\n0,0,Pt,1,${"n".repeat(2001)}`]);
  await expectRefusal(study.send("POST", "/table", table), 422, /the limit is 2000/);
  const remote = await new Client(server.url, { retries: 0 }).open(id);
  for (const megabytes of [9, 40]) {
    await expectError(
      () => remote.add(noted(megabytes * 1e6).rows),
      "LIMIT_EXCEEDED",
      /limit of 8 MiB/,
    );
  }
});

test("an experiment that is added by hand has a record of provenance, and is not in the queue", async () => {
  const { session } = await studyOn(await startServer());
  const inputs = { x: 0.5, y: 0.25, metal: "Pt" };
  await session.post("/experiments", { inputs, output: 3 });
  await session.post("/experiments/batch", { experiments: [{ inputs, output: 4 }] });
  const { records } = await session.get("/experiments/provenance");
  expect(records).toMatchObject([
    { strategy: "Manual", suggested: null, actual: inputs, output: 3 },
  ]);
  const { experiments } = await session.get("/experiments");
  expect(experiments.map((row) => row.ProvenanceId)).toEqual([records[0].id, null]);
  expect((await session.get("/experiments/queue")).items).toEqual([]);
});

test("workbooks with a chart's tab, or a far cell, are uploaded", async () => {
  const variables = [
    real("heat", 0, 99),
    { name: "solvent", type: "categorical", values: ["water", "ethanol"] },
  ];
  const server = await startServer();
  for (const name of ["chartTab", "farCells"]) {
    const { study } = await studyOn(server, 0, {
      variables,
      objectives: [{ name: "yield", goal: "maximize" }],
    });
    const bytes = Buffer.from(fixture("workbooks").openpyxl[name], "base64");
    expect(await study.post("/table", new Blob([bytes]))).toMatchObject({
      added: 3,
      completed: 0,
      warnings: [],
    });
  }
});

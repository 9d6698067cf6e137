import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { compareEmulators, Emulator, readExamples } from "krige/emulate";
import { expect, onTestFinished, test, vi } from "vitest";

import { LIMITS } from "../../lib/server/limits.js";
import { quiet, scratch } from "../helpers.js";
import {
  compared,
  csvOf,
  expectRefusal,
  measure,
  pointAt,
  results,
  startServer,
  studyOn,
} from "./harness.js";

const upload = (rows) => new Blob([csvOf(rows)]);

/** The neural process takes seconds for each fit, and is cancelled long before one ends. */
const startSlow = (server, options) =>
  server.send("POST", "/comparisons?output=Output&model=cnp", upload(results(300)), options);

const health = async ({ url }) => (await fetch(`${url}/health`)).json();

test("a comparison gives the library's ranking, and a model that predicts the truth", async () => {
  const server = await startServer();
  const rows = results(40).map((row) => ({ ...row, Cost: Math.exp(9 * row.x) }));
  const query = "output=Output&output=Cost&logOutput=Cost&model=rf&model=gp&model=svm&seed=3";
  const { id, findings, progress, warnings, inputs } = await compared(server, query, rows);
  const folder = scratch({ "runs.csv": csvOf(rows) });
  const expected = await compareEmulators(
    await readExamples(join(folder, "runs.csv"), { outputs: ["Output", "Cost"] }),
    { models: ["rf", "gp", "svm"], logOutputs: ["Cost"], seed: 3, ...quiet },
  );
  expect(findings.ranking.map(({ short, r2, outputs }) => [short, r2, outputs[1].rmse])).toEqual(
    expected.summary.map(({ short, r2, outputs }) => [short, r2, outputs.Cost.rmse]),
  );
  expect(findings.holdOut).toMatchObject({ rows: 8, r2: (await expected.evaluate()).r2 });
  expect([inputs, progress, warnings]).toEqual([
    ["x", "y", "metal"],
    { finished: 17, total: 17 },
    [],
  ]);

  const comparison = server.under(`/comparisons/${id}`);
  const { data } = await comparison.get("/parity?output=Cost");
  expect(data.values.map(({ actual }) => actual)).toEqual(
    (await expected.predictions()).map(({ y }) => y[1]),
  );
  await expectRefusal(comparison.send("GET", "/parity?output=cost"), 404, /Cost/);

  const points = [pointAt(50), { x: 3, y: 0.5, metal: "Pt" }];
  const predicted = await comparison.post("/predict", upload(points));
  expect(predicted.rows).toMatchObject([
    { row: 2, params: points[0], isExtrapolated: false },
    { row: 3, isExtrapolated: true },
  ]);
  expect(predicted.warnings).toMatchObject([{ code: "EXTRAPOLATION" }]);
  expect(predicted.rows[0].values.Output.mean).toBeCloseTo(measure(points[0]), 2);
  writeFileSync(join(folder, "model.json"), JSON.stringify(await comparison.get("/emulator")));
  const { mean } = await (await Emulator.load(join(folder, "model.json"))).predict(points, quiet);
  expect(predicted.rows.map(({ values }) => [values.Output.mean, values.Cost.mean])).toEqual(
    mean.toArray(),
  );
  expect((await comparison.post("/profile", { params: points[0] })).mean).toEqual(
    mean.toArray()[0],
  );
  await expectRefusal(comparison.send("POST", "/predict", upload([{ x: 0, y: 0 }])), 400, /metal/);
  await expectRefusal(
    comparison.send("POST", "/predict", upload([{ x: 0, y: 0, metal: "Au" }])),
    400,
    /Au/,
  );
});

test("a profile keeps a table's mixture at its total, and a constant at its value", async () => {
  const server = await startServer();
  const rows = results(40).map(({ x, y }) => {
    const [a, b] = [100 * x, 100 * (1 - x) * y];
    return { a, b, c: 100 - a - b, stirring: 300, gloss: a - 2 * b };
  });
  const { id } = await compared(server, "output=gloss&model=gp", rows);
  const { params, mean, faults } = await server.post(`/comparisons/${id}/profile`, {
    params: { a: 60, b: 10, c: 10 },
    moved: "a",
  });
  expect([params.a + params.b + params.c, mean[0], params.stirring, faults]).toEqual([
    expect.closeTo(100),
    expect.closeTo(60 - 2 * params.b, 0),
    300,
    [],
  ]);
});

test("what cannot be compared is refused at once, and nothing is kept", async () => {
  const server = await startServer();
  const many = (count, make) =>
    Object.fromEntries(Array.from({ length: count }, (_, k) => make(k)));
  const wide = results(400).map((row) => ({ ...row, ...many(80, (k) => [`o${k}`, k]) }));
  const labelled = results(1200).map((row, k) => ({ ...row, metal: `M${k % 600}` }));
  const refusals = [
    ["", results(20), 422, /output/],
    ["output=Yield", results(20), 400, /Yield/],
    ["output=Output&input=Output", results(20), 400, /different column names/],
    ["output=Output&logOutput=x", results(20), 400, /not an output/],
    ["output=Output", results(4), 400, /more rows/],
    ["output=z", results(20).map((row) => ({ ...row, z: 5 })), 400, /same in every row/],
    ["output=Output&model=./mine.js", results(20), 422, /model/],
    ["output=Output&plugins=models", results(20), 422, /plugins/],
    ["output=Output&model=gp", results(5001), 422, /too large for "gp"/],
    ["output=Output", results(LIMITS.rows + 1), 422, /10,?000/],
    ["output=Output", labelled, 422, /602 inputs/],
    [
      Object.keys(wide[0])
        .slice(3)
        .map((name) => `output=${name}`)
        .join("&"),
      wide,
      422,
      /30000 values/,
    ],
  ];
  for (const [query, rows, status, detail] of refusals) {
    await expectRefusal(server.send("POST", `/comparisons?${query}`, upload(rows)), status, detail);
  }
  expect(await server.get("/comparisons")).toEqual([]);
});

test("comparisons take turns, count as computing, and can be cancelled, while studies are served", async () => {
  const server = await startServer({ mostComputing: 4 });
  const headers = { "idempotency-key": "once" };
  const { reply: first } = await startSlow(server, { headers });
  expect((await startSlow(server, { headers })).reply.id).toBe(first.id);
  await expectRefusal(
    server.send("POST", "/comparisons?output=x", upload(results(20)), { headers }),
    422,
    /Idempotency-Key/,
  );
  await expectRefusal(server.send("GET", `/comparisons/${first.id}/emulator`), 409, /not ended/);

  const large = upload(results(2600));
  const usual = await server.post("/comparisons?output=Output", large);
  const thorough = await server.post("/comparisons?output=Output&thorough=true", large);
  expect([first.state, usual.state, thorough.leftOut]).toEqual(["running", "waiting", []]);
  expect(usual.leftOut).toEqual(["gp", "rbf", "cnp"].map((short) => ({ short, reason: "slow" })));
  expect(usual.models).not.toContain("gp");

  const { study } = await studyOn(server, 3);
  expect(await study.get("/trials")).toBeDefined();
  const next = await server.post("/comparisons?output=Output&model=gp", upload(results(20)));
  expect((await health(server)).computing).toBe(4);
  await expectRefusal(startSlow(server), 429, /computing/);

  for (const { id } of [thorough, usual, first]) {
    await server.delete(`/comparisons/${id}`);
  }
  await expectRefusal(server.send("GET", `/comparisons/${first.id}`), 404, /gone/);
  await expect
    .poll(() => server.get("/comparisons"))
    .toMatchObject([{ id: next.id, state: "done" }]);
  expect((await health(server)).computing).toBe(0);
});

test("only so many comparisons wait", async () => {
  const server = await startServer();
  for (let k = 0; k < LIMITS.comparing; k++) {
    expect((await startSlow(server)).status).toBe(201);
  }
  await expectRefusal(startSlow(server), 429, /8 comparisons/);
});

test("a comparison is kept for a day after its last use, and the least used make room", async () => {
  const server = await startServer();
  vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true });
  const limits = { ...LIMITS };
  onTestFinished(() => {
    vi.useRealTimers();
    Object.assign(LIMITS, limits);
  });
  const wait = (hours) => vi.setSystemTime(Date.now() + hours * 3_600_000);
  const kept = async () => (await server.get("/comparisons")).map(({ name }) => name);
  const add = (name) => wait(0.1) && compared(server, `output=Output&model=gp&name=${name}`);

  Object.assign(LIMITS, { comparisons: 2 });
  const [{ id }] = [await add("a"), await add("b")];
  wait(0.1);
  await server.get(`/comparisons/${id}`);
  await add("c");
  expect(await kept()).toEqual(["c", "a"]);
  wait(23);
  await server.get(`/comparisons/${id}`);
  wait(2);
  expect(await kept()).toEqual(["a"]);
  Object.assign(LIMITS, { comparisonBytes: 1000 });
  await add("d");
  expect(await kept()).toEqual(["d"]);
  await expectRefusal(
    server.send("GET", `/comparisons/${id}`),
    404,
    /24 hours.*Compare the table again/,
  );
});

test("a comparison that runs too long fails, and says what to do", async () => {
  const server = await startServer();
  const { comparingMinutes } = LIMITS;
  onTestFinished(() => void Object.assign(LIMITS, { comparingMinutes }));
  Object.assign(LIMITS, { comparingMinutes: 0.001 });
  const { id, state, error } = await compared(server, "output=Output&model=cnp", results(300));
  expect([state, error]).toEqual(["failed", expect.stringMatching(/Leave out the slow models/)]);
  await expectRefusal(server.send("GET", `/comparisons/${id}/emulator`), 409, /failed/);
});

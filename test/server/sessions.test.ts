// Tables, changing variables, designs, models and the numbers behind plots.
import { expect, test } from "vitest";

import { expectClose, real } from "../helpers.js";
import {
  definition,
  expectRefusal,
  measure,
  pointAt,
  results,
  startServer,
  studyOn,
} from "./harness.js";

test("an upload replaces the results, keeps other columns and the queue, and is all or nothing", async () => {
  const { session } = await studyOn(await startServer(), 3);
  await session.post("/experiments/staged", { inputs: pointAt(5) });
  const table =
    "\ufeffBay 2, week 9\r\nx;y;metal;gain;Operator\r\n0,5;0,25;Ni;1,5;=A1\r\n0,75;1;Pt;2;B\r\n";
  const upload = (text) =>
    session.send("POST", "/experiments/upload?target_columns=gain", new Blob([text]));
  await expectRefusal(upload(table.replace("Pt", "Au")), 400, /Au/);
  await expectRefusal(upload("x,y,metal,gain\n"), 400, /no rows/);
  expect((await session.get("/experiments")).n_experiments).toBe(3);
  expect(await session.post("/experiments/preview", new Blob([table]))).toMatchObject({
    columns: ["x", "y", "metal", "gain", "Operator"],
    n_rows: 2,
  });
  expect((await upload(table)).reply.n_experiments).toBe(2);
  expect((await session.get("/experiments")).experiments[0]).toEqual({
    ...{
      x: 0.5,
      y: 0.25,
      metal: "Ni",
      gain: 1.5,
      Operator: "=A1",
      Iteration: 0,
      Reason: "Initial Design",
    },
  });
  expect((await session.get("/experiments/staged")).n_staged).toBe(1);
  const { target_stats: stats } = await session.get("/experiments/summary");
  expectClose(
    [stats.min, stats.max, stats.mean, stats.std],
    [1.5, 2, 1.75, Math.SQRT1_2 / 2],
    1e-12,
  );
});

test("a variable can go and come back with its values, and one with no values is refused", async () => {
  const { session, study } = await studyOn(await startServer(), 6);
  const before = await study.get("/trials");
  await session.post("/model/train");
  await session.delete("/variables/y");
  expect((await session.get("/model")).is_trained).toBe(false);
  expect(Object.keys((await session.post("/acquire")).suggestions[0])).toEqual(["x", "metal"]);
  await expectRefusal(
    session.send("POST", "/variables", real("z")),
    400,
    /needs a column of its name/,
  );
  await session.post("/variables", real("y"));
  expect(await study.get("/trials")).toMatchObject(before);
});

test("a search space's file brings its constraints, which designs obey", async () => {
  const server = await startServer();
  const session = server.under(`/sessions/${(await server.post("/sessions")).session_id}`);
  const variables = ["a", "b", "c"].map((name) => real(name));
  const load = (space) => session.post("/variables/load", new Blob([JSON.stringify(space)]));
  await load(variables);
  const sizes = {
    full_factorial: 9,
    gsd: 4,
    ccd: 15,
    box_behnken: 13,
    plackett_burman: 5,
    halton: 10,
  };
  for (const [method, size] of Object.entries(sizes)) {
    expect([method, (await session.post("/initial-design", { method })).n_points]).toEqual([
      method,
      size,
    ]);
  }
  await load({
    variables: [],
    constraints: [{ type: "inequality", coefficients: { a: 1, b: 1 }, rhs: 0.5 }],
  });
  const { points } = await session.post("/initial-design", { n_points: 30 });
  expect(points.filter(({ a, b }) => a + b <= 0.5)).toHaveLength(30);
  expect(await session.get("/variables/export")).toMatchObject({
    variables,
    constraints: [{ rhs: 0.5 }],
  });
});

test("every strategy heeds the goal, with either backend's name", async () => {
  const { session } = await studyOn(await startServer(), 24);
  for (const [k, strategy] of ["ei", "LogEI", "PI", "UCB", "gp_hedge", "qEI", "qUCB"].entries()) {
    await session.post("/model/train", { backend: k % 2 ? "botorch" : "sklearn" });
    const worth = async (goal) =>
      (
        await session.post("/acquisition/suggest", { strategy, goal, n_suggestions: 2 })
      ).suggestions.map(measure)[0];
    expect(await worth("maximize"), strategy).toBeGreaterThan(1.1);
    expect(await worth("minimize"), strategy).toBeLessThan(0.7);
  }
  const { optimum, predicted_value: value } = await session.post("/acquisition/find-optimum");
  expectClose([optimum.x, optimum.y, value], [0.3, 0.6, 1.2], 0, 0.03);
  await expectRefusal(session.send("POST", "/model/train", { kernel: "IBNN" }), 400, /no kernel/);
});

test("the numbers behind the plots agree with the function", async () => {
  const { session } = await studyOn(await startServer(), 30);
  await expectRefusal(session.send("GET", "/visualizations/parity"), 400, /no model/);
  await session.post("/model/train", { kernel: "RBF" });
  const plane = { x_var: "x", y_var: "y", grid_resolution: 11, fixed_values: { metal: "Ni" } };
  const {
    x_grid: xs,
    y_grid: ys,
    predictions,
  } = await session.post("/visualizations/surface", plane);
  expectClose([xs[2][7], ys[2][7]], [0.7, 0.2], 1e-12);
  expectClose(
    predictions,
    xs.map((row, j) => row.map((x, i) => measure({ x, y: ys[j][i], metal: "Ni" }))),
    0,
    0.03,
  );
  const {
    y_true: actual,
    y_pred: predicted,
    metrics,
  } = await session.get("/visualizations/parity");
  expect(actual).toEqual(results(30).map(({ Output }) => Output));
  expectClose(
    metrics.rmse,
    Math.hypot(...actual.map((y, k) => y - predicted[k])) / 30 ** 0.5,
    1e-9,
  );
  expectClose((await session.get("/visualizations/qq-plot?use_calibrated=true")).z_std, 1, 1e-9);
  expect((await session.get("/visualizations/hyperparameters")).kernel).toBe("RBF");
});

test("a study of two objectives is served through the queue, and its file keeps the whole definition", async () => {
  const server = await startServer();
  const objectives = [...definition.objectives, { name: "cost", goal: "minimize", reference: 2 }];
  const { session, study } = await studyOn(server, 0, { ...definition, objectives });
  await study.post("/ask", { count: 7, stage: true });
  const [broken, ...items] = (await session.get("/experiments/queue")).items;
  await session.post(`/experiments/queue/${broken.id}/fail`, { error: "Spilt" });
  for (const { id, inputs } of items) {
    await session.post(`/experiments/queue/${id}/complete`, {
      outputs: [measure(inputs), inputs.y],
    });
  }
  expect(
    (await session.post("/acquire", { strategy: "qNEHVI", n_suggestions: 3 })).suggestions,
  ).toHaveLength(3);
  const file = new Blob([JSON.stringify(await session.get("/download"))]);
  const copy = server.under(`/studies/${(await server.post("/sessions/import", file)).session_id}`);
  expect((await copy.get("")).definition).toEqual((await study.get("")).definition);
  expect((await copy.get("/front")).hypervolume).toBe((await study.get("/front")).hypervolume);
  expect((await copy.get("/trials")).at(-1)).toMatchObject({ state: "failed", reason: "Spilt" });
});

test("a name stays text in a download's header", async () => {
  const { session } = await studyOn(await startServer());
  await session.send("PATCH", "/metadata", { name: 'a"\r\nX: 1/../é\ud800' });
  expect((await session.send("GET", "/download")).headers.get("content-disposition")).toBe(
    `attachment; filename="a___X__1_..___.json"; filename*=UTF-8''a___X__1_.._%C3%A9_.json`,
  );
});

test("an exported table that a spreadsheet rounded fills in the queue, and adds nothing twice", async () => {
  const { study } = await studyOn(await startServer(), 3);
  await study.post("/ask", { count: 3, stage: true });
  const rounded = (await study.get("/export?format=csv")).replace(/\d\.\d{8,}/g, (number) =>
    Number(number).toPrecision(7),
  );
  const filled = rounded.replace(/^([45],.*(Pt|Ni)),/gm, "$1,2");
  expect(await study.post("/table", new Blob([filled]))).toMatchObject({
    added: 0,
    completed: 2,
    warnings: [],
  });
  const other = filled.replace(/^6,0\.\d/m, "6,0.0");
  expect(await study.post("/table", new Blob([other]))).toMatchObject({
    added: 0,
    completed: 0,
    unapplied: 1,
  });
});

test("a session takes the goal of its last suggestions, and a study keeps its own", async () => {
  const server = await startServer();
  const { session_id: blank } = await server.post("/sessions");
  await server.post(
    `/sessions/${blank}/variables/load`,
    new Blob([JSON.stringify(definition.variables)]),
  );
  const outputs = results(8).map(({ Output }) => Output);
  for (const [id, best] of [
    [blank, Math.min(...outputs)],
    [(await studyOn(server)).id, Math.max(...outputs)],
  ]) {
    await server.post(`/studies/${id}/trials`, { rows: results(8) });
    const { suggestions } = await server.post(`/sessions/${id}/acquire`, {
      goal: "minimize",
      context: { y: 0.5 },
    });
    expect(suggestions[0].y).toBe(0.5);
    expect((await server.get(`/studies/${id}/best`)).best.values.Output).toBe(best);
    expect((await server.get(`/sessions/${id}/model`)).is_trained).toBe(true);
  }
});

test("mistakes are named", async () => {
  const { session, study } = await studyOn(await startServer());
  for (const [target, path, body, detail] of [
    [study, "/ask", { lease_seconds: 5 }, /lease_seconds/],
    [session, "/experiments/queue/claim", { leaseSeconds: 5 }, /leaseSeconds/],
    [
      session,
      "/variables",
      { name: "c", type: "categorical", values: ["a"] },
      /^body.categories: must be the list/,
    ],
    [session, "/variables", { name: "c", min: 0 }, /^body.max/],
    [
      session,
      "/variables",
      { name: "c", type: "float", min: 0, max: 1 },
      /^body.type: must be real/,
    ],
  ]) {
    await expectRefusal(target.send("POST", path, body), 422, detail);
  }
  await session.post("/experiments/staged", { inputs: { ...pointAt(1), x: 500 } });
  expect((await session.post("/experiments/queue/claim")).violations).toEqual(["x"]);
});

test("a request's goal does not overrule a target", async () => {
  const objectives = [{ name: "Output", goal: "target", target: 0.9 }];
  const { session } = await studyOn(await startServer(), 14, { ...definition, objectives });
  const { suggestions } = await session.post("/acquire", { strategy: "EI", goal: "maximize" });
  const { optimum, goal } = await session.post("/acquisition/find-optimum", { goal: "maximize" });
  expectClose([measure(suggestions[0]), measure(optimum)], [0.9, 0.9], 0, 0.03);
  expect(goal).toBe("target");
  await expectRefusal(session.send("POST", "/acquire", { goal: "minimize" }), 400, /has a target/);
});

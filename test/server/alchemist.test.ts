// What clients that were written for ALchemist send, and what they expect back.
import { expect, test } from "vitest";

import { fixture } from "../helpers.js";
import { expectRefusal, spawnServer, startServer, studyOn } from "./harness.js";
import { freshStorage } from "../services.js";

const PT = { Temperature: 325.0, Pressure: 8.5, Catalyst: "Pt" };
const NI = { Temperature: 290.0, Pressure: 12.0, Catalyst: "Ni" };

async function sessionOn(server) {
  const { status, reply } = await server.send("POST", "/sessions");
  expect(status).toBe(201);
  expect(reply.session_id).toMatch(
    /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/,
  );
  return server.under(`/sessions/${reply.session_id}`);
}

async function reactorOn(server) {
  const session = await sessionOn(server);
  await session.post("/variables", { name: "Temperature", type: "real", min: 250, max: 400 });
  await session.post("/variables", { name: "Pressure", min: 1, max: 15 });
  await session.post("/variables", {
    name: "Catalyst",
    type: "categorical",
    categories: ["Pt", "Ni"],
  });
  return session;
}

function react({ Temperature, Pressure, Catalyst }) {
  return (
    1 -
    ((Temperature - 340) / 100) ** 2 -
    ((Pressure - 6) / 10) ** 2 -
    (Catalyst === "Pt" ? 0.2 : 0)
  );
}

test("the five staged routes give the guide's replies", async () => {
  const session = await reactorOn(await startServer());
  const staged = session.under("/experiments/staged");
  expect(await staged.post("", { inputs: PT, reason: "qEI" })).toEqual({
    message: "Experiment staged successfully",
    n_staged: 1,
    staged_inputs: PT,
  });
  expect(await staged.delete("")).toMatchObject({ n_cleared: 1 });
  const listed = { experiments: [PT, NI], n_staged: 2, reason: "qEI batch" };
  expect(await staged.post("/batch", { experiments: [PT, NI], reason: "qEI batch" })).toMatchObject(
    listed,
  );
  expect(await staged.get("")).toMatchObject(listed);
  const body = { outputs: [0.87, 0.79], noises: [0.02, 0.03], iteration: 5 };
  const query = "?auto_train=true&training_backend=botorch&training_kernel=Matern";
  expect(await staged.post(`/complete${query}`, body)).toMatchObject({
    ...{ n_added: 2, n_experiments: 2, model_trained: false, training_metrics: null },
  });
  expect(await staged.get("")).toMatchObject({ experiments: [], n_staged: 0, reason: null });
  expect((await session.get("/experiments")).experiments).toMatchObject([
    { ...PT, Output: 0.87, Noise: 0.02, Iteration: 5, Reason: "qEI batch" },
    { ...NI, Output: 0.79, Noise: 0.03, Iteration: 5, Reason: "qEI batch" },
  ]);
});

test("the guide's two clients stage a design, and then find the optimum unattended", async () => {
  const session = await reactorOn(await spawnServer(["--storage", await freshStorage("SQLite")]));
  const request = { method: "lhs", n_points: 12, random_seed: 42 };
  const { points } = await session.post("/initial-design", request);
  expect(points.map(Object.keys)).toEqual(Array(12).fill(Object.keys(PT)));
  await session.post("/experiments/staged/batch", {
    experiments: points,
    reason: "Initial LHS Design",
  });
  expect((await session.get("/experiments")).n_experiments).toBe(0);
  await session.post("/experiments/staged/complete", { outputs: points.map(react), iteration: 0 });

  for (let iteration = 1; iteration <= 10; iteration++) {
    const wanted = { strategy: "qEI", goal: "maximize", n_suggestions: 2 };
    const { suggestions } = await session.post("/acquire", wanted);
    const reason = `qEI iteration ${iteration}`;
    await session.post("/experiments/staged/batch", { experiments: suggestions, reason });
    const { experiments } = await session.get("/experiments/staged");
    expect(experiments).toEqual(suggestions);
    const told = { outputs: experiments.map(react), iteration };
    expect(await session.post("/experiments/staged/complete?auto_train=true", told)).toMatchObject({
      ...{ n_added: 2, n_experiments: 12 + 2 * iteration, model_trained: true },
    });
  }
  const { experiments } = await session.get("/experiments");
  expect(experiments[11]).toMatchObject({ Iteration: 0, Reason: "Initial LHS Design" });
  expect(experiments[31]).toMatchObject({ Iteration: 10, Reason: "qEI iteration 10" });
  expect(Math.max(...experiments.map(({ Output }) => Output))).toBeGreaterThan(0.999);
});

/** The keys of a reply and the types of its values. Null fits anything, and a list is judged by its first item. */
function misfits(theirs, ours, path) {
  if (theirs === null || ours === null || NOT_COMPARED.test(path)) {
    return [];
  }
  if (typeof theirs !== typeof ours || Array.isArray(theirs) !== Array.isArray(ours)) {
    return [path];
  }
  const keys = Array.isArray(theirs)
    ? theirs.slice(0, 1).map(() => "0")
    : Object.keys(Object(theirs));
  return typeof theirs === "object"
    ? keys.flatMap((key) => misfits(theirs[key], ours[key], `${path}.${key}`))
    : [];
}

/** Each backend names its own hyperparameters. The others are newer than the API that docs/server.md says is served. */
const NOT_COMPARED =
  /\.(hyperparameters\..*|role|changes|author|training_config|diagnostics|output_range|last_goal)$|^GET \.(metadata|target_columns|.*bounds)$/;

test("a run of requests gets the statuses and the shapes that ALchemist's own server gave", async () => {
  const session = await sessionOn(await startServer());
  const found = [];
  let item = "";
  for (const { method, path, body, ...theirs } of fixture("server").exchanges) {
    const sent = typeof body === "string" ? new Blob([body]) : body;
    const { status, reply } = await session.send(method, path.replace("ITEM", item), sent);
    item = reply.items?.[0]?.id ?? item;
    expect([method, path, status]).toEqual([method, path, theirs.status]);
    found.push(...misfits(theirs.reply, reply, `${method} ${path}`));
    const exact = Object.entries(theirs.reply).filter(([key]) =>
      /^(n_|error_type|is_|has_)/.test(key),
    );
    expect(reply, `${method} ${path}`).toMatchObject(Object.fromEntries(exact));
  }
  expect(found).toEqual([]);
});

test("a session that ALchemist saved loads whole, and so does Krige's export of it", async () => {
  const server = await startServer();
  const { file } = fixture("server");
  const saved = JSON.parse(file);
  let text = file;
  for (const route of ["import", "upload"]) {
    const { session_id: id } = await server.post(`/sessions/${route}`, new Blob([text]));
    const session = server.under(`/sessions/${id}`);
    expect(id).not.toBe(saved.metadata.session_id);
    expect(await session.get("/metadata")).toMatchObject({ name: "Pyrolysis", tags: ["a"] });
    const columns = ["heat", "passes", "catalyst", "Output", "Noise", "Iteration", "Reason"];
    const cells = (rows) => rows.map((row) => columns.map((name) => row[name] ?? null));
    expect(cells((await session.get("/experiments")).experiments)).toEqual(
      cells(saved.experiments.data),
    );
    expect((await session.get("/experiments/staged")).experiments).toEqual([
      { heat: 332, passes: 3, catalyst: "Pt" },
    ]);
    const trials = await server.get(`/studies/${id}/trials`);
    expect(trials.filter(({ state }) => state === "failed")).toMatchObject([{ reason: "Clogged" }]);
    expect((await session.get("/objective-metadata")).metadata.Output.label).toBe("Yield");
    expect((await session.get("/model")).is_trained).toBe(true);
    text = JSON.stringify(await session.get("/export"));
  }
});

test("an older session's file loads, with its bare NaN, its bare staged points and its one context", async () => {
  const server = await startServer();
  const text = `\ufeff{"version": "1.0.0",
    "search_space": {"variables": [{"name": "NaN", "type": "Real", "min": 0, "max": 1}, {"name": "damp", "type": "context"}]},
    "experiments": {"data": [{"NaN": 0.1, "damp": 3, "yield": 2, "Noise": NaN}, {"NaN": 0.2, "damp": 4, "yield": 3, "Noise": 0.5}]},
    "staged_experiments": [{"NaN": 0.3, "damp": 5, "_reason": "EI"}]}`;
  const { session_id: id } = await server.post("/sessions/import", new Blob([text]));
  expect(await server.get(`/studies/${id}/trials`)).toMatchObject([
    { params: { NaN: 0.1, damp: 3 }, values: { yield: 2 } },
    { values: { yield: 3 }, noiseVariance: { yield: 0.5 } },
    { state: "pending", params: { NaN: 0.3 }, metadata: { reason: "EI" } },
  ]);
  for (const [bad, detail] of [
    ["{", /cannot be read/],
    ['{"a": 1}', /not a session's file/],
    ['{"krige": {"version": 2}}', /newer Krige/],
  ]) {
    await expectRefusal(server.send("POST", "/sessions/import", new Blob([bad])), 400, detail);
  }
  expect(await server.get("/studies")).toHaveLength(1);
});

test("errors have ALchemist's body", async () => {
  const server = await startServer();
  const { session } = await studyOn(server);
  expect((await server.send("GET", "/sessions/none/state")).reply).toMatchObject({
    error_type: "SessionNotFoundError",
    status_code: 404,
  });
  expect((await session.send("POST", "/acquire", { n_suggestions: 11 })).reply).toMatchObject({
    error_type: "ValidationError",
    errors: [{ loc: ["body", "n_suggestions"], input: 11 }],
  });
  await expectRefusal(session.send("POST", "/lock"), 404, /Locks, audits/);
  expect(await (await fetch(`${server.url}/health`)).json()).toMatchObject({ status: "healthy" });
});

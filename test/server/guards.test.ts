import { hostname } from "node:os";
import { join } from "node:path";

import { serve } from "krige/server";
import { expect, test } from "vitest";

import { LIMITS } from "../../lib/server/limits.js";
import { eventually, expectError, krige, randomRows, real, scratch } from "../helpers.js";
import { freshStorage } from "../services.js";
import {
  definition,
  expectRefusal,
  listen,
  pointAt,
  rawRequest,
  spawnServer,
  startServer,
  studyOn,
  TOKEN,
} from "./harness.js";

const statusOf = async (url, headers, method) =>
  (await rawRequest(`${url}/api/v1/studies`, { headers, method })).status;
const computing = async ({ url }) => (await (await fetch(`${url}/health`)).json()).computing;

/** A study whose next batch takes far longer than any test. */
async function slowStudy(server) {
  const names = Array.from({ length: 30 }, (_, k) => `x${k}`);
  const objectives = ["a", "b", "c", "d"].map((name) => ({ name, goal: "maximize" }));
  const made = await studyOn(server, 0, { variables: names.map((name) => real(name)), objectives });
  const columns = [...names, "a", "b", "c", "d"];
  const rows = randomRows(1900, 34).map((row) =>
    Object.fromEntries(columns.map((name, c) => [name, row[c]])),
  );
  await made.study.post("/trials", { rows });
  return made;
}

test("any address but loopback needs a token, and a short one will not do", async () => {
  const storage = await freshStorage("SQLite");
  await expectError(
    () => serve({ host: "0.0.0.0", storage }),
    "INVALID_ARGUMENT",
    /Give the server a token/,
  );
  await expectError(
    () => serve({ token: "secret", storage }),
    "INVALID_ARGUMENT",
    /^(?!.*secret).*16/,
  );
  const { url } = await startServer();
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:/);
  const taken = krige(["serve", "--storage", storage, "--port", new URL(url).port]);
  expect([taken.status, taken.stderr]).toEqual([
    2,
    expect.stringMatching(/Cannot listen.*Choose another/),
  ]);
});

test("with a token, requests and sockets need it, and the page does not", async () => {
  const { url } = await startServer({ token: TOKEN });
  expect(await statusOf(url, {})).toBe(401);
  expect(await statusOf(url, { authorization: `Bearer ${TOKEN}x` })).toBe(401);
  expect(await statusOf(url, { authorization: `Bearer ${TOKEN}`, host: hostname() })).toBe(200);
  await expect(listen(url, "any")).rejects.toThrow(/401/);
  expect(
    await listen(url, "any", [`bearer.${Buffer.from(TOKEN).toString("base64url")}`]),
  ).toHaveLength(1);
  expect((await fetch(url)).status).toBe(200);
});

test("Host and Origin are checked, for sockets too", async () => {
  const friend = "https://lab.example";
  const { url } = await startServer({ allowedOrigins: [friend], allowedHosts: ["bench.example"] });
  for (const [headers, status] of [
    [{ host: "localhost:1" }, 200],
    [{ host: "Bench.example" }, 200],
    [{ host: "other.example" }, 403],
    [{ host: "localhost.other.example" }, 403],
    [{ origin: url }, 200],
    [{ origin: friend }, 200],
    [{ origin: "https://other.example" }, 403],
    [{ origin: "http://127.0.0.1:1" }, 403],
    [{ origin: "null" }, 403],
  ]) {
    expect([headers, await statusOf(url, headers)]).toEqual([headers, status]);
    const opened = await listen(url, "any", { headers }).then(
      () => 200,
      ({ message }) => Number(/\d+/.exec(message)),
    );
    expect([headers, opened]).toEqual([headers, status]);
  }
  const preflight = await rawRequest(`${url}/api/v1/sessions`, {
    method: "OPTIONS",
    headers: { origin: friend },
  });
  expect(preflight).toMatchObject({
    status: 204,
    headers: { "access-control-allow-origin": friend },
  });
});

test("no definition can name a file, a module or a command", async () => {
  const server = await startServer();
  const table = join(scratch({ "rows.csv": "x,y,metal,Output\n0,0,Pt,1\n" }), "rows.csv");
  for (const more of [
    { evaluator: { command: ["true"] } },
    { evaluator: { module: table } },
    { data: table },
    { candidates: table },
    { constraints: [{ type: "candidates", table }] },
    { constraints: [{ type: "predicate", name: "p" }] },
    { derived_variables: [{ name: "d" }] },
    { transfer: { sources: [table] } },
    { transfer: { sources: [{ name: "a", rows: table }] } },
  ]) {
    const sent = server.send("POST", "/studies", { definition: { ...definition, ...more } });
    expect([more, (await sent).status]).toEqual([more, 400]);
  }
  expect(await server.get("/studies")).toEqual([]);
});

test("what is over a limit is refused, and the limit is named", async () => {
  const server = await startServer();
  const { session, study } = await studyOn(server);
  const nested = JSON.parse("[".repeat(40) + "]".repeat(40));
  const steps = [{ name: "n", type: "discrete", min: 0, max: 1e12, step: 1 }];
  const table = new Blob(["x,y,metal,Output\n", "0,0,Pt,1\n".repeat(LIMITS.rows + 1)]);
  for (const [target, path, body, status, detail] of [
    [
      session,
      "/experiments/upload",
      new Blob([Buffer.alloc(LIMITS.bodyBytes + 1)]),
      413,
      /8388608/,
    ],
    [session, "/experiments/upload", table, 422, /10,?000/],
    [
      session,
      "/experiments/staged/batch",
      { experiments: Array(1001).fill(pointAt(0)) },
      422,
      /1000/,
    ],
    [study, "/ask", { count: 101 }, 422, /100/],
    [study, "/trials", { rows: nested }, 422, /32 deep/],
    [server, "/studies", { definition: { ...definition, variables: steps } }, 422, /200000 steps/],
  ]) {
    await expectRefusal(target.send("POST", path, body), status, detail);
  }
  const headers = { "content-type": "application/json", "content-length": LIMITS.bodyBytes + 1 };
  expect(
    (await rawRequest(`${server.url}/api/v1/studies`, { method: "POST", headers })).status,
  ).toBe(413);
  expect(await study.get("/trials")).toEqual([]);
});

test("computing is bounded, reads go on meanwhile, and a client that leaves cancels its own", async () => {
  const server = await startServer({ mostComputing: 1 });
  const { session, study } = await slowStudy(server);
  const controller = new AbortController();
  const asking = study.send("POST", "/ask", { count: 100 }, controller).catch(({ name }) => name);
  await eventually(async () => expect(await computing(server)).toBe(1));
  const busy = await study.send("POST", "/ask");
  expect([busy.status, busy.headers.get("retry-after")]).toEqual([429, "1"]);
  expect((await session.get("/state")).n_experiments).toBe(1900);
  controller.abort();
  expect(await asking).toBe("AbortError");
  await eventually(async () => expect(await computing(server)).toBe(0));
  expect(await study.get("/trials")).toHaveLength(1900);
});

test("a stop finishes the request under way, and the log is JSON with no token in it", async () => {
  const folder = scratch({ token: Buffer.from(`\ufeff${TOKEN}\r\n`, "utf16le") });
  const args = [
    "--storage",
    join(folder, "a.db"),
    "--token-file",
    join(folder, "token"),
    "--log",
    "info",
  ];
  const server = await spawnServer(args);
  const options = { headers: { authorization: `Bearer ${TOKEN}` } };
  const { id } = await server.post(`/studies?token=${TOKEN}`, { definition }, options);
  const rows = randomRows(1500, 3).map(([x, y, Output]) => ({ x, y, metal: "Pt", Output }));
  await server.post(`/studies/${id}/trials`, { rows }, options);
  const asking = server.post(`/studies/${id}/ask`, { count: 8 }, options);
  await eventually(async () => expect(await computing(server)).toBe(1), 1);
  const { status, stderr } = await server.kill("SIGTERM");
  expect([status, (await asking).length]).toEqual([0, 8]);
  expect(stderr).not.toContain(TOKEN);
  const lines = stderr
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(
    expect.objectContaining({ path: `/api/v1/studies/${id}/ask`, status: 200 }),
  );
});

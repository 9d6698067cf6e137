import { once } from "node:events";
import { request } from "node:http";

import { serve } from "krige/server";
import { expect, onTestFinished } from "vitest";
import { WebSocket } from "ws";

import { ROUTES } from "../../lib/server/routes/index.js";
import { real } from "../helpers.js";
import { freshStorage, startKrige } from "../services.js";

export const TOKEN = "a-token-for-these-tests";

export const definition = {
  variables: [real("x"), real("y"), { name: "metal", type: "categorical", values: ["Pt", "Ni"] }],
  objectives: [{ name: "Output", goal: "maximize" }],
  seed: 1,
};

export function measure({ x, y, metal }) {
  return 1 - (x - 0.3) ** 2 - (y - 0.6) ** 2 + (metal === "Ni" ? 0.2 : 0);
}

export function pointAt(k) {
  return { x: (k * 0.618034) % 1, y: (k * 0.414214) % 1, metal: k % 2 ? "Ni" : "Pt" };
}

export function results(count) {
  return Array.from({ length: count }, (_, k) => ({ ...pointAt(k), Output: measure(pointAt(k)) }));
}

function routeOf(method, path) {
  const fits = (route) =>
    route.method === method &&
    new RegExp(`^${route.path.replace(/:\w+/g, "[^/]+")}$`).test(`/api/v1${path.split("?")[0]}`);
  return Object.values(ROUTES).flat().find(fits);
}

/** Requests by their path from `/api/v1` on. Every success is held to the schema that the OpenAPI document gives it. */
export function caller(url, base = "", shared = {}) {
  const send = async (method, path, body, { headers, signal } = {}) => {
    const form = new FormData();
    form.set("file", body instanceof Blob ? body : "");
    const isJson = body !== undefined && body !== null && !(body instanceof Blob);
    const response = await fetch(`${url}/api/v1${base}${path}`, {
      ...{ method, signal },
      headers: { ...(isJson && { "content-type": "application/json" }), ...shared, ...headers },
      body: isJson ? JSON.stringify(body) : body ? form : undefined,
    });
    const text = await response.text();
    const reply = /json/.test(response.headers.get("content-type")) ? JSON.parse(text) : text;
    if (response.ok && text !== "") {
      const { error } = routeOf(method, base + path).reply?.safeParse(reply) ?? {};
      expect(error, `${method} ${path}`).toBeUndefined();
    }
    return { status: response.status, reply, headers: response.headers };
  };
  const ok = async (...args) => {
    const { status, reply } = await send(...args);
    expect(status, JSON.stringify(reply)).toBeLessThan(300);
    return reply;
  };
  return {
    ...{ url, send },
    get: (path) => ok("GET", path),
    post: (path, body, options) => ok("POST", path, body, options),
    delete: (path) => ok("DELETE", path),
    under: (more) => caller(url, base + more, shared),
  };
}

/** A server in this process. */
export async function startServer(options = {}) {
  const storage = options.storage ?? (await freshStorage("SQLite"));
  const server = await serve({ port: 0, log: "error", ...options, storage });
  onTestFinished(() => server.close());
  const headers = options.token ? { authorization: `Bearer ${options.token}` } : {};
  return { ...caller(server.url, "", headers), storage, close: () => server.close() };
}

/** `krige serve`, in a process of its own. */
export async function spawnServer(args, options) {
  const child = startKrige(["serve", "--port", "0", ...args], options);
  await child.until(/Krige is at .*\n/);
  return { ...child, ...caller(/http\S+/.exec(child.output.stdout)[0]) };
}

/** A study with some results, under both of its addresses. */
export async function studyOn(server, count = 0, given = definition) {
  const { id } = await server.post("/studies", { definition: given });
  const [session, study] = ["sessions", "studies"].map((kind) => server.under(`/${kind}/${id}`));
  if (count > 0) {
    await study.post("/trials", { rows: results(count) });
  }
  return { id, session, study };
}

export function csvOf(rows) {
  const lines = [Object.keys(rows[0]), ...rows.map((row) => Object.values(row))];
  return lines.map((cells) => `${cells.join(",")}\n`).join("");
}

/** A comparison of emulators, once it has ended. */
export async function compared(server, query = "output=Output&model=gp", rows = results(20)) {
  const { id } = await server.post(`/comparisons?${query}`, new Blob([csvOf(rows)]));
  const read = () => server.get(`/comparisons/${id}`);
  await expect.poll(async () => (await read()).state, { timeout: 60_000 }).toMatch(/done|failed/);
  return read();
}

/** For what `fetch` will not send, such as another Host. */
export async function rawRequest(url, { body, ...options }) {
  const [response] = await once(request(url, options).end(body), "response");
  const text = Buffer.concat(await response.toArray()).toString();
  return { status: response.statusCode, headers: response.headers, text };
}

export async function listen(url, id, ...options) {
  const socket = new WebSocket(`${url.replace("http", "ws")}/api/v1/ws/sessions/${id}`, ...options);
  const events = [];
  socket.on("message", (data) => events.push(JSON.parse(data)));
  onTestFinished(() => socket.terminate());
  await once(socket, "message");
  return events;
}

export async function expectRefusal(sent, status, detail) {
  const { status: got, reply } = await sent;
  expect(reply.detail).toMatch(detail);
  expect([got, reply.status_code]).toEqual([status, status]);
  return reply;
}

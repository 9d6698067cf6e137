// Tests that need PostgreSQL or Redis are skipped without them. `.ci/run` provides both, and allows no skip.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";

import { onTestFinished } from "vitest";

import { openDatabase } from "../lib/storage/open.js";
import { isWindows, root, scratch } from "./helpers.js";

const POSTGRES = process.env.KRIGE_TEST_POSTGRES;

export const hasPostgres = POSTGRES !== undefined;
export const hasRedis = spawnSync("redis-server", ["--version"]).status === 0;

export async function sql(storage, statement) {
  const database = await openDatabase(storage, true);
  return database.query(statement).finally(() => database.close());
}

/** The address of an empty store, which goes when the test ends. */
export async function freshStorage(kind) {
  if (kind === "SQLite") {
    return join(scratch(), "study.db");
  }
  const schema = `test_${randomUUID().replaceAll("-", "")}`;
  await sql(POSTGRES, `CREATE SCHEMA ${schema}`);
  onTestFinished(() => sql(POSTGRES, `DROP SCHEMA ${schema} CASCADE`));
  const address = new URL(POSTGRES);
  address.searchParams.set("options", `-c search_path=${schema}`);
  address.searchParams.set("application_name", schema);
  return address.href;
}

export const databases = [
  { kind: "SQLite", available: true },
  { kind: "PostgreSQL", available: hasPostgres },
];

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A child process that ends with the test. `until` waits for its output to match. */
export function start(program, args, options = {}) {
  // Hidden, it has a console of its own on Windows.
  const child = spawn(program, args, { cwd: root, windowsHide: true, ...options });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  }
  const ended = once(child, "close").then(([status]) => ({ status, ...output }));
  onTestFinished(() => void child.kill("SIGKILL"));
  const until = (pattern) =>
    new Promise((resolve, reject) => {
      const check = () => pattern.test(output.stdout + output.stderr) && resolve();
      child.stdout.on("data", check);
      child.stderr.on("data", check);
      check();
      void ended.then(() => reject(new Error(`It ended before ${pattern}: ${output.stderr}`)));
    });
  const kill = (signal = "SIGKILL") => {
    if (isWindows && signal === "SIGINT") {
      execFileSync(process.env.KRIGE_TEST_CTRL_C, [String(child.pid)]);
    } else {
      child.kill(signal);
    }
    return ended;
  };
  return { pid: child.pid, output, ended, until, kill };
}

export function startKrige(args, options) {
  return start(process.execPath, [join(root, "dist/cli/main.js"), ...args], options);
}

/** A Redis of the test's own, which keeps nothing on disk, so that a restart forgets everything. */
export async function startRedis() {
  const port = await freePort();
  const launch = async () => {
    const server = start("redis-server", [
      "--bind",
      "127.0.0.1",
      "--port",
      String(port),
      "--save",
      "",
    ]);
    await server.until(/Ready to accept/);
    return server;
  };
  let server = await launch();
  const restart = async () => {
    await server.kill();
    server = await launch();
  };
  return { address: `redis://127.0.0.1:${port}`, restart };
}

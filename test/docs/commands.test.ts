// Every line of the manual's shell blocks.
import { expect, test } from "vitest";

import { root } from "../helpers.js";
import { hasPostgres, hasRedis, start, startRedis } from "../services.js";
import { mockGoogleForProgram } from "../sheets/google-mock.js";
import { commandsOf, pages, project, TUTORIAL } from "./manual.js";

const STORAGE = "docs/storage.md";

const runnable = (line) =>
  line.replace("npx krige", `"${process.execPath}" node_modules/krige/dist/cli/main.js`);
const PROGRESS = /^\d+\/\d+ (trials|fits|searches|of the posterior)\n/gm;
const RATINGS = /^(The model of \w+ is|\d+ runs for \d+ coefficients\.) .*\n/gm;
const complaintsIn = (stderr) => stderr.replace(PROGRESS, "").replace(RATINGS, "");
const isKrige = (line) => line.startsWith("npx krige ");

// The tutorial's commands have a test of their own, which also compares what they print.
const scripts = pages
  .filter((page) => page !== STORAGE && page !== TUTORIAL)
  .map((page) => [page, commandsOf(page).filter(isKrige)])
  .filter(([, lines]) => lines.length > 0);

test.for(scripts)("the commands in %s run, in their order", async ([, lines], { skip }) => {
  const cwd = project();
  const needs = (word) => lines.some((line) => line.includes(word));
  skip(needs("krige worker") && !hasRedis);
  const env = {
    ...process.env,
    ...(needs("krige worker") && { KRIGE_REDIS_URL: (await startRedis()).address }),
    ...(needs("google.com") &&
      (await mockGoogleForProgram([{ sheetId: 0, title: "Plan", cells: [] }], cwd))),
  };
  for (const line of lines) {
    const free = line.replace(/ &$/, "").replace("krige serve", "krige serve --port 0");
    const { ended, until, kill } = start("sh", ["-c", `exec ${runnable(free)}`], { cwd, env });
    // These two wait for people.
    if (/^npx krige (serve|watch)/.test(line)) {
      await until(/Krige is at|Added 4 rows/);
      expect((await kill("SIGINT")).stderr).not.toMatch(/error/i);
    } else if (!line.endsWith("&")) {
      const { status, stdout, stderr } = await ended;
      expect([line, status, complaintsIn(stderr), stdout !== ""]).toEqual([
        line,
        0,
        "",
        !line.includes(">"),
      ]);
    }
  }
});

test.runIf(hasPostgres)(
  `the commands in ${STORAGE} set up a new PostgreSQL, and use it with a password`,
  async () => {
    // The server is this test's own, so its administrator needs no sudo.
    const lines = commandsOf(STORAGE).map((line) =>
      runnable(
        line.replace("sudo -u postgres", String.raw`printf 'secret\nsecret\n' | PGUSER=postgres`),
      ),
    );
    const script = [
      "port=${KRIGE_TEST_POSTGRES##*:}",
      "export PGHOST=127.0.0.1 PGPORT=${port%/*} PGPASSWORD=secret",
      ...lines,
      `PGPASSWORD=wrong ${lines.at(-1)} 2>&1 || true`,
    ].join("\n");
    // With no terminal, the prompt reads from standard input.
    const { status, stdout } = await start(
      `${root}/scripts/test-postgres.sh`,
      ["sh", "-ec", script],
      { cwd: project(), detached: true },
    ).ended;
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/resistance[^]*password authentication failed/),
    ]);
  },
);

test("the only other commands are those that .ci/run and the package's tests run", () => {
  const others = pages
    .filter((page) => page !== STORAGE)
    .flatMap(commandsOf)
    .filter((line) => !isKrige(line));
  expect(others.map((line) => line.split(" ", 2).join(" "))).toEqual([
    "npm install",
    "npm install",
    "npm start",
    "npm test",
  ]);
});

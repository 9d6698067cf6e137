// Outside programs on Windows. test/evaluators has what all systems share.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { Study } from "krige";
import { commandEvaluator } from "krige/evaluators";
import { describe, expect, test } from "vitest";

import { addon } from "../../lib/core/addon.js";
import { eventually, expectError, isAlive, krige, quiet, real, scratch } from "../helpers.js";
import { start, startKrige } from "../services.js";

const definition = { variables: [real("x")], objectives: [{ name: "y", goal: "maximize" }] };

/** A batch file that passes its arguments on to a script beside it, as npm's do. */
const shim = (script) => `@"${process.execPath}" "%~dp0${script}" %*\r\n`;

async function runOnce(base, options, label = "plain") {
  const variables = [{ name: "label", type: "categorical", values: [label, "other"] }];
  const study = await Study.create({ ...definition, variables }, quiet);
  await study.sweep(commandEvaluator({ base, ...options }), [{ label }]);
  const [{ values, reason }] = await study.trials();
  return values?.y ?? reason;
}

const logOf = (base, name = "stderr") =>
  readFileSync(join(base, `trials/trial-1/${name}.log`), "latin1");

describe("a batch file", () => {
  const ECHO = `require("fs").writeFileSync("args.json", JSON.stringify(process.argv.slice(2))); console.log(7)`;

  // Wine's cmd.exe expands a % however it is escaped. test/evaluators checks the escape that Microsoft's needs.
  test("gets each argument as it is, and runs none", async () => {
    const base = scratch({ "run it.cmd": shim("echo.cjs"), "echo.cjs": ECHO });
    const args = [
      "-1.5e-3",
      "a b",
      "",
      "é µ 水",
      "a & echo no > ran",
      "(a|b)^<",
      "1,2;3=4",
      "!x!",
      'a" & b',
      "end \\",
    ];
    expect(await runOnce(base, { command: ["./run it.cmd", ...args] })).toBe(7);
    const folder = join(base, "trials/trial-1");
    expect(JSON.parse(readFileSync(join(folder, "args.json"), "utf8"))).toEqual(args);
    expect(existsSync(join(folder, "ran"))).toBe(false);
  });

  test("is found with no ending, by its path or in a PATH of any case", async () => {
    const base = scratch({ "sim.cmd": "@echo y = 1\r\n", "sim.js": "", sim: "#!/bin/sh" });
    expect(await runOnce(base, { command: ["./sim"] })).toBe(1);
    for (const name of ["PATH", "Path", "path"]) {
      const env = { [name]: `C:\\nowhere;;"${base}"`, PathExt: ".JS;.CMD" };
      expect(await runOnce(base, { command: ["sim"], env })).toBe(1);
    }
  });

  test("may be filled in from a template, and its exit code counts", async () => {
    const base = scratch({ deck: "@echo y = {{trial.id}}\r\n@exit /b %CODE%\r\n" });
    const options = (CODE) => ({ command: ["go"], inputs: { "go.bat": "deck" }, env: { CODE } });
    expect(await runOnce(base, options(0))).toBe(1);
    expect(await runOnce(base, options(3))).toMatch(/^go exited with 3\./);
  });
});

test.each([
  ["./absent.bat", /it was not found/],
  ["./sim.py", /Name its interpreter first/],
  ["C:\tools\run.exe", /Write the path with \//],
])("%j ends the run, and fails no trial", async (program, message) => {
  const base = scratch({ "sim.py": "print(1)" });
  await expectError(() => runOnce(base, { command: [program] }), "EVALUATOR_UNAVAILABLE", message);
});

test("a program gets ASCII, a log that is not append-only, and Python's encoding", async () => {
  const base = scratch({
    "sim.cjs": `const fs = require("fs"); fs.ftruncateSync(2, 0);
      console.error(process.env.PYTHONIOENCODING, fs.readFileSync(0, "latin1").trim()); console.log(1)`,
  });
  expect(await runOnce(base, { command: [process.execPath, "./sim.cjs"] }, "éther")).toBe(1);
  expect(logOf(base)).toBe('utf-8 {"label":"\\u00e9ther"}\n');
});

test("a crash is named by the code that Windows's documents give it", async () => {
  const command = [process.execPath, "-e", "process.exit(0xc0000135 | 0)"];
  expect(await runOnce(scratch(), { command })).toMatch(/exited with 0xC0000135\./);
});

describe("a solver that a batch file has started", () => {
  /** It takes a moment to return its licence. */
  const SOLVER = `const fs = require("fs"); setInterval(() => {}, 1000);
    process.on("SIGINT", () => setTimeout(() => fs.writeFileSync(__dirname + "/returned", ""), 200));
    fs.writeFileSync(__dirname + "/pid", String(process.pid));`;

  function project(command = ["./solve.bat"]) {
    const evaluator = { type: "command", command };
    return scratch({
      "study.json": JSON.stringify({ ...definition, trials: 1, evaluator }),
      "solve.bat": shim("solver.cjs"),
      "solver.cjs": SOLVER,
    });
  }

  const solverIn = (base) =>
    eventually(() => {
      const pid = Number(readFileSync(join(base, "pid"), "utf8"));
      expect(pid > 0 && isAlive(pid)).toBe(true);
      return pid;
    });

  const statesIn = (cwd) =>
    JSON.parse(krige(["export", "study.json", "--json"], { cwd }).stdout).trials.map(
      ({ state }) => state,
    );

  test("has gone by the time that an abort is reported", async () => {
    const [base, controller] = [project(), new AbortController()];
    const study = await Study.create(definition);
    const running = study.run(commandEvaluator({ base, command: ["./solve.bat"] }), {
      trials: 1,
      signal: controller.signal,
    });
    const pid = await solverIn(base);
    controller.abort();
    await expectError(() => running, "ABORTED", /aborted/);
    expect(isAlive(pid)).toBe(false);
  });

  test("ends when Krige is killed", async () => {
    const cwd = project();
    const run = startKrige(["run", "study.json"], { cwd });
    const pid = await solverIn(cwd);
    await run.kill("SIGKILL");
    await eventually(() => expect(isAlive(pid)).toBe(false));
  });

  // Microsoft's cmd.exe waits for the solver after Ctrl-C, but Wine's exits at once with 0, as if it had finished.
  test("has time to tidy up after Ctrl-C, and its trial waits for the next run", async () => {
    const cwd = project([process.execPath, "./solver.cjs"]);
    const run = startKrige(["run", "study.json"], { cwd });
    const pid = await solverIn(cwd);
    expect(await run.kill("SIGINT")).toMatchObject({
      status: 130,
      stderr: expect.stringMatching(/Stopped\./),
    });
    expect([isAlive(pid), existsSync(join(cwd, "returned"))]).toEqual([false, true]);
    expect(statesIn(cwd)).toEqual(["pending"]);
  });

  // Wine sends neither, so the event that Node would emit is emitted from within.
  test.each([
    ["Ctrl-Break", "SIGBREAK", 149],
    ["the closing of the console", "SIGHUP", 129],
  ])("ends after %s, and its trial waits too", async (_, name, status) => {
    const cwd = project();
    const send = `import { existsSync } from "node:fs"; const timer = setInterval(() => {
      if (existsSync("now")) { clearInterval(timer); process.emit("${name}", "${name}"); } }, 20);`;
    const env = { ...process.env, NODE_OPTIONS: "--import ./send.mjs" };
    writeFileSync(join(cwd, "send.mjs"), send);
    writeFileSync(join(cwd, "solve.bat"), `@set NODE_OPTIONS=\r\n${shim("solver.cjs")}`);
    const run = startKrige(["run", "study.json"], { cwd, env });
    const pid = await solverIn(cwd);
    writeFileSync(join(cwd, "now"), "");
    expect([(await run.ended).status, isAlive(pid), statesIn(cwd)]).toEqual([
      status,
      false,
      ["pending"],
    ]);
  });
});

test("a program that the console ends before Krige hears of it has not failed", async () => {
  const base = scratch({
    "sim.cjs": `require("fs").writeFileSync(__dirname + "/pid", String(process.pid)); process.exit(0xc000013a | 0)`,
  });
  const [study, controller] = [await Study.create(definition), new AbortController()];
  const evaluator = commandEvaluator({ base, command: [process.execPath, "./sim.cjs"] });
  const running = study.run(evaluator, { trials: 1, signal: controller.signal });
  await eventually(() =>
    expect(isAlive(Number(readFileSync(join(base, "pid"), "utf8")))).toBe(false),
  );
  setTimeout(() => controller.abort(), 300);
  await expectError(() => running, "ABORTED", /aborted/);
  expect((await study.trials()).map(({ state }) => state)).toEqual(["pending"]);
});

test("a server that a finished program leaves behind is left running", async () => {
  const base = scratch({
    "sim.cjs": `const options = { cwd: "/", detached: true, stdio: "ignore" };
      const server = require("child_process").spawn(process.execPath, ["-e", "setTimeout(() => {}, 60000)"], options);
      server.unref(); console.log(server.pid);`,
  });
  const pid = await runOnce(base, { command: [process.execPath, "./sim.cjs"] });
  await new Promise((resolve) => setTimeout(resolve, 200));
  expect(isAlive(pid)).toBe(true);
  process.kill(pid);
});

test("children that a program started before it was held are ended with it", async () => {
  const script = `const child = require("child_process").spawn(process.execPath, ["-e", "setInterval(() => {}, 1000)"], { detached: true });
    console.log(child.pid);`;
  const parent = start(process.execPath, ["-e", script]);
  await parent.until(/\d+\n/);
  const job = addon().holdProcessTree({ pid: parent.pid });
  parent.kill("SIGKILL");
  await eventually(() => expect(isAlive(parent.pid)).toBe(false));
  expect([isAlive(Number(parent.output.stdout)), job.isRunning()]).toEqual([true, true]);
  job.end();
  await eventually(() => expect(isAlive(Number(parent.output.stdout))).toBe(false));
  job.release();
});

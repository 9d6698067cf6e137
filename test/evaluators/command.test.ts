import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { Study } from "krige";
import { commandEvaluator } from "krige/evaluators";
import { describe, expect, onTestFinished, test, vi } from "vitest";

import { parseOutput } from "../../lib/evaluators/output.js";
import { readTail } from "../../lib/evaluators/program.js";
import { eventually, expectError, isAlive, quiet, real, scratch } from "../helpers.js";

const HOSTILE = `$(touch pwned); "a b" {{x}} $& %PATH%`;
const definition = {
  variables: [
    real("x"),
    { name: "label", type: "categorical", values: [HOSTILE, "plain"] },
    { ...real("extra"), when: { label: "plain" } },
  ],
  objectives: [{ name: "y", goal: "maximize" }],
};

async function runOnce(script, { args = [], files = {}, ...options } = {}) {
  const base = scratch({ "program.cjs": `const fs = require("node:fs"); ${script}`, ...files });
  const study = await Study.create(definition, quiet);
  await study.sweep(
    commandEvaluator({ command: [process.execPath, "./program.cjs", ...args], base, ...options }),
    [{ x: 0.25, label: HOSTILE }],
  );
  const [trial] = await study.trials();
  return { trial, base, read: (name) => readFileSync(join(base, "trials", name), "utf8") };
}

test("params arrive as arguments, on standard input and in files, always as text", async () => {
  const script = `console.error(JSON.stringify([process.argv.slice(2), JSON.parse(fs.readFileSync(0)), process.env.CORES])); console.log("y = 3")`;
  const { trial, read, base } = await runOnce(script, {
    args: ["--x={{x}}", "{{ label }}", "{{extra|none}}", "{{trial.id}}"],
    files: { "deck.in": Buffer.from("\xb0C {x} {{x}}\r\n{{label}}", "latin1") },
    inputs: { "input.dat": "deck.in" },
    env: { CORES: 4 },
  });
  expect(trial.values).toEqual({ y: 3 });
  expect(JSON.parse(read("trial-1/stderr.log"))).toEqual([
    ["--x=0.25", HOSTILE, "none", "1"],
    { x: 0.25, label: HOSTILE },
    "4",
  ]);
  expect(readFileSync(join(base, "trials/trial-1/input.dat"), "latin1")).toBe(
    `\xb0C {x} 0.25\r\n${HOSTILE}`,
  );
  expect(readdirSync(join(base, "trials/trial-1")).sort()).toEqual([
    "input.dat",
    "params.json",
    "stderr.log",
    "stdout.log",
  ]);
});

test("a failed try's output is never read, and each try keeps its logs", async () => {
  const script = `if (process.cwd().endsWith("trial-1")) { fs.writeFileSync("out.json", '{"y": 1}'); console.error("out of memory"); process.exit(3); }`;
  const once = await runOnce(script, { output: "out.json" });
  expect(once.trial.reason).toMatch(
    /exited with 3\. Its logs are in .*trial-1\. The end of its output: out of memory$/,
  );
  const twice = await runOnce(script, { output: "out.json", retries: 1 });
  expect([twice.trial.reason, twice.read("trial-1/stderr.log")]).toEqual([
    expect.stringMatching(/did not write .*trial-1-2.out\.json/),
    "out of memory\n",
  ]);
  expect(
    (await runOnce(`fs.writeFileSync("out.json", '{\\n "y": 2 }')`, { output: "out.json" })).trial
      .values,
  ).toEqual({ y: 2 });
});

test("a time-out ends the whole tree, even what ignores signals or leaves the group", async () => {
  const script = `process.on("SIGTERM", () => {}); setInterval(() => {}, 1000); console.log(process.pid);
    const depth = Number(process.argv[2]);
    if (depth < 2) require("node:child_process").spawn(process.execPath, [__filename, depth + 1], { stdio: "inherit", detached: depth === 1 });`;
  const base = scratch();
  // Its time is up when all three have started, however long that takes.
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => vi.useRealTimers());
  const running = runOnce(script, { args: ["0"], timeout_seconds: 1000, folder: base });
  const pids = await eventually(() => {
    const lines = readFileSync(join(base, "trial-1/stdout.log"), "utf8").match(/\d+\n/g);
    expect(lines).toHaveLength(3);
    return lines.map(Number);
  });
  vi.advanceTimersByTime(1_000_000).useRealTimers();
  expect((await running).trial.reason).toBe("It was ended at its time limit of 1000 s.");
  await eventually(() => expect(pids.filter(isAlive)).toEqual([]));
});

test.each([
  [{ command: ["no-such-program-here"] }, /Cannot start "no-such-program-here": it was not found/],
  [{ command: [process.execPath, "{{lable}}"] }, /Did you mean "label"/],
  [{ command: [process.execPath], inputs: { a: "absent.in" } }, /Cannot read the template of a/],
])("%j ends the run, and fails no trial", async (options, message) => {
  const study = await Study.create(definition);
  await expectError(
    () => study.run(commandEvaluator({ ...options, base: scratch() }), { trials: 5 }),
    "EVALUATOR_UNAVAILABLE",
    message,
  );
  expect((await study.trials()).map(({ state }) => state)).toEqual(["pending"]);
});

test.each([
  [{ command: "python sim.py" }, /no shell/],
  [{ command: ["{{label}}"] }, /cannot be a template/],
  [{ command: ["a"], output: "../common.txt" }, /inside the trial's own folder/],
  [{ command: ["a"], timeout: 5 }, /unknown key "timeout"/],
])("the options %j are refused", async (options, message) => {
  await expectError(() => commandEvaluator(options), "INVALID_ARGUMENT", message);
});

describe("a program's output", () => {
  const parse = (text, names = ["y", "y max"]) => parseOutput(text, names, "It");

  test.each([
    ['starting\n{"y": 1}\n{"y": 2, "y max": NaN, "steps": 9}\ndone\n', { y: 2, "y max": null }],
    ["y = 1\r\n  y max: -1.5D+02 kg/m3\r\ny = 45 %\r\nyy = 7", { y: 45, "y max": -150 }],
    ["y=nan\ny max=.5", { y: NaN, "y max": 0.5 }],
  ])("%j is read", (text, expected) => {
    expect(parse(text)).toEqual(expected);
  });

  const LOG = "step 1\r\ny = 45 °C\r\ny max = 2\r\n";

  test.each([
    ["UTF-8 with a mark", Buffer.from(`\ufeff${LOG.slice(8)}`)],
    ["a Windows code page", Buffer.from(LOG, "latin1")],
    ["UTF-8 with a stray byte", Buffer.concat([Buffer.of(0xe9, 10), Buffer.from(LOG)])],
    ["PowerShell's UTF-16", Buffer.from(`\ufeff${LOG}`, "utf16le")],
    ["over 4 MiB of that", Buffer.from(`\ufeff${"水".repeat(2 ** 21)}${LOG}`, "utf16le")],
  ])("may be in %s", async (_, log) => {
    expect(parse(await readTail(join(scratch({ log }), "log")))).toEqual({ y: 45, "y max": 2 });
  });

  test("may be a bare number, for one outcome", () => {
    expect(parse("step 1\n4e-3\n", ["y"])).toBe(0.004);
    expect(() => parse("4\n12 warnings", ["y"])).toThrow(/no value for "y"/);
  });

  test.each(["y = 1,5", "y = 1 500", "y = 1\ny = ******", '{"y": "3"}', "y = 2+3i"])(
    "%j is not misread",
    (text) => {
      expect(() => parse(text, ["y"])).toThrow(/not a number/);
    },
  );
});

import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { describe, expect, test } from "vitest";

import { eventually, krige, scratch } from "../helpers.js";
import { startKrige } from "../services.js";

const STUDY = `variables: [{ name: x, type: real, min: 0, max: 1, unit: °C }]
objectives: [{ name: y, goal: minimize }]
trials: 9
evaluator: { type: command, command: [${JSON.stringify(process.execPath)}, ./model.cjs, "{{x}}", "{{trial.id}}"] }
`;

/** Trial 4 hangs for as long as the file `hold` exists. */
const MODEL = `const fs = require("node:fs"); const [x, id] = process.argv.slice(2); const hold = __dirname + "/hold";
  const timer = setInterval(() => {
    if (id === "4" && fs.existsSync(hold)) return fs.writeFileSync(__dirname + "/holding", "");
    clearInterval(timer);
    console.log((x - 0.3) ** 2);
  }, 5);`;

const project = (files = {}) => scratch({ "study.yaml": STUDY, "model.cjs": MODEL, ...files });
const exported = (cwd, ...args) => krige(["export", "study.yaml", ...args], { cwd }).stdout;

describe("krige run", () => {
  let straight;
  function runStraight() {
    const cwd = project();
    expect(krige(["run", "study.yaml"], { cwd })).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^Trial,x,y\n\d,0\.[23]\d+,.*\n$/),
      stderr: expect.stringMatching(/9\/9 trials\n$/),
    });
    return exported(cwd);
  }

  test.each([
    ["SIGINT", 130],
    ["SIGKILL", null],
  ])("after %s, goes on as if it had never stopped", async (signal, status) => {
    const cwd = project({ hold: "" });
    const first = startKrige(["run", join(cwd, "study.yaml")]);
    await eventually(() => expect(existsSync(join(cwd, "holding"))).toBe(true));
    expect((await first.kill(signal)).status).toBe(status);
    rmSync(join(cwd, "hold"));
    expect(exported(cwd)).toMatch(/\n4,[\d.]+,\n$/);
    // A lease of a day would hold trial 4, were it not known that its holder is dead.
    expect(krige(["run", "study.yaml", "--lease-seconds", "86400"], { cwd }).status).toBe(0);
    expect(exported(cwd)).toBe((straight ??= runStraight()));
  });

  test("exits with 1 when every trial fails, and says why", () => {
    const { status, stderr } = krige(["run", "study.yaml", "--trials", "2"], {
      cwd: project({ "model.cjs": "throw 'no licence'" }),
    });
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/2 of 2 trials failed.*exited with 1/),
    ]);
  });

  test.each([
    [STUDY.replace("evaluator", "evaluater"), /Did you mean "evaluator"/],
    [
      STUDY.replace("type: command", "type: command, retrys: 1"),
      /evaluator: unknown key "retrys". Did you mean "retries"/,
    ],
    [STUDY.replace("trials: 9", ""), /--trials/],
    [STUDY.replace('"{{x}}"', "{{x}}"), /put quotes around/],
    [Buffer.from(STUDY.replace("name: y", "name: é"), "latin1"), /--encoding/],
    [`${STUDY}storage: "C:\\Users\\lab.db"`, /write paths with \//],
    ["", /is empty/],
  ])("refuses a bad file, and stores nothing (%#)", (content, message) => {
    const cwd = project({ "study.yaml": content });
    expect(krige(["run", "study.yaml"], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
    expect(existsSync(join(cwd, "study.db"))).toBe(false);
  });
});

let clean;

test.each([
  ["UTF-16 and CRLF", Buffer.from(`\ufeff${STUDY.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["a legacy code page in a unit", Buffer.from(STUDY, "latin1")],
  ["a pasted fence", `\`\`\`yaml\n${STUDY}\`\`\`\n`],
  [
    "JSON with a comment and a trailing comma",
    '{\n\t// mine\n\t"variables": [{"name": "x", "type": "real", "min": 0, "max": 1},],\n\t"objectives": [{"name": "y", "goal": "minimize"}]\n}',
  ],
])("a study file with %s reads as the clean one does", (_, content) => {
  const suggest = (files) => krige(["suggest", "study.yaml"], { cwd: project(files) }).stdout;
  expect(suggest({ "study.yaml": content })).toBe((clean ??= suggest({})));
});

test("a sweep prints every trial, and a larger one adds only the new points", () => {
  const cwd = project();
  const sweep = (levels) =>
    JSON.parse(
      krige(
        [
          "sweep",
          "study.yaml",
          "--method",
          "full_factorial",
          "--levels",
          levels,
          "--concurrency",
          "2",
          "--json",
        ],
        { cwd },
      ).stdout,
    );
  expect(sweep("3").map(({ params, values }) => [params.x, values.y])).toEqual(
    [0, 0.5, 1].map((x) => [x, (x - 0.3) ** 2]),
  );
  expect(sweep("5").map(({ params }) => params.x)).toEqual([0, 0.5, 1, 0.25, 0.75]);
});

test("a table imports once however often it is given, and an export imports whole", () => {
  const cwd = project({
    "old.csv": "x;y\n0,5;1\n0,25;\n",
    "new.csv": "x,y\n0.5,1\n0.25,2\n0.75,3\n",
    "bad.csv": "x,y\n0.1,1\n0.2,?\n",
  });
  const add = (target, file) => krige(["import", target, file], { cwd });
  expect(add("study.yaml", "old.csv").stdout).toBe(
    "Added 2 trials and updated 0. The study has 2.\n",
  );
  expect(add("study.db", "new.csv").stdout).toBe(
    "Added 1 trials and updated 1. The study has 3.\n",
  );
  expect(add("study.db", "bad.csv")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/row 3, column "y"/),
  });
  expect(exported(cwd)).toBe("Trial,x,y\n1,0.5,1\n2,0.25,2\n3,0.75,3\n");

  writeFileSync(join(cwd, "whole.json"), exported(cwd, "--json"));
  expect(add("copy.db", "whole.json").status).toBe(0);
  expect(krige(["export", "copy.db", "--json"], { cwd }).stdout).toBe(exported(cwd, "--json"));
  expect(add("copy.db", "whole.json")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/already holds/),
  });
});

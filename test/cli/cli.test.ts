import { engineInfo, Study } from "krige";
import { describe, expect, test } from "vitest";

import { krige, randomRows, real, scratch } from "../helpers.js";

const definition = {
  variables: [real("time", 0, 30), real("heat, dry", 100, 150)],
  objectives: [{ name: "product", goal: "maximize" }],
  seed: 3,
};
const rows = randomRows(15, 2).map(([a, b]) => [
  30 * a,
  100 + 50 * b,
  -((a - 0.3) ** 2) - (b - 0.8) ** 2,
]);
const HEADER = 'time,"heat, dry",product';
const table = `${[HEADER, ...rows.map(String)].join("\n")}\n`;

function suggest(files, ...args) {
  const cwd = scratch({ "study.json": JSON.stringify(definition), "data.csv": table, ...files });
  return krige(["suggest", "study.json", ...args], { cwd });
}

const study = await Study.create(definition);
await study.add(rows.map(([time, heat, product]) => ({ time, "heat, dry": heat, product })));
const expected = (await study.ask(2)).map(({ params }) => params);

describe("krige suggest", () => {
  test("prints the library's suggestions as CSV, with every digit", () => {
    const lines = ['time,"heat, dry"', ...expected.map((params) => Object.values(params).join())];
    expect(suggest({}, "--data", "data.csv", "--count", "2")).toMatchObject({
      status: 0,
      stdout: `${lines.join("\n")}\n`,
      stderr: expect.stringMatching(
        /^The model of product is good\. [^\n]*R² is (0\.99|1\.00)[^\n]*\n$/,
      ),
    });
    expect(Math.hypot(expected[0].time - 9, expected[0]["heat, dry"] - 140)).toBeLessThan(2);
  });

  test("starts a design without data, from YAML too", () => {
    const yaml =
      "variables:\n  - { name: =a, type: real, min: 1, max: 2 }\nobjectives:\n  - { name: y, goal: minimize }\n";
    expect(suggest({ "study.json": yaml }, "--count", "2").stdout).toMatch(
      /^'=a\n1\.\d+\n1\.\d+\n$/,
    );
  });

  test("reads a table as a spreadsheet saved it", () => {
    const lines = [
      "Runs",
      "",
      "PRODUCT;Time;heat, dry",
      ...rows.map(([a, b, c]) => [c, a, b].join(";").replaceAll(".", ",")),
    ];
    const { stdout } = suggest(
      { "data.csv": `\ufeff${lines.join("\r\n")}` },
      "--data",
      "data.csv",
      "--count",
      "2",
      "--json",
    );
    expect(JSON.parse(stdout)).toEqual(expected);
  });

  test.each([
    [
      { "data.csv": `${table}1,x,2\n` },
      /data.csv, row 17, column "heat, dry": "x" is not a number/,
    ],
    [{ "data.csv": `${table}1,,2\n` }, /row 17.*empty/],
    [{ "data.csv": `${table}1,5,120,2\n` }, /row 17: there are more cells/],
    [{ "data.csv": "time,product\n1,2\n" }, /no column "heat, dry"/],
    [{ "data.csv": `${HEADER},time\n` }, /2 columns for "time"/],
    [{ "data.csv": "" }, /is empty/],
    [{ "data.csv": `${HEADER}\n1,"2` }, /not valid CSV/],
    [{ "study.json": "{ variables: [" }, /not valid JSON or YAML/],
    [
      { "study.json": JSON.stringify({ ...definition, objective: [] }) },
      /Did you mean "objectives"/,
    ],
  ])("exits with 2 and a plain message on a bad file (%#)", (files, message) => {
    const { status, stdout, stderr } = suggest(files, "--data", "data.csv");
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/\n\s+at /);
  });

  test.each([
    [["--data", "absent.csv"], /Cannot read absent.csv: there is no such file/],
    [["--count", "0"], /whole number/],
    [["--count", "5000"], /from 1 to 1000/],
    [["--cuont", "2"], /Did you mean --count/],
  ])("exits with 2 on %j", (args, message) => {
    expect(suggest({}, ...args)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });
});

describe("a mixed space", () => {
  const mixed = {
    variables: [
      { name: "solvent", type: "categorical", values: ["1,4-dioxane", "007", "=x"] },
      { name: "stirred", type: "boolean" },
      { name: "rpm", type: "discrete", min: 100, max: 200, step: 100, when: { stirred: true } },
    ],
    objectives: [{ name: "y", goal: "maximize" }],
  };
  const files = {
    "study.json": JSON.stringify(mixed),
    "space.json": JSON.stringify(mixed.variables),
  };

  test("krige suggest reads labels and blanks, and counts a row without a result as pending", () => {
    const data = "solvent,stirred,rpm,y\n007,TRUE,100,3\n007,False,,\n";
    const { stdout } = suggest(
      { ...files, "data.csv": data },
      "--data",
      "data.csv",
      "--count",
      "5",
      "--context",
      "solvent=007",
    );
    expect(stdout).toBe("solvent,stirred,rpm\n007,true,200\n");
  });

  test("krige design prints a design of a study or a space", () => {
    const cwd = scratch(files);
    const lines = krige(["design", "study.json", "--method", "full_factorial"], {
      cwd,
    }).stdout.split("\n");
    expect(lines.slice(0, 5)).toEqual([
      "solvent,stirred,rpm",
      '"1,4-dioxane",false,',
      "007,false,",
      "'=x,false,",
      '"1,4-dioxane",true,100',
    ]);
    expect(lines).toHaveLength(11);
    expect(
      JSON.parse(
        krige(["design", "space.json", "--count", "4", "--seed", "0", "--json"], { cwd }).stdout,
      ),
    ).toHaveLength(4);
    expect(krige(["design", "space.json"], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/count: must be/),
    });
  });
});

describe("krige info", () => {
  test("prints the instruction set and the threads in use", () => {
    const env = { KRIGE_THREADS: "3" };
    expect(krige(["info"], { env }).stdout).toContain(
      `Instruction set  ${engineInfo().instructionSet}\nThreads          3\n`,
    );
    expect(JSON.parse(krige(["info", "--json"], { env }).stdout)).toMatchObject({
      ...engineInfo(),
      threads: 3,
    });
  });

  test("explains a bad thread count, and an engine that does not load", () => {
    expect(krige(["info"], { env: { KRIGE_THREADS: "many" } })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/KRIGE_THREADS is "many"/),
    });
    expect(krige(["info"], { env: { KRIGE_ADDON: "absent.node" } })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/did not load.*unset KRIGE_ADDON/),
    });
  });
});

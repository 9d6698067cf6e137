import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { Study } from "krige";
import { comsolEvaluator } from "krige/evaluators";
import { describe, expect, onTestFinished, test, vi } from "vitest";

import { editJava, readLastRow } from "../../lib/evaluators/comsol-files.js";
import { expectError, isWindows, quiet, real, scratch } from "../helpers.js";

// Windows finds the batch file of this name, and elsewhere the script itself runs.
const STAND_IN = "comsol-stand-in.js";
const program = join(import.meta.dirname, STAND_IN);
const variables = [
  { ...real("width", 0, 10), unit: "mm" },
  { ...real("height", 0, 100), unit: "°C" },
];
const objectives = [
  { name: "area", goal: "maximize" },
  { name: "edge", goal: "minimize" },
];

/** The Java model writes over the user's own files, as one saved from COMSOL would. */
function models() {
  const base = scratch({ "plate.mph": "the user's model", "table.csv": "9,9,9\n" });
  const java = `public class plate {
    // model.param().set("width", "1[mm]");
    model.param().set("width", "25.0[mm]", "Width");
    model.param()
         .set("height", "3*7[degC]");
    model.result().export("tbl1").set("filename", ${JSON.stringify(join(base, "table.csv"))});
    model.save(${JSON.stringify(join(base, "plate.mph"))});
  }`;
  writeFileSync(join(base, "plate.java"), java);
  return {
    base,
    contents: () =>
      ["plate.java", "plate.mph", "table.csv"].map((name) =>
        readFileSync(join(base, name), "utf8"),
      ),
  };
}

async function sweep(options, points, definition = { variables, objectives }) {
  const study = await Study.create(definition, quiet);
  await study.sweep(
    comsolEvaluator({ program, table: "table.csv", concurrency: 3, ...options }),
    points,
  );
  return (await study.trials()).map(({ values, reason }) => values ?? reason);
}

describe.each(["plate.java", "plate.mph"])("%s", (model) => {
  test("runs every point of a batch with its units and all its digits, and changes none of the user's files", async () => {
    const { base, contents } = models();
    const before = contents();
    const points = [
      { width: 1 / 3, height: 1e-9 },
      { width: 2, height: 5 },
      { width: 2, height: 7 },
    ];
    expect(await sweep({ base, model }, points)).toEqual(
      points.map(({ width, height }) => ({ area: width * height, edge: 2 * (width + height) })),
    );
    expect(contents()).toEqual(before);
  });

  test("fails a trial on an error in the log, a complex value, an exit code or a missing table", async () => {
    const { base } = models();
    expect(
      await sweep({ base, model }, [
        { width: 10, height: 1 },
        { width: 1, height: 99 },
      ]),
    ).toEqual([
      expect.stringMatching(/COMSOL reported an error/),
      expect.stringMatching(/"85.5\+1.2i", which is not a real number/),
    ]);
    const unitless = { variables: [real("width"), real("height")], objectives };
    expect(await sweep({ base, model }, [{ width: 1, height: 1 }], unitless)).toEqual([
      expect.stringMatching(/exited with 1/),
    ]);
    expect(await sweep({ base, model, table: "other.csv" }, [{ width: 1, height: 1 }])).toEqual([
      expect.stringMatching(/did not write/),
    ]);
  });
});

test("one objective is read by its title, a study's tag is passed on, and ~ is the home folder", async () => {
  const { base } = models();
  vi.stubEnv(isWindows ? "USERPROFILE" : "HOME", import.meta.dirname);
  onTestFinished(() => vi.unstubAllEnvs());
  const options = {
    base,
    model: "plate.mph",
    program: `~/${STAND_IN}`,
    study: "std2",
    columns: { edge: "Edge" },
  };
  expect(
    await sweep(options, [{ width: 1, height: 2 }], { variables, objectives: [objectives[1]] }),
  ).toEqual([{ edge: 6 }]);
  expect(readFileSync(join(base, "trials/trial-1/stdout.log"), "utf8")).toBe("Study std2\n");
});

test("a variable that the Java model does not set ends the run, rather than simulating the old value", async () => {
  const definition = { variables: [...variables, real("depth")], objectives };
  await expectError(
    () =>
      sweep(
        { base: models().base, model: "plate.java" },
        [{ width: 1, height: 1, depth: 1 }],
        definition,
      ),
    "EVALUATOR_UNAVAILABLE",
    /no model.param\(\).set call for "depth"/,
  );
});

test("a label stays inside its Java string", () => {
  const edits = {
    parameters: new Map([["a", '"); exit(); //\\u0022 é']]),
    tableName: "t",
    tablePath: "",
    savePath: "",
  };
  expect(editJava('m.param("default").set("a", 5);', edits, "")).toBe(
    String.raw`m.param("default").set("a", "\"); exit(); //\\u0022 \u00e9");`,
  );
});

test("a table may be split by spaces", () => {
  expect(
    readLastRow("% Model: a\n% x (m)    T max (K)\n0.1      -1.69E-4\n", ["T max", 1], ""),
  ).toEqual([-1.69e-4, 0.1]);
});

test("only the model's own save is redirected, and a table that it saves goes to the trial's folder", () => {
  const source = `Model reactor = ModelUtil.create("Model");
    reactor.result().table("tbl1").save("C:/runs/result.csv");
    reactor.result().table("tbl2")
           .save("other.csv");
    TableFeature kept = reactor.result().table("tbl1");
    kept.save("result.csv");
    reactor.save("C:/runs/reactor.mph");`;
  const edits = {
    parameters: new Map(),
    tableName: "result.csv",
    tablePath: "/t/result.csv",
    savePath: "/t/solved.mph",
  };
  expect(
    [...editJava(source, edits, "m.java").matchAll(/save\("(.*)"/g)].map(([, path]) => path),
  ).toEqual(["/t/result.csv", "other.csv", "/t/result.csv", "/t/solved.mph"]);
});

test.each(["Error", "Fehler", "错误"])(
  "a failed solve is found by its fence, around %s, also with a log file",
  async (word) => {
    vi.stubEnv("ERROR_WORD", word);
    onTestFinished(() => vi.unstubAllEnvs());
    const options = {
      base: models().base,
      model: "plate.mph",
      arguments: ["-batchlog", "solve.log"],
    };
    expect(await sweep(options, [{ width: 10, height: 1 }])).toEqual([
      expect.stringMatching(/COMSOL reported an error.*Failed to find a solution/),
    ]);
  },
);

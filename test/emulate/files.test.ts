import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";

import { loadPlugins, readExamples } from "krige/emulate";
import { describe, expect, test } from "vitest";

import { expectError, krige, listener, randomRows, root, scratch } from "../helpers.js";

const plugin = (name) =>
  `{ name: "${name}", fit: () => 0, predict: (_, { rows }) => ({ mean: new Float64Array(rows) }) }`;

test("plugins are found by name, and each fault is reported with its file", async () => {
  const folder = scratch({
    "model_a.mjs": `export default ${plugin("FirstModel")};`,
    "model_b.cjs": `exports.second = ${plugin("SecondModel")};`,
    "model_c.mjs": `export const again = ${plugin("FirstModel")};`,
    "model_d.mjs": `export default ${plugin("GreatPredictor")};`,
    "model_e.mjs": "export default {",
    "model_f.mjs": "export const answer = 42;",
    "model_g.mjs": 'export default { name: "Half", fit() {} };',
    "model_notes.txt": "Not a module.",
    "my_model.mjs": 'throw new Error("This is never run.");',
  });
  const { heard, onWarning } = listener();
  expect((await loadPlugins(folder, { onWarning })).map(({ name }) => name)).toEqual([
    "FirstModel",
    "SecondModel",
  ]);
  expect(heard.map(({ message }) => message)).toEqual(
    [
      /model_c.mjs .*taken by .*model_a.mjs/,
      /model_d.mjs .*"gp" is taken by the built-in/,
      /model_e.mjs is left out/,
      /model_f.mjs .*exports no model/,
      /model_g.mjs .*predict/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  await expectError(() => loadPlugins(join(folder, "absent")), "FILE_UNREADABLE", /plugin folder/);
});

describe("a table of examples", () => {
  const read = (text, options) =>
    readExamples(join(scratch({ "runs.csv": text }), "runs.csv"), { outputs: ["y"], ...options });

  test("has numbers and labels, and leaves out what is no input and rows with no result", async () => {
    const { onWarning, codes } = listener();
    const text =
      "My runs\n\n;Trial;t (°C);metal;empty;Y\n0;1;1,5;Pt;;2\n1;2;2,5;Ni ;;failed\n2;3;3;Ni;;4,25\n3;4;5;Pt;;\n";
    expect(await read(text, { onWarning })).toEqual({
      inputs: ["t (°C)", "metal"],
      outputs: ["y"],
      x: [
        [1.5, "Pt"],
        [3, "Ni"],
      ],
      y: [[2], [4.25]],
    });
    expect(codes()).toEqual(["ROWS_SKIPPED"]);
  });

  test("takes one spelling of a label, and warns of those that may be slips", async () => {
    const { onWarning, heard } = listener();
    const { x } = await read("gas,Notes,y\nH₂O,new,1\nH2O,,2\nCO,,3\nCo,,4\n", { onWarning });
    expect(x).toEqual([["H₂O"], ["H₂O"], ["CO"], ["Co"]]);
    expect(heard).toEqual([
      { code: "LABELS_ALIKE", message: expect.stringContaining('"CO", "Co"') },
    ]);
  });

  test("gives the inputs that are named, in that order", async () => {
    expect((await read("a,note,b,y\n1,x,2,3\n", { inputs: ["b", "a"] })).x).toEqual([[2, 1]]);
  });

  test.each([
    ["a,y\n1,1\n2,2\n3..0,3\n", /row 4, column "a": "3..0" is not a number/],
    ["a,b,y\n1,1,1\n2,,2\n", /row 3, column "b": the cell is empty/],
    ["a,a,y\n1,1,1\n", /two columns for "a"/],
    ["a,z\n1,1\n", /no column "y"/],
    [
      `id,y\n${[..."abcdefghijkl"].map((id) => `${id},1\n`).join("")}`,
      /column "id": no two rows are alike/,
    ],
  ])("%j is refused", async (text, message) => {
    await expectError(() => read(text), "INVALID_TABLE", message);
  });
});

describe("the commands", () => {
  const lines = randomRows(40, 2).map(
    ([a, b]) => `${a},${b < 0.5 ? "=low" : "high"},${a * a + (b < 0.5 ? 0 : 1)},${3 * a}`,
  );
  const files = {
    "runs.csv": `a,kind,"p, q",r\n${lines.join("\n")}\n`,
    "new.csv": "kind,a\n=low,0.5\n",
  };

  test("compare, save, plot and predict", () => {
    const cwd = scratch(files);
    const args = [
      "emulate",
      "runs.csv",
      "--outputs",
      "p\\, q,r",
      "--models",
      "lgbm,poly",
      "--save",
      "best.json",
      "--plot",
      "fits.svg",
    ];
    const { models, holdOut } = JSON.parse(krige([...args, "--json"], { cwd }).stdout);
    expect(models).toMatchObject([
      {
        name: "PolynomialRegression",
        short: "poly",
        rmse: expect.closeTo(0, 8),
        r2: expect.closeTo(1, 8),
      },
      { short: "lgbm" },
    ]);
    expect(holdOut).toMatchObject({ name: "PolynomialRegression", rows: 8 });
    expect(readFileSync(join(cwd, "fits.svg"), "utf8")).toContain("Predicted p, q");

    expect(krige(["predict", "best.json", "new.csv"], { cwd }).stdout).toMatch(
      /^a,kind,"p, q",r\n0\.5,'=low,0\.2[45]\d*,1\.[45]\d*\n$/,
    );
    const [{ values }] = JSON.parse(
      krige(["predict", "best.json", "new.csv", "--json"], { cwd }).stdout,
    );
    expect(values.r.mean).toBeCloseTo(1.5, 8);
  });

  test("use a plugin folder", () => {
    const source =
      'import { defineNetwork } from "krige/emulate"; export default defineNetwork({ name: "WideNet", layers: () => [{ units: 8 }] });';
    const cwd = scratch({ ...files, "model_net.mjs": source });
    mkdirSync(join(cwd, "node_modules"));
    symlinkSync(root, join(cwd, "node_modules/krige"));
    const { stdout } = krige(
      ["emulate", "runs.csv", "--outputs", "r", "--plugins", ".", "--models", "wn"],
      { cwd },
    );
    expect(stdout).toMatch(/^WideNet +wn /m);
  });

  test.each([
    [["emulate", "runs.csv"], /--outputs/],
    [["emulate", "runs.csv", "--outputs", "s"], /no column "s"/],
    [["emulate", "runs.csv", "--outputs", "r", "--models", "gq"], /Did you mean "gp"/],
    [["predict", "runs.csv", "new.csv"], /not a whole saved emulator/],
  ])("%j exits with 2 and a plain message", (args, message) => {
    expect(krige(args, { cwd: scratch(files) })).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringMatching(message),
    });
  });
});

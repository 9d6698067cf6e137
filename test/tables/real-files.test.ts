// Tables as laboratories and other programs really write them.
import { join } from "node:path";

import { readTable } from "krige";
import { readExamples } from "krige/emulate";
import { describe, expect, test } from "vitest";

import { expectError, fixture, krige, listener, quiet, real, scratch } from "../helpers.js";

const solvent = { name: "solvent", type: "categorical", values: ["water", "ethanol"] };
const definition = {
  variables: [{ ...real("heat", 0, 200), unit: "°C" }, solvent],
  objectives: [{ name: "yield", goal: "maximize", unit: "%" }],
};
const withoutUnit = { ...definition, objectives: [{ name: "yield", goal: "maximize" }] };
const rows = [
  { heat: 20, solvent: "water", yield: 41.5 },
  { heat: 40, solvent: "ethanol", yield: 85 },
  { heat: 60, solvent: "water", yield: 63 },
];
const BODY = "20,water,41.5\n40,ethanol,85\n60,water,63\n";
const CLEAN = `heat,solvent,yield\n${BODY}`;
const workbooks = fixture("workbooks");
const book = (writer, name) => Buffer.from(workbooks[writer][name], "base64");
const fileOf = (content) => join(scratch({ table: content }), "table");

async function read(content, own = definition) {
  const { heard, onWarning } = listener();
  const found = await readTable(fileOf(content), own, { onWarning });
  return { rows: found, warnings: heard.map(({ message }) => message).join("\n") };
}

/** Both readers give the three runs, and the warnings match. */
async function expectRuns(content, warnings = /^$/) {
  expect(await read(content)).toEqual({ rows, warnings: expect.stringMatching(warnings) });
  const options = { inputs: ["heat", "solvent"], outputs: ["yield"], ...quiet };
  const { x, y } = await readExamples(fileOf(content), options);
  expect(x.map((row, k) => [...row, ...y[k]])).toEqual(rows.map(Object.values));
}

describe("a workbook", () => {
  test.each(["openpyxl", "libreOffice"])(
    "from %s has percentages as they are shown",
    async (writer) => {
      expect(await read(book(writer, "percent"))).toEqual({ rows, warnings: "" });
      await expectError(
        () => read(book(writer, "percent"), withoutUnit),
        "INVALID_TABLE",
        /row 3, column "yield": 85% could be 85 or 0.85/,
      );
    },
  );

  test("with a column of percentages and no unit gives fractions, and says so", async () => {
    const { rows: found, warnings } = await read(book("openpyxl", "allPercent"), withoutUnit);
    expect(found.map((row) => row.yield)).toEqual([0.415, 0.85, 0.63]);
    expect(warnings).toMatch(/41.5% is read as 0.415/);
    expect((await read(book("openpyxl", "allPercent"))).rows).toEqual(rows);
  });

  test.each([
    ["libreOffice", "divisionByZero", /cell C3 gives #DIV\/0!/],
    ["libreOffice", "lostReference", /cell C3 gives #REF!/],
    ["openpyxl", "formula", /cell C3 has a formula that has not been computed/],
    ["xlsxWriter", "formula", /cell C3 has a formula that has not been computed/],
  ])("from %s with %s is refused by its cell", async (writer, name, message) => {
    await expectError(() => read(book(writer, name)), "INVALID_TABLE", message);
  });

  test.each([
    ["libreOffice", "formula"],
    ["openpyxl", "chartTab"],
    ["openpyxl", "merged"],
    ["openpyxl", "farCells"],
  ])("from %s with %s is read", async (writer, name) => {
    await expectRuns(book(writer, name));
  });

  test.each(["openpyxl", "libreOffice"])(
    "from %s has its mean and its footnote left out",
    async (writer) => {
      await expectRuns(
        book(writer, "notebook"),
        /row 8 .*as a summary; row 10 \("\* measured twice"\), as a note/,
      );
    },
  );

  test("that is cut short anywhere is refused", async () => {
    const whole = book("libreOffice", "formula");
    for (let length = 4; length < whole.length - 30; length += 397) {
      await expectError(
        () => read(whole.subarray(0, length)),
        "INVALID_TABLE",
        /not a readable xlsx/,
      );
    }
  });
});

test.each([
  ["units after a slash, and before a name", `Heat/°C,solvent,% Yield\n${BODY}`],
  ["numpy's header", `# heat,solvent,yield\n${BODY}`],
  [
    "numpy's spaces",
    "# made by a script\n# heat solvent yield\n2.0e+01 water 4.15e+01\n4.0e+01  ethanol 85\n60 water 63\n",
  ],
  [
    "R's spaces and row names",
    '"heat" "solvent" "yield"\n"1" 20 "water" 41.5\n"2" 40 "ethanol" 85\n"3" 60 "water" 63\n',
  ],
  [
    "R's tabs and row names",
    '"heat"\t"solvent"\t"yield"\n"1"\t20\t"water"\t41.5\n"2"\t40\t"ethanol"\t85\n"3"\t60\t"water"\t63\n',
  ],
  [
    "Summit's second header",
    "NAME,heat,solvent,yield\nTYPE,DATA,DATA,DATA\n0,20,water,41.5\n1,40,ethanol,85\n2,60,water,63\n",
  ],
  [
    "a note beside it",
    "heat,solvent,yield,,\n20,water,41.5,,\n40,ethanol,85,,best so far\n60,water,63,,\n,,,,ask Kim\n",
  ],
  ["a note that touches it", CLEAN.replace("85", "85,best so far")],
  [
    "runs that are only numbered yet",
    `run,heat,solvent,yield\n${BODY.replace(/^(?=.)/gm, "#1,")}4,,,\n5,,,#DIV/0!\n`,
  ],
  ["exactly 100 title rows", `${"A title\n".repeat(100)}${CLEAN}`],
  ["percent signs", CLEAN.replace("yield", "yield (%)").replace("85", "85%")],
])("a table with %s gives its runs, and no warning", async (_, content) => {
  await expectRuns(content);
});

test.each([
  [
    "a footnote",
    `${CLEAN}* measured twice, by HPLC\n`,
    /row 5 \("\* measured twice", "by HPLC"\), as a note/,
  ],
  ["a footer", `${CLEAN}\nOperator:,Kim\nBatch size,,12\n`, /row 6 .*row 7 /],
  ["a heading between runs", CLEAN.replace("60,", "Second day\n60,"), /row 4 \("Second day"\)/],
  [
    "a total in a column of labels",
    `solvent,heat,yield\n${BODY.replace(/(\d+),(\w+)/g, "$2,$1")}Total,120,189.5\n`,
    /row 5 .*summary/,
  ],
  [
    "statistics that look like runs",
    `run,heat,solvent,yield\n1,20,water,41.5\n2,40,ethanol,85\nMean,30,water,63.25\n3,60,water,63\nMax,60,water,85\nSt. dev.,20,water,21.8\n`,
    /row 4 .*row 6 .*row 7 /,
  ],
  [
    "each group's mean, under a column of labels",
    "rep,heat,solvent,yield\nA,20,water,41.5\nB,40,ethanol,85\nMean,30,water,63.3\nA,60,water,63\nMax,60,water,85\n",
    /row 4 .*row 6 /,
  ],
  [
    "a mean above the runs",
    `run,heat,solvent,yield\nAverages,40,water,63\n${BODY.replace(/^(?=.)/gm, "1,")}`,
    /row 2 /,
  ],
  ["a run that is commented out", `${CLEAN}# 30,water,5\n`, /row 5 .*as a remark/],
  ["a total with no label", `${CLEAN}120,water,189.5\n`, /row 5 .*as a total/],
])("a table with %s gives its runs, and names the rest", async (_, content, warnings) => {
  await expectRuns(content, warnings);
});

test("labels and names that are also statistics stay runs", async () => {
  const pooling = "pooling,width,score\nmean,1,0.5\nmax,2,0.6\nsum,7,0.7\nmax,4,0.8\n";
  expect((await readExamples(fileOf(pooling), { outputs: ["score"] })).y).toHaveLength(4);
  const names = "who,heat,solvent,yield\nKim,20,water,41.5\nKim,40,ethanol,85\nMax,60,water,63\n";
  await expectRuns(names);
  await expectRuns(names.replace("Kim", "SD"));
});

test.each([
  ["none", "heat,solvent,yield\n,none,\n40,water,85\n,none,failed\n"],
  ["-", "heat,solvent,yield\n,-,\n40,water,85\n,-,\n"],
  ["#1", "solvent,heat,yield\n#1,,\nwater,40,85\n#1,,\n"],
])("a run whose only cell is the label %s is a run", async (label, content) => {
  const variables = [
    { ...solvent, values: ["water", label] },
    { ...real("heat", 0, 99), when: { solvent: "water" } },
  ];
  const { rows: found, warnings } = await read(content, { ...definition, variables });
  expect([found.map((row) => row.solvent), warnings]).toEqual([[label, "water", label], ""]);
});

test("a design whose last setting is the sum of the others keeps it", async () => {
  const numbers = { ...definition, variables: [real("a", 0, 99), real("b", 0, 9)] };
  expect((await read("a,b,yield\n10,1,1.5\n20,2,2\n30,3,3\n60,6,\n", numbers)).rows).toHaveLength(
    4,
  );
});

test("among inferred labels, none and Na are labels", async () => {
  const { x } = await readExamples(fileOf("salt,y\nnone,1\nK,2\nNa,3\nnone,4\nK,5\n"), {
    outputs: ["y"],
  });
  expect(x.flat()).toEqual(["none", "K", "Na", "none", "K"]);
});

test("a first row of words is named", async () => {
  const numbers = { variables: [real("heat", 0, 99)], objectives: withoutUnit.objectives };
  const { rows: found, warnings } = await read("heat,yield\nrt,quant.\n40,85\n", numbers);
  expect([found, warnings]).toEqual([
    [{ heat: 40, yield: 85 }],
    expect.stringMatching(/row 2 \("rt", "quant."\)/),
  ]);
  await expectError(
    () => read("heat,yield\n40,85\nrt,quant.\n", numbers),
    "INVALID_TABLE",
    /row 3.*"rt"/,
  );
  expect((await read("heat,yield\nK,mol/L\n40,85\n", numbers)).warnings).toBe("");
});

test.each([
  [
    'heat,solvent,yield,note\n20,water,41.5,"\n40,ethanol,85,"\n60,water,63,\n',
    /row 2: a lone " in column 4/,
  ],
  [
    'note,heat,solvent,yield\n",20,water,41.5\nok,40,ethanol,85\n",60,water,63\n',
    /row 2: a lone " in column 1/,
  ],
  ['heat,note,solvent,yield\n20,",water,41.5\n40,5",ethanol,85\n', /row 2: a lone "/],
  ['heat,solvent,yield,note\n20,water,41.5,"cloudy\n40,ethanol,85,tube 1/4"\n', /row 2: a lone "/],
  [`${CLEAN}\nyield,solvent,heat\n50,water,70\n`, /row 6: a second header differs/],
  ["solvent,heat,yield\nwater,20,5,failed\n", /row 2: there are more cells/],
  ["heat;solvent;yield\n20;water;1.200\n", /could have decimals or thousands/],
  ["heat solvent yield\n20 water 41.5\n40 85\n", /row 3: there are 2 cells for 3 titles/],
  ["heat,solvent,yield,note\n20,water,41,5,fine\n", /row 2: there are more cells/],
  ["heat,solvent,yield/cost\n20,water,41.5\n", /no column "yield"/],
  ["heat/K,solvent,yield\n20,water,41.5\n", /"heat" in "K"/],
  [`${"A title\n".repeat(101)}${CLEAN}`, /100 rows above it at most/],
])("what could be misread is refused: %#", async (content, message) => {
  await expectError(() => read(content), "INVALID_TABLE", message);
});

test("a note of several lines, with commas, is one cell", async () => {
  await expectRuns(
    'heat,solvent,yield,note\n20,water,41.5,"cloudy\nthen a, b, c, d"\n40,ethanol,85,\n60,water,63,\n',
  );
});

test("in a table of every combination, the rows that are PENDING are the candidates", () => {
  const heats = [20, 40, 60, 80];
  const study = {
    ...definition,
    variables: [{ name: "heat", type: "discrete", allowed_values: heats }, solvent],
  };
  const lines = solvent.values.flatMap((name) =>
    heats.map((heat) => `${heat},${name},${name === "water" ? heat : "PENDING"}`),
  );
  const cwd = scratch({
    "s.json": JSON.stringify(study),
    "t.csv": `heat,solvent,yield\n${lines.join("\n")}`,
  });
  const { stdout, stderr } = krige(["suggest", "s.json", "--data", "t.csv", "--count", "2"], {
    cwd,
  });
  expect(stdout).toMatch(/^heat,solvent\n(\d+,ethanol\n){2}$/);
  expect(stderr).toMatch(/its 4 rows with no result count as candidates/);
});

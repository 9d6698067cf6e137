import { join } from "node:path";

import fc from "fast-check";
import iconv from "iconv-lite";
import { readTable, Study, toCsv } from "krige";
import { describe, expect, test } from "vitest";
import writeWorkbook from "write-excel-file/node";

import { expectError, listener, quiet, real, scratch } from "../helpers.js";

const definition = {
  variables: [
    { ...real("bath_heat", 0, 2000), unit: "°C" },
    {
      name: "solvent",
      type: "categorical",
      values: ["water", "1,4-dioxane", "NA", "007", "éther", "水"],
    },
    { name: "passes", type: "integer", min: 2, max: 9 },
    { name: "stirred", type: "boolean" },
  ],
  objectives: [{ name: "yield", goal: "maximize", unit: "%" }],
};
const HEADER = "bath_heat,solvent,passes,stirred,yield";
const BODY = '20.5,"1,4-dioxane",2,true,3.125\n1200,NA,9,false,-0.5\n40,007,3,true,7';
const CLEAN = `${HEADER}\n${BODY}\n`;
const rows = [
  { bath_heat: 20.5, solvent: "1,4-dioxane", passes: 2, stirred: true, yield: 3.125 },
  { bath_heat: 1200, solvent: "NA", passes: 9, stirred: false, yield: -0.5 },
  { bath_heat: 40, solvent: "007", passes: 3, stirred: true, yield: 7 },
];
const GERMAN =
  "bath_heat;solvent;passes;stirred;yield\n20,5;1,4-dioxane;2;WAHR;3,125\n1200;NA;9;FALSCH;−0,5\n40;007;3;WAHR;7\n";

const read = (content, options, own = definition) =>
  readTable(join(scratch({ table: content }), "table"), own, options);
const workbook = (sheets) =>
  writeWorkbook(Object.entries(sheets).map(([sheet, data]) => ({ sheet, data }))).toBuffer();
const cells = [HEADER.split(","), ...rows.map(Object.values)];

test.each([
  ["a byte-order mark and CRLF", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
  ["old Mac and mixed line ends", CLEAN.replace("\n", "\r").replace("\n", "\r\n")],
  [
    "UTF-16 and tabs",
    Buffer.from(`\ufeff${cells.map((row) => row.join("\t")).join("\r\n")}`, "utf16le"),
  ],
  ["big-endian UTF-16 with no mark", Buffer.from(CLEAN, "utf16le").swap16()],
  ["semicolons and decimal commas", GERMAN],
  ["a separator line and grouped thousands", `sep=;\n${GERMAN.replace("1200", "1.200,0")}`],
  [
    "titles, empty rows and remarks",
    `Run 7: the "good" batch\n# exported today\n\n,,,,\n${CLEAN.replace("\n1200", "\n\n,,,,\n# redo\n1200")}  \n`,
  ],
  [
    "other case, spaces and units",
    `Bath Heat (°C), SOLVENT ,Passes,stirred,Yield [%]\n${BODY.replace("true", "TRUE").replace(",7", ", 7 %")}`,
  ],
  [
    "full-width brackets",
    CLEAN.replace("bath_heat", "bath_heat（℃）").replace("yield", "yield【％】"),
  ],
  ["a row of units", `${HEADER}\ndegC,,-,,(%)\n${BODY}`],
  ["a fence, and the header twice", `\`\`\`csv\n${CLEAN.replace("\n40", `\n${HEADER}\n40`)}\`\`\``],
  ["a legacy code page", Buffer.from(CLEAN.replace("bath_heat", "bath_heat (°C)"), "latin1")],
  ["ALchemist's name for the objective", CLEAN.replace("yield", "Output")],
])("a table with %s reads as the clean one does", async (_, content) => {
  expect(await read(content)).toEqual(rows);
});

test("a workbook's sheet is found by its columns", async () => {
  expect(
    await read(await workbook({ notes: [["nothing here"]], runs: [["Title"], [], ...cells] })),
  ).toEqual(rows);
  const twice = await workbook({ old: cells.slice(0, 2), new: cells });
  await expectError(() => read(twice), "INVALID_TABLE", /sheets "old", "new"/);
  expect(await read(twice, { sheet: "new" })).toEqual(rows);
  await expectError(
    async () => read(await workbook({ runs: [[], ...cells, [1, 7, 2, true, 1]] })),
    "INVALID_TABLE",
    /sheet "runs", row 6, column "solvent".*format the column as text/,
  );
  await expectError(() => read(twice.subarray(0, 300)), "INVALID_TABLE", /not a readable xlsx/);
});

test.each([
  ["windows-1252", "éther"],
  ["macintosh", "éther"],
  ["gbk", "水"],
  ["shift_jis", "水"],
])("%s is recognised by the labels that it spells", async (encoding, solvent) => {
  expect(await read(iconv.encode(`${HEADER}\n1,${solvent},2,no,3`, encoding))).toMatchObject([
    { solvent },
  ]);
});

test("notes in a legacy code page are a guess, unless it is named", async () => {
  const { onWarning, codes } = listener();
  const content = iconv.encode(`${HEADER},Reason\n1,water,2,no,3,повтор`, "windows-1251");
  expect((await read(content, { encoding: "windows-1251", onWarning }))[0].metadata).toEqual({
    reason: "повтор",
  });
  await read(content, { onWarning });
  expect(codes()).toEqual(["ENCODING_GUESSED"]);
});

test("ALchemist's columns are kept, a blank is pending, and NaN is a failure", async () => {
  const study = await Study.create(definition);
  await study.add(
    await read(
      "bath_heat,solvent,passes,stirred,Output,Noise,Iteration,Reason\n1,NA,2,no,3,0.25,0,Initial Design\n2,NA,2,no,n/a\n3,NA,2,no,NaN,,1,",
    ),
  );
  expect(await study.trials()).toMatchObject([
    {
      values: { yield: 3 },
      noiseVariance: { yield: 0.25 },
      metadata: { iteration: 0, reason: "Initial Design" },
    },
    { state: "pending" },
    { state: "failed", metadata: { iteration: 1 } },
  ]);
});

describe("what is bad or ambiguous is refused, by row and column", () => {
  test.each([
    [`${CLEAN}1,water,2,maybe,3`, /row 5, column "stirred": "maybe" is not one of its values/],
    [`${CLEAN}1,7,2,true,3`, /row 5, column "solvent".*spreadsheet may have changed it/],
    [`${CLEAN}1,water,2.5,true,3`, /row 5, column "passes": "2.5" is not a whole number/],
    [`${CLEAN},water,2,true,3`, /row 5, column "bath_heat": the cell is empty/],
    [`${CLEAN}1,water,2,true,#DIV/0!`, /row 5, column "yield"/],
    [`${CLEAN}10²,water,2,true,3`, /row 5, column "bath_heat"/],
    [
      `${CLEAN}"1,200",water,2,true,3`,
      /row 5, column "bath_heat": "1,200" could have decimals or thousands/,
    ],
    [GERMAN.replace("1200", "1.200"), /row 3, column "bath_heat": "1.200" could have/],
    [`${CLEAN}1,water,2,true,3,5`, /row 5: there are more cells/],
    [`${HEADER}\nabout 3,water,2,true,3`, /row 2, column "bath_heat"/],
    [
      CLEAN.replace("bath_heat", "bath_heat (K)"),
      /"bath_heat" in "K", but the study has it in "°C"/,
    ],
    [`${HEADER}\nK,,,,%\n${BODY}`, /in "K"/],
    [CLEAN.replace("passes", "pases"), /no column "passes".*row 1, which has .*"pases"/],
    [CLEAN.replace("yield", "Yield,YIELD"), /2 columns for "yield"/],
    [`${CLEAN}1,"water,2`, /not valid CSV/],
    ["\n", /is empty/],
  ])("%#", async (content, message) => {
    await expectError(() => read(content), "INVALID_TABLE", message);
  });

  test("unless the decimal mark is given", async () => {
    expect(await read(GERMAN.replace("1200", "1.200"), { decimal: "comma" })).toEqual(rows);
    expect(await read(CLEAN.replace("1200", '"1,200"'), { decimal: "point" })).toEqual(rows);
  });

  test("and so are two names for one column, and a blank in an active variable", async () => {
    const variables = [
      real("T"),
      { name: "t", type: "boolean" },
      { ...real("rpm"), when: { t: true } },
    ];
    const own = { variables, objectives: [{ name: "y", goal: "maximize" }] };
    await expectError(() => read("T,y\n1,1", {}, own), "INVALID_TABLE", /no column "t"/);
    await expectError(
      () => read("T,t,y\n1,no,1\n1,yes,1", {}, own),
      "INVALID_TABLE",
      /row 3: .*"rpm"/,
    );
  });
});

test("exported CSV holds no formula, and reads back unchanged", async () => {
  const text = fc.string({
    minLength: 1,
    maxLength: 6,
    unit: fc.constantFrom(..."=+-@'\",;|\t\r\n #a07.é"),
  });
  const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  await fc.assert(
    fc.asyncProperty(
      fc.uniqueArray(text, { minLength: 3, maxLength: 3 }),
      text,
      number,
      number,
      async (values, note, x, y) => {
        const own = {
          variables: [
            { name: "=kind", type: "categorical", values },
            real("-x"),
            { name: "on", type: "boolean" },
            { ...real("rpm"), when: { on: true } },
          ],
          objectives: [{ name: "y", goal: "maximize" }],
          outcomes: [{ name: "Reason of cost" }],
        };
        const study = await Study.create(own, quiet);
        const at = (index) => ({ "=kind": values[index], "-x": x, on: index === 0, rpm: 1.234 });
        await study.add([
          {
            ...at(0),
            y,
            "Reason of cost": 1234,
            noiseVariance: { y: 0.5 },
            metadata: { iteration: 3, reason: note },
          },
          { ...at(1), y },
          { ...at(2), failure: note },
          at(1),
        ]);
        const csv = toCsv(own, await study.trials());
        const quoted = /"((?:[^"]|"")*)"|([^,\n]+)/g;
        expect(
          [...csv.matchAll(quoted)]
            .map((match) => match[1] ?? match[2])
            .filter((cell) => /^(\s*[=+\-@]|[\t\r])/.test(cell) && !Number.isFinite(Number(cell))),
        ).toEqual([]);
        const copy = await Study.create(own, quiet);
        await copy.add(await read(csv, {}, own));
        expect(await copy.trials()).toEqual(await study.trials());
      },
    ),
    { numRuns: 200 },
  );
});

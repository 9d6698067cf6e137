import { writeFileSync } from "node:fs";
import { join } from "node:path";

import fc from "fast-check";
import { readTable, Study, toCsv, toXlsx } from "krige";
import { Client } from "krige/client";
import { readExamples } from "krige/emulate";
import { describe, expect, test } from "vitest";

import { slippedPoint } from "../../lib/models/slips.js";
import { expectError, krige, normals, quiet, real, scratch } from "../helpers.js";
import { startServer } from "../server/harness.js";

const definition = {
  variables: [
    { ...real("heat", 40, 100), unit: "°C" },
    real("time", 1, 10),
    { name: "base", type: "categorical", values: ["007", "KOH", "=A1"] },
  ],
  objectives: [{ name: "yield", goal: "maximize", unit: "%" }],
};
const HEADER = "Trial,heat,time,base,yield";
const SETTINGS = [
  [71.6634129, 2.3456789, "KOH"],
  [45.1234567, 8.7654321, "007"],
  [93.9876543, 5.5512345, "=A1"],
  [58.2468013, 4.1357924, "KOH"],
];
const LINES = SETTINGS.map((setting, k) => [k + 1, ...setting].join());
const sheet = (...lines) => Buffer.from(lines.join("\n"));
const statuses = ({ rows }) => rows.map(({ status, trial }) => `${status} ${trial ?? ""}`.trim());

/** Trials 1 and 2 gave 61 and 35, and 3 and 4 are pending. */
async function started(options = quiet) {
  const study = await Study.create(definition, options);
  await study.add(SETTINGS.map(([heat, time, base]) => ({ heat, time, base })));
  await study.tell(1, 61, { metadata: { lot: "B7" } });
  await study.tell(2, 35);
  return study;
}

describe("a table that comes back", () => {
  const edited = sheet(
    `${HEADER},lot`,
    "4,58,4,KOH,44,C1",
    "9,50,5,KOH,20,",
    "2,45.123,8.7654,007,35,",
    "1,72,2.3456789,KOH,16,",
    "3,93.988,5.5512,=A1,,",
  );

  test("is previewed, completes and adds, and corrects only when asked", async () => {
    const study = await started();
    const before = await study.export();
    const preview = await study.previewTable(edited);
    expect(await study.export()).toEqual(before);
    expect(statuses(preview)).toEqual([
      "completed 4",
      "new 5",
      "unchanged 2",
      "corrected 1",
      "unchanged 3",
    ]);
    const changes = [
      '"heat" changes from 71.6634129 to 72.',
      '"yield" changes from 61 to 16.',
      'The note "lot" is no longer "B7".',
    ];
    expect(preview.rows[3]).toMatchObject({ row: 5, changes, isApplied: false });
    expect(preview.warnings).toEqual([
      expect.stringMatching(/Row 5 differs from trial 1.*61 to 16/),
    ]);

    expect(await study.importTable(edited)).toEqual(preview);
    const trials = await study.trials();
    expect(trials.slice(0, 3)).toEqual(before.trials.slice(0, 3));
    expect(trials[3]).toMatchObject({
      ...{ params: { heat: 58, time: 4 }, suggested: before.trials[3].params },
      ...{ values: { yield: 44 }, metadata: { lot: "C1" } },
    });
    expect(await study.importTable(edited, { correct: true, reason: "Typo" })).toMatchObject({
      ...{ added: 0, completed: 0, corrected: 1, unapplied: 0, unchanged: 4, warnings: [] },
    });
    expect(await study.history()).toMatchObject([{ trial: 1, changes, reason: "Typo" }]);
    expect((await study.importTable(edited)).unchanged).toBe(5);
  });

  test("undoes nothing that happened since it went out, unless its trial is named", async () => {
    const study = await started();
    await study.fail(3, "Power cut");
    await study.correct(2, { excluded: true });
    const old = Buffer.from(toCsv(definition, await study.trials()));
    await study.correct(1, { excluded: true });
    await study.withdraw(2);
    await study.retry([3]);
    await study.tell(4, 50, { params: { heat: 60 }, metadata: { lot: "C1" } });
    const before = await study.export();
    const report = await study.importTable(old, { correct: true });
    expect(statuses(report)).toEqual(["outdated 1", "skipped", "outdated 3", "unchanged 4"]);
    expect(report.rows.map(({ warnings }) => warnings[0].code)).toEqual([
      ...["CORRECTION_UNAPPLIED", "ROW_UNMATCHED", "CORRECTION_UNAPPLIED", "RESULT_KEPT"],
    ]);
    expect(await study.export()).toEqual(before);
    await study.importTable(old, { correct: [1] });
    expect((await study.best()).id).toBe(1);
  });

  test.each([
    [
      "its own 1, 2, 3",
      ["1,50,9,007,10", "2,90,2,KOH,20", "3,60,1,007,30"],
      ["new 5", "new 6", "new 7"],
    ],
    [
      "numbers that go on by hand",
      [`${LINES[0]},61`, `${LINES[1]},35`, "3,50,9,KOH,30"],
      ["unchanged 1", "unchanged 2", "skipped"],
    ],
    [
      "a setting far from its suggestion",
      [`${LINES[0]},61`, "3,50,9,KOH,30", `${LINES[3]},`],
      ["unchanged 1", "completed 3", "unchanged 4"],
    ],
    ["one row, run at rounded settings", ["3,95,5.5,=A1,30"], ["completed 3"]],
    ["one row, with another label", ["3,93.9876543,5.5512345,KOH,30"], ["completed 3"]],
    ["a setting retyped", ["1,41,9,KOH,61"], ["corrected 1"]],
    ["a row copied for a repeat", [`${LINES[0]},63`, `${LINES[0]},61`], ["skipped", "unchanged 1"]],
    ["two results for one number", [`${LINES[2]},1`, `${LINES[2]},2`], ["skipped", "skipped"]],
    ["a blank copy of a row", [`${LINES[2]},`, `${LINES[2]},2`], ["skipped", "completed 3"]],
    [
      "numbers sorted apart from their rows",
      [`2,${SETTINGS[0]},61`, `1,${SETTINGS[1]},35`, `4,${SETTINGS[2]},5`],
      ["unchanged 1", "unchanged 2", "completed 3"],
    ],
    ["a repeat with no number", [`${LINES[0]},61`, `,${SETTINGS[0]},63`], ["unchanged 1", "new 5"]],
  ])("with %s", async (_, lines, expected) => {
    const report = await (await started()).importTable(sheet(HEADER, ...lines));
    expect(statuses(report)).toEqual(expected);
    expect(report.warnings.length).toBeGreaterThanOrEqual(report.skipped + report.unapplied);
  });

  test("is told whose numbers it has", async () => {
    const [study, table] = [await started(), sheet(HEADER, "3,50,9,KOH,30", "4,58,4,KOH,44")];
    const under = async (numbers) => statuses(await study.previewTable(table, { numbers }));
    expect(await under(undefined)).toEqual(["skipped", "skipped"]);
    expect(await under("match")).toEqual(["completed 3", "completed 4"]);
    expect(await under("ignore")).toEqual(["new 5", "new 6"]);
  });

  test("of another study changes no trial, and imports once", async () => {
    for (let seed = 0; seed < 30; seed++) {
      const other = await Study.create({ ...definition, seed }, quiet);
      for (const { id } of await other.ask(4)) {
        await other.tell(id, 20 + id);
      }
      const [study, table] = [
        await started(),
        Buffer.from(toCsv(definition, await other.trials())),
      ];
      const { added, skipped } = await study.importTable(table, { correct: true });
      expect(added + skipped).toBe(4);
      expect(await study.importTable(table, { correct: true })).toMatchObject({
        unchanged: added,
        skipped,
      });
    }
  });

  test("with no numbers does not bring back a result that was corrected or excluded", async () => {
    const study = await started();
    await study.correct(1, { values: { yield: 16 } });
    await study.correct(2, { excluded: true });
    const table = sheet("heat,time,base,yield", `${SETTINGS[0]},61`, `${SETTINGS[1]},35`);
    expect(statuses(await study.importTable(table))).toEqual(["outdated 1", "unchanged 2"]);
  });

  test("has no correction in what a spreadsheet does to notes", async () => {
    const study = await started();
    await study.correct(1, { metadata: { day: "2026-01-05", lot: "007", mass: 1 / 3 } });
    const statusOf = async (cells) =>
      (await study.previewTable(sheet(`${HEADER},Day,LOT,mass`, `${LINES[0]},61,${cells}`))).rows[0]
        .status;
    for (const day of ["1/5/2026", "05.01.26", "5-Jan-2026", "46027"]) {
      expect(await statusOf(`${day},7,0.333333`)).toBe("unchanged");
    }
    for (const cells of [
      "2026-05-01,7,0.333333",
      "1/6/2026,7,0.333333",
      "46027,8,0.333333",
      "46027,7,0.3",
    ]) {
      expect(await statusOf(cells)).toBe("corrected");
    }
  });

  test("stores nothing if a row is bad", async () => {
    const study = await started();
    const table = sheet(`${HEADER},Excluded`, `${LINES[2]},5,`, `${LINES[3]},6,perhaps`);
    await expectError(() => study.importTable(table), "INVALID_TABLE", /row 3.*neither yes nor no/);
    expect((await study.trials())[2].state).toBe("pending");
  });
});

describe.each([
  ["CSV", async (...given) => Buffer.from(toCsv(...given))],
  ["xlsx", toXlsx],
])("as %s", (_, write) => {
  test("every kind of trial comes back unchanged", async () => {
    const [heat, time, base] = definition.variables;
    const objectives = [
      ...definition.objectives,
      { name: "cost (net)", goal: "minimize", unit: "€" },
    ];
    const study = await Study.create(
      { variables: [heat, { ...time, min: 0 }, base], objectives, outcomes: [{ name: "z" }] },
      quiet,
    );
    const at = (k) => ({ heat: 50 + k / 3, time: 2, base: "KOH", yield: k, "cost (net)": 1, z: 2 });
    const metadata = {
      Trial: "a",
      Yield: 5,
      "heat (old)": "x",
      Excluded: "yes",
      "Note: b": "007",
      reason: "mean",
    };
    await study.add([
      { ...at(1), time: 0, noiseVariance: 0.25, metadata },
      { ...at(2), base: "007", excluded: true },
      { ...at(3), yield: null, "cost (net)": null },
      { heat: 60, time: 3, base: "=A1", failure: "-1 was\nreturned" },
      { heat: 61, time: 3, base: "=A1" },
    ]);
    await study.revise({
      variables: [heat, { ...time, scale: "log" }, { ...base, values: ["KOH", "=A1"] }],
      ...{ objectives, outcomes: [{ name: "later" }] },
    });
    const before = await study.export();
    expect(before.trials[2]).toMatchObject({ state: "partial", values: {} });
    const table = await write(study.definition, before.trials);
    expect(await study.importTable(table, { correct: true })).toMatchObject({
      unchanged: 5,
      warnings: [],
    });
    expect(await study.export()).toEqual(before);

    const copy = await Study.create(study.definition, quiet);
    await copy.importTable(await write(study.definition, before.trials.toReversed()));
    const cellsOf = (trial) => ({ ...trial, state: undefined, values: { ...trial.values } });
    expect((await copy.trials()).map(cellsOf)).toEqual(before.trials.map(cellsOf));
  });

  test("a stopped trial comes back stopped, also from a table that is older", async () => {
    const study = await Study.create({ ...definition, pruning: { steps: 10 } }, quiet);
    const params = { heat: 50, time: 2, base: "KOH" };
    await study.add([params]);
    const older = await write(study.definition, await study.trials());
    const stopped = { step: 3, predicted: { yield: { mean: 20 / 3, stdDev: 1.5 } } };
    const trials = await study.add([{ ...params, stopped }], { merge: true });
    expect(trials).toMatchObject([{ id: 1, state: "stopped" }]);
    const table = await write(study.definition, trials);
    for (const each of [table, older]) {
      expect((await study.importTable(each, { correct: true })).unchanged).toBe(1);
    }
    const copy = await Study.create(study.definition, quiet);
    await copy.importTable(table);
    expect([await study.trials(), await copy.trials()]).toEqual([trials, trials]);
  });

  test("any note comes back", async () => {
    const text = fc.oneof(
      fc.string({ unit: "grapheme" }),
      fc.string(),
      fc.constantFrom("'=1", "_x0041_", "a\r\nb\u0001", "<&>", "total"),
    );
    const notes = fc.dictionary(
      fc.stringMatching(/^[a-zA-Z=(][a-z ()/%]{0,6}$/),
      fc.oneof(text, fc.double({ noNaN: true, noDefaultInfinity: true })),
      { maxKeys: 3 },
    );
    await fc.assert(
      fc.asyncProperty(notes, async (metadata) => {
        const study = await started();
        await study.correct(2, { metadata });
        const report = await study.previewTable(await write(definition, await study.trials()));
        expect(report).toMatchObject({ unchanged: 4, warnings: [] });
      }),
      { seed: 1, numRuns: 60 },
    );
  });
});

test("an excluded row is never counted", async () => {
  const cwd = scratch({
    "runs.csv": String(sheet(`${HEADER},excluded,lot`, `${LINES[2]},99,x,A`, `${LINES[3]},5,no,`)),
  });
  const rows = await readTable(join(cwd, "runs.csv"), definition, { notes: true });
  for (const merge of [false, true]) {
    const study = await started();
    const [first] = await study.add(rows, { merge });
    expect(first).toMatchObject({ id: merge ? 3 : 5, excluded: true, metadata: { lot: "A" } });
    expect((await study.best()).values.yield).toBe(61);
  }
  writeFileSync(join(cwd, "runs.csv"), "x,y,Excluded\n1,99,true\n2,5,\n");
  expect(await readExamples(join(cwd, "runs.csv"), { outputs: ["y"] })).toMatchObject({
    x: [[2]],
    y: [[5]],
  });
});

describe("a slipped decimal point", () => {
  const YIELDS = [48, 35, 72, 55, 41, 66, 29, 58, 50, 44, 63];
  const rowsOf = (values) =>
    values.map((value, k) => ({
      heat: 40 + 5 * k,
      time: 1 + ((k * 7) % 9),
      base: "KOH",
      yield: value,
    }));
  const unitless = {
    ...definition,
    objectives: [{ name: "yield", goal: "maximize" }],
    initial_trials: 20,
  };
  const heard = async (values, act = async (study) => study.ask()) => {
    const messages = [];
    const onWarning = ({ code, message }) => code === "SUSPECT_RESULT" && messages.push(message);
    const study = await Study.create(unitless, { onWarning });
    await study.add(rowsOf(values));
    await act(study);
    return messages;
  };

  test.each([4, 8, 11])(
    "among %i other results is named by an ask, and by an import",
    async (count) => {
      const others = YIELDS.slice(0, count);
      const named = [expect.stringMatching(new RegExp(`trial ${count + 1}, 610, .*Was 61 meant`))];
      expect(await heard([...others, 610])).toEqual(named);
      const table = sheet("heat,time,base,yield", "70,5,KOH,610");
      const take = async (study) => {
        expect((await study.importTable(table)).warnings).toEqual(named);
        expect((await study.best()).values.yield).toBe(610);
      };
      expect(await heard(others, take)).toEqual(named);
      await heard([...others, 610], async (study) => {
        expect((await study.diagnose()).yield.suspects).toEqual([count + 1]);
      });
      expect(await heard([...others, 61])).toEqual([]);
    },
  );

  test("is seldom seen in results that span decades", async () => {
    const draw = normals(1);
    const alarms = Array.from({ length: 1000 }, (_, k) =>
      slippedPoint(Array.from({ length: 5 + (k % 5) }, () => 10 ** draw())),
    );
    expect(alarms.filter(({ length }) => length > 0).length).toBeLessThan(20);
    expect(await heard([0.02, 0.5, 3, 40, 610])).toEqual([]);
    expect(await heard([60, 62, 59, 64, 6.1])).toEqual([expect.stringMatching(/Was 61 meant/)]);
  });
});

test("the client and the routes do as a study does, and a session's file keeps an exclusion", async () => {
  const [server, local] = [await startServer(), await started()];
  const { id } = await server.post("/studies/import", await local.export());
  const client = new Client(server.url);
  const remote = await client.open(id);
  expect((await remote.importTable(await remote.exportTable("xlsx"))).unchanged).toBe(4);
  const table = sheet(
    `${HEADER},Excluded`,
    `${LINES[0]},61,yes`,
    `${LINES[1]},36,`,
    "3,94,5.5,=A1,50,",
    `${LINES[3]},45,`,
    ",110,5,KOH,610,",
  );
  const preview = await remote.previewTable(table);
  expect(preview).toEqual(await local.previewTable(table));
  expect(preview.warnings.join()).toMatch(/"heat" in row 6.*Was 61 meant/);
  expect(await remote.importTable(table, { correct: [1] })).toEqual(
    await local.importTable(table, { correct: [1] }),
  );
  expect(await remote.trials()).toEqual(await local.trials());

  const file = await server.get(`/sessions/${id}/export`);
  const { session_id: copy } = await server.post(
    "/sessions/upload",
    new Blob([JSON.stringify(file)]),
  );
  const trials = await (await client.open(copy)).trials();
  expect(trials.map(({ excluded }) => excluded)).toEqual([true, ...Array(4).fill(undefined)]);
});

test("the command line exports a workbook, lists corrections, and applies them when asked", async () => {
  const cwd = scratch({ "study.json": JSON.stringify(await (await started()).export()) });
  const run = (...args) => krige(args, { cwd }).stdout;
  run("import", "study.db", "study.json");
  run("export", "study.db", "--out", "runs.xlsx");
  expect(await readTable(join(cwd, "runs.xlsx"), definition)).toHaveLength(4);
  writeFileSync(join(cwd, "runs.csv"), sheet(HEADER, `${LINES[0]},16`));
  expect(run("import", "study.db", "runs.csv")).toMatch(
    /^Row 2, trial 1: corrected, not applied.*61 to 16.*\n.*--correct/,
  );
  expect(run("import", "study.db", "runs.csv", "--correct", "--dry-run")).toMatch(
    /update 1. Nothing/,
  );
  expect(JSON.parse(run("import", "study.db", "runs.csv", "--correct", "--json"))).toMatchObject({
    added: 0,
    updated: 1,
    trials: 4,
    corrected: 1,
  });
});

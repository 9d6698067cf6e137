import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import iconv from "iconv-lite";
import { csvSheet, googleSheet, watch } from "krige/sheets";
import { describe, expect, onTestFinished, test } from "vitest";

import { expectError, krige, quiet, real, scratch } from "../helpers.js";
import { startKrige } from "../services.js";
import { mockGoogle, mockGoogleForProgram } from "./google-mock.js";

const definition = {
  variables: [real("heat"), { name: "metal", type: "categorical", values: ["=Pt", "é"] }],
  objectives: [{ name: "yield", goal: "maximize" }],
};

/** `next` waits for an event that matches, and that has not been waited for before. */
function watching(sheet, options) {
  const [events, controller] = [[], new AbortController()];
  const done = watch(definition, sheet, {
    count: 2,
    intervalSeconds: 0.01,
    signal: controller.signal,
    onEvent: (line) => events.push(line),
    ...quiet,
    ...options,
  });
  onTestFinished(() => {
    controller.abort();
    return done.catch(() => undefined);
  });
  const next = async (pattern) => {
    await expect.poll(() => events.join("\n"), { interval: 10 }).toMatch(pattern);
    events.splice(0, events.findIndex((line) => pattern.test(line)) + 1);
  };
  return { done, next };
}

describe("a CSV file", () => {
  test("is made, filled in and added to until there are enough trials", async () => {
    const cwd = scratch({ "study.json": JSON.stringify(definition) });
    const path = join(cwd, "plan.csv");
    const { until, ended } = startKrige(
      [
        "watch",
        "study.json",
        "plan.csv",
        "--count",
        "2",
        "--trials",
        "3",
        "--interval-seconds",
        "0.02",
      ],
      { cwd },
    );
    await until(/Waiting for the results of 2 of 2/);
    const first = readFileSync(path, "utf8");
    expect(first).toMatch(/^\ufeffheat,metal,yield\r\n([\d.]+,('=Pt|é),\r\n){2}$/);
    const filled = first.replace(",\r\n", ",4\r\n").replace(",\r\n", ",failed\r\n");
    writeFileSync(path, filled);
    await until(/Waiting for the results of 1 of 3/);
    const second = readFileSync(path, "utf8");
    expect(second.startsWith(filled)).toBe(true);
    writeFileSync(path, second.replace(",4\r\n", ",9\r\n").replace(",\r\n", ",5\r\n"));
    expect(await ended).toMatchObject({ status: 0, stdout: expect.stringMatching(/\n1,.*,9\n$/) });
  });

  test.each(["windows-1252", "utf-16le", "utf-8"])(
    "in %s keeps its bytes, its dialect and its own columns",
    async (encoding) => {
      const before = iconv.encode("Plate 7\nyield;Who;metal;Heat\n3,5;Zoë;é;0,25", encoding, {
        addBOM: true,
      });
      const path = join(scratch({ "plan.csv": before }), "plan.csv");
      await watching(csvSheet(path)).next(/Waiting for the results of 2 of 3/);
      const after = readFileSync(path);
      expect(after.subarray(0, before.length)).toEqual(before);
      expect(iconv.decode(after.subarray(before.length), encoding)).toMatch(
        /^\n(;;('=Pt|é);0,\d+\n){2}$/,
      );
    },
  );

  test("with a bad cell is left alone, and rows that a stale copy overwrote come back", async () => {
    const [bad, good] = ["1..2", "1.2"].map((cell) => `heat,metal,yield\n0.5,é,${cell}\n`);
    const path = join(scratch({ "plan.csv": bad }), "plan.csv");
    const { next } = watching(csvSheet(path));
    await next(/row 2, column "yield".*the watch goes on/);
    expect(readFileSync(path, "utf8")).toBe(bad);
    writeFileSync(path, good);
    await next(/Waiting/);
    const proposed = readFileSync(path, "utf8");
    writeFileSync(path, good);
    await next(/Added 2/);
    expect(readFileSync(path, "utf8")).toBe(proposed);
  });

  test("that is edited while proposals are computed gets none of them", async () => {
    const path = join(scratch({ "plan.csv": "heat,metal,yield\n" }), "plan.csv");
    const snapshot = await csvSheet(path).read({});
    appendFileSync(path, "0.1,é,1\n");
    expect([await snapshot.append([[0.2, "é"]], {}), readFileSync(path, "utf8")]).toEqual([
      false,
      "heat,metal,yield\n0.1,é,1\n",
    ]);
  });
});

describe("a Google Sheet, through Google's client and a local mock", () => {
  test("gets text as text in the tab of its address, and rides out an outage", async () => {
    const tabs = [
      { sheetId: 0, title: "Notes", cells: [["x"]] },
      { sheetId: 42, title: "Kim's plan", cells: [] },
    ];
    const { client, state } = await mockGoogle(tabs);
    const sheet = googleSheet({
      spreadsheet: "https://docs.google.com/spreadsheets/d/book/edit#gid=42",
      client,
    });
    const { next, done } = watching(sheet, { trials: 4 });
    const { cells } = tabs[1];
    await next(/Waiting for the results of 2 of 2/);
    state.outages = 2;
    await next(/Status 503.*the watch goes on/);
    [cells[1][2], cells[2][2]] = [1, 2];
    await next(/Waiting for the results of 2 of 4/);
    [cells[3][2], cells[4][2]] = [7, "failed"];
    expect((await (await done).best()).params).toEqual({ heat: cells[3][0], metal: cells[3][1] });
    expect([cells[0], new Set(cells.slice(1).map((row) => row[1])), tabs[0].cells]).toEqual([
      ["heat", "metal", "yield"],
      new Set(["=Pt", "é"]),
      [["x"]],
    ]);
  });

  test("is reached by krige watch with the account's key, and with no other", async () => {
    const tabs = [{ sheetId: 0, title: "Plan", cells: [] }];
    const cwd = scratch({ "study.json": JSON.stringify(definition) });
    const env = {
      ...process.env,
      ...(await mockGoogleForProgram(tabs, cwd)),
      GOOGLE_APPLICATION_CREDENTIALS: "key.json",
    };
    const run = () =>
      startKrige(
        [
          "watch",
          "study.json",
          "https://docs.google.com/spreadsheets/d/book",
          "--count",
          "2",
          "--interval-seconds",
          "0.05",
        ],
        { cwd, env },
      );
    const { until, kill } = run();
    await until(/Added 2 rows/);
    await kill();
    expect(tabs[0].cells).toHaveLength(3);

    await mockGoogleForProgram(tabs, cwd);
    const { status, stderr } = await run().ended;
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/^error: The Google Sheet book failed: [^\n]*\n$/),
    ]);
    expect(stderr).not.toMatch(/PRIVATE|eyJ/);
  });

  test("that is not there is refused at the start", async () => {
    const { client } = await mockGoogle([{ sheetId: 0, title: "Plan", cells: [] }]);
    const start = (options) => watch(definition, googleSheet({ client, ...options }));
    await expectError(
      () => start({ spreadsheet: "book", sheet: "plan" }),
      "FILE_UNREADABLE",
      /Did you mean "Plan"/,
    );
    await expectError(
      () => start({ spreadsheet: "other" }),
      "STORAGE_FAILURE",
      /Status 404.*shared/,
    );
  });
});

test.each([
  [["plan.xlsx"], /Use a CSV file/],
  [
    ["https://docs.google.com/spreadsheets/d/book", "--credentials", "study.json"],
    /not a service account's key/,
  ],
])("krige watch refuses %j", (args, message) => {
  const cwd = scratch({ "study.json": JSON.stringify(definition) });
  expect(krige(["watch", "study.json", ...args], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});

describe("a Google Sheet as people set it up", () => {
  test("gets its rows above a column of unticked boxes, and has percentages as they are shown", async () => {
    const boxes = Array.from({ length: 20 }, () => ["", "", "", false]);
    const cells = [
      ["heat", "metal", "yield (%)", "done"],
      [0.1, "é", { value: 0.85, shown: "85%" }, true],
      [0.2, "é", { value: 41.5, shown: "41.5%" }, true],
      ...boxes,
    ];
    const { client } = await mockGoogle([{ sheetId: 0, title: "Runs", cells }]);
    const { next, done } = watching(googleSheet({ spreadsheet: "book", client }), { trials: 4 });
    await next(/Waiting for the results of 2 of 4/);
    expect(cells.slice(5)).toEqual(boxes);
    cells.slice(3, 5).forEach((row) => (row[2] = 7));
    expect((await (await done).trials()).map(({ values }) => values.yield)).toEqual([
      85, 41.5, 7, 7,
    ]);
  });

  test("is asked less and less often while its quota is used up", async () => {
    const { client, state } = await mockGoogle([{ sheetId: 0, title: "Runs", cells: [] }]);
    Object.assign(state, { outages: 7, status: 429 });
    const { next } = watching(googleSheet({ spreadsheet: "book", client }));
    await next(/used up its requests for this minute/);
    await next(/Added 2 rows/);
    // The sixth wait is 32 intervals of 10 ms, and no machine can make it shorter.
    expect(state.refusedAt[6] - state.refusedAt[5]).toBeGreaterThan(300);
  });
});

// Files on Windows: their names, and those that another program has open.
import { closeSync, openSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { readTable, Study } from "krige";
import { csvSheet, watch } from "krige/sheets";
import { expect, onTestFinished, test } from "vitest";

import { writeWhole } from "../../lib/tables/text-file.js";
import { eventually, expectError, krige, quiet, real, scratch } from "../helpers.js";

const definition = { variables: [real("x")], objectives: [{ name: "y", goal: "maximize" }] };

/** libuv's flag for opening a file and sharing it with no one. */
const UV_FS_O_EXLOCK = 0x10000000;

/** @returns A function that lets it go. */
function hold(path, flags = "r") {
  const open = [openSync(path, flags)];
  const release = () => open.splice(0).forEach((descriptor) => closeSync(descriptor));
  onTestFinished(release);
  return release;
}

test("a file that is held for a moment is read, and replaced", async () => {
  const folder = scratch({ "runs.csv": "x,y\r\n0.5,1\r\n" });
  const path = join(folder, "runs.csv");
  setTimeout(hold(path, UV_FS_O_EXLOCK), 150);
  expect(await readTable(path, definition)).toMatchObject([{ x: 0.5, y: 1 }]);
  setTimeout(hold(path), 150);
  await writeWhole(path, "new");
  expect([readdirSync(folder), readFileSync(path, "utf8")]).toEqual([["runs.csv"], "new"]);
});

test("a file that stays open is left as it is, and the new one is kept beside it", () => {
  const cwd = scratch({
    "study.json": JSON.stringify(definition),
    "runs.csv": "x,y\r\n0.5,1\r\n",
    "out.csv": "old",
  });
  expect(krige(["import", "study.json", "runs.csv"], { cwd }).status).toBe(0);
  hold(join(cwd, "out.csv"));
  const { status, stderr } = krige(["export", "study.json", "--out", "out.csv"], { cwd });
  const [, spare] = /such as Excel.* kept as (out-\w+\.csv)\. Close/.exec(stderr) ?? [];
  expect([
    status,
    ...["out.csv", spare].map((name) => readFileSync(join(cwd, name), "utf8")),
  ]).toEqual([1, "old", "Trial,x,y\n1,0.5,1\n"]);
});

test("a locked file is named with its cure, and a watch goes on once it is closed", async () => {
  const path = join(scratch({ "runs.csv": "x,y\r\n0.5,1\r\n" }), "runs.csv");
  const [lines, controller, sheet] = [[], new AbortController(), csvSheet(path)];
  let release;
  // Excel lets others read, so the lock is first met when rows are added.
  const read = async () => {
    const snapshot = await sheet.read({});
    const append = (...args) => {
      release ??= hold(path, UV_FS_O_EXLOCK);
      return snapshot.append(...args);
    };
    return { ...snapshot, append };
  };
  const watching = watch(
    definition,
    { ...sheet, read },
    {
      ...quiet,
      intervalSeconds: 0.02,
      signal: controller.signal,
      onEvent: (line) => lines.push(line),
    },
  );
  await eventually(() => expect(lines[1]).toMatch(/^Cannot read .* has it locked\. Close it/));
  expect(lines[0]).toMatch(/^Cannot add .* Excel has it locked, close it/);
  release();
  await eventually(() => expect(lines.at(-1)).toMatch(/^Waiting for the results of 1 of 2/));
  controller.abort();
  await expectError(() => watching, "ABORTED", /aborted/);
  expect(readFileSync(path, "utf8")).toMatch(/^x,y\r\n0\.5,1\r\n[\d.]+,\r\n$/);
});

test.each([
  ["run 12:30", /cannot hold any of/],
  ["what?", /cannot hold any of/],
  ["aux", /that of a device/],
  ["COM1.old", /that of a device/],
])("no file is made by the name %j", async (stem, message) => {
  const folder = scratch();
  for (const make of [
    (path) => Study.create(definition, { storage: `${path}.db` }),
    (path) => writeWhole(`${path}.json`, ""),
    (path) => csvSheet(`${path}.csv`),
  ]) {
    await expectError(() => make(join(folder, stem)), "INVALID_ARGUMENT", message);
  }
  expect(readdirSync(folder)).toEqual([]);
});

test("a drive's letter is not taken for a scheme, and a path may be in any case", () => {
  const folder = scratch({ "model.mjs": "export default ({ x }) => x;" });
  const doubled = folder.replaceAll("\\", "//");
  const evaluator = { type: "threads", module: `${doubled}//model.mjs`, concurrency: 1 };
  const study = { ...definition, storage: `${doubled}//runs.db`, trials: 2, evaluator };
  const file = join(scratch({ "study.json": JSON.stringify(study) }), "study.json");
  expect(krige(["run", file]).status).toBe(0);
  for (const source of [file.replaceAll("\\", "//"), join(folder, "runs.db").toUpperCase()]) {
    expect(krige(["export", source]).stdout).toMatch(/^Trial,x,y\n1,.*\n2,.*\n$/);
  }
});

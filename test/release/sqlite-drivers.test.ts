// Node's own SQLite, beside the driver of the Node that runs the tests.
import { join } from "node:path";

import { expect, test } from "vitest";

import { root, scratch } from "../helpers.js";
import { start } from "../services.js";
import { acknowledgedIn, emptyStudy, expectIntact, WRITER } from "../storage/writers.js";
import { NODES, withNode } from "./apps.js";
import { run } from "./project.js";

const nodeOf = async (version, args) =>
  start("sh", args, { env: { ...process.env, ...(await withNode(version)) } });

test("every Node writes to one file at once, and is killed, and nothing is lost", async () => {
  const storage = await emptyStudy("SQLite");
  const others = NODES.map((version) => nodeOf(version, ["-c", `exec node ${WRITER} ${storage}`]));
  const writers = [...(await Promise.all(others)), start(process.execPath, [WRITER, storage])];
  await Promise.all(writers.map(({ until }) => until(/(\d+\n){20}/)));
  const outputs = await Promise.all(writers.map(({ kill }) => kill()));
  expect(outputs.map(({ stderr }) => stderr).join("")).toBe("");
  await expectIntact(storage, outputs.flatMap(acknowledgedIn));
});

test.each(NODES)(
  "on Node %s, a full disk is named, and the store stays readable",
  async (version) => {
    const storage = await emptyStudy("SQLite");
    const limited = async (blocks, line) =>
      (await nodeOf(version, ["-c", `ulimit -f ${blocks} && exec node ${line} ${storage}`])).ended;
    const output = await limited(400, WRITER);
    expect(output.stderr).toMatch(/^STORAGE_FAILURE: .*disk may be full/);
    const exported = await limited(0, "dist/cli/main.js export");
    expect(exported.stdout.match(/\d$/gm)).toHaveLength(acknowledgedIn(output).length);
  },
);

test.each(NODES)(
  "on Node %s, faults have SQLite's codes, and only the user's warning shows",
  async (version) => {
    const folder = scratch({
      "notes.txt": "These are notes, and long enough to be taken for a header.",
    });
    const program = `const { Study } = require("krige");
    const { definition } = require("krige/problems").branin();
    (async () => {
      for (const storage of ${JSON.stringify([join(folder, "notes.txt"), join(folder, "none/lab.db")])}) {
        await Study.create(definition, { storage }).catch(({ code, cause }) => console.log(code, cause.code));
      }
      process.emitWarning("Mine", "ExperimentalWarning");
    })()`;
    expect(await run(root, "node", ["--eval", program], await withNode(version))).toEqual({
      stdout: "STORAGE_FAILURE SQLITE_NOTADB\nSTORAGE_FAILURE SQLITE_CANTOPEN\n",
      stderr: expect.stringMatching(/^\(node:\d+\) ExperimentalWarning: Mine\n.*\n$/),
    });
  },
);

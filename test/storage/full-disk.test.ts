import { expect, test } from "vitest";

import { start } from "../services.js";
import { acknowledgedIn, emptyStudy, expectIntact, WRITER } from "./writers.js";

test("a file that cannot grow gives an error, stays readable, and goes on when it can", async () => {
  const storage = await emptyStudy("SQLite");
  const limited = (blocks, ...args) =>
    start("sh", ["-c", `ulimit -f ${blocks} && exec "$@"`, "sh", process.execPath, ...args]).ended;
  const output = await limited(400, WRITER, storage);
  expect(output.stderr).toMatch(/^STORAGE_FAILURE: .*disk may be full/);
  expect(acknowledgedIn(output).length).toBeGreaterThan(3);

  const exported = await limited(0, "dist/cli/main.js", "export", storage);
  expect([exported.stderr, exported.stdout.match(/\d$/gm).length]).toEqual([
    "",
    acknowledgedIn(output).length,
  ]);
  await expectIntact(storage, acknowledgedIn(output));
  await start(process.execPath, [WRITER, storage]).until(/\d\n/);
});

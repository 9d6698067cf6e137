import * as fs from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

import { expect, test } from "vitest";

import { root, scratch } from "../helpers.js";
import { expectUsable, FROM_GIT, install, run } from "./project.js";

test("from a git URL, it builds from source, and the same two run", async () => {
  // A repository of the files as they are now, committed or not.
  const repository = join(scratch(), "krige");
  const { stdout } = await run(root, "git", [
    "ls-files",
    "-z",
    "--cached",
    "--others",
    "--exclude-standard",
  ]);
  for (const path of stdout.split("\0").filter((own) => own && fs.existsSync(join(root, own)))) {
    fs.cpSync(join(root, path), join(repository, path));
  }
  const git = (...args) =>
    run(repository, "git", ["-c", "user.name=test", "-c", "user.email=test@example.com", ...args]);
  for (const args of [["init"], ["add", "."], ["commit", "--message", "Now"]]) {
    await git(...args);
  }
  const [folder, line] = [
    scratch(),
    FROM_GIT.replace("file:///path/to/krige", pathToFileURL(repository)),
  ];
  // SQLite is optional, and with no C compiler it gives up at once.
  await install(folder, line, { CC: "false" });
  expect(fs.existsSync(join(folder, "node_modules/krige/build/Release/krige.node"))).toBe(true);
  await expectUsable(folder);
});

// Runs the tests that test/windows/selection.js names on Node for Windows, under Wine. Any arguments are Vitest's, such as
// the names of some of them.
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";

import lock from "../package-lock.json" with { type: "json" };
import { compileForWindows } from "./release/compile.js";
import { cached, installFromDebian, scratchFolder } from "./release/tools.js";
import { windowsPath } from "./release/wine.js";
import { fail, root, run, succeeds } from "./shell.js";
import { compileTypeScript, installPackages } from "./steps.js";

/** Vitest's only native part. */
const BUNDLER = "@rolldown/binding-win32-x64-msvc";

/** @returns {Promise<string>} A folder for NODE_PATH, with the lock file's version of the bundler. */
async function bundlerForWindows() {
  const { version, integrity } = lock.packages[`node_modules/${BUNDLER}`];
  return cached(`rolldown-${version}`, async (path) => {
    const [downloads, folder] = [scratchFolder(), join(path, BUNDLER)];
    run("npm", [
      "pack",
      "--loglevel=warn",
      "--pack-destination",
      downloads,
      `${BUNDLER}@${version}`,
    ]);
    const tarball = join(downloads, fs.readdirSync(downloads)[0] ?? "");
    const digest = createHash("sha512").update(fs.readFileSync(tarball)).digest("base64");
    if (integrity !== `sha512-${digest}`) {
      fail(`${BUNDLER} is not the one that package-lock.json pins.`);
    }
    fs.mkdirSync(folder, { recursive: true });
    run("tar", ["-xf", tarball, "-C", folder, "--strip-components=1"]);
    const library = await compileForWindows("test/windows/bcryptprimitives.c", ".dll");
    fs.copyFileSync(library, join(folder, "bcryptprimitives.dll"));
  });
}

if (!succeeds("sh", ["-c", "ls /usr/lib/postgresql/*/bin/initdb"])) {
  installFromDebian(["postgresql"]);
}
await installPackages();
await compileTypeScript();
const ctrlC = await compileForWindows("test/windows/ctrl-c.c", ".exe");
// The tests run in a copy, so that Krige's own path has a space and accents too.
const project = join(scratchFolder(), "Mes études");
for (const name of [
  "lib",
  "dist",
  "test",
  "examples",
  "package.json",
  "tsconfig.json",
  "vitest.config.js",
]) {
  fs.cpSync(join(root, name), join(project, name), { recursive: true });
}
fs.symlinkSync(join(root, "node_modules"), join(project, "node_modules"));
Object.assign(process.env, {
  KRIGE_NO_SKIPS: "1",
  KRIGE_TEST_CTRL_C: windowsPath(ctrlC),
  NODE_PATH: windowsPath(await bundlerForWindows()),
});
const args = [
  "scripts/wine.js",
  "node_modules/vitest/vitest.mjs",
  "run",
  "--root",
  windowsPath(project),
];
// PostgreSQL runs on Linux, and the tests reach it over the loopback address.
run("scripts/test-postgres.sh", [process.execPath, ...args, ...process.argv.slice(2)]);

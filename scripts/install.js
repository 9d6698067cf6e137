// Runs when Krige is installed as a dependency, and compiles the addon unless a prebuilt binary loads. On Node 22.13 or
// later there is nothing else to do, so with such a binary it need not run.
import { existsSync } from "node:fs";
import { join } from "node:path";

import { installSqlite } from "./install-sqlite.js";
import { gypEnvironment, root, run, succeeds } from "./shell.js";

const isClone = existsSync(join(root, "lib"));
const probe = ["--input-type=module", "--eval", '(await import("krige")).engineInfo()'];

if (!isClone && (process.env.npm_config_build_from_source || !succeeds(process.execPath, probe))) {
  console.error(
    "Compiling Krige's engine. This needs Python 3 and a C++20 compiler, and takes a few minutes.",
  );
  Object.assign(process.env, gypEnvironment());
  const npmsOwn = process.env.npm_config_node_gyp;
  run(npmsOwn ? process.execPath : "node-gyp", npmsOwn ? [npmsOwn, "rebuild"] : ["rebuild"]);
}
installSqlite();

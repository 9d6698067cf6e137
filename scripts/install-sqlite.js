// Node has SQLite of its own from 22.13 on. For an older one, this puts better-sqlite3 in sqlite-driver/. A dependency cannot
// depend on Node's version, and as one it would be downloaded or compiled, for nothing, by everyone else.
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { gypEnvironment, root, succeeds } from "./shell.js";

const [NAME, VERSION] = ["better-sqlite3", "12.11.1"];
const FOLDER = join(root, "sqlite-driver");
const BINARY = "better_sqlite3.node";

/** Node's own, the copy of an earlier run, or the project's, which may not have been built yet. */
const PROBES = [
  'require("node:sqlite")',
  `new (require("./sqlite-driver"))(":memory:", { nativeBinding: "sqlite-driver/${BINARY}" })`,
  `process.exit(require("${NAME}/package.json").version.startsWith("12.") ? 0 : 1)`,
];

/**
 * Installs it in a project of its own, and keeps the twelfth of it that runs.
 * @param {string} project
 * @returns {boolean}
 */
function installIn(project) {
  const manifest = { dependencies: { [NAME]: VERSION }, allowScripts: { [NAME]: true } };
  fs.writeFileSync(join(project, "package.json"), JSON.stringify(manifest));
  // The registry and the proxy are passed on, but not where the outer install goes, or what it may run.
  const settings = Object.entries({ ...process.env, ...gypEnvironment() }).filter(
    ([name]) =>
      !/^npm_config_(global|location|(local_)?prefix|workspace|allow_scripts)/i.test(name),
  );
  const { status } = spawnSync("npm install --no-audit --no-fund --loglevel=error", {
    cwd: project,
    env: Object.fromEntries(settings),
    shell: true,
    stdio: ["ignore", 2, 2],
  });
  const installed = join(project, "node_modules", NAME);
  const binary = join(installed, "build/Release", BINARY);
  if (status !== 0 || !fs.existsSync(binary)) {
    return false;
  }
  for (const name of ["package.json", "LICENSE", "lib"]) {
    fs.cpSync(join(installed, name), join(FOLDER, name), { recursive: true });
  }
  fs.copyFileSync(binary, join(FOLDER, BINARY));
  return true;
}

/**
 * A failure is only reported, since a study in memory or in PostgreSQL needs no SQLite.
 * @returns {void}
 */
export function installSqlite() {
  const isOmitted = process.env.npm_config_omit?.includes("optional");
  if (isOmitted || PROBES.some((probe) => succeeds(process.execPath, ["--eval", probe]))) {
    return;
  }
  console.error(`Installing ${NAME}, since this Node has no SQLite of its own.`);
  const project = fs.mkdtempSync(join(tmpdir(), "krige-"));
  try {
    if (!installIn(project)) {
      console.error(
        `Without ${NAME}, studies can be stored in SQLite only on Node 22.13 or later.`,
      );
    }
  } finally {
    fs.rmSync(project, { recursive: true, force: true });
  }
}

// The steps of a build. Each skips what is up to date.
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";

import { writeLicences } from "./licences.js";
import { fail, root, run, succeeds } from "./shell.js";

/**
 * Runs `step` unless it last ran for the same `key`.
 * @param {string} stamp - The file that remembers the key.
 * @param {string} key
 * @param {() => void | Promise<void>} step
 * @returns {Promise<void>}
 */
export async function whenChanged(stamp, key, step) {
  const path = join(root, stamp);
  if (!fs.existsSync(path) || fs.readFileSync(path, "utf8") !== key) {
    // A step that fails half-way must not look done when its key is put back.
    fs.rmSync(path, { force: true });
    await step();
    fs.writeFileSync(path, key);
  }
}

/**
 * @param {readonly string[]} paths - Files, and folders with all that is in them.
 * @returns {string}
 */
export function digestOf(paths) {
  const hash = createHash("sha256");
  for (const path of paths) {
    const whole = join(root, path);
    const content = fs.statSync(whole).isFile()
      ? fs.readFileSync(whole)
      : digestOf(fs.readdirSync(whole).map((name) => join(path, name)));
    hash.update(path).update(content);
  }
  return hash.digest("hex");
}

/** @returns {Promise<void>} */
export async function installPackages() {
  await whenChanged("node_modules/.krige-lock", digestOf(["package-lock.json"]), () => {
    const args = [
      "install",
      "--include=dev",
      "--no-save",
      "--no-dry-run",
      "--no-audit",
      "--no-fund",
    ];
    const npm = process.env.npm_execpath;
    run(npm ? process.execPath : "npm", npm ? [npm, ...args] : args);
  });
}

/**
 * @param {readonly string[]} targets
 * @returns {Promise<void>}
 */
export async function buildAddon(targets) {
  if (!succeeds("cmake", ["--version"])) {
    fail(
      "Krige builds with CMake 3.19 or later and a C++20 compiler. Install CMake and try again.",
    );
  }
  const isa = process.env.KRIGE_ISA ?? "host";
  await whenChanged("build/.krige-settings", `${root} ${isa}`, () => {
    const cmakeJs = "node_modules/cmake-js/bin/cmake-js";
    run(process.execPath, [cmakeJs, "reconfigure", "--log-level=warn", `--CDKRIGE_ISA=${isa}`]);
  });
  const jobs = process.env.CMAKE_BUILD_PARALLEL_LEVEL ?? String(availableParallelism());
  run("cmake", [
    "--build",
    "build",
    "--config",
    "Release",
    "--parallel",
    jobs,
    "--target",
    ...targets,
  ]);
}

/** @returns {Promise<void>} */
export async function compileTypeScript() {
  const sources = ["lib", "scripts", "package.json", "package-lock.json", "tsconfig.json"];
  await whenChanged("dist/.sources", digestOf(sources), async () => {
    run(process.execPath, ["node_modules/typescript/bin/tsc", "--project", "tsconfig.json"]);
    fs.rmSync(join(root, "dist"), { recursive: true, force: true });
    const [bundled] = await Promise.all([
      (await import("./bundle.js")).bundle(),
      (await import("./bundle-web.js")).bundleWeb(),
    ]);
    writeLicences([...bundled, ...(await import("./declarations.js")).copyDeclarations()]);
    fs.chmodSync(join(root, "dist/cli/main.js"), 0o755);
  });
}

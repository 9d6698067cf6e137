// Fills prebuilds/ for this platform, before a pack. The binary for any processor goes where node-gyp-build looks, and
// each faster one in a folder beside it, which lib/core/addon.ts knows.
import * as fs from "node:fs";
import { join } from "node:path";

import { gypEnvironment, root, run } from "./shell.js";
import { digestOf, installPackages, whenChanged } from "./steps.js";
import { levelsOf } from "./units.js";
import { vendorEigen } from "./vendor-eigen.js";

const PLATFORM = `prebuilds/${process.platform}-${process.arch}`;

/**
 * @param {string} isa
 * @param {string} target - The folder for its binary.
 * @returns {void}
 */
function prebuild(isa, target) {
  console.error(`Compiling the engine for ${isa}`);
  // node-gyp insists on ./build, which is CMake's, so it gets a folder of its own that links to the sources.
  const folder = join(root, "build-gyp");
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder);
  for (const name of ["native", "bindings", "scripts", "node_modules"]) {
    fs.symlinkSync(join(root, name), join(folder, name), "junction");
  }
  for (const name of ["binding.gyp", "package.json"]) {
    fs.copyFileSync(join(root, name), join(folder, name));
  }
  Object.assign(process.env, gypEnvironment(), { KRIGE_ISA: isa });
  const flags = ["--napi", "--strip", "--target", process.versions.node, "--cwd", folder];
  const tags = process.platform === "linux" ? ["--tag-libc"] : [];
  run(process.execPath, ["node_modules/prebuildify/bin.js", ...flags, ...tags]);
  fs.cpSync(join(folder, PLATFORM), target, { recursive: true });
  fs.rmSync(folder, { recursive: true });
}

await installPackages();
await vendorEigen();
const sources = digestOf(["binding.gyp", "package-lock.json", "native", "bindings"]);
await whenChanged(`${PLATFORM}/.sources`, sources, () => {
  // With them go any that a release left for other platforms, which may be of older sources.
  fs.rmSync(join(root, "prebuilds"), { recursive: true, force: true });
  levelsOf(process.arch).forEach((isa, k) => {
    prebuild(isa, join(root, PLATFORM, k === 0 ? "" : isa));
  });
});

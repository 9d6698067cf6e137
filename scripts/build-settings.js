// Prints one part of native/build.json for binding.gyp. `sources` and `eigen` also write what they name.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";

import { fail, root } from "./shell.js";
import { vendorEigen } from "./vendor-eigen.js";

/** @typedef {Record<string, string[] | undefined>} Flags */
/** @typedef {{ engine: string[], bindings: string[], defines: string[], gcc: Flags, msvc: Flags }} Settings */

/** @type {unknown} */
const parsed = JSON.parse(readFileSync(join(root, "native/build.json"), "utf8"));
const settings = /** @type {Settings} */ (parsed);
const part = process.argv[2];

/**
 * @param {"gcc" | "msvc"} compiler
 * @returns {string[]}
 */
function flagsOf(compiler) {
  return ["common", "release", process.env.KRIGE_ISA ?? "host"].flatMap(
    (group) =>
      settings[compiler][group] ??
      fail("KRIGE_ISA must be host, generic, baseline, avx2 or avx512."),
  );
}

/**
 * Writes a file for each folder that includes its sources. They then share Eigen's templates, which halves a whole build.
 * @returns {string[]} Their paths.
 */
function writeUnits() {
  const sources = [...settings.engine, ...settings.bindings];
  mkdirSync("build/units", { recursive: true });
  return [...new Set(sources.map((path) => dirname(path)))].map((folder) => {
    const unit = `build/units/${basename(folder)}.cpp`;
    const own = sources.filter((path) => dirname(path) === folder);
    writeFileSync(unit, own.map((path) => `#include "../../${path}"\n`).join(""));
    return unit;
  });
}

if (part === "sources") {
  console.log(writeUnits().join(" "));
} else if (part === "defines") {
  console.log(settings.defines.join(" "));
} else if (part === "gcc" || part === "msvc") {
  console.log(flagsOf(part).join(" "));
} else if (part === "eigen") {
  await vendorEigen();
  console.log("native/vendor/eigen");
} else {
  fail("Name one of: sources, defines, gcc, msvc, eigen.");
}

// Prints one part of native/build.json for binding.gyp. `eigen` also fills the vendor folder.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";

import { fail, root, succeeds } from "./shell.js";
import { vendorEigen } from "./vendor-eigen.js";

/** @typedef {Record<string, string[] | undefined>} Flags */
/** @typedef {{ engine: string[], bindings: string[], defines: string[], gcc: Flags, msvc: Flags }} Settings */

/** @type {unknown} */
const parsed = JSON.parse(readFileSync(join(root, "native/build.json"), "utf8"));
const settings = /** @type {Settings} */ (parsed);
const part = process.argv[2];

/** What node-gyp defines too. A precompiled header is used only if it was made with the same. */
const GYP_DEFINES = [
  ...["_GLIBCXX_USE_CXX11_ABI=1", "_FILE_OFFSET_BITS=64", "_LARGEFILE_SOURCE"],
  ...["__STDC_FORMAT_MACROS", "BUILDING_NODE_EXTENSION"],
];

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
 * Parsing Eigen once halves the time of a build. Only GCC does without such a header if it does not fit.
 * @returns {string[]} The flags that use it.
 */
function precompileEigen() {
  const [compiler, header] = [process.env.CXX ?? "g++", resolve("build/eigen.hpp")];
  const about = spawnSync(compiler, ["--version"], { encoding: "utf8" });
  if (about.status !== 0 || !about.stdout.includes("Free Software Foundation")) {
    return [];
  }
  mkdirSync(dirname(header), { recursive: true });
  const names = ["Eigen/Core", "functional", "memory", "vector"];
  writeFileSync(header, names.map((name) => `#include <${name}>\n`).join(""));
  const defines = [...settings.defines, ...GYP_DEFINES].map((name) => `-D${name}`);
  const flags = [...flagsOf("gcc"), ...defines, "-fPIC", "-pthread", "-Inative/vendor/eigen"];
  return succeeds(compiler, [...flags, header]) ? ["-include", basename(header)] : [];
}

if (part === "sources") {
  console.log([...settings.engine, ...settings.bindings].join(" "));
} else if (part === "defines") {
  console.log(settings.defines.join(" "));
} else if (part === "gcc" || part === "msvc") {
  console.log(flagsOf(part).join(" "));
} else if (part === "header") {
  await vendorEigen();
  console.log(precompileEigen().join(" "));
} else if (part === "eigen") {
  await vendorEigen();
  console.log("native/vendor/eigen");
} else {
  fail("Name one of: sources, defines, gcc, msvc, header, eigen.");
}

// What native/build.json says, for the builds that compile each folder as one unit: node-gyp's and the release's.
import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";

import { fail, root } from "./shell.js";

/** @typedef {Record<string, string[] | undefined>} Flags */
/** @typedef {{ engine: string[], bindings: string[], defines: string[], gcc: Flags, msvc: Flags }} Settings */

/** @type {unknown} */
const parsed = JSON.parse(readFileSync(join(root, "native/build.json"), "utf8"));
const settings = /** @type {Settings} */ (parsed);

export const { defines } = settings;

/**
 * @param {"gcc" | "msvc"} compiler
 * @param {string} isa
 * @returns {string[]}
 */
export function flagsOf(compiler, isa) {
  return ["common", "release", isa].flatMap(
    (group) =>
      settings[compiler][group] ??
      fail("KRIGE_ISA must be host, generic, baseline, avx2 or avx512."),
  );
}

/**
 * The sources of a folder, included in one file, share Eigen's templates, which halves a whole build.
 * @param {string} prefix - The way from that file to the project's root.
 * @returns {{ name: string, sources: string[], text: string }[]}
 */
export function units(prefix) {
  const all = [...settings.engine, ...settings.bindings];
  return [...new Set(all.map((path) => dirname(path)))].map((folder) => {
    const sources = all.filter((path) => dirname(path) === folder);
    const text = sources.map((path) => `#include "${prefix}${path}"\n`).join("");
    return { name: basename(folder), sources, text };
  });
}

/**
 * @param {string} arch - As in `process.arch`.
 * @returns {string[]} The instruction sets that get a prebuilt binary. The first runs on any processor.
 */
export function levelsOf(arch) {
  return arch === "x64" ? ["baseline", "avx2", "avx512"] : ["generic"];
}

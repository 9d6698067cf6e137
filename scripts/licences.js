// The licences of the packages whose code or types are copied into dist/.
import * as fs from "node:fs";
import { join } from "node:path";

import { root } from "./shell.js";

/**
 * @param {string} path - From the project's root, with forward slashes.
 * @returns {string | undefined} The folder of the package that holds it.
 */
export function packageOf(path) {
  return /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0];
}

/**
 * Each different licence once.
 * @param {readonly string[]} paths - Of source files.
 * @returns {{ packages: string, text: string }[]}
 */
export function licencesOf(paths) {
  /** @type {Map<string, Set<string>>} */
  const holders = new Map();
  for (const folder of new Set(paths.flatMap((path) => packageOf(path) ?? []).sort())) {
    const read = (/** @type {string} */ name) => fs.readFileSync(join(root, folder, name), "utf8");
    /** @type {unknown} */
    const manifest = JSON.parse(read("package.json"));
    const { name, version, license } = /** @type {Record<string, string>} */ (manifest);
    const files = fs
      .readdirSync(join(root, folder))
      .filter((own) => /^(licen[cs]e|notice)/i.test(own));
    if (files.length === 0 && !license) {
      throw new Error(`${folder} names no licence, so it cannot be bundled.`);
    }
    const text = files.map(read).join("\n").trim() || `Under the ${String(license)} licence.`;
    holders.set(text, (holders.get(text) ?? new Set()).add(`${String(name)} ${String(version)}`));
  }
  return [...holders].map(([text, names]) => ({ packages: [...names].join(", "), text }));
}

/**
 * @param {readonly string[]} paths - Of source files.
 * @returns {void}
 */
export function writeLicences(paths) {
  const parts = licencesOf(paths).map(({ packages, text }) => `== ${packages} ==\n\n${text}\n`);
  fs.writeFileSync(join(root, "dist/LICENCES.txt"), parts.join("\n"));
}

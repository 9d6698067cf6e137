// Compiles lib/web into the files of dist/web, each with the licences of the packages in it.
import * as fs from "node:fs";
import { join } from "node:path";

import { build } from "esbuild";

import { root } from "./shell.js";

const ENTRIES = [
  { in: "lib/web/dashboard/main.tsx", out: "dashboard" },
  { in: "lib/web/page.css", out: "page" },
  { in: "lib/web/app/main.tsx", out: "app" },
  { in: "lib/web/app/app.css", out: "app" },
];

/**
 * Each different licence once, after the names of its packages.
 * @param {string[]} inputs - Paths of source files.
 * @returns {string}
 */
function licencesOf(inputs) {
  /** @type {Map<string, string[]>} */
  const holders = new Map();
  const folders = inputs.flatMap(
    (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  );
  for (const folder of new Set(folders)) {
    const file = fs.readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
    const text = file ? fs.readFileSync(join(root, folder, file), "utf8").replace(/\s+/g, " ") : "";
    holders.set(text, [...(holders.get(text) ?? []), folder.replace(/.*node_modules\//, "")]);
  }
  return [...holders].map(([text, names]) => `// ${names.join(", ")}: ${text}\n`).join("");
}

/** @returns {Promise<void>} */
export async function bundleWeb() {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: ENTRIES,
    outdir: "dist/web",
    bundle: true,
    alias: { "node:util": "./lib/web/node-util.ts" },
    minify: true,
    metafile: true,
    target: "es2022",
    legalComments: "none",
    logLevel: "warning",
  });
  for (const [path, { inputs }] of Object.entries(metafile.outputs)) {
    fs.appendFileSync(join(root, path), licencesOf(Object.keys(inputs)));
  }
}

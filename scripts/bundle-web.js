// Compiles lib/web into the files of dist/web, each with the licences of the packages in it.
import * as fs from "node:fs";
import { join } from "node:path";

import { build } from "esbuild";

import { licencesOf } from "./licences.js";
import { root } from "./shell.js";

const ENTRIES = [
  { in: "lib/web/dashboard/main.tsx", out: "dashboard" },
  { in: "lib/web/page.css", out: "page" },
  { in: "lib/web/app/main.tsx", out: "app" },
  { in: "lib/web/app/app.css", out: "app" },
];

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
    for (const { packages, text } of licencesOf(Object.keys(inputs))) {
      fs.appendFileSync(join(root, path), `// ${packages}: ${text.replace(/\s+/g, " ")}\n`);
    }
  }
}

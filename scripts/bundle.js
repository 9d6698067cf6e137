// Compiles lib/ into a few files of dist/. Loading it module by module, with zod's, would take twenty
// times as long as a first suggestion does. Names and lines are kept, so stack traces stay readable.
import * as fs from "node:fs";
import { join } from "node:path";

import { build } from "esbuild";

import manifest from "../package.json" with { type: "json" };
import { root } from "./shell.js";

/** Files that are started by their path, and so are not among the package's exports. */
const PROGRAMS = [
  "cli/main",
  "evaluators/lock-thread",
  "evaluators/thread-task",
  "server/report-thread",
  "space/rdkit-thread",
];

/** @returns {Promise<void>} */
export async function bundle() {
  const exported = Object.values(manifest.exports).flatMap((target) =>
    typeof target === "string" ? [] : [target.default.replace(/^\.\/dist\/|\.js$/g, "")],
  );
  const { dependencies, optionalDependencies, peerDependencies } = manifest;
  const packages = Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies });
  fs.rmSync(join(root, "dist/chunks"), { recursive: true, force: true });
  await build({
    absWorkingDir: root,
    entryPoints: [...exported, ...PROGRAMS].map((name) => `lib/${name}.ts`),
    outdir: "dist",
    // One folder down, as each source file is, so that paths relative to a module hold in both.
    chunkNames: "chunks/[name]-[hash]",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    external: packages.filter((name) => name !== "zod"),
    logLevel: "warning",
  });
}

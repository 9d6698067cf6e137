// Compiles lib/, and the packages of plain JavaScript that it uses, into a few files of dist/. Loading them module by module
// would take twenty times as long as a first suggestion does, and installing the packages whole would double Krige's size.
// Krige's own names and lines are kept, so stack traces stay readable.
import * as fs from "node:fs";
import { isBuiltin } from "node:module";
import { basename, join } from "node:path";

import { build, transform } from "esbuild";

import manifest from "../package.json" with { type: "json" };
import { packageOf } from "./licences.js";
import { root } from "./shell.js";

/** The package's exports, as paths within lib/ and dist/. */
export const ENTRIES = Object.values(manifest.exports).flatMap((target) =>
  typeof target === "string" ? [] : [target.default.replace(/^\.\/dist\/|\.js$/g, "")],
);

/** Files that are started by their path, and so are not among the package's exports. */
const PROGRAMS = [
  "cli/main",
  "evaluators/lock-thread",
  "evaluators/thread-task",
  "server/report-thread",
  "space/rdkit-thread",
];

/**
 * An ES module has no `require` for the CommonJS packages in it to get Node's modules with.
 * @type {import("esbuild").Plugin}
 */
const requiredBuiltIns = {
  name: "built-ins",
  setup(bundler) {
    bundler.onResolve({ filter: /^[^.]/ }, ({ path, kind }) =>
      kind === "require-call" && isBuiltin(path) ? { path, namespace: "built-in" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "built-in" }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule(${JSON.stringify(path)});`,
    }));
  },
};

/**
 * What `require` gets: the ES module itself, so that there is one copy of each class.
 * @param {string} name
 * @returns {string}
 */
function commonJsEntry(name) {
  return `try {
  module.exports = require("./${name}.js");
} catch {
  // Jest's \`require\` cannot load an ES module, and Node's own can. Any other failure is thrown again here.
  const host = require("node:vm").runInThisContext("process");
  module.exports = host.getBuiltinModule("node:module").createRequire(__filename)("./${name}.js");
}
`;
}

/** @returns {Promise<string[]>} The files that went in. */
export async function bundle() {
  fs.rmSync(join(root, "dist/chunks"), { recursive: true, force: true });
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: [...ENTRIES, ...PROGRAMS].map((name) => `lib/${name}.ts`),
    outdir: "dist",
    // One folder down, as each source file is, so that paths relative to a module hold in both.
    chunkNames: "chunks/[name]-[hash]",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    external: Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }),
    alias: {
      // The one for Node looks for a canvas with a top-level await, which no bundle in CommonJS can hold. SVG needs none.
      "vega-canvas": "./node_modules/vega-canvas/build/vega-canvas.browser.js",
      // ESLint's older one has the top place, so each of Fastify's three packages has a copy.
      ajv: "./node_modules/@fastify/ajv-compiler/node_modules/ajv",
    },
    plugins: [requiredBuiltIns],
    legalComments: "none",
    metafile: true,
    logLevel: "warning",
  });
  for (const [path, { inputs }] of Object.entries(metafile.outputs)) {
    const sources = Object.keys(inputs);
    if (sources.some(packageOf) && !sources.some((source) => source.startsWith("lib/"))) {
      const text = fs.readFileSync(join(root, path), "utf8");
      const { code } = await transform(text, { minify: true, lineLimit: 200 });
      fs.writeFileSync(join(root, path), code);
    }
  }
  for (const name of ENTRIES) {
    fs.writeFileSync(join(root, `dist/${name}.cjs`), commonJsEntry(basename(name)));
    fs.writeFileSync(join(root, `dist/${name}.d.cts`), `export * from "./${basename(name)}.js";\n`);
  }
  return Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs));
}

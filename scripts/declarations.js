// Copies into dist/ the declarations that the package's exports lead to. Those of other packages go to dist/types, since a
// user's project does not have the packages themselves.
import * as fs from "node:fs";
import { dirname, join, posix, relative } from "node:path";

import ts from "typescript";

import { ENTRIES } from "./bundle.js";
import { root } from "./shell.js";

/** Where the compiler writes. */
const EMITTED = "build/declarations";

/** The plugin has to take the instance of the app's own Fastify, so this import stays. Without Fastify it is `any`. */
const APPS_OWN = /^import .* from "fastify";$/m;

/** Sixty files that no type of Krige's uses, and that compile only with `esModuleInterop`. */
const ZODS_LANGUAGES = /^export \* as locales from .*$/m;

/**
 * @param {string} source - From the project's root.
 * @returns {string} Its place in dist/.
 */
function placeOf(source) {
  return source.startsWith(EMITTED)
    ? source.replace(EMITTED, "dist")
    : source.replace("node_modules", "dist/types").replaceAll("node_modules/", "");
}

/**
 * @param {string} specifier
 * @param {string} source
 * @returns {string}
 */
function resolved(specifier, source) {
  const options = { moduleResolution: ts.ModuleResolutionKind.Bundler, preserveSymlinks: true };
  const { resolvedModule } = ts.resolveModuleName(specifier, join(root, source), options, ts.sys);
  if (!resolvedModule || !/\.d\.[cm]?ts$/.test(resolvedModule.resolvedFileName)) {
    throw new Error(`${source} imports ${specifier}, which has no declarations.`);
  }
  const path = relative(root, resolvedModule.resolvedFileName).replaceAll("\\", "/");
  // Vega's own file only passes these on, as an ambient module, which would clash with the user's Vega.
  return path === "node_modules/vega/index.d.ts" ? resolved("vega-typings", path) : path;
}

/**
 * @param {string} source
 * @param {string} text
 * @returns {ts.StringLiteral[]} What it imports from, in order.
 */
function specifiersIn(source, text) {
  /** @type {ts.StringLiteral[]} */
  const found = [];
  /** @type {(node: ts.Node) => void} */
  const visit = (node) => {
    const specifier =
      ts.isImportDeclaration(node) || ts.isExportDeclaration(node)
        ? node.moduleSpecifier
        : ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument) && node.argument.literal;
    if (specifier && ts.isStringLiteral(specifier)) {
      found.push(specifier);
    }
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(source, text, ts.ScriptTarget.Latest));
  return found;
}

/** @returns {string[]} The files that were copied. */
export function copyDeclarations() {
  const sources = new Set(ENTRIES.map((name) => `${EMITTED}/${name}.d.ts`));
  for (const source of sources) {
    const place = placeOf(source);
    let text = fs.readFileSync(join(root, source), "utf8").replace(ZODS_LANGUAGES, "");
    for (const { text: specifier, pos, end } of specifiersIn(source, text).toReversed()) {
      if (/^(node:|fastify$)/.test(specifier)) {
        continue;
      }
      const target = resolved(specifier, source);
      sources.add(target);
      const path = posix
        .relative(dirname(place), placeOf(target))
        .replace(/\.d\.([cm]?)ts$/, ".$1js");
      text = `${text.slice(0, pos)} "${path.replace(/^(?!\.)/, "./")}"${text.slice(end)}`;
    }
    fs.mkdirSync(join(root, dirname(place)), { recursive: true });
    fs.writeFileSync(
      join(root, place),
      text.replace(APPS_OWN, "// @ts-ignore\n$&").replace(/^\/\/# sourceMappingURL=.*/m, ""),
    );
  }
  return [...sources];
}

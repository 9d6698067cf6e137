// Writes docs/api.txt: every export with its members, every command, route, code and setting. `--check` only compares.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";

import ts from "typescript";

import manifest from "../package.json" with { type: "json" };
import { fail, root } from "./shell.js";

const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

/**
 * @param {ts.Node} node
 * @returns {string}
 */
function printed(node) {
  const whole = ts.isVariableDeclaration(node) ? node.parent.parent : node;
  return printer
    .printNode(ts.EmitHint.Unspecified, whole, node.getSourceFile())
    .replace(/^(export )?(declare )?/, "")
    .replace(/^ *#private;\n/m, "");
}

/**
 * The declarations in dist/, with those that they refer to, since a change to one of these changes the API too.
 * @returns {string[]}
 */
function declarations() {
  const entries = Object.entries(manifest.exports).flatMap(([name, target]) =>
    typeof target === "string" ? [] : [{ name, path: join(root, target.types) }],
  );
  const program = ts.createProgram(
    entries.map(({ path }) => path),
    { module: ts.ModuleKind.NodeNext, strict: true, types: ["node"] },
  );
  const checker = program.getTypeChecker();
  /** @type {(symbol: ts.Symbol) => ts.Symbol} */
  const resolved = (own) =>
    own.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(own) : own;
  /** @type {Set<ts.Symbol>} */
  const reached = new Set();
  /** @type {(node: ts.Node) => void} */
  const visit = (node) => {
    const found = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
    const symbol = found && resolved(found);
    const isOurs = symbol?.declarations?.some(
      (own) =>
        (ts.isSourceFile(own.parent) || ts.isVariableDeclaration(own)) &&
        !/node_modules|dist\/types\//.test(own.getSourceFile().fileName.slice(root.length)),
    );
    if (symbol && isOurs && !reached.has(symbol)) {
      reached.add(symbol);
      symbol.declarations?.forEach(visit);
    }
    ts.forEachChild(node, visit);
  };
  /** @type {(title: string, symbols: ts.Symbol[]) => string} */
  const section = (title, symbols) => {
    const sorted = symbols.toSorted((a, b) => a.name.localeCompare(b.name, "en"));
    return [`## ${title}`, ...sorted.flatMap((own) => own.declarations?.map(printed) ?? [])].join(
      "\n",
    );
  };
  const modules = entries.map(({ name, path }) => {
    const file = program.getSourceFile(path) ?? fail('Run "npm run build" first.');
    const module = checker.getSymbolAtLocation(file) ?? fail(`${path} exports nothing.`);
    return { name, symbols: checker.getExportsOfModule(module).map(resolved) };
  });
  const exported = modules.flatMap(({ symbols }) => symbols);
  exported.flatMap((symbol) => symbol.declarations ?? []).forEach(visit);
  return [
    ...modules.map(({ name, symbols }) => section(name.replace(".", "krige"), symbols)),
    section(
      "Referred to, and not exported",
      [...reached].filter((symbol) => !exported.includes(symbol)),
    ),
  ];
}

/** @returns {string} */
function commands() {
  /** @type {(...args: string[]) => string} */
  const help = (...args) =>
    execFileSync(process.execPath, [join(root, manifest.bin.krige), ...args, "--help"], {
      encoding: "utf8",
    });
  const names = [...help().matchAll(/^ {2}(?!help)([a-z]+) /gm)].map(([, name = ""]) => name);
  const lines = names.map((name) => {
    const text = help(name);
    const flags = [...text.matchAll(/^ {2}(--[\w-]+(?: <[^>]+>)?)/gm)].map(([, flag]) => flag);
    return [/^Usage: (.*)/.exec(text)?.[1], ...flags].join("\n    ");
  });
  return ["## Commands", ...lines].join("\n");
}

/** @returns {Promise<string>} */
async function routes() {
  const { ROUTES } = await import("../lib/server/routes/index.js");
  const { toJSONSchema } = await import("zod");
  /** @type {(title: string, schema: import("zod").ZodType | undefined, io: "input" | "output") => string[]} */
  const keys = (title, schema, io) => {
    const { properties = {}, required = [] } = schema
      ? toJSONSchema(schema, { io, unrepresentable: "any" })
      : {};
    const names = Object.keys(properties).map((key) => (required.includes(key) ? key : `${key}?`));
    return names.length > 0 ? [`${title}: ${names.join(" ")}`] : [];
  };
  const lines = Object.values(ROUTES)
    .flat()
    .map(({ method, path, query, body, reply }) =>
      [
        `${method} ${path}`,
        ...keys("query", query, "input"),
        ...keys("body", body, "input"),
        ...keys("reply", reply, "output"),
      ].join("\n    "),
    );
  return ["## Routes", ...lines].join("\n");
}

/** @returns {string} */
function environment() {
  const names = fs
    .readdirSync(join(root, "lib"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .flatMap(
      (name) => fs.readFileSync(join(root, "lib", name), "utf8").match(/\bKRIGE_[A-Z_]+/g) ?? [],
    );
  return ["## Environment", ...new Set(names.sort())].join("\n");
}

const path = join(root, "docs/api.txt");
const heading =
  '# The public API. "npm run api" writes this file. A release may add to it, and never takes away.';
const report = `${[heading, ...declarations(), commands(), await routes(), environment()].join("\n\n")}\n`;
if (!process.argv.includes("--check")) {
  fs.writeFileSync(path, report);
} else if (fs.readFileSync(path, "utf8") !== report) {
  fail(
    'The public API differs from docs/api.txt. Run "npm run api", and check that the difference breaks no program.',
  );
}

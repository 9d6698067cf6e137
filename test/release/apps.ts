// Krige in other people's projects, by the recipes of docs/installing.md.
import * as fs from "node:fs";
import { dirname, join } from "node:path";

import { expect } from "vitest";

import manifest from "../../package.json" with { type: "json" };
import { BINARIES } from "../../scripts/release/targets.js";
import { NODE, nodeFor } from "../../scripts/release/tools.js";
import { recipe } from "../docs/manual.js";
import { root, scratch } from "../helpers.js";
import { run } from "./project.js";

export const TOOLS = {
  jest: "jest@30.5.2",
  next: "next@16.5.3 react@19.3.1 react-dom@19.3.1",
  pnpm: "pnpm@10.34.10",
  typescript: "typescript@5.9.3",
  yarn: "yarn@1.22.22",
};

/** The first with SQLite of its own, and the latest of two lines. */
export const NODES = [NODE.oldest, NODE[22], NODE[24]];

export const NO_COMPILER = { CC: "false", CXX: "false" };

export const SUBPATHS = Object.keys(manifest.exports)
  .filter((name) => !name.endsWith(".json"))
  .map((name) => name.replace(".", "krige"));

/** What tour.js returns, but for the instruction set. */
export const TOURED = { isSolved: true, hasPlot: true, hasReport: true, statuses: [200, 200, 200] };

export const sourceOf = (name) => fs.readFileSync(join(import.meta.dirname, name), "utf8");

export const shell = (folder, line, env) => run(folder, "sh", ["-c", line], env);

export function write(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), text);
  }
}

/** With no scripts, which none of them needs. */
export async function addPackages(folder, ...packages) {
  if (!fs.existsSync(join(folder, "package.json"))) {
    write(folder, { "package.json": "{}" });
  }
  await shell(folder, `npm install --ignore-scripts --prefer-offline ${packages.join(" ")}`);
}

/** An environment in which `node` is of that version. */
export async function withNode(version) {
  return { PATH: `${dirname(await nodeFor("linux-x64", version))}:${process.env.PATH}` };
}

/** A new project, in which Yarn or pnpm has added the tarball. */
export async function addedBy(manager, tarball) {
  const [tools, folder] = [scratch(), scratch({ "package.json": '{ "private": true }' })];
  await addPackages(tools, TOOLS[manager]);
  fs.copyFileSync(tarball, join(folder, "krige.tgz"));
  const line = recipe("Yarn and pnpm").commands.find((own) => own.startsWith(manager));
  await shell(folder, line, {
    ...NO_COMPILER,
    PATH: `${join(tools, "node_modules/.bin")}:${process.env.PATH}`,
    npm_config_engine_strict: "true",
    npm_config_store_dir: join(tools, "store"),
    // Yarn would otherwise serve an earlier tarball of this version, and has a registry of its own.
    YARN_CACHE_FOLDER: join(tools, "cache"),
    YARN_REGISTRY: (await run(root, "npm", ["config", "get", "registry"])).stdout.trim(),
  });
  return folder;
}

/** Runs tour.js in a project, and expects it to warn of nothing. */
export async function expectTour(folder, env) {
  write(folder, { "tour.mjs": sourceOf("tour.js") });
  const program =
    'import("./tour.mjs").then(({ tour }) => tour()).then(JSON.stringify).then(console.log)';
  const { stdout, stderr } = await run(folder, "node", ["--eval", program], env);
  expect([JSON.parse(stdout), stderr]).toMatchObject([TOURED, ""]);
}

/** Expects at most half of what 1.0.0 took, which was 108 MB on disk and 206 packages. */
export async function expectSmall(folder) {
  const megabytes = async (path) =>
    parseInt((await run(folder, "du", ["-sk", path])).stdout) / 1024;
  const prebuilds = "node_modules/krige/prebuilds";
  const files = fs.readdirSync(join(folder, prebuilds), { recursive: true });
  // A tarball for one platform is charged for as many binaries as a release has.
  const absent = BINARIES.length / files.filter((name) => name.endsWith(".node")).length - 1;
  expect((await megabytes("node_modules")) + absent * (await megabytes(prebuilds))).toBeLessThan(
    54,
  );
  const { stdout } = await run(folder, "npm", ["ls", "--all", "--parseable"]);
  expect(stdout.trim().split("\n").length).toBeLessThan(103);
}

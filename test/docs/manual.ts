import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";

import { root, scratch } from "../helpers.js";

export const read = (path) => readFileSync(join(root, path), "utf8");
export const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
export const TUTORIAL = "docs/tutorial.md";
export const matches = (page, pattern) => [...read(page).matchAll(pattern)].map(([, text]) => text);

/** A project that has installed Krige, and has its own copy of the examples to write beside. */
export function project() {
  const folder = scratch();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules/krige"));
  symlinkSync(join(root, "node_modules/fastify"), join(folder, "node_modules/fastify"));
  cpSync(join(root, "examples"), join(folder, "examples"), {
    recursive: true,
    filter: (path) => !/\.db|-trials$|\.calibration\.json$/.test(path),
  });
  return folder;
}

/** The lines of a page's shell blocks. */
export const commandsOf = (page) =>
  matches(page, /^```sh\n(.*?)\n```/gms).flatMap((block) => block.split("\n"));

/** The page whose recipes the tests of the package follow, and the kinds of block that only it has. */
export const [RECIPES, RECIPE_KINDS] = ["docs/installing.md", ["cjs", "mjs", "jsonc", "console"]];

/** The blocks under a heading: the files, each named by its first line, and the commands, which follow a `$`. */
export function recipe(heading) {
  const section = read(RECIPES)
    .split(/^#+ /m)
    .find((text) => text.startsWith(`${heading}\n`));
  const files = section.matchAll(/^```\w+\n\/\/ (\S+)\n(.*?)^```/gms);
  return {
    files: Object.fromEntries(Array.from(files, ([, name, text]) => [name, text])),
    commands: Array.from(section.matchAll(/^\$ (.*)$/gm), ([, line]) => line),
  };
}

// `npm run bench` runs every group, and `npm run bench -- reactor` runs one. Run nothing else meanwhile.
import { cpus } from "node:os";

import { engineInfo } from "krige";

import { benchReactor } from "./reactor.js";

const GROUPS = new Map([["reactor", benchReactor]]);

const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !GROUPS.has(name));
if (unknown !== undefined) {
  console.error(`There is no group "${unknown}". Choose from ${[...GROUPS.keys()].join(", ")}.`);
  process.exit(2);
}

const processor = `${cpus()[0]?.model ?? "unknown processor"}, ${cpus().length} cores`;
console.log(`${processor}, ${engineInfo().instructionSet}, Node ${process.versions.node}`);
for (const [name, run] of GROUPS) {
  if (wanted.length === 0 || wanted.includes(name)) {
    console.log(`\n## ${name}\n\n${await run()}`);
  }
}

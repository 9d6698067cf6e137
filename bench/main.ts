// `npm run bench` runs every group, and `npm run bench -- reactor` runs one. Run nothing else meanwhile.
// `--data FOLDER` names the folder of measured data sets.
import { cpus } from "node:os";
import { parseArgs } from "node:util";

import { engineInfo } from "krige";

import { benchAlgebra } from "./algebra.js";
import { benchFronts } from "./fronts.js";
import { benchReactor } from "./reactor.js";
import { benchScale } from "./scale.js";
import { benchSuggest } from "./suggest.js";
import { benchSweep } from "./sweep.js";
import { benchTables } from "./tables.js";

const { values: options, positionals: wanted } = parseArgs({
  options: { data: { type: "string" } },
  allowPositionals: true,
});

const GROUPS = new Map([
  ["suggest", benchSuggest],
  ["reactor", benchReactor],
  ["scale", benchScale],
  ["algebra", benchAlgebra],
  ["fronts", benchFronts],
  ["sweep", benchSweep],
  ["tables", async () => benchTables(options.data)],
]);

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

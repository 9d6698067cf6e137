// Rewrites test/fixtures from the peers: `npm run fixtures`, or `npm run fixtures -- gp` for one.
import { readdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";

import { runPython } from "./python.js";

const scripts = readdirSync(join(import.meta.dirname, "fixtures")).filter((name) =>
  name.endsWith(".py"),
);
const wanted = process.argv.slice(2);
for (const name of wanted.length > 0 ? wanted : scripts.map((script) => basename(script, ".py"))) {
  const path = join(import.meta.dirname, "../test/fixtures", `${name}.json`);
  writeFileSync(path, `${JSON.stringify(runPython(`fixtures/${name}.py`, [], 1))}\n`);
  console.error(`Wrote test/fixtures/${name}.json`);
}

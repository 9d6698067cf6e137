import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { format, resolveConfig } from "prettier";

const path = join(import.meta.dirname, "../docs/benchmarks.md");

/** Replaces what docs/benchmarks.md has between `<!-- name -->` and `<!-- end -->`. */
export async function writeSection(name: string, markdown: string): Promise<void> {
  const page = readFileSync(path, "utf8");
  const opening = `<!-- ${name} -->`;
  const start = page.indexOf(opening);
  if (start < 0) {
    throw new Error(`docs/benchmarks.md has no ${opening} to put the results after.`);
  }
  const rest = page.slice(page.indexOf("<!-- end -->", start));
  const text = `${page.slice(0, start)}${opening}\n\n${markdown}\n\n${rest}`;
  writeFileSync(path, await format(text, { ...(await resolveConfig(path)), filepath: path }));
}

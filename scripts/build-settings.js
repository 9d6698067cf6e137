// Prints one part of native/build.json for binding.gyp. `eigen` also fills the vendor folder.
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { fail, root } from "./shell.js";
import { vendorEigen } from "./vendor-eigen.js";

/** @typedef {Record<string, string[] | undefined>} Flags */
/** @typedef {{ engine: string[], bindings: string[], defines: string[], gcc: Flags, msvc: Flags }} Settings */

/** @type {unknown} */
const parsed = JSON.parse(readFileSync(join(root, "native/build.json"), "utf8"));
const settings = /** @type {Settings} */ (parsed);
const part = process.argv[2];

if (part === "sources") {
  console.log([...settings.engine, ...settings.bindings].join(" "));
} else if (part === "defines") {
  console.log(settings.defines.join(" "));
} else if (part === "gcc" || part === "msvc") {
  const groups = ["common", "release", process.env.KRIGE_ISA ?? "host"];
  const flags = groups.flatMap(
    (group) => settings[part][group] ?? fail("KRIGE_ISA must be host, baseline, avx2 or avx512."),
  );
  console.log(flags.join(" "));
} else if (part === "eigen") {
  await vendorEigen();
  console.log("native/vendor/eigen");
} else {
  fail("Name one of: sources, defines, gcc, msvc, eigen.");
}

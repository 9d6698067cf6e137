// Prints one part of native/build.json for binding.gyp. `sources` and `eigen` also write what they name.
import { mkdirSync, writeFileSync } from "node:fs";

import { fail } from "./shell.js";
import { defines, flagsOf, units } from "./units.js";
import { vendorEigen } from "./vendor-eigen.js";

const part = process.argv[2];

if (part === "sources") {
  mkdirSync("build/units", { recursive: true });
  const paths = units("../../").map(({ name, text }) => {
    const path = `build/units/${name}.cpp`;
    writeFileSync(path, text);
    return path;
  });
  console.log(paths.join(" "));
} else if (part === "defines") {
  console.log(defines.join(" "));
} else if (part === "gcc" || part === "msvc") {
  console.log(flagsOf(part, process.env.KRIGE_ISA ?? "host").join(" "));
} else if (part === "eigen") {
  await vendorEigen();
  console.log("native/vendor/eigen");
} else {
  fail("Name one of: sources, defines, gcc, msvc, eigen.");
}

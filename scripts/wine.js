// Runs Node 22 for Windows under Wine with these arguments, on a Windows build of this clone's engine:
//
//   node scripts/wine.js dist/cli/main.js info
//
// It first installs and compiles whatever is missing, and with no arguments does only that. If KRIGE_ADDON names a Windows
// binary, nothing is compiled.
import { resolve } from "node:path";

import { crossCompile } from "./release/compile.js";
import { TARGETS } from "./release/targets.js";
import { runUnderWine, setUpWine, windowsPath } from "./release/wine.js";
import { installPackages } from "./steps.js";
import { vendorEigen } from "./vendor-eigen.js";

/** @returns {Promise<string>} One binary, for AVX2, and less optimised than a release's so that it compiles sooner. */
async function quickBuild() {
  await installPackages();
  await vendorEigen();
  return crossCompile(TARGETS.windows, "avx2", ["-O1"]);
}

await setUpWine();
const addon = resolve(process.env.KRIGE_ADDON ?? (await quickBuild()));
const args = process.argv.slice(2);
if (args.length === 0) {
  console.log(addon);
} else {
  process.exitCode = await runUnderWine(args, {
    env: { KRIGE_ADDON: windowsPath(addon) },
    stdout: (chunk) => process.stdout.write(chunk),
    stderr: (chunk) => process.stderr.write(chunk),
  });
}

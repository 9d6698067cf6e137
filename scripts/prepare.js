// npm runs this after an install in a clone, and before it packs one, as it does to install from a git URL. It makes what
// the package carries and git does not, but for the binaries.
import { existsSync } from "node:fs";
import { join } from "node:path";

import { root } from "./shell.js";
import { compileTypeScript } from "./steps.js";
import { vendorEigen } from "./vendor-eigen.js";

// An install with --omit=dev has no compiler.
if (existsSync(join(root, "node_modules/typescript"))) {
  await vendorEigen();
  await compileTypeScript();
}

// Takes a clone to a working build: packages, Eigen, the addon and the compiled TypeScript. `--tests` also builds the
// engine's own tests.
import { buildAddon, compileTypeScript, installPackages } from "./steps.js";
import { vendorEigen } from "./vendor-eigen.js";

await installPackages();
await vendorEigen();
await buildAddon(process.argv.includes("--tests") ? ["krige", "engine_tests"] : ["krige"]);
await compileTypeScript();

// Writes release/krige-VERSION.tgz, with binaries for every platform, and checks it. Run again, it compiles only what has
// changed.
import * as fs from "node:fs";
import { dirname, join } from "node:path";

import manifest from "../package.json" with { type: "json" };
import { crossCompile } from "./release/compile.js";
import { BINARIES } from "./release/targets.js";
import { systemTool, zigFolder } from "./release/tools.js";
import { setUpWine } from "./release/wine.js";
import { fail, root, run } from "./shell.js";
import { compileTypeScript, installPackages } from "./steps.js";
import { vendorEigen } from "./vendor-eigen.js";

/** Those of the libraries that Zig links into the binaries. */
const LICENCES = {
  "zig.txt": "LICENSE",
  "libc++.txt": "lib/libcxx/LICENSE.TXT",
  "libc++abi.txt": "lib/libcxxabi/LICENSE.TXT",
  "libunwind.txt": "lib/libunwind/LICENSE.TXT",
  "mingw-w64.txt": "lib/libc/mingw/COPYING",
  "musl.txt": "lib/libc/musl/COPYRIGHT",
};

if (process.platform !== "linux" || process.arch !== "x64") {
  fail('A release is made on Debian for x64. "npm pack" makes a tarball for this platform alone.');
}

// What may be missing is asked for before the long work.
systemTool("objdump", ["binutils"]);
systemTool("qemu-aarch64", ["qemu-user"]);
await setUpWine();
const zig = await zigFolder();
await installPackages();
await vendorEigen();
await compileTypeScript();

const files = await Promise.all(
  BINARIES.map(async ({ target, isa, path }) => ({ from: await crossCompile(target, isa), path })),
);
for (const [name, path] of Object.entries(LICENCES)) {
  files.push({ from: join(zig, path), path: `prebuilds/licences/${name}` });
}
fs.rmSync(join(root, "prebuilds"), { recursive: true, force: true });
for (const { from, path } of files) {
  fs.mkdirSync(dirname(join(root, path)), { recursive: true });
  fs.copyFileSync(from, join(root, path));
}

const tarball = `release/krige-${manifest.version}.tgz`;
fs.mkdirSync(join(root, "release"), { recursive: true });
// Its scripts would replace these binaries with this machine's own.
run("npm", ["pack", "--ignore-scripts", "--loglevel=warn", "--pack-destination=release"]);

console.error(`Checking ${tarball}`);
Object.assign(process.env, { npm_lifecycle_event: "release", KRIGE_TARBALL: join(root, tarball) });
run(process.execPath, ["node_modules/vitest/vitest.mjs", "run"]);
process.env.KRIGE_ADDON = join(root, "prebuilds/win32-x64/avx2/krige.node");
run(process.execPath, ["scripts/test-windows.js"]);
console.log(tarball);

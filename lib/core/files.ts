// Finds the files of the package that are opened by path: the engine, the programs of threads, and the page's assets.
//
// Next.js and other hosts copy only the files that they can trace. What they all follow is a `new URL` of `import.meta.url`
// that is written out in one expression, where a variable stands for every file. `os.platform()` is understood, and
// `process.platform` is not.
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import os from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

import { KrigeError } from "./errors.js";

interface Installation {
  readonly folder: string;
  readonly version: string;
}

let found: Installation | undefined;

/** Throws if this code is not where the package put it, which is two folders deep both in lib/ and in dist/. */
function locate(): Installation {
  const folder = join(dirname(fileURLToPath(import.meta.url)), "../..");
  const { name, version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) as {
    name?: string;
    version: string;
  };
  if (name !== "krige") {
    throw new Error(`${folder} holds another package.`);
  }
  return { folder, version };
}

export function installation(): Installation {
  try {
    return (found ??= locate());
  } catch (cause) {
    throw new KrigeError(
      "ADDON_UNAVAILABLE",
      'Krige was bundled into another program, and so parted from its engine. Keep it external: --external:krige for esbuild, serverExternalPackages: ["krige"] for Next.js, or externals for webpack.',
      { cause },
    );
  }
}

export function sqliteDriverFile(name: string): string {
  installation();
  return fileURLToPath(new URL(`../../sqlite-driver/${name}`, import.meta.url));
}

/** Where node-gyp-build looks: for a build from source, and then among this platform's prebuilt binaries. */
export function engineFiles(name: string): string[] {
  return [
    fileURLToPath(new URL("../../build/Release/krige.node", import.meta.url)),
    fileURLToPath(
      new URL(`../../prebuilds/${os.platform()}-${os.arch()}/${name}`, import.meta.url),
    ),
  ];
}

/** The programs that run in threads, but for RDKit's. */
export function threadPrograms(): Record<"lock" | "report" | "task", URL> {
  installation();
  return {
    lock: new URL("../../dist/evaluators/lock-thread.js", import.meta.url),
    report: new URL("../../dist/server/report-thread.js", import.meta.url),
    task: new URL("../../dist/evaluators/thread-task.js", import.meta.url),
  };
}

/** A file that the build made from lib/web. */
export async function readAsset(name: string): Promise<string> {
  installation();
  return readFile(new URL(`../../dist/web/${name}`, import.meta.url), "utf8");
}

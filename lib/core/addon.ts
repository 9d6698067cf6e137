// Loads the addon, the first time that it is needed.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { basename, dirname, join, resolve } from "node:path";

import type { Addon } from "./addon-types.js";
import { show } from "./checks.js";
import { invalidArgument, KrigeError, messageOf } from "./errors.js";
import { engineFiles, installation } from "./files.js";

const MOST_THREADS = 1024;

/** What the engine runs on. */
export interface EngineInfo {
  /** Krige's version. */
  readonly version: string;
  /** The vector instructions in use, such as `AVX2`. */
  readonly instructionSet: string;
  /** How many threads may compute at once: `KRIGE_THREADS`, or one for each processor. */
  readonly threads: number;
  /** Eigen's version. */
  readonly eigen: string;
}

let loaded: Addon | undefined;

function threadCount(): number {
  const text = process.env.KRIGE_THREADS?.trim();
  if (!text) {
    return Math.min(availableParallelism(), MOST_THREADS);
  }
  if (!/^\d+$/.test(text) || Number(text) < 1 || Number(text) > MOST_THREADS) {
    throw invalidArgument(
      `KRIGE_THREADS is ${show(text)}. Set it to a whole number from 1 to ${MOST_THREADS}, or unset it.`,
    );
  }
  return Number(text);
}

/** node-gyp-build takes Alpine for musl and every other Linux for glibc. The libraries that this process has loaded tell for sure. */
function forOwnLibc(path: string): string {
  try {
    const isMusl = /\/(ld-musl-[^/]+|libc\.so)$/m.test(readFileSync("/proc/self/maps", "latin1"));
    const own = path.replace(/\.(glibc|musl)\.node$/, isMusl ? ".musl.node" : ".glibc.node");
    return existsSync(own) ? own : path;
  } catch {
    // This is not Linux, or the process may not look.
    return path;
  }
}

/**
 * A build from source if there is one, and otherwise this platform's prebuilt binary. That one runs on any processor, and
 * says which of the faster ones in the folders beside it will run too.
 */
function loadBest(folder: string): Addon {
  const require = createRequire(import.meta.url);
  const finder = require("node-gyp-build") as { path: (folder: string) => string };
  const path = forOwnLibc(finder.path(folder));
  const found = require(path) as Addon;
  const faster = found
    .fasterLevels({})
    .map((level) => join(dirname(path), level, basename(path)))
    .find((candidate) => existsSync(candidate));
  return faster === undefined ? found : (require(faster) as Addon);
}

function load(): Addon {
  const { folder } = installation();
  const other = process.env.KRIGE_ADDON;
  try {
    return other ? (createRequire(import.meta.url)(resolve(other)) as Addon) : loadBest(folder);
  } catch (cause) {
    const cure = other
      ? "Correct or unset KRIGE_ADDON."
      : `It is looked for at ${engineFiles("").join(" and in ")}. To compile it, install Python 3 and a C++20 compiler, and run "npm rebuild krige" with install scripts allowed. In a clone, run "npm run build".`;
    const reason = messageOf(cause).replace(/\n.*/s, "");
    throw new KrigeError("ADDON_UNAVAILABLE", `Krige's engine did not load (${reason}). ${cure}`, {
      cause,
    });
  }
}

export function addon(): Addon {
  if (loaded === undefined) {
    const fresh = load();
    fresh.start({ threads: threadCount() });
    loaded = fresh;
  }
  return loaded;
}

export function version(): string {
  return installation().version;
}

export function engineInfo(): EngineInfo {
  return { version: version(), ...addon().start({ threads: threadCount() }) };
}
